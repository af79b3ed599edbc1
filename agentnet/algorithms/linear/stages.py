"""A criterion and aims, met in order. Each is optimised, and then held by rows while the next is.

Rows cannot hold a leximin optimum with integer columns, since agents may exchange places in it. There each aim
becomes an agent with a priority of its own, and one solve meets them all.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from agentnet.algorithms.linear.accuracy import gap_at
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.exact.program import ExactProgram, Row
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.incumbent import Incumbent
from agentnet.algorithms.linear.mixed import just_above
from agentnet.algorithms.linear.strategy import Answer, Strategy
from agentnet.encoding.forms import Form, total
from agentnet.model.criteria import SUM, Criterion
from agentnet.model.problem import EVEN, Claim
from agentnet.model.values.numbers import Rational, magnitude
from agentnet.protocol.passes import Run

# An optimum in floats may be a little outside its rows. So what is held gives way by one of these shares of its terms.
LEEWAYS = (Fraction(1, 10**14), Fraction(1, 10**11), Fraction(1, 10**9))


class _Hold(NamedTuple):
    """The form stays at `least` or above. `size` is that of its terms, or 0 if the number is exact."""

    form: Form
    least: Rational
    size: Rational

    def row(self, leeway: Rational) -> Row:
        return Row(self.form.weights, self.least - self.form.constant - leeway * self.size, None)


class Stages:
    """`incumbent` is that of the stage at work, and `answer` that of the one before it."""

    def __init__(self, run: Run, encoding: Encoding, criterion: Criterion) -> None:
        self._run = run
        self._encoding = encoding
        self._criterion = criterion
        self._holds: list[_Hold] = []
        self.incumbent: Incumbent | None = None
        self.answer: Answer | None = None

    def solve(self) -> Answer | None:
        """None if there is no solution. Raises `Imprecise` if no answer can be trusted."""
        encoding = self._encoding
        if not encoding.aims_before and not encoding.aims_after:
            return self._solved(encoding, self._criterion)
        if self._criterion.counts_everyone and (encoding.program.is_integer.any() or encoding.aims_before):
            return self._solved(encoding.restated(_with_aims_as_agents(encoding)), self._criterion)

        stages: list[Callable[[], None]] = [partial(self._meet_aim, aim) for aim in encoding.aims_before]
        stages.append(self._meet_criterion)
        stages += [partial(self._meet_aim, aim) for aim in encoding.aims_after]
        for stage in stages:
            stage()
            if self.answer is None:
                break
        return self.answer

    def _meet_aim(self, aim: Form) -> None:
        self._optimise(self._encoding.exact._replace(standings=[aim], claims=[EVEN]), SUM)
        self._hold(aim)

    def _meet_criterion(self) -> None:
        exact = self._encoding.exact
        self._optimise(exact, self._criterion)
        if self._criterion.counts_everyone:  # over a convex set, all leximin optima give each agent the same
            for standing in exact.standings:
                self._hold(standing)
        if self._criterion.counts_only_the_worst and exact.standings and self.answer:
            self._hold_the_worst(self.answer)
        if self._criterion.adds_up:
            self._hold(total(exact.standings))

    def _hold_the_worst(self, answer: Answer) -> None:
        """Keep all of the highest priority at or above their worst level."""
        exact = self._encoding.exact
        first = max(claim.priority for claim in exact.claims)
        agents = zip(exact.standings, exact.claims)
        holds = [(_hold_at(standing, answer), claim.weight) for standing, claim in agents if claim.priority == first]
        level = min(hold.least for hold, _ in holds)
        heaviest = max(weight for hold, weight in holds if hold.least <= level + gap_at(float(level)))
        for hold, weight in holds:
            # On the level a heavier agent would count as worse off. But amounts can leave it by as little as one likes.
            must_stay_off = weight > heaviest and self._encoding.program.is_integer.any()
            least = min(hold.least, Fraction(just_above(float(level)))) if must_stay_off else level
            self._holds.append(hold._replace(least=least))

    def _hold(self, form: Form) -> None:
        if self.answer is not None:
            self._holds.append(_hold_at(form, self.answer))

    def _optimise(self, exact: ExactProgram, criterion: Criterion) -> None:
        """Set the `answer` to this program with all that is held."""
        if self.answer is None:
            self.answer = self._solved(self._encoding.restated(exact), criterion)
            return
        for leeway in LEEWAYS:
            rows = [*exact.rows, *[hold.row(leeway) for hold in self._holds]]
            with suppress(Imprecise):
                answer = self._solved(self._encoding.restated(exact._replace(rows=rows)), criterion)
                if answer is not None:
                    self.answer = answer
                    return
        raise Imprecise

    def _solved(self, encoding: Encoding, criterion: Criterion) -> Answer | None:
        strategy = Strategy(self._run, encoding, criterion)
        self.incumbent = strategy.incumbent
        return strategy.solve()


def _hold_at(form: Form, answer: Answer) -> _Hold:
    """The hold on the form at the value that it has in the answer."""
    if answer.exact_point is not None:
        terms = [weight * answer.exact_point[column] for column, weight in form.weights.items()]
        return _Hold(form, form.constant + sum(terms), size=0)
    terms = [weight * Fraction(answer.point[column]) for column, weight in form.weights.items()]
    return _Hold(form, form.constant + sum(terms), size=max(1, sum(map(magnitude, terms))))


def _with_aims_as_agents(encoding: Encoding) -> ExactProgram:
    exact = encoding.exact
    priorities = [claim.priority for claim in exact.claims] or [0]
    before = range(max(priorities) + len(encoding.aims_before), max(priorities), -1)
    after = range(min(priorities) - 1, min(priorities) - 1 - len(encoding.aims_after), -1)
    standings = [*exact.standings, *encoding.aims_before, *encoding.aims_after]
    claims = [*exact.claims, *[Claim(priority=priority) for priority in (*before, *after)]]
    return exact._replace(standings=standings, claims=claims)
