"""The coordinator's entry to `prices`. HiGHS is imported only once there is a problem to solve."""

from collections.abc import Sequence

from agentnet.model.criteria import FEASIBLE
from agentnet.protocol.algorithm import Progress
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal


def prices(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It meets the run's whole criterion at once, so its solution has no scores for a second pass to go on from."""
    from agentnet.algorithms.prices.coordinator.precision import in_floats_or_fractions

    criterion = run.options.criterion if goal.criterion.optimises else FEASIBLE
    return in_floats_or_fractions(run, agents, criterion)


def progress(run: Run, joined: float) -> Progress:
    return Progress(f"{run.method.price_rounds:,} rounds of prices")
