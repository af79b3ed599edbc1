"""The tree of nested limits, as far as the registered scopes show it.

A large requirement is taken for a *limit*, and has a node at its keeper. All other factors are tabulated. Those that
share variables form one *load*, such as a charger with its private variables and its own requirements. A load has a
node at each of its agents, and hangs below the innermost limit on its variables.

A limit's node has no `sizes`, since it never lists its variables' values together. Its `asks` are the variables below
each of its children, of which the inner limits come first.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from agentnet.model.interruption import stoppable
from agentnet.planning.census import Census, Item, cells, exceeds
from agentnet.planning.pieces import LARGEST_WHOLE, splitters
from agentnet.planning.tree import Neighbour, Node, Tree

MOST_LOAD_CELLS = 2**17
MOST_OVER_ONE_SCOPE = 4  # more limits than that are hardly on one sum; an allocation has one for each choice


class _NotNested(Exception):
    pass


@dataclass(eq=False)
class _Load:
    variables: dict[str, None]  # as an ordered set
    items: list[Item] = field(default_factory=list)


@dataclass(eq=False)
class _Limit:
    item: Item
    outer: "_Limit | None" = None
    inner: list["_Limit"] = field(default_factory=list)
    loads: list[_Load] = field(default_factory=list)


def is_limit(node: Node) -> bool:
    return any(node.asks) and not node.sizes


def nested_tree(census: Census, agents: Sequence[str], further: Sequence[Item] = ()) -> Tree | None:
    """None unless there are limits, they nest, and each load is small and lies within the same limits throughout.

    The `further` items are tabulated like the agents' small factors.
    """
    try:
        limits = _limits_of(census, agents)
        if not limits:
            return None
        innermost = _nest(limits)
        loads = _loads_of(chain(_other_items(census, agents, limits), further), innermost, census.sizes)
        return _Numbering(census.sizes, innermost).tree(limits, loads)
    except _NotNested:
        return None


def _limits_of(census: Census, agents: Sequence[str]) -> list[_Limit]:
    """The widest first, and otherwise in the order of the draw."""
    with_large_factors = set(splitters(census))
    limits = []
    over_scope: Counter[frozenset[str]] = Counter()
    for agent in stoppable(filter(with_large_factors.__contains__, agents), 64):
        for number, shape in enumerate(census.agents[agent].wholes):
            if shape.kind == "utility" and exceeds(shape.scope, census.sizes, MOST_LOAD_CELLS):
                raise _NotNested
            if shape.kind == "utility" or not exceeds(shape.scope, census.sizes, LARGEST_WHOLE["rule"]):
                continue
            item = census.item(agent, number, census.sizes)
            if _is_of_its_own_load(item, census):
                continue
            scope = frozenset(item.scope)
            over_scope[scope] += 1
            if over_scope[scope] > MOST_OVER_ONE_SCOPE:
                raise _NotNested
            limits.append(_Limit(item))
    return sorted(limits, key=lambda limit: -len(limit.item.scope))


def _is_of_its_own_load(rule: Item, census: Census) -> bool:
    """Whether the requirement fits into a table, and links no variables that are other agents' concern."""
    if exceeds(rule.scope, census.sizes, MOST_LOAD_CELLS):
        return False
    shared = {name for name in rule.scope if len(census.mentions[name]) > 1}
    in_its_utility = set(chain.from_iterable(census.agents[rule.agent].terms))
    return len(shared) < 2 or shared <= in_its_utility


def _nest(limits: Sequence[_Limit]) -> dict[str, _Limit]:
    """Put each limit within the narrowest one before it that has its variables. Returns each variable's innermost."""
    innermost: dict[str, _Limit] = {}
    for limit in stoppable(limits, 64):
        around = {innermost.get(name) for name in limit.item.scope}
        if len(around) > 1:
            raise _NotNested
        limit.outer = around.pop()
        if limit.outer:
            limit.outer.inner.append(limit)
        innermost.update(dict.fromkeys(limit.item.scope, limit))
    return innermost


def _other_items(census: Census, agents: Sequence[str], limits: Sequence[_Limit]) -> Iterable[Item]:
    taken = {(limit.item.agent, limit.item.number) for limit in limits}
    for agent in stoppable(agents):
        for number in range(len(census.agents[agent].wholes)):
            if (agent, number) not in taken:
                yield census.item(agent, number, census.sizes)


