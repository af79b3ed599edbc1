"""Central's coordinator side."""

import math
from collections.abc import Sequence

from agentnet.algorithms.central.enumeration import best_of_all, few_choices
from agentnet.algorithms.dpop.solver import to_the_last_place
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import OpenValues, Run, Script, Solution
from agentnet.welfare.goal import Goal


def central(
    run: Run,
    agents: Sequence[str],
    goal: Goal,
    most_work: float = math.inf,
    open_values: OpenValues | None = None,
) -> Script[Solution | None]:
    """It starts from the run's incumbent, if there is one, and looks only among the `open_values`."""
    parts = yield from open_parts(run, agents)
    if (choices := few_choices(parts)) is not None:
        return best_of_all(run, parts, choices, goal)

    from agentnet.algorithms.central.fairest import Fairest
    from agentnet.algorithms.central.largest import Largest
    from agentnet.algorithms.central.supervision import supervise

    search = (Largest if goal.criterion.is_total else Fairest)(run, parts, goal, most_work)
    supervise(search, open_values or {})
    return (yield from to_the_last_place(search.solution(), run, agents, goal, search.inexact_agents()))
