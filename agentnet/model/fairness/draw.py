"""The draw settles ties, by putting a part into an order that follows from a keyed hash of each name.

Every algorithm is deterministic, and goes by order and never by name. So how a problem was written changes nothing, and
over random draws, parties that differ only in name have equal chances.
"""

import hashlib
import zlib
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from operator import eq
from typing import Any

import numpy as np

from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Node
from agentnet.model.language.ordering import Ordering
from agentnet.model.problem import Part
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Domain, Drawn, Value
from agentnet.model.values.numbers import Indices

MOST_KEPT = 2_000_000  # lots


class Draw(dict[str, int]):
    """Each name's lot."""

    def __init__(self, text: str) -> None:
        key = hashlib.sha256(text.encode(errors="surrogatepass")).digest()
        self.text, self._keyed = text, hashlib.blake2b(digest_size=7, key=key)
        self.words: dict[tuple[Value, ...], Drawn] = {}  # many domains list the same ones

    def __missing__(self, name: str) -> int:
        (hashed := self._keyed.copy()).update(name.encode(errors="surrogatepass"))
        self[name] = lot = int.from_bytes(hashed.digest())
        return lot


@lru_cache(maxsize=2)
def draw_of(text: str) -> Draw:
    return Draw(text)


def in_order(names: Iterable[str], draw: str | None) -> list[str]:
    """By name, if there is no draw."""
    return sorted(names, key=None if draw is None else draw_of(draw).__getitem__)


def drawn_domain(domain: Domain, draw: Draw) -> Drawn:
    """Numbers rise, so even spacing stays."""
    values = domain.values
    if domain.drawn and domain.drawn.text == draw.text:
        return domain.drawn
    if (found := draw.words.get(values) if type(values) is tuple else Drawn(draw.text)) is None:
        lots: list[Any] = [(1, draw[each]) if isinstance(each, str) else (0, each) for each in values]
        order = sorted(range(len(values)), key=lots.__getitem__)
        is_unmoved = all(map(eq, order, range(len(order))))
        found = Drawn(draw.text) if is_unmoved else Drawn(draw.text, domain.reordered(order), np.array(order))
        if is_unmoved or all([kind for kind, _ in lots]):  # or else 1 might be taken for 1.0
            draw.words[tuple(values)] = found
    domain.drawn = found
    return found


def drawn(part: Part, text: str, moves_terms: bool = True) -> Part:
    """The part with its variables, their values and, if it `moves_terms`, its terms in the order of the draw."""
    draw = draw_of(text)
    if len(draw) > MOST_KEPT or len(draw.words) > MOST_KEPT // 100:
        draw_of.cache_clear()  # a program that lives long meets ever new names
    relabelling = _Relabelling(part.domains, draw)
    utility, utility_places = relabelling.terms(part.utility, moves_terms)
    require, require_places = relabelling.terms(part.require, moves_terms)
    places = (utility_places, require_places)
    aim = part.aim and part.aim.converted(relabelling.term)
    domains = relabelling.domains
    return part._replace(utility=utility, require=require, domains=domains, draw=text, places=places, aim=aim)


class _Relabelling:
    __slots__ = ("_lot", "_orders", "domains")

    def __init__(self, domains: Domains, draw: Draw) -> None:
        self._lot = draw.__getitem__
        self.domains: dict[str, Domain] = {}
        self._orders: dict[str, Indices] = {}  # of the variables whose values have moved
        for name in sorted(domains, key=self._lot):
            domain = domains[name]
            if type(domain.values) is tuple:  # numbers in a range never move
                _, moved, order = drawn_domain(domain, draw)
                if moved is not None and order is not None:
                    domain = moved
                    self._orders[name] = order
            self.domains[name] = domain

    def terms(self, terms: tuple[Term, ...], moves: bool) -> tuple[tuple[Term, ...], tuple[int, ...]]:
        """With the former place of each."""
        if not terms:
            return (), ()
        made = tuple(map(self.term, stoppable(terms, 64) if len(terms) > 64 else terms))
        if len(made) < 2 or not moves:
            return made, ()
        keys: list[Any] = [tuple(map(self._lot, term.scope)) for term in made]
        if len(set(keys)) < len(keys):
            counts = Counter(keys)
            keys = [(key, counts[key] > 1 and self._mark(term)) for key, term in zip(keys, made)]
        places = tuple(sorted(range(len(made)), key=keys.__getitem__))
        return tuple(map(made.__getitem__, places)), places

    def _mark(self, term: Term) -> tuple[int, int]:
        """It tells terms over one scope apart."""
        if isinstance(term, Expression):
            digest = (ordering := Ordering(self._lot, self.domains)).of(term.written).digest
            return ordering.words, digest
        return (0, zlib.crc32(repr(term.source()).encode())) if isinstance(term, Table | Rows) else (0, 0)

    def _ordered(self, tree: Node) -> Node:
        return Ordering(self._lot, self.domains).of(tree).node

    def _in_order(self, scope: tuple[str, ...]) -> tuple[str, ...]:
        if len(scope) < 2:
            return scope
        if len(scope) == len(self.domains):
            return tuple(self.domains)
        return tuple(sorted(scope, key=self._lot))

    def term(self, term: Term) -> Term:
        scope = self._in_order(term.scope)
        if type(term) is Table:
            return term.reordered(scope, self._orders)
        if type(term) is Expression:
            return term.reordered(self._ordered, scope, self.domains)
        if isinstance(term, Rows):
            return term.reordered(scope, self.domains, self._orders)
        assert isinstance(term, Function)
        places = list(map(scope.index, term.scope))

        def call(*values: Value) -> Any:
            return term.function(*map(values.__getitem__, places))

        return Function(scope, call, self.domains, term.requirement)
