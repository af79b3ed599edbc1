"""A problem: variables, and agents with utilities and requirements over them."""

import re
import sys
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from agentnet.model import limits
from agentnet.model.alignment import is_pandas
from agentnet.model.errors import InputError, KeyPath, brief, suggestion
from agentnet.model.formulas import Variable
from agentnet.model.key_sets import KeySets
from agentnet.model.language.nodes import member_name
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.objective import Objective as Objective
from agentnet.model.objective import sign_of
from agentnet.model.options import check_choice
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Function
from agentnet.model.terms.making import TermSource, make_term
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Domain, Value, is_text, plain_value
from agentnet.model.values.numbers import plain
from agentnet.model.variables import Variables
from agentnet.model.writing import Writing

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")

_NONE: Mapping[str, Value] = {}
_NO_DWELLS: Mapping[str, float] = {}

LONGEST_DWELL = 10**8  # seconds, or three years

Places = tuple[tuple[int, ...], tuple[int, ...]]
"""For the utility and for the requirements, each term's number as it was written. None are listed if none has moved."""
UNMOVED: Places = ((), ())

ALONE = "alone"  # under the groups display, the value that is no group


class Display(NamedTuple):
    """How a result reads. It changes no answer, and no agent's part holds it. docs/format.md describes the fields."""

    kind: Literal["plain", "power", "groups", "choices", "program"]
    step: float = 1
    loads: Mapping[str, float] = MappingProxyType({})
    contacts: Mapping[str, str] = MappingProxyType({})
    unlisted: float | None = None
    labels: Mapping[str, str] = MappingProxyType({})
    votes: Mapping[str, float] = MappingProxyType({})


class Claim(NamedTuple):
    weight: float = 1
    priority: int = 0


EVEN = Claim()


AIM_KEYS: dict[Objective, str] = {"min": "minimize", "max": "maximize"}


class Aim(NamedTuple):
    """What an agent wants of the fairest decisions: the sum of these terms as low, or as high, as can be."""

    objective: Objective
    terms: tuple[Term, ...]

    def converted(self, convert: Callable[[Term], Term]) -> "Aim":
        return Aim(self.objective, tuple(map(convert, self.terms)))

    def source(self) -> dict[str, list[Any]]:
        """As a problem file writes it."""
        return {AIM_KEYS[self.objective]: [term.source() for term in self.terms]}


class VariableTraits(NamedTuple):
    """What may be said of a variable beside its values, as `Problem.add_variable` describes."""

    owner: str | None = None
    private: bool = False
    fallback: Value | None = None
    dwell: float | None = None


class Part(NamedTuple):
    """All that one agent knows. Once it is in the order of a `draw`, `places` say where its terms were written."""

    name: str
    objective: Objective
    utility: tuple[Term, ...]
    require: tuple[Term, ...]
    domains: dict[str, Domain]
    owners: dict[str, str]
    private: tuple[str, ...] = ()
    fallbacks: Mapping[str, Value] = _NONE
    claim: Claim = EVEN
    draw: str | None = None
    places: Places = UNMOVED
    dwells: Mapping[str, float] = _NO_DWELLS
    aim: Aim | None = None

    @property
    def sign(self) -> int:
        """1 if its terms are utilities, and -1 if they are costs."""
        return sign_of(self.objective)

    @property
    def utility_scope(self) -> tuple[str, ...]:
        """The variables that its utility mentions."""
        if len(self.utility) == 1:
            return self.utility[0].scope
        names = [name for term in self.utility for name in term.scope]
        return tuple(dict.fromkeys(names))

    def tabulated(self) -> "Part":
        """With a table in the place of each Python function, since code never travels."""

        def terms(key: str, own: tuple[Term, ...]) -> Iterator[Term]:
            for number, term in enumerate(own):
                try:
                    yield make_term(term.source(), self.domains) if isinstance(term, Function) else term
                except InputError as error:
                    raise error.under("agents", self.name, key, number) from error.__cause__

        return self._replace(
            utility=tuple(terms("utility", self.utility)), require=tuple(terms("require", self.require))
        )


