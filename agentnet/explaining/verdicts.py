"""One agent's verdict: any decision that gives it more is impossible, or just as fair, or less fair."""

from contextlib import suppress
from fractions import Fraction

from agentnet.explaining.decision import NOISE, Assignment, Decision
from agentnet.explaining.demand import (
    demand_for_more,
    is_at_its_best,
    least_step,
    step_past_the_tolerance,
    visible_step,
)
from agentnet.explaining.effort import Effort
from agentnet.explaining.nearest import nearest
from agentnet.explaining.obstacles import Obstacles
from agentnet.explaining.optimality import Optimality
from agentnet.formats.moves import moved_by
from agentnet.formats.requirements import described
from agentnet.model.aims import JointAim
from agentnet.model.answers.explanation import Explanation, Verdict
from agentnet.model.answers.result import DECIDED
from agentnet.model.errors import LimitError
from agentnet.model.problem import Problem
from agentnet.model.revision import changes_between
from agentnet.model.terms.base import Term
from agentnet.model.values.numbers import Rational

NOT_MINIMAL = "The search was cut short, so some of these requirements may not be in the way."
NOT_FAIREST = "The decision is not the fairest: the time limit came before this one was found."
WITHIN_ACCURACY = "The decision is optimal only to within a millionth, and this one is better by less than that."

LARGE_STEP = 10

_VERDICTS: dict[int, Verdict] = {-1: "fairness", 0: "tie", 1: "unknown"}  # by how the alternative compares


