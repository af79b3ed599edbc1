"""A run of `prices` from its first pass to its last: in floats, and where those cannot be trusted, in fractions."""

import math
from collections.abc import Sequence
from contextlib import suppress

from agentnet.algorithms.linear.exact.simplex import OutOfBudget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.incumbent import Incumbent
from agentnet.algorithms.prices.coordinator.proposals import Restrictions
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
MANY_PORTS = 20  # for a keeper to agree with others on

PROOF_EFFORT = Effort(passes=math.inf, answers=4000)
PROOF_EFFORT_APART = Effort(passes=20, answers=1000)  # each pass is a round trip
PATIENCE = 5  # times as much for a first decision. It must end, or a standing cluster would never see the next edit

UNDECIDED = (
    "prices has found no decision, and cannot prove that there is none; the parties' minimums may not all fit. "
    "A --time-limit lets it search for longer, and --disclose open settles it"
)
BADLY_SCALED = (
    "its numbers differ too much in size for an answer by prices that can be trusted; give real variables ranges near "
    "their values, and measure all utilities in like units"
)


def in_floats_or_fractions(run: Run, agents: Sequence[str], criterion: Criterion) -> Script[Solution | None]:
    """None if there is no decision. Raises `Unproven` if the best one is not proven optimal."""
    proposers = yield from declared_proposers(run, agents, is_exact=False)
    incumbent = Incumbent(run, proposers, criterion)
    if criterion.optimises:
        _note_slow_keepers(run, proposers)
    with suppress(Imprecise):
        return (yield from _solve(run, proposers, criterion, incumbent))
    rival = yield from incumbent.hand_out_unproven()  # before the parties forget their plans

    cause = BADLY_SCALED
    if _size_of(proposers) <= MOST_FOR_FRACTIONS:
        proposers = yield from declared_proposers(run, agents, is_exact=True)
        try:
            return (yield from _solve(run, proposers, criterion, Incumbent(run, proposers, criterion, rival)))
        except OutOfBudget:
            cause = f"{BADLY_SCALED}. In fractions it would take too long"
        except Imprecise:
            run.best.positions = None  # some parties may have adopted what others refused
    if not criterion.optimises or (run.best.positions is None and run.best.hand_out is None):
        raise LimitError(cause)
    run.notes.add(f"the decision is not proven: {cause}")
    raise Unproven


def _note_slow_keepers(run: Run, proposers: Proposers) -> None:
    for name, ports in zip(proposers.names, proposers.coupling.port_ranges):
        if name in proposers.coupling.keepers and ports.stop - ports.start > MANY_PORTS:
            run.notes.add(
                f"agent {name!r} has requirements that are no linear limits, which makes prices slow and its bound "
                "weak. Where they multiply an amount by a switch, let its user require `kw <= most * on` instead"
            )


def _solve(run: Run, proposers: Proposers, criterion: Criterion, incumbent: Incumbent) -> Script[Solution | None]:
    """Solve in the proposers' kind of numbers. Raises `Imprecise` if the answer cannot be trusted."""
    has_plans = yield from proposers.restrict(Restrictions())
    if has_plans and proposers.with_listed_variables:
        is_proven = yield from _search(run, proposers, criterion, incumbent)
    else:
        _check_sizes(proposers)
        optimum = yield from relaxed_optimum(proposers, Restrictions(), criterion, incumbent.hear)
        _check_sizes(proposers)
        incumbent.mixture = optimum
        is_proven = True

    if incumbent.mixture is None and is_proven:
        return None
    if incumbent.mixture is None and incumbent.rival is None:
        raise LimitError(UNDECIDED)
    if not criterion.optimises:  # the search for a conflict asks only whether there is a decision
        return Solution({}, {}, [])
    if is_proven:
        return Solution((yield from incumbent.hand_out()), {}, [])
    yield from incumbent.hand_out_or_keep_the_rival()
    incumbent.note_the_gap()
    raise Unproven


def _search(run: Run, proposers: Proposers, criterion: Criterion, incumbent: Incumbent) -> Script[bool]:
    """Look for a decision with whole listed variables. It returns whether the outcome is proven."""
    search = Search(proposers, criterion, incumbent)
    yield from search.find_any()
    if incumbent.mixture is not None and not criterion.optimises:
        return True
    root = yield from search.relaxed(Restrictions())
    # Floats find good decisions also where only fractions can prove them, so they get their turn first.
    needs_fractions = _needs_fractions(proposers)
    is_proven = True
    try:
        if root is not None:
            is_proven = yield from search.improve(root)
        if not is_proven and not needs_fractions:
            is_proven = yield from search.branch_and_bound(*_efforts(run))
    except (Imprecise, OutOfBudget):
        if incumbent.mixture is None or _would_fractions_do(proposers):
            raise
        return False
    if needs_fractions or (root is None and incumbent.mixture is not None):
        raise Imprecise
    return is_proven and (search.can_prove or incumbent.mixture is None)


def _efforts(run: Run) -> tuple[Effort, Effort]:
    """What branch and bound may take for a proof, and for a first decision."""
    for_a_proof = PROOF_EFFORT_APART if run.venue.separate else PROOF_EFFORT
    if run.options.time_limit:
        return for_a_proof, Effort(passes=math.inf, answers=math.inf)
    return for_a_proof, Effort(*[PATIENCE * each for each in for_a_proof])


def _size_of(proposers: Proposers) -> int:
    return len(proposers.coupling.entries.values) + len(proposers.names)


def _would_fractions_do(proposers: Proposers) -> bool:
    """Whether these proposers work in floats, and fractions would be quick."""
    return not proposers.is_exact and _size_of(proposers) <= SMALL_COUPLING


def _needs_fractions(proposers: Proposers) -> bool:
    """Whether the numbers so far make fractions the safer choice."""
    return _would_fractions_do(proposers) and not suit_floats(proposers)


def _check_sizes(proposers: Proposers) -> None:
    if _needs_fractions(proposers):
        raise Imprecise
