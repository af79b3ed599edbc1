"""The draw settles ties, by putting a part into an order that follows from a keyed hash of each name.

Every algorithm is deterministic, and goes by order and never by name. So how a problem was written changes nothing, and
over random draws, parties that differ only in name have equal chances.
"""

import hashlib
import zlib
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from operator import eq, itemgetter
from typing import Any

import numpy as np

from agentnet.model.computed import Expression, Function
from agentnet.model.counts import Count
from agentnet.model.domain import Domain, Value
from agentnet.model.interruption import checkpoint
from agentnet.model.language.ordering import Ordering
from agentnet.model.problem import Part
from agentnet.model.tables import Rows, Table
from agentnet.model.term import Domains, Term

MOST_KEPT = 2_000_000  # lots


class Draw(dict[str, int]):
    """Each name's lot."""

    def __init__(self, text: str) -> None:
        self.text, self._key = text, hashlib.sha256(text.encode(errors="surrogatepass")).digest()
        self.orders: dict[tuple[Value, ...], list[int]] = {}  # many domains list the same values

    def __missing__(self, name: str) -> int:
        digest = hashlib.blake2b(name.encode(errors="surrogatepass"), digest_size=7, key=self._key).digest()
        self[name] = lot = int.from_bytes(digest)
        return lot


@lru_cache(maxsize=2)
def draw_of(text: str) -> Draw:
    return Draw(text)


def in_order(names: Iterable[str], draw: str | None) -> list[str]:
    """By name, if there is no draw."""
    return sorted(names, key=None if draw is None else draw_of(draw).__getitem__)


def _drawn_domain(domain: Domain, draw: Draw) -> tuple[str, Domain | None, list[int]]:
    """Another domain if any value has moved, and each one's former position. Numbers rise, so even spacing stays."""
    values, order, other = domain.values, list[int](), None
    if isinstance(values, tuple):
        if (order := draw.orders.get(values, [])) == []:
            lots: list[Any] = [(1, draw[each]) if isinstance(each, str) else (0, each) for each in values]
            order = draw.orders[values] = sorted(range(len(values)), key=lots.__getitem__)
        other = None if all(map(eq, order, range(len(order)))) else domain.reordered(order)
    domain.drawn = draw.text, other, order
    return domain.drawn


def drawn(part: Part, text: str, moves_terms: bool = True) -> Part:
    if len(draw := draw_of(text)) > MOST_KEPT or len(draw.orders) > MOST_KEPT // 100:
        draw_of.cache_clear()  # a program that lives long meets ever new names
    relabelling = _Relabelling(part.domains, draw)
    utility, first = relabelling.terms(part.utility, moves_terms)
    require, second = relabelling.terms(part.require, moves_terms)
    return part._replace(
        utility=utility, require=require, domains=relabelling.domains, draw=text, places=(first, second)
    )


class _Relabelling:
    def __init__(self, domains: Domains, draw: Draw) -> None:
        self._lot, text = draw.__getitem__, draw.text
        self.domains: dict[str, Domain] = {}
        self._orders: dict[str, list[int]] = {}
        for name in sorted(domains, key=self._lot):
            known = (domain := domains[name]).drawn
            _, other, order = known if known and known[0] == text else _drawn_domain(domain, draw)
            self.domains[name] = domain if other is None else other
            if other is not None:
                self._orders[name] = order

    def terms(self, terms: tuple[Term, ...], moves: bool) -> tuple[tuple[Term, ...], tuple[int, ...]]:
        """With the former place of each."""
        if not terms:
            return (), ()
        checkpoint()
        made = list(map(self._term, terms))
        if len(made) < 2 or not moves:
            return tuple([term for term, _ in made]), ()
        scopes = sorted([([*map(self._lot, term.scope)], place) for place, (term, _) in enumerate(made)])
        places: list[int] = []
        for _, group in groupby(scopes, itemgetter(0)):
            alike = [place for _, place in group]
            places += sorted(alike, key=lambda place: self._mark(*made[place])) if alike[1:] else alike
        return tuple([made[place][0] for place in places]), tuple(places)

    def _mark(self, term: Term, mark: tuple[int, int]) -> tuple[int, int]:
        """It tells terms over one scope apart."""
        if isinstance(term, Count):
            return sum(map(self._lot, term.words)), self._lot(f"{term.symbol}{term.limit}")
        return (0, zlib.crc32(repr(term.source()).encode())) if isinstance(term, Table | Rows) else mark

    def _term(self, term: Term) -> tuple[Term, tuple[int, int]]:
        scope = tuple(sorted(term.scope, key=self._lot))
        if isinstance(term, Table):
            return self._table(term, scope), (0, 0)
        if isinstance(term, Count):
            words = dict(zip(term.scope, term.words))
            return Count(scope, list(map(words.__getitem__, scope)), term.symbol, term.limit, self.domains), (0, 0)
        if isinstance(term, Expression):
            checkpoint()
            ordering = Ordering(self._lot, self.domains)
            ordered = ordering.of(term.tree)
            return term.rewritten(ordered.node, scope, self.domains), (ordering.words, ordered.digest)
        if isinstance(term, Rows):
            return term.reordered(scope, self.domains, self._orders), (0, 0)
        assert isinstance(term, Function)
        places = list(map(scope.index, term.scope))

        def call(*values: Value) -> Any:
            return term.function(*map(values.__getitem__, places))

        return Function(scope, call, self.domains, term.requirement), (0, 0)

    def _table(self, table: Table, scope: tuple[str, ...]) -> Table:
        moved = [(axis, self._orders[name]) for axis, name in enumerate(scope) if name in self._orders]
        if scope == table.scope and not moved:
            return table
        axes = list(map(table.scope.index, scope))

        def move(array: Any) -> Any:
            array = array.transpose(axes)
            for axis, order in moved:
                array = array.take(order, axis)
            return np.ascontiguousarray(array)

        other = Table.__new__(Table)
        other.scope, other.cells, other.is_whole = scope, table.cells.rearranged(move), table.is_whole
        return other
