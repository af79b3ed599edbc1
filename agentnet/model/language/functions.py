"""The table of functions that an expression may call.

A function needs only a `value` to work wherever terms are tabulated. With a `definition` in terms of others, it also
works over long ranges and real amounts, in flows, and in the limits of a handover.

The solvers have encodings of their own for `min`, `max` and `round`, on which all definitions rest.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any

from agentnet.model.errors import InputError, suggestion
from agentnet.model.language import aggregates, operations
from agentnet.model.language.aggregates import Member
from agentnet.model.language.nodes import Call, Node, literal_number, negative, with_operands
from agentnet.model.language.operations import Column

Ends = tuple[Any, Any]
"""The least and the most that a number can be, as exact numbers or as floats."""


class Curvature(Enum):
    """Of a function that is the greatest of its arguments, and so convex, or their least, and so concave.

    Any other function gets its curvature from its definition, and must not state one.
    """

    CONVEX = 1
    CONCAVE = -1

    @property
    def pick(self) -> Callable[..., Any]:
        """Python's own `max` or `min`."""
        return max if self is Curvature.CONVEX else min


@dataclass(frozen=True)
class Function:
    """A function of single values, which takes from `fewest` to `most` of them."""

    name: str
    fewest: int
    most: float

    value: Callable[..., Any]
    """Its value for exact numbers or text. Every decision is checked with this."""

    columns: Callable[..., Column] | None = None
    """The same for whole columns, where that is quicker than to call `value` for each entry."""

    definition: Callable[..., Node] | None = None
    """The same in terms of other functions, from the nodes of its arguments."""

    curvature: Curvature | None = None
    """Of a function that picks one of its arguments. Such a one may also be given a collection."""

    rising_bounds: Callable[[Sequence[Ends]], Ends | None] | None = None
    """Of a function that never falls as an argument rises: its ends, from theirs, or None if they do not tell."""

    safe_arguments: float = 0
    """With up to so many arguments, all numbers, it cannot fail. One with a definition fails only where that does."""

    check: Callable[..., None] | None = None
    """Raises `InputError` for nodes that cannot be what the author meant as its arguments."""

    is_in_all_releases: bool = False
    """Otherwise it is sent to other parties as its definition. With none, an earlier release refuses it by name."""


@dataclass(frozen=True)
class Aggregate:
    """A function of a collection. It is expanded on reading, so no tree calls it."""

    name: str
    fewest: int
    most: float
    expand: Callable[[Sequence[Member]], Node]


@dataclass(frozen=True)
class OfData:
    """A function whose result is data. The translator works it out."""

    name: str
    fewest: int
    most: float


def _picking(name: str, curvature: Curvature) -> Function:
    """The entry for `min` or `max`."""
    pick = curvature.pick

    def bounds(arguments: Sequence[Ends]) -> Ends:
        lows, highs = zip(*arguments)
        return pick(lows), pick(highs)

    beats = ">" if curvature is Curvature.CONVEX else "<"
    return Function(
        name,
        fewest=1,
        most=math.inf,
        value=lambda *values: pick(values),
        columns=partial(operations.best, beats),
        curvature=curvature,
        safe_arguments=math.inf,
        rising_bounds=bounds,
        is_in_all_releases=True,
    )


def _bounds_of_round(arguments: Sequence[Ends]) -> Ends | None:
    if len(arguments) > 1:
        return None
    low, high = arguments[0]
    return math.floor(low), math.ceil(high)


def _check_clamp(number: Node, low: Node, high: Node) -> None:
    least = literal_number(low)
    most = literal_number(high)
    if least is not None and most is not None and least > most:
        raise InputError(f"clamp(x, low, high) has a low end of {least}, which is above its high end of {most}")


