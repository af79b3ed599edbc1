"""From a problem and a result to explanations."""

import math

from agentnet.explaining.consistency import EVERY_PART, as_solved
from agentnet.explaining.effort import Effort
from agentnet.explaining.limits import binding_limits
from agentnet.explaining.verdicts import Verdicts
from agentnet.model.answers.explanation import Explanation, Overview
from agentnet.model.answers.result import Result
from agentnet.model.errors import InputError, brief, name_list, suggestion
from agentnet.model.options import Options
from agentnet.model.problem import Problem, owners_of, terms_of
from agentnet.presentation.sentences.reasons import Reasons
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import Vocabulary, vocabulary_for
from agentnet.runtime.control import Control

PATIENCE = 60.0  # seconds that everyone's verdicts should take, where the user has set no time limit


class Inquiry:
    def __init__(self, problem: Problem, result: Result, options: Options, effort: Effort) -> None:
        """Of the `options`, only the memory limit counts. The result has the rest."""
        _check_kind(result)
        self._problem, self._decision = as_solved(problem, result, options)
        self._effort = effort
        self._verdicts = Verdicts(self._problem, self._decision, effort)
        self.vocabulary = self._vocabulary(is_checked=True)

    def _vocabulary(self, is_checked: bool) -> Vocabulary:
        return vocabulary_for(Solved(self._problem, self._decision.result, is_checked=is_checked))

    def check_optimal(self) -> None:
        """A stored result may date from before a limit was raised, or before another's wishes changed."""
        is_confirmed = False
        with self._effort.working():
            is_confirmed = self._verdicts.optimality.check()
        self.vocabulary = self._vocabulary(is_checked=is_confirmed)

    def explain(self, agent: str) -> Explanation:
        check_agent(agent, self._problem)
        explanation = self._verdicts.of(agent, is_whole=True)
        explanation.text = Reasons(self.vocabulary).paragraph(explanation)
        return explanation

    def overview(self, with_limits: bool = True) -> Overview:
        decision, effort = self._decision, self._effort
        needs_solves = True
        with effort.working():  # what serves all is made first, so that no one's turn pays for it
            needs_solves = decision.residual is None and decision.floors is None
        # With processes, most of a small problem's time goes into starting them.
        is_telling = needs_solves and decision.result.stats.processes == 1
        solve_seconds = decision.result.stats.seconds if is_telling else 0

        reasons = Reasons(self.vocabulary)
        explained = {}
        for agent in effort.in_turns(self.vocabulary.solved.worst_first, "agent", solve_seconds):
            explained[agent] = self._verdicts.of(agent, is_whole=False)
        for explanation in explained.values():
            explanation.text = reasons.paragraph(explanation)
        limits = []
        if with_limits:
            limits = binding_limits(self._problem, decision, self._verdicts.obstacles.written, effort, solve_seconds)
        text = "\n".join([*[each.text for each in explained.values()], *reasons.limit_lines(limits)])
        return Overview(agents=explained, limits=limits, text=text)


def effort_for(time_limit: float | None, control: Control) -> Effort:
    """Whoever sets a time limit is willing to wait so long. Without one, proofs that are slow for all are left out."""
    return Effort(time_limit, control, PATIENCE if time_limit is None else math.inf)


def _check_kind(result: Result) -> None:
    if result.lottery:
        raise InputError(
            "this decision was drawn from a lottery, so luck is its reason; --report shows each one's chances"
        )
    if result.remember:
        raise InputError(f"this decision went by a past that only each agent knows, and {EVERY_PART}")


def check_agent(agent: object, problem: Problem) -> None:
    if not isinstance(agent, str) or agent not in terms_of(problem):
        raise InputError(f"unknown agent {brief(agent)}{suggestion(agent, problem.agents)}")
    if not terms_of(problem)[agent][0]:
        raise InputError(f"agent {agent!r} only sets requirements; name no agent to see which limits bind")


def check_every_part(problem: Problem) -> None:
    if strangers := sorted(set(owners_of(problem).values()).difference(problem.agents)):
        raise InputError(f"{EVERY_PART}; this file lacks {name_list(strangers)}")
