"""What an expression can hold before it is flat: data, families of variables, and items that depend on a variable."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any, get_args

from msgspec import Struct

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.faults import what_fails
from agentnet.model.language.nodes import (
    ZERO,
    Arithmetic,
    Constant,
    If,
    Node,
    Signed,
    Var,
    conjunction,
    disjunction,
    equality,
    has_variables,
    is_truth,
    member_name,
    operation,
    sum_of,
    variables_in,
)
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.values.numbers import length_of

MOST_COMBINATIONS = 100_000  # of the variables in an index

_SCALARS = (str, int, float)
_MAPPINGS = (dict, Mapping)  # the first is far quicker to test
NODES = get_args(Node)
"""For `isinstance`, which is slow with a union."""


class Item(Struct, frozen=True):
    """One of a collection's members, which is there only `when` a test of variables holds."""

    value: Any
    when: Node | None = None


@dataclass(frozen=True)
class Items:
    members: list[Item]


@dataclass(frozen=True)
class Cases:
    """A collection for each value of an index that depends on variables."""

    index: Node
    options: dict[Any, Any]


@dataclass(frozen=True)
class Family:
    name: str


class SheetRow(dict[Any, Any]):
    """A row of a data file, which knows its place and its empty cells."""

    def __init__(self, file: str = "", line: int = 0, name: str = "") -> None:
        self.file, self.line, self.name = file, line, name
        self.empty: set[str] = set()


def row_name(keys: Sequence[object]) -> str:
    """The name of a sheet's row that several of its cells name together."""
    return ", ".join(map(str, keys))


def joined_if_row_name(keys: list[Node], rows: Mapping[Any, Any]) -> list[Node]:
    """The keys as one, if together they name one of the rows, as in `quotas['age', 'young']`."""
    values = [key.value for key in keys if isinstance(key, Constant)]
    if len(values) == len(keys) and values[0] not in rows and row_name(values) in rows:
        return [Constant(row_name(values))]
    return keys


@dataclass
class Names:
    """All that a problem's expressions may mention. `steps` counts what has been expanded, against the limit."""

    variables: Mapping[str, Any] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)
    families: Collection[str] = ()
    steps: int = 0
    templates: dict[tuple[str, ...], Any] = field(default_factory=dict)  # see `parsing.template_for`

    def spend(self, steps: int, planned: int) -> None:
        """Count these steps. Raises `LimitError` if they, or the `planned` ones to come, pass the limit."""
        terms = max(self.steps + steps, planned)
        if terms > limits.EXPANSION:
            raise LimitError(f"this would expand to {terms:,} terms, past the limit of {limits.EXPANSION:,}")
        self.steps += steps

    def member(self, family: str, keys: Sequence[Any]) -> Node:
        name = member_name(family, [key_of(key) for key in keys])
        if name not in self.variables:
            members = (each for each in self.variables if each.startswith(f"{family}["))
            raise InputError(f"there is no variable {name!r}{suggestion(name, members)}")
        return Var(name)

    def reachable(self, index: Node, guards: Sequence[Node]) -> list[Any]:
        """The values that the index takes. Only guards over few variables are taken into account."""
        scope = dict.fromkeys(variables_in(index))
        for name in scope.keys() - self.variables.keys():
            raise InputError(f"unknown variable {name!r}{suggestion(name, [*self.variables, *self.data])}")
        if self._combinations(scope) > MOST_COMBINATIONS:
            raise LimitError(f"an index depends on more than {MOST_COMBINATIONS:,} combinations of variables")
        tests = []
        for guard in guards:
            wider = scope | dict.fromkeys(variables_in(guard))
            related = len(wider) < len(scope) + len(variables_in(guard)) and self.variables.keys() >= wider.keys()
            if related and self._combinations(wider) <= max(4096, self._combinations(scope)):
                scope = wider
                tests.append(guard)
        found = dict.fromkeys([key_of(_evaluated(index, each)) for each in self._assignments(scope, tests)])
        self.spend(len(found), 0)
        return list(found)

    def are_impossible(self, guards: Sequence[Node]) -> bool:
        """Whether it is plain that they never hold together. The last ones matter most."""
        scope: dict[str, None] = {}
        tests: list[Node] = []
        for guard in reversed(guards):
            wider = scope | dict.fromkeys(variables_in(guard))
            if self.variables.keys() >= wider.keys() and self._combinations(wider) <= MOST_COMBINATIONS:
                scope = wider
                tests.insert(0, guard)
        with suppress(InputError):
            return next(self._assignments(scope, tests), None) is None
        return False

    def _assignments(self, scope: Collection[str], tests: Sequence[Node]) -> Iterator[dict[str, Any]]:
        for values in product(*([exact(value) for value in self.variables[name].values] for name in scope)):
            assignment = dict(zip(scope, values))
            if all(_evaluated(test, assignment) for test in tests):
                yield assignment

    def _combinations(self, scope: Collection[str]) -> int:
        return math.prod([len(self.variables[name]) for name in scope])


