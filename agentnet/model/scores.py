"""What a decision gives one agent, worked out afresh from its terms, by means that no algorithm uses."""

from collections.abc import Mapping

from agentnet.model.domain import Value
from agentnet.model.errors import InputError, RunError
from agentnet.model.numbers import Rational, level_of, plain
from agentnet.model.problem import Part, as_written


def positions_in(part: Part, assignment: Mapping[str, Value]) -> dict[str, int]:
    return {name: domain.position(assignment[name]) for name, domain in part.domains.items()}


def utility_in(part: Part, assignment: Mapping[str, Value]) -> float | None:
    """As a result has it. Raises as `score_of` does."""
    score = score_of(part, positions_in(part, assignment))
    return None if score is None else plain(score if part.objective == "max" else -score)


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
    return level_of(total if part.objective == "max" else -total) if part.utility else None
