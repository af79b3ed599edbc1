"""A problem, or one agent's part, as a flat document of our own format."""

from collections.abc import Sequence
from typing import Any

from agentnet.formats.native.schema import FORMAT
from agentnet.model import limits
from agentnet.model.errors import InputError
from agentnet.model.interruption import stoppable
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.mistakes.review import mistakes_in
from agentnet.model.problem import (
    EVEN,
    Claim,
    Display,
    Part,
    Problem,
    display_of,
    domains_of,
    dwells_of,
    fallbacks_of,
    owners_of,
    parts_of,
    private_of,
    problem_of,
    writing_of,
)
from agentnet.model.values.numbers import plain
from agentnet.model.values.real import Real
from agentnet.model.values.steps import Steps
from agentnet.model.writing import Writing

_OPEN_ENDS = {-limits.OPEN_REAL: "-inf", limits.OPEN_REAL: "inf"}


def problem_document(problem: Problem) -> dict[str, Any]:
    head: dict[str, Any] = {"name": problem.name} if problem.name else {}
    display = display_of(problem)
    if display:
        head["display"] = _display_entry(display)
    head |= intentions(problem, reported_kinds(problem))
    document = _document(head, problem)
    for entry in document["variables"].values():
        if isinstance(entry, dict) and "real" in entry:  # a part keeps the numbers, for a party of an earlier release
            entry["real"] = [_OPEN_ENDS.get(end, end) for end in entry["real"]]
    for agent in writing_of(problem).firm:
        document["agents"][agent]["firm"] = True
    return document


def _display_entry(display: Display) -> dict[str, Any]:
    """With only the fields that say something."""
    entry: dict[str, Any] = {"kind": display.kind}
    if display.kind == "power":
        entry["step"] = plain(display.step)
    if display.unlisted is not None:
        entry["unlisted"] = plain(display.unlisted)
    mappings = {
        "loads": {name: plain(load) for name, load in display.loads.items()},
        "contacts": dict(display.contacts),
        "labels": dict(display.labels),
        "votes": {name: plain(count) for name, count in display.votes.items()},
    }
    return entry | {key: mapping for key, mapping in mappings.items() if mapping}


def reported_kinds(problem: Problem) -> set[Kind]:
    return {each.kind for each in mistakes_in(problem)}


def intentions(flat: Problem, reported: set[Kind]) -> dict[str, list[Kind]]:
    """Written out flat, or imported, a problem may seem to have mistakes that were not `reported` of its source."""
    writing = writing_of(flat)
    seeming = {each.kind for each in mistakes_in(flat, Writing())} - reported
    kinds = sorted(seeming | (set() if writing.intends_all() else writing.intended))
    return {"intended": kinds} if kinds else {}


def part_document(*parts: Part) -> dict[str, Any]:
    """Of one agent, or of several of one problem."""
    return _document({}, problem_of(parts), parts)


def _document(head: dict[str, Any], problem: Problem, parts: Sequence[Part] = ()) -> dict[str, Any]:
    return {
        "format": FORMAT,
        **head,
        "objective": problem.objective,
        "variables": {name: _variable_entry(problem, name) for name in domains_of(problem)},
        "agents": {part.name: _agent_entry(part) for part in stoppable(parts or parts_of(problem), 64)},
    }


def _variable_entry(problem: Problem, name: str) -> Any:
    values = domains_of(problem)[name].values
    traits = _traits_entry(problem, name)
    if isinstance(values, range) and values.step > 0:
        step = {"step": values.step} if values.step > 1 else {}
        return {"range": [values[0], values[-1]], **step, **traits}
    if isinstance(values, Real):
        return {"real": [values.low, values.high], **traits}
    if isinstance(values, Steps):
        return {"range": [values[0], values[-1]], "step": plain(float(values.spacing()[1])), **traits}
    return {"domain": list(values), **traits} if traits else list(values)


def _traits_entry(problem: Problem, name: str) -> dict[str, Any]:
    traits: dict[str, Any] = {}
    if name in owners_of(problem):
        traits["owner"] = owners_of(problem)[name]
    if name in private_of(problem):
        traits["private"] = True
    if name in fallbacks_of(problem):
        traits["fallback"] = fallbacks_of(problem)[name]
    if name in dwells_of(problem):
        traits["dwell"] = dwells_of(problem)[name]
    return traits


def _agent_entry(part: Part) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for key, terms in (("utility", part.utility), ("require", part.require)):
        for number, term in enumerate(terms):
            try:
                entry.setdefault(key, []).append(term.source())
            except InputError as error:
                raise error.under("agents", part.name, key, number) from error.__cause__
    if part.aim:
        entry["aim"] = part.aim.source()
    return entry | {key: value for key, value, usual in zip(Claim._fields, part.claim, EVEN) if value != usual}
