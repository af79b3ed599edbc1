"""Integer solutions near a fractional one, and a fractional one as a mixture of integer ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.highs import Highs
from agentnet.algorithms.linear.program import NOBODY, Mask, Program
from agentnet.model.interruption import Interrupted, checkpoint
from agentnet.model.values.numbers import Floats, Indices

NEAR = 1e-9
NEGLIGIBLE = 1e-7  # a rest this small is near all its bounds at once, so it may not come apart
MOST_NODES = 300
FIRST_REFILL = 0.05  # a dead end with more left suggests that the point is no mixture at all
PROGRESS = 3  # a refill is tried only if the rest has shrunk by this factor since the last


class Rounding:
    """A program's integer solutions, within bounds that may be narrowed."""

    def __init__(self, program: Program, scales: Floats) -> None:
        self._program, self._scales = program, scales
        self._relaxed = Highs(program.relaxed(), scales)

    def narrow(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> None:
        self._program = replace(self._program, lower=lower, upper=upper, least=least, most=most)
        self._relaxed.bound_rows(np.arange(len(least)), least, most)

    def dive(self, objective: Floats, least: float = -np.inf) -> Floats | None:
        """Round one column after another, and solve again. It gives up once the objective cannot exceed `least`."""
        highs, program = self._relaxed, self._program
        lower, upper = program.lower.copy(), program.upper.copy()
        highs.bound_columns(np.arange(len(lower)), lower, upper)
        highs.aim_at(objective)
        is_solved = highs.solve()
        while is_solved:
            point = highs.point()
            if objective @ point <= least:
                return None
            is_fractional = program.is_integer & (abs(point - point.round()) > NEAR)
            if not is_fractional.any():
                return self._tidied(point)
            column, is_upwards = self._next_to_round(point, is_fractional)
            down = (lower[column], np.floor(point[column]))
            up = (np.ceil(point[column]), upper[column])
            for side in (up, down) if is_upwards else (down, up):
                lower[column], upper[column] = side
                highs.bound_columns(column, lower[column], upper[column])
                is_solved = highs.solve()
                if is_solved:
                    break
        return None

    def _next_to_round(self, point: Floats, is_fractional: Mask) -> tuple[Indices, bool]:
        """A column, and whether to try rounding it up first.

        It goes towards the bound that fewer columns are on. Where 200 of 2,000 get a seat, giving one settles much,
        but refusing one only brings in the next candidate, with the same fraction.
        """
        program = self._program
        is_free = program.is_integer & (program.lower < program.upper)
        at_lower = np.count_nonzero(is_free & (point <= program.lower + NEAR))
        at_upper = np.count_nonzero(is_free & (point >= program.upper - NEAR))
        if at_upper <= at_lower:
            return np.where(is_fractional, point % 1, 0).argmax(0, keepdims=True), True
        return np.where(is_fractional, point % 1, 1).argmin(0, keepdims=True), False

    def search(self, objective: Floats) -> Floats | None:
        """The first solution that a short branch and bound finds."""
        highs = Highs(self._program, self._scales)
        highs.aim_at(objective)
        highs.set(mip_max_nodes=MOST_NODES, mip_max_improving_sols=1)
        return self._tidied(highs.point()) if highs.solve() else None

    def _tidied(self, point: Floats) -> Floats:
        program = self._program
        return np.where(program.is_integer, point.round() + 0.0, point.clip(program.lower, program.upper))


def mixture(program: Program, point: Floats, scales: Floats) -> Iterator[tuple[float, Floats]]:
    """Integer solutions with their chances, whose mean is the point.

    If it runs out of them, the chances fall short of 1. If it is interrupted, it first yields those that it has.
    """
    is_open = ~program.is_integer | (abs(point - point.round()) > NEAR)
    whole = point.round() + 0.0
    if not (is_open & program.is_integer).any():  # amounts that divide need no luck
        yield 1.0, np.where(program.is_integer, whole, point)
        return
    rules = (program.agent == NOBODY) & (program.by_row(is_open[program.columns]) > 0)
    decomposition = _Decomposition(program.part(rules, is_open, whole), point[is_open], scales[is_open])

    def found() -> Iterator[tuple[float, Floats]]:
        for chance, solution in zip(decomposition.chances, decomposition.solutions):
            whole[is_open] = solution
            yield chance, whole.copy()

    try:
        decomposition.complete()
    except Interrupted:
        yield from found()
        raise
    yield from found()


class _Decomposition:
    """Takes integer solutions out of a point, until nothing is left of it.

    Each is on all the bounds that the rest of the point is on. As much of it is taken out as brings the rest to one
    bound more, so few are needed (Carathéodory's theorem). Bounds and amounts list the columns, and then the rows.
    """

    def __init__(self, program: Program, point: Floats, scales: Floats) -> None:
        self.chances: list[float] = []
        self.solutions: list[Floats] = []
        self._program = program
        self._lower = np.where(program.is_integer, np.floor(point), program.lower)
        self._upper = np.where(program.is_integer, np.ceil(point), program.upper)
        self._sizes = sizes = np.where(program.is_integer, 1, scales.clip(NEAR))
        row_sizes = program.by_row(abs(program.values) * sizes[program.columns]) / program.by_row(program.values != 0)
        self._near = NEAR * np.append(sizes, row_sizes)
        self._rounding = Rounding(program, sizes)
        self._target = np.append(point, program.activity(point))
        self._left = 1.0
        self._rest = self._target  # times the chance that is left, so that errors do not grow
        self._release_bounds()

    def complete(self) -> None:
        """Go on until nothing is left, or to a dead end that a refill is unlikely to get round."""
        refill_below = FIRST_REFILL
        while self._left > NEAR:
            self._hold_bounds()
            leaning = self._leaning()
            solution = self._rounding.dive(leaning)
            if solution is None:
                solution = self._rounding.search(leaning)
            if solution is not None:
                self._take_out(solution)
            elif self._left < refill_below:
                self._refill()
                refill_below = self._left / PROGRESS
            else:
                break
        if self._left <= NEGLIGIBLE:
            self.chances = [chance / (1 - self._left) for chance in self.chances]
        while len(self.solutions) > len(self._lower) + 1:  # only refills make so many
            checkpoint()
            self._drop_a_solution()

    def _drop_a_solution(self) -> None:
        """Hand one solution's chance to others, and keep their mean. Any two more than there are columns allow it."""
        count = len(self._lower) + 2
        equations = np.vstack([(np.array(self.solutions[-count:]) / self._sizes).T, np.ones(count)])
        neutral = np.linalg.svd(equations).Vh[-1]  # a change of chances that moves neither the mean nor their total
        chances = np.array(self.chances[-count:])
        falling = np.flatnonzero(neutral < 0)
        steps = chances[falling] / -neutral[falling]
        self.chances[-count:] = (chances + steps.min() * neutral).clip(0).tolist()
        dropped = int(falling[steps.argmin()]) - count
        del self.chances[dropped], self.solutions[dropped]

    def _release_bounds(self) -> None:
        self._lows = np.append(self._lower, self._program.least)
        self._highs = np.append(self._upper, self._program.most)

    def _hold_bounds(self) -> None:
        """Keep the next solution on every bound that the rest is on."""
        self._highs = np.where(self._rest - self._left * self._lows <= self._near, self._lows, self._highs)
        self._lows = np.where(self._left * self._highs - self._rest <= self._near, self._highs, self._lows)
        count = len(self._lower)
        self._rounding.narrow(self._lows[:count], self._highs[:count], self._lows[count:], self._highs[count:])

    def _leaning(self) -> Floats:
        """An objective that draws each integer column to the nearer of its two values."""
        fractions = self._rest[: len(self._lower)] / self._left - self._lower
        return np.where(self._program.is_integer, fractions - 0.5, 0)

    def _take_out(self, solution: Floats) -> None:
        """With the largest chance that keeps the rest within its bounds."""
        taken = np.append(solution, self._program.activity(solution))
        chance = self._left
        for ends, sign in ((self._lows, 1), (self._highs, -1)):
            is_off = (sign * (taken - ends) > self._near) & np.isfinite(ends)
            room = (self._rest - self._left * ends)[is_off]
            chance = float((room / (taken - ends)[is_off]).min(initial=chance))
        self.chances.append(chance)
        self.solutions.append(solution)
        self._rest = self._rest - chance * taken
        self._left -= chance

    def _refill(self) -> None:
        """Give a little of every chance back to the rest.

        The rest may come to lie on so many bounds that no integer solution is on them all. This moves it off those, and
        halfway back to the point itself.
        """
        share = self._left
        self.chances = [(1 - share) * chance for chance in self.chances]
        self._rest = (1 - share) * self._rest + share * self._target
        self._left = (1 - share) * self._left + share
        self._release_bounds()
