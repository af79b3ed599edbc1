"""The agents' parts as one model, with a form for each utility."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import filterfalse, product

import numpy as np

from agentnet.algorithms.central.expressions import QUOTIENT_PLACES, SMALL_TABLE, Expressions, Faulty, Unencodable
from agentnet.algorithms.central.model import Form, Model, TooLarge, in_units, negation, number, scaled, total
from agentnet.algorithms.central.narrowing import narrowed
from agentnet.algorithms.central.variables import FEW_VALUES, Variables, weighted
from agentnet.model.errors import InputError, KeyPath, LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import clauses
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Part
from agentnet.model.terms.all_different import Distinct
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Rational

MOST_CELLS = 2**20


class Encoding:
    """`approximate` names the agents whose forms are not exact past the ninth place."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.model = Model()
        domains = {name: each for part in parts for name, each in part.domains.items()}
        self.variables = Variables(self.model, domains, narrowed(parts, domains, FEW_VALUES))
        self._expressions = Expressions(self.model, self.variables)
        self.utilities: dict[str, Form] = {}
        self.approximate: list[str] = []
        for part in stoppable(parts, 1):
            self._expressions.gain, self._expressions.cuts = 0, []
            distinct = Distinct(part)
            for rivals in distinct.rivals():
                self.model.require(negation(total([self.variables.truths(name)[at] for name, at in rivals])))
            for place, term in enumerate(part.require):
                with _naming(term, (part.name, "require", place)):
                    self._require(term, distinct)
            self._expressions.gain = 1
            for place, term in enumerate(part.utility):
                with _naming(term, (part.name, "utility", place)):
                    form = self._expressions.number(term.tree) if isinstance(term, Expression) else self._listed(term)
                self.utilities.setdefault(part.name, number(0)).add(form, 1 if part.objective == "max" else -1)
            if self._expressions.cuts and not _rounds_rightly(self.utilities[part.name], self._expressions.cuts):
                self.approximate.append(part.name)

    def _require(self, term: Term, distinct: Distinct) -> None:
        if not isinstance(term, Expression):
            self._listed(term, is_rule=True)
            return
        for clause in filterfalse(distinct.covers, clauses(term.tree)):
            try:
                self._require_clause(clause)
            except (Unencodable, TooLarge):
                self._require_by_tuples(clause)

    def _require_clause(self, clause: Node) -> None:
        model, expressions = self.model, self._expressions
        if clause.kind == "compare" and len(clause.operators) == 2:  # only one of its sides varies
            for at, symbol in enumerate(clause.operators):
                self._require_clause(Node("compare", (symbol,), clause.operands[at : at + 2]))
        elif clause.kind == "compare" and len(clause.operators) == 1 and not expressions.compares_cases(clause):
            gap, (symbol,) = expressions.gap(clause), clause.operators
            if symbol == "==":
                model.require_zero(gap)
            elif symbol == "!=":
                model.require_any([negation(model.is_zero(gap))])
            else:
                model.require(gap if ">" in symbol else scaled(gap, -1), strictly="=" not in symbol)
        elif clause.kind == "compare" and clause.operators == ("!=",):
            left, right = map(expressions.cases, clause.operands)
            for value in [value for value in left if value in right]:
                model.require_any([negation(left[value]), negation(right[value])])
        elif self.variables.cells(clause.variables()) <= SMALL_TABLE:
            self._require_by_tuples(clause)
        else:
            model.require_any([expressions.truth(clause)])

    def _require_by_tuples(self, clause: Node) -> None:
        scope, values = self._expressions.listing(clause)
        self._forbid(scope, [not value for value in values])

    def _forbid(self, scope: tuple[str, ...], barred: Sequence[bool]) -> None:
        """A clause for each tuple, unless most are forbidden."""
        variables = self.variables
        if 2 * sum(barred) > len(barred):
            self.model.require_zero(weighted(variables.tuples(scope), barred))
            return
        for is_barred, positions in stoppable(zip(barred, product(*(range(len(variables.domains[n])) for n in scope)))):
            if is_barred:
                self.model.require_any([negation(variables.is_at(name, at)) for name, at in zip(scope, positions)])

    def _listed(self, term: Term, is_rule: bool = False) -> Form:
        variables, scope = self.variables, self.variables.in_order(term.scope)
        if isinstance(term, Rows) and variables.cells(scope) > max(SMALL_TABLE, 4 * len(term.keys)):
            return self._sparse(term, is_rule)
        if variables.cells(scope) > MOST_CELLS:
            raise Unencodable
        sizes = [len(variables.domains[name]) for name in scope]
        values, barred = term.evaluate(grid(scope, sizes)).rearranged(lambda each: np.broadcast_to(each, sizes).ravel())
        if is_rule or barred is not None:
            self._forbid(scope, (values.tops == 0 if is_rule or barred is None else barred).tolist())
        return number(0) if is_rule else weighted(variables.tuples(scope), values.objects().tolist())

    def _sparse(self, rows: Rows, is_rule: bool) -> Form:
        """A truth for each listed row, and one for none of them."""
        model, variables, (values, barred) = self.model, self.variables, rows.cells
        truths = [model.all_of(map(variables.is_at, rows.scope, key)) for key in stoppable(rows.keys.tolist(), 64)]
        truths.append(negation(total(truths)))
        model.require(truths[-1])  # implied, but not in the linear relaxation
        if is_rule or barred is not None:
            model.require_zero(weighted(truths, (values.tops == 0 if is_rule or barred is None else barred).tolist()))
        return weighted(truths, values.objects().tolist())


def _rounds_rightly(utility: Form, cuts: list[Rational]) -> bool:
    """One quotient does, unless it is scaled or its neighbours have more places than it."""
    return cuts == [1] and not any(
        2 * 10**QUOTIENT_PLACES % each.denominator for each in (in_units(utility)[1], utility.constant)
    )


@contextmanager
def _naming(term: Term, path: KeyPath) -> Iterator[None]:
    try:
        yield
    except (Faulty, Unencodable, TooLarge) as failure:
        known = failure.positions if isinstance(failure, Faulty) else {}
        try:
            term.evaluate({name: np.asarray(known.get(name, 0)) for name in term.scope})  # which words a fault best
            if isinstance(term, Expression) and math.prod(map(len, term.domains.values())) <= MOST_CELLS:
                term.evaluate(grid(term.scope, map(len, term.domains.values())))
        except InputError as error:
            raise error.under("agents", *path) from None
        why = (
            "its numbers are too large"
            if isinstance(failure, TooLarge)
            else "it is not linear, and too large to tabulate"
        )
        cause = f"this term is past the central solver's limits: {why}; use coarser steps, or split it up"
        raise LimitError(cause, ("agents", *path)) from None
