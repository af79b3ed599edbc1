"""A parsed document as a problem. Data and indices expand here, so nothing further on knows of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

from msgspec.structs import asdict

from agentnet.formats.native import slips
from agentnet.formats.native.data_entries import readings_from
from agentnet.formats.native.data_section import (
    PartiesByKeeper,
    data_from,
    keepers_in,
    parties_under,
    range_between,
)
from agentnet.formats.native.data_sheets import NO_FOLDER, Folder, check_references
from agentnet.formats.native.indices import (
    Bound,
    combinations,
    ends_of,
    filled,
    is_formula,
    keys_in,
    keys_of,
    worked_out,
)
from agentnet.formats.native.schema import FORMAT, AgentEntry, AimEntry, ProblemFile, VariableEntry, checked
from agentnet.formats.native.wording import own_data
from agentnet.model import limits
from agentnet.model.compile.hazards import with_their_guards
from agentnet.model.errors import InputError, KeyPath, brief, suggestion
from agentnet.model.language.conjuncts import conjuncts, indices_of_conjuncts
from agentnet.model.language.data import Names
from agentnet.model.language.matches import DataWords, Matches
from agentnet.model.language.nodes import DIVIDING, Var, member_name
from agentnet.model.language.parsing import Parsed, expand, template_for
from agentnet.model.language.shapes import tree_by_shape
from agentnet.model.language.template import Template
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.problem import (
    Display,
    Part,
    Problem,
    VariableTraits,
    add_read_variable,
    aim_entry,
    check_whole,
    data_files_of,
    domains_of,
    parts_of,
    set_display,
    writing_of,
)
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, range_domain
from agentnet.model.values.real import Real
from agentnet.model.writing import AgentSource, Indices

_File = ProblemFile[Any, Any, Any]
_Agent = AgentEntry[Any]
_YES = frozenset([True, "true", "True", "TRUE", "yes"])
_OPEN_ENDS = {"inf": math.inf, ".inf": math.inf, "-inf": -math.inf, "-.inf": -math.inf}
_NO_DATA: Mapping[str, Any] = MappingProxyType({})


def problem_from(
    document: object,
    folder: Path | None = None,
    listed: PartiesByKeeper | None = None,
    sheets: Mapping[str, Any] = _NO_DATA,
) -> Problem:
    """A document as a problem, with the names `listed` under its keepers.

    Its data files are read from the `folder`, unless `sheets` has the entries that they gave before.
    """
    problem = _read(document, folder, listed, sheets)
    check_whole(problem)
    return problem


def relisted(problem: Problem, listed: PartiesByKeeper) -> Problem:
    """A part again, with the names that are now listed under its keepers. Its data files are not read again."""
    before = writing_of(problem)
    if all(before.data[name] == parties_under(keeper, listed) for name, keeper in before.keepers.items()):
        return problem
    return _read_again(problem, listed, own_data(problem))


def with_data(problem: Problem, entries: Mapping[str, Any]) -> Problem:
    """A part again, with these entries in the place of those that it has. `checked_entry` must have passed them."""
    if not entries:
        return problem
    replaced = {name: data_from(entry, NO_FOLDER) for name, entry in entries.items()}
    return _read_again(problem, names_under(problem), own_data(problem) | replaced)


def names_under(problem: Problem) -> dict[str, list[str]]:
    """The names that a part was given for each `{under: KEEPER}`, by the keeper."""
    writing = writing_of(problem)
    return {keeper: writing.data[name] for name, keeper in writing.keepers.items()}


def _read_again(problem: Problem, listed: PartiesByKeeper, settled: Mapping[str, Any]) -> Problem:
    before = writing_of(problem)
    again = _read(before.document, None, listed, settled)
    writing_of(again).file = before.file
    writing_of(again).from_files = before.from_files
    data_files_of(again).extend(data_files_of(problem))
    return again


def parts_from(document: object) -> list[Part]:
    """Some of a problem's agents, so an owner may be missing."""
    return parts_of(_read(document, None))


