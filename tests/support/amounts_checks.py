"""Hold a random problem's result, lottery and verdict against its exact answers.

Run many with `python -m tests.support.amounts_checks [--prices] COUNT [FIRST_SEED]`.
"""

import faulthandler
import logging
import math
import re
import sys
import traceback
from collections import Counter
from fractions import Fraction

import agentnet
from tests.support.amounts import Amounts
from tests.support.oracle import exact, python_value

HANG_SECONDS = 120
ACCURACY = Fraction(1, 10**6)
LAST_DIGITS = Fraction(1, 10**14)  # of a sum's terms, which is all that floats can promise of the sum


def check(case):
    """Raises `AssertionError` for a wrong answer, and returns what kind of right one it was."""
    result = case.solve()
    best = case.best_lottery() if case.lottery else case.best()
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is None:
        return "infeasible"
    if case.lottery:
        check_lottery(case, result, best)
        return "lottery"
    check_decision(case, result, best)
    return check_verdict(case, result, best)


def check_by_prices(seed):
    """As `check`, for parties that keep their parts. With listed variables, a decision may come without its proof."""
    case = Amounts(seed, lottery=False)
    case.settings = {"algorithm": "prices", "disclose": "samples"}
    result = case.solve()
    best = case.best()
    if best is None:
        assert result.status == "infeasible"
    elif result.status == "optimal":
        check_decision(case, result, best)
    else:
        assert result.status == "feasible" and case.listed
        checked_utilities(case, result.assignment)
        if result.bound:
            assert case.sign * result.bound[0] >= best[0][0] - ACCURACY * max(1, abs(best[0][0]))
        if result.total_bound is not None:
            assert case.sign * result.total_bound >= best[-1][0] - ACCURACY * max(1, abs(best[-1][0]))
        merit, blur = merit_in(case, result)
        assert have_like_levels(merit[: result.proven], best, blur)
    return result.status


def size_of(text, assignment):
    """At least the sum of the sizes of all that the expression adds up."""
    added = re.sub(r"(?<![\de])-", "+", text).replace("min(", "max(")
    return python_value(added, {name: abs(value) for name, value in assignment.items()})


def checked_utilities(case, assignment):
    """By agent, its utility, to be made high, and how far off that may be for want of digits."""
    for name, (low, high) in case.ends.items():
        assert low <= assignment[name] <= high
    for rule in case.rules + case.assumed:
        if not (rule.excuse and python_value(rule.excuse, assignment)):
            gap = python_value(rule.side, assignment) - Fraction(rule.limit)
            missed = {"<=": gap, ">=": -gap, "==": abs(gap)}[rule.symbol]
            assert missed <= 3e-9 * (size_of(rule.side, assignment) + 1e-3), rule
    return {
        name: (python_value(text, assignment), LAST_DIGITS * size_of(text, assignment))
        for name, text in case.utilities.items()
    }


def is_near(value, wanted, blur):
    return abs(value - wanted) <= ACCURACY * max(1, abs(wanted)) + blur


def merit_in(case, result):
    """The result's merit, and how far off its levels may be for want of digits."""
    utilities = checked_utilities(case, result.assignment)
    for name, (utility, blur) in utilities.items():
        assert is_near(case.sign * exact(result.utilities[name]), utility, blur)
    merit = case.merit([case.standing(name, utility) for name, (utility, _) in utilities.items()])
    return merit, 10 * sum(blur for _, blur in utilities.values())


def have_like_levels(merit, other, blur):
    return all(is_near(level, wanted, blur) for (level, _), (wanted, _) in zip(merit, other))


def check_decision(case, result, best):
    merit, blur = merit_in(case, result)
    assert have_like_levels(merit, best, blur), (readable(merit), readable(best))
    if not case.ends:  # with amounts, rounding may change who is on a level
        assert merit == best


def readable(merit):
    return [(float(level), -minus_weight) for level, minus_weight in merit]


def check_lottery(case, result, best):
    assert math.isclose(sum(ticket["probability"] for ticket in result.lottery), 1, abs_tol=1e-9)
    tickets = [(exact(each["probability"]), checked_utilities(case, each["assignment"])) for each in result.lottery]
    for name, wanted in zip(case.names, best):
        expected = sum(chance * utilities[name][0] for chance, utilities in tickets)
        blur = 10 * sum(chance * utilities[name][1] for chance, utilities in tickets)
        assert is_near(case.sign * exact(result.expected[name]), expected, blur)
        assert is_near(case.standing(name, expected), wanted, blur), (name, float(expected), list(map(float, best)))


def best_with_more(case, result, agent):
    """The merit of the best decision that gives the agent more, as the manual defines that. None if there is none."""
    if not any(name in case.utilities[agent] for name in case.ends):
        utility = python_value(case.utilities[agent], result.assignment)
        return case.best(more=(agent, utility + Fraction(1, 10**9)))
    utility = case.sign * exact(result.utilities[agent])
    step = Fraction(10) ** (math.ceil(math.log10(max(1, abs(utility)))) - 5)
    other = case.best(more=(agent, utility + step))
    if other is None and step >= 10:
        return case.best(more=(agent, utility + step / 100))
    return other


def check_verdict(case, result, best):
    agent = case.names[int(case.draw) % len(case.names)]
    explanation = agentnet.explain(case.problem(), result, agent)
    other = best_with_more(case, result, agent)

    wanted = {"best"} if other is None else {"tie"} if other == best else {"fairness"}
    assert explanation.verdict in wanted, (explanation.text, wanted)
    if other:
        checked_utilities(case, explanation.alternative.assignment)
        assert agent in explanation.gainers
    if explanation.verdict == "fairness":
        assert explanation.losers, explanation.text
    return explanation.verdict


def main(count, first_seed=0, by_prices=False):
    """Print each failure, and then all outcomes. Returns whether none failed. A hang ends the process."""
    logging.disable(logging.WARNING)  # of rules that happen to limit nothing
    outcomes = Counter()
    for seed in range(first_seed, first_seed + count):
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            outcomes[check_by_prices(seed) if by_prices else check(Amounts(seed))] += 1
        except Exception as error:
            outcomes["failed"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {place.name}, line {place.lineno}: {error!r:.400}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes))
    return not outcomes["failed"]


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word != "--prices"]
    sys.exit(0 if main(*numbers, by_prices="--prices" in sys.argv) else 1)
