"""The narrow tree: one join per bag of an elimination order, hosted by the agent with the largest factor in it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from agentnet.model.interruption import stoppable
from agentnet.planning.census import Item, cells
from agentnet.planning.elimination import Order
from agentnet.planning.tree import Draft

MOST_OPTIONS = 4096  # a join holds all its options for one case at once


def draft_narrow(
    items: Sequence[Item], order: Order, sizes: Mapping[str, int], subtrees: Sequence[Draft] = ()
) -> list[Draft]:
    """The roots. Items and subtrees that mention no variable of the order come out as roots of their own."""
    end, fixed = len(order), set(subtrees)
    step_of = defaultdict(lambda: end, {name: step for step, (name, _) in enumerate(order)}).__getitem__
    buckets: defaultdict[int, list[Item]] = defaultdict(list)
    waiting: defaultdict[int, list[Draft]] = defaultdict(list)
    for item in stoppable(items):
        buckets[min(map(step_of, item.scope)) if item.scope else end].append(item)
    for subtree in subtrees:
        waiting[min(map(step_of, subtree.separator), default=end)].append(subtree)
    for step, (name, near) in stoppable(enumerate(order), 256):
        bucket, below = buckets.pop(step, ()), waiting.pop(step, ())
        for draft in below:
            if len(draft.separator) > len(near) and draft not in fixed and _has_room(draft, name, sizes):
                draft.children += [each for each in below if each is not draft]
                draft.separator = tuple(near)
                break
        else:
            draft = Draft(_host(bucket, below), tuple(near), [], [], list(below))
        draft.decided.append(name)
        for item in bucket:
            if item.agent == draft.agent:
                draft.items.append(item)
            else:
                draft.children.append(Draft(item.agent, item.scope, [], [item], [], bool(item.solvable)))
        waiting[min(map(step_of, near)) if near else end].append(draft)
    return waiting[end] + [Draft(item.agent, item.scope, [], [item]) for item in buckets[end]]


def _host(bucket: Sequence[Item], below: Sequence[Draft]) -> str:
    if len(bucket) == 1:
        return bucket[0].agent
    if bucket:
        return max(bucket, key=lambda item: (bool(item.solvable), len(item.scope))).agent
    return max(below, key=lambda each: len(each.separator)).agent


def _has_room(draft: Draft, name: str, sizes: Mapping[str, int]) -> bool:
    """Whether a child whose bag holds this variable's can decide it too, so that one join does for both."""
    if cells(draft.decided, sizes) * sizes[name] <= MOST_OPTIONS:
        return True
    return any(item.solvable for item in draft.items) or any(child.forwards for child in draft.children)
