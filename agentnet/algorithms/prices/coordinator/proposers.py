"""The proposers as the coordinator sees them: the passes that ask them, and the proposals that they have made."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.program import Agents
from agentnet.algorithms.prices.coordinator.coupling import Coupling, declarations_to_ask, summed
from agentnet.algorithms.prices.coordinator.proposals import Answer, Mixture, Prices, Proposal, Restrictions
from agentnet.algorithms.prices.messages import (
    Adopt,
    Adopted,
    Declared,
    Failed,
    Fit,
    Fitted,
    MakeWhole,
    Numbers,
    PartyMix,
    Proposals,
    Propose,
    Restrict,
    Rounding,
    number_type,
    packed,
    unpacked,
)
from agentnet.model.errors import RunError
from agentnet.model.interruption import stoppable
from agentnet.model.problem import EVEN
from agentnet.model.values.numbers import Floats
from agentnet.protocol.messages import Begin, Report, Task
from agentnet.protocol.passes import Pass, Run, Script

R = TypeVar("R", bound=Report)


def declared_proposers(run: Run, agents: Sequence[str], is_exact: bool) -> Script["Proposers"]:
    """Have the parties declare their limits and ports."""
    tasks = declarations_to_ask(run.census, agents, is_exact)
    reports = yield from _run_pass(tasks, Declared)
    return Proposers(run, Coupling(run.census, tasks, reports), reports, is_exact)


def _run_pass(tasks: Mapping[str, Task], kind: type[R]) -> Script[dict[str, R]]:
    """Run a pass. Raises `Imprecise` if floats have failed some party."""
    reports = yield Pass([], {agent: Begin(task, []) for agent, task in tasks.items()})
    answers = {}
    for agent, report in reports.items():
        if isinstance(report, Failed):
            raise Imprecise
        if not isinstance(report, kind):
            raise RunError(f"agent {agent!r} sent a {type(report).__name__} where a {kind.__name__} was due")
        answers[agent] = report
    return answers


class Proposers:
    """They are numbered in the order of the draw. `proposals` has each one's within the present restrictions.

    `passes` and `answers` count the work that they have been asked for.
    """

    def __init__(self, run: Run, coupling: Coupling, declared: Mapping[str, Declared], is_exact: bool) -> None:
        self._run = run
        self.coupling = coupling
        self.is_exact = is_exact
        self.names = coupling.proposers
        count = len(self.names)
        registrations = [run.census.agents[name] for name in self.names]
        claims = [each.claim if run.options.criterion.heeds_claims else EVEN for each in registrations]
        self.with_utility = np.flatnonzero([each.has_utility for each in registrations])
        self.with_listed_variables = [at for at, name in enumerate(self.names) if declared[name].has_listed_variables]
        self.priorities = np.array([claim.priority for claim in claims], np.intp)
        self.weights = np.array([claim.weight for claim in claims], float)
        self.first_tier = self.with_utility[self.agents().first_tier(self.with_utility)]

        self.share_rows = len(coupling.least) + np.arange(count)
        self.standing_rows = self.share_rows + count
        self.proposals: list[dict[int, Proposal]] = [{} for _ in self.names]
        self.bests: Numbers = np.zeros(count, number_type(is_exact))
        self.suit_floats = True
        # By proposer, over all restrictions so far. One that leaves little choice says nothing of a party's sizes.
        self.largest_ports = np.zeros(count)
        self.standing_spreads = np.zeros(count)
        self.passes = 0
        self.answers = 0
        self._restricted: list[Restrict | None] = [None] * count
        self._levels_kept = [0] * count  # of those that each proposer was asked about
        self._levels_asked: dict[int, list[int]] = {}  # by proposer, their places among those of the latest round
        self._blocks = coupling.blocks(coupling.port_ranges)
        self._block_rows = [np.unique(block.rows, return_inverse=True) for block in self._blocks]

    def agents(self) -> Agents:
        """The proposers as the agents of a program whose standings count from 0."""
        return Agents(np.zeros(len(self.names)), self.priorities, self.weights)

    def all_proposals(self) -> list[Proposal]:
        return [proposal for own in self.proposals for proposal in own.values()]

    def _ask(self, tasks: Mapping[int, Task], kind: type[R]) -> Script[dict[int, R]]:
        """Run a pass among some proposers, and count it."""
        self.passes += bool(tasks)
        self.answers += len(tasks)
        reports = yield from _run_pass({self.names[proposer]: task for proposer, task in tasks.items()}, kind)
        return {proposer: reports[self.names[proposer]] for proposer in tasks}

    def restrict(self, restrictions: Restrictions) -> Script[bool]:
        """Get first proposals from those whose restrictions change. False if some proposer has no plan within them."""
        floors = dict.fromkeys(self.first_tier.tolist(), restrictions.floor)
        tasks = {}
        for proposer, name in enumerate(self.names):
            branches = list(restrictions.branches.get(proposer, ()))
            task = Restrict(branches, floors.get(proposer), self.coupling.narrowed_ranges(name))
            if task != self._restricted[proposer]:
                tasks[proposer] = task
                self._restricted[proposer] = None  # in case the pass fails
        reports = yield from self._ask(tasks, Proposals)
        for proposer, report in stoppable(reports.items(), 16):
            self._restricted[proposer] = tasks[proposer]
            self.suit_floats &= report.suit_floats
            self.proposals[proposer] = {}
            if report.numbers:
                self.bests[proposer] = unpacked(report.values)[0, -1]
            self._keep(proposer, report)
        return all(self.proposals)

    def _keep(self, proposer: int, report: Proposals) -> None:
        """Keep the report's new proposals."""
        block = self._blocks[proposer]
        coupling_rows, places = self._block_rows[proposer]
        rows = np.append(coupling_rows, [self.share_rows[proposer], self.standing_rows[proposer]])
        if report.numbers and not self.is_exact:
            spread = self.bests[proposer] - report.values[:, -1].min()
            self.standing_spreads[proposer] = max(self.standing_spreads[proposer], spread)
            self.largest_ports[proposer] = abs(report.values[:, :-1]).max(initial=self.largest_ports[proposer])
        for number, values in zip(report.numbers, unpacked(report.values)):
            entries = summed(places, block.values * values[block.columns], len(rows))
            entries[-2:] = [1, values[-1] - self.bests[proposer]]
            used = np.flatnonzero(entries)
            proposal = Proposal(proposer, number, values[:-1], values[-1], rows[used], entries[used])
            self.proposals[proposer][number] = proposal

    def prices_from(self, by_row: Numbers, floors: Floats) -> Prices:
        """The prices that a master's dual prices mean."""
        standings = by_row[self.standing_rows]
        to_beat = standings * self.bests - by_row[self.share_rows]
        return Prices(self.coupling.port_prices(by_row), standings, to_beat, floors)

    def ask_at(self, price_sets: Sequence[Prices], margin: float = 0) -> Script[list[Answer]]:
        """Run a round of prices. A gain within the margin does not count."""
        port_prices = np.array([each.ports for each in price_sets])
        standings = np.array([each.standings for each in price_sets])
        to_beat = np.array([each.to_beat for each in price_sets])
        floors = np.array([each.floors for each in price_sets])
        tasks = {}
        asked = {}  # by proposer, the sets that have a price for it
        for proposer, ports in stoppable(enumerate(self.coupling.port_ranges), 64):
            prices = np.column_stack([port_prices[:, ports], standings[:, proposer]])
            sets = np.flatnonzero((prices != 0).any(axis=1))
            if len(sets):
                asked[proposer] = sets.tolist()
                tasks[proposer] = Propose(
                    prices=packed(prices[sets]),
                    to_beat=packed(to_beat[sets, proposer] + margin),
                    floors=[floor if floor > -np.inf else None for floor in floors[sets, proposer].tolist()],
                    noises=[price_sets[at].noise for at in asked[proposer]],
                    levels_kept=self._levels_kept[proposer],
                    first_unknown=max(self.proposals[proposer]) + 1,
                )
        self._run.method.price_rounds += bool(tasks)
        reports = yield from self._ask(tasks, Proposals)

        levels = [at for at, each in enumerate(price_sets) if each.noise is not None]
        self._levels_asked = {each: [levels.index(at) for at in sets if at in levels] for each, sets in asked.items()}
        beating: list[list[Proposal]] = [[] for _ in price_sets]
        for proposer, report in stoppable(reports.items(), 64):
            self._keep(proposer, report)
            for at, number in zip(asked[proposer], report.best):
                if number is not None:
                    beating[at].append(self.proposals[proposer][number])
        return [Answer(proposals, self._gain_of(proposals, prices)) for proposals, prices in zip(beating, price_sets)]

    def _gain_of(self, proposals: Sequence[Proposal], prices: Prices) -> float:
        gain = 0.0
        for proposal in proposals:
            worth = prices.ports[self.coupling.port_ranges[proposal.proposer]] @ proposal.ports
            worth += prices.standings[proposal.proposer] * proposal.standing
            gain += float(worth - prices.to_beat[proposal.proposer])
        return gain

    def keep_levels(self, count: int) -> None:
        """From now on, have the proposers keep to the first so many levels of the latest round."""
        for proposer, places in self._levels_asked.items():
            self._levels_kept[proposer] += sum(place < count for place in places)

    def forget_levels(self) -> None:
        self._levels_kept = [0] * len(self.names)

    def standings(self, mixture: Mixture) -> Floats:
        """Each proposer's standing under the mixture."""
        owners = np.array([proposal.proposer for proposal in mixture.proposals], np.intp)
        standings = np.array([proposal.standing for proposal in mixture.proposals], self.bests.dtype)
        return summed(owners, standings * mixture.shares, len(self.names)).astype(float)

    def worst_in(self, mixture: Mixture) -> float:
        """The first tier's lowest standing under the mixture."""
        return float(self.standings(mixture)[self.first_tier].min(initial=np.inf))

    def port_values(self, mixture: Mixture) -> Numbers:
        """The value of each of the coupling's ports under the mixture."""
        values = np.zeros_like(self.coupling.lower)
        values[self.coupling.direct] = mixture.direct
        for proposal, share in zip(mixture.proposals, mixture.shares):
            values[self.coupling.port_ranges[proposal.proposer]] += share * proposal.ports
        return values

    def _mixes(self, mixture: Mixture) -> list[PartyMix]:
        places: list[list[int]] = [[] for _ in self.names]
        for place, proposal in enumerate(mixture.proposals):
            places[proposal.proposer].append(place)
        return [PartyMix([mixture.proposals[at].number for at in own], packed(mixture.shares[own])) for own in places]

    def roundings(self, mixture: Mixture) -> Script[dict[int, Rounding]]:
        """Ask each proposer that has listed variables how to make its mix whole."""
        mixes = self._mixes(mixture)
        return self._ask({proposer: MakeWhole(mixes[proposer]) for proposer in self.with_listed_variables}, Rounding)

    def fit(self, tasks: Mapping[int, Fit]) -> Script[dict[int, Fitted]]:
        """Run a round in which some proposers each fit a whole plan into some room."""
        self._run.method.price_rounds += bool(tasks)
        return self._ask(tasks, Fitted)

    def hand_out(self, mixture: Mixture) -> Script[tuple[dict[str, int], list[float]]]:
        """Have all parties adopt the mixture. It returns the shared positions, and the standings from the lowest up."""
        all_digits = self.is_exact or not self.suit_floats
        by_party = self.coupling.positions(self.port_values(mixture), all_digits)
        mixes = dict(zip(self.names, self._mixes(mixture)))
        tasks = {agent: Adopt(positions, mixes.get(agent), all_digits) for agent, positions in by_party.items()}
        reports = yield from _run_pass(tasks, Adopted)
        shared = {name: position for positions in by_party.values() for name, position in positions.items()}
        return shared, sorted([report.standing for report in reports.values() if report.standing is not None])
