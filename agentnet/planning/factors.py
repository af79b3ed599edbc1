"""An agent's side of planning: its terms as factors, which only it can evaluate."""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from agentnet.model.domain import Positions, grid
from agentnet.model.errors import InputError, KeyPath
from agentnet.model.numbers import Floats, rounded
from agentnet.model.problem import Part
from agentnet.model.terms import Expression, Rows, Table, Term
from agentnet.planning.census import Census
from agentnet.planning.shapes import Registration, Shape, Span
from agentnet.planning.splitting import Piece, Splitter
from agentnet.welfare.table import Equation

# Below these sizes a whole table is cheaper than its pieces.
LARGEST_WHOLE_RULE = 256
LARGEST_WHOLE_UTILITY = 2**17
LARGEST_KEPT_UTILITY = 3**8


class Factor(Protocol):
    @property
    def scope(self) -> tuple[str, ...]: ...

    def evaluate(self, at: Positions) -> Floats:
        """Higher is better, -inf is forbidden, and +inf is a requirement that holds."""


def _evaluate(term: Term, at: Positions, path: KeyPath) -> Floats:
    try:
        return term.evaluate(at)
    except InputError as error:
        raise error.under("agents", *path) from error.__cause__


class Utility:
    """The rounded sum of an agent's terms."""

    __slots__ = ("_part", "_small", "_table", "_whole", "scope")

    def __init__(self, part: Part) -> None:
        self._part = part
        self.scope = tuple(dict.fromkeys([name for term in part.utility for name in term.scope]))
        self._whole = all(isinstance(term, Table) and term.whole for term in part.utility)
        self._small = math.prod([len(part.domains[name]) for name in self.scope]) <= LARGEST_KEPT_UTILITY
        self._table: Floats | None = None

    def evaluate(self, at: Positions) -> Floats:
        table = self.table()
        return self._total(at) if table is None else np.asarray(table[tuple([at[name] for name in self.scope])])

    def table(self) -> Floats | None:
        """The whole utility in scope order, if it is small enough to keep."""
        if self._small and self._table is None:
            sizes = [len(self._part.domains[name]) for name in self.scope]
            table = self._total(grid(self.scope, sizes))
            self._table = table if list(table.shape) == sizes else np.broadcast_to(table, sizes)
        return self._table

    def terms(self) -> list["UtilityTerm"]:
        return [UtilityTerm(self._part, number) for number in range(len(self._part.utility))]

    def _total(self, at: Positions) -> Floats:
        name, objective, terms = self._part[:3]
        total = _evaluate(terms[0], at, (name, "utility", 0))
        for number in range(1, len(terms)):
            total = total + _evaluate(terms[number], at, (name, "utility", number))
        signed = total if objective == "max" else 0.0 - total
        return np.asarray(signed if self._whole else rounded(np.fmax(signed, -np.inf)))


class UtilityTerm:
    """One term alone. A sum over agents does not care whose terms they are, so it can take them one by one."""

    __slots__ = ("_number", "_part", "scope")

    def __init__(self, part: Part, number: int) -> None:
        self._part, self._number = part, number
        self.scope = part.utility[number].scope

    def evaluate(self, at: Positions) -> Floats:
        part = self._part
        values = _evaluate(part.utility[self._number], at, (part.name, "utility", self._number))
        return np.asarray(np.fmax(values if part.objective == "max" else 0.0 - values, -np.inf))


class Rule:
    __slots__ = ("_path", "_term", "scope")

    def __init__(self, part: Part, number: int) -> None:
        self._term = part.require[number]
        self._path = (part.name, "require", number)
        self.scope = self._term.scope

    def evaluate(self, at: Positions) -> Floats:
        return np.where(np.abs(_evaluate(self._term, at, self._path)) > 0, np.inf, -np.inf)  # 0 and NaN both fail


def factorise(part: Part, reveals: bool) -> tuple[list[Factor], Registration]:
    """The agent's factors, and the outline of each at the same place in the registration."""
    factors: list[Factor] = [Utility(part)] if part.utility else []
    factors += [Rule(part, number) for number in range(len(part.require))]
    wholes, shapes, piece_shapes = len(factors), [], []
    partial_sums: dict[str, int] = {}
    for number, factor in enumerate(factors[:wholes]):
        is_utility = isinstance(factor, Utility)
        cells = math.prod([len(part.domains[name]) for name in factor.scope])
        pieces: Sequence[Piece] = ()
        if cells > (LARGEST_WHOLE_UTILITY if is_utility else LARGEST_WHOLE_RULE):
            splitter = Splitter(part, len(partial_sums))
            pieces = splitter.split(None if is_utility else part.require[number - bool(part.utility)], cells)
            partial_sums |= splitter.sizes() if pieces else {}
        numbers = tuple(range(len(factors), len(factors) + len(pieces)))
        shapes.append(Shape("utility" if is_utility else "rule", factor.scope, (), numbers))
        for kind, piece in pieces:
            factors.append(piece)
            piece_shapes.append(Shape(kind, piece.scope, piece.solvable if isinstance(piece, Equation) else ()))
    domains = {
        name: Span(values.start, values.step, len(values))
        if isinstance(values := each.values, range)
        else tuple(values)
        for name, each in part.domains.items()
    }
    restricts = bool(part.require) or any(map(_may_forbid, part.utility))
    outline = tuple(shapes + piece_shapes)
    factors += [UtilityTerm(part, number) for number in range(len(part.utility))]
    terms = tuple([term.scope for term in part.utility])
    return factors, Registration(
        part.name, part.objective, domains, part.owners, outline, wholes, partial_sums, restricts, reveals, terms
    )


def _may_forbid(term: Term) -> bool:
    if isinstance(term, Table | Rows):
        return term.forbids
    return not isinstance(term, Expression)


def census_of(parts: Iterable[Part]) -> Census:
    """For planning a whole problem without running it."""
    return Census(factorise(part, reveals=True)[1] for part in parts)
