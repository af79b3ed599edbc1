"""A problem as nested limits on plain sums, if its public outline is that of one.

Each utility has one variable, counted in *units*. A requirement is a limit on a sum, or a *balance* that makes one
variable the total of others, as at a feeder's bus. Whether the numbers suit, only each agent knows: see `rationing`.
"""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agentnet.algorithms.secret.inputs import Inputs, Source, form_in, inputs_of
from agentnet.algorithms.secret.outlines import Public
from agentnet.model.interruption import stoppable


class Pool(NamedTuple):
    """A sorted list of `length` units: an agent's `input`, two `sources` merged, or one cut short, or cut at an
    `input`.
    """

    length: int
    sources: tuple[int, ...] = ()
    input: Source | None = None


class Nesting(NamedTuple):
    """`users` gives the pool of each utility's variable. `totals` gives each other variable's parts, those first."""

    inputs: Inputs
    pools: list[Pool]
    roots: list[int]
    users: dict[str, int]
    totals: dict[str, list[str]]


class _NotNested(Exception):
    pass


def nesting_of(public: Public) -> Nesting | None:
    try:
        return _Builder(public).nesting()
    except _NotNested:
        return None


class _Builder:
    def __init__(self, public: Public) -> None:
        self._public = public
        self._inputs = {agent: inputs_of(public, agent, lambda form: True) for agent in public.outlines}
        self._pools: list[Pool] = []
        self._users: dict[str, int] = {}
        self._limits: list[tuple[tuple[str, ...], Source]] = []
        self._balances: list[dict[str, bool]] = []
        self._below: dict[str, frozenset[str]] = {}  # the users whose units a variable counts

    def nesting(self) -> Nesting:
        for agent, own in stoppable(self._inputs.items(), 64):
            for place in range(len(own)):
                self._classify((agent, place))
        totals = self._totals()
        cuts: list[tuple[frozenset[str], int | Source]] = [
            (self._below[name], self._public.sizes[name] - 1) for name in totals
        ]
        cuts += [(self._users_in(scope), source) for scope, source in self._limits]
        tops, sizes = dict(self._users), dict.fromkeys(self._users.values(), 1)
        for users, cut in stoppable(sorted(cuts, key=lambda each: len(each[0])), 16):
            inner = {tops[name] for name in users}
            if not inner or (isinstance(cut, int) and cut >= sum([self._pools[each].length for each in inner])):
                continue
            if sum([sizes[each] for each in inner]) != len(users):
                raise _NotNested
            merged = self._merged(inner)
            top = self._add(
                Pool(cut, (merged,)) if isinstance(cut, int) else Pool(self._pools[merged].length, (merged,), cut)
            )
            tops, sizes[top] = tops | dict.fromkeys(users, top), len(users)
        return Nesting(self._inputs, self._pools, sorted(set(tops.values())), self._users, totals)

    def _add(self, pool: Pool) -> int:
        self._pools.append(pool)
        return len(self._pools) - 1

    def _classify(self, source: Source) -> None:
        wanted = self._inputs[source[0]][source[1]]
        form, scope = form_in(self._public, source[0], wanted), wanted.scope
        steps = self._public.grid(form).steps if wanted.by_sum else [range(self._public.sizes[name]) for name in scope]
        if len(scope) > 1 and (form.is_utility or not wanted.by_sum):
            raise _NotNested
        if not all(map(_goes_by_units, steps)):
            raise _NotNested
        rises = {name: each[0] == 0 for name, each in zip(scope, steps)}
        if form.is_utility and scope:
            if scope[0] in self._users:
                raise _NotNested
            wanted.role, self._below[scope[0]] = "units", frozenset(scope)
            self._users[scope[0]] = self._add(Pool(self._public.sizes[scope[0]] - 1, input=source))
        elif all(rises.values()):
            wanted.role = "limit"
            self._limits.append((scope, source))
        else:
            wanted.role = "balance"
            self._balances.append(rises)

    def _totals(self) -> dict[str, list[str]]:
        """A balance defines the one variable that is not known yet, if that stands alone on its side."""
        totals: dict[str, list[str]] = {}
        waiting = self._balances
        while waiting:
            later = []
            for rises in stoppable(waiting, 64):
                unknown = [name for name in rises if name not in self._below]
                parts = [name for name in rises if len(unknown) == 1 and rises[name] != rises[unknown[0]]]
                if len(parts) == len(rises) - 1:
                    totals[unknown[0]], self._below[unknown[0]] = parts, self._users_in(parts)
                else:
                    later.append(rises)
            if len(later) == len(waiting):
                raise _NotNested
            waiting = later[::-1]
        return totals

    def _users_in(self, names: Iterable[str]) -> frozenset[str]:
        below = [self._below.get(name, frozenset()) for name in names]
        if len(users := frozenset[str]().union(*below)) < sum(map(len, below)):
            raise _NotNested
        return users

    def _merged(self, pools: Iterable[int]) -> int:
        """The two shortest first."""
        waiting = sorted((self._pools[each].length, each) for each in pools)
        while len(waiting) > 1:
            (one, left), (other, right) = heapq.heappop(waiting), heapq.heappop(waiting)
            heapq.heappush(waiting, (one + other, self._add(Pool(one + other, (left, right)))))
        return waiting[0][1]


def _goes_by_units(steps: Sequence[int]) -> bool:
    return (isinstance(steps, range) or len(steps) == 2) and abs(steps[1] - steps[0]) == 1
