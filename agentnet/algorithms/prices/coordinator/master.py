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
from agentnet.algorithms.prices.coordinator.proposers import Answer, Mixture, Prices, Proposers
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Script

LEAST_GAIN = 1e-10  # relative to the objective's size or to 1, below which a proposal is no better
AMBITION = 0.05  # of a standing's size: how far above the present level a party is asked to plan
LEVELS_AHEAD = 8
HIGHEST_TRUSTED_PRICE = 1e4  # those of the rising agents add up to 1
NEARLY_PROVEN = 0.05  # the gap, as a share of a standing's size, from which the next levels are worth pricing too


class Progress(NamedTuple):
    """The best mixture so far, whose standings are final up to the `proven` level, and bounds that none can beat."""

    mixture: Mixture
    proven: float = -np.inf
    worst_bound: float = np.inf
    total_bound: float = np.inf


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

    def __init__(self, proposers: Proposers, tell: Callable[[Progress], None]) -> None:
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
            self._tell(Progress(mixture))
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
            self._tell(Progress(mixture))
            standings = self._proposers.standings(mixture)
            total = float(standings.sum())
            by_row = self._highs.prices()
            by_row[self._proposers.standing_rows] += 1
            gap, is_outdone = yield from self._improve(by_row, standings, objective=total)
            self._tell(Progress(mixture, total_bound=total + gap))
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
        spread, best = yield from self._proposers.ask_at([congestion, prices], _margin(objective))
        is_outdone = not self._program.offers_all(best.proposals)
        self._program.add(spread.proposals + best.proposals)
        return best.gap, is_outdone

    def _congestion_prices(self, aims: Floats, by_row: Floats, activity: Floats) -> Prices:
        """From a solve's prices and rows. Each party is to plan for its aim, and any plan beats them."""
        terms = self._congestion.next(by_row, activity)
        return Prices(terms, np.zeros(len(aims)), np.full(len(aims), -np.inf), aims)

    def fairest(self, only_worst: bool = False) -> Script[Mixture]:
        """The leximin mixture, or with `only_worst` a maximin one. The levels that count stay held.

        A round prices several levels, each as if those below it were proven. It keeps them up to the first that is not.
        """
        start = 0.0
        proven = -np.inf
        depth = 1
        while self._levels.is_free.any():
            levels, congestion, mixture = self._ascend(start, depth)
            self._tell(Progress(mixture, proven))
            if only_worst and self._has_worst_at_own_best(mixture):
                if levels:
                    self._program.go_back_to(levels[0].state)
                return self._holding_the_worst(mixture)
            if not levels:  # all that were free have their own bests
                break

            margin = _margin(max(abs(level.value) for level in levels))
            price_sets = [congestion, *[level.prices for level in levels]]
            spread, *answers = yield from self._proposers.ask_at(price_sets, margin)
            count = self._count_proven(levels, answers)
            self._proposers.keep_levels(count)
            if count and only_worst:
                return self._holding_the_worst(mixture)
            if count:
                start = proven = levels[count - 1].value
                depth = LEVELS_AHEAD
                self._tell(Progress(mixture, proven))
            if count == len(levels):
                continue

            level = levels[count]
            gap = answers[count].gap
            start = level.value
            self._program.go_back_to(level.state)
            self._program.add([proposal for answer in answers[count:] for proposal in answer.proposals])
            if not count:  # or else those plans need not keep to the newly proven levels
                self._program.add(spread.proposals)
            if proven == -np.inf:
                self._tell(Progress(mixture, worst_bound=self._bound_on_the_worst(level, gap)))
            if gap < NEARLY_PROVEN * self._levels.unit and not only_worst:
                depth = LEVELS_AHEAD
        return self._checked(mixture)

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
            self._tell(Progress(mixture))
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
        """By the prices of the first level, in whose state the program must be."""
        proposers = self._proposers
        is_rising = np.isin(proposers.standing_rows, self._levels.rising)
        bests = proposers.bests[is_rising]
        shares = level.prices.standings[is_rising].clip(0)
        bound = water_level(bests, shares, shares @ np.minimum(bests, level.value) + gap)
        return min(bound, float(proposers.bests[proposers.first_tier].min()))

    def _has_worst_at_own_best(self, mixture: Mixture) -> bool:
        first_tier = self._proposers.first_tier
        least_best = float(self._proposers.bests[first_tier].min())
        return bool(self._proposers.standings(mixture)[first_tier].min() >= least_best - _margin(least_best))

    def _holding_the_worst(self, mixture: Mixture) -> Mixture:
        """Hold the first tier at the mixture's lowest level, and let go of all other levels."""
        proposers = self._proposers
        floors = np.full(len(proposers.names), -np.inf)
        floors[proposers.first_tier] = proposers.standings(self._checked(mixture))[proposers.first_tier].min()
        self._program.hold_at(floors)
        self._tell(Progress(mixture, proven=float(floors.max())))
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
