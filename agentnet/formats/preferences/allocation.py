"""Who gets which item: each person gets one, and each item goes to a limited number of people."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agentnet.formats.text.expressions import mention, sum_text
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.problem import Display, Objective, Problem, set_display

log = logging.getLogger("agentnet")


@dataclass
class Wishes:
    """For each person, the acceptable items with their ratings or, as costs, their ranks."""

    name: str
    objective: Objective
    items: list[str]
    people: dict[str, dict[str, float]] = field(default_factory=dict)
    capacities: dict[str, int] = field(default_factory=dict)


def allocation_problem(wishes: Wishes, capacity_flags: Sequence[str] = ()) -> Problem:
    if not any(wishes.people.values()):
        raise InputError("nobody has listed an item")
    capacities = _capacities(wishes, capacity_flags)
    sign = 1 if wishes.objective == "max" else -1
    fans: dict[str, list[str]] = {item: [] for item in wishes.items}
    for person, listed in wishes.people.items():
        for item in listed:
            fans[item].append(person)
    fallback = {}
    if unserved := len(wishes.people) - _most_served(wishes, capacities):
        worst = sign * min(sign * value for listed in wishes.people.values() for value in listed.values())
        fallback = {_unused("nothing", fans): worst - sign}
        log.warning(
            "%d of %d people cannot be served; getting nothing counts as %g", unserved, len(wishes.people), worst - sign
        )
    problem = Problem(wishes.name, objective=wishes.objective)
    set_display(problem, Display("choices"))
    for person, listed in wishes.people.items():
        options = dict(sorted(listed.items(), key=lambda pair: -sign * pair[1])) | fallback
        problem.add_variable(person, list(options), owner=person)
        problem.add_agent(person, utility={"scope": [person], "table": list(options.values())})
    for item, people in fans.items():
        if len(people) > capacities[item]:
            takers = sum_text([f"({mention(person)} == {item!r})" for person in people])
            problem.add_agent(_unused(item[:180], wishes.people), require=f"{takers} <= {capacities[item]}")
    return problem


def _unused(name: str, taken: dict[str, list[str]] | dict[str, dict[str, float]]) -> str:
    while name in taken:
        name = f"({name})"
    return name


def _capacities(wishes: Wishes, flags: Sequence[str]) -> dict[str, int]:
    """`ITEM=N` outranks the sheet's capacity row, which outranks a plain `N`."""
    default, chosen = 1, {}
    for flag in flags:
        item, _, count = (part.strip() for part in flag.rpartition("="))
        if not count.isdecimal() or len(count) > 9:
            raise InputError(f"cannot read the capacity {brief(flag)}; write a whole number, or ITEM=NUMBER")
        if not item:
            default = int(count)
        elif item in wishes.items:
            chosen[item] = int(count)
        else:
            raise InputError(f"--capacity names the unknown item {item!r}{suggestion(item, wishes.items)}")
    return dict.fromkeys(wishes.items, default) | wishes.capacities | chosen


def _most_served(wishes: Wishes, capacities: dict[str, int]) -> int:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    source, sink, flows = 0, 1, SimpleMaxFlow()
    nodes = {item: node for node, item in enumerate(capacities, 2)}
    arcs = [(nodes[item], sink, count) for item, count in capacities.items()]
    for node, listed in enumerate(wishes.people.values(), 2 + len(nodes)):
        arcs += [(source, node, 1), *[(node, nodes[item], 1) for item in listed]]
    flows.add_arcs_with_capacity(*np.array(arcs).T)
    flows.solve(source, sink)
    return int(flows.optimal_flow())
