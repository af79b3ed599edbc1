"""Fairer decisions, found without proof.

Most moves keep everyone at or above a floor, and make a *welfare* largest: a sum in which a gain counts for more the
nearer its agent is to the floor. That has a strong linear relaxation, and improves the whole vector at once. A move
searches either near the optimum of that relaxation, or among the variables of a few agents. Other moves only ask for
higher floors, which local search often meets at once.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.proto import Fixings
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Question
from agentnet.algorithms.central.standings import Standing
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import Form, minus, scaled, total, value_in
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import SCALE

BANDS = 7  # above the floor. Each is twice as wide as the one below it
STEEPNESS = 3  # a gain within one band counts so many times as much as in the next
RESOLUTION = 4  # the least weight in a welfare, so that rounding the others changes little
TRIES_FOR_A_START = 3  # near the relaxation, for each slice of a whole search
MOST_FLOORS = 1000  # that are told apart by halving
LOCAL_WORK = 0.08
WHOLE_WORK = 4  # for a floor in the whole model, as a multiple of the work near a relaxation
PART_WORK = 0.04
FIRST_SHARE = 0.25  # of the variables, that a part frees
SHARE_GROWTH = 1.15
MOVES_IN_A_CYCLE = 4  # one by the relaxation, one by local search, and the others in parts
LEAST_EFFORT = 1 / 8  # as a multiple of the proof's work
MOST_EFFORT = 4


@contextmanager
def _unless_too_large() -> Iterator[None]:
    """A move whose numbers do not fit the solver is left out. The proof does without it."""
    with suppress(TooLarge):
        yield


class Improver:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._standings = [each for each in search.standings if each.whole.weights]
        self._share = FIRST_SHARE
        self._effort = 0.5
        self._moves = 0
        self._suits_local_search = search.is_large  # until the relaxation leads to a floor that it has missed
        self._floor_tried: int | None = None

    def find_a_start(self) -> None:
        """Give the search an incumbent, if there is any solution."""
        search = self._search
        if search.best is not None or search.session.race(Question(search.branch(), None)).finished:
            return
        # An objective leads the relaxation to a corner, where most values are whole.
        question = Question(search.branch(), self._total(search.model))
        relaxed = search.session.relax(question)
        while True:
            for _ in range(TRIES_FOR_A_START):
                if relaxed is not None and search.search_near(relaxed, question) is not None:
                    return
            if search.session.race(Question(search.branch(), None)).finished:
                return

    def _total(self, model: Model) -> Form:
        return model.guide(total(scaled(each.whole, each.unit * each.count) for each in self._standings))

    @_unless_too_large()
    def improve_quickly(self) -> None:
        """Follow the relaxation for as long as that lifts the worst-off."""
        if self._search.is_large:  # where relaxations take long, and those of floors are the smaller
            self._raise_the_floor(proven=0)
            level = self._lowest_open_level(0)
            if level is not None and self._suits_local_search:
                self._lift_some(level)
        before = None
        level = self._lowest_open_level(0)
        while level is not None and level != before and self._balance(level):
            before = level
            level = self._lowest_open_level(0)

    @_unless_too_large()
    def improve_for(self, proof_work: float, proven: int) -> None:
        """Work about as long as the proof just has: longer while that helps, and less while it does not.

        So many of the worst-off are `proven` to be able to gain nothing.
        """
        search = self._search
        before = search.vector
        end = search.session.work + self._effort * proof_work
        self._raise_the_floor(proven)
        while search.session.work < end:
            floor = self._some_open_level(proven)
            if floor is None or self._share > 1:
                break
            self._moves += 1
            turn = self._moves % MOVES_IN_A_CYCLE
            if turn == 1 and self._suits_local_search:
                self._lift_some(floor)
            elif turn != 0 or not self._balance(floor):
                self._rearrange(proven)
        self._share = min(1, self._share)  # past that, the whole was searched
        factor = 2 if search.vector > before else 1 / 2
        self._effort = min(MOST_EFFORT, max(LEAST_EFFORT, factor * self._effort))

    def _open_levels(self, proven: int) -> list[tuple[int, Standing]]:
        """The standings that might gain, with their levels, from the lowest up."""
        search = self._search
        assert search.best is not None
        if proven >= len(search.vector):
            return []
        levels = [(each.level_in(search.best), each) for each in self._standings]
        still_open = [(level, each) for level, each in levels if search.vector[proven] <= level < each.ceiling]
        return sorted(still_open, key=lambda pair: pair[0])

    def _lowest_open_level(self, proven: int) -> int | None:
        levels = self._open_levels(proven)
        return levels[0][0] if levels else None

    def _some_open_level(self, proven: int) -> int | None:
        levels = self._open_levels(proven)
        return levels[self._low_place(len(levels))][0] if levels else None

    def _low_place(self, count: int) -> int:
        """One of so many places at random, and mostly one of the first."""
        return int(count * self._search.chance.random() ** 3)

    def _raise_the_floor(self, proven: int) -> None:
        """Lift all who are not proven to a common floor or to their own best, and find that floor by halving."""
        level = self._lowest_open_level(proven)
        if level is None or level == self._floor_tried:
            return
        too_high = max(each.ceiling for each in self._rivals(self._standings, level)) + 1
        step = max(self._step(), (too_high - level) // MOST_FLOORS)
        while level is not None and level + step < too_high:
            # Once an incumbent has a good total, the floor is seldom far above its middle.
            levels = self._open_levels(proven)
            likely = min(too_high, 2 * levels[len(levels) // 2][0] - level + 2 * step)
            floor = level + max(1, (likely - level) // step // 2) * step
            self._lift(level, floor)
            before = level
            level = self._lowest_open_level(proven)
            if level == before:
                too_high = floor
        self._floor_tried = level

    def _lift(self, level: int, floor: int) -> None:
        """Look for any decision in which all at or above the level reach the floor or their own best."""
        search = self._search
        model = search.branch()
        for each in self._standings:
            each.require_at_least(model, self._least_for(each, level, floor))
        if self._suits_local_search and search.session.search_locally(Question(model, None), LOCAL_WORK):
            return

        model.hint = {}  # the incumbent is no solution
        question = Question(model, self._total(model))
        relaxed = search.session.relax(question)
        if relaxed is None:
            return
        work = search.work_near_the_relaxation * (1 if self._suits_local_search else WHOLE_WORK)
        parts = [(question, relaxed.agreed(search.best, search.model.variable_count)), (question, {})]
        if any(response.solution for response in search.session.solve_parts(parts, work, enough=-math.inf)):
            self._suits_local_search = False

    def _lift_some(self, level: int) -> None:
        """Lift as many off the level as local search can: half of them at once, and one by one after a failure."""
        search = self._search
        share = 1 / 2
        while True:
            on_it = [each for own, each in self._open_levels(0) if own == level]
            if not on_it:
                return
            lifted = search.chance.sample(on_it, math.ceil(share * len(on_it)))
            staying = set(on_it).difference(lifted)
            model = search.branch()
            for each in self._standings:
                floor = level if each in staying else level + 1
                each.require_at_least(model, self._least_for(each, level, floor))
            if search.session.search_locally(Question(model, None), LOCAL_WORK):
                continue
            if len(lifted) == 1:
                return
            share = 1 / len(on_it)

    def _step(self) -> int:
        """The least by which a level can rise."""
        return max(1, int(min(each.unit for each in self._standings) * SCALE))

    def _balance(self, level: int) -> bool:
        """Search for a larger welfare near the relaxation's optimum. False if there is no relaxation."""
        question = self._welfare_question(self._standings, level)
        relaxed = self._search.session.relax(question)
        if relaxed is None or question.objective is None:
            return False
        now = int(value_in(question.model.hinted(), question.objective))
        self._search.search_near(relaxed, question, enough=now + 1)
        return True

    def _rearrange(self, proven: int) -> None:
        """Search two parts of the decision, each around an agent that is badly off. Parts grow while they are easy."""
        levels = self._open_levels(proven)
        parts = [self._part_around(*levels[self._low_place(len(levels))]) for _ in range(2)]
        for response in self._search.session.solve_parts(parts, PART_WORK, enough=math.inf):
            self._share = self._share * SHARE_GROWTH if response.finished else self._share / SHARE_GROWTH

    def _part_around(self, level: int, standing: Standing) -> tuple[Question, Fixings]:
        """A question in which only its variables and those of some others may change."""
        search = self._search
        assert search.best is not None
        scopes = [self._scope_of(each) for each in self._standings]
        wanted = dict.fromkeys(name for scope in scopes for name in scope)
        size = max(2, round(self._share * len(wanted)))
        free: set[str] = set()
        for scope in [self._scope_of(standing), *search.chance.sample(scopes, len(scopes))]:
            more = [name for name in scope if name not in free]
            free.update(search.chance.sample(more, min(len(more), size - len(free))))
            if len(free) == size:
                break

        indices_of = search.encoding.variables.indices_of
        fixings = {index: search.best[index] for name in wanted if name not in free for index in indices_of(name)}
        touched = [each for each, scope in zip(self._standings, scopes) if not free.isdisjoint(scope)]
        return self._welfare_question(touched, level), fixings

    def _scope_of(self, standing: Standing) -> Sequence[str]:
        return self._search.encoding.parts[standing.agents[0]].utility_scope

    def _welfare_question(self, standings: Sequence[Standing], floor: int) -> Question:
        """Those below the floor keep what they have, and nobody else falls below it."""
        search = self._search
        assert search.best is not None
        model = search.branch()
        edges = self._band_edges(standings, floor)
        smallest_unit = min(each.unit for each in standings)
        welfare = Form()
        for each in stoppable(standings, 16):
            least = self._least_for(each, floor, floor)
            tops = [min(each.high, max(least, each.least(edge))) for edge in edges]
            weight = round(RESOLUTION * each.count * each.unit / smallest_unit)
            welfare.add(_banded(model, each, each.whole_in(search.best), [least, *tops, each.high]), weight)
        return Question(model, model.guide(welfare))

    def _least_for(self, standing: Standing, level: int, floor: int) -> int:
        """Its present whole if it is below the level. Otherwise the least for the floor, or its own best."""
        assert self._search.best is not None
        now = standing.whole_in(self._search.best)
        if standing.level(now) < level:
            return now
        return min(standing.high, max(standing.low, standing.least(floor)))

    def _rivals(self, standings: Sequence[Standing], level: int) -> Sequence[Standing]:
        """Those that could be on either side of the level. Agents of a lower priority are far above all of them."""
        return [each for each in standings if each.level(each.low) <= level < each.ceiling] or standings

    def _band_edges(self, standings: Sequence[Standing], floor: int) -> list[int]:
        """The level at which each band ends. Together they reach about as far as most agents are above the floor."""
        assert self._search.best is not None
        rivals = self._rivals(standings, floor)
        levels = sorted(each.level_in(self._search.best) for each in rivals)
        span = levels[3 * len(levels) // 4] - floor
        if span <= 0:
            span = min(each.ceiling for each in rivals) - floor
        step = self._step()
        edges = [floor + max(1, span // 2 ** (BANDS - 1))]
        for band in range(1, BANDS):
            edges.append(max(edges[-1] + step, floor + span // 2 ** (BANDS - 1 - band)))
        return edges


def _banded(model: Model, standing: Standing, now: int, ends: Sequence[int]) -> Form:
    """Require the first of these rising wholes, and return what the standing is worth over the bands between them."""
    bands = [(low, high, STEEPNESS**place) for place, (low, high) in zip(range(BANDS, -1, -1), pairwise(ends))]
    bands = [(low, high, slope) for low, high, slope in bands if low < high]
    if standing.options:
        standing.require_at_least(model, ends[0])
        return Form(0, {truth: _worth(whole, bands) for truth, whole in standing.options.items() if whole > ends[0]})
    filled = Form(ends[0])
    worth = Form()
    for low, high, slope in bands:
        within = model.suggested(model.integer(0, high - low), min(high, max(low, now)) - low)
        filled.add(within)
        worth.add(within, slope)
    model.require(minus(standing.whole, filled))
    return worth


def _worth(whole: int, bands: Iterable[tuple[int, int, int]]) -> int:
    return sum([slope * (min(high, whole) - low) for low, high, slope in bands if whole > low])
