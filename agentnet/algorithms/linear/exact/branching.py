"""Branch and bound in exact arithmetic. The bound on a branch is its optimum with the integer columns relaxed."""

import math
from collections.abc import Iterable, Iterator, Mapping

from agentnet.algorithms.linear.exact.convex import Optimum, optimum_of
from agentnet.algorithms.linear.exact.program import ExactProgram, Point
from agentnet.algorithms.linear.exact.simplex import Budget, Tableau
from agentnet.model.criteria import Criterion
from agentnet.model.values.numbers import Rational
from agentnet.welfare.merit import Merit


class BranchAndBound:
    """`best` is the best solution so far, also after the search was stopped."""

    def __init__(self, program: ExactProgram, criterion: Criterion) -> None:
        self._program = program
        self._criterion = criterion
        self._integers = [number for number, column in enumerate(program.columns) if column.is_integer]
        self.best: Optimum | None = None

    def solve(self, budget: Budget, proposal: Iterable[float] | None = None) -> Optimum | None:
        """The optimum, or None if there is no solution. A proposal's integer columns are tried first."""
        root = self._program.relaxation(budget)
        if root is None:
            return None
        if proposal is not None:
            self._try(root, [round(value) for value in proposal])
        waiting = [root]
        while waiting:
            waiting += self._branches(waiting.pop())
        return self.best

    def _branches(self, node: Tableau) -> Iterator[Tableau]:
        """What is left to search of the node, with the likelier branch last."""
        bound = optimum_of(self._program, node, self._criterion, self.best.merit if self.best else None)
        if bound is None:
            return
        undecided = [column for column in self._integers if node.lower[column] != node.upper[column]]
        if not undecided:
            self._offer(bound)
            return

        fractional = [column for column in undecided if bound.point[column].denominator != 1]
        # Under maximin-sum, a bound may count a heavy agent as above the worst level though its point does not.
        if not fractional and self._try(node, bound.point) == bound.merit:
            return
        column = (fractional or undecided)[0]
        for lower, upper in _halves(node, column, bound.point[column]):
            branch = _narrowed(node, {column: (lower, upper)})
            if branch is not None:
                yield branch

    def _try(self, node: Tableau, point: Point) -> Merit | None:
        """Offer the best solution that has the point's integer columns, and return its merit."""
        leaf = _narrowed(node, {column: (point[column], point[column]) for column in self._integers})
        if leaf is None:
            return None
        solution = optimum_of(self._program, leaf, self._criterion)
        assert solution is not None  # it has no rival
        self._offer(solution)
        return solution.merit

    def _offer(self, solution: Optimum) -> None:
        """Adopt it if it is better to nine places. So a proposal is not given up for a gain that no utility shows."""
        if self.best is None or solution.merit.rounded() > self.best.merit.rounded():
            self.best = solution


def _halves(node: Tableau, column: int, value: Rational) -> list[tuple[Rational, Rational]]:
    """The column's range, cut in two beside the value. The half that is nearer to the value comes last."""
    lower, upper = node.lower[column], node.upper[column]
    assert lower is not None and upper is not None
    cut = min(math.floor(value), upper - 1)
    below, above = (lower, cut), (cut + 1, upper)
    if value - cut < 0.5:
        return [above, below]
    return [below, above]


def _narrowed(node: Tableau, ranges: Mapping[int, tuple[Rational, Rational]]) -> Tableau | None:
    """A copy with these ranges for these columns. None if it has no feasible point."""
    narrowed = node.copy()
    for column, (lower, upper) in ranges.items():
        narrowed.bound(column, lower, upper)
    return narrowed if narrowed.make_feasible() else None
