"""The rows that link the parties: the keepers' limits, and agreements on the variables that several parties propose."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.building import Builder
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import NOBODY, Agents, Mask, Program
from agentnet.algorithms.linear.sizes import FAR_TOO_WIDE, ample_sizes
from agentnet.algorithms.linear.variables import Columns
from agentnet.algorithms.prices.messages import Declare, Declared, Numbers, number_type, unpacked
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.census import Census


def declarations_to_ask(census: Census, agents: Sequence[str], is_exact: bool) -> dict[str, Declare]:
    """Each party's first task. A shared variable is the own one of its declared owner.

    Without one, it is that of the party that looks most like its user: one with a utility, and with few variables.
    """

    def claim_to(name: str, agent: str) -> tuple[bool, bool, int]:
        registration = census.agents[agent]
        return registration.owners.get(name) == agent, registration.has_utility, -len(registration.domains)

    tasks = {agent: Declare([], [], is_exact, seed) for seed, agent in enumerate(agents)}
    for name, mentions in census.mentions.items():
        present = [agent for agent in mentions if agent in tasks]
        if len(mentions) > 1 and present:
            user = max(present, key=lambda agent: claim_to(name, agent))
            tasks[user].own.append(name)
            present.remove(user)
            for agent in present:
                tasks[agent].foreign.append(name)
    return tasks


class Entries(NamedTuple):
    """A sparse matrix."""

    rows: Indices
    columns: Indices
    values: Numbers

    def activities(self, point: Numbers, height: int) -> Numbers:
        """Each row's value at the point."""
        return summed(self.rows, self.values * point[self.columns], height)

    def worths(self, row_prices: Numbers, width: int) -> Numbers:
        """What a unit of each column is worth at these prices."""
        return summed(self.columns, self.values * row_prices[self.rows], width)


