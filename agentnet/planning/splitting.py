"""Split a wide utility or requirement into small pieces that allow and score exactly the same tuples."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import replace

from agentnet.model.compile.clauses import Bound, Row
from agentnet.model.compile.sums import Leaf, Sum, added, compile_sum
from agentnet.model.compile.terms import clauses_in, sum_in
from agentnet.model.errors import InputError
from agentnet.model.interruption import checkpoint
from agentnet.model.language.nodes import ADDING, Arithmetic, Node, Var, operation, variables_in, with_operands
from agentnet.model.problem import Part
from agentnet.model.terms.base import Cells, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Positions, grid
from agentnet.model.values.numbers import Floats, Indices, Rational
from agentnet.model.values.ratios import Integers, Ratios
from agentnet.planning.factors import Blockwise, Factor, Utility
from agentnet.planning.partial_sums import Balance, Chains, Listed, Run, Summand, Unsplittable, spread
from agentnet.welfare.table import Addend

SMALL_TABLE = 256
LARGEST_PIECE = 2**24
GAIN = 1  # pieces must be this many times less work than the whole


class Piece(NamedTuple):
    kind: Literal["utility", "rule", "equation"]
    factor: Factor


class _WholeSum(NamedTuple):
    """The summands add up to `scale` times the sum."""

    summands: list[Summand]
    scale: int


class _Reading(Blockwise):
    """A factor that depends only on one summand's value."""

    __slots__ = ("_read", "_summand")

    def __init__(self, summand: Summand, read: Callable[[Integers], Floats]) -> None:
        self.scope, self._summand, self._read = summand.scope, summand, read

    def _block(self, at: Positions) -> Floats:
        return self._read(self._summand.evaluate(at))


class _SumDomain(Domain):
    """Lets an expression mention a partial sum as it does a variable."""

    __slots__ = ("_scale", "_sums")

    def __init__(self, sums: Summand, scale: int) -> None:
        super().__init__(range(sums.count))
        self._sums, self._scale = sums, scale

    def take(self, positions: Indices) -> Ratios:
        return Ratios(self._sums.evaluate({self._sums.scope[0]: positions}), self._scale)


