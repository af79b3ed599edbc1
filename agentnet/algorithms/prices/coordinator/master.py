"""The master in floats: the best mixture of the proposals so far, and the rounds of prices that add to them."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP, gap_at
from agentnet.algorithms.linear.highs import DUAL, PRIMAL, TOLERANCE, Imprecise
from agentnet.algorithms.linear.levels import water_level
from agentnet.algorithms.prices.coordinator.congestion import CongestionPrices
from agentnet.algorithms.prices.coordinator.master_program import MasterProgram, State
from agentnet.algorithms.prices.coordinator.proposals import Answer, Improvement, Mixture, Prices
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Script

LEAST_GAIN = 1e-10  # relative to the objective's size or to 1, below which a proposal is no better
AMBITION = 0.05  # of a standing's size: how far above the present level a party is asked to plan
LEVELS_AHEAD = 8  # more save few rounds, and each costs the master and every party a solve
HIGHEST_TRUSTED_PRICE = 1e4  # those of the rising agents add up to 1
NEARLY_PROVEN = 0.05  # the gap, as a share of a standing's size, from which the next levels are worth pricing too


class _Level(NamedTuple):
    """A level that is the highest for the known proposals. It needs no proof if all have their own bests.

    `point` and `activity` are the columns' and rows' values. `state` is from before anyone was frozen by its prices.
    """

    value: float
    needs_proof: bool
    point: Floats
    activity: Floats
    prices: Prices
    state: State


class _Ascent(NamedTuple):
    """Some levels in a row, congestion prices for the first, and a mixture that reaches them all."""

    levels: list[_Level]
    congestion: Prices
    mixture: Mixture


class Master:
    """Each method keeps what those before it have reached. `tell` hears of each better mixture."""

    def __init__(self, proposers: Proposers, tell: Callable[[Improvement], None]) -> None:
        self._proposers = proposers
        self._tell = tell
        self._program = MasterProgram(proposers)
        self._highs = self._program.highs
        self._levels = self._program.levels
        self._standing_sizes = self._highs.row_sizes[proposers.standing_rows]
        self._congestion = CongestionPrices(proposers.coupling, self._highs.row_sizes[: len(proposers.coupling.least)])
        proposers.forget_levels()

    def feasible(self) -> Script[Mixture | None]:
        """Some mixture that meets the limits, or None if there is none. The other methods need one to exist."""
        mixture = yield from self._first_mixture()
        if mixture is not None:
            self._tell(Improvement(mixture))
        return mixture

    def _first_mixture(self) -> Script[Mixture | None]:
        highs = self._highs
        with suppress(Imprecise):  # HiGHS may fail to prove that there is none, which is settled below anyway
            if highs.solve(DUAL):
                return self._program.mixture_at(self._highs.point())

        # An artificial column makes up for what a row lacks, until proposals have driven them all out.
        coupling = self._proposers.coupling
        equations = np.flatnonzero(coupling.is_equation)
        rows = np.append(np.arange(len(coupling.least)), equations)
        signs = np.append(np.ones(len(coupling.least)), -np.ones(len(equations)))
        artificial = highs.add_columns(np.arange(len(rows)), rows, signs * highs.row_sizes[rows], np.ones(len(rows)))
        objective = np.zeros(len(highs.scales))
        objective[artificial] = -1
        highs.aim_at(objective)
        while True:
            self._solve()
            shortfall = float(highs.point()[artificial].sum())
            if shortfall <= TOLERANCE:
                break
            gap, is_outdone = yield from self._improve(highs.prices(), self._program.floors(), objective=shortfall)
            if shortfall - gap > GAP:
                return None
            if not is_outdone:
                raise Imprecise
        mixture = self._program.mixture_at(self._highs.point())
        highs.bound_columns(artificial, np.zeros(len(rows)), np.zeros(len(rows)))
        return mixture

    def largest_total(self) -> Script[Mixture]:
        """The mixture with the largest total of standings."""
        while True:
            self._highs.aim_at(self._program.total_objective(), self._standing_sizes.min(initial=1))
            self._solve()
            mixture = self._program.mixture_at(self._highs.point())
            self._tell(Improvement(mixture))
            standings = self._proposers.standings(mixture)
            total = float(standings.sum())
            by_row = self._highs.prices()
            by_row[self._proposers.standing_rows] += 1
            gap, is_outdone = yield from self._improve(by_row, standings, objective=total)
            self._tell(Improvement(mixture, total_bound=total + gap))
            if not is_outdone:
                _check_gap(gap, total)
                return self._checked(mixture)

    def _solve(self) -> None:
        """Solve a program that is known to have a solution."""
        if not self._highs.solve(PRIMAL):
            raise Imprecise

    def _improve(self, by_row: Floats, aims: Floats, objective: float) -> Script[tuple[float, bool]]:
        """Run a round at these dual prices, and add its proposals. It returns the gap, and whether any can close it."""
        prices = self._proposers.prices_from(by_row, self._program.floors())
        congestion = self._congestion_prices(aims, by_row, self._highs.activity())
        congestion_answer, answer = yield from self._proposers.ask_at([congestion, prices], _margin(objective))
        is_outdone = not self._program.offers_all(answer.proposals)
        self._program.add(congestion_answer.proposals + answer.proposals)
        return answer.gap, is_outdone

    def _congestion_prices(self, aims: Floats, by_row: Floats, activity: Floats) -> Prices:
        """From a solve's prices and rows. Each party is to plan for its aim, and any plan beats them."""
        ports = self._congestion.next(by_row, activity)
        return Prices(ports, np.zeros(len(aims)), np.full(len(aims), -np.inf), aims)

    def maximin(self) -> Script[Mixture]:
        """A mixture whose worst-off are as well off as can be. Their level stays held, and no other."""
        start = 0.0
        while True:
            ascent = self._ascend(start, depth=1)
            self._tell(Improvement(ascent.mixture))
            if not ascent.levels:  # all have their own bests
                return self._holding_the_worst(ascent.mixture)
            (level,) = ascent.levels
            is_free = level.state.levels.is_free[self._proposers.standing_rows]
            if not is_free[self._proposers.first_tier].all():  # the worst-off has its own best, below this level
                self._program.go_back_to(level.state)
                return self._holding_the_worst(ascent.mixture)
            proven, _ = yield from self._price(ascent, is_first=True)
            if proven:
                return self._holding_the_worst(ascent.mixture)
            start = level.value

    def leximin(self) -> Script[Mixture]:
        """The leximin mixture. A round prices several levels, each as if those below it were proven."""
        start = 0.0
        has_proven_any = False
        depth = 1
        while self._levels.is_free.any():
            ascent = self._ascend(start, depth)
            self._tell(Improvement(ascent.mixture))
            if not ascent.levels:  # all that were free have their own bests
                break
            proven, gap = yield from self._price(ascent, is_first=not has_proven_any)
            has_proven_any |= proven > 0
            start = ascent.levels[min(proven, len(ascent.levels) - 1)].value
            if has_proven_any or gap < NEARLY_PROVEN * self._levels.unit:
                depth = LEVELS_AHEAD
        return self._checked(ascent.mixture)

    def _price(self, ascent: _Ascent, is_first: bool) -> Script[tuple[int, float]]:
        """Run a round for the ascent's levels. Keep those that it proves, and go back to the next with new proposals.

        It returns how many are proven, and the gap of that next one. `is_first` if no level was proven before.
        """
        levels = ascent.levels
        margin = _margin(max(abs(level.value) for level in levels))
        price_sets = [ascent.congestion, *[level.prices for level in levels]]
        congestion_answer, *answers = yield from self._proposers.ask_at(price_sets, margin)
        proven = self._count_proven(levels, answers)
        self._proposers.keep_levels(proven)
        if proven:
            self._tell(Improvement(ascent.mixture, proven_level=levels[proven - 1].value))
        if proven == len(levels):
            return proven, 0.0

        gap = answers[proven].gap
        self._program.go_back_to(levels[proven].state)
        self._program.add([proposal for answer in answers[proven:] for proposal in answer.proposals])
        if not proven:  # or else those plans need not keep to the newly proven levels
            self._program.add(congestion_answer.proposals)
        if not proven and is_first:
            self._tell(Improvement(ascent.mixture, worst_bound=self._bound_on_the_worst(levels[0], gap)))
        return proven, gap

    def _count_proven(self, levels: list[_Level], answers: list[Answer]) -> int:
        """How many of the first levels no party can raise."""
        for count, (level, answer) in enumerate(zip(levels, answers)):
            if not self._program.offers_all(answer.proposals, level.state):
                return count
            _check_gap(answer.gap, level.value)
        return len(levels)

    def fairest_of_the_known(self) -> None:
        """Tell of ever fairer mixtures, without asking for any proposal."""
        start = 0.0
        while self._levels.is_free.any():
            levels, _, mixture = self._ascend(start, depth=1)
            self._tell(Improvement(mixture))
            for level in levels:
                start = level.value

    def _ascend(self, start: float, depth: int) -> _Ascent:
        """Raise up to so many levels that need a proof, as if no proposal were missing."""
        level = self._next_level(start)
        congestion = self._congestion_prices(self._aims(level.value), self._levels.prices, level.activity)
        found: list[_Level] = []
        while level.needs_proof:
            found.append(level)
            self._freeze_on(level)
            if len(found) == depth or not self._levels.is_free.any():
                break
            following = self._next_level_if_sound(level.value)
            if following is None:
                self._program.go_back_to(level.state)
                self._freeze_on(level)
                break
            level = following
        return _Ascent(found, congestion, self._program.mixture_at(level.point))

    def _next_level(self, start: float) -> _Level:
        """Raise and hold the next level that needs a proof, or else the last, at which all have their own bests."""
        levels = self._levels
        own_bests = np.full(len(levels.least), np.inf)
        own_bests[self._proposers.standing_rows] = self._proposers.bests
        while True:
            climb = levels.climb(start, own_bests, PRIMAL)
            if climb is None:
                raise Imprecise
            point = self._highs.point()
            activity = self._highs.activity()
            levels.hold(climb.height)
            if climb.is_at_own_best[levels.rising].any():
                levels.freeze(climb.is_at_own_best)
            needs_proof = bool(levels.is_free[levels.rising].any())
            if needs_proof or not levels.is_free.any():
                break
            start = climb.level  # a whole tier has its own bests

        prices = self._proposers.prices_from(levels.prices, self._program.floors())
        prices = prices._replace(noise=levels.noise(_margin(climb.level)))
        return _Level(climb.level, needs_proof, point, activity, prices, self._program.state())

    def _next_level_if_sound(self, start: float) -> _Level | None:
        """None if it hangs on the last digits of the levels below, as it can while proposals are missing."""
        try:
            level = self._next_level(start)
        except Imprecise:
            return None
        largest_price = abs(self._levels.prices * self._highs.row_sizes).max()
        return level if largest_price <= HIGHEST_TRUSTED_PRICE * self._levels.unit else None

    def _freeze_on(self, level: _Level) -> None:
        """Freeze those who cannot be above the level, in whose state the program must be."""
        assert level.prices.noise is not None
        self._levels.freeze(self._levels.priced(_margin(level.value)))
        self._program.keep_to_the_optima(level.point, level.prices.noise)

    def _aims(self, level: float) -> Floats:
        """By proposer, a standing to plan for: a little above the level if it is rising, and otherwise its floor."""
        proposers = self._proposers
        is_rising = np.isin(proposers.standing_rows, self._levels.rising)
        above = np.minimum(proposers.bests, level + AMBITION * self._standing_sizes)
        return np.where(is_rising, above, self._program.floors())

    def _bound_on_the_worst(self, level: _Level, gap: float) -> float:
        """The most that the worst-off can have, by the prices of the first level. The program must be in its state."""
        proposers = self._proposers
        is_rising = np.isin(proposers.standing_rows, self._levels.rising)
        bests = proposers.bests[is_rising]
        shares = level.prices.standings[is_rising].clip(0)
        bound = water_level(bests, shares, shares @ np.minimum(bests, level.value) + gap)
        return min(bound, float(proposers.bests[proposers.first_tier].min()))

    def _holding_the_worst(self, mixture: Mixture) -> Mixture:
        """Hold the first tier at the mixture's lowest level, and let go of all other levels."""
        proposers = self._proposers
        floors = np.full(len(proposers.names), -np.inf)
        floors[proposers.first_tier] = proposers.worst_in(self._checked(mixture))
        self._program.hold_at(floors)
        self._tell(Improvement(mixture, proven_level=float(floors.max())))
        return mixture

    def _checked(self, mixture: Mixture) -> Mixture:
        """Raises `Imprecise` if the solver's tolerance has left some standing below its level."""
        standings = self._proposers.standings(mixture)
        if (self._program.floors() - standings > 2 * GAP * abs(standings).clip(1)).any():
            raise Imprecise
        return mixture


def _margin(objective: float) -> float:
    """The gain that a proposal must bring, where the objective has about this value."""
    return LEAST_GAIN * max(1, abs(objective))


def _check_gap(gap: float, optimum: float) -> None:
    """Raise `Imprecise` if proposals that the master has already beat its prices by more than rounding."""
    if gap > gap_at(optimum):
        raise Imprecise
