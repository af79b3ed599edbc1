"""Who gets which item: each person gets one or a few, and each item goes to a limited number of people."""

import logging
import re
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from agentnet.formats.preferences.places import places_for
from agentnet.formats.preferences.wishes import Wishes
from agentnet.model.errors import InputError
from agentnet.model.language.nodes import (
    ZERO,
    Compare,
    Constant,
    Node,
    Not,
    Var,
    comparison,
    equality,
    member_name,
    sum_of,
)
from agentnet.model.language.parsing import Parsed
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.objective import sign_of
from agentnet.model.problem import Display, Problem, claims_of, set_display, terms_of
from agentnet.model.values.numbers import total_of

log = logging.getLogger("agentnet")

SMALL_SHEET = 10_000  # people times items


def allocation_problem(
    wishes: Wishes,
    capacity_flags: Sequence[str] = (),
    each: int = 1,
    neutral: bool = False,
    minimum_flags: Sequence[str] = (),
) -> Problem:
    """If `neutral`, all people have the same variables and values, so that what is public tells nothing of anyone."""
    if not any(wishes.people.values()):
        raise InputError("nobody has listed an item")
    capacities, minimums = places_for(wishes, capacity_flags, minimum_flags)
    sign = sign_of(wishes.objective)
    fans: dict[str, list[str]] = {item: [] for item in wishes.items}
    for person, listed in wishes.people.items():
        for item in wishes.items if neutral else listed:
            fans[item].append(person)
    nothing = None
    unserved = each * len(wishes.people) - _most_served(wishes, capacities, each)
    if unserved or minimums:  # an item that must close may leave people without
        worst = sign * min(sign * value for listed in wishes.people.values() for value in listed.values())
        nothing = total_of([worst, -sign])
    if unserved:
        what = "people cannot be served" if each == 1 else "places cannot be filled"
        log.warning("%d of %d %s; getting nothing counts as %g", unserved, each * len(wishes.people), what, nothing)
    problem = Problem(wishes.name, objective=wishes.objective, intended=KINDS)
    if each == 1:
        _add_choosers(problem, wishes, {} if nothing is None else {_unused("nothing", fans): nothing}, neutral)
    else:
        _add_collectors(problem, wishes, each, nothing, neutral)
    claims_of(problem).update(wishes.claims)
    choices = {person: Var(person) for person in wishes.people}
    for item, people in fans.items():
        takers = _takers(item, people, choices) if each == 1 else _tickers(item, people)
        rules: list[Node] = []
        if len(people) > capacities[item]:
            rules.append(comparison(takers, "<=", Constant(capacities[item])))
        if people and item in minimums:
            rules.append(Not(Compare(("<", "<"), (ZERO, takers, Constant(minimums[item])))))
        if rules:
            terms: list[Any] = [Parsed(rule, None) for rule in rules]
            problem.add_agent(_unused(item[:180], terms_of(problem)), require=terms)
    return problem


def _takers(item: str, people: list[str], choices: dict[str, Var]) -> Node:
    """How many of the people get the item, where each gets one."""
    word = Constant(item)
    return _total([equality(choices[person], word) for person in people])


def _tickers(item: str, people: list[str]) -> Node:
    """How many of the people get the item, where each has a variable for it."""
    return _total([Var(_tick(person, item)) for person in people])


def _total(counts: list[Node]) -> Node:
    return counts[0] if len(counts) == 1 else sum_of(counts)


def can_be_neutral(wishes: Wishes) -> bool:
    """Whether that costs little: the sheet is small, or mostly filled in."""
    return len(wishes.people) * len(wishes.items) <= max(SMALL_SHEET, 1.25 * sum(map(len, wishes.people.values())))


def _items_of(wishes: Wishes, neutral: bool) -> Iterator[tuple[str, dict[str, float], Sequence[str]]]:
    """In the sheet's order, and never in that of a person's wishes."""
    places = {item: place for place, item in enumerate(wishes.items)}
    for person, listed in wishes.people.items():
        yield (
            person,
            listed,
            wishes.items if neutral or len(listed) == len(places) else sorted(listed, key=places.__getitem__),
        )


def _add_choosers(problem: Problem, wishes: Wishes, fallback: dict[str, float], neutral: bool) -> None:
    set_display(problem, Display("choices"))
    for person, listed, items in _items_of(wishes, neutral):
        problem.add_variable(person, [*items, *fallback], owner=person)
        problem.add_agent(person, utility={"scope": [person], "table": [*map(listed.get, items), *fallback.values()]})


def _add_collectors(problem: Problem, wishes: Wishes, each: int, nothing: float | None, neutral: bool) -> None:
    for person, listed, items in _items_of(wishes, neutral):
        ticks = [problem.add_variable(_tick(person, item), [0, 1], owner=person) for item in items]
        count, gain = sum(ticks), sum(listed.get(item, 0) * tick for item, tick in zip(items, ticks))
        barred = [{"scope": [tick], "table": [0, None]} for item, tick in zip(items, ticks) if item not in listed]
        if nothing is None:
            problem.add_agent(person, utility=[gain, *barred], require=count == each)
        else:
            problem.add_agent(person, utility=[gain, nothing * (each - count), *barred], require=count <= each)


def _tick(person: str, item: str) -> str:
    return member_name("gets", [re.sub(",(?! )", ", ", name) for name in (person, item)])


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name = f"({name})"
    return name


def _most_served(wishes: Wishes, capacities: dict[str, int], each: int) -> int:
    if _served_in_turn(wishes, capacities, each):
        return each * len(wishes.people)
    from ortools.graph.python.max_flow import SimpleMaxFlow

    source, sink, flows = 0, 1, SimpleMaxFlow()
    nodes = {item: node for node, item in enumerate(capacities, 2)}
    arcs = [(nodes[item], sink, count) for item, count in capacities.items()]
    for node, listed in enumerate(wishes.people.values(), 2 + len(nodes)):
        arcs += [(source, node, each), *[(node, nodes[item], 1) for item in listed]]
    flows.add_arcs_with_capacity(*np.array(arcs).T)
    flows.solve(source, sink)
    return int(flows.optimal_flow())


def _served_in_turn(wishes: Wishes, capacities: dict[str, int], each: int) -> bool:
    """Whether all are served if each takes the first items that are left. With long lists, that spares a flow."""
    left = {item: count for item, count in capacities.items() if count}
    for listed in wishes.people.values():
        taken = list(islice(filter(left.get, listed), each))
        if len(taken) < each:
            return False
        for item in taken:
            left[item] -= 1
    return True
