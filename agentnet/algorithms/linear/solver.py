"""Linear's coordinator side. HiGHS is imported only once there is a program to solve."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.sizes import badly_scaled, encoding_for
from agentnet.model.criteria import FEASIBLE
from agentnet.model.errors import OutOfMemory, RunError
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.problem import Part
from agentnet.model.values.domain import Value
from agentnet.protocol.opening import aims_for, open_parts
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal
from agentnet.welfare.nearness import proven_start

if TYPE_CHECKING:
    from agentnet.algorithms.linear.stages import Stages

UNMOVED = (1e-8, 1e-10, 1e-12)  # of an amount or of 1. A move as small as these is the solver's rounding


def linear(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It meets the run's whole criterion at once, so its solution has no scores for a second pass to go on from."""
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.linear.stages import Stages

    parts = yield from open_parts(run, agents)
    aims = aims_for(run, parts, goal)
    encoding = encoding_for(run, parts, aims)
    stages = Stages(run, encoding, run.options.criterion if goal.criterion.optimises else FEASIBLE)
    try:
        answer = stages.solve()
    except (Interrupted, OutOfMemory):
        if goal.criterion.optimises:
            _keep_the_best(run, parts, encoding, stages)
        raise
    except Imprecise:
        raise badly_scaled(encoding) from None
    if answer is None:
        return None
    positions = encoding.positions(answer.point, answer.needs_all_digits)
    if aims.is_empty:
        run.best.exact_merit = answer.exact_merit
    elif run.options.earlier:
        positions = _without_slight_moves(positions, parts, run.options.earlier.assignment)
    return Solution(positions, {}, [])


def _keep_the_best(run: Run, parts: Sequence[Part], encoding: Encoding, stages: "Stages") -> None:
    """Leave in the run the best decision so far, and the start of its vector that is proven."""
    incumbent = stages.incumbent
    with interruptible(lambda: None):
        point = incumbent.solution(run.venue.deadline.clock) if incumbent else None
        if point is None and stages.answer:
            point = stages.answer.point
        if point is None:
            return
        run.best.positions = encoding.positions(point)
        if run.options.earlier:
            run.best.positions = _without_slight_moves(run.best.positions, parts, run.options.earlier.assignment)
        if incumbent is None or incumbent.proven == -math.inf or run.has_aims:
            return
        vector = sorted(
            [score_of(part._replace(require=()), run.best.positions) or 0 for part in parts if part.utility]
        )
    run.bounds.vector = proven_start(vector, incumbent.proven)


def _without_slight_moves(
    positions: dict[str, int], parts: Sequence[Part], earlier: Mapping[str, Value]
) -> dict[str, int]:
    """Put amounts back on their earlier values where only rounding has moved them, if the requirements allow that."""
    reals = {name: domain for part in parts for name, domain in part.domains.items() if domain.is_real}
    for share in UNMOVED:
        kept = {}
        for name, domain in reals.items():
            before = earlier.get(name)
            position = domain.find(before)
            if position is None or position == positions[name] or not isinstance(before, int | float):
                continue
            size = max(abs(before), min(1, float(domain.values[-1]) - float(domain.values[0])))
            if abs(float(domain.values[positions[name]]) - before) <= share * size:
                kept[name] = position
        if not kept or _is_allowed(positions | kept, parts):
            return positions | kept
    return positions


def _is_allowed(positions: Mapping[str, int], parts: Sequence[Part]) -> bool:
    try:
        for part in parts:
            score_of(part, positions)
    except RunError:
        return False
    return True
