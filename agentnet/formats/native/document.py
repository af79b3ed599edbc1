"""Our own problem format, from a parsed document and back."""

from collections.abc import Iterable, Mapping
from typing import Any

from agentnet.formats.native.schema import FORMAT, AgentEntry, ProblemFile, VariableEntry, checked
from agentnet.model.domain import Domain
from agentnet.model.errors import InputError, brief
from agentnet.model.numbers import plain
from agentnet.model.problem import (
    Display,
    Part,
    Problem,
    check_whole,
    display_of,
    domains_of,
    owners_of,
    parts_of,
    set_display,
)

_File, _Agent = ProblemFile[Any, Any], AgentEntry[Any]


def problem_from(document: object) -> Problem:
    if document is None:
        raise InputError("the file is empty")
    if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this release reads {FORMAT}, not {brief(document['format'])}", ("format",))
    file = checked(document, _File)
    problem = Problem(None if file.name is None else str(file.name), objective=file.objective)
    if file.display:
        set_display(problem, Display(file.display.kind, file.display.step, file.display.loads))
    for name, variable in file.variables.items():
        try:
            values, owner = _variable(variable)
        except InputError as error:
            raise error.under("variables", name) from None
        problem.add_variable(name, values, owner=owner)
    for name, entry in file.agents.items():
        try:
            agent = checked({} if entry is None else entry, _Agent)
        except InputError as error:
            raise error.under("agents", name) from None
        problem.add_agent(name, utility=() if agent.utility is None else agent.utility, require=agent.require or ())
    check_whole(problem)
    return problem


def _variable(entry: Any) -> tuple[Any, str | None]:
    if not isinstance(entry, dict):
        return entry, None
    variable = checked(entry, VariableEntry)
    owner = None if variable.owner is None else str(variable.owner)
    if (variable.domain is None) == (variable.range is None):
        raise InputError("give either 'domain' or 'range'")
    return variable.domain if variable.range is None else range(variable.range[0], variable.range[1] + 1), owner


def problem_document(problem: Problem) -> dict[str, Any]:
    head: dict[str, Any] = {"name": problem.name} if problem.name else {}
    if display := display_of(problem):
        head["display"] = {"kind": display.kind} | ({"step": plain(display.step)} if display.kind == "power" else {})
        head["display"] |= (
            {"loads": {name: plain(load) for name, load in display.loads.items()}} if display.loads else {}
        )
    return _document(head, problem.objective, domains_of(problem), owners_of(problem), parts_of(problem))


def part_document(part: Part) -> dict[str, Any]:
    return _document({}, part.objective, part.domains, part.owners, [part])


def _document(
    head: dict[str, Any],
    objective: str,
    domains: Mapping[str, Domain],
    owners: Mapping[str, str],
    parts: Iterable[Part],
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        **head,
        "objective": objective,
        "variables": {variable: _variable_entry(domain, owners.get(variable)) for variable, domain in domains.items()},
        "agents": {part.name: _agent_entry(part) for part in parts},
    }


def _variable_entry(domain: Domain, owner: str | None) -> Any:
    values, owned = domain.values, {"owner": owner} if owner else {}
    if isinstance(values, range) and values.step == 1:
        return {"range": [values[0], values[-1]], **owned}
    return {"domain": list(values), **owned} if owned else list(values)


def _agent_entry(part: Part) -> dict[str, Any]:
    entry: dict[str, list[Any]] = {}
    for key, terms in (("utility", part.utility), ("require", part.require)):
        for number, term in enumerate(terms):
            try:
                entry.setdefault(key, []).append(term.source())
            except InputError as error:
                raise error.under("agents", part.name, key, number) from error.__cause__
    return entry


def part_from(document: object) -> Part:
    (part,) = parts_of(problem_from(document))
    return part