class Coupling:
    """Rows that are at least `least`, or equal to it. Their `entries` are over ports.

    Those are the ports of one proposer after another, and last the master's own, *direct* ones: the shared amounts that
    no party proposes by themselves, and that the master chooses directly. `lower` and `upper` are by port.
    """

    def __init__(self, census: Census, tasks: Mapping[str, Declare], reports: Mapping[str, Declared]) -> None:
        self._kind = number_type(any(task.is_exact for task in tasks.values()))
        self._shared = {agent: task.own + task.foreign for agent, task in tasks.items()}
        domain_of = cache(Domain)
        domains = {name: domain_of(census.domains[name]) for task in tasks.values() for name in task.own}
        builder = Builder()
        self._variables = Columns(builder, domains, owners={}, caps={})
        shared_columns = builder.program().columns
        self._shared_lower: Numbers = np.array([column.lower for column in shared_columns], self._kind)
        self._shared_upper: Numbers = np.array([column.upper for column in shared_columns], self._kind)

        self.proposers = [agent for agent, report in reports.items() if report.ports is not None]
        self.keepers = {agent for agent, report in reports.items() if report.limits is not None}
        self.port_ranges: list[slice] = []  # by proposer, among the ports
        ports: list[list[int]] = []
        limits = _Rows(self._kind)  # over shared columns
        self._too_wide = np.zeros(len(shared_columns), bool)
        for agent, report in reports.items():
            columns = [column for name in self._shared[agent] for column in self._variables.columns_of(name)]
            for place, size in report.sizes.items():
                self._narrow(columns[place], size)
            if report.limits is not None:
                told = report.limits
                entries = Entries(told.rows, np.array(columns, np.intp)[told.columns], unpacked(told.weights))
                limits.add(entries, unpacked(told.least), told.is_equation)
            if report.ports is not None:
                self.port_ranges.append(slice(len(ports), len(ports) + len(report.ports)))
                ports += [[columns[place] for place in port] for port in report.ports]

        if self._kind is float:
            self._narrow_wide_ranges(limits, np.array([column.is_integer for column in shared_columns], bool))
        self._link(ports, limits)

    def _narrow_wide_ranges(self, limits: "_Rows", is_listed: Mask) -> None:
        """An end of 1e9 that only means "no limit" would be proposed, and floats cannot mix that with ordinary ones."""
        program = program_of(*limits.arrays(), self._shared_lower, self._shared_upper)
        sizes = ample_sizes(tightened(program))
        for column in np.flatnonzero((program.reaches() > FAR_TOO_WIDE * sizes) & ~is_listed).tolist():
            self._narrow(column, sizes[column])

    def _narrow(self, column: int, size: float) -> None:
        self._too_wide[column] = True
        self._shared_lower[column] = max(self._shared_lower[column], -size)
        self._shared_upper[column] = min(self._shared_upper[column], size)

    def _link(self, ports: Sequence[Sequence[int]], limits: "_Rows") -> None:
        """Give each shared column one port as its source, and write the rows over ports."""
        sources = np.full(len(self._shared_lower), -1)
        copies = []  # the ports that must agree with the sources of their columns
        for number, port in enumerate(ports):
            if len(port) == 1 and sources[port[0]] < 0:
                sources[port[0]] = number
            else:
                copies.append(number)
        direct = np.flatnonzero(sources < 0)
        sources[direct] = len(ports) + np.arange(len(direct))
        self._sources = sources
        self.direct = slice(len(ports), len(ports) + len(direct))

        members = [*ports, *[[column] for column in direct.tolist()]]
        numbers = np.repeat(np.arange(len(members)), [len(each) for each in members])
        columns = np.array([column for each in members for column in each], np.intp)
        self.lower = summed(numbers, self._shared_lower[columns], len(members))
        self.upper = summed(numbers, self._shared_upper[columns], len(members))

        rows = _Rows(self._kind)
        entries, least, is_equation = limits.arrays()
        rows.add(entries._replace(columns=sources[entries.columns]), least, is_equation.tolist())
        for copy in copies:
            count = len(ports[copy])
            weights: Numbers = np.array([1, *[-1] * count], self._kind)
            agreement = Entries(np.zeros(count + 1, np.intp), np.append(copy, sources[list(ports[copy])]), weights)
            rows.add(agreement, np.zeros(1, self._kind), [True])
        self.entries, self.least, self.is_equation = rows.arrays()

    def narrowed_ranges(self, agent: str) -> dict[str, tuple[float, float]]:
        """What the limits leave of those of the party's shared variables whose ranges are far too wide."""
        ranges: dict[str, tuple[float, float]] = {}
        for name in self._shared[agent] if self._too_wide.any() else ():
            column = self._variables.columns[name]
            if self._too_wide[column]:
                ranges[name] = (float(self._shared_lower[column]), float(self._shared_upper[column]))
        return ranges

    def blocks(self, ranges: Sequence[slice]) -> list[Entries]:
        """The entries of each of these runs of ports, whose columns are then counted from the start of the run."""
        order = np.argsort(self.entries.columns, kind="stable")
        rows, columns, values = (each[order] for each in self.entries)
        blocks = []
        for ports in ranges:
            first, stop = np.searchsorted(columns, [ports.start, ports.stop])
            blocks.append(Entries(rows[first:stop], columns[first:stop] - ports.start, values[first:stop]))
        return blocks

    def largest_weights(self) -> Floats:
        """By row. A row over its largest weight counts in its variables' units, however it was written."""
        largest = np.zeros(len(self.least))
        np.maximum.at(largest, self.entries.rows, abs(self.entries.values))
        return np.where(largest > 0, largest, 1)

    def port_prices(self, row_prices: Numbers) -> Numbers:
        """What a unit of each port is worth."""
        return self.entries.worths(row_prices, len(self.lower))

    def program(self, lower: Floats, upper: Floats) -> Program:
        """The rows as a program in floats, with these bounds on the ports."""
        return program_of(self.entries, self.least, self.is_equation, lower, upper)

    def positions(self, values: Numbers, all_digits: bool) -> dict[str, dict[str, int]]:
        """By party, the positions of its shared variables when the ports have these values."""
        point = values[self._sources].astype(float)
        positions = self._variables.positions(point[np.newaxis], all_digits)
        return {agent: {name: positions[name][0] for name in names} for agent, names in self._shared.items()}


class _Rows:
    """Rows in the making."""

    def __init__(self, kind: type) -> None:
        no_indices = np.zeros(0, np.intp)
        self._entries = [Entries(no_indices, no_indices, np.zeros(0, kind))]
        self._least: list[Numbers] = [np.zeros(0, kind)]
        self._is_equation: list[bool] = []

    def add(self, entries: Entries, least: Numbers, is_equation: Sequence[bool]) -> None:
        """Add rows whose entries count them from 0."""
        numbered = entries._replace(rows=entries.rows + len(self._is_equation))
        is_used = numbered.values != 0
        self._entries.append(Entries(*[each[is_used] for each in numbered]))
        self._least.append(least)
        self._is_equation += is_equation

    def arrays(self) -> tuple[Entries, Numbers, Mask]:
        entries = Entries(*map(np.concatenate, zip(*self._entries)))
        return entries, np.concatenate(self._least), np.array(self._is_equation, bool)


def summed(groups: Indices, values: Numbers, count: int) -> Numbers:
    """The total of the values in each of so many groups."""
    totals = np.zeros(count, values.dtype)
    np.add.at(totals, groups, values)
    return totals


def program_of(entries: Entries, least: Floats, is_equation: Mask, lower: Floats, upper: Floats) -> Program:
    """Requirements alone, as a program in floats."""
    return Program(
        rows=entries.rows,
        columns=entries.columns,
        values=entries.values,
        lower=lower,
        upper=upper,
        is_integer=np.zeros(len(lower), bool),
        least=least,
        most=np.where(is_equation, least, np.inf),
        agent=np.full(len(least), NOBODY),
        agents=Agents(np.zeros(0), np.zeros(0, np.intp), np.zeros(0)),
    )
