"""Linear's coordinator side. HiGHS is imported only once there is a program to solve."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.program import NOBODY
from agentnet.model.errors import LimitError
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.problem import EVEN, Part
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal
from agentnet.welfare.nearness import are_near

if TYPE_CHECKING:
    from agentnet.algorithms.linear.optimum import Optimiser

ROUNDING = 1e-12  # of a floor that an earlier pass has found


def encoding_for(run: Run, parts: Sequence[Part]) -> Encoding:
    agents, by_standing = run.census.agents, run.options.by_standing
    return Encoding(parts, {part.name: agents[part.name].claim if by_standing else EVEN for part in parts})


def linear(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.linear.optimum import Optimiser

    parts = yield from open_parts(run, agents)
    encoding = encoding_for(run, parts)
    program = encoding.program
    if goal.floor is not None:
        program = program.with_floor(goal.floor - ROUNDING * abs(goal.floor))
    optimiser = Optimiser(program)
    try:
        point = optimiser.solve(goal.order)
    except Interrupted:
        if goal.order != "feasible":
            _keep_the_best(run, parts, encoding, optimiser)
        raise
    except Imprecise:
        raise badly_scaled(encoding) from None
    if point is None and goal.floor is not None:
        raise badly_scaled(encoding)
    if point is None:
        return None
    return Solution(encoding.positions(point), {}, program.standings(point)[program.agents.first_tier()].tolist())


def _keep_the_best(run: Run, parts: Sequence[Part], encoding: Encoding, optimiser: "Optimiser") -> None:
    with interruptible(lambda: None):
        if (best := optimiser.best_so_far()) is None:
            return
        run.incumbent, level = encoding.positions(best[0]), best[1]
        vector = sorted([score_of(part._replace(require=()), run.incumbent) or 0 for part in parts if part.utility])
    if level > -np.inf:  # of those on that level, one at least is frozen
        run.bound = vector[: 1 + sum([each < level and not are_near(each, level, 1e-6) for each in vector])]
    elif run.bound:  # from the pass that found the floor
        run.bound = vector[:1]


def badly_scaled(encoding: Encoding) -> LimitError:
    program = encoding.program
    reach = np.maximum(abs(program.lower), abs(program.upper))
    sizes = program.by_row(abs(program.values) * reach[program.columns])[program.agent != NOBODY]
    start = "its numbers differ too much in size for an answer that can be trusted"
    if len(sizes) and sizes.max() > 1e6 * sizes[sizes > 0].min(initial=np.inf):
        large, small = encoding.names[sizes.argmax()], encoding.names[np.where(sizes > 0, sizes, np.inf).argmin()]
        cause = f"{start}: this can reach {sizes.max():.1g}, and that of agent {small!r} {sizes[sizes > 0].min():.1g}"
        return LimitError(
            f"{cause}; measure both in like units, such as shares of a demand", ("agents", large, "utility")
        )
    columns = encoding.variables.columns
    widest = max(columns, key=lambda name: reach[columns[name]])
    return LimitError(
        f"{start}; give real variables ranges near their values, or try --criterion maximin-sum", ("variables", widest)
    )
