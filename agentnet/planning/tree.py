"""A tree of joins. Nodes are drafted bottom-up, then numbered and handed to the agents that host them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from msgspec import Struct

from agentnet.model.interruption import stoppable
from agentnet.planning.census import Item, cells


class Neighbour(Struct, frozen=True, array_like=True, gc=False):
    id: int
    agent: str


class Route(Struct, frozen=True, array_like=True, gc=False):
    """A shortcut: the values that a node gives to the child at this place also go straight to `target`."""

    child: int
    target: Neighbour
    names: tuple[str, ...]


class Node(Struct, array_like=True, gc=False):
    """One join. A variable is decided at the lowest common ancestor of the factors that mention it.

    `derived` variables are solved from equations and not enumerated. A node that `forwards` holds one
    equation and sends it up as it is. `utilities` counts the utilities in the subtree, and `own_cells`
    the cells of the factors that the node tabulates itself.
    """

    id: int
    agent: str
    parent: Neighbour | None
    children: list[Neighbour]
    separator: tuple[str, ...]
    decided: tuple[str, ...]
    sizes: dict[str, int]
    factors: tuple[int, ...]
    derived: tuple[str, ...]
    forwards: bool
    utilities: int
    own_cells: int
    # For search alone. `asks` are the children's separators.
    asks: tuple[tuple[str, ...], ...] = ()
    shortcuts: tuple[Route, ...] = ()
    shortcut_senders: tuple[Neighbour, ...] = ()

    def neighbours(self) -> list[Neighbour]:
        linked = [*self.children, *self.shortcut_senders, *(route.target for route in self.shortcuts)]
        return [self.parent, *linked] if self.parent else linked

    def options(self) -> int:
        return cells(self.decided, self.sizes)

    def cells(self) -> int:
        """How many assignments the join visits."""
        if self.forwards:
            return 0
        whole = math.prod(self.sizes.values())
        return whole // cells(self.derived, self.sizes) if self.derived else whole


Tree = list[Node]
"""Children come before their parents, and a node's id is its place. There is a root for each component."""


@dataclass(eq=False, slots=True)
class Draft:
    agent: str
    separator: Sequence[str]
    decided: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    children: list["Draft"] = field(default_factory=list)
    forwards: bool = False


def number(roots: Iterable[Draft], sizes: Mapping[str, int]) -> Tree:
    """Every scope is listed in one order, the highest decided first, so that no table needs transposing."""
    top_down, stack = [], list(roots)
    while stack:
        top_down.append(stack.pop())
        stack += top_down[-1].children
    rank = dict(zip([name for draft in top_down for name in draft.decided], count())).__getitem__
    nodes: dict[Draft, Node] = {}
    for draft in stoppable(reversed(top_down), 256):
        separator, decided = tuple(sorted(draft.separator, key=rank)), tuple(draft.decided)
        here = Neighbour(len(nodes), draft.agent)
        children, factors, equations, utilities, own_cells = [], [], [], 0, 0
        for item in draft.items:
            factors.append(item.number)
            utilities += item.kind == "utility"
            if not item.solvable:
                own_cells += cells(item.scope, sizes)
            elif not draft.forwards:
                equations.append(item)
        for child in draft.children:
            below = nodes[child]
            below.parent = here
            children.append(Neighbour(below.id, below.agent))
            utilities += below.utilities
            if child.forwards:
                equations += child.items
        nodes[draft] = Node(
            here.id,
            draft.agent,
            None,
            children,
            separator,
            decided,
            {name: sizes[name] for name in separator + decided},
            tuple(factors),
            _derived(equations, sizes) if equations else (),
            draft.forwards,
            utilities,
            own_cells,
        )
    return list(nodes.values())


def _derived(equations: list[Item], sizes: Mapping[str, int]) -> tuple[str, ...]:
    """The largest variables that the equations can give in turn, none needed by an earlier one."""
    options = [(name, equation) for equation in equations for name in equation.solvable]
    derived: list[str] = []
    needed: set[str] = set()
    for name, equation in sorted(options, key=lambda option: -sizes[option[0]]):
        if name not in needed:
            derived.append(name)
            needed.update(equation.scope)
    return tuple(derived)


def depths(tree: Tree) -> list[int]:
    """A root's is 1."""
    found = [1] * len(tree)
    for node in reversed(tree):
        if node.parent:
            found[node.id] = found[node.parent.id] + 1
    return found
