"""An agent's side of planning: its terms as factors, which only it can evaluate."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import add
from types import EllipsisType
from typing import Literal, Protocol, cast

import numpy as np

from agentnet.model.errors import InputError, KeyPath
from agentnet.model.objective import signed
from agentnet.model.options import Disclosure
from agentnet.model.problem import Part
from agentnet.model.terms import blocks
from agentnet.model.terms.base import Cells, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Positions, grid
from agentnet.model.values.numbers import SCALE, Floats, Indices, billionths
from agentnet.model.values.ratios import Ratios
from agentnet.planning.shapes import Doubts, Registration, Shape, for_secret_runs, registered

LARGEST_KEPT_UTILITY = 3**8


class Factor(Protocol):
    @property
    def scope(self) -> tuple[str, ...]: ...

    def evaluate(self, at: Positions) -> Floats:
        """Higher is better, -inf is forbidden, and +inf is a requirement that holds."""


class Blockwise:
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


class Scored(Blockwise):
    """A utility, or a term of one. A small one keeps its table."""

    __slots__ = ("_small", "_table", "part")

    def __init__(self, part: Part, scope: tuple[str, ...]) -> None:
        self.part, self.scope = part, scope
        self._small: bool | None = None
        self._table: Floats | None = None

    @abstractmethod
    def _from_terms(self, term: Callable[[int], Cells]) -> Floats:
        """`term` gives the cells of the utility's term of that number."""

    def _block(self, at: Positions) -> Floats:
        return self._from_terms(partial(self.term, at=at))

    def evaluate(self, at: Positions) -> Floats:
        table = self.table()
        return super().evaluate(at) if table is None else np.asarray(table[tuple([at[name] for name in self.scope])])

    def table(self) -> Floats | None:
        """In scope order, if it is small enough to keep."""
        if self._small is None:
            sizes = [len(self.part.domains[name]) for name in self.scope]
            if math.prod(sizes) <= LARGEST_KEPT_UTILITY:
                table = self._whole(sizes)
                self._table = table if list(table.shape) == sizes else np.broadcast_to(table, sizes)
            self._small = self._table is not None
        return self._table

    def _whole(self, sizes: list[int]) -> Floats:
        return self._from_terms(partial(self._whole_term, sizes))

    def _whole_term(self, sizes: list[int], number: int) -> Cells:
        term = self.part.utility[number]
        if isinstance(term, Table):
            return self._signed(term.spread(self.scope))
        return self.term(number, grid(self.scope, sizes))

    def term(self, number: int, at: Positions) -> Cells:
        return self._signed(cells_at(self.part.utility[number], at, (self.part.name, "utility", number)))

    def _signed(self, cells: Cells) -> Cells:
        return Cells(signed(cells.values, self.part.objective), cells.barred)


class Utility(Scored):
    """The sum of an agent's terms. The whole, its pieces and its bounds all become levels here, so they agree."""

    __slots__ = ("_bottom", "_is_of_wholes", "doubts")

    def __init__(self, part: Part) -> None:
        super().__init__(part, part.utility_scope)
        self.doubts: Doubts | None = None
        self._bottom: int | EllipsisType | None = ...  # until it is known
        self._is_of_wholes: bool | None = None

    def levels(self, total: Cells) -> Floats:
        levels = total.values.levels()
        if total.values.most >= 2**50 and _blurred(total.values, levels):
            self.doubt("digits", self._finest_term())
        return levels if total.barred is None else np.where(total.barred, -np.inf, levels)

    def _whole_tables(self) -> Sequence[Table]:
        """Its terms, if all list small whole numbers. Those add up with no care for exactness."""
        terms = self.part.utility
        if self._is_of_wholes is None:
            self._is_of_wholes = all([type(term) is Table and term.is_whole for term in terms])
        return cast("Sequence[Table]", terms) if self._is_of_wholes else ()

    def _block(self, at: Positions) -> Floats:
        if not (tables := self._whole_tables()):
            return super()._block(at)
        total = sum([table.cells.values.tops[tuple(map(at.__getitem__, table.scope))] for table in tables])
        return np.asarray(signed(total, self.part.objective), float)

    def _whole(self, sizes: list[int]) -> Floats:
        wholes = self.wholes(self.scope)
        return super()._whole(sizes) if wholes is None else np.asarray(wholes, float).reshape(sizes)

    def wholes(self, scope: tuple[str, ...]) -> Indices | None:
        """Its flat table over its variables in this order, if its terms list whole numbers."""
        total = None
        for table in reversed(self._whole_tables()):  # so that the sum grows by its outer axes, which is far quicker
            cells = table.placed(table.cells.values.tops, scope)
            total = cells if total is None else total + cells
        return None if total is None else signed(total, self.part.objective).ravel()

    def whole_bottom(self) -> int | None:
        """If all its values are known to be whole numbers, one that no allowed value lies under."""
        if self._bottom is ...:
            if (table := self.table()) is None:
                bottoms = [int((self.part.sign * each.cells.values.tops).min()) for each in self._whole_tables()]
                self._bottom = sum(bottoms) if bottoms else None
            elif self._is_of_wholes or ((table := table[table > -np.inf]).size and not (table % 1).any()):
                self._bottom = int(table.item(table.argmin()))
            else:
                self._bottom = None
        return self._bottom

    def forget_table(self) -> None:
        self._small = self._table = None

    def doubt(self, kind: Literal["digits", "places"], number: int) -> None:
        self.doubts = {kind: number} | (self.doubts or {})

    def _finest_term(self) -> int:
        at = dict.fromkeys(self.scope, np.zeros((), np.intp))
        firsts = [self.term(number, at).values for number in range(len(self.part.utility))]
        return max(range(len(firsts)), key=lambda number: (firsts[number].most_below, -firsts[number].most))

    def _from_terms(self, term: Callable[[int], Cells]) -> Floats:
        return self.levels(reduce(add, map(term, range(len(self.part.utility)))))