class Splitter:
    """For one factor of `whole_cells`. Its tables may hold `room` values."""

    def __init__(self, part: Part, first_number: int, whole_cells: int, room: int) -> None:
        self._part = part
        self._whole_cells = whole_cells
        self._places = {name: place for place, name in enumerate(part.domains)}
        self._domains = dict(part.domains)
        self._pieces: list[Piece] = []
        self.chains = Chains(part.name, first_number, room)

    def split(self, whole: Utility | Term) -> list[Piece]:
        """The pieces of the utility, or of a requirement. There are none where the whole does as well."""
        try:
            self._utility(whole) if isinstance(whole, Utility) else self._requirement(whole)
        except (Unsplittable, InputError):  # an error may lie in a branch that the whole never takes
            return []
        pieces = self._pieces + [Piece("equation", balance) for balance in self.chains.balances]
        return pieces if GAIN * sum(self._work(piece.factor) for piece in pieces) < self._whole_cells else []

    def _work(self, factor: Factor) -> int:
        solved = [self._cells([name]) for name in factor.solvable] if isinstance(factor, Balance) else []
        return self._cells(factor.scope) // max(solved, default=1)

    def _cells(self, scope: Sequence[str]) -> int:
        return math.prod([self.chains.sizes.get(name) or len(self._domains[name]) for name in scope])

    def _utility(self, utility: Utility) -> None:
        sign = self._part.sign
        sums: list[Sum] = []
        tables: list[tuple[tuple[str, ...], Ratios]] = []
        for term in self._part.utility:
            if isinstance(term, Expression):
                sums.append(sum_in(term))
            else:
                values = self._allowed_values(term)
                tables.append((term.scope, values if sign > 0 else -values))
        summands, scale = self._sum(added(sums).times(sign), tables)
        total = self.chains.total(summands)
        self._pieces.append(Piece("utility", _Reading(total, lambda sums: utility.levels(Cells(Ratios(sums, scale))))))

    def _allowed_values(self, term: Term) -> Ratios:
        """What the term forbids becomes a piece of its own, and must add no partial sums."""
        values, barred = self._tabulated(term)
        if barred is None:
            return values
        self._add_rule(term.scope, ~barred)
        return values.where(~barred, values[np.unravel_index(barred.argmin(), barred.shape)])

    def _add_rule(self, scope: tuple[str, ...], holds: np.ndarray) -> None:
        self._pieces.append(Piece("rule", Addend(scope, np.where(holds, np.inf, -np.inf))))

    def _requirement(self, term: Term) -> None:
        if not isinstance(term, Expression):
            raise Unsplittable
        for clause in clauses_in(term):
            is_wide = self._cells(variables_in(clause.node)) > SMALL_TABLE
            if isinstance(clause, Row) and is_wide and self._add_row(clause):
                continue
            narrow = Expression("", self._without_sums(clause.node), self._domains, requirement=True)
            self._add_rule(narrow.scope, self._tabulated(narrow).values.tops != 0)

    def _add_row(self, row: Row) -> bool:
        """Add the row as a chain of partial sums. False, with nothing added, if a leaf is too wide or fails."""
        scopes = [variables_in(leaf) for leaf, _ in row.total.rest]
        if any(len(scope) > 1 and self._cells(scope) > SMALL_TABLE**2 for scope in scopes):
            return False
        first = row.bounds[0]
        try:
            summands, scale = self._sum(replace(row.total, constant=row.total.constant - first.edge), narrows=False)
        except InputError:
            return False
        if len(row.bounds) == 1 and first.symbol == "==":
            self.chains.require_zero(summands)
            return True
        lows, highs = zip(*[Bound(each.symbol, (each.edge - first.edge) * scale).whole_ends() for each in row.bounds])
        low = max(lows)
        high = min(highs)
        total = self.chains.total(summands, low, high)
        holds = _Reading(total, lambda sums: np.where((low <= sums) & (sums <= high), np.inf, -np.inf))
        self._pieces.append(Piece("rule", holds))
        return True

    def _sum(
        self, total: Sum, tables: Sequence[tuple[tuple[str, ...], Ratios]] = (), narrows: bool = True
    ) -> _WholeSum:
        """As whole numbers, with one summand for each scope. If it `narrows`, sums within its leaves are split too."""
        by_scope: dict[tuple[str, ...], Ratios] = {}
        ranges: dict[str, tuple[range, Rational]] = {}

        def add(scope: tuple[str, ...], values: Ratios) -> None:
            by_scope[scope] = by_scope[scope] + values if scope in by_scope else values

        for scope, values in tables:
            add(scope, values)
        for leaf, weight in self._in_order(total):
            checkpoint()
            listed = self._domains[leaf.name].values if isinstance(leaf, Var) else None
            if isinstance(leaf, Var) and isinstance(listed, range):
                ranges[leaf.name] = listed, weight
            else:
                term = Expression("", self._without_sums(leaf) if narrows else leaf, self._domains, False)
                add(term.scope, self._tabulated(term).values * Ratios(*weight.as_integer_ratio()))
        for name in [name for name in ranges if (name,) in by_scope]:
            listed, weight = ranges.pop(name)
            add((name,), Ratios(np.array(listed)) * Ratios(*weight.as_integer_ratio()))
        constant = total.constant + (by_scope.pop(()).objects().item() if () in by_scope else 0)
        return _whole_numbers(constant, ranges, by_scope)

    def _in_order(self, total: Sum) -> list[Leaf]:
        """Its summands by their first variables in the part's order, so that the written one leaves no trace."""
        return sorted(
            total.leaves(), key=lambda leaf: min(map(self._places.__getitem__, variables_in(leaf[0])), default=0)
        )

    def _without_sums(self, node: Node) -> Node:
        """The expression with a variable in the place of each wide sum."""
        if not node.operands or self._cells(variables_in(node)) <= SMALL_TABLE:
            return node
        if isinstance(node, Arithmetic) and node.operators[-1] not in ADDING:
            left, symbol, right = node.last_operation()
            return operation(symbol, self._without_sums(left), self._without_sums(right))
        if not isinstance(node, Arithmetic):
            return with_operands(node, list(map(self._without_sums, node.operands)))
        summands, scale = self._sum(compile_sum(node, self._domains))
        if len(summands) == 1:
            (only,) = summands
            if self.chains.sizes.keys().isdisjoint(only.scope):
                return node
            summands.append(Listed((), 0, only.most))  # it rests on an inner sum, which `node` does not mention
        total = self.chains.total(summands)
        self._domains[total.scope[0]] = _SumDomain(total, scale)
        return Var(total.scope[0])

    def _tabulated(self, term: Term) -> Cells:
        sizes = [len(self._domains[name]) for name in term.scope]
        cells = math.prod(sizes)
        if cells > min(LARGEST_PIECE, self.chains.room) or GAIN * cells >= self._whole_cells or len(sizes) > 32:
            raise Unsplittable
        self.chains.room -= cells if cells > SMALL_TABLE else 0
        return term.evaluate(grid(term.scope, sizes)).rearranged(lambda array: np.broadcast_to(array, sizes))


def _whole_numbers(
    constant: Rational, ranges: dict[str, tuple[range, Rational]], tables: dict[tuple[str, ...], Ratios]
) -> _WholeSum:
    bottoms = [{table.bottom} if table.shared else set(table.bottom.ravel().tolist()) for table in tables.values()]
    scale = constant.denominator
    for bottom in set().union(*bottoms, [weight.denominator for _, weight in ranges.values()]):
        if (scale := math.lcm(scale, bottom)).bit_length() > 1024:
            raise Unsplittable
    tops = {scope: table.scaled(scale) for scope, table in tables.items()}
    steps = {name: (values, int(weight * scale)) for name, (values, weight) in ranges.items()}
    offset = int(constant * scale)
    most = abs(offset) + sum([table.most for table in tops.values()])
    most = 4 * (most + sum([abs(step) * (abs(each.start) + abs(each.stop)) for each, step in steps.values()]))
    summands: list[Summand] = [Listed(scope, table.tops, most) for scope, table in tops.items()]
    summands += [
        Run(name, each.start * step, each.step * step, len(each), most) for name, (each, step) in steps.items()
    ]
    first, *rest = sorted(summands, key=spread) or [Listed((), 0, most)]
    return _WholeSum([first.affine(1, offset), *rest], scale)
