"""From a problem and a result to explanations, with a check that the two belong together."""

from collections.abc import Sequence
from dataclasses import replace

from agentnet.explaining.assumptions import assuming
from agentnet.explaining.decision import ANOTHER_PROBLEM, NOISE, Decision
from agentnet.explaining.demand import size_of_amounts
from agentnet.explaining.effort import Effort
from agentnet.explaining.limits import binding_limits
from agentnet.explaining.verdicts import Verdicts
from agentnet.formats.freezing import frozen_by
from agentnet.formats.reasons import Reasons
from agentnet.model.aims import aim_value
from agentnet.model.answers.explanation import Explanation, Overview
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.errors import InputError, RunError, brief, name_list, suggestion
from agentnet.model.fairness.scores import utility_in
from agentnet.model.options import Earlier, Options, criterion_named
from agentnet.model.problem import Claim, Part, Problem, domains_of, owners_of, parts_of, terms_of
from agentnet.model.revision import STEADY, as_earlier, restricted
from agentnet.model.values.numbers import SCALE
from agentnet.welfare.nearness import are_near

LAST_DIGITS = 1e-14
EVERY_PART = "an explanation needs every part, and in a cluster nobody holds them all"


class Inquiry:
    def __init__(self, problem: Problem, result: Result, options: Options, effort: Effort) -> None:
        """Of the `options`, only the memory limit counts. The result has the rest."""
        problem, _ = assuming(problem, result.assumed)
        problem, earlier = _as_revised(problem, result)
        parts = parts_of(problem)
        _check_kind(result, problem)
        result = _matched(result, problem, parts)
        criterion = criterion_named(result.criterion)
        memory = options.memory_limit
        options = Options(criterion, memory_limit=memory, draw=result.draw, after=result.past, earlier=earlier)
        self._problem, self._decision, self._effort = problem, Decision(parts, result, options), effort
        self._verdicts = Verdicts(problem, self._decision, effort)
        self.reasons = Reasons(problem, result)

    def check_optimal(self) -> None:
        """A stored result may date from before a limit was raised, or before another's wishes changed."""
        with self._effort.working():
            self._verdicts.optimality.check()

    def explain(self, agent: str) -> Explanation:
        check_agent(agent, self._problem)
        return self._explained(agent, is_whole=True)

    def _explained(self, agent: str, is_whole: bool) -> Explanation:
        explanation = self._verdicts.of(agent, is_whole)
        explanation.text = self.reasons.paragraph(explanation)
        return explanation

    def overview(self) -> Overview:
        decision, effort = self._decision, self._effort
        agents = [share.agent for share in self.reasons.wording.shares()]
        with effort.working():
            _ = decision.residual  # it serves all, so no one's turn pays for it
        explained = {
            agent: self._explained(agent, is_whole=False)
            for agent in effort.in_turns(agents, "agent", decision.result.stats.seconds)
        }
        overview = Overview(
            agents=explained, limits=binding_limits(self._problem, decision, self._verdicts.obstacles.written, effort)
        )
        overview.text = "\n".join(
            [*[each.text for each in explained.values()], *self.reasons.limit_lines(overview.limits)]
        )
        return overview


def check_agent(agent: object, problem: Problem) -> None:
    if not isinstance(agent, str) or agent not in terms_of(problem):
        raise InputError(f"unknown agent {brief(agent)}{suggestion(agent, problem.agents)}")
    if not terms_of(problem)[agent][0]:
        raise InputError(f"agent {agent!r} only sets requirements; name no agent to see which limits bind")


def check_every_part(problem: Problem) -> None:
    if strangers := sorted(set(owners_of(problem).values()).difference(problem.agents)):
        raise InputError(f"{EVERY_PART}; this file lacks {name_list(strangers)}")


