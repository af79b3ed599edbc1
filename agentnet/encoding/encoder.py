"""One compiled part after another, into one model."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import assert_never

import numpy as np

from agentnet.encoding.backend import Unencodable
from agentnet.encoding.cases import Faulty
from agentnet.encoding.constraints import Constraints
from agentnet.encoding.expressions import SMALL_TABLE, Expressions, Wanted, WrongBend, refusal
from agentnet.encoding.forms import Form, negation, scaled, total, weighted
from agentnet.model.aims import JointAim, blaming_the_aim
from agentnet.model.compile.all_different import AllDifferent
from agentnet.model.compile.clauses import Condition, Row
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.part import CompiledPart, Listed, compile_part
from agentnet.model.errors import InputError
from agentnet.model.interruption import stoppable
from agentnet.model.terms.base import Cells, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows
from agentnet.model.values.domain import grid

MOST_TRIED_CELLS = 2**20  # of a term, in search of the values for which it fails
SPARSE = 4  # cells for each row, past which rows are quicker taken one by one


class Encoder:
    """Adds compiled parts to a solver's model. `word_refusal` says why the solver cannot take a term."""

    def __init__(self, expressions: Expressions, word_refusal: Callable[[Unencodable], InputError]) -> None:
        self._expressions = expressions
        self._constraints = Constraints(expressions)
        self._backend = expressions.backend
        self._variables = expressions.variables
        self._word_refusal = word_refusal

    def require(self, compiled: CompiledPart) -> None:
        """Add the part's requirements to the model."""
        for origin, requirement in stoppable(compiled.requirements, 16):
            with self._blaming(compiled, origin):
                match requirement:
                    case Row() | Condition() if origin.clause == 0:
                        self._constraints.clause(requirement)
                    case Row() | Condition():
                        with self._expressions.tabulator.guarded():
                            self._constraints.clause(requirement)
                    case AllDifferent():
                        self._constraints.all_different(requirement)
                    case Listed():
                        self._listed(requirement.term, is_requirement=True)
                    case _:
                        assert_never(requirement)

    def utility(self, compiled: CompiledPart) -> Form:
        """The part's utility, of which more is better. What its tables forbid is added to the model."""
        sign = compiled.part.sign
        utility = Form()
        for origin, summand in stoppable(compiled.summands, 16):
            with self._blaming(compiled, origin):
                if isinstance(summand, Listed):
                    utility.add(self._listed(summand.term, is_requirement=False), sign)
                else:
                    utility.add(self._expressions.total(summand, Wanted(sign)), sign)
        return utility

    def aim(self, aim: JointAim) -> Form:
        """The sum of the aims, of which more is better."""
        form = Form()
        for part in aim.parts:
            with blaming_the_aim(part):
                form.add(self.utility(compile_part(part)))
        return form

    def _listed(self, term: Term, is_requirement: bool) -> Form:
        """Forbid what the term forbids. Returns its value, unless it is a requirement."""
        variables = self._variables
        scope = variables.in_order(term.scope)
        if isinstance(term, Rows) and variables.cells(scope) > max(SMALL_TABLE, SPARSE * len(term.keys)):
            return self._sparse(term, is_requirement)
        if variables.cells(scope) > self._backend.tabulation.terms:
            raise Unencodable
        sizes = [len(variables.domains[name]) for name in scope]
        cells = term.evaluate(grid(scope, sizes)).rearranged(lambda each: np.broadcast_to(each, sizes).ravel())
        barred = _barred(cells, is_requirement)
        if any(barred):
            self._constraints.forbid(scope, barred)
        if is_requirement:
            return Form()
        return weighted(variables.tuples(scope), cells.values.objects().tolist())

    def _sparse(self, rows: Rows, is_requirement: bool) -> Form:
        """With a truth for each listed row, and one for none of them."""
        backend = self._backend
        keys = stoppable(rows.keys.tolist(), 64)
        truths = [backend.all_of(map(self._variables.is_at, rows.scope, key)) for key in keys]
        truths.append(negation(total(truths)))
        backend.require(truths[-1])  # implied, but not in the linear relaxation
        backend.require(scaled(weighted(truths, _barred(rows.cells, is_requirement)), -1))
        return weighted(truths, rows.cells.values.objects().tolist())

    @contextmanager
    def _blaming(self, compiled: CompiledPart, origin: Origin) -> Iterator[None]:
        """Give any error the piece's origin."""
        try:
            try:
                yield
            except WrongBend as failure:
                cause = "bends the wrong way: in real variables, what is to be high may bend only down"
                raise refusal(failure.extreme, cause) from None
            except (Faulty, Unencodable) as failure:
                terms = compiled.part.utility if origin.key == "utility" else compiled.part.require
                _raise_own_fault(terms[origin.term], failure)
                raise self._word_refusal(failure if isinstance(failure, Unencodable) else Unencodable()) from None
        except InputError as error:
            raise error.under(*origin.path) from None


def _barred(cells: Cells, is_requirement: bool) -> list[bool]:
    """For each of these flat cells, whether it is forbidden. Empty if none can be."""
    barred = cells.values.tops == 0 if is_requirement else cells.barred
    return [] if barred is None else list(barred.tolist())


def _raise_own_fault(term: Term, failure: Faulty | Unencodable) -> None:
    """Raise the error of a term that fails by itself, which says far more than that it cannot be encoded."""
    if isinstance(term, Expression) and term.has_reals():
        return
    known = failure.positions if isinstance(failure, Faulty) else {}
    term.evaluate({name: np.asarray(known.get(name, 0)) for name in term.scope})
    if isinstance(term, Expression) and math.prod(map(len, term.domains.values())) <= MOST_TRIED_CELLS:
        term.evaluate(grid(term.scope, map(len, term.domains.values())))
