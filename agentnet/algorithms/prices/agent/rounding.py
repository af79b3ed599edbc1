"""From a mix of plans to a *whole* plan, in which every integer column is an integer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import Highs
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.prices.agent.pricers import Ranges
from agentnet.algorithms.prices.messages import Numbers
from agentnet.model.values.numbers import Floats, Indices

INTEGRALITY = 1e-9
NO_DISTANCE = 1e-8  # as a share of a port's size


class Halves(NamedTuple):
    """A column's range, cut in two beside a fractional value."""

    nearer: Ranges
    farther: Ranges


class Rounded(NamedTuple):
    """The whole `plan`, if one was found, and the cuts at which it had to part from the mix."""

    plan: Numbers | None
    cuts: list[Halves]


def _halves(column: int, value: float, is_down_nearer: bool) -> Halves:
    down = {column: (-math.inf, math.floor(value))}
    up = {column: (math.ceil(value), math.inf)}
    return Halves(down, up) if is_down_nearer else Halves(up, down)


def rounded_in_fractions(mix: Numbers, integers: Indices) -> Rounded:
    """The mix itself if it is whole, or else a cut at its first fractional column."""
    for column in integers.tolist():
        value = mix[column]
        if value.denominator != 1:
            return Rounded(None, [_halves(column, value, is_down_nearer=value % 1 < 0.5)])
    return Rounded(mix, [])


class _Trial(NamedTuple):
    """The plan that is nearest to the mix, within some bounds. The lesser of two trials is the better."""

    loses_standing: bool
    distance: float
    plan: Floats


class NearestPlan:
    """Rounds one column after another, each to the side that keeps the standing and moves the ports least."""

    def __init__(self, program: Program, ports: Sequence[Sequence[int]], mix: Floats) -> None:
        self._mix = mix
        self._integers = np.flatnonzero(program.is_integer)
        self._lower = program.lower.copy()
        self._upper = program.upper.copy()
        self._standing_row = np.flatnonzero(program.agent != NOBODY)
        self._least_standing = program.least[self._standing_row]
        self._mixed_standing = program.activity(mix)[self._standing_row]

        reaches = program.reaches()
        sizes = np.array([reaches[list(port)].sum() or 1 for port in ports])
        self._highs = Highs(_with_distances(program.relaxed(), ports, mix), np.append(reaches, sizes))
        self._objective = np.append(np.zeros(len(mix)), -1 / sizes)
        self._highs.aim_at(self._objective)

    def find(self) -> Rounded:
        latest = _Trial(False, 0.0, self._mix)
        cuts: list[Halves] = []
        while True:
            values = latest.plan[self._integers]
            fractional = self._integers[abs(values - values.round()) > INTEGRALITY]
            if not len(fractional):
                return Rounded(latest.plan, cuts)
            column = int(fractional[0])
            value = float(latest.plan[column])
            down = self._within(column, self._lower[column], math.floor(value))
            up = self._within(column, math.ceil(value), self._upper[column])
            is_down_nearer = up is None or (down is not None and down[:2] < up[:2])
            nearer = down if is_down_nearer else up
            if nearer is None or _is_farther(nearer, latest):
                cuts.append(_halves(column, value, is_down_nearer))
            if nearer is None:
                return Rounded(None, cuts)
            latest = nearer
            if is_down_nearer:
                self._upper[column] = math.floor(value)
            else:
                self._lower[column] = math.ceil(value)

    def _within(self, column: int, low: float, high: float) -> _Trial | None:
        """The nearest plan with the column in that range. None if there is no plan."""
        lower = self._lower.copy()
        upper = self._upper.copy()
        lower[column] = low
        upper[column] = high
        self._highs.bound_columns(self._integers, lower[self._integers], upper[self._integers])
        for loses_standing, least in ((False, self._mixed_standing), (True, self._least_standing)):
            self._highs.bound_rows(self._standing_row, least, np.full(len(least), np.inf))
            if self._highs.solve():
                point = self._highs.point()
                plan = point[: len(self._mix)].clip(lower, upper)
                return _Trial(loses_standing, float(-self._objective @ point), plan)
        return None


def _is_farther(trial: _Trial, before: _Trial) -> bool:
    return trial.loses_standing > before.loses_standing or trial.distance > before.distance + NO_DISTANCE


def _with_distances(program: Program, ports: Sequence[Sequence[int]], mix: Floats) -> Program:
    """With a column for each port, which is at least as large as the port's distance from its value in the mix."""
    count = len(ports)
    members = np.array([column for port in ports for column in port], np.intp)
    port_numbers = np.repeat(np.arange(count), [len(port) for port in ports])
    targets = np.bincount(port_numbers, mix[members], count).astype(float)
    rows = np.append(port_numbers, np.arange(count))
    columns = np.append(members, len(mix) + np.arange(count))
    program = program.with_columns(np.zeros(count), np.full(count, np.inf))
    for sign in (1, -1):
        values = np.append(np.full(len(members), float(sign)), np.ones(count))
        program = program.with_rows(rows, columns, values, sign * targets)
    return program