def _evaluated(node: Node, assignment: Mapping[str, Any]) -> Any:
    try:
        return value_of(node, assignment)
    except FAULTS as fault:
        raise InputError(what_fails(node, assignment, fault)[0]) from None


def fixed(node: Node) -> Node:
    """As a constant, if it mentions no variable."""
    if type(node) is Constant or has_variables(node):
        return node
    return Constant(key_of(_evaluated(node, {})))


def key_of(value: Any) -> Any:
    """A whole number as an integer, and any other as a float."""
    if type(value) in (str, int):
        return value
    return int(value) if math.isfinite(value) and value == int(value) else float(value)


def wrapped(value: Any) -> Any:
    """A number or a string of the data as a node. A collection stays as it is."""
    return Constant(value) if isinstance(value, _SCALARS) else value


def look_up(collection: Any, key: Any, what: str) -> Any:
    """The entry of a list or a mapping. `what` names the collection in errors."""
    if isinstance(collection, _MAPPINGS):
        found = _entry_of_mapping(collection, key, what)
    elif not isinstance(collection, list | range):
        raise InputError(f"{what} is no list or mapping, so it cannot be indexed")
    elif not isinstance(key, int) or not -len(collection) <= key < len(collection):
        raise InputError(f"{what} is a list of {len(collection)}, numbered from 0, and has no item {brief(key)}")
    else:
        found = collection[key]
    if found is None:
        raise InputError(f"{what} is empty at {brief(key)}")
    return wrapped(found)


def _entry_of_mapping(mapping: Mapping[Any, Any], key: Any, what: str) -> Any:
    if key in mapping:
        return mapping[key]
    # A file's keys are text, so 7 and '7' are one key.
    other_spelling = int(key) if isinstance(key, str) and key.isdecimal() else str(key)
    if other_spelling in mapping:
        return mapping[other_spelling]
    if isinstance(mapping, SheetRow) and str(key) in mapping.empty:
        cause = f"the cell of {mapping.name!r} under {str(key)!r} is empty, but {what} needs it"
        raise InputError(f"{cause}; fill it in, or test for it with `in`", file=mapping.file, line=mapping.line)
    raise InputError(f"{what} has no key {brief(key)}{suggestion(key, mapping)}")


def select(index: Node, options: dict[Any, Any]) -> Any:
    """The option for the index's value: a sum if all are numbers, which keeps it linear."""
    if not all(isinstance(option, NODES) for option in options.values()):
        return Cases(index, options)
    if not all(map(_is_number, options.values())):
        return _halved(index, list(options.items()))
    if len(options) <= 1:
        return next(iter(options.values()), ZERO)
    nonzero = {key: value for key, value in options.items() if value != ZERO}
    return sum_of([operation("*", value, equality(index, Constant(key))) for key, value in nonzero.items()])


def _is_number(node: Node) -> bool:
    """Whether it is plainly a finite number, made of constants and truths."""
    if isinstance(node, Constant):
        return not isinstance(node.value, str) and node.value not in (math.inf, -math.inf)
    if isinstance(node, Arithmetic) or (isinstance(node, Signed) and node.sign > 0):
        return all(map(_is_number, node.operands))
    return is_truth(node)


def _halved(index: Node, options: list[tuple[Any, Node]]) -> Node:
    """A choice among the options that halves them at each level, so that it stays shallow."""
    if len(options) == 1:
        return options[0][1]
    middle = len(options) // 2
    test = disjunction([equality(index, Constant(key)) for key, _ in options[:middle]])
    return If(test, _halved(index, options[:middle]), _halved(index, options[middle:]))


def both(one: Node | None, other: Node | None) -> Node | None:
    """The test that both hold. None stands for a test that always does."""
    if one is None or other is None:
        return one or other
    return conjunction([one, other])


def members(value: Any, what: str) -> Iterator[Item]:
    """Going through a mapping gives its keys."""
    if isinstance(value, Items):
        yield from value.members
    elif isinstance(value, Cases):
        for key, option in value.options.items():
            test = equality(value.index, Constant(key))
            yield from (Item(item.value, both(test, item.when)) for item in members(option, what))
    elif isinstance(value, list | range | Mapping):
        yield from map(Item, map(wrapped, value))
    elif isinstance(value, Family):
        raise InputError(f"go through the indices of {what}, as in sum({what}[i] for i in ...)")
    else:
        raise InputError(f"{what} is no list or mapping")


def count_of(value: Any) -> int:
    if isinstance(value, Cases):
        return sum(map(count_of, value.options.values()))
    if isinstance(value, range):
        return length_of(value)
    if isinstance(value, Items):
        return len(value.members)
    return len(value) if isinstance(value, list | Mapping) else 0
