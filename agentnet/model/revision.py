"""What counts as a change from an earlier decision.

A listed variable that takes another value is one change. A real one counts by how far it moves, as a share of
its range.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from agentnet.model.language.functions import ABS
from agentnet.model.language.nodes import Call, Constant, Node, Var, comparison, equality, fraction, operation, sum_of
from agentnet.model.options import Earlier
from agentnet.model.problem import Problem, domains_of, with_agent
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import Rational, rational

ChangeRule = str | float
"""`fewest`, `fair`, or the most changes that are allowed."""

STEADY = "steady"  # stands for the rule in the result of a round under --steady


def change_terms(domains: Domains, earlier: Mapping[str, Value]) -> Iterator[Expression]:
    """For each of the variables that has an earlier value, a term that says how much it changes."""
    for name, domain in domains.items():
        if name in earlier:
            yield Expression(None, _change_of(name, domain, earlier[name]), domains, requirement=False)


def _change_of(name: str, domain: Domain, before: Value) -> Node:
    if not domain.is_real:
        return Constant(1) if domain.find(before) is None else comparison(Var(name), "!=", Constant(before))
    width = _width_of(domain)
    if isinstance(before, str) or not width:
        return Constant(int(domain.find(before) is None))
    distance = Call(ABS.name, (operation("-", Var(name), Constant(before)),))
    return operation("/", distance, fraction(width.numerator, width.denominator))


def _width_of(real: Domain) -> Rational:
    low, high = real.ends()
    return high - low


def changes_between(earlier: Mapping[str, Value], later: Mapping[str, Value]) -> dict[str, list[Value]]:
    """Each variable of both that has another value, with the two values."""
    return {name: [earlier[name], value] for name, value in later.items() if earlier.get(name, value) != value}


def size_of_changes(changes: Mapping[str, list[Value]], domains: Domains) -> Rational:
    """How many changes these count as."""
    size: Rational = 0
    for name, (before, after) in changes.items():
        domain = domains[name]
        if domain.is_real and not isinstance(before, str) and _width_of(domain):
            size += abs(Fraction(rational(float(after)) - rational(before))) / _width_of(domain)
        else:
            size += 1
    return size


def restricted(
    problem: Problem, earlier: Mapping[str, Value], frozen: Sequence[str], rule: ChangeRule | None = None
) -> Problem:
    """The problem with an agent that keeps the frozen values, and one that limits changes if the rule is a number."""
    domains = domains_of(problem)
    if frozen:
        terms = [_staying(name, earlier[name], domains) for name in frozen]
        problem = with_agent(problem, "frozen", terms, [f"{name} stays {earlier[name]!r}" for name in frozen])
    if isinstance(rule, int | float):
        total = sum_of([Constant(0), *[term.written for term in change_terms(domains, earlier)]])
        limit = Expression(None, comparison(total, "<=", Constant(rule)), domains, requirement=True)
        problem = with_agent(problem, "changes", [limit], [limit_in_words(rule)])
    return problem


def _staying(name: str, value: Value, domains: Domains) -> Expression:
    """The requirement that the variable has that value. If it cannot, that is plainly false."""
    test = Constant(0) if domains[name].find(value) is None else equality(Var(name), Constant(value))
    return Expression(None, test, domains, requirement=True)


def limit_in_words(most: float) -> str:
    return f"at most {most:g} change{'' if most == 1 else 's'}"


def as_earlier(assignment: Mapping[str, Value], changes: ChangeRule) -> Earlier:
    """The decision, with the place that this rule gives to few changes."""
    return Earlier(assignment, "before_fairness" if changes == "fewest" else "before_aims")
