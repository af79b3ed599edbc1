"""Linear's coordinator side. HiGHS is imported only once there is a program to solve."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.sizes import badly_scaled, encoding_for
from agentnet.model.aims import AimOrder
from agentnet.model.criteria import FEASIBLE
from agentnet.model.errors import LimitError, OutOfMemory, RunError, name_list
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.mistakes.open_ends import unbounded
from agentnet.model.problem import Part
from agentnet.model.values.domain import Value
from agentnet.protocol.opening import aims_for, open_parts
from agentnet.protocol.passes import Run, Script, Solution, Unproven
from agentnet.welfare.goal import Goal
from agentnet.welfare.nearness import proven_start

if TYPE_CHECKING:
    from agentnet.algorithms.linear.open_ends import OpenEnds
    from agentnet.algorithms.linear.stages import Stages
    from agentnet.algorithms.linear.strategy import Answer

UNMOVED = (1e-8, 1e-10, 1e-12)  # of an amount or of 1. A move as small as these is the solver's rounding


def linear(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It meets the run's whole criterion at once, so its solution has no scores for a second pass to go on from."""
    parts = yield from open_parts(run, agents)
    aims = aims_for(run, parts, goal)
    optimum = _Search(run, parts, goal, aims).optimum()
    if optimum is None:
        return None
    encoding, answer = optimum
    positions = encoding.positions(answer.point, answer.needs_all_digits)
    if not encoding.aims_before and not encoding.aims_after:
        run.best.exact_merit = answer.exact_merit
    elif run.options.earlier:
        positions = _without_slight_moves(positions, parts, run.options.earlier.assignment)
    return Solution(positions, {}, [])


class _Optimum(NamedTuple):
    encoding: Encoding
    answer: "Answer"


class _Search:
    """Solves the parts once or, if they have open ends, within ever larger caps."""

    def __init__(self, run: Run, parts: Sequence[Part], goal: Goal, aims: AimOrder) -> None:
        self._run = run
        self._parts = parts
        self._aims = aims
        self._optimises = goal.criterion.optimises
        self._criterion = run.options.criterion if self._optimises else FEASIBLE

    def optimum(self) -> _Optimum | None:
        from agentnet.algorithms.linear.highs import Imprecise
        from agentnet.algorithms.linear.open_ends import OpenEnds

        whole = encoding_for(self._run, self._parts, self._aims)
        open_ends = OpenEnds(whole)
        with suppress(Imprecise):  # fractions may yet manage without caps
            for caps in open_ends.growing_caps():
                found = self._optimum_below(caps, open_ends)
                if found:
                    return found
        try:
            return self._solved(whole, is_whole=True)
        except Imprecise:
            raise badly_scaled(whole) from None

    def _optimum_below(self, caps: Mapping[str, int], open_ends: "OpenEnds") -> _Optimum | None:
        """None if the caps are too small: they leave no solution, or the optimum needs to come near one."""
        from agentnet.algorithms.linear.open_ends import at_their_caps

        encoding = encoding_for(self._run, self._parts, self._aims, caps)
        found = self._solved(encoding, is_whole=False)
        if not self._optimises:
            return found
        if found is None:
            names = open_ends.endless_integers(caps, encoding.program)
            if names:
                cause = f"there is no decision with {name_list(names, 3)} within ±{max(caps.values()):,}"
                raise LimitError(f"{cause}; to search further, or to learn what clashes, give them bounds")
            return None
        if at_their_caps(found.encoding, caps, found.answer.point):
            last_aim = open_ends.aim_of_staying_near_zero(list(caps))
            aims = self._aims._replace(after=[*self._aims.after, last_aim])
            found = self._solved(encoding_for(self._run, self._parts, aims, caps), is_whole=False) or found
        growing = at_their_caps(found.encoding, caps, found.answer.point)
        if growing and open_ends.is_unbounded():
            raise unbounded(growing, found.encoding.variables.domains)
        if growing:
            return None
        self._check_proven(open_ends, caps, found)
        return found

    def _solved(self, encoding: Encoding, is_whole: bool) -> _Optimum | None:
        from agentnet.algorithms.linear.stages import Stages

        stages = Stages(self._run, encoding, self._criterion)
        try:
            answer = stages.solve()
        except (Interrupted, OutOfMemory):
            if self._optimises:
                _keep_the_best(self._run, self._parts, encoding, stages, with_proof=is_whole)
            raise
        return None if answer is None else _Optimum(encoding, answer)

    def _check_proven(self, open_ends: "OpenEnds", caps: Mapping[str, int], found: _Optimum) -> None:
        """Raise `Unproven`, with the decision kept, if a better one might lie beyond the caps."""
        encoding, answer = found
        if not encoding.program.is_integer.any():
            return
        names = open_ends.unproven_caps(caps, encoding, answer.point, self._criterion)
        if names:
            searched = f"this is the best decision with {name_list(names, 3)} within ±{max(caps.values()):,}"
            self._run.notes.add(f"{searched}; for a proof, give bounds in the place of open ends")
            self._run.best.positions = encoding.positions(answer.point, answer.needs_all_digits)
            raise Unproven


def _keep_the_best(run: Run, parts: Sequence[Part], encoding: Encoding, stages: "Stages", with_proof: bool) -> None:
    """Leave in the run the best decision so far and, `with_proof`, the start of its vector that is proven."""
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
        if not with_proof or incumbent is None or incumbent.proven == -math.inf or run.has_aims:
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