class Problem:
    """Add the variables, then the agents. Each call checks its input, and adds nothing if it raises `InputError`.

    `intended` lists kinds of warning that are no mistakes in this problem.
    """

    def __init__(self, name: str | None = None, *, objective: Objective = "max", intended: Iterable[Kind] = ()) -> None:
        if objective not in ("max", "min"):
            raise InputError(f"it must be 'max' or 'min', not {brief(objective)}", ("objective",))
        self.name: str | None = plain_value(name)
        self.objective: Objective = objective
        self._domains: dict[str, Domain] = {}
        self._owners: dict[str, str] = {}
        self._private: set[str] = set()
        self._fallbacks: dict[str, Value] = {}
        self._dwells: dict[str, float] = {}
        self._claims: dict[str, Claim] = {}
        self._aims: dict[str, Aim] = {}
        self._data_files: list[Path] = []
        self._agents: dict[str, tuple[tuple[Term, ...], tuple[Term, ...]]] = {}
        self._display: Display | None = None
        self._writing = Writing(intended=set(intended))
        for kind in self._writing.intended:
            check_choice("kind of warning", kind, Kind)

    @property
    def variables(self) -> dict[str, Sequence[Value]]:
        """Each variable's values: a list, a `Real`, or a `range` if there are more than a million."""
        return {
            name: domain.values if len(domain) > limits.DOMAIN_SIZE else list(domain.values)
            for name, domain in self._domains.items()
        }

    @property
    def agents(self) -> list[str]:
        """The agents' names."""
        return list(self._agents)

    def add_variable(
        self,
        name: str,
        domain: Iterable[Value],
        *,
        owner: str | None = None,
        private: bool = False,
        fallback: Value | None = None,
        dwell: float | None = None,
    ) -> Variable:
        """Add a variable over a list of numbers or strings, a `range` or a `Real`.

        A `private` one is one agent's alone. Its `fallback` is its safe value, for when there is no decision in force.
        In a standing cluster it stays at its fallback, or away from it, for at least `dwell` seconds at a time.
        """
        name = plain_value(name)
        checked, traits = self._checked_variable(
            name, domain, VariableTraits(_agent_name(owner), private, fallback, dwell)
        )
        self._writing.note_caller("variables", name)
        self._record_variable(name, checked, traits)
        return Variable(name, checked, self._writing.slips)

    def _checked_variable(
        self, name: str, domain: Iterable[Value] | Domain, traits: VariableTraits
    ) -> tuple[Domain, VariableTraits]:
        """The domain and the traits of a variable that may be added. This changes nothing."""
        try:
            check_name(name, self._domains)
            if traits.owner is not None:
                check_name(traits.owner, {})
            if not isinstance(domain, Domain):
                domain = self._domain_of(domain)
            if traits.fallback is not None:
                traits = traits._replace(fallback=_fallback_in(domain, traits.fallback))
            if traits.dwell is not None:
                traits = traits._replace(dwell=_checked_dwell(traits.dwell, traits.fallback is not None))
        except InputError as error:
            raise error.under("variables", str(name)) from None
        return domain, traits

    def _domain_of(self, values: Iterable[Value]) -> Domain:
        """Variables that list the same words one after the other share a domain, as the people of a sheet do."""
        latest = next(reversed(self._domains.values()), None)
        are_words = type(values) is list and set(map(type, values)) == {str}
        if are_words and latest is not None and latest.values == tuple(values):
            return latest
        return Domain(values)

    def _record_variable(self, name: str, domain: Domain, traits: VariableTraits) -> None:
        self._domains[name] = domain
        if traits.fallback is not None:
            self._fallbacks[name] = traits.fallback
        if traits.dwell:
            self._dwells[name] = traits.dwell
        if traits.owner is not None:
            self._owners[name] = traits.owner
        if traits.private:
            self._private.add(name)

    def add_variables(
        self,
        name: str,
        *indices: Iterable[Any],
        domain: Iterable[Value],
        private: bool = False,
        fallback: Value | None = None,
        dwell: float | None = None,
    ) -> Variables:
        """Add a variable for each combination of the indices' keys, named like `amps[ada,0]`.

        A key is a number, a string or a date. An index of tuples, such as a MultiIndex, gives several keys at once.
        """
        try:
            keys = KeySets(indices)
            shared = Domain(domain)
        except InputError as error:
            raise error.under("variables", str(name)) from None
        # All are checked before any is added.
        traits = VariableTraits(None, private, fallback, dwell)
        keys_by_name: dict[str, tuple[Value, ...]] = {}
        for combination in keys.combinations():
            member = member_name(name, combination)
            if member in keys_by_name:  # as for the keys 1 and "1"
                raise InputError("this name is already taken", ("variables", member))
            _, traits = self._checked_variable(member, shared, traits)
            keys_by_name[member] = combination
        members = {}
        for member, combination in keys_by_name.items():
            self._record_variable(member, shared, traits)
            members[combination] = Variable(member, shared, self._writing.slips)
            self._writing.note_caller("variables", member)
        return Variables(name, members, self._writing.slips, keys)

    def add_agent(
        self,
        name: str,
        *,
        utility: TermSource | Iterable[TermSource] = (),
        require: TermSource | Iterable[TermSource] = (),
        weight: float = 1,
        priority: int = 0,
        aim: Mapping[str, TermSource | Iterable[TermSource]] | None = None,
    ) -> None:
        """Add an agent. A term is a formula, an expression, a mapping as in a problem file, or a function.

        It is compared by its utility over its `weight`, and served before all of a lower `priority`. Its `aim`,
        which is `{"minimize": terms}` or `{"maximize": terms}`, chooses among the fairest decisions.
        """
        name = _agent_name(name)
        try:
            check_name(name, self._agents)
            claim = checked_claim(plain_value(weight), plain_value(priority))
            terms = self._terms("utility", utility), self._terms("require", require)
            checked_aim = None if aim is None else aim_from(aim, self._domains)
            if claim.weight != 1 and not terms[0]:
                raise InputError("it has no utility for this to count in", ("weight",))
            if claim.priority and not terms[0] and not checked_aim:
                raise InputError("it has no utility for this to count in", ("priority",))
        except InputError as error:
            raise error.under("agents", str(name)) from None
        self._agents[name] = terms
        if claim != EVEN:
            self._claims[name] = claim
        if checked_aim:
            self._aims[name] = checked_aim
        self._writing.note_caller("agents", name)

    def _terms(self, key: str, sources: Any) -> tuple[Term, ...]:
        listed = sources if type(sources) in (list, tuple) else _as_terms(key, plain_value(sources))
        if "pandas" in sys.modules:
            listed = _with_pandas_unpacked(listed)
        terms = []
        for number, source in enumerate(listed):
            try:
                terms.append(make_term(source, self._domains, requirement=key == "require"))
            except InputError as error:
                raise error.under(key, number) from None
        return tuple(terms)

    def __repr__(self) -> str:
        return f"<Problem {self.name or ''}: {len(self._agents)} agents, {len(self._domains)} variables>"


