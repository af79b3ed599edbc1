"""Which of a region's units fit into one pass, under a cap on table size."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from agentnet.algorithms.prune.proof.coordinator.region import Unit
from agentnet.planning.census import Item, cells
from agentnet.planning.cost import predict
from agentnet.planning.elimination import Order, TooWide, eliminations
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import number
from agentnet.planning.widening import Widening

T = TypeVar("T")

PRECISION = 8  # a search for the most that fit may fall short by one in so many
NEARLY_FULL = 0.4  # of the cap, in all joins together; a search for more would seldom find any
COSTLY_CAP = 3**11  # from here on, a pass takes far longer than planning it again
LARGEST_MINI_BUCKET = 3**8  # its agent has to go through every cell
KEPT_BYTES, WORKING_BYTES = 16, 1000  # for each cell of every join, and of the largest


class Selection(NamedTuple):
    """The `first` units were kept for their rank, and the others because there was room left.

    The order also has room for the `mini_buckets` of dropped units.
    """

    kept: list[Unit]
    dropped: list[Unit]
    order: Order
    first: int
    mini_buckets: Sequence[Unit] = ()


class TableLimit(NamedTuple):
    """`cap` is the most cells of one join."""

    cap: int
    memory: int
    takes_mini_buckets: bool = False

    def order(self, items: Sequence[Item], sizes: Mapping[str, int]) -> Order | None:
        """An elimination order whose joins fit, if min-fill finds one."""
        scopes, solves = [item.scope for item in items], any([item.solvable for item in items])
        try:  # under equations a join can be far smaller than its bag
            order = list(eliminations(scopes, sizes, most_cells=self.cap**2 if solves else self.cap))
        except TooWide:
            return None
        return order if self._holds(items, order, sizes, solves) else None

    def _holds(self, items: Sequence[Item], order: Order, sizes: Mapping[str, int], solves: bool) -> bool:
        if not solves and (KEPT_BYTES * len(order) + WORKING_BYTES) * self.cap <= self.memory:
            return True
        cost = predict(number(draft_narrow(items, order, sizes), sizes), leximin=True)
        return cost.largest <= self.cap and cost.memory + KEPT_BYTES * cost.work <= self.memory

    def order_within(self, items: Sequence[Item], sizes: Mapping[str, int]) -> Order | None:
        """As `order`, where some of the items' variables may be down to one value."""
        return self.order(still_open(items, sizes), sizes)

    def is_nearly_full(self, order: Order, sizes: Mapping[str, int]) -> bool:
        return sum([sizes[name] * cells(near, sizes) for name, near in order]) >= NEARLY_FULL * self.cap

    def select(self, units: list[Unit], sizes: Mapping[str, int], guess: int) -> Selection:
        """As many as fit, from the first on, and then each of the rest that still finds room."""
        all_may_fit = guess + guess // PRECISION >= len(units)  # which would save a dive
        count, order = longest_fit(
            len(units),
            lambda count: self.order(items_of(units[:count]), sizes),
            guess,
            lambda order: not all_may_fit and self.is_nearly_full(order, sizes),
        )
        chosen = Selection(units[:count], units[count:], order or [], count)
        if any([item.solvable for item in items_of(chosen.kept)]):  # then bags do not tell the size of joins
            return chosen
        while order and chosen.dropped and (wider := self._widened(chosen._replace(order=order), sizes)):
            chosen, order = wider, self.order(items_of(wider.kept), sizes) if self.cap >= COSTLY_CAP else None
        return self._with_mini_buckets(chosen, sizes) if self.takes_mini_buckets else chosen

    def _widened(self, chosen: Selection, sizes: Mapping[str, int]) -> Selection | None:
        widening, kept, dropped = Widening(chosen.order, sizes, self.cap), list(chosen.kept), list[Unit]()
        for unit in chosen.dropped:
            fits = len(unit.items) == 1 and not unit.items[0].solvable and widening.add(unit.items[0].scope)
            (kept if fits else dropped).append(unit)
        if len(kept) > len(chosen.kept) and self._holds(items_of(kept), order := widening.order(), sizes, False):
            return Selection(kept, dropped, order, chosen.first)
        return None

    def _with_mini_buckets(self, chosen: Selection, sizes: Mapping[str, int]) -> Selection:
        widening, mini_buckets = Widening(chosen.order, sizes, self.cap), []
        for unit in chosen.dropped:
            item = unit.items[0]
            is_small_utility = unit.outlook and item.number == 0 and cells(item.scope, sizes) <= LARGEST_MINI_BUCKET
            if is_small_utility and (scope := widening.add_most(item.scope)):
                mini_buckets.append(replace(unit, items=[replace(item, scope=scope)], is_mini_bucket=True))
        if mini_buckets and self._holds(items_of(chosen.kept + mini_buckets), order := widening.order(), sizes, False):
            return chosen._replace(order=order, mini_buckets=mini_buckets)
        return chosen


def items_of(units: Sequence[Unit]) -> list[Item]:
    return [item for unit in units for item in unit.items]


def still_open(items: Sequence[Item], sizes: Mapping[str, int]) -> list[Item]:
    """Without the variables that have one value left, and without the items that then have none."""
    narrowed = []
    for item in items:
        if scope := tuple([name for name in item.scope if sizes[name] > 1]):
            solvable = item.solvable and tuple([name for name in item.solvable if name in scope])
            narrowed.append(Item(item.agent, item.number, item.kind, scope, solvable))
    return narrowed


def longest_fit(
    count: int, fit: Callable[[int], T | None], guess: int, is_enough: Callable[[T], bool] = lambda _: False
) -> tuple[int, T | None]:
    """About the largest number up to `count` that fits, by ever longer steps from a guess, and then by bisection.

    Until one has failed, it stops at any that `is_enough`.
    """
    low, high, found = 0, count + 1, None
    trial = max(1, min(count, guess))
    step = 1 + trial // PRECISION
    while high - low > 1 + high // PRECISION or low < count < high:
        if (fitted := fit(trial)) is None:
            high = trial
        else:
            low, found = trial, fitted
            if high > count and is_enough(found):
                break
        trial = min(count, low + step) if high > count else max(high - step, (low + high) // 2)
        step *= 2
    return low, found