def _read(
    document: object,
    folder: Path | None,
    listed: PartiesByKeeper | None = None,
    settled: Mapping[str, Any] = _NO_DATA,
) -> Problem:
    """`settled` has entries of the data that have been read before."""
    if document is None:
        raise InputError("the file is empty")
    if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this release reads {FORMAT}, not {brief(document['format'])}", ("format",))
    file = checked(document, _File)
    problem = Problem(None if file.name is None else str(file.name), objective=file.objective, intended=file.intended)
    if file.display:
        set_display(problem, Display(**asdict(file.display)))
    if len(file.agents) == 1:
        writing_of(problem).document = document
    data = file.data or {}
    writing_of(problem).keepers = keepers_in(data, document, listed)
    reader = _Reader(problem)
    reader.add_data(data, Folder(folder, data_files_of(problem)), listed, settled)
    writing_of(problem).readings = readings_from(file.readings, writing_of(problem))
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
    reader.finish()
    if writing_of(problem).agents:
        writing_of(problem).clauses = partial(_clauses, file.agents, reader.names)
    return problem


def _clauses(
    agents: Mapping[str, Any], names: Names, path: KeyPath, bound: Indices
) -> tuple[str, list[Indices]] | None:
    listed = agents[str(path[1])][path[2]]
    text = listed[int(path[3])] if isinstance(listed, list) else listed
    if not isinstance(text, str) or path[2] != "require":
        return None
    return text, list(indices_of_conjuncts(text, names, bound))


def _is_range_of_formulas(entry: Any) -> bool:
    """Whether it is a range that has an expression of earlier data for an end."""
    if not isinstance(entry, dict) or list(entry) != ["range"] or not isinstance(entry["range"], list):
        return False
    return any(map(is_formula, entry["range"]))


@dataclass(slots=True)
class _Line:
    """One term as it is written, for all the agents that share it. `path` is its place in the first of them."""

    path: KeyPath
    template: Template | None = None
    term_count: int = 0


