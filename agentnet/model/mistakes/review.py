"""The pass over a problem. A written line may stand for many terms, and is judged by all of them together."""

from collections.abc import Callable, Hashable, Iterator
from functools import cache
from typing import NamedTuple

from agentnet.model.compile.clauses import Row
from agentnet.model.compile.terms import clauses_in
from agentnet.model.errors import KeyPath
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Compare
from agentnet.model.language.writing import quoted, text_of
from agentnet.model.mistakes.comparisons import Comparisons
from agentnet.model.mistakes.fallbacks import unsafe_fallbacks
from agentnet.model.mistakes.kinds import Kind, Mistake, Site
from agentnet.model.mistakes.requirements import always_holds, amount_in, needless
from agentnet.model.problem import Problem, aims_of, domains_of, owners_of, terms_of, writing_of
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.writing import Writing

IN_PYTHON = "; Python worked it out before the problem was made"


class _Line(NamedTuple):
    """The terms that one written line stands for. The `path` is that of the first, as it is written."""

    path: KeyPath
    site: Site | None
    terms: list[Term]

    @property
    def is_requirement(self) -> bool:
        return self.path[2] == "require"


def mistakes_in(problem: Problem, writing: Writing | None = None) -> list[Mistake]:
    """`writing` is the problem's own, unless another is given."""
    writing = writing or writing_of(problem)
    if writing.intends_all():
        return []
    noted = writing.noted()
    has_cause = any(each.site and not each.path for each in noted)  # which explains a constant better than we can
    found = [*noted, *_in_terms(problem, writing, has_cause), *_in_agents(problem, writing, has_cause)]
    found += _unused(problem, writing)
    found += _in_fallbacks(problem, writing)
    by_line: dict[Hashable, Mistake] = {}
    for each in found:
        if each.kind not in writing.intended:
            by_line.setdefault((each.site, writing.in_file(each.path)), each)
    return list(by_line.values())


def _in_terms(problem: Problem, writing: Writing, has_cause: bool) -> Iterator[Mistake]:
    lines = _lines_of(problem, writing)
    rules = [line for line in lines if line.is_requirement]

    @cache
    def has_binding_twin(shape: Hashable) -> bool:
        return not all(always_holds(term) for line in rules for term in line.terms if _shape(term) == shape)

    for line in stoppable(lines, 64):
        fault = _unknown_value(line)
        has_variables = bool(line.terms[0].scope)
        if not fault and line.is_requirement:
            fault = _missing_comparison(line)
            if not fault and (has_variables or not has_cause):
                is_flat = not line.site and line.path[1] not in writing.agents
                fault = _needless(line, is_flat, has_binding_twin)
        if fault:
            kind, cause = fault
            if line.site and not has_variables:
                cause += IN_PYTHON
            yield Mistake(kind, cause, line.path, line.site)


def _lines_of(problem: Problem, writing: Writing) -> list[_Line]:
    """In Python, a line is a call of `add_agent` with terms of one shape."""
    lines: dict[Hashable, _Line] = {}
    for agent, (utility, require) in stoppable(terms_of(problem).items(), 64):
        site = writing.sites.get(("agents", agent))
        keyed = [("utility", utility), ("require", require)]
        if agent in aims_of(problem):
            keyed.append(("aim", aims_of(problem)[agent].terms))
        for key, terms in keyed:
            for number, term in enumerate(terms):
                if key == "require" or isinstance(term, Expression):
                    path = writing.as_written(("agents", agent, key, number))
                    if path in writing.texts:  # it was added by a flag, which has its own checks
                        continue
                    line = (site, key, _shape(term)) if site else writing.in_file(path)
                    if line not in lines:
                        lines[line] = _Line(path, site, [])
                    lines[line].terms.append(term)
    return list(lines.values())


def _unknown_value(line: _Line) -> tuple[Kind, str] | None:
    comparisons = Comparisons()
    for term in line.terms:
        comparisons.add(term)
    return comparisons.fault()


def _missing_comparison(line: _Line) -> tuple[Kind, str] | None:
    amount = next(filter(None, map(amount_in, line.terms)), None)
    if amount is None:
        return None
    text = quoted(text_of(amount))
    return "no-comparison", f"{text} is not a test: any value but 0 passes. Is a comparison missing?"


def _needless(line: _Line, is_flat: bool, has_binding_twin: Callable[[Hashable], bool]) -> tuple[Kind, str] | None:
    """A flat file may have a line for each place. Then a slack limit is no mistake if one like it binds."""
    if not all(map(always_holds, line.terms)):
        return None
    fault = next(filter(None, (needless(term, is_flat) for term in line.terms)), None)
    if fault and fault[0] == "slack-limit" and is_flat and has_binding_twin(_shape(line.terms[0])):
        return None
    return fault


def _shape(term: Term) -> Hashable:
    """What a rule has in common with itself at other indices, where a program has written those out."""
    if not isinstance(term, Expression):
        return type(term)
    tree = term.written
    symbols = tree.operators if isinstance(tree, Compare) else None
    if _is_count(term):  # its variables are often named after people
        return symbols
    families = frozenset([name.partition("[")[0].rstrip("0123456789_") for name in term.scope])
    return families, type(tree), symbols


def _is_count(term: Expression) -> bool:
    """Whether it only limits how many variables take some value."""
    match clauses_in(term) if term.requirement else ():
        case [Row(total=total)]:
            return len(total.counted) > 1 and not total.variables and not total.rest
    return False


def _in_agents(problem: Problem, writing: Writing, has_cause: bool) -> Iterator[Mistake]:
    """Agents that are written as one may differ, as where a voter approves of nothing."""
    idle: dict[Hashable, Mistake | None] = {}
    has_a_role = {*owners_of(problem).values(), *aims_of(problem)}
    for agent, (utility, require) in terms_of(problem).items():
        path = ("agents", agent)
        site, mistake = writing.sites.get(path), None
        if utility and not has_cause and not any(term.scope for term in utility):
            cause = "it mentions no variable, so no decision changes it" + IN_PYTHON * bool(site)
            mistake = Mistake("constant-utility", cause, (*path, "utility"), site)
        elif not utility and not require and agent not in has_a_role and not writing.was_expanded(agent):
            mistake = Mistake("empty", "it has neither a utility nor a requirement", path, site)
        if idle.setdefault(line := site or writing.in_file(path), mistake) and not mistake:
            idle[line] = None
    return filter(None, idle.values())


def _in_fallbacks(problem: Problem, writing: Writing) -> Iterator[Mistake]:
    for path, danger in unsafe_fallbacks(problem):
        yield Mistake("unsafe-fallback", danger, writing.as_written(path), writing.sites.get(path[:2]))


def _unused(problem: Problem, writing: Writing) -> Iterator[Mistake]:
    used = {name for both in terms_of(problem).values() for terms in both for term in terms for name in term.scope}
    used.update([name for aim in aims_of(problem).values() for term in aim.terms for name in term.scope])
    if len(used) == len(domains_of(problem)):
        return
    families: dict[Hashable, list[str]] = {}
    for name in domains_of(problem):
        families.setdefault((writing.sites.get(("variables", name)), name.partition("[")[0]), []).append(name)
    for names in families.values():
        if used.isdisjoint(names):
            family, site = names[0].partition("[")[0], writing.sites.get(("variables", names[0]))
            path = ("variables", family if len(names) > 1 or family in writing.families else names[0])
            cause = "no utility or requirement mentions it, so it just takes its first value"
            yield Mistake("unused-variable", cause, path, site)
