"""The leximin optimum, proven from the lowest level up: the next level as high as can be, and as few on it as can be.

A proof looks only at one level, and is far quicker if the incumbent is already optimal. So `Improver` works on the
whole vector first, and again whenever a level resists.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from agentnet.algorithms.central.improver import Improver
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Outcome, Question
from agentnet.algorithms.central.stairs import head_count, require_stairs
from agentnet.algorithms.central.standings import Standing, lower_the_ceilings
from agentnet.encoding.forms import Form, minus, scaled, value_in
from agentnet.model.criteria import Criterion
from agentnet.model.values.numbers import SCALE, billionths
from agentnet.protocol.passes import shared_start

FEW_LEVELS = 8  # up to the ceiling, that are asked about one by one
LARGE_WEIGHT = 1000  # which rounding hardly changes
CROWD = 2  # agents to a level
MOST_STEPS = 2**30  # of the variable that stands for the next level


class _Grid(NamedTuple):
    """Utilities from an `origin` to a `top`, in even steps. If it `is_exact`, every utility lies on a step."""

    origin: Fraction
    step: Fraction
    top: Fraction
    is_exact: bool

    def steps_to(self, utility: Fraction) -> int:
        return round((utility - self.origin) / self.step)

    def height_of(self, standing: Standing) -> Form:
        """How many steps its utility is above the origin."""
        height = scaled(standing.whole, standing.unit / self.step, (standing.constant - self.origin) / self.step)
        if self.is_exact:
            return height
        # Large fractions would need long division, on which CP-SAT can stall, and such a grid proves nothing anyway.
        rounded = {at: round(weight) for at, weight in height.weights.items() if abs(float(weight)) > LARGE_WEIGHT}
        return Form(height.constant, height.weights | rounded)


class Fairest:
    """The stage for leximin or for maximin. `_proven` starts the optimal vector."""

    def __init__(self, search: Search, criterion: Criterion) -> None:
        self._search = search
        self._criterion = criterion
        self._standings = search.standings
        self._improver = Improver(search)
        self._proven: list[int] = []
        self._found_ceiling: int | None = None  # of the next level
        self._raised_in_vain: int | None = None  # a level that one slice could not show to be the highest

    def merit(self, solution: Sequence[int]) -> list[int]:
        return self._search.vector_of(solution)

    def hold(self, model: Model) -> None:
        self._require_stairs(model, self._criterion.worst_off(self._search.vector))

    def optimise(self) -> None:
        search = self._search
        self._improver.find_a_start()
        if search.best is None:
            return
        lower_the_ceilings(self._standings, search.encoding, search.session)
        self._publish()
        self._improver.improve_quickly()

        while len(self._proven) < self._criterion.count_among(len(search.vector)):
            self._publish()
            self._work_on_the_next_level()

    def _work_on_the_next_level(self) -> None:
        """Prove the lowest level that is not proven yet, or come nearer to that. Then prove how many are on it."""
        count = len(self._proven)
        level = self._search.vector[count]
        if level >= self._ceiling():
            self._mark_proven(count + 1)
        elif level != self._raised_in_vain and self._is_far_to_go():
            if not self._raise_next():
                self._raised_in_vain = level
                return
            self._mark_proven(count + 1)

        if self._proven and not self._criterion.counts_everyone:
            return
        # A level that is proven stays, so its count is settled here. An unproven one may have moved after a slice.
        is_level_proven = len(self._proven) > count
        is_settled = self._minimise_count_at(self._search.vector[count])
        while is_level_proven and not is_settled:
            is_settled = self._minimise_count_at(self._search.vector[count])

    def _is_far_to_go(self) -> bool:
        """Where levels are few or crowded, asking about each in turn is quicker than seeking the next."""
        proven = self._proven
        if len(proven) >= CROWD * len(set(proven)) > 0:
            return False
        level = self._search.vector[len(proven)]
        if all(each.options or not each.whole.weights for each in self._standings):
            return False
        step = min(each.unit for each in self._standings if each.whole.weights) * SCALE
        return level + FEW_LEVELS * step < self._ceiling()

    def _ceiling(self) -> int:
        """The next level is no higher."""
        own = self._ceilings[len(self._proven)] if self._found_ceiling is None else self._found_ceiling
        return min([own, *self._unbeaten()[len(self._proven) :][:1]])

    def _unbeaten(self) -> list[int]:
        """A vector that is known to be as good as any, as long as it starts with what is proven."""
        known = list(map(billionths, self._search.run.hints.unbeaten))
        return known if known[: len(self._proven)] == self._proven else []

    def _mark_proven(self, count: int) -> None:
        if count > len(self._proven):
            self._found_ceiling = None
        self._proven = self._search.vector[:count]
        self._publish()

    def _publish(self) -> None:
        """Tell the run what no decision can beat, in case it is stopped."""
        run = self._search.run
        bound = list(self._proven)
        if len(bound) < len(self._search.vector):
            bound.append(self._ceiling())
        levels = [level / SCALE for level in self._criterion.worst_off(bound)]
        run.bounds.vector = min(run.bounds.vector, levels, key=lambda each: [*each, math.inf])
        run.bounds.proven = shared_start(run.best.vector, run.bounds.vector)

    @cached_property
    def _ceilings(self) -> list[int]:
        return sorted([level for each in self._standings for level in [each.ceiling] * each.count])

    def _require_stairs(self, model: Model, levels: Sequence[int]) -> list[Form]:
        assert self._search.best is not None
        return require_stairs(model, self._standings, self._search.best, sorted(set(levels)))

    def _ask(self, model: Model, objective: Form, reached: int) -> Outcome:
        """One slice of the proof. If that does not settle the question, the improver has a turn."""
        session = self._search.session
        start = session.work
        # Under maximin, a decision with more agents on the worst level is as good.
        outcome = self._search.work_on(Question(model, objective), reached, rules_out=self._criterion.counts_everyone)
        if not outcome.finished:
            self._improver.improve_for(session.work - start, len(self._proven))
        return outcome

    def _raise_next(self) -> bool:
        """Raise the next level as far as it goes in one slice, and say whether that was shown to be the most."""
        search = self._search
        grid = self._grid()
        model, rise = self._model_of_a_rise(grid)
        if not grid.is_exact:
            search.session.race(Question(model, rise))
            return False
        outcome = self._ask(model, rise, reached=0)
        if outcome.bound < math.inf:
            most = grid.origin + grid.step * math.ceil(outcome.bound)
            self._found_ceiling = min(self._ceiling(), round(most * SCALE))
        return outcome.finished

    def _grid(self) -> _Grid:
        """The values to try for the next level, from its present one to its ceiling."""
        worst = Fraction(self._search.vector[0], SCALE)
        present = Fraction(self._search.vector[len(self._proven)], SCALE)
        top = Fraction(self._ceiling(), SCALE)
        scale = math.lcm(*[number.denominator for each in self._standings for number in (each.unit, each.constant)])
        if scale <= SCALE // 2 and (top - worst) * scale < MOST_STEPS:
            step = Fraction(1, scale)
            return _Grid(round(present / step) * step, step, top, is_exact=True)
        return _Grid(present - Fraction(1, SCALE), (top - worst) / MOST_STEPS, top, is_exact=False)

    def _model_of_a_rise(self, grid: _Grid) -> tuple[Model, Form]:
        """A model with a variable `rise`, in which all but the proven have `utility >= origin + step * rise`."""
        model = self._search.branch()
        are_unproven = self._require_stairs(model, self._search.vector[: len(self._proven) + 1])
        rise = model.suggested(model.integer(0, grid.steps_to(grid.top)), 0)
        heights = [grid.height_of(each) for each in self._standings]
        for height, is_unproven in zip(heights, are_unproven):
            if is_unproven.weights:
                model.require(minus(height, rise), when=is_unproven)
            elif is_unproven.constant:
                model.require(minus(height, rise))
        if grid.is_exact and any(each.weights for each in are_unproven):
            self._limit_shortfalls(model, grid, heights, rise)
        return model, rise

    def _limit_shortfalls(self, model: Model, grid: _Grid, heights: Sequence[Form], rise: Form) -> None:
        """Only the proven ones fall short of the next level. One linear row says so, and tightens the relaxation."""
        search = self._search
        assert search.best is not None
        largest = round((grid.top - Fraction(search.vector[0], SCALE)) / grid.step)
        shortfalls = []
        for height in heights:
            shortfall = model.integer(0, largest)
            shortfalls.append(model.suggested(shortfall, max(0, -int(value_in(search.best, height)))))
            model.require(minus(height, rise).add(shortfall))
        below_the_origin = -sum([grid.steps_to(Fraction(level, SCALE)) for level in self._proven])
        allowed = scaled(rise, len(self._proven), below_the_origin)
        model.require(minus(allowed, head_count(self._standings, shortfalls)))

    def _minimise_count_at(self, level: int) -> bool:
        """Put as few as can be at that level or below, and say whether it was done. That may leave the level empty."""
        search = self._search
        agents = len(search.vector)
        fewest = max(len(self._proven), *[bisect_right(each, level) for each in (self._ceilings, self._unbeaten())])
        now = bisect_right(search.vector, level)
        if now > fewest:
            model = search.branch()
            above = head_count(self._standings, self._require_stairs(model, [*self._proven, level, level + 1]))
            model.require(scaled(above, -1, agents - fewest))
            if not self._ask(model, above, reached=agents - now).finished:
                return False
        self._mark_proven(bisect_right(search.vector, level))
        return True
