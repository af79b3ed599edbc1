"""Whole solutions near a fractional one, and a fractional one as a mixture of whole ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.highs import Highs
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.values.numbers import Floats

NEAR = 1e-9
MOST_NODES = 300


class Rounding:
    """A program's whole solutions, within bounds that may be narrowed."""

    def __init__(self, program: Program, scales: Floats) -> None:
        self._program, self._scales = program, scales
        self._relaxed = Highs(program.relaxed(), scales)

    def narrow(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> None:
        self._program = replace(self._program, lower=lower, upper=upper, least=least, most=most)
        self._relaxed.bound_rows(np.arange(len(least)), least, most)

    def dive(self, costs: Floats, least: float = -np.inf) -> Floats | None:
        """Round one column after another, and solve again. It gives up once the costs cannot exceed `least`."""
        highs, program = self._relaxed, self._program
        lower, upper = program.lower.copy(), program.upper.copy()
        highs.bound_columns(np.arange(len(lower)), lower, upper)
        highs.aim_at(costs)
        is_solved = highs.solve()
        while is_solved and costs @ (point := highs.point()) > least:
            off = np.where(program.whole, abs(point - point.round()), 0)
            if off.max(initial=0) <= NEAR:
                return self._tidied(point)
            column = np.where(off > NEAR, off, 1).argmin(0, keepdims=True)
            sides = [(lower[column], np.floor(point[column])), (np.ceil(point[column]), upper[column])]
            for side in sides[:: 1 if point[column] % 1 < 0.5 else -1]:
                lower[column], upper[column] = side
                highs.bound_columns(column, lower[column], upper[column])
                if is_solved := highs.solve():
                    break
        return None

    def search(self, costs: Floats, is_exact: bool) -> Floats | None:
        """By branch and bound: to the optimum, or else briefly and to the first solution."""
        highs = Highs(self._program, self._scales)
        highs.aim_at(costs)
        if not is_exact:
            highs.set(mip_max_nodes=MOST_NODES, mip_max_improving_sols=1)
        return self._tidied(highs.point()) if highs.solve() else None

    def _tidied(self, point: Floats) -> Floats:
        program = self._program
        return np.where(program.whole, point.round() + 0.0, point.clip(program.lower, program.upper))


def mixture(program: Program, point: Floats, scales: Floats) -> Iterator[tuple[float, Floats]]:
    """Whole solutions with their chances, whose mean is the point. If it runs out of them, the chances fall short of 1.

    Each is on all the bounds that the rest of the point is on. As much of it is taken out as brings the rest to one
    bound more, so there are no more of them than fractional columns (Carathéodory's theorem).
    """
    is_open = ~program.whole | (abs(point - point.round()) > NEAR)
    whole = point.round() + 0.0
    if not (is_open & program.whole).any():  # amounts that divide need no luck
        yield 1.0, np.where(program.whole, whole, point)
        return
    rules = (program.agent == NOBODY) & (program.by_row(is_open[program.columns]) > 0)
    own, rest = program.part(rules, is_open, whole), point[is_open]
    lower, upper = np.where(own.whole, np.floor(rest), own.lower), np.where(own.whole, np.ceil(rest), own.upper)
    sizes = np.where(own.whole, 1, scales[is_open].clip(NEAR))
    lows, highs = np.append(lower, own.least), np.append(upper, own.most)
    near = NEAR * np.append(sizes, own.by_row(abs(own.values) * sizes[own.columns]) / own.by_row(own.values != 0))
    rounding, left, count = Rounding(own, sizes), 1.0, len(rest)
    amounts = np.append(rest, own.activity(rest))  # times what is left, so that errors do not grow
    while left > NEAR:
        highs = np.where(amounts - left * lows <= near, lows, highs)
        lows = np.where(left * highs - amounts <= near, highs, lows)
        rounding.narrow(lows[:count], highs[:count], lows[count:], highs[count:])
        leaning = np.where(own.whole, amounts[:count] / left - lower - 0.5, 0)
        if (found := rounding.dive(leaning)) is None and (found := rounding.search(leaning, is_exact=False)) is None:
            return
        taken = np.append(found, own.activity(found))
        chance = left
        for ends, sign in ((lows, 1), (highs, -1)):
            is_off = (sign * (taken - ends) > near) & np.isfinite(ends)
            chance = min(chance, ((amounts - left * ends)[is_off] / (taken - ends)[is_off]).min(initial=left))
        whole[is_open] = found
        yield float(chance), whole.copy()
        amounts, left = amounts - chance * taken, left - chance