class _Reader:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._room = limits.INDEXED
        self._writing = writing_of(problem)
        self._families = self._writing.families
        self._lines: dict[tuple[str, int], _Line] = {}  # of the present entry
        self._matches: dict[KeyPath, Matches] = {}  # of the lines that are read
        self._settled: list[KeyPath] = []  # the lines that came to no term
        self.names = Names(domains_of(problem), {}, self._families)

    def add_data(
        self, data: dict[str, Any], folder: Folder, listed: PartiesByKeeper | None, settled: Mapping[str, Any]
    ) -> None:
        self.names.data = self._writing.data = known = dict[str, Any]()
        for name, entry in data.items():
            keeper = self._writing.keepers.get(name)
            files_before = len(folder.read)
            try:
                if keeper is not None:
                    known[name] = parties_under(keeper, listed)
                elif _is_range_of_formulas(entry):
                    known[name] = range_between(ends_of(entry["range"], self.names, {}))
                    self._writing.derived.add(name)
                elif name in settled:
                    known[name] = settled[name]
                else:
                    known[name] = data_from(entry, folder)
                    check_references(entry, known[name], known)
            except InputError as error:
                raise error if error.file else error.under("data", name) from None
            if len(folder.read) > files_before:
                self._writing.from_files.add(name)
        self._writing.mistakes += slips.in_data(data, ("data",))

    def _each(self, loops: Any, *path: str) -> list[Bound]:
        if loops is None:
            return [{}]
        found = combinations(loops, self.names, self._room)
        self._room -= len(found)
        if not found:
            self._writing.mistakes.append(Mistake("empty", "it has nothing to go through", (*path, "for")))
        return found

    def add_variables(self, name: str, entry: Any) -> None:
        """Add the variable under this key, or one for each combination of its indices."""
        if name in self.names.data:
            raise InputError("this name is already taken by the data")
        if not isinstance(entry, dict):
            self._add_listed_variable(name, entry)
            return
        variable = checked(entry, VariableEntry)
        if [variable.domain, variable.range, variable.real].count(None) != 2:
            raise InputError("give either 'domain' or 'range', or 'real' for an amount that divides freely")
        if variable.range is None and variable.step is not None:
            raise InputError("a step goes with a range", ("step",))
        self._writing.mistakes += slips.in_variable(name, variable, self.names.data)
        if isinstance(variable.domain, str) and variable.domain.isidentifier() and not isinstance(variable.for_, dict):
            keys_in(variable.domain, self.names, {})  # no index is to blame for a misspelt name
        if variable.for_ is None:
            self._add_variable(name, variable, {}, self._values(variable, {}))
        else:
            self._add_family(name, variable)

    def _add_listed_variable(self, name: str, entry: Any) -> None:
        """One that is given as its values, or as the name of the data that lists them."""
        data = self.names.data
        if isinstance(entry, str) and entry not in data and (hint := suggestion(entry, data)):
            raise InputError(f"{entry!r} is not among the data{hint}")
        self._problem.add_variable(name, data.get(entry, entry) if isinstance(entry, str) else entry)
        self._writing.mistakes += slips.in_variable(name, VariableEntry(entry), data)

    def _add_family(self, family: str, variable: VariableEntry) -> None:
        self._families.add(family)
        data = self.names.data
        # Most families have one domain, which is then checked and held once.
        given = [variable.domain, variable.step, *(variable.range or variable.real or ())]
        varies = any(isinstance(each, str) and each not in data for each in given)
        domain = None
        for bound in self._each(variable.for_, "variables", family):
            try:
                name = member_name(family, list(keys_of(bound)))
                is_same = domain is not None and not varies and bound.keys().isdisjoint(data)
                domain = self._add_variable(name, variable, bound, domain if is_same else self._values(variable, bound))
            except InputError as error:
                raise error.where(bound) from None

    def _add_variable(self, name: str, variable: VariableEntry, bound: Bound, values: Any) -> Domain:
        owner = None if variable.owner is None else filled(str(variable.owner), bound)
        fallback = variable.fallback
        if isinstance(fallback, str) and fallback.partition("[")[0] in (*self.names.data, *bound):
            domain = values if isinstance(values, Domain) else Domain(values)
            if domain.find(fallback) is None:
                fallback = worked_out(fallback, self.names, bound)
        dwell = self._number("dwell", variable.dwell, bound)
        traits = VariableTraits(owner, variable.private in _YES, fallback, dwell)
        return add_read_variable(self._problem, name, values, traits)

    def _values(self, variable: VariableEntry, bound: Bound) -> Any:
        names = self.names
        if variable.real is not None:
            try:
                return Real(*[self._real_end(end, bound) for end in variable.real])
            except InputError as error:
                raise error.under("real") from None
        if variable.range is None:
            return keys_in(variable.domain, names, bound) if isinstance(variable.domain, str) else variable.domain
        low, high = variable.range
        if type(low) is type(high) is int and variable.step is None and low <= high:
            return range_domain(low, high)
        ends = ends_of(variable.range, names, bound)
        step = 1 if variable.step is None else worked_out(variable.step, names, bound)
        return range_between(ends, step)

    def _real_end(self, end: Any, bound: Bound) -> Any:
        if str(end) in _OPEN_ENDS and end not in self.names.data:
            return _OPEN_ENDS[str(end)]
        return worked_out(end, self.names, bound)

    def add_agents(self, template: str, entry: Any) -> None:
        """Add the agent under this key, or one for each combination of its indices."""
        agent = checked({} if entry is None else entry, _Agent)
        all_indices = self._each(agent.for_, "agents", template)
        self._lines = {}
        self._writing.mistakes += slips.in_agent(template, entry)
        for bound in all_indices:
            self._add_agent(template, agent, bound, len(all_indices))
        for line in self._lines.values():
            if line.template:
                self._matches[line.path] = line.template.matches
            if not line.term_count:
                self._settled.append(line.path)

    def _add_agent(self, template: str, agent: AgentEntry[Any], bound: Bound, repeats: int) -> None:
        name = filled(template, bound)
        moved: dict[KeyPath, KeyPath] = {}
        terms: dict[str, Any] = {}
        try:
            if name == template and repeats > 1:
                raise InputError(f"put its indices in its name, as in '{template} {{{next(iter(bound))}}}'")
            if agent.utility is not None:
                terms["utility"] = self._terms(name, "utility", agent.utility, bound, repeats, moved)
            if agent.require:
                terms["require"] = self._terms(name, "require", agent.require, bound, repeats, moved)
            if agent.aim is not None:
                terms["aim"] = self._aim(name, agent.aim, bound, repeats)
            weight = self._number("weight", agent.weight, bound)
            priority = self._number("priority", agent.priority, bound)
            self._problem.add_agent(name, **terms, weight=weight, priority=priority)
        except InputError as error:
            if error.path[:1] == ("agents",):
                error.path = moved.get(error.path[2:4], error.path[2:4]) + error.path[4:]
            raise error.where(bound) from None
        if agent.firm in _YES:
            self._writing.firm.add(name)
        if bound or moved or self.names.data or self._families or not all(terms.values()):
            self._writing.agents[name] = AgentSource(template, moved, bound, bool(terms))

    def _aim(self, agent: str, entry: AimEntry[Any], bound: Bound, repeats: int) -> dict[str, list[Any]]:
        """The aim with its terms expanded. Each stays one term, so none moves."""
        written = {key: listed for key, listed in asdict(entry).items() if listed is not None}
        key, listed = aim_entry(written)
        try:
            return {key: self._terms(agent, "aim", listed, bound, repeats, moved={})}
        except InputError as error:
            error.path = ("aim", key, *error.path[1:])
            raise

    def finish(self) -> None:
        """Note the slips in comparisons of data. To judge one line takes the words of all."""
        words = {word for matches in self._matches.values() for word in matches.words()}
        data_words = DataWords(self.names.data)
        mistakes = self._writing.mistakes
        for path, matches in self._matches.items():
            if slip := matches.slip(data_words, words):
                mistakes.append(Mistake("unknown-value", slip, path))
        slipped = {each.path for each in mistakes if each.kind == "unknown-value"}
        cause = "the data settle it, and it mentions no variable, so it rules nothing out"
        mistakes += [Mistake("always-true", cause, path) for path in self._settled if path not in slipped]
        self.names.templates.clear()

    def _number(self, key: str, entry: Any, bound: Bound) -> Any:
        """A weight, a priority or a dwell, which may be an expression of the data."""
        if not isinstance(entry, str):
            return entry
        try:
            return worked_out(entry, self.names, bound)
        except InputError as error:
            raise error.under(key) from None

    def _terms(
        self, agent: str, key: str, listed: Any, bound: Bound, repeats: int, moved: dict[KeyPath, KeyPath]
    ) -> list[Any]:
        """The terms under a key. `moved` is given the written place of each that ends up at another."""
        terms: list[Any] = []
        for number, source in enumerate(listed if isinstance(listed, list) else [listed]):
            if (key, number) not in self._lines:
                self._lines[key, number] = _Line(("agents", agent, key, number))
            line = self._lines[key, number]
            try:
                expanded = self._expanded(line, source, bound, repeats, is_requirement=key == "require")
            except InputError as error:
                raise error.under(key, number) from None
            for place in range(len(terms), len(terms) + len(expanded)):
                if place != number:
                    moved[key, place] = (key, number)
            line.term_count += len(expanded)
            terms += expanded
        return terms

    def _expanded(self, line: _Line, source: Any, bound: Bound, repeats: int, is_requirement: bool) -> list[Any]:
        """Each clause of an expanded requirement is a term of its own, as it would be by hand."""
        names = self.names
        if isinstance(source, dict) and (names.data or names.families):
            return [self._table(source, bound)]
        if not isinstance(source, str):
            return [source]
        if not (bound or names.data or names.families):
            tree = tree_by_shape(source)
            if tree is not None:
                return [Parsed(tree, source)]
        template = line.template = line.template or Template(source, names)
        template.suspect = None
        parsed = expand(template, bound, repeats)
        terms = [parsed]
        if is_requirement and parsed.text is None:
            tests = conjuncts(parsed.tree)
            if len(tests) > 1 and any(symbol in source for symbol in DIVIDING):
                tests = with_their_guards(tests, names.variables)
            terms = [Parsed(each, None) for each in tests]
        if template.suspect and any(self._fails(term, is_requirement) for term in terms):
            raise template.suspect
        return terms

    def _fails(self, term: Parsed, is_requirement: bool) -> bool:
        """Whether it fails with each variable at its first value."""
        expression = Expression(None, term.tree, self.names.variables, is_requirement)
        try:
            expression.value(dict.fromkeys(expression.scope, 0))
        except InputError:
            return True
        return False

    def _table(self, source: dict[str, Any], bound: Bound) -> dict[str, Any]:
        """A table or rows, whose cells may come from the data, and whose variables may have indices."""
        table = dict(source)
        for key in ("table", "rows"):
            if isinstance(source.get(key), str):
                table[key] = worked_out(source[key], self.names, bound)
        if isinstance(source.get("scope"), list):
            table["scope"] = [self._variable(each, bound) for each in source["scope"]]
        return table

    def _variable(self, entry: Any, bound: Bound) -> Any:
        if not isinstance(entry, str) or entry in self.names.variables or "[" not in entry:
            return entry
        tree = expand(template_for(entry, self.names, bound), bound).tree
        return tree.name if isinstance(tree, Var) else entry
