"""A decision with its whole problem, and the means to compare other decisions with it."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from agentnet.algorithms.flow.network import NotANetwork
from agentnet.explaining.effort import Effort
from agentnet.model.domain import Domain, Value
from agentnet.model.draw import in_order
from agentnet.model.errors import InputError, KeyPath
from agentnet.model.explanation import Changes
from agentnet.model.numbers import billionths, total_of
from agentnet.model.options import Options
from agentnet.model.problem import Part, as_written
from agentnet.model.result import DECIDED, Result, Stats
from agentnet.model.scores import positions_in, score_of, utility_in
from agentnet.model.standing import footing_for, prepared
from agentnet.model.term import Term

if TYPE_CHECKING:
    from agentnet.algorithms.flow.residual import Residual

Assignment = Mapping[str, Value]

ANOTHER_PROBLEM = "this result is for another problem"


class Decision:
    """`options` have its criterion, draw and past. Another decision is given by its *changes* of value."""

    def __init__(self, parts: Iterable[Part], result: Result, options: Options) -> None:
        self.parts, self.result, self.options = {part.name: part for part in parts}, result, options
        self.sign = 1 if result.objective == "max" else -1

    def solved_with(self, parts: Mapping[str, Part], effort: Effort, is_narrower: bool = False) -> "Decision":
        """The best decision, with these parts in the place of their namesakes."""
        listed = list((self.parts | dict(parts)).values())
        is_bounded = is_narrower and (self.result.status, self.options.criterion) == ("optimal", "leximin")
        unbeaten = sorted(self.standings.values()) * is_bounded
        result = effort.solve(listed, replace(self.options, near=self.result.assignment, unbeaten=unbeaten))
        if result.status in DECIDED:  # with the variables that nobody mentions
            result.assignment = self.result.assignment | result.assignment
        return Decision(listed, result, self.options)

    def instead(self, result: Result) -> "Decision":
        """Another decision of the same problem."""
        other = copy(self)
        other.result = result
        for key in ("standings", "residual"):
            vars(other).pop(key, None)
        return other

    @cached_property
    def prepared(self) -> dict[str, Part]:
        """The parts as algorithms see them, with standings for utilities."""
        footing = footing_for(list(self.parts.values()), self.options)
        assert footing is not None
        names = in_order(self.parts, footing.draw)
        return {name: prepared(self.parts[name], footing, self.options.after.get(name, ())) for name in names}

    @cached_property
    def standings(self) -> dict[str, float]:
        return self._standings(self.result.utilities, self.result.assignment)

    def _standings(self, agents: Iterable[str], assignment: Assignment) -> dict[str, float]:
        parts = [_without_rules(self.prepared[name]) for name in agents]
        return {part.name: score_of(part, positions_in(part, assignment)) or 0 for part in parts}

    @cached_property
    def _caring(self) -> dict[str, list[str]]:
        caring: dict[str, list[str]] = {}
        for part in self.parts.values():
            for name in part.utility_scope:
                caring.setdefault(name, []).append(part.name)
        return caring

    def changes_to(self, assignment: Assignment) -> dict[str, Value]:
        return {
            name: assignment[name] for name, now in self.result.assignment.items() if assignment.get(name, now) != now
        }

    def moved_by(self, changes: Assignment) -> list[str]:
        return list(dict.fromkeys([agent for name in changes for agent in self._caring.get(name, ())]))

    def noticed(self, changes: Assignment) -> dict[str, Value]:
        """Those on which some utility depends."""
        return {name: value for name, value in changes.items() if name in self._caring}

    def _after(self, changes: Assignment) -> Assignment:
        return ChainMap(dict(changes), self.result.assignment)

    def utilities_after(self, changes: Assignment) -> dict[str, float]:
        """Of the agents that are moved."""
        after = self._after(changes)
        return {name: utility_in(_without_rules(self.parts[name]), after) or 0 for name in self.moved_by(changes)}

    def gainers_and_losers(self, changes: Assignment) -> tuple[Changes, Changes]:
        """Each from the one that ends worst off."""
        now, then = self.result.utilities, self.utilities_after(changes)
        standings = self._standings(then, self._after(changes))
        pairs = {name: [now[name], then[name]] for name in sorted(then, key=lambda name: (standings[name], name))}
        gainers = {name: pair for name, pair in pairs.items() if self.sign * pair[1] > self.sign * pair[0]}
        return gainers, {name: pair for name, pair in pairs.items() if self.sign * pair[1] < self.sign * pair[0]}

    def compare(self, changes: Assignment) -> int:
        """1 if they make the decision better under its criterion, -1 if worse, and otherwise 0."""
        then = self._standings(self.moved_by(changes), self._after(changes))
        now = {name: self.standings[name] for name in then}
        if self.options.criterion != "leximin":  # under which those who are not moved cancel out
            now, then = self.standings, self.standings | then
        ours, theirs = self._merit(sorted(now.values())), self._merit(sorted(then.values()))
        return int(theirs > ours) - int(theirs < ours)

    def _merit(self, vector: Sequence[float]) -> Any:
        if (criterion := self.options.criterion) == "leximin":
            return vector
        return vector[: "maximin" in criterion], sum(map(billionths, vector)) * ("sum" in criterion)

    def result_after(self, changes: Assignment) -> Result:
        """It is optimal only if it is as good as this one, and this one is."""
        result, utilities = self.result, self.result.utilities | self.utilities_after(changes)
        vector = sorted(utilities.values(), reverse=self.sign < 0)
        other = replace(result, assignment={**result.assignment, **changes}, utilities=utilities, vector=vector)
        other.total, other.ties, other.notes, other.stats = total_of(vector), [], [], Stats()
        other.gainers, other.losers = {}, {}
        return other if not self.compare(changes) else replace(other, status="feasible", proven=0, bound=None)

    def term_at(self, path: KeyPath) -> Term:
        """The requirement that has this agent, key and number among the prepared parts."""
        name = str(path[0])
        return self.parts[name].require[int(as_written(("agents", *path), self.prepared[name].places)[3])]

    def positions_of(self, assignment: Assignment) -> dict[str, int]:
        """In the prepared parts."""
        return {name: domain.position(assignment[name]) for name, domain in self._domains.items()}

    def values_at(self, positions: Mapping[str, int]) -> dict[str, Value]:
        return {name: self._domains[name].values[at] for name, at in positions.items()}

    @cached_property
    def _domains(self) -> dict[str, Domain]:
        return {name: domain for part in self.prepared.values() for name, domain in part.domains.items()}

    @cached_property
    def residual(self) -> "Residual | None":
        """If the problem is a network, and this its fairest flow."""
        from agentnet.algorithms.flow.residual import NotFairest, Residual

        if (self.result.status, self.options.criterion) == ("optimal", "leximin"):
            try:
                with suppress(NotANetwork):
                    return Residual(list(self.prepared.values()), self.positions_of(self.result.assignment))
            except NotFairest:
                raise InputError(f"{ANOTHER_PROBLEM}: this one has a fairer decision") from None
        return None


def _without_rules(part: Part) -> Part:
    if not part.require:
        return part
    return part._replace(require=(), domains={name: part.domains[name] for name in part.utility_scope})
