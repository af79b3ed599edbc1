"""Shift utility between the terms of a sum, so that each is at its best where the total is.

A relaxation counts a dropped term at its best, which is far too kind unless the terms agree. So neighbours pool their
terms over the same variables, and each term gets a price for each value. A value's prices add up to nothing, and move
until all its terms think equally well of it. This is max-sum diffusion, with momentum.
"""

import math
from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.prune.cost_shifting.messages import Pool, Quote, Quoted, Weigh, Weight
from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.model.values.numbers import DIGITS, PLACES, Floats
from agentnet.planning import factors
from agentnet.planning.census import Census, exceeds
from agentnet.planning.tree import Draft, number
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Run, Script, ask

MOMENTUM = 0.7
MOST_SWEEPS = 100
PATIENCE = 5  # sweeps, over which the bound must gain a share of all that it has gained
WORTHWHILE = 0.003


class Prices:
    """An *entry* is one term's price for one value, and a *slot* is that value."""

    def __init__(self, census: Census, terms: dict[str, list[int]], places: int, largest: float, gain: int) -> None:
        """Two totals that differ do so by at least `gain` billionths."""
        self.gain = gain
        self.margins: dict[str, float] = {}  # by which a variable's best value leads its next
        self._terms, self._places, self._largest = terms, places, largest
        self._firsts: dict[str, int] = {}
        slots, shares, axes, self._ends, count = list[int](), [], [], [0], 0
        for agent, numbers in terms.items():
            for scope in [census.agents[agent].shape(each).scope for each in numbers]:
                for name in scope:
                    if name not in self._firsts:
                        self._firsts[name], count = count, count + census.sizes[name]
                    axes.append(len(slots))
                    slots += range(self._firsts[name], self._firsts[name] + census.sizes[name])
                    shares += [1 / len(scope)] * census.sizes[name]
            self._ends.append(len(slots))
        self._slots, self._shares, self._axes, self._count = np.array(slots), np.array(shares), np.array(axes), count
        self._prices = np.zeros(len(slots))

    def settle(self) -> Script[int]:
        """Returns how many sweeps it took."""
        slots, shares = self._slots, self._shares
        weights = np.bincount(slots, shares)
        prices, step, bounds = self._prices, np.zeros(len(slots)), list[float]()
        means = np.zeros(self._count)
        while len(bounds) < MOST_SWEEPS:
            bests = yield from self._quote(prices, keep=False)
            tops = np.maximum.reduceat(bests, self._axes)
            if (bound := float(tops @ shares[self._axes])) == -math.inf:
                break
            if bound < min(bounds, default=math.inf):
                self._prices = prices
            bounds.append(min(bound, *bounds[-1:]) if bounds else bound)
            if len(bounds) > PATIENCE and bounds[-1 - PATIENCE] - bounds[-1] <= WORTHWHILE * (bounds[0] - bounds[-1]):
                break
            # A forbidden value counts as very poor, so that prices stay finite.
            losses = (bests - np.repeat(tops, np.diff(self._axes, append=len(slots)))).clip(-self._largest / 8)
            means = np.bincount(slots, shares * losses) / weights
            step = MOMENTUM * step + shares * (means[slots] - losses)
            prices = prices + step
        for name, own in zip(self._firsts, np.split(means, list(self._firsts.values())[1:])):
            self.margins[name] = float(np.ptp(np.sort(own)[-2:]))
        yield from self._quote(self._exact(), keep=True)
        return len(bounds)

    def _exact(self) -> Floats:
        """Rounded so that they still cancel, and so that no term gets more digits than a float holds."""
        units = np.rint(self._prices.clip(-self._largest, self._largest) * 10**self._places)
        slots, firsts = np.unique(self._slots, return_index=True)
        units[firsts] -= np.bincount(self._slots, units)[slots]
        return np.asarray(units / 10**self._places * (abs(units).sum() < 10**DIGITS / 2))

    def _quote(self, prices: Floats, keep: bool) -> Script[Floats]:
        spans = zip(self._terms, self._ends, self._ends[1:])
        begins = {agent: Begin(Quote(prices[start:end], keep), []) for agent, start, end in spans}
        return np.concatenate([each.bests for each in (yield from ask(Pass([], begins), Quoted)).values()])


def pooled(run: Run, agents: Sequence[str], region: Region) -> Script[Prices | None]:
    """None if no terms are small enough, or if their digits leave no room for prices."""
    census, groups, small = run.census, dict[frozenset[str], list[Draft]](), dict[str, list[int]]()
    for agent in agents:
        for term in census.agents[agent].term_numbers():
            if (scope := census.agents[agent].shape(term).scope) and not exceeds(
                scope, census.sizes, factors.LARGEST_KEPT_UTILITY
            ):
                small.setdefault(agent, []).append(term)
                groups.setdefault(frozenset(scope), []).append(
                    Draft(agent, (), [], [census.item(agent, term, census.sizes)])
                )
    weights = (
        yield from ask(Pass([], {agent: Begin(Weigh(own), []) for agent, own in small.items()}), Weight)
    ).values()
    if not (largest := sum([each.largest for each in weights])):
        return None
    needed, limit = max([each.places for each in weights]), min(PLACES, DIGITS - 2 - math.ceil(math.log10(largest)))
    if needed > limit:
        return None
    places, leading = min(limit, max(needed, 3 - math.floor(math.log10(largest / len(groups))))), dict[str, list[int]]()
    for leader, *followers in groups.values():
        leader.children = followers
        leading.setdefault(leader.agent, []).append(leader.items[0].number)
        for each in followers:
            region.set_aside(each.agent, each.items[0].number)
    tree = number([group[0] for group in groups.values() if len(group) > 1], census.sizes)
    begins = {agent: Begin(Pool(leading.get(agent, []), places), []) for agent in small}
    for node in tree:
        begins[node.agent].nodes.append(node)
    yield from ask(Pass([], begins), Quoted)
    is_all = sum(map(len, small.values())) == sum(
        [bool(scope) for agent in agents for scope in census.agents[agent].terms]
    )
    return Prices(census, leading, places, largest, 10 ** (PLACES - needed) if is_all else 1)
