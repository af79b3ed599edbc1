"""Whether a stored result is as fair as it says. The problem is solved again, and the two are compared."""

from dataclasses import replace

from agentnet.explaining.consistency import as_solved, check_total
from agentnet.explaining.decision import Decision, NotOptimal
from agentnet.explaining.effort import Effort
from agentnet.explaining.optimality import Optimality
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.errors import InputError
from agentnet.model.fairness.standing import compared_by
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.protocol.hints import NO_HINTS
from agentnet.welfare.nearness import ACCURACY, are_near

LOTTERY_ACCURACY = 10 * ACCURACY  # two lotteries are each within the accuracy of the optimum, at every level


class Unconfirmed(InputError):
    """What a result says of itself was neither confirmed nor refuted."""


def verify(problem: Problem, result: Result, options: Options, effort: Effort) -> Result:
    """The result, as `validated` gives it. Raises as that does, and `NotOptimal` or `Unconfirmed`."""
    _, decision = as_solved(problem, result, options)
    check_total(result)
    makes_a_claim = result.status == "optimal" or (result.proven > 0 and not result.lottery)
    if not makes_a_claim or not decision.result.utilities:
        return decision.result
    if result.remember:
        raise Unconfirmed("this decision went by a past that only each agent knows, so its fairness cannot be checked")

    is_confirmed = False
    with effort.working():
        if result.lottery:
            is_confirmed = _lottery_is_fairest(decision, effort)
        elif result.status == "optimal":
            is_confirmed = Optimality(decision, effort).check()
        else:
            is_confirmed = _start_is_optimal(decision, effort)
    if not is_confirmed:
        raise Unconfirmed("there was no time to confirm that it is as fair as it says; give a longer --time-limit")
    return decision.result


def _lottery_is_fairest(decision: Decision, effort: Effort) -> bool:
    """All fairest lotteries give each agent the same expected utility, since a mix of two would be fairer."""
    parts = list(decision.parts.values())
    fairest, _ = effort.solve(parts, replace(decision.options, lottery=True), NO_HINTS)
    if fairest.status != "optimal":
        return False
    expected = decision.result.expected

    def standing(agent: str) -> tuple[object, ...]:
        past = decision.result.past.get(agent, ())
        return compared_by(expected[agent], decision.parts[agent].claim, past, decision.sign)

    for agent in sorted(expected, key=standing):
        ours, theirs = expected[agent], fairest.expected[agent]
        if decision.sign * ours < decision.sign * theirs and not are_near(ours, theirs, LOTTERY_ACCURACY):
            shortfall = f"agent {agent!r} expects {ours:.6g}, where the fairest gives {theirs:.6g}"
            raise NotOptimal(f"the lottery is not the fairest: {shortfall}")
    return True


def _start_is_optimal(decision: Decision, effort: Effort) -> bool:
    """Of a stopped run, which says how many of its worst-off agents' values are proven optimal."""
    claimed = decision.result.proven
    other = decision.solved_with({}, effort)
    if other.result.status not in DECIDED:
        return False
    ours, theirs = sorted(decision.standings.values()), sorted(other.standings.values())
    for rank, (one, rival) in enumerate(zip(ours[:claimed], theirs), 1):
        if are_near(one, rival, ACCURACY if decision.reals else 0):
            continue
        if one > rival:
            return False
        raise NotOptimal(
            f"it says that the {claimed:,} worst values are optimal, but number {rank:,} from the worst can be better"
        )
    return other.result.status == "optimal" or other.result.proven >= claimed