class Verdicts:
    def __init__(self, problem: Problem, decision: Decision, effort: Effort) -> None:
        self._problem = problem
        self._decision = decision
        self._effort = effort
        self.obstacles = Obstacles(problem, decision, effort)
        self.optimality = Optimality(decision, effort)

    def of(self, agent: str, is_whole: bool) -> Explanation:
        """Only one that `is_whole` has its `alternative`, which is as large as the problem."""
        utility = self._decision.result.utilities[agent]
        explanation = Explanation(agent=agent, verdict="unknown", utility=utility)
        if is_at_its_best(self._decision.parts[agent], utility):  # that takes no time, so it holds even without any
            explanation.verdict = "best"
            return explanation
        with self._effort.working():
            try:
                self._effort.check()
                self._fill(explanation, is_whole)
            except LimitError as error:
                explanation.notes.append(f"This is past a limit: {error.cause}.")
        return explanation

    def _fill(self, explanation: Explanation, is_whole: bool) -> None:
        agent = explanation.agent
        step = least_step(explanation.utility) if self._decision.has_amounts(agent) else 0
        demand = self._demand(agent, step)
        if demand is None:
            explanation.verdict = "best"
        elif self._decision.residual:
            self._fill_from_the_flow(explanation, demand, is_whole)
        elif is_whole or not self._filled_by_a_floor(explanation):
            self._fill_by_solving(explanation, step, is_whole)

    def _filled_by_a_floor(self, explanation: Explanation) -> bool:
        """The quick way for a convex problem, which fills in the verdict `fairness` or else nothing.

        There, all fairest decisions give each agent the same. So one that gives it a visible step more shows that any
        gain is possible, and less fair.
        """
        decision, agent = self._decision, explanation.agent
        if decision.floors is None:
            return False
        standing = decision.standings[agent]
        positions = decision.floors.fairest_with(agent, standing + float(visible_step(standing or 1)))
        if positions is None:
            return False
        changes = decision.changes_to(decision.values_at(positions))
        gainers, losers = decision.gainers_and_losers(changes)
        if agent not in gainers or not losers or decision.compare(changes) >= 0:
            return False
        explanation.verdict = "fairness"
        explanation.changes = decision.noticed(changes)
        explanation.gainers, explanation.losers = gainers, losers
        return True

    def _fill_from_the_flow(self, explanation: Explanation, demand: tuple[Term, ...], is_whole: bool) -> None:
        decision, residual = self._decision, self._decision.residual
        assert residual is not None
        positions = residual.more_for(explanation.agent)
        if positions is None:
            self._call_it_best(explanation, demand)
            return
        if is_whole:
            changes = decision.changes_to(decision.values_at(residual.completed(positions)))
        else:
            changes = decision.values_at(positions)
        order = decision.compare(changes)
        if order > 0:
            raise self.optimality.refuted_by(changes)
        self._give_verdict(explanation, changes, order, is_whole)

    def _fill_by_solving(self, explanation: Explanation, step: Rational, is_whole: bool) -> None:
        agent = explanation.agent
        found, step = self._with_the_least_gain(agent, step)
        if found.result.status == "infeasible" and step >= LARGE_STEP:
            found, step = self._with_a_finer_step(agent, found, step)
        if found.result.status == "infeasible":
            self._call_it_best(explanation, self._demand(agent, step) or ())
            if step >= LARGE_STEP:
                explanation.notes.append(f"A gain of less than {int(step):,} is too small a share to tell.")
            return
        if found.result.status not in DECIDED:
            return

        order = self.optimality.compare_or_refute(found)
        if order == 0 and step and found.exact_merit is None:
            found, order = self._tie_beyond_noise(agent, found, step)
        if order < 0 and found.result.status != "optimal":  # a tie needs no proof, however it was found
            return
        if step:
            found = self._with_a_round_step(agent, found, order)
        is_less_fair = order < 0 and self._decision.deciding_aim(self._changes(found)) is None
        if step and is_less_fair:
            found = self._with_a_visible_loss(agent, found)
        if is_less_fair and found.exact_merit is None and not self._has_losers(found, tolerance=0):
            order = 1  # floats have no proof that anyone loses
        found = self._nearer(agent, found)
        self._give_verdict(explanation, self._changes(found), order, is_whole)

    def _demand(self, agent: str, step: Rational) -> tuple[Term, ...] | None:
        return demand_for_more(self._decision.parts[agent], self._decision.result.utilities[agent], step)

    def _solved_with_demand(self, agent: str, step: Rational) -> Decision:
        """The best decision that gives the agent more: by the step at least, if it has real amounts."""
        part = self._decision.parts[agent]
        demand = self._demand(agent, step)
        assert demand is not None  # or the verdict would have needed no solve
        demanding = part._replace(require=part.require + demand)
        return self._decision.solved_with({agent: demanding}, self._effort, is_narrower=True)

    def _with_the_least_gain(self, agent: str, step: Rational) -> tuple[Decision, Rational]:
        """The best decision that gives the agent more, and the step that it took.

        Where large terms of a utility cancel, the least step is within the tolerance of floats. They then fail, or give
        the agent nothing. So it tries again with a step that is past the tolerance.
        """
        if not step:
            return self._solved_with_demand(agent, step), step
        larger_step = step_past_the_tolerance(self._decision.parts[agent], self._decision.result.assignment)
        if larger_step > step:
            with suppress(LimitError):
                return self._with_a_visible_gain(agent, step), step
            step = larger_step
        return self._with_a_visible_gain(agent, step), step

    def _with_a_finer_step(self, agent: str, found: Decision, step: Rational) -> tuple[Decision, Rational]:
        """Beside a million, the least step is 100, which people would miss. Fractions can tell a hundredth of it."""
        if not self.optimality.is_exact():
            return found, step
        finer_step = Fraction(step, 100)
        return self._with_a_visible_gain(agent, finer_step), finer_step

    def _with_a_visible_gain(self, agent: str, step: Rational) -> Decision:
        found = self._solved_with_demand(agent, step)
        if found.result.status in DECIDED and not self._gains(agent, found):
            raise LimitError("its numbers differ too much in size to tell a gain from rounding")
        return found

    def _changes(self, found: Decision) -> Assignment:
        return self._decision.changes_to(found.result.assignment)

    def _gains(self, agent: str, found: Decision) -> bool:
        gainers, _ = self._decision.gainers_and_losers(self._changes(found))
        return agent in gainers

    def _has_losers(self, found: Decision, tolerance: float = NOISE) -> bool:
        _, losers = self._decision.gainers_and_losers(self._changes(found), tolerance)
        return bool(losers)

    def _tie_beyond_noise(self, agent: str, found: Decision, step: Rational) -> tuple[Decision, int]:
        """Try a step in scale with the largest utility, in whose rounding the cost of a smaller one may be lost."""
        larger_step = least_step(max(map(abs, self._decision.result.utilities.values())))
        if larger_step > step:
            other = self._solved_with_demand(agent, larger_step)
            if other.result.status == "optimal":
                return other, self.optimality.compare_or_refute(other)
        return found, 0

    def _with_a_round_step(self, agent: str, found: Decision, order: int) -> Decision:
        """The least step settles the verdict. A larger one shows it better, where it has the same verdict."""
        utility = self._decision.result.utilities[agent]
        step = visible_step(utility or 1)
        while step > self._gain(agent, found):
            other = self._solved_with_demand(agent, step)
            if other.result.status == "optimal" and self.optimality.compare_or_refute(other) == order:
                return other
            step = Fraction(step, 10)
        return found

    def _with_a_visible_loss(self, agent: str, found: Decision) -> Decision:
        """A step so large that its cost shows beside what the losers have, if the agent can have that much."""
        step = visible_step(self._gain(agent, found))
        while not self._has_losers(found):
            step *= 10
            if step > 2 * self._gain(agent, found):
                other = self._solved_with_demand(agent, step)
                if other.result.status != "optimal":
                    break
                found = other
        return found

    def _gain(self, agent: str, found: Decision) -> float:
        return abs(found.result.utilities[agent] - self._decision.result.utilities[agent])

    def _nearer(self, agent: str, found: Decision) -> Decision:
        """One that moves fewer people, unless the tolerance would let it lose what it is meant to show."""
        near = nearest(found, self._decision.result.assignment, self._effort)
        if not self._decision.reals:
            return near
        hides_the_losers = self._has_losers(found, tolerance=0) and not self._has_losers(near)
        return near if self._gains(agent, near) and not hides_the_losers else found

    def _call_it_best(self, explanation: Explanation, demand: tuple[Term, ...]) -> None:
        written, is_minimal = self.obstacles.of(explanation.agent, demand)
        explanation.verdict = "best"
        explanation.requirements = described(self._problem, written)
        if not is_minimal:
            explanation.notes.append(NOT_MINIMAL)

    def _give_verdict(self, explanation: Explanation, changes: Assignment, order: int, is_whole: bool) -> None:
        """`order` is 1 if the changes make the decision better, -1 if worse, and otherwise 0."""
        decision = self._decision
        explanation.verdict = _VERDICTS[order]
        explanation.changes = decision.noticed(changes)
        explanation.gainers, explanation.losers = decision.gainers_and_losers(changes)
        aim = decision.deciding_aim(changes) if order < 0 and not decision.aims.is_empty else None
        if aim:
            self._blame_the_aim(explanation, aim, changes)
        elif order < 0 and not explanation.losers:  # someone does lose, if only in the last digits
            _, explanation.losers = decision.gainers_and_losers(changes, tolerance=0)
        if order > 0:
            explanation.notes.append(WITHIN_ACCURACY if decision.result.status == "optimal" else NOT_FAIREST)
        if is_whole:
            explanation.alternative = decision.result_after(changes, order)

    def _blame_the_aim(self, explanation: Explanation, aim: JointAim, changes: Assignment) -> None:
        """It is this aim that the changes would serve less well."""
        decision = self._decision
        if not aim.counts_changes:
            now, then = decision.aim_values_with({}), decision.aim_values_with(changes)
            explanation.verdict = "aim"
            names = [part.name for part in aim.parts if now[part.name] != then[part.name]]
            explanation.aims = {name: [now[name], then[name]] for name in names}
            return
        assert decision.options.earlier is not None
        earlier = decision.options.earlier.assignment
        moved = moved_by(changes_between(earlier, changes), self._problem)
        others = [agent for agents in moved.values() for agent in agents if agent != explanation.agent]
        explanation.verdict = "changes"
        explanation.moved = list(dict.fromkeys(others))
