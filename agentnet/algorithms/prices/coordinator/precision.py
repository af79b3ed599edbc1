"""A run of `prices` from its first pass to its last: in floats, and where those cannot be trusted, in fractions."""

import math
from collections.abc import Sequence
from contextlib import suppress

from agentnet.algorithms.linear.exact.simplex import OutOfBudget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.incumbent import Incumbent
from agentnet.algorithms.prices.coordinator.proposals import (
    Restrictions,
)
from agentnet.algorithms.prices.coordinator.proposers import Proposers, declared_proposers
from agentnet.algorithms.prices.coordinator.relaxation import relaxed_optimum
from agentnet.algorithms.prices.coordinator.search import Effort, Search
from agentnet.algorithms.prices.coordinator.sizing import suit_floats
from agentnet.model.criteria import Criterion
from agentnet.model.errors import LimitError
from agentnet.protocol.passes import Run, Script, Solution, Unproven

# A coupling's size is the number of its entries and its proposers.
SMALL_COUPLING = 300  # up to which numbers of unlike sizes go to fractions at once
MOST_FOR_FRACTIONS = 5000  # beyond which they would take minutes, also where floats have failed

PROOF_EFFORT = Effort(passes=math.inf, answers=4000)
PROOF_EFFORT_APART = Effort(passes=20, answers=1000)  # each pass is a round trip

BADLY_SCALED = (
    "its numbers differ too much in size for an answer by prices that can be trusted; give real variables ranges near "
    "their values, and measure all utilities in like units"
)


def in_floats_or_fractions(run: Run, agents: Sequence[str], criterion: Criterion) -> Script[Solution | None]:
    """None if there is no decision. Raises `Unproven` if the best one is not proven optimal."""
    proposers = yield from declared_proposers(run, agents, is_exact=False)
    incumbent = Incumbent(run, proposers, criterion)
    with suppress(Imprecise):
        return (yield from _solve(run, proposers, criterion, incumbent))
    yield from incumbent.hand_out_unproven()  # now, since the parties are about to forget their plans

    cause = BADLY_SCALED
    if _size_of(proposers) <= MOST_FOR_FRACTIONS:
        proposers = yield from declared_proposers(run, agents, is_exact=True)
        try:
            return (yield from _solve(run, proposers, criterion, Incumbent(run, proposers, criterion)))
        except OutOfBudget:
            cause = f"{BADLY_SCALED}. In fractions it would take too long"
        except Imprecise:
            run.best.positions = None  # some parties may have adopted what others refused
    if not criterion.optimises or (run.best.positions is None and run.best.hand_out is None):
        raise LimitError(cause)
    run.notes.add(f"the decision is not proven: {cause}")
    raise Unproven


def _solve(run: Run, proposers: Proposers, criterion: Criterion, incumbent: Incumbent) -> Script[Solution | None]:
    """Solve in the proposers' kind of numbers. Raises `Imprecise` if the answer cannot be trusted."""
    yield from proposers.restrict(Restrictions())
    _check_sizes(proposers)
    if proposers.with_listed_variables:
        is_proven = yield from _search(run, proposers, criterion, incumbent)
    else:
        optimum = yield from relaxed_optimum(proposers, Restrictions(), criterion, incumbent.hear)
        _check_sizes(proposers)
        incumbent.mixture = optimum
        is_proven = True

    if incumbent.mixture is None:
        if not is_proven:
            raise Imprecise
        return None
    if not criterion.optimises:  # the search for a conflict asks only whether there is a decision
        return Solution({}, {}, [])
    positions = yield from incumbent.hand_out()
    if not is_proven:
        incumbent.note_the_gap()
        raise Unproven
    return Solution(positions, {}, [])


def _search(run: Run, proposers: Proposers, criterion: Criterion, incumbent: Incumbent) -> Script[bool]:
    """Look for a decision with whole listed variables. It returns whether the outcome is proven."""
    effort = PROOF_EFFORT_APART if run.venue.separate else PROOF_EFFORT
    search = Search(proposers, criterion, effort, incumbent)
    root = yield from search.relaxed(Restrictions())
    _check_sizes(proposers)
    if root is None:
        return True
    try:
        return (yield from search.solve(root))
    except (Imprecise, OutOfBudget):
        if incumbent.mixture is None or _would_fractions_do(proposers):
            raise
        return False


def _size_of(proposers: Proposers) -> int:
    return len(proposers.coupling.entries.values) + len(proposers.names)


def _would_fractions_do(proposers: Proposers) -> bool:
    """Whether these proposers work in floats, and fractions would be quick."""
    return not proposers.is_exact and _size_of(proposers) <= SMALL_COUPLING


def _check_sizes(proposers: Proposers) -> None:
    """Raise `Imprecise` if the numbers so far make fractions the safer choice."""
    if _would_fractions_do(proposers) and not suit_floats(proposers):
        raise Imprecise
