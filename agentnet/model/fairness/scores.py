"""What a decision gives one agent, worked out afresh from its terms, by means that no algorithm uses."""

from collections.abc import Mapping, Sequence

import numpy as np

from agentnet.model.errors import InputError, RunError
from agentnet.model.objective import signed
from agentnet.model.problem import Part, as_written
from agentnet.model.terms.base import Cells
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import Floats, Rational, level_of, plain
from agentnet.model.values.ratios import Ratios


def positions_in(part: Part, assignment: Mapping[str, Value]) -> dict[str, int]:
    return {name: domain.position(assignment[name]) for name, domain in part.domains.items()}


def utility_in(part: Part, assignment: Mapping[str, Value]) -> float | None:
    """As a result has it. Raises as `score_of` does."""
    score = score_of(part, positions_in(part, assignment))
    return None if score is None else plain(part.sign * score)


def score_of(part: Part, positions: Mapping[str, int]) -> float | None:
    """Higher is better. Raises `RunError` if the positions break a requirement."""
    total: Rational = 0
    for key, terms in (("require", part.require), ("utility", part.utility)):
        for number, term in enumerate(terms):
            try:
                value = term.value(positions)
            except InputError as error:
                raise error.under("agents", part.name, key, number) from error.__cause__
            if value is None or (key == "require" and not value):
                item = int(as_written(("agents", part.name, key, number), part.places)[3]) + 1
                raise RunError(f"agent {part.name!r} rejects the decision: it breaks {key}, item {item}")
            if key == "utility":
                total = total + value if number else value
    return level_of(signed(total, part.objective)) if part.utility else None


def scores_of(part: Part, positions: Mapping[str, Sequence[int]], count: int) -> Floats:
    """Of so many decisions at once, and 0 where it has no utility. Raises as `score_of` does."""
    if any([domain.is_real for domain in part.domains.values()]):
        return np.array(
            [score_of(part, {name: each[at] for name, each in positions.items()}) or 0 for at in range(count)]
        )
    columns, total = {name: np.array(each) for name, each in positions.items()}, Cells(Ratios(np.zeros(count, int)))
    is_broken = np.zeros(count, bool)
    for term in part.require:
        is_broken |= term.evaluate(columns).values.tops == 0
    for term in part.utility:
        total += term.evaluate(columns)
    for at in np.flatnonzero(is_broken if total.barred is None else is_broken | total.barred).tolist():
        score_of(part, {name: each[at] for name, each in positions.items()})  # which words it
    return total.values.levels() * part.sign
