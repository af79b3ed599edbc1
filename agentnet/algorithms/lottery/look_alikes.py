"""Agents whose columns can be exchanged with no change to the program. Where their sums tell all, they count as one."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Floats, Indices


class Kind(NamedTuple):
    """`columns` has a row for each of the agents, in like order. It `merges` if any sum can be dealt out."""

    agents: list[int]
    columns: Indices
    merges: bool


def row_owners(program: Program, owners: Indices) -> Indices:
    """Each requirement's agent, if all its columns are that agent's."""
    return np.where(program.agent == NOBODY, program.sole_owners(owners), NOBODY)


def kinds_in(program: Program, owners: Indices) -> list[Kind]:
    count, is_own = len(program.agents.constants), row_owners(program, owners)
    marks: list[list[Any]] = [
        [each] for each in zip(*[a.tolist() for a in (program.lower, program.upper, program.is_integer)])
    ]
    rules: list[dict[int, list[tuple[int, float]]]] = [{} for _ in range(count)]
    shared: list[list[tuple[int, float]]] = [[] for _ in range(count)]  # the standing's columns that are not its own
    limits, owner_of = list(zip(program.least.tolist(), program.most.tolist())), owners.tolist()
    entries = [a.tolist() for a in (program.rows, program.columns, program.values)]
    for row, column, value, agent, ruler in stoppable(
        zip(*entries, program.agent[program.rows].tolist(), is_own[program.rows].tolist())
    ):
        if ruler != NOBODY:
            rules[ruler].setdefault(row, []).append((column, value))
            marks[column].append((0, value, *limits[row]))
        elif agent != NOBODY and agent == owner_of[column]:
            marks[column].append((1, value))
        else:
            marks[column].append((2, row, value))
            if agent != NOBODY:
                shared[agent].append((column, value))
    own: list[list[tuple[Any, int]]] = [[] for _ in range(count)]
    for column, owner in enumerate(owner_of):
        if owner != NOBODY:
            own[owner].append(((marks[column][0], *sorted(marks[column][1:])), column))
    found: dict[Hashable, Any] = {}
    for agent in stoppable(range(count), 64):
        places = {column: place for place, (_, column) in enumerate(sorted(own[agent]))}
        rows = [
            (limits[row], *sorted([(places[at], value) for at, value in each])) for row, each in rules[agent].items()
        ]
        claim = program.agents.constants[agent], program.agents.priorities[agent]
        key = (claim, tuple(sorted([mark for mark, _ in own[agent]])), tuple(sorted(rows)), tuple(shared[agent]))
        is_plain = all(len(row) > len(places) and len({value for _, value in row[1:]}) == 1 for row in rows)
        agents, columns, _ = found.setdefault(key, ([], [], is_plain and bool(program.is_integer[[*places]].all())))
        agents.append(agent)
        columns.append([*places])
    return [
        Kind(agents, np.array(columns, np.intp), merges) for agents, columns, merges in found.values() if agents[1:]
    ]


class Merger:
    """In its `program`, the first of a kind has the columns of them all, and their mean standing."""

    def __init__(self, program: Program, owners: Indices, kinds: list[Kind]) -> None:
        self._kinds = [each for each in kinds if each.merges]
        counts = np.ones(len(program.agents.constants) + 1)  # the last is nobody's
        for agents, _, _ in self._kinds:
            counts[agents], counts[agents[0]] = 0, len(agents)
        of_rules, of_columns = counts[row_owners(program, owners)], counts[owners]
        self._columns, numbers = of_columns > 0, np.append((counts[:-1] > 0).cumsum() - 1, NOBODY)
        is_own = program.agent[program.rows] == owners[program.columns]
        summed = replace(
            program,
            values=program.values / np.where(is_own, of_columns[program.columns].clip(1), 1),
            lower=program.lower * of_columns,
            upper=program.upper * of_columns,
            least=program.least * of_rules.clip(1),
            most=program.most * of_rules.clip(1),
        )
        kept = summed.part((of_rules > 0) & (counts[program.agent] > 0), self._columns, np.zeros(len(owners)))
        is_kept, (constants, priorities, weights) = counts[:-1] > 0, kept.agents
        remaining = Agents(constants[is_kept], priorities[is_kept], weights[is_kept])
        self.program = replace(kept, agent=numbers[kept.agent], agents=remaining)

    def dealt(self, points: Floats) -> Floats:
        """Unit by unit and in turn, so that no two of a kind are more than one apart, in a column or in all."""
        whole = np.zeros((len(points), len(self._columns)))
        whole[:, self._columns] = points
        for agents, columns, _ in self._kinds:
            ends = whole[:, columns[0]].cumsum(axis=1)
            for place, own in enumerate(columns):
                whole[:, own] = np.diff((ends + place) // len(agents), axis=1, prepend=0)
        return whole
