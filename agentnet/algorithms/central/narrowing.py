"""Tighter ends for long ranges, from the linear requirements. Products and quotients then fit the solver's integers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from agentnet.model.compile.clauses import Row
from agentnet.model.compile.separable import separable
from agentnet.model.compile.terms import clauses_in
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Rational

SWEEPS = 3
_SIGNS = {"<": (1,), "<=": (1,), ">": (-1,), ">=": (-1,), "==": (1, -1)}


class _Cap(NamedTuple):
    """Weights of positions, and the most that they may add up to."""

    weights: dict[str, Rational]
    most: Rational


def narrowed(parts: Sequence[Part], domains: Mapping[str, Domain], shortest: int) -> dict[str, tuple[int, int]]:
    """The first and last position that each domain of more than `shortest` values may take."""
    ends = {name: (0, len(domain) - 1) for name, domain in domains.items()}
    long = {name for name, domain in domains.items() if len(domain) > shortest}
    caps = [cap for part in stoppable(parts, 16) for cap in _caps(part, long)] if long else []
    for weights, most in stoppable(caps * SWEEPS, 64):
        least = sum([min(weight * ends[name][0], weight * ends[name][1]) for name, weight in weights.items()])
        slack = most - least
        if slack < 0:  # the solver will find that nothing is allowed
            return {}
        for name, weight in weights.items():
            low, high = ends[name]
            if weight > 0:
                ends[name] = (low, min(high, low + slack // weight))
            else:
                ends[name] = (max(low, high - slack // -weight), high)
    return {name: ends[name] for name in long}


def _caps(part: Part, long: set[str]) -> Iterator[_Cap]:
    """From the part's rows of evenly spaced amounts, if they mention a long one."""
    terms = [term for term in part.require if isinstance(term, Expression) and not long.isdisjoint(term.scope)]
    rows = [clause for term in terms for clause in clauses_in(term) if isinstance(clause, Row)]
    for row in rows:
        total = None if row.total.counted or row.total.rest else separable(row.total, part.domains)
        if total is None or total.marks:
            continue
        for bound in row.bounds:
            for sign in _SIGNS[bound.symbol]:
                weights = {name: sign * slope for name, slope in total.slopes.items()}
                yield _Cap(weights, sign * (bound.edge - total.constant))
