"""Whether everyone can be served. Only if not does the problem let anyone get nothing.

That matters beyond the problem's size: a revision or a priority could otherwise leave someone out who need not be.
"""

import math
from collections.abc import Mapping
from itertools import islice

import numpy as np

from agentnet.formats.preferences.options import Options
from agentnet.formats.preferences.places import Places
from agentnet.formats.preferences.wishes import Rules

MOST_STEPS = 2000  # of the search for an allocation that serves all; a count, so that every machine agrees

_Row = tuple[dict[int, float], float, float]
"""The weights of some columns, and the least and the most that their sum may be."""


def most_served(worths: Mapping[str, Mapping[str, float]], capacities: Mapping[str, int], each: int) -> int:
    """How many of the wanted places can be filled, by the items' capacities alone."""
    if _are_served_in_turn(worths, capacities, each):
        return each * len(worths)
    from ortools.graph.python.max_flow import SimpleMaxFlow

    source, sink = 0, 1
    nodes = {item: node for node, item in enumerate(capacities, 2)}
    arcs = [(nodes[item], sink, count) for item, count in capacities.items()]
    for node, listed in enumerate(worths.values(), 2 + len(nodes)):
        arcs.append((source, node, each))
        arcs += [(node, nodes[item], 1) for item in listed]
    flows = SimpleMaxFlow()
    flows.add_arcs_with_capacity(*np.array(arcs).T)
    flows.solve(source, sink)
    return int(flows.optimal_flow())


def _are_served_in_turn(worths: Mapping[str, Mapping[str, float]], capacities: Mapping[str, int], each: int) -> bool:
    """Whether all are served if each takes the first items that are left. With long lists, that spares a flow."""
    left = {item: count for item, count in capacities.items() if count}
    for listed in worths.values():
        taken = list(islice(filter(left.get, listed), each))
        if len(taken) < each:
            return False
        for item in taken:
            left[item] -= 1
    return True


def can_serve_all(options: Options, places: Places, rules: Rules, each: int) -> bool:
    """Whether a search finds an allocation that keeps every rule and leaves no one out."""
    from agentnet.solvers.lp import program_of, seek_whole_point

    program = _Program(options)
    program.add_people(each)
    program.add_places(places, rules)
    program.add_partners(rules)
    points = []
    linear = program_of(program.rows, [(0, 1)] * program.width)
    seek_whole_point(linear, np.zeros(program.width), MOST_STEPS, lambda found: points.append(found[0]))
    return points[0] is not None


class _Program:
    """A column of 0 or 1 for each person and item, and one for each item that runs only with enough people.

    Its rows must say what the requirements in `allocation` do. They are stated twice since this takes milliseconds.
    """

    def __init__(self, options: Options) -> None:
        self._options = options
        self._by_person: dict[str, dict[str, int]] = {person: {} for person in options.worths}
        self._by_item: dict[str, dict[str, int]] = {}
        self.rows: list[_Row] = []
        self.width = 0
        for person, listed in options.worths.items():
            for item in listed:
                column = self._new_column()
                self._by_person[person][item] = column
                self._by_item.setdefault(item, {})[person] = column

    def _new_column(self) -> int:
        self.width += 1
        return self.width - 1

    def add_people(self, each: int) -> None:
        for person, columns in self._by_person.items():
            self.rows.append((dict.fromkeys(columns.values(), 1), each, each))
            self.rows += [({columns[item]: 1}, 1, 1) for item in self._options.fixed.get(person, ())]

    def add_places(self, places: Places, rules: Rules) -> None:
        for item, columns in self._by_item.items():
            taken = {column: rules.share_of_item(person) for person, column in columns.items()}
            capacity = places.capacities[item]
            if item in places.minimums:
                runs = self._new_column()
                self.rows.append((taken | {runs: -capacity}, -math.inf, 0))
                self.rows.append((taken | {runs: -places.minimums[item]}, 0, math.inf))
            else:
                self.rows.append((taken, 0, capacity))
        for group in rules.groups:
            if group.limit is not None:
                taken = {
                    column: rules.share_of_group(person, item)
                    for item in group.items
                    for person, column in self._by_item.get(item, {}).items()
                }
                self.rows.append((taken, 0, group.limit))

    def add_partners(self, rules: Rules) -> None:
        for one, other in rules.together:
            ours, theirs = self._by_person[one], self._by_person[other]
            for item in ours | theirs:
                difference = {own[item]: sign for own, sign in ((ours, 1.0), (theirs, -1.0)) if item in own}
                self.rows.append((difference, 0, 0))
        for one, other in rules.apart:
            ours, theirs = self._by_person[one], self._by_person[other]
            self.rows += [({ours[item]: 1, theirs[item]: 1}, 0, 1) for item in ours if item in theirs]