MIN = _picking("min", Curvature.CONCAVE)
MAX = _picking("max", Curvature.CONVEX)
ABS = Function(
    "abs",
    fewest=1,
    most=1,
    value=abs,
    columns=operations.absolute,
    definition=lambda number: Call(MAX.name, (number, negative(number))),
    is_in_all_releases=True,
)
ROUND = Function(
    "round",
    fewest=1,
    most=2,
    value=operations.round_to,
    columns=operations.rounded,
    safe_arguments=1,
    rising_bounds=_bounds_of_round,
    is_in_all_releases=True,
)
CLAMP = Function(
    "clamp",
    fewest=3,
    most=3,
    value=lambda number, low, high: min(max(number, low), high),
    definition=lambda number, low, high: Call(MIN.name, (Call(MAX.name, (number, low)), high)),
    check=_check_clamp,
)
ALL = Aggregate("all", 1, 1, aggregates.every)
ALL_DIFFERENT = Aggregate("all_different", 1, math.inf, aggregates.all_different)
LEN = OfData("len", 1, 1)
RANGE = OfData("range", 1, 3)
DATES = OfData("dates", 2, 2)
WEEKDAY = OfData("weekday", 1, 1)

_TABLE: list[Function | Aggregate | OfData] = [
    MIN,
    MAX,
    ABS,
    ROUND,
    CLAMP,
    Aggregate("sum", 1, 1, aggregates.total),
    ALL,
    Aggregate("any", 1, 1, aggregates.some),
    ALL_DIFFERENT,
    LEN,
    RANGE,
    DATES,
    WEEKDAY,
]
_BY_NAME = {entry.name: entry for entry in _TABLE}
FUNCTIONS = {entry.name: entry for entry in _TABLE if isinstance(entry, Function)}


def entry_for(name: str, argument_count: int) -> Function | Aggregate | OfData:
    """What a text means by that name. Raises `InputError` if there is none, or it takes another number of arguments."""
    if name not in _BY_NAME:
        hint = suggestion(name, _BY_NAME) or f"; the functions are {', '.join(sorted(_BY_NAME))}"
        raise InputError(f"{name}() is not a function of expressions{hint}")
    entry = _BY_NAME[name]
    if not entry.fewest <= argument_count <= entry.most:
        raise InputError(f"{name}() cannot take {argument_count} argument{'' if argument_count == 1 else 's'}")
    return entry


def call_of(name: str, arguments: Sequence[Node]) -> Call:
    """A call whose arguments have been checked."""
    check = FUNCTIONS[name].check
    if check:
        check(*arguments)
    return Call(name, tuple(arguments))


def function_of(call: Call) -> Function:
    return FUNCTIONS[call.function]


def unfolded(node: Node) -> Node:
    """The definition of a call that has one, and otherwise the node itself. Its operands stay as they are."""
    while isinstance(node, Call):
        definition = function_of(node).definition
        if definition is None:
            break
        node = definition(*node.operands)
    return node


def curvature_of(node: Node) -> Curvature | None:
    """Of a call of `min` or `max`."""
    return function_of(node).curvature if isinstance(node, Call) else None


def options_of(node: Node) -> Sequence[Node]:
    """The arguments of `min` or `max`, without an infinity that stands for no limit. Any other node has none."""
    curvature = curvature_of(node)
    if curvature is None:
        return ()
    never_picked = -curvature.value * math.inf
    return [each for each in node.operands if literal_number(each) != never_picked] or node.operands


def can_fail(call: Call) -> bool:
    """Whether the function itself may fail for some numbers."""
    node = unfolded(call)
    return not isinstance(node, Call) or len(node.operands) > function_of(node).safe_arguments


def may_call_newer_functions(text: str) -> bool:
    """Whether an earlier release might not know all the functions in the text."""
    return any(name in text for name, function in FUNCTIONS.items() if not function.is_in_all_releases)


def for_all_releases(node: Node) -> Node:
    """The same expression, with definitions in the place of the functions that an earlier release does not know."""
    if isinstance(node, Call) and not function_of(node).is_in_all_releases:
        node = unfolded(node)
    return with_operands(node, [for_all_releases(each) for each in node.operands])
