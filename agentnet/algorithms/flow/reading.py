"""The agents' compiled parts as one matrix, with each utility as a function of one column or one choice."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.flow.columns import Columns, Weights, as_signs
from agentnet.algorithms.flow.curves import Choice, Curve, Levels, Line, Lines
from agentnet.algorithms.flow.limits import (
    LONGEST_TABLE,
    Constraint,
    Restriction,
    SumLimit,
    constraints_of,
    is_interval,
)
from agentnet.algorithms.flow.matrix import Matrix, Row, SignedSum
from agentnet.algorithms.flow.network import NotANetwork
from agentnet.model.compile.envelopes import concave_pieces
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.part import CompiledPart, Listed, compile_part
from agentnet.model.compile.separable import Separable, separable
from agentnet.model.compile.sums import MOST_LISTED, Sum, added
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.values.domain import Domain, grid
from agentnet.model.values.numbers import Floats, level_of
from agentnet.planning.factors import Utility, may_forbid

MOST_LINES = 16


class Tabled(NamedTuple):
    """A utility by its level at each position of one variable, or of none."""

    scope: tuple[str, ...]
    levels: Floats


Shape = list[Separable] | Tabled
"""A utility as the least of some sums, or as a table."""


class Reading:
    """All parts as one matrix of `columns`, with each agent's utility in `choices` or in `curves`.

    An entry of `curves` is a function of one column. With `rules_only`, utilities count only for what they forbid.
    """

    def __init__(self, parts: Sequence[Part], rules_only: bool) -> None:
        domains: dict[str, Domain] = {}
        constraints: list[Constraint] = []
        shapes: dict[str, Shape] = {}
        for part in stoppable(parts, 16):
            domains |= part.domains
            compiled = compile_part(part)
            constraints += constraints_of(compiled)
            if part.utility and (not rules_only or any(map(may_forbid, part.utility))):
                shapes[part.name] = _shape(compiled, constraints)
        self.columns = Columns(domains, _choices(constraints, list(shapes.values())))
        for constraint in stoppable(constraints, 16):
            self.columns.add(constraint)
        self.choices: dict[str, Choice] = {}
        self.exclusive: set[int] = set()  # the totals of the limits that make choices of sums
        self.curves: dict[str, tuple[int, Curve]] = {}
        self._one_of: dict[int, list[int]] | None = None
        for name, shape in stoppable(() if rules_only else shapes.items(), 16):
            if isinstance(shape, Tabled):
                self._add_table(name, shape.scope, shape.levels)
            else:
                self._add_sums(name, shape)

    def _add_table(self, agent: str, scope: tuple[str, ...], levels: Floats) -> None:
        columns = self.columns
        if scope and scope[0] in columns.choices:
            self.choices[agent] = Choice(columns.first[scope[0]] + np.arange(len(levels)), levels)
        else:  # a forbidden level is outside the column's bounds
            column = columns.first[scope[0]] if scope else columns.matrix.column(0, 0)
            self.curves[agent] = column, Levels(np.where(levels > -np.inf, levels, 0).reshape(-1))

    def _add_sums(self, agent: str, sums: list[Separable]) -> None:
        weights = [self.columns.weights(each) for each in sums]
        if len(sums) == len(weights[0]) == 1:  # a share of one amount, as most are
            ((column, slope),) = weights[0].items()
            self.curves[agent] = column, Lines([(slope, sums[0].constant)])
            return
        widest = max(weights, key=lambda each: (len(each), sorted(each)))
        options = self._claim_options(widest) if len(widest) > 1 else None
        if options and all(set(options) >= set(each) for each in weights):
            totals = [[each.constant + some.get(column, 0) for each, some in zip(sums, weights)] for column in options]
            levels = [level_of(min(total)) for total in totals]
            self.choices[agent] = Choice(np.array(options), np.array(levels, float))
        else:
            self._add_curve(agent, sums, weights, widest)

    def _add_curve(self, agent: str, sums: list[Separable], weights: list[Weights], widest: Weights) -> None:
        """For sums that are all multiples of one total of columns."""
        uniform = as_signs(widest)
        if uniform is None:
            raise NotANetwork("the terms of this utility have different weights", agent)
        terms, _ = uniform
        signs = terms.signs()
        lines: list[Line] = []
        for each, some in zip(sums, weights):
            slopes = {sign * some.get(column, 0) for column, sign in signs.items()}
            if len(slopes) > 1 or not signs.keys() >= some.keys():
                raise NotANetwork("this utility depends on more than one sum", agent)
            lines.append((next(iter(slopes), 0), each.constant))
        self.curves[agent] = self.columns.column_for(terms, nests=False), Lines(lines)

    def _claim_options(self, weights: Weights) -> list[int] | None:
        """Columns of which exactly one is 1, and which include these.

        If their row says "at most one", it is given a further column for choosing none.
        """
        matrix = self.columns.matrix
        if self._one_of is None:
            self._one_of = _rows_of_one_at_most(matrix)
        for number in self._one_of.get(min(weights), ()):
            row = matrix.rows[number]
            options = list(row.terms.added)
            if not weights.keys() <= set(options):
                continue
            if matrix.lower[row.total] == 0:
                options.append(matrix.column(0, 1))
                matrix.rows[number] = Row(SignedSum.adding(options), row.total, row.nests)
                matrix.lower[row.total] = 1
            self.exclusive.add(row.total)
            return options
        return None


def _rows_of_one_at_most(matrix: Matrix) -> dict[int, list[int]]:
    """For each column, the rows by which at most one of it and some others is 1, while the rest are 0."""
    found: dict[int, list[int]] = {}
    for number, row in enumerate(matrix.rows):
        if matrix.upper[row.total] != 1 or row.terms.subtracted:
            continue
        if all(matrix.lower[column] >= 0 for column in row.terms.added):
            for column in row.terms.added:
                found.setdefault(column, []).append(number)
    return found


def _shape(compiled: CompiledPart, constraints: list[Constraint]) -> Shape:
    """What the utility forbids is added to the constraints."""
    part = compiled.part
    scope = tuple([name for name in part.utility_scope if len(part.domains[name].values) > 1])
    has_tables = any([isinstance(summand, Listed) for _, summand in compiled.summands])
    sums = _least_of_sums(compiled, constraints) if len(scope) > 1 or not has_tables else None
    if sums and (len(scope) > 1 or not any([each.marks for each in sums])):
        return sums
    levels = _levels(part, scope)
    if levels.min() == -np.inf:
        constraints.append(Restriction(scope, levels > -np.inf, Origin(part.name, "utility", 0)))
    return Tabled(scope, levels)


def _levels(part: Part, scope: tuple[str, ...]) -> Floats:
    sizes = [len(part.domains[name]) for name in scope]
    if len(scope) > 1:
        raise NotANetwork("this utility is neither a function of one variable nor of one sum", part.name)
    if math.prod(sizes) > LONGEST_TABLE:
        raise NotANetwork("this utility is not the least of some lines, and its range is too long to list", part.name)
    utility = Utility(part)
    table = utility.table()
    if table is not None:
        return table.reshape(sizes)
    return utility.evaluate(dict.fromkeys(utility.scope, np.zeros((), np.intp)) | grid(scope, sizes))


def _least_of_sums(compiled: CompiledPart, constraints: list[Constraint]) -> list[Separable] | None:
    """Separable sums of which the utility is the least, if there are such."""
    part = compiled.part
    total = added([summand for _, summand in compiled.summands if isinstance(summand, Sum)]).times(part.sign)
    pieces = concave_pieces(total, part.domains, MOST_LINES) if total.rest else [total]
    sums = [each for piece in pieces if (each := separable(piece, part.domains))]
    if len(sums) < len(pieces):
        return None
    for origin, summand in compiled.summands:
        if isinstance(summand, Listed) and not _add_listed(summand.term, part, origin, sums, constraints):
            return None
    return sums


def _add_listed(term: Term, part: Part, origin: Origin, sums: list[Separable], constraints: list[Constraint]) -> bool:
    """Add a table to each sum, and what it forbids to the constraints. False if it is not of one short variable."""
    sizes = [len(part.domains[name]) for name in term.scope]
    if len(sizes) > 1 or math.prod(sizes) > MOST_LISTED:
        return False
    cells = term.evaluate(grid(term.scope, sizes)).rearranged(partial(np.broadcast_to, shape=sizes))
    values = [part.sign * value for value in cells.values.objects().ravel().tolist()]
    for total in sums:
        if term.scope:
            total.add_values(term.scope[0], part.domains[term.scope[0]], values)
        else:
            total.constant += values[0]
    if cells.barred is not None:
        constraints.append(Restriction(term.scope, ~cells.barred, origin))
    return True


def _choices(constraints: list[Constraint], shapes: list[Shape]) -> set[str]:
    """The variables that need a column for each value, since some sum or table tells their values apart."""
    sums = [each.total for each in constraints if isinstance(each, SumLimit)]
    sums += [each for shape in shapes if not isinstance(shape, Tabled) for each in shape]
    amounts = {name for each in sums for name in each.slopes}
    choices = set[str]().union(*[each.marked for each in sums])
    restrictions = [each for each in constraints if isinstance(each, Restriction) and each.scope]
    choices |= {each.scope[0] for each in restrictions if not is_interval(each.allowed)}
    tabled = {shape.scope[0] for shape in shapes if isinstance(shape, Tabled) and shape.scope}
    return choices | (tabled - amounts)
