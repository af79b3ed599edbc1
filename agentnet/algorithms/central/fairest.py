"""The leximin optimum, proven from the lowest level up: the next level as high as can be, and as few on it as can be.

A proof looks only at one level, and is far quicker if the incumbent is already optimal. So `Improver` works on the
whole vector first, and again whenever a level resists.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from agentnet.algorithms.central.improver import Improver
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Outcome, Question
from agentnet.algorithms.central.stairs import head_count, require_stairs
from agentnet.algorithms.central.standings import lower_the_ceilings
from agentnet.encoding.forms import Form, minus, scaled, value_in
from agentnet.model.criteria import Criterion
from agentnet.model.values.numbers import SCALE, billionths
from agentnet.protocol.passes import shared_start

FEW_LEVELS = 8
LARGE_WEIGHT = 1000  # which rounding hardly changes
CROWD = 2  # agents to a level
MOST_STEPS = 2**30  # of the variable that stands for the next level


class Fairest:
    """The stage for leximin or for maximin. `_proven` starts the optimal vector."""

    def __init__(self, search: Search, criterion: Criterion) -> None:
        self._search = search
        self._criterion = criterion
        self._standings = search.standings
        self._improver = Improver(search)
        self._proven: list[int] = []
        self._found_ceiling: int | None = None  # of the next level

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

        raised_in_vain = None
        while len(self._proven) < self._criterion.count_among(len(search.vector)):
            count = len(self._proven)
            level = search.vector[count]
            self._publish()
            if level >= self._ceiling():
                self._prove(count + 1)
            elif level != raised_in_vain and self._is_far_to_go():
                if not self._raise_next():
                    raised_in_vain = level
                    continue
                self._prove(count + 1)
            while (self._criterion.counts_everyone or not self._proven) and not self._thin(search.vector[count]):
                if len(self._proven) == count:
                    break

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

    def _prove(self, count: int) -> None:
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
        outcome = self._search.prove(Question(model, objective), reached, rules_out=self._criterion.counts_everyone)
        if not outcome.finished:
            self._improver.improve_for(session.work - start, len(self._proven))
        return outcome

    def _raise_next(self) -> bool:
        """Raise the next level as far as it goes, and say whether that was shown."""
        search, proven = self._search, self._proven
        assert search.best is not None
        lowest = Fraction(search.vector[0], SCALE)
        low = Fraction(search.vector[len(proven)], SCALE)
        high = Fraction(self._ceiling(), SCALE)
        scale = math.lcm(*[part.denominator for each in self._standings for part in (each.unit, each.constant)])
        is_exact = scale <= SCALE // 2 and (high - lowest) * scale < MOST_STEPS
        step = Fraction(1, scale) if is_exact else (high - lowest) / MOST_STEPS
        origin = round(low / step) * step if is_exact else low - Fraction(1, SCALE)

        model = search.branch()
        above = self._require_stairs(model, search.vector[: len(proven) + 1])
        rise = model.suggested(model.integer(0, round((high - origin) / step)), 0)
        leads = [scaled(each.whole, each.unit / step, (each.constant - origin) / step) for each in self._standings]
        if not is_exact:
            leads = [_with_large_weights_rounded(lead) for lead in leads]
        for lead, is_above in zip(leads, above):
            if is_above.weights or is_above.constant:
                model.require(minus(lead, rise), when=is_above if is_above.weights else None)
        if is_exact and any(is_above.weights for is_above in above):
            # Only the proven ones fall short of the next level. This says so in one linear row.
            shortfalls = []
            for lead in leads:
                shortfall = model.integer(0, round((high - lowest) / step))
                shortfalls.append(model.suggested(shortfall, max(0, -int(value_in(search.best, lead)))))
                model.require(minus(lead, rise).add(shortfall))
            allowed = sum([round((origin - Fraction(level, SCALE)) / step) for level in proven])
            model.require(minus(scaled(rise, len(proven), allowed), head_count(self._standings, shortfalls)))

        if not is_exact:
            search.session.race(Question(model, rise))
            return False
        outcome = self._ask(model, rise, reached=0)
        if outcome.bound < math.inf:
            self._found_ceiling = min(self._ceiling(), round((origin + step * math.ceil(outcome.bound)) * SCALE))
        return outcome.finished

    def _thin(self, level: int) -> bool:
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
        self._prove(bisect_right(search.vector, level))
        return True


def _with_large_weights_rounded(form: Form) -> Form:
    """Nearly the same form. Exact large fractions would need long division, on which CP-SAT can stall."""
    rounded = {index: round(weight) for index, weight in form.weights.items() if abs(float(weight)) > LARGE_WEIGHT}
    return Form(form.constant, form.weights | rounded)
