"""Variables that have an open end, and that the requirements do not bound either, such as overtime or a cost.

Their ranges reach to the limit for numbers, and no solver in floats can work at that scale. So each is given a *cap*
on its size, and the caps grow until an optimum stays well below them all. A convex program has no local optima, so
such a point is optimal without the caps too. With integer columns a better point might lie wholly beyond them. That is
ruled out if the rows keep every decision that is as good below the caps.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from agentnet.algorithms.linear.accuracy import gap_at
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.presolve import tightened, without_needless_room
from agentnet.algorithms.linear.program import Mask, Program
from agentnet.encoding.forms import Form
from agentnet.model import limits
from agentnet.model.aims import NOBODY, JointAim
from agentnet.model.criteria import Criterion
from agentnet.model.language.functions import ABS
from agentnet.model.language.nodes import Call, Var
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import has_open_end
from agentnet.model.values.numbers import Floats

GROWTH = 100  # from the program's largest number to the first cap, and from each cap to the next
LARGEST_MEANT = 1e9  # a larger number in a program only stands for "no limit"
ROUNDS = 4  # of cutting ranges down. Each follows one more link of a chain of variables
MOST_PROBED = 200  # variables, for each of which two linear programs are solved
LEAST_GAIN = 1e-6  # of a step, that is more than the solver's rounding
NEAR_THE_CAP = 0.5  # of a cap. Integers may have to stop well short of it
AS_GOOD_AS_OPEN = limits.REAL / GROWTH  # for ends that the encoding has derived from open ones
_OPEN_ENDS = (limits.OPEN_REAL, limits.OPEN_INTEGER)


class OpenEnds:
    """Chooses caps for the open-ended variables of an encoding that has none yet, and judges answers under them."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._domains = {name: domain for name, domain in encoding.variables.domains.items() if has_open_end(domain)}

    def growing_caps(self) -> Iterator[dict[str, int]]:
        """Ever larger caps, for the variables that could pass them. There are none if the requirements bound all."""
        if not self._domains:
            return
        reaches = self._reaches_in(self._encoding.program)
        cap = GROWTH * int(np.ceil(self._largest_number()))
        while cap < AS_GOOD_AS_OPEN:
            caps = {name: cap for name, reach in reaches.items() if reach > cap}
            if not caps:
                return
            yield caps
            cap *= GROWTH

    def _reaches_in(self, program: Program) -> dict[str, float]:
        reaches = tightened(program).reaches()
        return {name: float(reaches[self._encoding.variables.columns[name]]) for name in self._domains}

    def _largest_number(self) -> float:
        program = self._encoding.program
        sizes = abs(np.concatenate([program.least, program.most, program.lower, program.upper, program.values]))
        # Under a coefficient of a thousandth, a variable must be in the thousands to count.
        sizes = np.concatenate([sizes, 1 / abs(program.values[program.values != 0])])
        # A variable's own closed end must be within its cap, however large that end is.
        own_ends = [abs(float(end)) for domain in self._domains.values() for end in domain.ends()]
        closed_ends = [end for end in own_ends if end not in _OPEN_ENDS]
        return max([1, float(sizes[sizes < LARGEST_MEANT].max(initial=0)), *closed_ends])

    def aim_of_staying_near_zero(self, names: Sequence[str]) -> JointAim:
        """Where a variable's value makes no difference, a solver leaves it at its cap. This aim brings it back."""
        domains = {name: self._domains[name] for name in names}
        sizes = [Expression(None, Call(ABS.name, (Var(name),)), domains, requirement=False) for name in names]
        return JointAim([Part(NOBODY, "min", tuple(sizes), (), domains, {})])

    def is_unbounded(self) -> bool:
        """Whether some direction has no end, and gains in fairness or in an aim at no cost to what comes first."""
        encoding = self._encoding
        stages = [*([aim] for aim in encoding.aims_before), encoding.exact.standings]
        stages += [[aim] for aim in encoding.aims_after]
        directions = self._directions()
        for forms in stages:
            gain = np.zeros(len(directions.lower))
            for form in forms:
                weights = _weights_of(form, directions)
                directions = directions.with_at_least(weights, 0)
                gain += weights
            highs = Highs(directions, np.ones(len(gain)))
            highs.aim_at(gain)
            if highs.solve() and gain @ highs.point() > LEAST_GAIN:
                return True
        return False

    def _directions(self) -> Program:
        """The program of the steps, of at most 1 in each column, that can be repeated for ever from any solution."""
        program = self._encoding.program
        # What the encoding has added, as for `abs`, has ends that follow from the open ones.
        lower = np.where(program.lower <= -AS_GOOD_AS_OPEN, -1.0, 0.0)
        upper = np.where(program.upper >= AS_GOOD_AS_OPEN, 1.0, 0.0)
        for name, domain in self._domains.items():
            column = self._encoding.variables.columns[name]
            low, high = domain.ends()
            lower[column] = -1 if -low in _OPEN_ENDS else 0
            upper[column] = 1 if high in _OPEN_ENDS else 0
        least = np.where(program.least <= -AS_GOOD_AS_OPEN, -np.inf, 0.0)
        most = np.where(program.most >= AS_GOOD_AS_OPEN, np.inf, 0.0)
        return replace(program.relaxed(), lower=lower, upper=upper, least=least, most=most)

    def endless_integers(self, caps: Mapping[str, int], capped: Program) -> list[str]:
        """The capped integers, if fractions in their place would meet the rows and might have to pass the caps.

        If whole numbers meet them nowhere, branch and bound would take longer under each larger cap, and never end.
        """
        if all(self._domains[name].is_real for name in caps) or not Highs(capped.relaxed(), capped.reaches()).solve():
            return []
        program = self._encoding.program
        never = np.zeros(len(program.lower), bool)  # any solution would do, so no column gains
        return [name for name in self._beyond(caps, program, never, never) if not self._domains[name].is_real]

    def unproven_caps(self, caps: Mapping[str, int], found: Encoding, point: Floats, criterion: Criterion) -> list[str]:
        """The variables that might have to pass their caps, to beat the point that was `found` within them."""
        return self._beyond(caps, self._no_worse_than(found, point, criterion), *self._gaining_columns())

    def _beyond(
        self, caps: Mapping[str, int], program: Program, may_gain_by_rising: Mask, may_gain_by_falling: Mask
    ) -> list[str]:
        """The variables that some optimum of the program cannot be shown to keep within their caps."""
        for _ in range(ROUNDS):
            program = without_needless_room(tightened(program), may_gain_by_rising, may_gain_by_falling)
        reaches = self._reaches_in(program)
        names = [name for name, cap in caps.items() if reaches[name] > cap]
        columns = [self._encoding.variables.columns[name] for name in names]
        if 0 < len(names) <= MOST_PROBED and _stay_within(program, columns, max(caps.values())):
            return []
        return names

    def _no_worse_than(self, found: Encoding, point: Floats, criterion: Criterion) -> Program:
        """The whole program, with rows that hold whatever counts first at the level that the point has reached."""
        whole = self._encoding
        program = whole.program
        if whole.aims_before:
            aim, capped_aim = whole.aims_before[0], found.aims_before[0]
            level = float(capped_aim.constant) + float(_weights_of(capped_aim, found.program) @ point)
            return program.with_at_least(_weights_of(aim, program), level - gap_at(level) - float(aim.constant))
        if not whole.names:
            return program
        standings = found.program.standings(point)
        if criterion.is_total:
            level = float(standings.sum())
            total = program.priced_total(np.ones(len(whole.names)))
            return program.with_at_least(total, level - gap_at(level) - float(program.agents.constants.sum()))
        is_first = program.agents.first_tier()
        level = float(standings[is_first].min())
        return program.with_floors(np.where(is_first, level - gap_at(level), -np.inf))

    def _gaining_columns(self) -> tuple[Mask, Mask]:
        """Those that raise some standing or aim by rising, and those that do by falling."""
        whole = self._encoding
        by_rising = np.zeros(len(whole.program.lower), bool)
        by_falling = np.zeros(len(whole.program.lower), bool)
        for form in [*whole.aims_before, *whole.exact.standings, *whole.aims_after]:
            by_rising[[column for column, weight in form.weights.items() if weight > 0]] = True
            by_falling[[column for column, weight in form.weights.items() if weight < 0]] = True
        return by_rising, by_falling


def _stay_within(program: Program, columns: list[int], cap: int) -> bool:
    """Whether linear programs show that none of the columns can reach the cap, even with fractions for integers.

    They are solved within the cap. The relaxation is convex, so a solution beyond the cap would imply one on it.
    """
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = lower[columns].clip(min=-cap)
    upper[columns] = upper[columns].clip(max=cap)
    boxed = replace(program.relaxed(), lower=lower, upper=upper)
    highs = Highs(boxed, np.minimum(boxed.reaches(), cap))
    for column, direction in product(columns, (1, -1)):
        objective = np.zeros(len(lower))
        objective[column] = direction
        highs.aim_at(objective)
        try:
            if not highs.solve() or abs(highs.point()[columns]).max() >= NEAR_THE_CAP * cap:
                return False
        except Imprecise:
            return False
    return True


def _weights_of(form: Form, program: Program) -> Floats:
    weights = np.zeros(len(program.lower))
    weights[list(form.weights)] = list(map(float, form.weights.values()))
    return weights


def at_their_caps(encoding: Encoding, caps: Mapping[str, int], point: Floats) -> list[str]:
    columns = encoding.variables.columns
    return [name for name, cap in caps.items() if abs(point[columns[name]]) >= NEAR_THE_CAP * cap]
