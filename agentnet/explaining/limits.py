"""The limits that bind: those of which one more unit would make for a better decision."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from agentnet.explaining.decision import NOISE, Assignment, Decision
from agentnet.explaining.demand import number_node, visible_step
from agentnet.explaining.effort import Effort
from agentnet.explaining.nearest import nearest
from agentnet.formats.requirements import Written, described
from agentnet.model.answers.explanation import BindingLimit
from agentnet.model.compile.clauses import Row
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.sums import number_in
from agentnet.model.compile.terms import clauses_in
from agentnet.model.errors import InputError
from agentnet.model.language.nodes import conjunction, operation, with_operands
from agentnet.model.problem import Part, Problem
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Rational, magnitude, plain, rational
from agentnet.model.values.real import Real
from agentnet.model.values.steps import Steps
from agentnet.welfare.nearness import are_near

_WAYS = {"<": 1, "<=": 1, ">": -1, ">=": -1}  # in which the right side moves to allow more


class _Rule(NamedTuple):
    """One constant side of a comparison, in the `clause` and `operand` of those numbers."""

    written: Written
    term: Expression
    at: Rational
    by: Rational
    clause: int = 0
    operand: int = 1


class _End(NamedTuple):
    """Of the range of a variable that is in no utility, such as a line's flow."""

    variable: str
    at: Rational
    by: Rational


def binding_limits(
    problem: Problem, decision: Decision, written: list[Written], effort: Effort, solve_seconds: float
) -> list[BindingLimit]:
    """With those for which the time ran out. `solve_seconds` is about how long one will take."""
    rules = [rule for each in written for term in each.terms for rule in _rules(each, term)]
    limits: list[_Rule | _End] = [*[each for each in rules if not _is_slack(each, decision)], *_ends(decision)]
    origins = {
        id(decision.term_at(origin)): origin
        for name, part in decision.prepared.items()
        for origin in [Origin(name, "require", number) for number in range(len(part.require))]
    }
    found: list[tuple[_Rule | _End, Assignment | None]] = []
    for limit in effort.in_turns(limits, "limit", solve_seconds):
        changes = None
        with effort.working(), suppress(InputError):  # as where a longer range makes a term fail
            effort.check()
            changes = _changes(limit, decision, origins, effort)
        found += [] if changes is not None and decision.compare_by_criterion(changes) <= 0 else [(limit, changes)]
    requirements = iter(described(problem, [limit.written for limit, _ in found if isinstance(limit, _Rule)]))
    listed = []
    for limit, changes in found:
        gainers, losers = decision.gainers_and_losers(changes or {})
        listed.append(
            BindingLimit(
                requirement=next(requirements) if isinstance(limit, _Rule) else None,
                variable=limit.variable if isinstance(limit, _End) else None,
                at=plain(float(limit.at)),
                by=plain(float(limit.by)),
                proven=changes is not None,
                changes=dict(changes or {}),
                gainers=gainers,
                losers=losers,
            )
        )
    return sorted(listed, key=lambda each: min(map(decision.standings.__getitem__, each["gainers"]), default=math.inf))


def _changes(
    limit: _Rule | _End, decision: Decision, origins: Mapping[int, Origin], effort: Effort
) -> Assignment | None:
    if residual := decision.residual:
        if isinstance(limit, _Rule):
            positions = residual.with_looser_rule(origins[id(limit.term)])
        else:
            positions = residual.with_longer_range(limit.variable, 1 if limit.by > 0 else -1)
        if positions is not None:
            return decision.values_at(positions)
    parts = _with_looser_rule(limit, decision) if isinstance(limit, _Rule) else _with_longer_range(limit, decision)
    found = decision.solved_with(parts, effort)
    if found.result.status != "optimal" or decision.result.status != "optimal":
        return None
    if decision.compare_by_criterion(decision.noticed(decision.changes_to(found.result.assignment))) <= 0:
        return {}
    return decision.noticed(decision.changes_to(nearest(found, decision.result.assignment, effort).result.assignment))


