"""The rules that keep an agent from a better choice: those on a cut of the residual network."""

from collections.abc import Callable
from itertools import product

from agentnet.algorithms.flow.residual import Residual
from agentnet.model.compile.origin import Origin
from agentnet.model.interruption import checkpoint

Rule = int | None
"""The number of the rule that a path belongs to, or None if that is not one rule."""


class Cuts:
    def __init__(self, residual: Residual, rule_at: Callable[[Origin], Rule]) -> None:
        self._residual, self._rule_at = residual, rule_at
        self._out: list[list[tuple[int, int, list[Rule]]]] = [[] for _ in range(residual.network.nodes)]
        for column, change in product(range(len(residual.flows)), (1, -1)):
            least, most = residual.ranges[column]
            if least <= residual.flows[column] + change <= most:
                start, end = residual.ends[column][::change]
                self._out[start].append((end, column, self._rules(column, change)))

    def _rules(self, column: int, change: int) -> list[Rule]:
        return [each.origin and self._rule_at(each.origin) for each in self._residual.barring(column, change)]

    def in_the_way(self, agent: str) -> list[int] | None:
        """Of which none can be left out, for an agent that cannot have more. None where a cut cannot tell."""
        residual = self._residual
        if agent not in residual.reading.choices or residual.reading.exclusive or not (way := residual.way_up(agent)):
            return None
        (column, change), self._barred = way
        self._target, source = residual.ends[column][::change]
        self._own = self._rules(column, change)
        self._reached, self._dropped = set[int](), set[Rule]()
        self._blocked: dict[Rule, list[tuple[int, list[Rule]]]] = {}
        self._spread([source])
        kept: dict[Rule, None] = {}
        while untried := [
            rule for rule in (*self._own, *self._blocked) if rule not in kept and rule not in self._dropped
        ]:
            for rule in dict.fromkeys(untried):
                kept |= {} if self._can_drop(rule) else {rule: None}
        return None if None in kept or None in self._dropped else sorted([rule for rule in kept if rule is not None])

    def _can_drop(self, rule: Rule) -> bool:
        """If it can, it stays dropped."""
        checkpoint()
        before = self._reached.copy(), {each: list(arcs) for each, arcs in self._blocked.items()}
        self._dropped.add(rule)
        self._spread([end for end, rules in self._blocked.get(rule, ()) if self._dropped.issuperset(rules)])
        if not self._is_through():
            return True
        self._dropped.remove(rule)
        self._reached, self._blocked = before
        return False

    def _is_through(self) -> bool:
        return self._target in self._reached and self._dropped.issuperset(self._own)

    def _spread(self, waiting: list[int]) -> None:
        while waiting and not self._is_through():
            if (node := waiting.pop()) in self._reached:
                continue
            self._reached.add(node)
            for end, column, rules in self._out[node]:
                if end in self._reached or column in self._barred:
                    continue
                if self._dropped.issuperset(rules):
                    waiting.append(end)
                else:
                    for rule in rules:
                        self._blocked.setdefault(rule, []).append((end, rules))
