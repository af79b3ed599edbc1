"""A join under equations. It enumerates only the free variables and solves for the rest.

So `a == b + c` costs two dimensions, not three.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce

import numpy as np

from agentnet.model.interruption import checkpoint
from agentnet.model.values.domain import Positions
from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.dense_join import ravel
from agentnet.welfare.goal import Goal
from agentnet.welfare.layout import Layout
from agentnet.welfare.table import Bag, Budget, Equation, Table, unsigned

BLOCK_BYTES = 2**23
MOST_PER_BLOCK = 2**15
_NONE = np.iinfo(np.intp).max


class SparseJoin:
    """As `DenseJoin`. A candidate is a flat position in the grid of the free variables."""

    def __init__(
        self,
        bag: Bag,
        derived: Sequence[str],
        equations: Sequence[Equation],
        tables: Sequence[Table],
        goal: Goal,
        budget: Budget,
        graded: bool = False,
    ) -> None:
        self._bag = bag
        self._free = [name for name in bag.separator + bag.decided if name not in derived]
        self._solvers, self._checks = _solving_order(self._free, derived, equations)
        self.cells = math.prod(bag.sizes[name] for name in self._free)
        tables = tables or [goal.table((), np.array(np.inf))]
        self._scopes = [table.scope for table in tables]
        layout = goal.layout(tables, budget)
        outer = [bag.sizes[name] for name in bag.separator]
        budget.claim(math.prod(outer) * (layout.row_bytes + 24))
        winners = self._contest(layout, math.prod(outer))
        lost = winners == _NONE
        at = self._positions(np.where(lost, 0, winners))
        self._choices = {
            name: self._cells(at, [name], len(lost)).astype(unsigned(bag.sizes[name])) for name in bag.decided
        }
        rows = layout.gather([self._cells(at, scope, len(lost)) for scope in self._scopes])
        self._kept = (layout, rows) if graded else None
        self.table: Table | None = layout.finish(bag.separator, rows.reshape(*outer, -1), lost.reshape(outer))

    def decide(self, context: Mapping[str, int]) -> dict[str, int]:
        case = ravel(context, self._bag.separator, self._bag.sizes)
        return {name: int(choices[case]) for name, choices in self._choices.items()}

    def grades(self, above: Floats | None, scopes: Sequence[tuple[str, ...]]) -> list[Floats]:
        assert self._kept is not None
        layout, best_rows = self._kept
        marginals = [np.full([self._bag.sizes[name] for name in scope], -np.inf) for scope in scopes]
        for candidates, case, _ in self._allowed(layout):
            at, count = self._positions(candidates), len(candidates)
            rows = layout.gather([self._cells(at, scope, count) for scope in self._scopes])
            grades = layout.shortfalls(rows, best_rows[case])
            if above is not None:
                grades = layout.gist_operator(grades, above.ravel()[case])
            for scope, marginal in zip(scopes, marginals):
                np.maximum.at(marginal.reshape(-1), self._cells(at, scope, count), grades)
        return marginals

    def _positions(self, candidates: Indices) -> dict[str, Indices]:
        at = {}
        for name in self._free[:0:-1]:
            rest = candidates // self._bag.sizes[name]  # several times faster than divmod
            at[name], candidates = candidates - rest * self._bag.sizes[name], rest
        if self._free:
            at[self._free[0]] = candidates
        for name, solve in self._solvers:
            at[name] = solve(at)
        return at

    def _cells(self, at: Positions, scope: Sequence[str], count: int) -> Indices:
        """Flat positions in a table. Where an equation has no solution they mean nothing, and may be out of range."""
        cells = at[scope[0]] if scope else np.zeros(count, np.intp)
        for name in scope[1:]:
            cells = cells * self._bag.sizes[name] + at[name]
        return cells if len(cells) == count else np.broadcast_to(cells, count)

    def _allowed(self, layout: Layout) -> Iterator[tuple[Indices, Indices, Floats]]:
        """Block by block, the candidates that nothing forbids, with their cases and gists."""
        gists = list(zip(layout.gists(), self._scopes))
        step = min(MOST_PER_BLOCK, 1 + BLOCK_BYTES // layout.row_bytes)
        for start in range(0, self.cells, step):
            checkpoint()
            candidates = np.arange(start, min(start + step, self.cells))
            at, count = self._positions(candidates), len(candidates)
            gist = reduce(
                layout.gist_operator, [each.take(self._cells(at, scope, count), mode="clip") for each, scope in gists]
            )
            allowed = gist > -np.inf
            for name, _ in self._solvers:
                allowed &= at[name] >= 0
            for equation in self._checks:
                allowed &= equation.evaluate(at) > 0
            if allowed.any():
                yield candidates[allowed], self._cells(at, self._bag.separator, count)[allowed], gist[allowed]

    def _contest(self, layout: Layout, cases: int) -> Indices:
        """Each case's first best candidate. Gists screen most out before any row is built."""
        winners, best_gists = np.full(cases, _NONE), np.full(cases, -np.inf, layout.gist_type)
        scratch = np.empty(cases, np.uint64)
        for candidates, case, gist in self._allowed(layout):
            before = best_gists[case]
            np.maximum.at(best_gists, case, gist)
            leading = gist == best_gists[case]
            candidates, tied, case = candidates[leading], case[leading & (gist == before)], case[leading]
            if len(tied):  # an earlier block's winner is still in the running
                scratch[tied] = order = np.arange(len(tied))
                holders = tied[scratch[tied] == order]
                candidates, case = np.concatenate([winners[holders], candidates]), np.concatenate([holders, case])
            candidates, case = self._break_ties(layout, candidates, case, scratch)
            winners[case] = _NONE
            np.minimum.at(winners, case, candidates)
        return winners

    def _break_ties(
        self, layout: Layout, candidates: Indices, case: Indices, scratch: np.ndarray
    ) -> tuple[Indices, Indices]:
        if layout.gist_is_all:
            return candidates, case
        alive = np.arange(len(case))
        scratch[case] = alive
        if (scratch[case] == alive).all():
            return candidates, case
        at = self._positions(candidates)
        for column in layout.tie_breakers([self._cells(at, scope, len(case)) for scope in self._scopes]):
            keys = column[alive].astype(np.uint64)
            scratch[case] = keys
            if (scratch[case] != keys).any():
                np.minimum.at(scratch, case, keys)
                least = keys == scratch[case]
                alive, case = alive[least], case[least]
        return candidates[alive], case


def _solving_order(
    free: Sequence[str], derived: Sequence[str], equations: Sequence[Equation]
) -> tuple[list[tuple[str, Callable[[Positions], Indices]]], list[Equation]]:
    known, unused, solvers = set(free), list(equations), []
    for name in derived:
        known.add(name)
        number = next(n for n, each in enumerate(unused) if name in each.solvable and known.issuperset(each.scope))
        solvers.append((name, unused.pop(number).solver(name)))
    return solvers, unused
