"""Groups of variables that must all differ. To take each value at most once says that far better than pairs do."""

from collections.abc import Iterator
from itertools import permutations

from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import clauses
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Value

MOST_VALUES = 1024


class Distinct:
    """The groups of three or more among one part's requirements `x != y`."""

    def __init__(self, part: Part) -> None:
        self._domains = part.domains
        self._groups: list[list[str]] = []
        self._covered: set[tuple[str, ...]] = set()
        others: dict[str, dict[str, None]] = {}
        for term in part.require:
            if type(term) is not Expression or not any(map(_pair, clauses(term.written))):
                continue
            for pair in map(_pair, clauses(term.tree)):
                if pair and all(len(part.domains[name]) <= MOST_VALUES for name in pair):
                    for one, other in permutations(pair):
                        others.setdefault(one, {})[other] = None
        for pair in stoppable([(one, other) for one in others for other in others[one]], 64):
            if pair not in self._covered:
                group = list(pair)
                for name in min(others[pair[0]], others[pair[1]], key=len):
                    if all(member in others[name] for member in group):
                        group.append(name)
                if len(group) > 2:
                    self._groups.append(group)
                    self._covered.update(permutations(group, 2))

    def covers(self, clause: Node) -> bool:
        return bool(self._covered) and _pair(clause) in self._covered

    def rivals(self) -> Iterator[list[tuple[str, int]]]:
        """Variables with positions, of which at most one may be taken."""
        for group in self._groups:
            takers: dict[Value, list[tuple[str, int]]] = {}
            for name in stoppable(group, 16):
                for position, value in enumerate(self._domains[name].values):
                    takers.setdefault(value, []).append((name, position))
            yield from (each for each in takers.values() if len(each) > 1)


def _pair(clause: Node) -> tuple[str, ...]:
    if clause.detail != ("!=",) or any(side.kind != "variable" for side in clause.operands):
        return ()
    return names if len(names := clause.variables()) == 2 else ()
