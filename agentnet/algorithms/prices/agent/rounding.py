"""How a party finds a *whole* plan, in which every integer column is an integer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import Highs
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.prices.agent.pricers import Ranges
from agentnet.algorithms.prices.messages import Numbers, Room
from agentnet.model.values.numbers import Floats, Indices

INTEGRALITY = 1e-9
NO_COST = 1e-8  # beside that of a port that is out by its whole size

# A party's program is small, and these devices would take most of the time.
SHORT_SEARCH = {
    "mip_rel_gap": 0.01,
    "mip_max_nodes": 20,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

Ports = Sequence[Sequence[int]]


class Halves(NamedTuple):
    """A column's range, cut in two beside a fractional value."""

    nearer: Ranges
    farther: Ranges


class Rounded(NamedTuple):
    """The whole `plan`, if one was found, and the cuts at which rounding had a cost."""

    plan: Numbers | None
    cuts: list[Halves]


def _halves(column: int, value: float, is_down_nearer: bool) -> Halves:
    down = {column: (-math.inf, math.floor(value))}
    up = {column: (math.ceil(value), math.inf)}
    return Halves(down, up) if is_down_nearer else Halves(up, down)


def rounded_in_fractions(mixed: Numbers, integers: Indices) -> Rounded:
    """The mix itself if it is whole, or else a cut at its first fractional column."""
    for column in integers.tolist():
        value = mixed[column]
        if value.denominator != 1:
            return Rounded(None, [_halves(column, value, is_down_nearer=value % 1 < 0.5)])
    return Rounded(mixed, [])


def nearest_plan(program: Program, ports: Ports, mixed: Floats) -> Rounded:
    """A whole plan with the standing of the mix if that can be, and with its ports as near as can be."""
    values = np.array([mixed[list(port)].sum() for port in ports])
    prices = 1 / _sizes_of(ports, program)
    return _Rounder(program, ports, Room(values, values, prices, prices), mixed).round()


def fitting_plan(program: Program, ports: Ports, room: Room, floor: float) -> Floats | None:
    """A whole plan that reaches the floor, and strays little from the room. None if a short search finds none."""
    floored = program.with_floors(np.full(len(program.agents.constants), floor))
    highs, _ = _solver_for(floored, ports, room)
    highs.set(**SHORT_SEARCH)
    return highs.point()[: len(program.lower)] if highs.solve() else None


class _Trial(NamedTuple):
    """The cheapest plan within some bounds on the integer columns."""

    loses_standing: bool
    cost: float
    plan: Floats

    def is_worse_than(self, other: "_Trial") -> bool:
        if self.loses_standing != other.loses_standing:
            return self.loses_standing
        return self.cost > other.cost + NO_COST


class _Rounder:
    """Rounds one column of a mix after another, each to the side that keeps its standing and strays least."""

    def __init__(self, program: Program, ports: Ports, room: Room, mixed: Floats) -> None:
        self._mixed = mixed
        self._integers = np.flatnonzero(program.is_integer)
        self._lower = program.lower.copy()
        self._upper = program.upper.copy()
        self._standing_row = np.flatnonzero(program.agent != NOBODY)  # or no row, if the party has no utility
        self._least_standing = program.least[self._standing_row]
        self._mixed_standing = program.activity(mixed)[self._standing_row]
        self._highs, self._costs = _solver_for(program.relaxed(), ports, room)

    def round(self) -> Rounded:
        latest = _Trial(loses_standing=False, cost=0.0, plan=self._mixed)
        cuts: list[Halves] = []
        while True:
            values = latest.plan[self._integers]
            fractional = self._integers[abs(values - values.round()) > INTEGRALITY]
            if not len(fractional):
                return Rounded(latest.plan, cuts)
            column = int(fractional[0])
            value = float(latest.plan[column])
            down = self._cheapest_with(column, self._lower[column], math.floor(value))
            up = self._cheapest_with(column, math.ceil(value), self._upper[column])
            is_down_nearer = up is None or (down is not None and up.is_worse_than(down))
            nearer = down if is_down_nearer else up
            if nearer is None or nearer.is_worse_than(latest):
                cuts.append(_halves(column, value, is_down_nearer))
            if nearer is None:
                return Rounded(None, cuts)
            latest = nearer
            if is_down_nearer:
                self._upper[column] = math.floor(value)
            else:
                self._lower[column] = math.ceil(value)

    def _cheapest_with(self, column: int, low: float, high: float) -> _Trial | None:
        """Within the bounds so far, and with the column in that range. None if there is no plan."""
        lower = self._lower.copy()
        upper = self._upper.copy()
        lower[column] = low
        upper[column] = high
        self._highs.bound_columns(self._integers, lower[self._integers], upper[self._integers])
        for loses_standing, least in ((False, self._mixed_standing), (True, self._least_standing)):
            self._highs.bound_rows(self._standing_row, least, np.full(len(least), np.inf))
            if self._highs.solve():
                point = self._highs.point()
                plan = point[: len(self._mixed)].clip(lower, upper)
                return _Trial(loses_standing, float(self._costs @ point), plan)
        return None


def _solver_for(program: Program, ports: Ports, room: Room) -> tuple[Highs, Floats]:
    """A solver that looks for the plan that strays least from the room, and the costs that it is to make least."""
    sizes = _sizes_of(ports, program)
    highs = Highs(_with_strays(program, ports, room), np.concatenate([program.reaches(), sizes, sizes]))
    costs = np.concatenate([np.zeros(len(program.lower)), room.price_below, room.price_above])
    for port, below, above in zip(ports, room.price_below, room.price_above):
        costs[list(port)] = room.thrift * (above - below)
    highs.aim_at(-costs)
    return highs, costs


def _sizes_of(ports: Ports, program: Program) -> Floats:
    reaches = program.reaches()
    return np.array([reaches[list(port)].sum() or 1 for port in ports], float)


def _with_strays(program: Program, ports: Ports, room: Room) -> Program:
    """With a column for how far each port is below its room, and then one for how far each is above it."""
    count = len(ports)
    members = np.array([column for port in ports for column in port], np.intp)
    port_numbers = np.repeat(np.arange(count), [len(port) for port in ports])
    rows = np.append(port_numbers, np.arange(count))
    for sign, edges in ((1.0, room.low), (-1.0, room.high)):
        columns = np.append(members, len(program.lower) + np.arange(count))
        values = np.append(np.full(len(members), sign), np.ones(count))
        program = program.with_columns(np.zeros(count), np.full(count, np.inf))
        program = program.with_rows(rows, columns, values, sign * edges)
    return program