def _agent_name(name: Any) -> Any:
    """A whole number, such as a key of a frame, stands for its digits."""
    name = plain_value(name)
    return str(name) if type(name) is int else name


def _with_pandas_unpacked(sources: Iterable[Any]) -> Iterator[Any]:
    """A Series or a DataFrame of formulas among the terms stands for all of those."""
    for source in sources:
        if is_pandas(source) and source.to_numpy().dtype == object:
            yield from source.to_numpy().ravel()
        else:
            yield source


def _as_terms(key: str, sources: Any) -> Iterable[TermSource]:
    """One term or several, as several."""
    if hasattr(sources, "__array__") and np.asarray(sources).dtype.kind in "biuf":
        raise InputError("an array of numbers is no term; write {'scope': [variable], 'table': array}", (key,))
    if is_pandas(sources) and sources.ndim == 2:  # to go through a DataFrame gives its headings
        return list(sources.to_numpy().ravel())
    is_one = isinstance(sources, str | Mapping) or not isinstance(sources, Iterable)
    return [sources] if is_one else sources


def aim_from(source: object, domains: Mapping[str, Domain]) -> Aim | None:
    """The aim that is written so, or None if it has no term."""
    objectives = {key: objective for objective, key in AIM_KEYS.items()}
    key, sources = aim_entry(source)
    terms = []
    try:
        for number, each in enumerate(sources if type(sources) is list else _as_terms(key, plain_value(sources))):
            try:
                terms.append(_aim_term(each, domains))
            except InputError as error:
                raise error.under(key, number) from None
    except InputError as error:
        raise error.under("aim") from None
    return Aim(objectives[key], tuple(terms)) if terms else None


