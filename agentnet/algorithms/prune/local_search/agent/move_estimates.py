"""An agent's quick estimate of every move from one assignment: its utility, and how far it is from its requirements.

Most terms become *rows*: a sum with a summand for each variable, which is then compared with a limit or looked up in a
table. All moves on all rows take a few NumPy calls. Floats will do, since whatever is found is checked exactly.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.prune.local_search.moves import Moves
from agentnet.model.compile.clauses import Bound, Row
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.separable import Separable, separable
from agentnet.model.compile.sums import added
from agentnet.model.compile.terms import clauses_in, sum_in
from agentnet.model.language.nodes import operation
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Positions, grid
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.factors import cells_at

LARGEST_TABLE = 2**12
BROKEN = 0.3  # what it counts that a requirement is broken at all, where being one typical move away counts 1
STRICT = 1e-7  # by which a strict bound must be passed

Limits = tuple[float, float]


class _Row(NamedTuple):
    """A `table` holds the utility and whether it is forbidden. Without one, the sum is a utility or has `limits`."""

    total: Separable
    limits: Limits = (-math.inf, math.inf)
    table: tuple[Floats, Floats] | None = None
    is_utility: bool = False


class _Loose(NamedTuple):
    """A term that is no row. `read` gives its utility and its distance from being allowed."""

    scope: tuple[str, ...]
    read: Callable[[Positions], tuple[Floats, Floats]]


def _loose(term: Term, part: Part, origin: Origin, limits: Limits | None = None) -> _Loose:
    """With `limits`, the term is the difference of a comparison's sides."""

    def read(at: Positions) -> tuple[Floats, Floats]:
        cells = cells_at(term, at, origin.path[1:])
        values = cells.values.floats()
        zeros = np.zeros_like(values)
        if limits:
            return zeros, np.maximum(limits[0] - values, 0) + np.maximum(values - limits[1], 0)
        if origin.key == "require":
            return zeros, (values == 0).astype(float)
        return part.sign * values, zeros if cells.barred is None else cells.barred.astype(float)

    return _Loose(term.scope, read)


def _pieces(part: Part) -> Iterator[_Row | _Loose]:
    sums = []
    for number, term in enumerate(part.utility):
        if isinstance(term, Expression) and separable(sum_in(term), part.domains):
            sums.append(sum_in(term))
        else:
            yield _tabulated(_loose(term, part, Origin(part.name, "utility", number)), part)
    utility = separable(added(sums).times(part.sign), part.domains)
    yield _Row(utility or Separable(), is_utility=True)
    for number, term in enumerate(part.require):
        yield from _pieces_of_requirement(term, part, Origin(part.name, "require", number))


def _pieces_of_requirement(term: Term, part: Part, origin: Origin) -> Iterator[_Row | _Loose]:
    if not isinstance(term, Expression):
        yield _tabulated(_loose(term, part, origin), part)
        return
    for clause in clauses_in(term):
        if not isinstance(clause, Row):
            test = Expression("", clause.node, part.domains, requirement=True)
            yield _tabulated(_loose(test, part, origin), part)
        elif total := separable(clause.total, part.domains):
            lows, highs = zip(*map(_limits, clause.bounds))
            yield _Row(total, (max(lows), min(highs)))
        else:
            for link in clause.node.links():
                gap = Expression("", operation("-", *link.operands), part.domains, requirement=False)
                yield _tabulated(_loose(gap, part, origin, _limits(Bound(link.operators[0], 0))), part)


def _limits(bound: Bound) -> Limits:
    edge = float(bound.edge)
    margin = 0 if "=" in bound.symbol else STRICT
    low = -math.inf if "<" in bound.symbol else edge + margin
    high = math.inf if ">" in bound.symbol else edge - margin
    return low, high


def _tabulated(term: _Loose, part: Part) -> _Row | _Loose:
    sizes = [len(part.domains[name]) for name in term.scope]
    if math.prod(sizes) > LARGEST_TABLE or len(sizes) > 32:
        return term
    index = Separable()
    index.slopes = {name: math.prod(sizes[place + 1 :]) for place, name in enumerate(term.scope)}
    utility, distance = (np.broadcast_to(each, sizes).ravel() for each in term.read(grid(term.scope, sizes)))
    return _Row(index, table=(utility, distance))


class Estimates(NamedTuple):
    """Now, and after each move. `strains` weigh the requirements' distances, and `reliefs` add up those now broken."""

    utility: float
    broken: bool
    utilities: Floats
    strains: Floats
    reliefs: Floats


