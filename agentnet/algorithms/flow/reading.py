"""Find the network in the agents' parts, whoever wrote them."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from itertools import product

import numpy as np

from agentnet.algorithms.flow.curves import Curve, Levels, Line, Lines
from agentnet.algorithms.flow.limits import (
    LONGEST_TABLE,
    Columns,
    Counted,
    Limit,
    Restriction,
    Rules,
    in_units,
    is_interval,
    limits_of,
)
from agentnet.algorithms.flow.network import NotANetwork
from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import Linear, empty_sum, linear
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.separable import MOST_MARKS, Separable, separable
from agentnet.model.values.domain import Domain, grid
from agentnet.model.values.numbers import Floats, Rational, level_of
from agentnet.planning.factors import Utility, may_forbid

MOST_LINES = 16

Shape = list[Separable] | tuple[tuple[str, ...], Floats]
"""A utility as the least of some sums, or as a table over one variable or none."""


class Reading:
    """Each utility is a `choice` of levels by column, or a curve over one column. With `rules_only`, none is."""

    def __init__(self, parts: Sequence[Part], rules_only: bool) -> None:
        domains: dict[str, Domain] = {}
        limits: Rules = []
        shapes: dict[str, Shape] = {}
        for part in stoppable(parts, 16):
            domains |= part.domains
            limits += limits_of(part)
            if part.utility and (not rules_only or any(map(may_forbid, part.utility))):
                shapes[part.name] = shape = _shape(part, limits)
                if isinstance(shape, tuple) and shape[1].min() == -np.inf:
                    limits.append(Restriction(shape[0], shape[1] > -np.inf, (part.name, "utility")))
        self.columns = Columns(domains, _choices(domains, limits, list(shapes.values())))
        for limit in stoppable(limits, 16):
            self.columns.add(limit)
        self.choices: dict[str, dict[int, float]] = {}
        self.exclusive: set[int] = set()  # the totals of the limits that make choices of sums
        self.curves: dict[str, tuple[int, Curve]] = {}
        self._one_of: dict[int, list[int]] | None = None
        for name, shape in stoppable(() if rules_only else shapes.items(), 16):
            self._add_table(name, *shape) if isinstance(shape, tuple) else self._add_sums(name, shape)

    def _add_table(self, agent: str, scope: tuple[str, ...], levels: Floats) -> None:
        columns = self.columns
        if scope and scope[0] in columns.choices:
            self.choices[agent] = dict(enumerate(levels.tolist(), columns.first[scope[0]]))
        else:  # a forbidden level is outside the column's bounds
            column = columns.first[scope[0]] if scope else columns.matrix.column(0, 0)
            self.curves[agent] = column, Levels(np.where(levels > -np.inf, levels, 0).reshape(-1))

    def _add_sums(self, agent: str, sums: list[Separable]) -> None:
        matrix, weights = self.columns.matrix, [self.columns.weights(each) for each in sums]
        if len(sums) == len(weights[0]) == 1:  # a share of one amount, as most are
            ((column, slope),) = weights[0].items()
            self.curves[agent] = column, Lines([(slope, sums[0].constant)])
            return
        widest = max(weights, key=lambda each: (len(each), *each))
        if (
            len(widest) > 1
            and (options := self._exclusive(widest))
            and all(set(options) >= set(each) for each in weights)
        ):
            totals = [[each.constant + some.get(column, 0) for each, some in zip(sums, weights)] for column in options]
            self.choices[agent] = {column: level_of(min(total)) for column, total in zip(options, totals)}
            return
        if (uniform := in_units(dict.fromkeys(widest, 1) if len(widest) == 1 else widest)) is None:
            raise NotANetwork("the terms of this utility have different weights", agent)
        signs = uniform[0]
        lines: list[Line] = []
        for each, some in zip(sums, weights):
            slopes = {some.get(column, 0) if sign > 0 else -some.get(column, 0) for column, sign in signs.items()} or {
                0
            }
            if len(slopes) > 1 or not signs.keys() >= some.keys():
                raise NotANetwork("this utility depends on more than one sum", agent)
            lines.append((slopes.pop(), each.constant))
        self.curves[agent] = next(iter(signs)) if len(signs) == 1 else matrix.total(signs, nests=False), Lines(lines)

    def _exclusive(self, weights: dict[int, Rational]) -> list[int] | None:
        """Columns of which exactly one is 1, and which include these."""
        matrix = self.columns.matrix
        if self._one_of is None:
            self._one_of = {}
            for number, (signs, total, _) in enumerate(matrix.rows):
                if matrix.upper[total] == 1 and all(
                    sign > 0 and matrix.lower[each] >= 0 for each, sign in signs.items()
                ):
                    for column in signs:
                        self._one_of.setdefault(column, []).append(number)
        for number in self._one_of.get(next(iter(weights)), ()):
            signs, total, _ = matrix.rows[number]
            if signs.keys() >= weights.keys():
                if matrix.lower[total] == 0:  # to choose none is one more option
                    signs[matrix.column(0, 1)], matrix.lower[total] = 1, 1
                self.exclusive.add(total)
                return list(signs)
        return None


def _shape(part: Part, limits: Rules) -> Shape:
    scope = tuple([name for name in part.utility_scope if len(part.domains[name]) > 1])
    sizes = [len(part.domains[name]) for name in scope]
    written = all(isinstance(term, Expression) for term in part.utility)
    sums = _least_of_sums(part, limits) if written or len(scope) > 1 else None
    if sums and (len(scope) > 1 or not any(each.marks for each in sums)):
        return sums
    if len(scope) > 1 or math.prod(sizes) > LONGEST_TABLE:
        raise NotANetwork("this utility is neither a function of one variable nor of one sum", part.name)
    utility = Utility(part)
    if (table := utility.table()) is not None:
        return scope, table.reshape(sizes)
    return scope, utility.evaluate(dict.fromkeys(utility.scope, np.zeros((), np.intp)) | grid(scope, sizes))


def _least_of_sums(part: Part, limits: Rules) -> list[Separable] | None:
    """What its tables forbid is added to the limits."""
    form, sign, tables = empty_sum(), 1 if part.objective == "max" else -1, []
    for term in part.utility:
        if isinstance(term, Expression):
            form.add(linear(term.written), sign)
        elif len(term.scope) > 1 or any(len(part.domains[name]) > MOST_MARKS for name in term.scope):
            return None
        else:
            sizes = [len(part.domains[name]) for name in term.scope]
            cells = term.evaluate(grid(term.scope, sizes)).rearranged(partial(np.broadcast_to, shape=sizes))
            tables.append((term.scope, cells.values.objects().ravel().tolist()))
            limits += [] if cells.barred is None else [Restriction(term.scope, ~cells.barred, (part.name, "utility"))]
    sums = []
    for line in _lines(form):
        if (total := separable(line, part.domains)) is None:
            return None
        for scope, values in tables:
            if scope:
                total.add_values(scope[0], part.domains[scope[0]], values, sign)
            else:
                total.constant += sign * values[0]
        sums.append(total)
    return sums


def _lines(form: Linear[Node]) -> list[Linear[Node]]:
    """Sums of which the form is the least: each `min`, and each negated `max` or `abs`, is opened up."""
    if all([leaf.kind != "call" for leaf in form.weights]):
        return [form]
    plain, options = Linear[Node](form.constant), []
    for leaf, weight in form.weights.items():
        if leaf.kind == "call" and leaf.detail in (("min",) if weight > 0 else ("max", "abs")):
            sides = (*leaf.operands, Node("negate", None, leaf.operands)) if leaf.detail == "abs" else leaf.operands
            options.append([line for side in sides for line in _lines(empty_sum().add(linear(side), weight))])
        else:
            plain.weights[leaf] = weight
    if not options or math.prod(map(len, options)) > MOST_LINES:
        return [form]
    return [reduce(Linear.add, chosen, empty_sum().add(plain)) for chosen in product(*options)]


def _choices(domains: dict[str, Domain], limits: Rules, shapes: list[Shape]) -> set[str]:
    """The variables whose position is no amount."""
    sums = [limit.total for limit in limits if isinstance(limit, Limit)]
    sums += [each for shape in shapes if isinstance(shape, list) for each in shape]
    amounts = {name for each in sums for name in each.slopes}
    choices = {name for each in sums for name, _ in each.marks}
    choices.update(*[each.term.scope for each in limits if isinstance(each, Counted)])
    choices |= {
        each.scope[0]
        for each in limits
        if isinstance(each, Restriction) and each.scope and not is_interval(each.allowed)
    }
    choices |= {shape[0][0] for shape in shapes if isinstance(shape, tuple) and shape[0]} - amounts
    return choices