def _rules(written: Written, term: Term) -> Iterator[_Rule]:
    if written.path[2] != "require" or not isinstance(term, Expression) or not term.scope:
        return
    for number, clause in enumerate(clauses_in(term)):
        if not isinstance(clause, Row):
            continue
        chain = clause.node
        first = (0, -_WAYS.get(chain.operators[0], 0))
        last = (len(chain.operands) - 1, _WAYS.get(chain.operators[-1], 0))
        for place, way in (first, last):
            edge = number_in(chain.operands[place])
            if way and edge is not None:
                unit = visible_step(float(edge)) if term.has_reals() else 1
                yield _Rule(written, term, edge, way * unit, number, place)


def _is_slack(rule: _Rule, decision: Decision) -> bool:
    """Where all is real, a limit that is not reached cannot bind."""
    if not decision.is_convex:
        return False
    tighter = _moved(rule._replace(by=Fraction(-rule.by, 1000)), rule.term.domains)
    return bool(
        tighter.value({name: each.position(decision.result.assignment[name]) for name, each in tighter.domains.items()})
    )


def _moved(rule: _Rule, domains: Domains) -> Expression:
    tests = [clause.node for clause in clauses_in(rule.term)]
    operands = list(tests[rule.clause].operands)
    operands[rule.operand] = operation("+", operands[rule.operand], number_node(rule.by))
    tests[rule.clause] = with_operands(tests[rule.clause], operands)
    return Expression(None, conjunction(tests), domains, requirement=True)


def _with_looser_rule(rule: _Rule, decision: Decision) -> dict[str, Part]:
    part = decision.parts[str(rule.written.path[1])]
    looser = _moved(rule, part.domains)
    return {part.name: part._replace(require=tuple([looser if each is rule.term else each for each in part.require]))}


def _ends(decision: Decision) -> Iterator[_End]:
    """Those at which a variable is. An end at 0 is taken to be in the nature of things."""
    parts = decision.parts.values()
    domains = {name: domain for part in parts for name, domain in part.domains.items()}
    fixed = {name for part in parts for name in part.utility_scope}
    fixed.update(*[term.scope for part in parts for term in part.require if type(term) is not Expression])
    fixed.update(*[term.scope for part in parts if part.aim for term in part.aim.terms])
    for name, domain in domains.items():
        if name not in fixed and isinstance(real := domain.values, Real):
            for end, way in ((real.low, -1), (real.high, 1)):
                if end and are_near(float(decision.result.assignment[name]), end, NOISE):
                    yield _End(name, rational(end), way * visible_step(end))
        elif name not in fixed and len(domain) > 2 and (spacing := domain.spacing()) and spacing[1] > 0:
            (first, step), at = spacing, domain.position(decision.result.assignment[name])
            if at in (0, len(domain) - 1) and first + at * step:
                yield _End(name, first + at * step, step if at else -step)


def _with_longer_range(end: _End, decision: Decision) -> dict[str, Part]:
    parts = [part for part in decision.parts.values() if end.variable in part.domains]
    longer = _longer(parts[0].domains[end.variable], end)

    def with_it(part: Part) -> Part:
        domains = part.domains | {end.variable: longer}
        require = [
            Expression(None, term.written, domains, True) if type(term) is Expression else term for term in part.require
        ]
        return part._replace(require=tuple(require), domains=domains)

    return {part.name: with_it(part) for part in parts}


def _longer(domain: Domain, end: _End) -> Domain:
    if isinstance(real := domain.values, Real):
        return Domain(Real(min(real.low, float(end.at + end.by)), max(real.high, float(end.at + end.by))))
    step = magnitude(end.by)
    steps = Steps.of(end.at - step * (len(domain) - 1 if end.by > 0 else 1), step, len(domain) + 1)
    return Domain(steps.tops if steps.bottom == 1 else steps)