def aim_entry(source: object) -> tuple[str, Any]:
    """The one key of a written aim, and what stands under it."""
    if not isinstance(source, Mapping) or len(source) != 1:
        raise InputError("expected either {minimize: TERMS} or {maximize: TERMS}", ("aim",))
    ((key, sources),) = source.items()
    if key not in AIM_KEYS.values():
        hint = suggestion(key, AIM_KEYS.values()) or "; write minimize or maximize"
        raise InputError(f"unknown key {brief(key)}{hint}", ("aim",))
    if sources is None:
        raise InputError("there is nothing under it", ("aim", key))
    return key, sources


def _aim_term(source: TermSource, domains: Mapping[str, Domain]) -> Term:
    term = make_term(source, domains)
    if isinstance(term, Function):  # only its table can show that it forbids nothing
        term = make_term(term.source(), domains)
    if isinstance(term, Table | Rows) and term.forbids:
        raise InputError("an aim cannot forbid anything; give every tuple a number, and write a requirement")
    return term


def checked_claim(weight: object = 1, priority: object = 0) -> Claim:
    if type(weight) is type(priority) is int and (weight, priority) == EVEN:
        return EVEN
    if isinstance(weight, bool) or not isinstance(weight, Real) or not 1e-9 <= float(weight) <= 1e15:
        raise InputError(f"a weight is a positive number from 1e-9 to 1e15, not {brief(weight)}", ("weight",))
    if isinstance(priority, bool) or not isinstance(priority, Real) or not abs(float(priority)) < 1e15 or priority % 1:
        raise InputError(f"a priority is a whole number, not {brief(priority)}", ("priority",))
    return Claim(plain(float(weight)), int(float(priority)))


def _fallback_in(domain: Domain, value: Value) -> Value:
    try:
        return domain.values[domain.position(value)]
    except InputError as error:
        raise error.under("fallback") from None


def _checked_dwell(dwell: object, has_fallback: bool) -> float:
    if isinstance(dwell, bool) or not isinstance(dwell, Real) or dwell < 0 or not dwell <= LONGEST_DWELL:
        raise InputError(f"expected from 0 to {LONGEST_DWELL:,} seconds, but found {brief(dwell)}", ("dwell",))
    if not has_fallback:
        raise InputError("a dwell counts from leaving or reaching the fallback, so give a `fallback` too", ("dwell",))
    return plain(float(dwell))