class MoveEstimator:
    """`weights` has one for each row, and then for each loose term."""

    def __init__(self, part: Part, names: Sequence[str]) -> None:
        self._places = {name: place for place, name in enumerate(names)}
        self._moves = moves = Moves([len(part.domains[name]) for name in names])
        pieces = list(_pieces(part))
        rows = [each for each in pieces if isinstance(each, _Row)]
        self._loose = [
            (each, moves.of([self._places[name] for name in each.scope])) for each in pieces if isinstance(each, _Loose)
        ]
        self._list_summands(rows, part)
        tables = [row.table or (np.zeros(0), np.zeros(0)) for row in rows]
        self._worths, self._distances = (np.concatenate([np.zeros(1), *each]) for each in zip(*tables))
        starts = 1 + np.cumsum([0] + [len(table[0]) for table in tables[:-1]])
        listed = np.array([row.table is not None for row in rows])
        # For each row and then for each entry, so that one call serves both.
        self._rows = every = np.append(np.arange(len(rows)), self._entry_rows)
        self._listed, self._starts = listed[every] * 1.0, (listed * starts)[every]
        self._gains = np.array([row.is_utility for row in rows], float)[every]
        self._lows, self._highs = np.array([row.limits for row in rows], float)[every].T
        self._has_tables, self._has_limits = bool(listed.any()), bool(np.isfinite([self._lows, self._highs]).any())
        self._scales = np.empty(0)
        self._broken = np.zeros(len(pieces))
        self.weights = np.ones(len(pieces))

    def _list_summands(self, rows: list[_Row], part: Part) -> None:
        """A *summand* is one variable's in one row, and an *entry* is one of its moves."""
        summands = []
        marks = [0.0]  # the first is for the summands that have none
        for number, row in enumerate(rows):
            marked = row.total.marks_by_variable()
            for name in sorted(row.total.variables(), key=self._places.__getitem__):
                first_mark = len(marks) if name in marked else 0
                summands.append((number, self._places[name], row.total.slopes.get(name, 0), first_mark))
                if name in marked:
                    marks += [float(marked[name].get(at, 0)) for at in range(len(part.domains[name]))]
        row_of, variables, slopes, firsts = np.array(summands, float).reshape(-1, 4).T
        self._summand_rows, self._variables = row_of.astype(np.intp), variables.astype(np.intp)
        self._slopes, self._firsts, self._marks = slopes, firsts.astype(np.intp), np.array(marks)
        self._constants = np.array([float(row.total.constant) for row in rows])
        self._entry_moves = self._moves.of(self._variables.tolist())
        self._entry_summands = np.repeat(np.arange(len(summands)), np.diff(self._moves.starts)[self._variables])
        self._entry_rows = self._summand_rows[self._entry_summands]
        self._entry_values: Floats | None = None

    def _values(self, summands: Indices | slice, at: Indices) -> Floats:
        firsts = self._firsts[summands]
        return np.asarray(self._slopes[summands] * at + self._marks[firsts + at * (firsts > 0)])

    def press(self, times: int) -> None:
        """Weigh the requirements that were broken at the last estimate more."""
        self.weights += times * self._broken

    def read(self, positions: Indices) -> Estimates:
        targets, count = self._moves.targets(positions), len(self._constants)
        if self._entry_values is None or not self._moves.are_fixed:
            self._entry_values = self._values(self._entry_summands, targets[self._entry_moves])
        summands = self._values(slice(None), positions[self._variables])
        sums = self._constants + np.bincount(self._summand_rows, summands, count)
        changes = self._entry_values - summands[self._entry_summands]
        if not len(self._scales):
            sizes, moving = (np.bincount(self._entry_rows, each, count) for each in (abs(changes), changes != 0))
            self._scales = ((moving + 1e-30) / (sizes + 1e-30))[self._rows]
        sums = sums[self._rows]
        sums[count:] += changes
        worths, distances = sums * self._gains, np.zeros(len(sums))
        if self._has_limits:
            distances = (np.maximum(self._lows - sums, sums - self._highs) * self._scales).clip(0)
        if self._has_tables:
            cells = self._starts + (sums * self._listed).astype(np.intp)
            worths, distances = worths + self._worths[cells], distances + self._distances[cells]
        broken = distances > 1e-12
        distances = (distances + BROKEN) * broken
        self._broken[:count], rows, moves = broken[:count], self._entry_rows, self._entry_moves
        rises, utility = distances[count:] - distances[rows], float(worths[:count].sum())
        estimates = Estimates(
            utility,
            bool(self._broken[:count].any()),
            np.bincount(moves, worths[count:] - worths[rows], len(targets)).astype(float, copy=False) + utility,
            np.bincount(moves, rises * self.weights[rows], len(targets)).astype(float, copy=False),
            np.bincount(moves, rises * broken[rows], len(targets)).astype(float, copy=False),
        )
        for number, (term, own) in enumerate(self._loose, count):
            estimates = self._with_loose(estimates, number, term, own, positions, targets)
        return estimates

    def _with_loose(
        self, estimates: Estimates, number: int, term: _Loose, moves: Indices, positions: Indices, targets: Indices
    ) -> Estimates:
        """The last trial is the present assignment."""
        trials = np.repeat(positions[:, None], len(moves) + 1, axis=1)
        trials[self._moves.variables[moves], np.arange(len(moves))] = targets[moves]
        at = {name: trials[self._places[name]] for name in term.scope}
        worths, distances = (np.broadcast_to(each, len(moves) + 1) for each in term.read(at))
        distances = (distances / (abs(distances - distances[-1]).max() or 1) + BROKEN) * (distances > 0)
        self._broken[number], rises = distances[-1] > 0, distances[:-1] - distances[-1]
        estimates.utilities[:] += worths[-1]
        estimates.utilities[moves] += worths[:-1] - worths[-1]
        estimates.strains[moves] += self.weights[number] * rises
        estimates.reliefs[moves] += self._broken[number] * rises
        return estimates._replace(utility=estimates.utility + worths[-1], broken=estimates.broken or distances[-1] > 0)
