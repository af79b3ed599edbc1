"""A search for good assignments that proves nothing: breakout, with the agents' utilities as further requirements.

Each agent is given a *target* that would make the incumbent fairer. It takes the moves that most lessen the weighted
distance from all targets and requirements. Where none does, what is still unmet weighs more, like a rising price.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.algorithms.prune.local_search.agent.move_estimates import BROKEN
from agentnet.algorithms.prune.local_search.messages import Check, Sample, Samples
from agentnet.algorithms.prune.local_search.moves import Moves
from agentnet.algorithms.prune.proof.messages import Verdict
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.census import Census
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Script, ask

TABU_STEPS = 6
FADING = 0.1  # of the weight that a target has gained, once it is met
MOST_AT_ONCE = 64


class CannotEstimate(Exception):
    """Some agent cannot estimate its moves."""


class Breakout:
    """An *entry* is one move as one agent sees it."""

    def __init__(self, census: Census, agents: Sequence[str], incumbent: Incumbent) -> None:
        self._agents, self._incumbent, self._names = agents, incumbent, list(census.domains)
        self._random = np.random.default_rng(0)
        places = {name: place for place, name in enumerate(self._names)}
        self._moves = moves = Moves([census.sizes[name] for name in self._names])
        self._own = [np.array([places[name] for name in census.agents[agent].domains], np.intp) for agent in agents]
        self._mentions: list[list[int]] = [[] for _ in places]
        self._factors: list[list[tuple[int, int]]] = [[] for _ in places]
        for number, agent in stoppable(enumerate(agents)):
            for place in self._own[number].tolist():
                self._mentions[place].append(number)
            for whole, shape in enumerate(census.agents[agent].wholes):
                for name in shape.scope:
                    self._factors[places[name]].append((number, whole))
        entries = [moves.of(each.tolist()) for each in stoppable(self._own)]
        self._ends = np.cumsum([0, *map(len, entries)]).tolist()
        self._entry_moves, self._entry_agents = (
            np.concatenate(entries),
            np.repeat(np.arange(len(agents)), np.diff(self._ends)),
        )
        self._after, self._strains, self._reliefs = np.zeros((3, self._ends[-1]))
        self.cares = np.array([bool(census.agents[agent].terms) for agent in agents])
        self.utilities, self._broken = np.zeros(len(agents)), np.zeros(len(agents), bool)
        self._presses, self._scales = np.zeros(len(agents), int), np.empty(0)
        self.positions = np.zeros(len(places), np.intp)
        self._free_from = np.zeros(len(places), int)
        self._changed = set(range(len(agents)))
        self._unchecked, self._verdicts = set(self._changed), dict[str, Verdict]()
        self.steps = 0

    def toward(self, targets: Floats, total: float, steps: int) -> Script[bool]:
        """From the incumbent, until the utilities meet their targets and the `total`. False if the steps run out."""
        if best := self._incumbent.positions:
            self._move(np.arange(len(self._names)), np.array([best[name] for name in self._names], np.intp))
        weights, afresh = np.ones(len(self._agents) + 1), True
        for _ in range(steps):
            yield from self._sample(afresh)
            afresh, self.steps = False, self.steps + 1
            short = (self.utilities < targets) & self.cares
            if not self._broken.any():
                met = not short.any() and self.utilities.sum() >= total
                if self._incumbent.might_yield_to(self.utilities[self.cares]):
                    met &= yield from self._offer()
                if met:
                    return True
            self._step(targets, total, weights)
        return False

    def _sample(self, afresh: bool) -> Script[None]:
        numbers = range(len(self._agents)) if afresh else sorted(self._changed)
        begins = {
            self._agents[each]: Begin(Sample(self.positions[self._own[each]], int(self._presses[each]), afresh), [])
            for each in numbers
        }
        for number, report in zip(numbers, (yield from ask(Pass([], begins), Samples)).values()):
            if not report.moves:
                raise CannotEstimate
            own = slice(self._ends[number], self._ends[number + 1])
            self._after[own], self._strains[own], self._reliefs[own] = report.moves
            self.utilities[number], self._broken[number], self._presses[number] = report.utility, report.broken, 0
        self._changed = set()
        if afresh:  # a typical change of each utility
            changes = abs(self._after - self.utilities[self._entry_agents])
            sizes, moving = (
                np.bincount(self._entry_agents, each, len(self._agents)) for each in (changes, changes > 0)
            )
            self._scales = (sizes + 1e-30) / (moving + 1e-30)

    def _offer(self) -> Script[bool]:
        begins = {
            self._agents[each]: Begin(Check(self.positions[self._own[each]]), []) for each in sorted(self._unchecked)
        }
        self._verdicts |= yield from ask(Pass([], begins), Verdict)
        self._unchecked = set()
        if not all(verdict.feasible for verdict in self._verdicts.values()):
            return False
        utilities = {agent: each.utility for agent, each in self._verdicts.items() if each.utility is not None}
        return self._incumbent.offer_found(dict(zip(self._names, self.positions.tolist())), utilities)

    def _step(self, targets: Floats, total: float, weights: Floats) -> None:
        agents, count = self._entry_agents, len(self._moves.variables)
        now = _distance(targets - self.utilities, self._scales)
        rises = _distance(targets[agents] - self._after, self._scales[agents]) - now[agents]
        costs: Any = np.bincount(self._entry_moves, self._strains + weights[agents] * rises, count)
        lack, toward_total = total - self.utilities.sum(), np.zeros(count)
        if total > -math.inf:
            gains = np.bincount(self._entry_moves, self._after - self.utilities[agents], count)
            scale = self._scales[self.cares].mean()
            toward_total = _distance(lack - gains, scale) - _distance(np.array(lack), scale)
            costs += weights[-1] * toward_total
        ends, variables = self._moves.targets(self.positions), self._moves.variables
        barred = (self._free_from > self.steps)[variables] | (ends == self.positions[variables])
        costs += 1e-6 * self._random.random(count) + 1e30 * barred
        if costs.min(initial=0) < 0:
            chosen = self._apart(costs)
        else:
            reliefs = np.bincount(self._entry_moves, self._reliefs + (now > 0)[agents] * rises, count)
            reliefs += toward_total * (lack > 0)
            weights += np.where(np.append(now > 0, lack > 0), 1, FADING * (1 - weights))
            self._strains += self._reliefs
            self._presses += self._broken
            costs += reliefs + 1e15 * (reliefs >= 0) * (1 + self._random.random(count))
            chosen = costs.argmin(keepdims=True) if count else np.empty(0, np.intp)
        self._move(variables[chosen], ends[chosen])
        self._free_from[variables[chosen]] = (
            self.steps + 2 + self._random.integers(min(TABU_STEPS, 1 + len(self._names) // 4))
        )

    def _apart(self, costs: Floats) -> Indices:
        """The best moves that share no factor, so that each has the effect that was sampled."""
        (good,) = (costs < 0).nonzero()
        chosen, taken = [], set[tuple[int, int]]()
        for move in good[costs[good].argsort()[:MOST_AT_ONCE]].tolist():
            if taken.isdisjoint(factors := self._factors[self._moves.variables[move]]):
                chosen.append(move)
                taken.update(factors)
        return np.array(chosen, np.intp)

    def _move(self, variables: Indices, ends: Indices) -> None:
        for variable in variables[self.positions[variables] != ends].tolist():
            self._changed.update(self._mentions[variable])
        self.positions[variables] = ends
        self._unchecked |= self._changed


def _distance(lack: Floats, scale: Floats) -> Floats:
    return np.asarray((lack.clip(0) / scale + BROKEN) * (lack > 0))
