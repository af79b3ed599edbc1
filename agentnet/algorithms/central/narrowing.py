"""Tighter ends for long ranges, from the linear requirements. Products and quotients then fit the solver's integers."""

from collections.abc import Iterator, Mapping, Sequence

from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import clauses, difference
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.separable import separable
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Rational

SWEEPS = 3
_SIGNS = {"<": (1,), "<=": (1,), ">": (-1,), ">=": (-1,), "==": (1, -1)}

Row = tuple[dict[str, Rational], Rational]
"""Weights of positions, and the most that they may add up to."""


def narrowed(parts: Sequence[Part], domains: Mapping[str, Domain], shortest: int) -> dict[str, tuple[int, int]]:
    """The first and last position that each domain of more than `shortest` values may take."""
    ends = {name: (0, len(domain) - 1) for name, domain in domains.items()}
    long = {name for name, domain in domains.items() if len(domain) > shortest}
    rows = [row for part in stoppable(parts, 16) for row in _rows(part, long)] if long else []
    for weights, most in stoppable(rows * SWEEPS, 64):
        slack = most - sum([weight * ends[name][weight < 0] for name, weight in weights.items()])
        if slack < 0:  # the solver will find that nothing is allowed
            return {}
        for name, weight in weights.items():
            low, high = ends[name]
            ends[name] = (
                (low, min(high, low + slack // weight)) if weight > 0 else (max(low, high - slack // -weight), high)
            )
    return {name: ends[name] for name in long}


def _rows(part: Part, long: set[str]) -> Iterator[Row]:
    rules = [term for term in part.require if isinstance(term, Expression) and not long.isdisjoint(term.scope)]
    for clause in [clause for term in rules for clause in clauses(term.tree) if clause.kind == "compare"]:
        for symbol, left, right in zip(clause.operators, clause.operands, clause.operands[1:]):
            form = difference(left, right)
            is_plain = all(leaf.kind == "variable" for leaf in form.weights)
            if is_plain and (total := separable(form, part.domains)) and not total.marks:
                for sign in _SIGNS.get(symbol, ()):
                    yield {name: sign * slope for name, slope in total.slopes.items()}, -sign * total.constant
