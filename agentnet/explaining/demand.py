"""The requirement that an agent has more than it does now."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import product

import numpy as np

from agentnet.model.language.functions import Curvature, curvature_of, unfolded
from agentnet.model.language.nodes import (
    Constant,
    Node,
    Not,
    Var,
    comparison,
    conjunction,
    disjunction,
    equality,
    fraction,
    operation,
    sum_of,
)
from agentnet.model.language.tolerance import Evaluation
from agentnet.model.problem import Part
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value, grid
from agentnet.model.values.numbers import SCALE, Rational, billionths, level_of
from agentnet.planning.factors import Utility

MOST_CELLS = 4096  # of a utility that is tabulated
ROUNDING = 3 / SCALE  # of a utility, or of 1


def visible_step(amount: float) -> Rational:
    """What counts as one more unit of a real amount: 1 from 10 to 999, and otherwise a like share of it."""
    power = math.floor(math.log10(abs(amount))) if amount else 1
    return Fraction(10) ** (power - 1 - (power > 1))


def least_step(utility: float) -> Rational:
    """Well above the accuracy of a linear program."""
    return Fraction(10) ** (math.ceil(math.log10(max(1, abs(utility)))) - 5)


def size_of_amounts(part: Part, assignment: Mapping[str, Value]) -> float:
    """The sum of the sizes of all that the utility's terms in real amounts add up. Their rounding goes by that."""
    evaluation = Evaluation(part.domains, assignment)
    terms = [term for term in part.utility if isinstance(term, Expression) and term.has_reals()]
    return sum(evaluation.measure(term.written)[1] for term in terms)


def step_past_the_tolerance(part: Part, assignment: Mapping[str, Value]) -> Rational:
    """A hundred times what a requirement on this utility may be missed by."""
    return Fraction(least_step(size_of_amounts(part, assignment)), 100)


def is_at_its_best(part: Part, utility: float) -> bool:
    """Whether the agent's own utility is seen to allow no more, whatever the requirements."""
    return _is_small(part) and demand_for_more(part, utility) is None


def _is_small(part: Part) -> bool:
    """Whether its utility is worth a table."""
    return math.prod(len(part.domains[name]) for name in part.utility_scope) <= MOST_CELLS


def demand_for_at_least(part: Part, utility: float) -> tuple[Term, ...]:
    """The requirement that it has this utility or a better one, but for rounding. Its utility must allow that."""
    just_below = utility - part.sign * ROUNDING * max(1, abs(utility), part.claim.weight)
    demand = demand_for_more(part, just_below, step=Fraction(1, SCALE))
    assert demand is not None
    return demand


def demand_for_more(part: Part, utility: float, step: Rational = 0) -> tuple[Term, ...] | None:
    """None if its own utility is seen to allow no more. What that utility forbids is forbidden here too.

    In real amounts there is no next value, so it takes a `step`.
    """
    scope = part.utility_scope
    sign = part.sign
    sizes = [len(part.domains[name]) for name in scope]
    if _is_small(part):
        is_more = np.broadcast_to(Utility(part).evaluate(grid(scope, sizes)) > sign * utility, sizes)
        return (Table(scope, is_more.astype(int), part.domains, True),) if is_more.any() else None
    sums: list[Node] = []
    tests: list[Node] = []
    for term in part._replace(require=()).tabulated().utility:
        if isinstance(term, Expression):
            sums.append(term.written)
        else:
            assert isinstance(term, Table | Rows)
            cases = _cases(term, part.domains)
            sums += [operation("*", number_node(value), test) for test, value in cases if value]
            tests += [Not(test) for test, value in cases if value is None]
    margin = step or Fraction(1, 2 * SCALE)  # totals are rounded to nine places
    edge = Fraction(billionths(utility), SCALE) + sign * margin
    symbol = (">" if sign > 0 else "<") + "=" * (level_of(edge) != utility)
    tests += _compared(sum_of(sums) if len(sums) != 1 else sums[0], symbol, number_node(edge))
    return tuple([Expression(None, test, part.domains, True) for test in tests])


def _compared(total: Node, symbol: str, edge: Node) -> list[Node]:
    """To be above a least is to be above each, which keeps a capped sum a limit on a sum."""
    call = unfolded(total)
    if curvature_of(call) is (Curvature.CONCAVE if ">" in symbol else Curvature.CONVEX):
        return [test for each in call.operands for test in _compared(each, symbol, edge)]
    return [comparison(total, symbol, edge)]


def number_node(value: Rational) -> Node:
    return fraction(value.numerator, value.denominator)


def _cases(term: Table | Rows, domains: Domains) -> list[tuple[Node, Rational | None]]:
    """Tests of which exactly one holds, each with the term's value there."""

    def test(positions: tuple[int, ...]) -> Node:
        pairs = zip(term.scope, positions)
        return conjunction([equality(Var(name), Constant(domains[name].values[at])) for name, at in pairs])

    if isinstance(term, Table):
        return [(test(at), term.cells.item(at)) for at in product(*[range(len(domains[name])) for name in term.scope])]
    listed = [(test(tuple(key)), term.cells.item(row)) for row, key in enumerate(term.keys.tolist())]
    return [*listed, (Not(disjunction([each for each, _ in listed])), term.cells.item(-1))]
