"""Linear's coordinator side. HiGHS is imported only once there is a program to solve."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.sizes import badly_scaled, encoding_for
from agentnet.model.criteria import FEASIBLE
from agentnet.model.errors import OutOfMemory
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.problem import Part
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal
from agentnet.welfare.nearness import proven_start

if TYPE_CHECKING:
    from agentnet.algorithms.linear.incumbent import Incumbent


def linear(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It meets the run's whole criterion at once, so its solution has no scores for a second pass to go on from."""
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.linear.strategy import Strategy

    parts = yield from open_parts(run, agents)
    encoding = encoding_for(run, parts)
    strategy = Strategy(run, encoding, run.options.criterion if goal.criterion.optimises else FEASIBLE)
    try:
        answer = strategy.solve()
    except (Interrupted, OutOfMemory):
        if goal.criterion.optimises:
            _keep_the_best(run, parts, encoding, strategy.incumbent)
        raise
    except Imprecise:
        raise badly_scaled(encoding) from None
    if answer is None:
        return None
    run.best.exact_merit = answer.exact_merit
    return Solution(encoding.positions(answer.point, answer.needs_all_digits), {}, [])


def _keep_the_best(run: Run, parts: Sequence[Part], encoding: Encoding, incumbent: "Incumbent") -> None:
    """Leave in the run the best decision so far, and the start of its vector that is proven."""
    with interruptible(lambda: None):
        point = incumbent.solution(run.venue.deadline.clock)
        if point is None:
            return
        run.best.positions = encoding.positions(point)
        if incumbent.proven == -math.inf:
            return
        vector = sorted(
            [score_of(part._replace(require=()), run.best.positions) or 0 for part in parts if part.utility]
        )
    run.bounds.vector = proven_start(vector, incumbent.proven)
