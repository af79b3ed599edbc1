"""A party's plans: it finds them, keeps them by number, and tells only their proposals."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import meets_the_rows, polished, suits_floats
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.agent.pricers import ExactPricer, FloatPricer, Ranges
from agentnet.algorithms.prices.agent.rounding import Rounded, fitting_plan, nearest_plan, rounded_in_fractions
from agentnet.algorithms.prices.agent.subproblem import Subproblem
from agentnet.algorithms.prices.messages import (
    Fit,
    Fitted,
    Numbers,
    PartyMix,
    Proposals,
    Propose,
    Restrict,
    Rounding,
    number_type,
    packed,
    unpacked,
)
from agentnet.model.values.numbers import Floats

SAME_DIGITS = 11  # to which two proposals in floats agree if they are one
RECENT_PLANS = 4  # that are proposed again after a restriction or in the next run, beside those of the mix

Amounts = Mapping[str, float]
"""A plan's values for the party's shared real variables."""


class _Branch(NamedTuple):
    """Bounds on integer columns. If they are those of a whole plan, it has that plan's amounts."""

    ranges: Ranges
    amounts: Amounts | None = None


class Proposer:
    """`earlier` are the amounts of plans that served in the party's last run, which are likely to serve again."""

    def __init__(self, subproblem: Subproblem, seed: int, earlier: Sequence[Amounts]) -> None:
        self._subproblem = subproblem
        self._seed = seed
        self._integers = np.flatnonzero(subproblem.floats.is_integer)
        self._pricer: FloatPricer | ExactPricer  # from the first restriction on
        self._plans: list[Numbers] = []  # by number
        self._told: dict[Hashable, int] = {}  # the numbers of the proposals since the latest restriction
        self._branches: list[_Branch] = []  # by number
        self._unrestricted = subproblem.floats
        self._worth_another_try = list(earlier)
        self._sizes = np.ones(len(subproblem.ports) + 1)  # of a proposal's entries

        columns = subproblem.variables.columns
        alone = {port[0] for port in subproblem.ports if len(port) == 1}
        self._amount_columns = {
            name: columns[name]
            for name, domain in subproblem.variables.domains.items()
            if domain.is_real and columns[name] in alone
        }

    def restrict(self, task: Restrict) -> Proposals:
        """Start afresh within the restrictions, and make the first proposals."""
        subproblem = self._subproblem
        branches = [self._branches[number] for number in task.branches]
        ranges = _intersection([branch.ranges for branch in branches])
        for name, ends in task.ranges.items():
            ranges[subproblem.variables.columns[name]] = ends
        suits = True
        if subproblem.is_exact:
            self._pricer = ExactPricer(subproblem.exact, ranges, task.floor)
        else:
            self._pricer = FloatPricer(subproblem.floats, ranges, task.floor)
            self._sizes = abs(subproblem.proposal_of(self._pricer.program.reaches()))
            self._sizes[self._sizes == 0] = 1
            suits = suits_floats(self._pricer.program)
            if not branches and task.floor is None:
                self._unrestricted = self._pricer.program

        self._told = {}
        first_number = len(self._plans)
        promising = [branch.amounts for branch in branches if branch.amounts is not None]
        for plan in self._first_plans(promising + self._worth_another_try):
            if plan is not None:
                self._number_of(plan)
        return self._proposals_from(first_number, suit_floats=suits)

    def _first_plans(self, promising: Sequence[Amounts]) -> Iterator[Numbers | None]:
        """Its best plan, one that takes little, and others that give the master something to choose from."""
        subproblem = self._subproblem
        standing_alone: Numbers = np.zeros(len(subproblem.ports) + 1, number_type(subproblem.is_exact))
        standing_alone[-1] = 1
        best = self._best_at(standing_alone)
        if best is None:
            return
        yield best
        cost_of_any_use = standing_alone - 1
        sparing = self._best_at(cost_of_any_use)
        yield sparing
        if isinstance(self._pricer, ExactPricer) or sparing is None:
            return

        for amounts in promising:
            known = [name for name in self._amount_columns if name in amounts]
            columns = np.array([self._amount_columns[name] for name in known], np.intp)
            values = np.array([amounts[name] for name in known], float)
            yield self._pricer.best_with(columns, values, subproblem.objective_at(standing_alone))
        if not promising:
            highest = float(subproblem.proposal_of(best)[-1])
            lowest = float(subproblem.proposal_of(sparing)[-1])
            chance = np.random.default_rng(self._seed)
            for floor in ((lowest + highest) / 2, highest):
                yield self._best_at(cost_of_any_use * chance.random(len(cost_of_any_use)), floor)

    def propose(self, task: Propose) -> Proposals:
        """Answer each set of prices with the best plan at those."""
        if isinstance(self._pricer, FloatPricer):
            self._pricer.keep_levels(task.levels_kept)
        best: list[int | None] = []
        questions = zip(unpacked(task.prices), unpacked(task.to_beat), task.floors, task.noises)
        for prices, to_beat, floor, noise in questions:
            plan = self._best_at(prices, floor)
            if plan is None:  # rounding has put the floor just out of reach
                plan = self._best_at(prices)
            if plan is None:
                raise Imprecise
            is_better = prices @ self._subproblem.proposal_of(plan) > to_beat
            best.append(self._number_of(plan) if is_better else None)
            if noise is not None and isinstance(self._pricer, FloatPricer):
                self._pricer.add_level(noise)
        return self._proposals_from(task.first_unknown, best)

    def _best_at(self, prices: Numbers, floor: float | None = None) -> Numbers | None:
        return self._pricer.best(self._subproblem.objective_at(prices), floor)

    def _number_of(self, plan: Numbers) -> int:
        """The number of the plan's proposal. It is a new one unless the coordinator has that proposal already."""
        proposal = self._subproblem.proposal_of(plan)
        key: Hashable
        if self._subproblem.is_exact:
            key = tuple(proposal.tolist())
        else:
            key = ((proposal / self._sizes).round(SAME_DIGITS) + 0.0).tobytes()  # adding 0 makes -0 a plain 0
        if key not in self._told:
            self._told[key] = len(self._plans)
            self._plans.append(plan)
        return self._told[key]

    def _proposals_from(self, first: int, best: Sequence[int | None] = (), suit_floats: bool = True) -> Proposals:
        numbers = list(range(first, len(self._plans)))
        values: Numbers = np.zeros((len(numbers), len(self._sizes)), number_type(self._subproblem.is_exact))
        for row, number in enumerate(numbers):
            values[row] = self._subproblem.proposal_of(self._plans[number])
        return Proposals(numbers, packed(values), list(best), suit_floats)

    def _mixed(self, mix: PartyMix) -> Numbers:
        plan: Numbers = unpacked(mix.shares) @ np.array([self._plans[number] for number in mix.numbers])
        return plan

    def make_whole(self, mix: PartyMix) -> Rounding:
        """Find the whole plan that is nearest to the mix, and number the restrictions that lead to it."""
        rounded = self._rounded(self._mixed(mix))
        self._worth_another_try = self.amounts_to_remember(mix)
        whole = None if rounded.plan is None else self._whole_branch(rounded.plan)
        if not rounded.cuts:
            return Rounding(whole)
        needed = self._branch(_intersection([cut.nearer for cut in rounded.cuts]))
        nearer, farther = rounded.cuts[0]
        rounding = Rounding(whole, needed, halves=(self._branch(nearer), self._branch(farther)))
        if rounded.plan is not None:
            rounding.standing = float(self._subproblem.proposal_of(rounded.plan)[-1])
            self._worth_another_try.append(self._amounts_of(rounded.plan))
        return rounding

    def _rounded(self, mixed: Numbers) -> Rounded:
        if isinstance(self._pricer, ExactPricer):
            return rounded_in_fractions(mixed, self._integers)
        return nearest_plan(self._pricer.program, self._subproblem.ports, mixed)

    def fit(self, task: Fit) -> Fitted:
        """Find a whole plan for that room, whatever the present restrictions are."""
        floor = -math.inf if task.target is None else task.target
        plan = fitting_plan(self._unrestricted, self._subproblem.ports, task.room, floor)
        if plan is None:
            return Fitted(None)
        return Fitted(self._subproblem.proposal_of(plan), self._whole_branch(plan))

    def _branch(self, ranges: Ranges, amounts: Amounts | None = None) -> int:
        """Give the bounds a number."""
        self._branches.append(_Branch(ranges, amounts))
        return len(self._branches) - 1

    def _whole_branch(self, plan: Numbers) -> int:
        values = {column: round(plan[column]) for column in self._integers.tolist()}
        return self._branch({column: (value, value) for column, value in values.items()}, self._amounts_of(plan))

    def amounts_to_remember(self, mix: PartyMix) -> list[Amounts]:
        """The amounts of the plans in the mix, and of its latest ones."""
        recent = range(len(self._plans))[-RECENT_PLANS:]
        return [self._amounts_of(self._plans[number]) for number in dict.fromkeys([*mix.numbers, *recent])]

    def _amounts_of(self, plan: Numbers) -> Amounts:
        amounts = plan[list(self._amount_columns.values())].astype(float)
        return dict(zip(self._amount_columns, amounts.tolist()))

    def plan_for(self, mix: PartyMix, shared: Amounts) -> Floats:
        """The mix, with the decided amounts. Raises `Imprecise` if its other values cannot be made to fit those."""
        plan = self._mixed(mix).astype(float)
        columns = [self._subproblem.variables.columns[name] for name in shared]
        plan[columns] = list(shared.values())
        program = self._subproblem.floats.with_integers_at(plan)
        plan = plan.clip(program.lower, program.upper)
        if self._subproblem.is_exact or meets_the_rows(program, plan):
            return plan
        scales = program.reaches()
        program.lower[columns] = plan[columns]
        program.upper[columns] = plan[columns]
        return polished(program, plan, scales)


def _intersection(all_ranges: Sequence[Ranges]) -> dict[int, tuple[float, float]]:
    narrowest: dict[int, tuple[float, float]] = {}
    for ranges in all_ranges:
        for column, (low, high) in ranges.items():
            lower, upper = narrowest.get(column, (low, high))
            narrowest[column] = (max(lower, low), min(upper, high))
    return narrowest
