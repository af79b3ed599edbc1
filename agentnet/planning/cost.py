"""Predict what DPOP needs on a tree, from scopes and domain sizes alone."""

from typing import NamedTuple

from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.options import format_count, format_size
from agentnet.planning.census import Census, cells
from agentnet.planning.elimination import TooWide
from agentnet.planning.shapes import PARTIAL_SUM_MARK
from agentnet.planning.tree import Node, Tree

MOST_CELLS = 2**40  # hours of work for one join, whatever the memory


class Cost(NamedTuple):
    """Trees compare by their largest join, then by all their joins."""

    largest: int
    work: int
    memory: int
    widest: Node | None
    hungriest: Node | None


def predict(tree: Tree, leximin: bool) -> Cost:
    """Memory is the choices that all nodes keep for the way down, plus the tables of the hungriest join."""
    largest = work = kept = peak = 0
    widest = hungriest = None
    sent: list[int] = []
    for node in stoppable(tree):
        joined = node.cells()
        cases = 0 if node.forwards else cells(node.separator, node.sizes)
        sent.append(cases)
        # How many levels a table holds is private; this is typical of whole-number utilities.
        row = min(48 + 2 * node.utilities, 128) if leximin and (node.children or node.decided) else 8
        received = sum([sent[child.id] for child in node.children]) if node.children else 0
        # Own factors are within the bag, and a join under equations builds no block of options.
        options = 0 if node.derived or node.forwards else joined // cases
        need = row * (2 * received + 3 * cases + 2 * options) + (row + 24) * node.own_cells
        work += joined + cases
        kept += cases * (8 if node.derived else 1)
        if max(joined, cases) > largest:
            largest, widest = max(joined, cases), node
        if need > peak:
            peak, hungriest = need, node
    return Cost(largest, work, kept + peak, widest, hungriest)


def fits(cost: Cost, memory_limit: int) -> bool:
    return cost.memory <= memory_limit and cost.largest <= MOST_CELLS


def refusal(cost: Cost, memory_limit: int) -> LimitError:
    assert cost.hungriest and cost.widest
    if cost.memory <= memory_limit:
        cause = f"it would join {format_count(cost.largest)} cells, past the limit of {format_count(MOST_CELLS)}"
        return LimitError(cause, ("agents", cost.widest.agent))
    node = cost.hungriest
    return LimitError(
        f"its join of {format_count(node.cells())} cells over {len(node.sizes)} variables would need "
        f"{format_size(cost.memory)}, past the memory limit of {format_size(memory_limit)}; "
        "raise it, or use --algorithm prune",
        ("agents", node.agent),
    )


def holder_of(wide: TooWide, census: Census) -> str:
    """An agent that mentions the variable at which planning gave up."""
    name = next(iter(wide.bag))
    return census.mentions[name][0] if name in census.mentions else name.partition(PARTIAL_SUM_MARK)[0]


def refusal_of(wide: TooWide, census: Census, memory_limit: int) -> LimitError:
    return LimitError(
        f"its join of {format_count(cells(wide.bag, census.sizes))} cells over {len(wide.bag)} variables is past "
        f"the memory limit of {format_size(memory_limit)}; use --algorithm auto, with --disclose samples or open",
        ("agents", holder_of(wide, census)),
    )
