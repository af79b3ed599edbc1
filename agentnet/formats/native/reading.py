"""A parsed document as a problem. Data and indices expand here, so nothing further on knows of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agentnet.formats.native.data_section import Folder, data_from, steps
from agentnet.formats.native.indices import Bound, combinations, filled, keys_in, keys_of, worked_out
from agentnet.formats.native.schema import FORMAT, AgentEntry, ProblemFile, VariableEntry, checked
from agentnet.model import limits
from agentnet.model.counts import count_in
from agentnet.model.errors import InputError, KeyPath, brief
from agentnet.model.language.data import Names, fixed
from agentnet.model.language.parsing import Parsed, expand
from agentnet.model.language.syntax import Node, member_name
from agentnet.model.problem import (
    Display,
    Part,
    Problem,
    check_whole,
    data_files_of,
    domains_of,
    origins_of,
    parts_of,
    set_display,
)

_File, _Agent = ProblemFile[Any, Any], AgentEntry[Any]


def problem_from(document: object, folder: Path | None = None) -> Problem:
    """Data files are looked for in the `folder`."""
    check_whole(problem := _read(document, folder))
    return problem


def parts_from(document: object) -> list[Part]:
    """Some of a problem's agents, so an owner may be missing."""
    return parts_of(_read(document, None))


def _read(document: object, folder: Path | None) -> Problem:
    if document is None:
        raise InputError("the file is empty")
    if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this release reads {FORMAT}, not {brief(document['format'])}", ("format",))
    file = checked(document, _File)
    problem = Problem(None if file.name is None else str(file.name), objective=file.objective)
    if file.display:
        set_display(problem, Display(file.display.kind, file.display.step, file.display.loads))
    reader = _Reader(problem, file.data or {}, folder)
    for section, entries, add in (
        ("variables", file.variables, reader.add_variables),
        ("agents", file.agents, reader.add_agents),
    ):
        for name, entry in entries.items():
            try:
                add(name, entry)
            except InputError as error:
                error.path = (section, name, *error.path[2 if error.path[:1] == (section,) else 0 :])
                raise
    return problem


class _Reader:
    def __init__(self, problem: Problem, data: dict[str, Any], folder: Path | None) -> None:
        self._problem, self._room = problem, limits.INDEXED
        self._families: set[str] = set()
        self._names = Names(domains_of(problem), {}, self._families)
        self._names.data = known = dict[str, Any]()
        for name, entry in data.items():
            try:
                known[name] = data_from(entry, Folder(folder, data_files_of(problem)))
            except InputError as error:
                raise error if error.file else error.under("data", name) from None

    def _each(self, loops: Any) -> list[Bound]:
        if loops is None:
            return [{}]
        found = combinations(loops, self._names, self._room)
        self._room -= len(found)
        return found

    def add_variables(self, name: str, entry: Any) -> None:
        if name in self._names.data:
            raise InputError("this name is already taken by the data")
        if not isinstance(entry, dict):
            self._problem.add_variable(name, self._names.data.get(entry, entry) if isinstance(entry, str) else entry)
            return
        variable = checked(entry, VariableEntry)
        if (variable.domain is None) == (variable.range is None):
            raise InputError("give either 'domain' or 'range'")
        if variable.domain is not None and variable.step is not None:
            raise InputError("a step goes with a range", ("step",))
        self._families.update([name] if variable.for_ is not None else [])
        # Most families have one domain, which is then checked and held once.
        varies = any(
            isinstance(each, str) and each not in self._names.data
            for each in (variable.domain, variable.step, *(variable.range or ()))
        )
        values = None
        for bound in self._each(variable.for_):
            try:
                owner = None if variable.owner is None else filled(str(variable.owner), bound)
                member = member_name(name, list(keys_of(bound))) if bound else name
                if values is None or varies or not bound.keys().isdisjoint(self._names.data):
                    values = self._values(variable, bound)
                self._problem.add_variable(
                    member, values, owner=owner, private=str(variable.private).lower() in ("true", "yes")
                )
                values = domains_of(self._problem)[member]
            except InputError as error:
                raise error.where(bound) from None

    def _values(self, variable: VariableEntry, bound: Bound) -> Any:
        names = self._names
        if variable.range is None:
            return keys_in(variable.domain, names, bound) if isinstance(variable.domain, str) else variable.domain
        ends = [worked_out(end, names, bound) for end in variable.range]
        return steps(ends, 1 if variable.step is None else worked_out(variable.step, names, bound))

    def add_agents(self, template: str, entry: Any) -> None:
        agent = checked({} if entry is None else entry, _Agent)
        each = self._each(agent.for_)
        for bound in each:
            name, origins = filled(template, bound), dict[KeyPath, KeyPath]()
            try:
                if name == template and len(each) > 1:
                    raise InputError(f"put its indices in its name, as in '{template} {{{next(iter(bound))}}}'")
                terms = {
                    key: list(self._terms(key, listed, bound, len(each), origins))
                    for key, listed in (("utility", agent.utility), ("require", agent.require or None))
                    if listed is not None
                }
                self._problem.add_agent(name, **terms)
            except InputError as error:
                if error.path[:1] == ("agents",):
                    error.path = origins.get(error.path[2:4], error.path[2:4]) + error.path[4:]
                raise error.where(bound) from None
            if bound or origins:
                origins_of(self._problem)[name] = template, origins

    def _terms(
        self, key: str, listed: Any, bound: Bound, repeats: int, origins: dict[KeyPath, KeyPath]
    ) -> Iterator[Any]:
        """Each clause of an expanded requirement is a term of its own, as it would be by hand."""
        count = 0
        for number, source in enumerate(listed if isinstance(listed, list) else [listed]):
            try:
                terms = self._expanded(source, bound, repeats, splits=key == "require")
            except InputError as error:
                raise error.under(key, number) from None
            origins |= {(key, place): (key, number) for place in range(count, count + len(terms)) if place != number}
            count += len(terms)
            yield from terms

    def _expanded(self, source: Any, bound: Bound, repeats: int, splits: bool) -> list[Any]:
        names = self._names
        if isinstance(source, dict) and (names.data or names.families):
            worked = {
                key: worked_out(value, names, bound)
                for key, value in source.items()
                if key in ("table", "rows") and isinstance(value, str)
            }
            if isinstance(scope := source.get("scope"), list):
                worked["scope"] = [self._variable(each, bound) for each in scope]
            return [source | worked]
        if not isinstance(source, str):
            return [source]
        if splits and not bound and (count := count_in(source, names.variables)):
            return [count]
        parsed = expand(source, names, bound, repeats)
        return [Parsed(each, None) for each in _conjuncts(parsed.tree)] if splits and parsed.text is None else [parsed]

    def _variable(self, entry: Any, bound: Bound) -> Any:
        if not isinstance(entry, str) or entry in self._names.variables or "[" not in entry:
            return entry
        tree = expand(entry, self._names, bound).tree
        return tree.detail if tree.kind == "variable" else entry


def _conjuncts(node: Node) -> list[Node]:
    if node.kind == "and":
        return [each for operand in node.operands for each in _conjuncts(operand)]
    known = fixed(node)
    return [] if known.kind == "constant" and known.detail else [node]
