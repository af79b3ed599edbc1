"""Linear's coordinator side. HiGHS is imported only once there is a program to solve."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import NOBODY
from agentnet.model.errors import LimitError, OutOfMemory
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.problem import EVEN, Part
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal
from agentnet.welfare.nearness import ACCURACY, are_near

if TYPE_CHECKING:
    from agentnet.algorithms.linear.incumbent import Incumbent

FAR_TOO_WIDE = 100  # a range, beside what the rows allow


def encoding_for(run: Run, parts: Sequence[Part]) -> Encoding:
    claims = {part.name: run.census.agents[part.name].claim if run.options.by_standing else EVEN for part in parts}
    encoding = Encoding(parts, claims)
    if not encoding.program.whole.any():
        return encoding
    # Big-M rows are as large as the ranges, so one of 1e9 that only means "no limit" would spoil them.
    reaches = _reaches_within_wide_ranges(encoding)
    return Encoding(parts, claims, reaches) if reaches else encoding


def _reaches_within_wide_ranges(encoding: Encoding) -> dict[str, int]:
    """For each real variable whose range is far wider than the rows allow, a size that it cannot reach."""
    declared = encoding.program.reaches()
    possible = tightened(encoding.program).reaches()
    reaches = {}
    for name, column in encoding.variables.columns.items():
        reach = 2 * math.ceil(possible[column]) + 1
        if encoding.variables.domains[name].is_real and declared[column] > FAR_TOO_WIDE * reach:
            reaches[name] = reach
    return reaches


def linear(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It meets the run's whole criterion at once, so its solution has no scores for a second pass to go on from."""
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.linear.strategy import Strategy

    parts = yield from open_parts(run, agents)
    encoding = encoding_for(run, parts)
    strategy = Strategy(run, encoding, "feasible" if goal.order == "feasible" else run.options.criterion)
    try:
        answer = strategy.solve()
    except (Interrupted, OutOfMemory):
        if goal.order != "feasible":
            _keep_the_best(run, parts, encoding, strategy.incumbent)
        raise
    except Imprecise:
        raise badly_scaled(encoding) from None
    if answer is None:
        return None
    run.exact_merit = answer.exact_merit
    return Solution(encoding.positions(answer.point, answer.needs_all_digits), {}, [])


def _keep_the_best(run: Run, parts: Sequence[Part], encoding: Encoding, incumbent: "Incumbent") -> None:
    """Leave in the run the best decision so far, and the start of its vector that is proven."""
    with interruptible(lambda: None):
        point = incumbent.solution(run.venue.clock)
        if point is None:
            return
        run.incumbent = encoding.positions(point)
        if incumbent.proven == -math.inf:
            return
        vector = sorted([score_of(part._replace(require=()), run.incumbent) or 0 for part in parts if part.utility])
    below = [level for level in vector if level < incumbent.proven and not are_near(level, incumbent.proven, ACCURACY)]
    run.bound = vector[: len(below) + 1]  # of those on the proven level, one at least is frozen


def badly_scaled(encoding: Encoding) -> LimitError:
    """The refusal of a program for which no answer can be trusted, with the likeliest cause."""
    program = encoding.program
    reaches = program.reaches()
    sizes = program.by_row(abs(program.values) * reaches[program.columns])[program.agent != NOBODY]
    start = "its numbers differ too much in size for an answer that can be trusted"

    nonzero_sizes = np.where(sizes > 0, sizes, np.inf)
    if len(sizes) and sizes.max() > 1e6 * nonzero_sizes.min():
        large, small = encoding.names[sizes.argmax()], encoding.names[nonzero_sizes.argmin()]
        cause = f"{start}: this can reach {sizes.max():.1g}, and that of agent {small!r} {nonzero_sizes.min():.1g}"
        advice = "measure both in like units, such as shares of a demand"
        return LimitError(f"{cause}; {advice}", ("agents", large, "utility"))

    columns = encoding.variables.columns
    widest = max(columns, key=lambda name: reaches[columns[name]])
    advice = "give real variables ranges near their values, or try --criterion maximin-sum"
    return LimitError(f"{start}; {advice}", ("variables", widest))
