"""The leximin optimum, from the lowest level up: the next level as high as can be, and as few on it as can be."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.search import Search
from agentnet.encoding.forms import Form, minus, negation, scaled, value_in, weighted
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import SCALE, billionths
from agentnet.protocol.passes import shared_start

FEW_LEVELS = 8
CROWD = 2  # agents to a level
MOST_STEPS = 2**30  # of the variable that stands for the next level


class Fairest(Search):
    """`_proven` starts the optimal vector."""

    _proven: list[int]
    _found_ceiling: int | None = None

    def merit(self, solution: Sequence[int]) -> list[int]:
        return self.vector_of(solution)

    def optimise(self) -> None:
        self._proven = []
        self.find_any(self.model)
        raised_in_vain = None
        criterion = self.goal.criterion
        while self.best is not None and len(self._proven) < criterion.count_among(len(self.vector)):
            count, level = len(self._proven), self.vector[len(self._proven)]
            self._publish()
            if level >= self._ceiling():
                self._prove(count + 1)
            elif level != raised_in_vain and self._is_far_to_go():
                if not self._raise_next():
                    raised_in_vain = level
                    continue
                self._prove(count + 1)
            while (criterion.counts_everyone or not self._proven) and not self._thin(self.vector[count]):
                if len(self._proven) == count:
                    break

    def _is_far_to_go(self) -> bool:
        """Where levels are few or crowded, asking about each in turn is quicker than seeking the next."""
        proven = self._proven
        step = min(each.unit for each in self.standings if each.whole.weights) * SCALE
        crowded = len(proven) >= CROWD * len(set(proven)) > 0
        return self.vector[len(proven)] + FEW_LEVELS * step < self._ceiling() and not crowded

    def _ceiling(self) -> int:
        """The next level is no higher."""
        own = self._ceilings[len(self._proven)] if self._found_ceiling is None else self._found_ceiling
        return min([own, *self._unbeaten()[len(self._proven) :][:1]])

    def _unbeaten(self) -> list[int]:
        """A vector that is known to be as good as any, as long as it starts with what is proven."""
        known = list(map(billionths, self.run.hints.unbeaten))
        return known if known[: len(self._proven)] == self._proven else []

    def _prove(self, count: int) -> None:
        self._found_ceiling = None if count > len(self._proven) else self._found_ceiling
        self._proven = self.vector[:count]
        self._publish()

    def _publish(self) -> None:
        bound = self._proven + ([self._ceiling()] if len(self._proven) < len(self.vector) else [])
        levels = [level / SCALE for level in self.goal.criterion.worst_off(bound)]
        self.run.bounds.vector = min(self.run.bounds.vector, levels, key=lambda each: [*each, math.inf])
        self.run.bounds.proven = shared_start(self.run.best.vector, self.run.bounds.vector)

    @cached_property
    def _ceilings(self) -> list[int]:
        return sorted([level for each in self.standings for level in [each.level(each.high)] * each.count])

    def _head_count(self, forms: list[Form]) -> Form:
        """The total of a form for each standing, over all its agents."""
        return weighted(forms, [each.count for each in self.standings])

    def _stairs(self, *further: int) -> tuple[Model, list[Form], list[int]]:
        """A model of the decisions that start as well as the best one; who reaches the highest level; and a hint.

        An agent is on one of these levels or above them all, so its utility is at least a sum of the steps that
        it climbs. That one row is far tighter in the linear relaxation than a condition for each level.
        """
        assert self.best is not None
        model, hint, levels = self.model.branch(), [], sorted({*self._proven, *further})
        climbs: list[list[Form]] = [[] for _ in levels]
        stairs = []
        for each in stoppable(self.standings, 16):
            now, below = value_in(self.best, each.whole), max(each.low, each.least(levels[0]))
            stair, reached = Form(below), Form(1)
            for climbers, height in zip(climbs, map(each.least, levels)):
                if height > each.high:
                    reached = Form(0)
                elif height > below:
                    before, reached = reached, model.flag()
                    hint.append(int(now >= height))
                    if before.weights:
                        model.require_any([before, negation(reached)])
                    stair.add(reached, height - below)
                    below = height
                climbers.append(reached)
            stairs.append(minus(each.whole, stair))
        for form in stairs:
            model.require(form)
        for level, climbers in zip(levels, climbs):
            model.require(scaled(self._head_count(climbers), 1, bisect_left(self.vector, level) - len(self.vector)))
        return model, climbs[-1], hint

    def _raise_next(self) -> bool:
        """Whether it was shown that the next level can be no higher."""
        proven, standings = self._proven, self.standings
        low, high = Fraction(self.vector[len(proven)], SCALE), Fraction(self._ceiling(), SCALE)
        scale = math.lcm(*[part.denominator for each in standings for part in (each.unit, each.constant)])
        is_exact = scale <= SCALE // 2 and (high - Fraction(self.vector[0], SCALE)) * scale < MOST_STEPS
        step = Fraction(1, scale) if is_exact else (high - Fraction(self.vector[0], SCALE)) / MOST_STEPS
        origin = round(low / step) * step if is_exact else low - Fraction(1, SCALE)
        model, above, hint = self._stairs(self.vector[len(proven)])
        rise = model.integer(0, round((high - origin) / step))
        hint += [0] * len(rise.weights)
        shortfalls = []
        for each, is_above in zip(standings, above):
            lead = scaled(each.whole, each.unit / step, (each.constant - origin) / step)
            model.require(minus(lead, rise), when=is_above if proven else None)
            if proven and is_exact and self.best:
                shortfalls.append(model.integer(0, round((high - Fraction(proven[0], SCALE)) / step)))
                hint.append(max(0, -int(value_in(self.best, lead))))
                model.require(minus(lead, rise).add(shortfalls[-1]))
        if shortfalls:  # only the proven ones fall short of the next level; this says so in one linear row
            allowed = sum([round((origin - Fraction(level, SCALE)) / step) for level in proven])
            model.require(minus(scaled(rise, len(proven), allowed), self._head_count(shortfalls)))
        outcome = self.ask(model, rise, hint)
        if is_exact and outcome.bound < math.inf:
            self._found_ceiling = min(self._ceiling(), round((origin + step * math.ceil(outcome.bound)) * SCALE))
        return outcome.finished and is_exact

    def _thin(self, level: int) -> bool:
        """Put as few as can be at that level or below, and say whether it was done. That may leave the level empty."""
        fewest = max(len(self._proven), *[bisect_right(each, level) for each in (self._ceilings, self._unbeaten())])
        if bisect_right(self.vector, level) > fewest:
            model, above, hint = self._stairs(level, level + 1)
            model.require(scaled(self._head_count(above), -1, len(self.vector) - fewest))
            if not self.ask(model, self._head_count(above), hint).finished:
                return False
        self._prove(bisect_right(self.vector, level))
        return True
