"""A decision with its whole problem, and the means to compare other decisions with it."""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from agentnet.algorithms.flow.network import NotANetwork
from agentnet.explaining.effort import Effort
from agentnet.model.aims import AimOrder, JointAim, aim_value, aims_in_order
from agentnet.model.answers.explanation import Changes
from agentnet.model.answers.result import DECIDED, Result, Stats
from agentnet.model.compile.origin import Origin
from agentnet.model.errors import InputError
from agentnet.model.fairness.draw import in_order
from agentnet.model.fairness.scores import positions_in, score_of, utility_in
from agentnet.model.fairness.standing import footing_for, prepared
from agentnet.model.objective import sign_of, worst_first
from agentnet.model.options import Options
from agentnet.model.problem import Part, as_written
from agentnet.model.revision import changes_between
from agentnet.model.terms.base import Term
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import total_of
from agentnet.protocol.hints import Hints
from agentnet.welfare.merit import Merit
from agentnet.welfare.nearness import NearOrder, are_near

if TYPE_CHECKING:
    from agentnet.algorithms.flow.residual import Residual
    from agentnet.algorithms.linear.floors import Floors

Assignment = Mapping[str, Value]

ANOTHER_PROBLEM = "this result is for another problem"
NOISE = 1e-8  # by which two solves of one linear program may differ


class NotOptimal(InputError):
    """A result says that it is optimal, and a better decision was found."""


