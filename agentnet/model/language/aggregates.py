"""Functions of a whole collection, as flat expressions. An item that is not always there counts only when it is."""

import math
from collections.abc import Sequence
from itertools import combinations

from agentnet.model.errors import InputError
from agentnet.model.language.syntax import Node, constant, equality, junction, negation, operation, sum_of

Member = tuple[Node, Node | None]
"""A value, and the test under which it is there."""

_LOSERS: dict[object, Node] = {"min": constant(math.inf), "max": Node("negate", None, (constant(math.inf),))}


def total(members: Sequence[Member]) -> Node:
    return sum_of([value if when is None else _counted(value, when) for value, when in members])


def _counted(value: Node, when: Node) -> Node:
    if value.kind == "constant":
        return operation("*", value, junction("and", [when]))
    return Node("if", None, (when, value, constant(0)))


def every(members: Sequence[Member]) -> Node:
    return junction(
        "and", [value if when is None else junction("or", [negation(when), value]) for value, when in members]
    )


def some(members: Sequence[Member]) -> Node:
    return junction("or", [value if when is None else junction("and", [when, value]) for value, when in members])


def all_different(members: Sequence[Member]) -> Node:
    return junction(
        "and",
        [
            junction("or", [*[negation(when) for when in (if_one, if_other) if when], equality(one, other, "!=")])
            for (one, if_one), (other, if_other) in combinations(members, 2)
        ],
    )


def extreme(name: str, members: Sequence[Member], default: Node | None) -> Node:
    """`min` or `max`."""
    tests = [when for _, when in members if when is not None]
    always = [value for value, when in members if when is None]
    if default is None and not always:
        raise InputError(f"{name}() may have nothing to choose from; give it a default, as in {name}(..., default=0)")
    if default is not None and not members:
        return default
    # An item that is not there is replaced by one that cannot win.
    numbers = [
        value.detail for value, _ in members if value.kind == "constant" and isinstance(value.detail, int | float)
    ]
    if always:
        filler = always[0]
    elif len(numbers) == len(members):
        filler = constant(max(numbers) if name == "min" else min(numbers))
    else:
        filler = _LOSERS[name]
    found = Node(
        "call",
        name,
        tuple([value if when is None else Node("if", None, (when, value, filler)) for value, when in members]),
    )
    return found if always or default is None else Node("if", None, (junction("or", tests), found, default))


def optional_members(node: Node) -> list[tuple[Node, Node]]:
    """Each value and its test, if this is what `extreme` makes of members that may all be missing."""
    if node.kind != "if" or (call := node.operands[1]).kind != "call" or call.detail not in _LOSERS:
        return []
    if not all(each.kind == "if" and each.operands[2] == _LOSERS[call.detail] for each in call.operands):
        return []
    members = [(each.operands[1], each.operands[0]) for each in call.operands]
    return members if node.operands[0] == junction("or", [test for _, test in members]) else []
