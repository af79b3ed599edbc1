"""What forced each change: what would go wrong if that variable alone went back to its earlier value."""

from collections import ChainMap
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.answers.result import Cause, Result
from agentnet.model.errors import InputError
from agentnet.model.problem import Problem, domains_of, parts_of
from agentnet.model.values.domain import Value

MOST_CAUSES = 500  # each takes a look at every requirement on its variable


def causes_of(result: Result, problem: Problem, earlier: Mapping[str, Value]) -> dict[str, Cause]:
    """By variable. A requirement that the earlier decision itself breaks is named before any other."""
    domains = domains_of(problem)
    now = {name: domains[name].position(value) for name, value in result.assignment.items()}
    found = {name: domains[name].find(value) for name, value in earlier.items()}
    before = {name: position for name, position in found.items() if position is not None}
    with_newcomers = before | {name: position for name, position in now.items() if name not in earlier}

    concerning: dict[str, list[Written]] = {name: [] for name in islice(result.changes, MOST_CAUSES)}
    for part in parts_of(problem):
        if concerning.keys().isdisjoint(part.domains):
            continue
        for written in requirements_of(problem, part):
            for name in concerning.keys() & {name for term in written.terms for name in term.scope}:
                concerning[name].append(written)

    causes = {}
    for name, requirements in concerning.items():
        if name not in before:
            causes[name] = Cause(kind="impossible", requirement=None)
            continue
        put_back = ChainMap({name: before[name]}, now)
        in_the_way = [each for each in requirements if _is_broken(each, put_back)]
        broken = [each for each in in_the_way if _is_broken(each, before)]
        crowded = [each for each in in_the_way if _is_broken(each, with_newcomers)]
        if broken:
            causes[name] = Cause(kind="broken", requirement=described(problem, broken[:1])[0])
        elif crowded:
            causes[name] = Cause(kind="room", requirement=described(problem, crowded[:1])[0])
        elif in_the_way:
            causes[name] = Cause(kind="knock-on", requirement=described(problem, in_the_way[:1])[0])
        else:
            causes[name] = Cause(kind="better", requirement=None)
    return causes


def _is_broken(requirement: Written, positions: Mapping[str, int]) -> bool:
    """A utility is broken only where it has no value. A term says nothing if a variable of it has no position."""
    for term in requirement.terms:
        if all(name in positions for name in term.scope):
            with suppress(InputError):
                value = term.value(positions)
                if value is None or (not value and not requirement.is_a_utility):
                    return True
    return False
