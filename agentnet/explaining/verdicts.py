"""One agent's verdict: any decision that gives it more is impossible, or just as fair, or less fair."""

from fractions import Fraction

from agentnet.explaining.decision import ANOTHER_PROBLEM, Assignment, Decision
from agentnet.explaining.demand import demand_for_more, least_step, visible_step
from agentnet.explaining.effort import Effort
from agentnet.explaining.nearest import nearest
from agentnet.explaining.obstacles import Obstacles
from agentnet.formats.requirements import described
from agentnet.model.answers.explanation import Explanation
from agentnet.model.answers.result import DECIDED
from agentnet.model.errors import InputError, LimitError
from agentnet.model.problem import Part, Problem
from agentnet.model.terms.base import Term

NOT_MINIMAL = "The search was cut short, so some of these requirements may not be in the way."
NOT_FAIREST = "The decision is not the fairest: the time limit came before this one was found."


class Verdicts:
    def __init__(self, problem: Problem, decision: Decision, effort: Effort) -> None:
        self._problem, self._decision, self._effort = problem, decision, effort
        self.obstacles = Obstacles(problem, decision, effort)

    def of(self, agent: str, is_whole: bool) -> Explanation:
        """Only one that `is_whole` has its `alternative`, which is as large as the problem."""
        explanation = Explanation(agent=agent, verdict="unknown", utility=self._decision.result.utilities[agent])
        with self._effort.working():
            try:
                self._fill(explanation, is_whole)
            except LimitError as error:
                explanation.notes.append(f"This is past a limit: {error.cause}.")
        return explanation

    def _fill(self, explanation: Explanation, is_whole: bool) -> None:
        decision, part = self._decision, self._decision.parts[explanation.agent]
        step = least_step(explanation.utility) * (not decision.reals.isdisjoint(part.utility_scope))
        if (demand := demand_for_more(part, explanation.utility, step)) is None:
            explanation.verdict = "best"
        elif residual := decision.residual:
            if (positions := residual.more_for(part.name)) is None:
                return self._call_it_best(explanation, demand)
            changes = decision.values_at(residual.completed(positions) if is_whole else positions)
            self._weigh(explanation, decision.changes_to(changes) if is_whole else changes, True, is_whole)
        else:
            found = self._solved_with(part, demand)
            if found.result.status == "infeasible":
                self._call_it_best(explanation, demand)
            elif found.result.status in DECIDED:
                is_proven = found.result.status == "optimal"
                found = self._visibly_more(part, found) if step else found
                found = nearest(found, decision.result.assignment, self._effort)
                self._weigh(explanation, decision.changes_to(found.result.assignment), is_proven, is_whole)

    def _solved_with(self, part: Part, demand: tuple[Term, ...]) -> Decision:
        return self._decision.solved_with({part.name: part._replace(require=part.require + demand)}, self._effort, True)

    def _visibly_more(self, part: Part, found: Decision) -> Decision:
        """The least step settles the verdict. A larger one shows it better, where it has the same."""
        decision, utility = self._decision, self._decision.result.utilities[part.name]
        is_tie = not decision.compare(decision.changes_to(found.result.assignment))
        step = visible_step(utility or 1)
        while step > abs(found.result.utilities[part.name] - utility):
            other = self._solved_with(part, demand_for_more(part, utility, step) or ())
            change = other.result.status == "optimal" and decision.compare(decision.changes_to(other.result.assignment))
            if other.result.status == "optimal" and is_tie == (not change):
                return other
            step = Fraction(step, 10)
        return found

    def _call_it_best(self, explanation: Explanation, demand: tuple[Term, ...]) -> None:
        written, is_minimal = self.obstacles.of(explanation.agent, demand)
        explanation.verdict, explanation.requirements = "best", described(self._problem, written)
        explanation.notes += [NOT_MINIMAL] * (not is_minimal)

    def _weigh(self, explanation: Explanation, changes: Assignment, is_fairest: bool, is_whole: bool) -> None:
        """A decision that is as fair proves a tie, however it was found."""
        decision = self._decision
        if (change := decision.compare(changes)) > 0 and decision.result.status == "optimal":
            if not decision.reals:
                raise InputError(f"{ANOTHER_PROBLEM}: this one has a better decision")
            change = -1  # the loss is spread so thinly that none of it shows
        if change < 0 and not is_fairest:
            return
        explanation.changes = decision.noticed(changes)
        explanation.gainers, explanation.losers = decision.gainers_and_losers(changes)
        explanation.alternative = decision.result_after(changes) if is_whole else None
        explanation.verdict = "tie" if not change else "fairness" if change < 0 else "unknown"
        explanation.notes += [NOT_FAIREST] * (change > 0)
