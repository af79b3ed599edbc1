"""The requirements that keep an agent from having more, of which none can be left out."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from agentnet.explaining.decision import Decision
from agentnet.explaining.effort import Effort
from agentnet.formats.requirements import Written, requirements_of
from agentnet.model.compile.origin import Origin
from agentnet.model.problem import Problem
from agentnet.model.terms.base import Term
from agentnet.runtime.launch.clash import clash_among

if TYPE_CHECKING:
    from agentnet.algorithms.flow.cuts import Cuts


class Obstacles:
    def __init__(self, problem: Problem, decision: Decision, effort: Effort) -> None:
        self._problem, self._decision, self._effort = problem, decision, effort

    @cached_property
    def written(self) -> list[Written]:
        return [each for part in self._decision.parts.values() for each in requirements_of(self._problem, part)]

    def of(self, agent: str, demand: Sequence[Term]) -> tuple[list[Written], bool]:
        """With whether it is certain that each is needed. The demand is known to be impossible."""
        if self._cuts and (rules := self._cuts.in_the_way(agent)) is not None:
            return [self.written[number] for number in rules], True
        asked, candidates = Written(("agents", agent, "require"), None, {}, list(demand)), []
        for candidates in self._widening(agent, demand):
            options = replace(self._decision.options, time_limit=self._effort.seconds_left())
            with self._effort.quietly() as control:
                if found := clash_among([asked, *candidates], self._problem, options, control):
                    return [candidates[number - 1] for number in found[0] if number], found[1]
        return candidates, False

    def _widening(self, agent: str, demand: Sequence[Term]) -> Iterator[list[Written]]:
        """Ever more requirements, nearest first, since most obstacles are an agent's own or its neighbours'."""
        own = {number for number, each in enumerate(self.written) if each.path[1] == agent}
        skipped = {number for number in own if self.written[number].path[2] == "utility"}  # the demand has them
        taken, frontier = own - skipped, {name for term in demand for name in term.scope}
        reached, tried = set(frontier), len(taken)
        yield [self.written[number] for number in sorted(taken)]
        frontier |= {name for number in taken for name in _scope(self.written[number])}
        while frontier:
            met = {number for name in frontier for number in self._mentioning.get(name, ())} - taken - skipped
            reached |= frontier
            taken |= met
            frontier = {name for number in met for name in _scope(self.written[number])} - reached
            if len(taken) > (2 * tried if frontier else tried):
                tried = len(taken)
                yield [self.written[number] for number in sorted(taken)]

    @cached_property
    def _mentioning(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for number, each in enumerate(self.written):
            for name in _scope(each):
                numbers.setdefault(name, []).append(number)
        return numbers

    @cached_property
    def _cuts(self) -> "Cuts | None":
        if not self._decision.residual:
            return None
        from agentnet.algorithms.flow.cuts import Cuts

        numbers: dict[Hashable, int | None] = {}
        for number, each in enumerate(self.written):
            _, agent, kind, *_ = each.path
            for key in [(agent, id(term)) for term in each.terms] if kind == "require" else [agent]:
                numbers[key] = None if key in numbers else number

        def rule_at(origin: Origin) -> int | None:
            if origin.key == "utility":
                return numbers.get(origin.agent)
            return numbers[origin.agent, id(self._decision.term_at(origin))]

        return Cuts(self._decision.residual, rule_at)


def _scope(written: Written) -> list[str]:
    return [name for term in written.terms for name in term.scope]