class Decision:
    """`options` have its criterion, draw and past. Another decision is given by its *changes* of value.

    It has an `exact_merit` if it was solved for here, and in fractions.
    """

    def __init__(
        self, parts: Iterable[Part], result: Result, options: Options, exact_merit: Merit | None = None
    ) -> None:
        self.parts = {part.name: part for part in parts}
        self.result = result
        self.options = options
        self.exact_merit = exact_merit
        self.sign = sign_of(result.objective)

    @cached_property
    def reals(self) -> set[str]:
        return {name for part in self.parts.values() for name, domain in part.domains.items() if domain.is_real}

    @cached_property
    def is_convex(self) -> bool:
        return all([self.reals.issuperset(part.domains) for part in self.parts.values()])

    @property
    def _is_fairest(self) -> bool:
        """Whether it is said to be leximin-optimal."""
        return self.result.status == "optimal" and self.options.criterion.counts_everyone and not self.aims.before

    def has_amounts(self, agent: str) -> bool:
        """Whether its utility depends on a real variable."""
        return not self.reals.isdisjoint(self.parts[agent].utility_scope)

    def solved_with(self, parts: Mapping[str, Part], effort: Effort, is_narrower: bool = False) -> "Decision":
        """The best decision, with these parts in the place of their namesakes."""
        listed = list((self.parts | dict(parts)).values())
        is_bounded = is_narrower and self._is_fairest
        unbeaten = sorted(self.standings.values()) if is_bounded else []
        result, merit = effort.solve(listed, self.options, Hints(self.result.assignment, unbeaten))
        if result.status in DECIDED:  # with the variables that nobody mentions
            result.assignment = self.result.assignment | result.assignment
        return Decision(listed, result, self.options, merit)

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
        now = self.result.assignment
        return {
            name: value
            for name, value in changes.items()
            if name in self._caring and not (name in self.reals and are_near(float(value), float(now[name]), NOISE))
        }

    def _after(self, changes: Assignment) -> Assignment:
        return ChainMap(dict(changes), self.result.assignment)

    def utilities_after(self, changes: Assignment) -> dict[str, float]:
        """Of the agents that are moved."""
        after = self._after(changes)
        return {name: utility_in(_without_rules(self.parts[name]), after) or 0 for name in self.moved_by(changes)}

    def gainers_and_losers(self, changes: Assignment, tolerance: float = NOISE) -> tuple[Changes, Changes]:
        """Each from the one that ends worst off. The tolerance is for utilities that depend on real amounts."""
        now, then = self.result.utilities, self.utilities_after(changes)
        standings = self._standings(then, self._after(changes))
        gainers: Changes = {}
        losers: Changes = {}
        for name in sorted(then, key=lambda name: (standings[name], name)):
            if are_near(now[name], then[name], tolerance if self.has_amounts(name) else 0):
                continue
            side = gainers if self.sign * then[name] > self.sign * now[name] else losers
            side[name] = [now[name], then[name]]
        return gainers, losers

    @cached_property
    def aims(self) -> AimOrder:
        priorities = {name: part.claim.priority for name, part in self.parts.items()}
        return aims_in_order(list(self.parts.values()), priorities, self.options.earlier)

    def compare(self, changes: Assignment, tolerance: float = NOISE) -> int:
        """1 if they make the decision better, by its criterion and its aims; -1 if worse; and otherwise 0.

        The tolerance is for real amounts.
        """
        order, _ = self._judge(changes, tolerance)
        return order

    def deciding_aim(self, changes: Assignment) -> JointAim | None:
        """The aim by which they make the decision better or worse. None if the criterion decides, or nothing does."""
        _, aim = self._judge(changes, NOISE)
        return aim

    def _judge(self, changes: Assignment, tolerance: float) -> tuple[int, JointAim | None]:
        for aim in (*self.aims.before, None, *self.aims.after):
            if aim is None:
                order = self.compare_by_criterion(changes, tolerance)
            else:
                order = self._compare_by_aim(aim, changes, tolerance)
            if order:
                return order, aim
        return 0, None

    def _compare_by_aim(self, aim: JointAim, changes: Assignment, tolerance: float) -> int:
        now = aim.score(self.result.assignment)
        then = aim.score(self._after(changes))
        has_amounts = any(not self.reals.isdisjoint(part.domains) for part in aim.parts)
        if now == then or (has_amounts and are_near(float(now), float(then), tolerance)):
            return 0
        return 1 if then > now else -1

    def aim_values_with(self, changes: Assignment) -> dict[str, float]:
        """The value of each agent's aim."""
        return {name: aim_value(part, self._after(changes)) for name, part in self.parts.items() if part.aim}

    def compare_by_criterion(self, changes: Assignment, tolerance: float = NOISE) -> int:
        """As `compare`, with no regard to aims."""
        then = self._standings(self.moved_by(changes), self._after(changes))
        if self.reals:
            return self._compare_amounts(then, tolerance, has_listed=not self.reals.issuperset(changes))
        now, then = self._counted(then)
        ours = self.options.criterion.key(sorted(now.values()))
        theirs = self.options.criterion.key(sorted(then.values()))
        return int(theirs > ours) - int(theirs < ours)

    def _counted(self, moved: dict[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """The standings now and then, in one order, of all whom the criterion must look at."""
        if self.options.criterion.counts_only_the_worst:
            return self.standings, self.standings | moved
        return {name: self.standings[name] for name in moved}, moved  # those who are not moved cancel out

    def _compare_amounts(self, moved: dict[str, float], tolerance: float, has_listed: bool) -> int:
        """`has_listed` says whether a listed variable changes."""
        criterion = self.options.criterion
        moved = {name: standing for name, standing in moved.items() if standing != self.standings[name]}
        now, then = self._counted(moved)
        if not any(map(self.has_amounts, now)):  # then nothing is rounded, and 1 in a billion counts
            tolerance = 0
        claims = [self.parts[name].claim for name in now]
        near = NearOrder(criterion, [each.priority for each in claims], [each.weight for each in claims], tolerance)
        before, after = list(now.values()), list(then.values())

        # Amounts can lift a heavier agent off the worst level by as little as one likes, and maximin-sum then leaves it
        # on the level. So under those criteria, weights surely speak for the changes only if no amounts are in play.
        order = near.compare(after, before, by_weight=criterion.counts_everyone or has_listed)
        if order > 0 and criterion.takes_two_passes and self._has_amounts_on_the_worst_level(near):
            return near.compare(after, before, by_weight=False)
        return order

    def _has_amounts_on_the_worst_level(self, near: NearOrder) -> bool:
        """Whether the heaviest of the worst-off all have real amounts."""
        worst = near.ranked(list(self.standings.values()))[0]
        return all(
            self.has_amounts(name)
            for name, standing in self.standings.items()
            if self.parts[name].claim.weight == worst.weight and are_near(standing, worst.level, NOISE)
        )

    def result_after(self, changes: Assignment, order: int | None = None) -> Result:
        """It is optimal only if it is as good as this one, and this one is. `order` is how they compare, if known."""
        if order is None:
            order = self.compare(changes)
        result, utilities = self.result, self.result.utilities | self.utilities_after(changes)
        vector = worst_first(utilities.values(), result.objective)
        other = replace(result, assignment={**result.assignment, **changes}, utilities=utilities, vector=vector)
        other.total, other.ties, other.notes, other.stats = total_of(vector), [], [], Stats()
        other.gainers, other.losers = {}, {}
        other.aims = self.aim_values_with(changes)
        if self.options.earlier:
            other.changes = changes_between(self.options.earlier.assignment, other.assignment)
            other.revision = None
        return other if order == 0 else replace(other, status="feasible", proven=0, bound=None)

    def term_at(self, origin: Origin) -> Term:
        """The requirement, as it is written, that has this origin among the prepared parts."""
        *_, number = as_written(origin.path, self.prepared[origin.agent].places)
        return self.parts[origin.agent].require[int(number)]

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

        if self._is_fairest and not self.reals and self.aims.is_empty:
            try:
                with suppress(NotANetwork):
                    return Residual(list(self.prepared.values()), self.positions_of(self.result.assignment))
            except NotFairest:
                raise NotOptimal(
                    f"the decision is not optimal. Perhaps {ANOTHER_PROBLEM}: this one has a fairer decision"
                ) from None
        return None

    @cached_property
    def floors(self) -> "Floors | None":
        """If the problem is a large convex one, and this its fairest point."""
        if not (self._is_fairest and self.reals and self.is_convex and self.aims.is_empty):
            return None
        from agentnet.algorithms.linear.floors import Floors

        floors = Floors(list(self.prepared.values()))
        return floors if floors.can_serve() else None


def _without_rules(part: Part) -> Part:
    if not part.require:
        return part
    return part._replace(require=(), domains={name: part.domains[name] for name in part.utility_scope})
