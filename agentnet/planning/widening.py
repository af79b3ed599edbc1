"""Add factors to an elimination order without choosing it anew."""

from collections.abc import Iterable, Mapping, Sequence

from agentnet.planning.census import cells
from agentnet.planning.elimination import Order


class Widening:
    """Bags may grow to `cap` cells."""

    def __init__(self, order: Order, sizes: Mapping[str, int], cap: float) -> None:
        self._sizes, self._cap = sizes, cap
        self._near = dict(order)
        self._steps = {name: step for step, name in enumerate(self._near)}

    def add(self, scope: Iterable[str]) -> bool:
        """If it fits, and adds no more than `cap` cells in all. A variable that is new goes first."""
        sizes, steps, grown, work = self._sizes, self._steps, {}, 0
        for name in scope:
            steps.setdefault(name, -len(steps))
        pending = set(scope)
        while pending:
            pending.remove(first := min(pending, key=steps.__getitem__))
            near = self._near.get(first)
            if near is not None and pending <= near:
                break
            grown[first] = pending.union(near or ())
            pending = set(grown[first])
            count = sizes[first] * cells(pending, sizes)
            work += count - sizes[first] * cells(near or (), sizes)
            if max(count, work) > self._cap:
                return False
        self._near |= grown
        return True

    def add_most(self, scope: Sequence[str]) -> tuple[str, ...]:
        """As much of it as one bag holds already, and then each other variable that fits. Returns that part."""
        wanted, near = set(scope), self._near
        part = max([near[name] & wanted | {name} for name in scope if name in near], key=len, default=set())
        for name in scope:
            if name not in part and self.add(part | {name}):
                part.add(name)
        return tuple([name for name in scope if name in part])

    def order(self) -> Order:
        return sorted(self._near.items(), key=lambda each: self._steps[each[0]])
