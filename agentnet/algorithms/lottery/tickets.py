"""A lottery as it is published."""

from collections.abc import Mapping, Sequence

from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.options import format_size
from agentnet.model.values.numbers import Floats
from agentnet.protocol.findings import Tickets
from agentnet.protocol.passes import Run

PLACES = 12
BYTES_PER_VALUE = 80


def tidied(chances: Floats, positions: Mapping[str, Sequence[int]], all_digits: bool = False) -> Tickets:
    """Each decision once, and the likeliest first. Chances are rounded, unless they are to keep `all_digits`."""
    totals: dict[tuple[int, ...], float] = {}
    for chance, *decision in stoppable(zip((chances / chances.sum()).tolist(), *positions.values()), 16):
        totals[tuple(decision)] = totals.get(tuple(decision), 0) + chance
    if not all_digits:
        totals = {decision: round(chance, PLACES) for decision, chance in totals.items()}
    ranked = sorted([(-chance, decision) for decision, chance in totals.items() if chance])
    columns = map(list, zip(*[decision for _, decision in ranked]))
    return Tickets([-chance for chance, _ in ranked], dict(zip(positions, columns)))


def check_size(run: Run, count: int, columns: int) -> None:
    size = count * (BYTES_PER_VALUE * len(run.census.domains) + 8 * columns)
    if size > run.options.memory_limit:
        raise LimitError(f"to list the lottery's {count:,} decisions takes {format_size(size)}; raise --memory-limit")
