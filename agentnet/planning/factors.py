"""An agent's side of planning: its terms as factors, which only it can evaluate."""

import math
from abc import ABC, abstractmethod
from typing import Literal, Protocol

import numpy as np

from agentnet.model import blocks
from agentnet.model.computed import Expression
from agentnet.model.domain import Positions, grid
from agentnet.model.errors import InputError, KeyPath
from agentnet.model.numbers import SCALE, Floats, billionths
from agentnet.model.problem import Part
from agentnet.model.ratios import Ratios
from agentnet.model.tables import Rows, Table
from agentnet.model.term import Cells, Term
from agentnet.planning.shapes import Doubts, Registration, Shape, Span

LARGEST_KEPT_UTILITY = 3**8


class Factor(Protocol):
    @property
    def scope(self) -> tuple[str, ...]: ...

    def evaluate(self, at: Positions) -> Floats:
        """Higher is better, -inf is forbidden, and +inf is a requirement that holds."""


class Blockwise(ABC):
    """A factor whose exact values take far more room than its floats, and so never exist all at once."""

    __slots__ = ("scope",)

    scope: tuple[str, ...]

    @abstractmethod
    def _block(self, at: Positions) -> Floats: ...

    def evaluate(self, at: Positions) -> Floats:
        if math.prod([at[name].size for name in self.scope]) <= blocks.BLOCK_CELLS:
            return self._block(at)
        shape = blocks.shape_of(at, self.scope)
        values = np.empty(shape)
        for block, some in blocks.in_blocks(at, self.scope, shape):
            values[block] = self._block(some)
        return values


def cells_at(term: Term, at: Positions, path: KeyPath) -> Cells:
    try:
        return term.evaluate(at)
    except InputError as error:
        raise error.under("agents", *path) from error.__cause__


class Utility(Blockwise):
    """The sum of an agent's terms. The whole, its pieces and its bounds all become levels here, so they agree."""

    __slots__ = ("_small", "_table", "doubts", "part")

    def __init__(self, part: Part) -> None:
        self.part = part
        self.scope = tuple(dict.fromkeys([name for term in part.utility for name in term.scope]))
        self.doubts: Doubts | None = None
        self._small = math.prod([len(part.domains[name]) for name in self.scope]) <= LARGEST_KEPT_UTILITY
        self._table: Floats | None = None

    def term(self, number: int, at: Positions) -> Cells:
        """With costs negated."""
        part = self.part
        cells = cells_at(part.utility[number], at, (part.name, "utility", number))
        return cells if part.objective == "max" else Cells(-cells.values, cells.barred)

    def levels(self, total: Cells) -> Floats:
        levels = total.values.levels()
        if total.values.most >= 2**50 and _blurred(total.values, levels):
            self.doubt("digits", self._finest_term())
        return levels if total.barred is None else np.where(total.barred, -np.inf, levels)

    def doubt(self, kind: Literal["digits", "places"], number: int) -> None:
        self.doubts = {kind: number} | (self.doubts or {})

    def _finest_term(self) -> int:
        at = dict.fromkeys(self.scope, np.zeros((), np.intp))
        firsts = [self.term(number, at).values for number in range(len(self.part.utility))]
        return max(range(len(firsts)), key=lambda number: (firsts[number].most_below, -firsts[number].most))

    def _block(self, at: Positions) -> Floats:
        total = self.term(0, at)
        for number in range(1, len(self.part.utility)):
            total += self.term(number, at)
        return self.levels(total)

    def evaluate(self, at: Positions) -> Floats:
        table = self.table()
        return super().evaluate(at) if table is None else np.asarray(table[tuple([at[name] for name in self.scope])])

    def table(self) -> Floats | None:
        """The whole utility in scope order, if it is small enough to keep."""
        if self._small and self._table is None:
            sizes = [len(self.part.domains[name]) for name in self.scope]
            table = self._block(grid(self.scope, sizes))
            self._table = table if list(table.shape) == sizes else np.broadcast_to(table, sizes)
        return self._table


def _blurred(totals: Ratios, levels: Floats) -> bool:
    """Whether some total is lost in its float, at a size where another total could share that float."""
    finest = max(1 / totals.most_below ** (1 if totals.shared else 2), 1 / SCALE)
    crowded = np.asarray(np.spacing(abs(levels)) > finest)
    if not crowded.any():
        return False
    exact: list[int] = totals[crowded].nearest_whole(SCALE).tolist()
    return exact != list(map(billionths, levels[crowded].tolist()))


class UtilityTerm(Blockwise):
    """One term alone. A sum over agents does not care whose terms they are, so it can take them one by one."""

    __slots__ = ("_number", "_utility")

    def __init__(self, utility: Utility, number: int) -> None:
        self._utility, self._number = utility, number
        self.scope = utility.part.utility[number].scope

    def _block(self, at: Positions) -> Floats:
        utility = self._utility
        cells = utility.term(self._number, at)
        values, alone = cells.values, len(utility.part.utility) == 1
        if not alone and not values.within_places and (values % Ratios(1, SCALE)).tops.any():
            utility.doubt("places", self._number)
        return utility.levels(cells)


class Rule(Blockwise):
    __slots__ = ("_path", "_term")

    def __init__(self, term: Term, path: KeyPath) -> None:
        self._term, self._path = term, path
        self.scope = term.scope

    def _block(self, at: Positions) -> Floats:
        return np.where(cells_at(self._term, at, self._path).values.tops != 0, np.inf, -np.inf)  # null counts as 0


def factorise(part: Part, reveals: bool) -> tuple[list[Factor], Registration]:
    """The agent's wholes and then its utility's terms, numbered as the registration has them."""
    utility = [Utility(part)] if part.utility else []
    rules = [Rule(term, (part.name, "require", number)) for number, term in enumerate(part.require)]
    wholes = [Shape("utility", each.scope) for each in utility] + [Shape("rule", each.scope) for each in rules]
    terms = [UtilityTerm(utility[0], number) for number in range(len(part.utility))]
    domains = {
        name: Span(values.start, values.step, len(values))
        if isinstance(values := each.values, range)
        else tuple(values)
        for name, each in part.domains.items()
    }
    restricts = bool(part.require) or any(map(_may_forbid, part.utility))
    scopes = tuple([term.scope for term in terms])
    registration = Registration(
        part.name, part.objective, domains, part.owners, tuple(wholes), scopes, restricts, reveals
    )
    return [*utility, *rules, *terms], registration


def _may_forbid(term: Term) -> bool:
    if isinstance(term, Table | Rows):
        return term.forbids
    return not isinstance(term, Expression)