def _as_revised(problem: Problem, result: Result) -> tuple[Problem, Earlier | None]:
    """The problem as a revision solved it, and the decision that it stayed near."""
    revision = result.revision
    if revision is None:
        return problem, None
    added = set(revision["added"])
    earlier = {name: value for name, value in result.assignment.items() if name not in added}
    earlier |= {name: values[0] for name, values in result.changes.items()}
    if revision["rule"] == STEADY:
        return problem, Earlier(earlier, "after_aims")
    frozen = frozen_by(revision["freeze"], domains_of(problem), earlier)
    return restricted(problem, earlier, frozen, revision["rule"]), as_earlier(earlier, revision["rule"])


def _check_kind(result: Result, problem: Problem) -> None:
    if result.status not in DECIDED:
        raise InputError(f"this result has no decision to explain: its status is {result.status}")
    if result.disclosed == "secret" and not result.assignment:
        raise InputError(f"this decision was made in secret, and {EVERY_PART}")
    if result.lottery:
        raise InputError(
            "this decision was drawn from a lottery, so luck is its reason; --report shows each one's chances"
        )
    if result.remember:
        raise InputError(f"this decision went by a past that only each agent knows, and {EVERY_PART}")
    if result.absent:
        raise InputError(f"this decision was made without {name_list(result.absent)}, and {EVERY_PART}")
    if (lacking := sorted(set(result.parties) - set(problem.agents))) and set(problem.agents) < set(result.parties):
        raise InputError(f"{ANOTHER_PROBLEM}, which also has {name_list(lacking)}; {EVERY_PART}")


def _has_that_aim(part: Part, result: Result) -> bool:
    return part.aim is not None and are_near(aim_value(part, result.assignment), result.aims[part.name], NOISE)


def _matched(result: Result, problem: Problem, parts: Sequence[Part]) -> Result:
    """With the utilities that a coordinator was not told."""

    def refuse(cause: str) -> InputError:
        return InputError(f"{ANOTHER_PROBLEM}: {cause}")

    for kind, ours, theirs in (
        ("agent", problem.agents, [*result.utilities, *(result.parties or problem.agents)]),
        ("variable", list(domains_of(problem)), list(result.assignment)),
    ):
        if others := sorted(set(theirs) - set(ours)):
            raise refuse(f"this one has no {kind} {name_list(others, 3)}")
        if missing := sorted(set(ours) - set(theirs)):
            is_private = kind == "variable" and len(result.utilities) < len(result.vector)
            raise refuse(f"it has no {kind} {name_list(missing, 3)}" + f"; {EVERY_PART}" * is_private)
    if result.objective != problem.objective:
        raise refuse("one has costs, and the other utilities")
    for name, value in result.assignment.items():
        if domains_of(problem)[name].find(value) is None:
            raise refuse(f"here {name} cannot be {brief(value)}")
    utilities: dict[str, float] = {}
    most_rounding = 0.0
    for part in parts:
        try:
            utility = utility_in(part, result.assignment)
        except RunError:
            raise refuse(f"it breaks a requirement of agent {part.name!r}") from None
        size = size_of_amounts(part, result.assignment)
        # Amounts are added up in floats, and the draw's order of the terms can change the last digit.
        rounding = 2 / SCALE + LAST_DIGITS * size if size else 0
        most_rounding = max(most_rounding, rounding)
        if part.name in result.utilities and (utility is None or abs(utility - result.utilities[part.name]) > rounding):
            raise refuse(f"it gives agent {part.name!r} {utility} here, and not {result.utilities[part.name]}")
        if part.claim != Claim(result.weights.get(part.name, 1), result.priorities.get(part.name, 0)):
            raise refuse(f"agent {part.name!r} has another weight or priority")
        if part.name in result.aims and not _has_that_aim(part, result):
            raise refuse(f"agent {part.name!r} has another aim")
        if utility is not None:
            utilities[part.name] = utility
    gaps = [abs(ours - theirs) for ours, theirs in zip(sorted(utilities.values()), sorted(result.vector))]
    if len(utilities) != len(result.vector) or max(gaps, default=0) > most_rounding:
        raise refuse("it gives the agents other utilities here")
    return replace(result, utilities=utilities)