def _blurred(totals: Ratios, levels: Floats) -> bool:
    """Whether some total is lost in its float, at a size where another total could share that float."""
    finest = max(1 / totals.most_below ** (1 if totals.shared else 2), 1 / SCALE)
    crowded = np.asarray(np.spacing(abs(levels)) > finest)
    if not crowded.any():
        return False
    exact: list[int] = totals[crowded].nearest_whole(SCALE).tolist()
    return exact != list(map(billionths, levels[crowded].tolist()))


class UtilityTerm(Scored):
    """One term alone. A sum over agents does not care whose terms they are, so it can take them one by one."""

    __slots__ = ("_number", "_utility")

    def __init__(self, utility: Utility, number: int) -> None:
        self._utility, self._number = utility, number
        super().__init__(utility.part, utility.part.utility[number].scope)

    def reshape(self, table: Floats) -> None:
        """For a small term, when others are changed so that the sum of all agents' terms stays the same."""
        self._table = table

    def _from_terms(self, term: Callable[[int], Cells]) -> Floats:
        utility, cells = self._utility, term(self._number)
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


def factorise(part: Part, reveals: bool, disclose: Disclosure = "open") -> tuple[list[Factor], Registration]:
    return factors_of(part), registration_of(part, reveals, disclose)


def factors_of(part: Part) -> list[Factor]:
    """The agent's wholes and then its utility's terms, numbered as the registration has them."""
    rules: list[Factor] = [Rule(term, (part.name, "require", number)) for number, term in enumerate(part.require)]
    if not part.utility:
        return rules
    utility = Utility(part)
    terms = [UtilityTerm(utility, number) for number in range(len(part.utility))]
    return [utility, *rules, *terms]


def registration_of(part: Part, reveals: bool, disclose: Disclosure = "open") -> Registration:
    wholes = [Shape("utility", part.utility_scope)] if part.utility else []
    for term in part.require:
        wholes.append(Shape("rule", term.scope))
    registration = Registration(
        name=part.name,
        objective=part.objective,
        domains={name: registered(each.values) for name, each in part.domains.items()},
        owners=part.owners,
        wholes=tuple(wholes),
        terms=tuple([term.scope for term in part.utility]),
        restricts=bool(part.require) or any(map(may_forbid, part.utility)),
        reveals=reveals,
        disclose=disclose,
        private=part.private,
        fallbacks=dict(sorted(part.fallbacks.items())),
        weight=part.claim.weight,
        priority=part.claim.priority,
        draw=part.draw,
        places=part.places,
        has_aim=part.aim is not None,
    )
    return for_secret_runs(registration) if disclose == "secret" else registration


def may_forbid(term: Term) -> bool:
    if isinstance(term, (Table, Rows)):
        return term.forbids
    return not isinstance(term, Expression)
