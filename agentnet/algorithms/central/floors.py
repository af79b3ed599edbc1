"""Lift everyone to a common *floor*, or to their own best if that is lower. The floor is found by halving.

Nothing here is proof: a floor that is not met soon is taken to be too high.
"""

from agentnet.algorithms.central.lp_relaxation import LpOptimum, weights_of
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.open_levels import OpenLevels, rivals
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import LOCAL_SEARCH, Question, Subproblems

MOST_FLOORS = 1000  # that are told apart by halving
LOCAL_WORK = 0.08
WHOLE_WORK = 4  # for a floor in the whole model, as a multiple of the work near a relaxation


class Floors:
    """It learns which searches meet this problem's floors.

    Local search is tried first until another search meets a floor that it has missed. Once it has met one itself, as
    in a roster, HiGHS takes the place of CP-SAT in the whole model, which seldom meets such floors. That lasts until
    HiGHS misses one. Once only the whole model has met a floor, two are tried there at once.
    """

    def __init__(self, search: Search, levels: OpenLevels, tries_local_search: bool) -> None:
        self.tries_local_search = tries_local_search
        self.local_search_has_met_a_floor = False
        self._search = search
        self._levels = levels
        self._needs_the_whole_model = False  # whether the latest floor was not found near the relaxation
        self._highs_has_missed = False
        self._last_reached: int | None = None

    def raise_by_halving(self) -> None:
        """Look for the highest floor, unless the last search ended on the present one."""
        level = self._levels.lowest()
        if level is None or level == self._last_reached:
            return
        too_high = max(each.ceiling for each in rivals(self._levels.standings, level)) + 1
        step = max(self._levels.step, (too_high - level) // MOST_FLOORS)
        while level is not None and level + step < too_high:
            steps = self._likely_steps(level, too_high, step)
            if self._needs_the_whole_model and steps > 2:
                thirds = (2 * steps // 3, steps // 3)
                floors = [level + count * step for count in thirds]
                self._lift_to_either(level, floors)
            else:
                floors = [level + max(1, steps // 2) * step]
                self._lift(level, floors[0])
            level = self._levels.lowest()
            missed = [floor for floor in floors if level is not None and floor > level]
            too_high = min([too_high, *missed])
        self._last_reached = level

    def _likely_steps(self, level: int, too_high: int, step: int) -> int:
        """How far the floor may yet rise. In a decision with a good total, it is seldom far above the median."""
        rising = self._levels.rising()
        median, _ = rising[len(rising) // 2]
        likely = min(too_high, median + (median - level) + 2 * step)
        return (likely - level) // step

    def _lift(self, level: int, floor: int) -> None:
        """Look for any decision with that floor: by local search, and then near the relaxation and in the whole."""
        search = self._search
        if self.tries_local_search:
            any_decision = Question(self._with_floor(level, floor), None)
            if search.session.search_from_the_hint(any_decision, LOCAL_SEARCH, LOCAL_WORK):
                self.local_search_has_met_a_floor = True
                return

        question = self._total_above(level, floor)
        optimum = search.session.solve_lp_of(question)
        if optimum is None:
            return
        if self.local_search_has_met_a_floor:
            if search.search_near(optimum, question) is None and not self._highs_has_missed:
                self._lift_by_highs(question, optimum)
            return
        near = optimum.agreed(search.best, search.model.variable_count)
        responses = search.session.find_in_subproblems([(question, near), (question, {})], self._work_for_the_whole)
        if responses[-1].solution is not None:
            self.tries_local_search = False
            self._needs_the_whole_model = responses[0].solution is None

    def _lift_by_highs(self, question: Question, optimum: LpOptimum) -> None:
        """HiGHS proposes the values of the problem's variables, and CP-SAT checks them and works out the rest."""
        search = self._search
        assert question.objective is not None
        point = search.session.propose_by_highs(optimum.program, weights_of(question.objective, len(optimum.point)))
        if point is None:
            self._highs_has_missed = True
            return
        fixings = {index: point[index] for index in sorted(search.encoding.primary_indices)}
        search.session.find_in_subproblems([(question, fixings)], search.work_near_the_relaxation)

    def _lift_to_either(self, level: int, floors: list[int]) -> None:
        """Try a higher and a lower floor at once, each in the whole model."""
        subproblems: Subproblems = [(self._total_above(level, floor), {}) for floor in floors]
        self._search.session.find_in_subproblems(subproblems, self._work_for_the_whole)

    @property
    def _work_for_the_whole(self) -> float:
        return WHOLE_WORK * self._search.work_near_the_relaxation

    def _with_floor(self, level: int, floor: int) -> Model:
        """A model in which all at or above the level reach the floor or their own best."""
        model = self._search.branch()
        for each in self._levels.standings:
            each.require_at_least(model, self._levels.least_for(each, level, floor))
        return model

    def _total_above(self, level: int, floor: int) -> Question:
        """Ask for the largest total with that floor. It leads the solver there far sooner than no objective does."""
        model = self._with_floor(level, floor)
        model.hint = {}  # the incumbent is no solution
        return Question(model, self._levels.total_in(model))
