"""The narrow tree: one join per bag of an elimination order, hosted by the agent with the largest factor in it."""

from collections.abc import Mapping, Sequence
from itertools import repeat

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
    step_of = {name: step for step, (name, _) in enumerate(order)}
    waiting_items: list[list[Item]] = [[] for _ in range(end + 1)]
    waiting_drafts: list[list[Draft]] = [[] for _ in range(end + 1)]

    def first_step(scope: Sequence[str]) -> int:
        return min(map(step_of.get, scope, repeat(end)), default=end)

    for item in stoppable(items):
        waiting_items[first_step(item.scope)].append(item)
    for subtree in subtrees:
        waiting_drafts[first_step(subtree.separator)].append(subtree)
    for step, (name, _) in stoppable(enumerate(order), 256):
        bucket, below = waiting_items[step], waiting_drafts[step]
        near = {other for item in bucket for other in item.scope}.union(*[draft.separator for draft in below])
        draft = next((each for each in below if _absorbs(each, name, near, sizes, fixed)), None)
        if draft is not None:
            below.remove(draft)
        elif bucket:
            draft = Draft(max(bucket, key=lambda item: (bool(item.solvable), len(item.scope))).agent, ())
        else:
            draft = Draft(max(below, key=lambda each: len(each.separator)).agent, ())
        near.discard(name)
        draft.separator = list(near)
        draft.decided.append(name)
        draft.children += below
        for item in bucket:
            if item.agent == draft.agent:
                draft.items.append(item)
            else:
                draft.children.append(Draft(item.agent, item.scope, [], [item], forwards=bool(item.solvable)))
        waiting_drafts[first_step(draft.separator)].append(draft)
    return waiting_drafts[end] + [Draft(item.agent, item.scope, [], [item]) for item in waiting_items[end]]


def _absorbs(draft: Draft, name: str, bag: set[str], sizes: Mapping[str, int], fixed: set[Draft]) -> bool:
    """Whether the child's bag holds this one, so that one join can do for both."""
    if len(draft.separator) < len(bag) or draft in fixed:
        return False
    if cells(draft.decided, sizes) * sizes[name] <= MOST_OPTIONS:
        return True
    return any(item.solvable for item in draft.items) or any(child.forwards for child in draft.children)
