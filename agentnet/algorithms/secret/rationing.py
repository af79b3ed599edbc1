"""What a trustee computes for nested limits: units go to the lowest level first.

That is the leximin optimum if each utility rises with every unit until it is at its best, and each limit allows all up
to some amount. A unit's key is two words: the level before it, and the level after it reversed. A unit that is of no
use, or is cut, has all ones. Each limit merges the sorted lists below it, and cuts them at its secret capacity. Then a
bit for each unit that is left goes back down the same merges.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from agentnet.algorithms.secret.circuits import WORD, add, every, fold, greater, merge, merging, unmerge
from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.nesting import Nesting, Pool
from agentnet.algorithms.secret.rounds import (
    FEASIBLE,
    FLAGS,
    KEPT_BYTES,
    UNSUITED,
    WORKING_BYTES,
    Cost,
    Rounds,
    adding,
    alone,
    comparing,
    ordering,
    side_by_side,
    stages_of,
)
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin
from agentnet.model.interruption import stoppable

MOST_UNITS = 2**21  # past this, even to list the merges takes too long


class Rationing:
    def __init__(self, nesting: Nesting, inputs: Mapping[Source, Shared]) -> None:
        self._nesting, self._inputs = nesting, inputs
        self._keys: dict[int, Shared] = {}
        self._swaps: dict[int, list[Shared]] = {}
        self._given: dict[int, Shared] = {}
        self._flags = np.empty(0, np.uint8)
        self._amounts: dict[str, Shared] = {}

    def run(self) -> Rounds[None]:
        nesting = self._nesting
        yield from alone(self._gather_flags())
        yield from side_by_side([pool.sources for pool in nesting.pools], self._make)
        yield from side_by_side([() for _ in nesting.roots], lambda place: self._grant(nesting.roots[place]))
        yield from side_by_side(_parents(nesting), self._hand_down)
        self._amounts = {name: _count(self._given[pool]) for name, pool in nesting.users.items()}
        names = list(nesting.totals)
        yield from side_by_side(_parts(nesting), lambda place: self._add_up(names[place]))

    def _gather_flags(self) -> Circuit[None]:
        flags = [self._inputs[agent, len(own)] for agent, own in self._nesting.inputs.items()]
        self._flags = yield from every(np.stack(flags, -1).astype(np.uint8))

    def _make(self, number: int) -> Circuit[None]:
        length, sources, source = self._nesting.pools[number]
        lists = [self._keys.pop(each) for each in sources]
        if len(lists) == 2:
            keys, self._swaps[number] = yield from merge(*lists)
        elif source is None:
            keys = lists[0][:, :length]
        elif lists:
            keys = ~(yield from conjoin(~lists[0], self._inputs[source][:, :length, None]))
        else:
            keys = self._inputs[source].reshape(2, length, 2)
        self._keys[number] = keys

    def _grant(self, root: int) -> Circuit[None]:
        """With no decision, no unit is given, so that the answers say nothing more."""
        firsts = self._keys.pop(root)[..., :1]
        useful = yield from greater(~np.zeros_like(firsts), firsts)
        self._given[root] = yield from conjoin(useful, self._flags[:, 1:])

    def _hand_down(self, number: int) -> Circuit[None]:
        pools = self._nesting.pools
        sources, bits = pools[number].sources, self._given[number]
        if len(sources) == 2:
            self._given |= zip(sources, (yield from unmerge(bits, self._swaps.pop(number), pools[sources[0]].length)))
        elif sources:
            self._given[sources[0]] = np.pad(bits, [(0, 0), (0, pools[sources[0]].length - bits.shape[1])])

    def _add_up(self, name: str) -> Circuit[None]:
        words = np.stack([self._amounts[part] for part in self._nesting.totals[name]], -1)
        while (end := words.shape[-1] // 2 * 2) > 0:
            words = np.concatenate([(yield from add(words[:, 0:end:2], words[:, 1:end:2])), words[:, end:]], -1)
        self._amounts[name] = words[:, 0]

    def verdict(self, share: int) -> int:
        suits, allows = (self._flags[share] & 1).tolist()
        return int(FEASIBLE * allows + UNSUITED * (1 - suits))

    def position(self, name: str, share: int) -> int:
        """A variable that only limits mention stays at its first value."""
        return int(fold(self._amounts[name])[share]) % 2**32 if name in self._amounts else 0


def _count(bits: Shared) -> Shared:
    """Of ones that come before all zeros, as a word. The `k`th turns `k - 1` into `k`, so this takes no AND."""
    counts = np.arange(bits.shape[1] + 1, dtype=WORD)
    return fold(np.bitwise_xor.reduce((bits & 1) * (counts[1:] ^ counts[:-1]), axis=1))


def _parents(nesting: Nesting) -> list[list[int]]:
    parents = {source: [number] for number, pool in enumerate(nesting.pools) for source in pool.sources}
    return [parents.get(number, []) for number in range(len(nesting.pools))]


def _parts(nesting: Nesting) -> list[list[int]]:
    places = {name: place for place, name in enumerate(nesting.totals)}
    return [[places[part] for part in parts if part in places] for parts in nesting.totals.values()]


def predict(nesting: Nesting) -> Cost:
    pools, agents = nesting.pools, len(nesting.inputs)
    units = sum([pools[each].length for each in nesting.users.values()])
    if units > MOST_UNITS:
        return Cost(memory=WORKING_BYTES * units * units.bit_length())
    ups, downs = list[Cost](), list[Cost]()
    for pool in stoppable(pools, 16):
        layers = _layers(pool, pools)
        is_cut = len(pool.sources) == 1 and pool.input is not None
        ups.append(Cost(16 * pool.length, 1) if is_cut else ordering(sum(layers), 2, len(layers)))
        downs.append(Cost(sum(layers), len(layers)))
    granted, sources = sum([pools[root].length for root in nesting.roots]), [pool.sources for pool in pools]
    sums = [Cost().then(adding(len(parts) - 1), stages_of(len(parts))) for parts in nesting.totals.values()]
    cost = Cost(FLAGS * (agents - 1), stages_of(agents)).then(_along(ups, sources)).then(_along(downs, sources))
    cost = cost.then(comparing(granted, 1).then(Cost(granted, 1)), bool(nesting.roots)).then(
        _along(sums, _parts(nesting))
    )
    return cost._replace(memory=2 * units * (WORKING_BYTES + 3 * KEPT_BYTES) + 20 * sum([each.bytes for each in downs]))


def _layers(pool: Pool, pools: list[Pool]) -> list[int]:
    lengths = [pools[source].length for source in pool.sources]
    return [layer.shape[1] for layer in merging(*lengths)[0]] if len(lengths) == 2 else []


def _along(costs: list[Cost], needs: Sequence[Sequence[int]]) -> Cost:
    """Of jobs that run side by side, each after earlier ones that it needs."""
    ends: list[int] = []
    for cost, before in zip(costs, needs):
        ends.append(max([ends[each] for each in before], default=0) + cost.rounds)
    return Cost(sum([cost.bytes for cost in costs]), max(ends, default=0))
