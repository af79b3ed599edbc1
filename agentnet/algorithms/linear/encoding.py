"""Opened parts as one linear program."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from agentnet.algorithms.linear.building import Builder, Form, in_floats, total
from agentnet.algorithms.linear.exact.program import ExactProgram
from agentnet.algorithms.linear.expressions import HIGH, Expressions
from agentnet.algorithms.linear.program import NOBODY
from agentnet.algorithms.linear.variables import Variables
from agentnet.model.errors import InputError, LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import linear
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Claim, Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.counts import Count
from agentnet.model.values.numbers import Floats, is_computed
from agentnet.model.values.real import Real

MOST_CELLS = 2**18  # of a table
NOISE = Fraction(1, 10**14)  # of a computed number


class Encoding:
    """The `exact` program, and the same `program` in floats.

    `names` are the agents with a utility, by number. A column's owner is the only one of them that it concerns.
    """

    def __init__(
        self, parts: Sequence[Part], claims: Mapping[str, Claim], caps: Mapping[str, int] | None = None
    ) -> None:
        self._parts = parts
        self.names = [part.name for part in parts if part.utility]
        numbers = {name: number for number, name in enumerate(self.names)}
        wanted = [(name, numbers[part.name]) for part in parts if part.utility for name in part.utility_scope]
        counts = Counter([name for name, _ in wanted])
        owners = {name: agent for name, agent in wanted if counts[name] == 1}
        domains = {name: domain for part in parts for name, domain in part.domains.items()}

        self._builder = builder = Builder()
        self.variables = Variables(builder, domains, owners, caps or {})
        self._expressions = Expressions(builder, self.variables)
        for part in stoppable(parts, 64):
            builder.owner = numbers.get(part.name, NOBODY)
            standing = self._add(part)
            if part.utility:
                builder.add_agent(standing, claims[part.name])

        self.exact = builder.program()
        self.program = in_floats(self.exact)
        self.owners = np.array(builder.owners, np.intp)

    @cached_property
    def has_computed_numbers(self) -> bool:
        """Whether some number is a float like 0.30000000000000004, whose last digits are noise and not meant.

        In fractions such noise could make a problem infeasible, or buy the worst-off 1e-17 at any cost to others.
        """
        reals = [domain.values for domain in self.variables.domains.values() if isinstance(domain.values, Real)]
        if any(is_computed(real.low) or is_computed(real.high) for real in reals):
            return True
        terms = [term for part in self._parts for term in part.utility + part.require]
        return any(_has_computed_number(term.written) for term in terms if isinstance(term, Expression))

    def exact_but_for_noise(self) -> ExactProgram:
        """The exact program, with room for the noise in computed numbers if it has any."""
        return self.exact.loosened(NOISE) if self.has_computed_numbers else self.exact

    def _add(self, part: Part) -> Form:
        standing, sign = Form(), 1 if part.objective == "max" else -1
        for key, terms in (("utility", part.utility), ("require", part.require)):
            for number, term in enumerate(stoppable(terms, 16) if len(terms) > 16 else terms):
                try:
                    if key == "utility":
                        standing.add(self._utility(term, sign), sign)
                    else:
                        self._require(term)
                except InputError as error:
                    raise error.under("agents", part.name, key, number) from None
        return standing

    def _utility(self, term: Term, sign: int) -> Form:
        if isinstance(term, Expression):
            return self._expressions.form(linear(_tree_of(term)), sign * HIGH)
        self._check_size(term)
        scope, cells = self._expressions.table(term)
        if cells.barred is not None:
            self._expressions.forbid(scope, cells.barred)
        return self._expressions.looked_up(scope, cells)

    def _require(self, term: Term) -> None:
        if isinstance(term, Count) and term.symbol in ("<=", ">="):
            places, sign = zip(term.scope, term.places()), 1 if term.symbol == ">=" else -1
            truths = [(self.variables.truths((name,))[at], sign) for name, at in places if at is not None]
            self._builder.at_least_0(total(truths, -sign * term.limit))
        elif isinstance(term, Expression):
            self._expressions.require(_tree_of(term))
        else:
            self._check_size(term)
            scope, cells = self._expressions.table(term)
            self._expressions.forbid(scope, np.asarray(cells.values.tops == 0))

    def _check_size(self, term: Term) -> None:
        if self.variables.cells(term.scope) > MOST_CELLS:
            raise LimitError("these rows have too many cases for a linear program; write an expression")

    def positions(self, point: Floats, all_digits: bool = False) -> dict[str, int]:
        return {name: each[0] for name, each in self.variables.positions(point[None], all_digits).items()}


def _has_computed_number(node: Node) -> bool:
    if isinstance(node.detail, float):
        return is_computed(node.detail)
    return any(map(_has_computed_number, node.operands))


def _tree_of(term: Expression) -> Node:
    """A plain sum, or one comparison of such, is one row in any order. To put it in the draw's would only take time."""
    node = term.written
    waiting = list(node.operands) if node.kind == "compare" and len(node.operands) == 2 else [node]
    for each in waiting:
        if each.kind in ("arithmetic", "negate"):
            waiting += each.operands
        elif each.operands or (each.kind == "variable" and not term.domains[str(each.detail)].is_real):
            return term.tree
    return node