def _loads_of(items: Iterable[Item], limited: Iterable[str], sizes: Mapping[str, int]) -> list[_Load]:
    """Join the items that share variables. A variable that only limits mention is a load with no items."""
    loads: dict[_Load, None] = {}
    load_with: dict[str, _Load] = {}
    for item in items:
        touched = list(dict.fromkeys(load_with[name] for name in item.scope if name in load_with))
        load = touched[0] if touched else _Load({})
        for other in touched[1:]:
            load.variables |= other.variables
            load.items += other.items
            del loads[other]
        load.variables |= dict.fromkeys(item.scope)
        load.items.append(item)
        if exceeds(load.variables, sizes, MOST_LOAD_CELLS):
            raise _NotNested
        loads[load] = None
        load_with.update(dict.fromkeys(load.variables, load))
    bare = [name for name in limited if name not in load_with]
    if any(sizes[name] > MOST_LOAD_CELLS for name in bare):
        raise _NotNested
    return [*loads, *[_Load({name: None}) for name in bare]]


class _Numbering:
    """Makes the nodes, children before their parents."""

    def __init__(self, sizes: Mapping[str, int], innermost: Mapping[str, _Limit]) -> None:
        self._sizes = sizes
        self._innermost = innermost
        self._nodes: Tree = []

    def tree(self, limits: Sequence[_Limit], loads: Sequence[_Load]) -> Tree:
        for load in stoppable(loads):
            around = {self._innermost[name] for name in load.variables if name in self._innermost}
            if len(around) > 1:
                raise _NotNested
            if around:
                around.pop().loads.append(load)
            else:
                self._load_node(load)
        node_of: dict[_Limit, Node] = {}
        for limit in stoppable(reversed(limits), 16):
            node_of[limit] = self._limit_node(limit, [node_of[each] for each in limit.inner])
        return self._nodes

    def _limit_node(self, limit: _Limit, inner: list[Node]) -> Node:
        loads = [self._load_node(load) for load in limit.loads]
        node = self._add(limit.item.agent, [limit.item], inner + loads)
        node.asks = tuple(map(_variables_below, inner + loads))
        node.decided = tuple(chain.from_iterable(node.asks[len(inner) :]))
        # How long its table really is would tell of the limit, so the values below it stand for that.
        node.own_cells = sum([each.own_cells for each in inner])
        node.own_cells += sum([cells(load.separator, self._sizes) for load in loads])
        return node

    def _load_node(self, load: _Load) -> Node:
        """The node of the agent that mentions most of the load. Those of its other agents are its children."""
        limited = [name for name in load.variables if name in self._innermost]
        if not load.items:
            return self._table_node(self._innermost[limited[0]].item.agent, [], limited, [])
        items_of: dict[str, list[Item]] = {}
        for item in load.items:
            items_of.setdefault(item.agent, []).append(item)
        host = max(items_of, key=lambda agent: _claim_to_host(items_of[agent]))
        mentions = Counter(limited)
        for items in items_of.values():
            mentions.update(_variables_in(items))
        children = []
        for agent, items in items_of.items():
            if agent != host:
                shared = [name for name in _variables_in(items) if mentions[name] > 1]
                children.append(self._table_node(agent, items, shared, []))
        return self._table_node(host, items_of[host], limited, children)

    def _table_node(self, agent: str, items: list[Item], separator: list[str], children: list[Node]) -> Node:
        node = self._add(agent, items, children)
        node.asks = tuple([child.separator for child in children])
        node.sizes = {name: self._sizes[name] for name in chain(separator, _variables_in(items), *node.asks)}
        node.separator = tuple(separator)
        node.decided = tuple(node.sizes)[len(separator) :]
        node.own_cells = node.cells()
        return node

    def _add(self, agent: str, items: list[Item], children: list[Node]) -> Node:
        """A node with no variables yet."""
        node = Node(
            id=len(self._nodes),
            agent=agent,
            parent=None,
            children=[Neighbour(child.id, child.agent) for child in children],
            separator=(),
            decided=(),
            sizes={},
            factors=tuple([item.number for item in items]),
            derived=(),
            forwards=False,
            utilities=sum([item.kind == "utility" for item in items]),
            own_cells=0,
        )
        for child in children:
            child.parent = Neighbour(node.id, agent)
            node.utilities += child.utilities
        self._nodes.append(node)
        return node


def _claim_to_host(items: list[Item]) -> tuple[int, bool]:
    """Among agents with equally many variables, one with a utility comes first, so that it need not send that."""
    return len(_variables_in(items)), any(item.kind == "utility" for item in items)


def _variables_in(items: Iterable[Item]) -> list[str]:
    scopes = [item.scope for item in items]
    return list(dict.fromkeys(chain.from_iterable(scopes)))


def _variables_below(node: Node) -> tuple[str, ...]:
    """Those that the limit above the node adds up."""
    return summed_by(node) if is_limit(node) else node.separator


def summed_by(limit: Node) -> tuple[str, ...]:
    """The variables of a limit's node, in the order on which it and the limit around it agree."""
    return tuple(chain.from_iterable(limit.asks))
