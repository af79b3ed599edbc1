"""Central's coordinator side."""

import math
from collections.abc import Sequence

from agentnet.algorithms.central.enumeration import best_of_all, few_choices
from agentnet.algorithms.dpop.solver import to_the_last_place
from agentnet.protocol.opening import aims_for, open_parts
from agentnet.protocol.passes import OpenValues, Run, Script, Solution
from agentnet.welfare.goal import Goal


def central(
    run: Run,
    agents: Sequence[str],
    goal: Goal,
    most_work: float = math.inf,
    open_values: OpenValues | None = None,
) -> Script[Solution | None]:
    """It starts from the run's incumbent, if there is one, and looks only among the `open_values`.

    With aims it meets the run's whole criterion at once, so its solution has no scores for a second pass.
    """
    parts = yield from open_parts(run, agents)
    aims = aims_for(run, parts, goal)
    criterion = goal.criterion if aims.is_empty else run.options.criterion
    choices = few_choices(parts, aims)
    if choices is not None:
        solution = best_of_all(run, parts, choices, goal, criterion, aims)
    else:
        from agentnet.algorithms.central.encoding import Encoding
        from agentnet.algorithms.central.largest import LargestTotal
        from agentnet.algorithms.central.search import Search
        from agentnet.algorithms.central.stages import stages_for
        from agentnet.algorithms.central.supervision import supervise

        search = Search(run, Encoding(parts, aims), goal, most_work)
        stages = stages_for(search, criterion)
        supervise(search, stages, open_values or {})
        unrounded = [name for stage in stages if isinstance(stage, LargestTotal) for name in stage.unrounded]
        inexact = search.encoding.approximate + unrounded
        solution = yield from to_the_last_place(search.solution(), run, agents, goal, inexact)
    if solution is None or aims.is_empty:
        return solution
    return solution._replace(scores=[])
