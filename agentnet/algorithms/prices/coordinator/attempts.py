"""A run of `prices` from its first pass to its last: in floats, and where those cannot be trusted, in fractions."""

import math
from collections.abc import Sequence
from contextlib import suppress

from agentnet.algorithms.linear.accuracy import GAP
from agentnet.algorithms.linear.exact.simplex import OutOfBudget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.master import Master, Progress
from agentnet.algorithms.prices.coordinator.proposers import Mixture, Proposers, Restrictions, declared_proposers
from agentnet.algorithms.prices.coordinator.relaxation import relaxed_optimum
from agentnet.algorithms.prices.coordinator.search import Effort, Search
from agentnet.algorithms.prices.coordinator.sizing import meeting_the_limits, suit_floats
from agentnet.model.criteria import Criterion
from agentnet.model.deadline import Deadline
from agentnet.model.errors import LimitError
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.protocol.passes import Run, Script, Solution, Unproven
from agentnet.welfare.nearness import ACCURACY, NearOrder, are_near

# A coupling's size is the number of its entries and its proposers.
SMALL_COUPLING = 300  # up to which numbers of unlike sizes go to fractions at once
MOST_FOR_FRACTIONS = 5000

PROOF_EFFORT = Effort(passes=math.inf, answers=4000)
PROOF_EFFORT_APART = Effort(passes=40, answers=2000)  # each pass is a round trip
LAST_SECONDS = 0.5  # for the fairest mixture of the known proposals, once a run is stopped

BADLY_SCALED = (
    "its numbers differ too much in size for an answer by prices that can be trusted; give real variables ranges near "
    "their values, and measure all utilities in like units"
)


def in_floats_or_fractions(run: Run, agents: Sequence[str], criterion: Criterion) -> Script[Solution | None]:
    """None if there is no decision. Raises `Unproven` if the best one is not proven optimal."""
    proposers = yield from declared_proposers(run, agents, is_exact=False)
    with suppress(Imprecise):
        return (yield from _Attempt(run, proposers, criterion).solve())
    if _size_of(proposers) <= MOST_FOR_FRACTIONS:
        if criterion.optimises:
            run.best.hand_out = None  # the parties are about to forget their plans
        proposers = yield from declared_proposers(run, agents, is_exact=True)
        with suppress(Imprecise, OutOfBudget):
            return (yield from _Attempt(run, proposers, criterion).solve())
    raise LimitError(BADLY_SCALED)


def _size_of(proposers: Proposers) -> int:
    return len(proposers.coupling.entries.values) + len(proposers.names)


class _Attempt:
    """It keeps the run's best decision up to date, so that the run can be stopped at any time."""

    def __init__(self, run: Run, proposers: Proposers, criterion: Criterion) -> None:
        self._run = run
        self._proposers = proposers
        self._criterion = criterion
        self._progress: Progress | None = None
        self._search: Search | None = None

    def solve(self) -> Script[Solution | None]:
        proposers = self._proposers
        yield from proposers.restrict(Restrictions())
        self._check_sizes()
        if proposers.with_listed_variables:
            effort = PROOF_EFFORT_APART if self._run.venue.separate else PROOF_EFFORT
            self._search = Search(proposers, self._criterion, effort, self._can_be_stopped)
            is_proven = yield from self._search.solve()
            mixture = self._search.best
        else:
            mixture = yield from relaxed_optimum(proposers, Restrictions(), self._criterion, self._hear)
            is_proven = True
        self._check_sizes()

        if mixture is None and not is_proven:
            raise Imprecise
        if mixture is None:
            return None
        if not self._criterion.optimises:  # the search for a conflict asks only whether there is a decision
            return Solution({}, {}, [])
        positions, standings = yield from self._handed_out(mixture)
        if is_proven:
            return Solution(positions, {}, [])
        self._record(positions, standings)
        raise Unproven

    def _check_sizes(self) -> None:
        """Raise `Imprecise` if fractions would be the safer, and can be afforded."""
        proposers = self._proposers
        if not proposers.is_exact and _size_of(proposers) <= SMALL_COUPLING and not suit_floats(proposers):
            raise Imprecise

    def _handed_out(self, mixture: Mixture) -> Script[tuple[dict[str, int], list[float]]]:
        if not self._proposers.is_exact:
            mixture = meeting_the_limits(self._proposers, mixture)
        return self._proposers.hand_out(mixture)

    def _hear(self, progress: Progress) -> None:
        """Take note of a better mixture of a problem in real variables alone."""
        before = self._progress
        if before is not None and before.proven == progress.proven and not self._criterion.takes_two_passes:
            progress = progress._replace(bound=min(progress.bound, before.bound))
        self._progress = progress
        self._can_be_stopped()

    def _can_be_stopped(self) -> None:
        if self._criterion.optimises:
            self._run.best.hand_out = self._hand_out_the_best

    def _hand_out_the_best(self) -> Script[None]:
        """The last pass of a run that was stopped."""
        mixture = self._search.best if self._search else self._fairest_of_the_known()
        assert mixture is not None
        with suppress(Imprecise):
            positions, standings = yield from self._handed_out(mixture)
            self._record(positions, standings)

    def _fairest_of_the_known(self) -> Mixture:
        """The rounds look at few levels, and leave unused what all above those could have."""
        assert self._progress is not None
        proposers = self._proposers
        mixtures = [self._progress.mixture]
        if proposers.is_exact or self._criterion.adds_up:
            return mixtures[0]
        deadline = Deadline.after(LAST_SECONDS, self._run.venue.deadline.clock)
        with suppress(Imprecise, Interrupted), also_stopping(deadline.has_passed):
            Master(proposers, lambda progress: mixtures.append(progress.mixture)).fairest_of_the_known()
        users = proposers.with_utility
        order = NearOrder(self._criterion, proposers.priorities[users].tolist(), proposers.weights[users].tolist(), GAP)
        first, last = (proposers.standings(each)[users].tolist() for each in (mixtures[0], mixtures[-1]))
        return mixtures[-1] if order.compare(last, first) >= 0 else mixtures[0]

    def _record(self, positions: dict[str, int], standings: list[float]) -> None:
        """Leave in the run a decision that the parties have adopted, and what is proven of it."""
        run = self._run
        run.best.hand_out = None
        run.best.take(positions, standings)
        if self._search is not None:
            proven = standings[0] if self._search.is_worst_proven else -math.inf
            bound = math.inf if self._search.is_worst_proven else self._search.bound
            final = standings[:1] if self._search.is_worst_proven else []
        else:
            assert self._progress is not None
            proven, bound = self._progress.proven, self._progress.bound
            final = [each for each in standings if each < proven and not are_near(each, proven, ACCURACY)]
            final = standings[: len(final) + 1] if proven > -math.inf else []
            if self._criterion.takes_two_passes or final:
                bound = math.inf
        if self._criterion.is_total:
            run.bounds.total = bound if bound < math.inf else None
        elif final:
            run.bounds.vector = final
        elif bound < math.inf:
            run.bounds.vector = standings[:1] if are_near(bound, standings[0], GAP) else [bound]
