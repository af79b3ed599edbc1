"""Functions of a whole collection, as flat expressions. A member that is not always there counts only when it is."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from agentnet.model.errors import InputError
from agentnet.model.language.nodes import (
    ZERO,
    Call,
    Constant,
    If,
    Node,
    Not,
    as_truth,
    comparison,
    conjunction,
    disjunction,
    negative,
    operation,
    sum_of,
)

Member = tuple[Node, Node | None]
"""A value, and the test under which it is there."""

# What stands in for a missing member, because it can never win.
_LOSERS: dict[str, Node] = {"min": Constant(math.inf), "max": negative(Constant(math.inf))}


def total(members: Sequence[Member]) -> Node:
    return sum_of([value if when is None else _counted(value, when) for value, when in members])


def _counted(value: Node, when: Node) -> Node:
    if isinstance(value, Constant):
        return operation("*", value, as_truth(when))
    return If(when, value, ZERO)


def every(members: Sequence[Member]) -> Node:
    return conjunction([value if when is None else disjunction([Not(when), value]) for value, when in members])


def some(members: Sequence[Member]) -> Node:
    return disjunction([value if when is None else conjunction([when, value]) for value, when in members])


def all_different(members: Sequence[Member]) -> Node:
    pairs = []
    for (one, if_one), (other, if_other) in combinations(members, 2):
        absences = [Not(when) for when in (if_one, if_other) if when is not None]
        pairs.append(disjunction([*absences, comparison(one, "!=", other)]))
    return conjunction(pairs)


def extreme(name: str, members: Sequence[Member], default: Node | None = None) -> Node:
    """`min` or `max` of the members that are there, or the default if none is."""
    certain = [value for value, when in members if when is None]
    if certain:
        return _filled(name, members, filler=certain[0])
    if default is None:
        raise InputError(f"{name}() may have nothing to choose from; give it a default, as in {name}(..., default=0)")
    if not members:
        return default
    has_any = disjunction([when for _, when in members if when is not None])
    return If(has_any, _filled(name, members, _loser(name, members)), default)


def _filled(name: str, members: Sequence[Member], filler: Node) -> Call:
    """The call on all members, with the filler in the place of those that are missing."""
    return Call(name, tuple([value if when is None else If(when, value, filler) for value, when in members]))


def _loser(name: str, members: Sequence[Member]) -> Node:
    """A value that beats no member. It is finite if they are all plain numbers."""
    numbers = [each.value for each, _ in members if isinstance(each, Constant) and not isinstance(each.value, str)]
    if len(numbers) < len(members):
        return _LOSERS[name]
    return Constant(max(numbers) if name == "min" else min(numbers))


class OptionalExtreme(NamedTuple):
    """`min` or `max` of members that may all be missing. Each value counts only where its test holds."""

    call: Call
    values: list[Node]
    tests: list[Node]


def optional_extreme(node: Node) -> OptionalExtreme | None:
    """The members, if this is what `extreme` makes of them with an infinity for a filler."""
    if not isinstance(node, If) or not isinstance(node.then, Call) or node.then.function not in _LOSERS:
        return None
    call = node.then
    members = [each for each in call.operands if isinstance(each, If) and each.otherwise == _LOSERS[call.function]]
    tests = [each.test for each in members]
    if len(members) < len(call.operands) or node.test != disjunction(tests):
        return None
    return OptionalExtreme(call, [each.then for each in members], tests)
