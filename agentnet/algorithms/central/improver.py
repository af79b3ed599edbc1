"""Fairer decisions, found without proof.

Some moves ask for higher `floors`. The others make a `welfare` largest: near the optimum of its linear relaxation,
among the variables of a few agents, or in neighbourhoods that the solver picks.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from agentnet.algorithms.central.floors import Floors
from agentnet.algorithms.central.open_levels import OpenLevels
from agentnet.algorithms.central.proto import Fixings
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import NEIGHBOURHOODS, Question
from agentnet.algorithms.central.standings import Standing
from agentnet.algorithms.central.welfare import welfare_question
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import value_in

# These were tuned on the benchmark's families. Work is in the solver's deterministic seconds.
TRIES_FOR_A_START = 5  # near the relaxation, for each slice of a whole search
NEIGHBOURHOOD_WORK = 0.4
SUBPROBLEM_WORK = 0.04
FIRST_SHARE = 0.25  # of the variables, that a subproblem frees
SHARE_GROWTH = 1.15
MOVES_IN_A_CYCLE = 4  # one by the relaxation, one in the solver's neighbourhoods, and the others in parts
LEANING_TO_THE_WORST = 3  # half of the picks then fall in the lowest eighth
FIRST_EFFORT = 1 / 2  # as a multiple of the proof's work
LEAST_EFFORT = 1 / 8
MOST_EFFORT = 4


@contextmanager
def _unless_too_large() -> Iterator[None]:
    """Leave out a move whose numbers do not fit the solver. The proof does without it."""
    with suppress(TooLarge):
        yield


class Improver:
    """Chooses the moves, and how long they get."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._levels = OpenLevels(search)
        self._share = FIRST_SHARE
        self._effort = FIRST_EFFORT
        self._moves = 0
        # Where each agent gets one of some options, the relaxation is nearly whole, and local search has no edge.
        self._is_a_large_allocation = search.is_large and all(each.options for each in self._levels.standings)
        tries_local_search = search.is_large and not self._is_a_large_allocation
        self._floors = Floors(search, self._levels, tries_local_search)

    def find_a_start(self) -> None:
        """Give the search an incumbent, if there is any solution."""
        search = self._search
        if search.best is not None:
            return
        if not self._is_a_large_allocation and search.session.race(Question(search.branch(), None)).finished:
            return
        # An objective leads the relaxation to a corner, where most values are whole.
        question = Question(search.branch(), self._levels.total_in(search.model))
        optimum = search.session.solve_lp_of(question)
        while True:
            for _ in range(TRIES_FOR_A_START):
                if optimum is not None and search.search_near(optimum, question) is not None:
                    return
            if search.session.race(Question(search.branch(), None)).finished:
                return

    @_unless_too_large()
    def improve_quickly(self) -> None:
        """Before any proof, make each kind of move for as long as it helps the worst-off."""
        if self._floors.tries_local_search:  # relaxations then take long, and those of floors are the smaller
            self._floors.raise_by_halving()
        before = None
        level = self._levels.lowest()
        while level is not None and level != before and self._balance(level):
            before = level
            level = self._levels.lowest()

        if self._floors.local_search_has_met_a_floor:
            self._thin_the_lowest_level()

    @_unless_too_large()
    def improve_for(self, proof_work: float, proven: int) -> None:
        """Work about as long as the proof just has: longer while that helps, and less while it does not.

        So many of the worst-off are `proven` to be able to gain nothing.
        """
        search = self._search
        self._levels.proven = proven
        before = search.vector
        end = search.session.work + self._effort * proof_work
        self._floors.raise_by_halving()
        while search.session.work < end and self._levels.rising() and self._share <= 1:
            self._make_a_move()
        self._share = min(1, self._share)  # past that, the whole was searched
        factor = 2 if search.vector > before else 1 / 2
        self._effort = min(MOST_EFFORT, max(LEAST_EFFORT, factor * self._effort))

    def _make_a_move(self) -> None:
        floor, _ = self._someone_badly_off()
        self._moves += 1
        turn = self._moves % MOVES_IN_A_CYCLE
        if turn == 0 and self._balance(floor):
            return
        if turn == 1 and self._floors.local_search_has_met_a_floor:
            self._search_neighbourhoods(floor)
        else:
            self._rearrange()

    def _someone_badly_off(self) -> tuple[int, Standing]:
        """An open level with its standing, at random, and mostly one of the lowest."""
        rising = self._levels.rising()
        return rising[int(len(rising) * self._search.chance.random() ** LEANING_TO_THE_WORST)]

    def _thin_the_lowest_level(self) -> None:
        """Search neighbourhoods for as long as that leaves fewer agents on or below the lowest open level."""
        search = self._search
        while (level := self._levels.lowest()) is not None:
            before = bisect_right(search.vector, level)
            self._search_neighbourhoods(level)
            if bisect_right(search.vector, level) >= before:
                return

    def _search_neighbourhoods(self, level: int) -> None:
        """Leave the welfare to the solver's own neighbourhoods. Those cut across agents, as a roster's days do."""
        question = welfare_question(self._search, self._levels, self._levels.standings, level)
        self._search.session.search_from_the_hint(question, NEIGHBOURHOODS, NEIGHBOURHOOD_WORK)

    def _balance(self, level: int) -> bool:
        """Search for a larger welfare near the relaxation's optimum. False if there is no relaxation."""
        question = welfare_question(self._search, self._levels, self._levels.standings, level)
        optimum = self._search.session.solve_lp_of(question)
        if optimum is None or question.objective is None:
            return False
        now = int(value_in(question.model.hinted(), question.objective))
        self._search.search_near(optimum, question, enough=now + 1)
        return True

    def _rearrange(self) -> None:
        """Search two subproblems, each around an agent that is badly off. They grow while they are easy."""
        subproblems = [self._subproblem_around(*self._someone_badly_off()) for _ in range(2)]
        for response in self._search.session.improve_subproblems(subproblems, SUBPROBLEM_WORK):
            self._share *= SHARE_GROWTH if response.finished else 1 / SHARE_GROWTH

    def _subproblem_around(self, level: int, standing: Standing) -> tuple[Question, Fixings]:
        """A question in which only its variables and those of some others may change."""
        search = self._search
        assert search.best is not None
        scopes = [self._scope_of(each) for each in self._levels.standings]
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
        touched = [each for each, scope in zip(self._levels.standings, scopes) if not free.isdisjoint(scope)]
        return welfare_question(search, self._levels, touched, level), fixings

    def _scope_of(self, standing: Standing) -> Sequence[str]:
        return self._search.encoding.parts[standing.agents[0]].utility_scope