def check_name(name: object, taken: Mapping[str, object]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a name is a piece of text, not {brief(name)}")
    is_clean = name.isprintable() or (is_text(name) and not _CONTROL_CHARACTER.search(name))
    if len(name) > limits.NAME_LENGTH or not is_clean:
        raise InputError(f"a name has at most {limits.NAME_LENGTH} characters, and no control characters")
    if name in taken:
        raise InputError("this name is already taken")


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, in as many brackets as it takes."""
    while name in taken:
        name = f"({name})"
    return name


# The package's own view of a problem. These are functions so that they stay off the public class.


def add_read_variable(problem: Problem, name: str, values: Iterable[Value] | Domain, traits: VariableTraits) -> Domain:
    """As `Problem.add_variable`, for a reader, which needs no formula. Returns the domain, for others to share."""
    domain, traits = problem._checked_variable(name, values, traits)
    problem._record_variable(name, domain, traits)
    return domain


def domains_of(problem: Problem) -> Mapping[str, Domain]:
    return problem._domains


def owners_of(problem: Problem) -> Mapping[str, str]:
    return problem._owners


def private_of(problem: Problem) -> Collection[str]:
    return problem._private


def fallbacks_of(problem: Problem) -> Mapping[str, Value]:
    return problem._fallbacks


def dwells_of(problem: Problem) -> Mapping[str, float]:
    return problem._dwells


def claims_of(problem: Problem) -> dict[str, Claim]:
    """Those that are not `EVEN`."""
    return problem._claims


def aims_of(problem: Problem) -> Mapping[str, Aim]:
    return problem._aims


def data_files_of(problem: Problem) -> list[Path]:
    return problem._data_files


def display_of(problem: Problem) -> Display | None:
    return problem._display


def set_display(problem: Problem, display: Display) -> None:
    problem._display = display


def writing_of(problem: Problem) -> Writing:
    return problem._writing


def terms_of(problem: Problem) -> Mapping[str, tuple[tuple[Term, ...], tuple[Term, ...]]]:
    """Each agent's utility and requirements."""
    return problem._agents


def parts_of(problem: Problem) -> list[Part]:
    return [_part_of(problem, name) for name in problem._agents]


def _part_of(problem: Problem, agent: str) -> Part:
    utility, require = problem._agents[agent]
    aim = problem._aims.get(agent)
    terms = utility + require + aim.terms if aim else utility + require
    domains = {name: problem._domains[name] for term in terms for name in term.scope}
    owners = {name: problem._owners[name] for name in domains if name in problem._owners}
    private = tuple(filter(problem._private.__contains__, domains)) if problem._private else ()
    fallbacks = _NONE
    if problem._fallbacks:
        fallbacks = {name: problem._fallbacks[name] for name in domains if name in problem._fallbacks}
    dwells = _NO_DWELLS
    if problem._dwells:
        dwells = {name: problem._dwells[name] for name in domains if name in problem._dwells}
    claim = problem._claims.get(agent, EVEN)
    objective = problem.objective
    return Part(agent, objective, utility, require, domains, owners, private, fallbacks, claim, dwells=dwells, aim=aim)


def problem_of(parts: Sequence[Part]) -> Problem:
    problem = Problem(objective=parts[0].objective)
    for part in parts:
        problem._domains |= part.domains
        problem._owners |= part.owners
        problem._private.update(part.private)
        problem._fallbacks |= part.fallbacks
        problem._dwells |= part.dwells
        problem._claims |= {part.name: part.claim} if part.claim != EVEN else {}
        problem._agents[part.name] = part.utility, part.require
        if part.aim:
            problem._aims[part.name] = part.aim
    return problem


def with_agent(problem: Problem, name: str, require: Sequence[Term], texts: Sequence[str]) -> Problem:
    """A copy with one more agent, which shares all else. If the name is taken, it is put in brackets."""
    name = unused_name(name, problem._agents)
    other = copy(problem)
    other._agents = problem._agents | {name: ((), tuple(require))}
    written: dict[KeyPath, str] = {("agents", name, "require", number): text for number, text in enumerate(texts)}
    other._writing = replace(problem._writing, texts={**problem._writing.texts, **written})
    return other


def with_requirements(problem: Problem, further: Mapping[str, Sequence[Term]]) -> Problem:
    """A copy in which these agents require more, and which shares all else."""
    other = copy(problem)
    other._agents = {
        name: (utility, (*require, *further.get(name, ()))) for name, (utility, require) in problem._agents.items()
    }
    return other


def as_written(path: KeyPath, places: Places) -> KeyPath:
    """The path of a term that has moved, within a file."""
    if len(path) > 3 and path[2] in ("utility", "require") and isinstance(number := path[3], int):
        own = places[path[2] == "require"]
        return (*path[:3], own[number], *path[4:]) if number < len(own) else path
    return path


def check_whole(problem: Problem) -> None:
    """What holds for a whole problem. A part may name owners that it does not list."""
    if not problem._agents:
        raise InputError("the problem has no agents")
    if len(problem._agents) > 1:
        for variable, owner in problem._owners.items():
            if owner not in problem._agents:
                cause = f"unknown agent {owner!r}{suggestion(owner, problem._agents)}"
                raise InputError(cause, ("variables", variable, "owner"))
    keepers = dict(problem._owners)
    for part in parts_of(problem) if problem._private else ():
        for variable in part.private:
            if (keeper := keepers.setdefault(variable, part.name)) != part.name:
                raise InputError(
                    f"it is private to {keeper!r}, but agent {part.name!r} mentions it", ("variables", variable)
                )
