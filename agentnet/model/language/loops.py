"""The generators of an expression, expanded turn by turn or through the index of a join."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from agentnet.model.errors import InputError, LimitError, brief
from agentnet.model.language import data
from agentnet.model.language.data import NODES, Item, Items, fixed
from agentnet.model.language.joins import Index, Join, Key, Match, Side, Turn, has_floats
from agentnet.model.language.nodes import And, Constant, Node, Or
from agentnet.model.language.operations import exact
from agentnet.model.language.source import names_in
from agentnet.model.language.template import Template, memo_for

Loops = Sequence[ast.comprehension]
T = TypeVar("T")

TRUE = Constant(True)
LONGEST_INDEXED_RANGE = 1000  # a longer one is quicker to ask than to file


class _NoIndex(Exception):
    """A filter or a collection depends on a variable, or on data that cannot be filed."""


class LoopExpander(ABC):
    """The place that a translation has reached: its indices, and the tests of variables that hold there.

    `has_expanded` says that data or indices have come in, so that the text does not stand for the tree by itself.
    """

    def __init__(self, template: Template, bound: Mapping[str, Any], repeats: int = 1) -> None:
        self._template = template
        self._names = template.names
        self._bound = dict(bound)
        self._repeats = repeats  # how often the present place is known to be expanded
        self._guards: list[Node] = []
        self._depth = 0
        self.has_expanded = False

    @abstractmethod
    def value(self, tree: ast.expr) -> Any:
        """A node, or any collection of `data`."""

    @abstractmethod
    def _junction(self, kind: type[And | Or], trees: Sequence[ast.expr]) -> Node: ...

    def _text(self, tree: ast.expr) -> str:
        return self._template.source.segment(tree)[:60]

    def _quoted(self, tree: ast.expr) -> str:
        return brief(self._template.source.segment(tree))

    @contextmanager
    def _under(self, test: Node | None) -> Iterator[None]:
        """Within a branch, which is not always expanded, and is taken only where the test holds."""
        repeats = self._repeats
        count = len(self._guards)
        self._repeats = 1
        if test is not None and not isinstance(test, Constant):
            self._guards.append(test)
        try:
            yield
        finally:
            self._repeats = repeats
            del self._guards[count:]

    def _is_moot(self, error: InputError) -> bool:
        """Whether the error lies in a branch that is never taken. Such a one may index what is not there."""
        return self.has_expanded and not isinstance(error, LimitError) and self._names.are_impossible(self._guards)

    def _once(self, part: Hashable, trees: Sequence[ast.AST], work: Callable[[], T]) -> T:
        """What the work makes of a part. It is done once for each value of the indices that the trees mention."""
        memos = self._template.memos
        if part not in memos:
            memos[part] = memo_for(trees, self._bound)
        memo = memos[part]
        if memo is None or self._guards:  # under a guard, an index that depends on variables has fewer cases
            return work()
        key = memo.key(self._bound)
        try:
            known: T = memo.values[key]
        except KeyError:
            known = memo.values[key] = work()
        except TypeError:  # an index is a list
            return work()
        return known

    def _remembered(self, tree: ast.expr) -> Any:
        """What `_once` has made of the tree at these indices, or None. It is the quick way round all else."""
        memo = self._template.memos.get(tree)
        if memo is None or self._guards:
            return None
        try:
            return memo.values.get(memo.key(self._bound))
        except TypeError:
            return None

    def _members(self, collection: Any, tree: ast.expr, repeats: int = 1) -> list[Item]:
        """The items of a collection, which `tree` names in errors."""
        if isinstance(collection, Items):
            return collection.members
        count = data.count_of(collection)
        self._names.spend(count, count * repeats)
        try:
            return list(data.members(collection, "{}"))
        except InputError as error:
            if self._is_moot(error):
                return []
            raise InputError(error.cause.replace("{}", self._text(tree))) from None

    def _generated(self, generator: ast.GeneratorExp | ast.ListComp) -> Items:
        self.has_expanded = True
        items: list[Item] = []
        self._expand(generator.elt, generator.generators, None, items)
        return Items(items)

    def _element(self, tree: ast.expr) -> Any:
        return self.value(tree)

    def _expand(self, element: ast.expr, loops: Loops, when: Node | None, items: list[Item]) -> None:
        """Add an item for each turn of the loops. Each is there only `when` that test holds."""
        if not loops:
            items.append(Item(self._element(element), when))
            return
        outer = self._bound
        repeats = self._repeats
        self._bound = dict(outer)
        try:
            join = self._template.join(loops, outer)
            turns = self._once(loops[0].target, join.trees, partial(self._joined, join)) if join else None
            if join is None or turns is None:
                self._go_through(element, loops, when, items)
                return
            self._names.spend(len(turns), 0)
            self._repeats = 1
            inner_loops = loops[len(join.loops) :]
            for turn, test in turns:
                self._bound = outer | turn
                self._expand_if(test, element, inner_loops, when, items)
        except InputError as error:
            error.where(self._bound)
            raise
        finally:
            self._bound = outer
            self._repeats = repeats

    def _go_through(self, element: ast.expr, loops: Loops, when: Node | None, items: list[Item]) -> None:
        loop = loops[0]
        inner_loops = loops[1:]
        # A collection that depends on an index may be shorter the next time, so its length foretells nothing.
        repeats = 1 if self._template.mentions_an_index(loop.iter, self._bound) else self._repeats
        members = self._members_of_loop(loop, repeats)
        self._repeats = 1 if loop.ifs else len(members) * repeats
        for member in members:
            self._bind(loop.target, member.value)
            if member.when is not None:
                with self._under(member.when):
                    self._expand_if(self._filter(loop), element, inner_loops, data.both(when, member.when), items)
            elif loop.ifs:
                self._expand_if(self._filter(loop), element, inner_loops, when, items)
            else:
                self._expand(element, inner_loops, when, items)

    def _members_of_loop(self, loop: ast.comprehension, repeats: int) -> list[Item]:
        collection = self.value(loop.iter)
        if isinstance(collection, Items):
            self._names.spend(len(collection.members), len(collection.members) * repeats)
        return self._members(collection, loop.iter, repeats)

    def _filter(self, loop: ast.comprehension) -> Node:
        """The test of the present turn, which is a constant if the data settle it."""
        return self._once(loop, loop.ifs, partial(self._all_hold, loop.ifs))

    def _all_hold(self, filters: Sequence[ast.expr]) -> Node:
        return fixed(self._junction(And, filters)) if filters else TRUE

    def _expand_if(self, test: Node, element: ast.expr, loops: Loops, when: Node | None, items: list[Item]) -> None:
        if type(test) is not Constant:
            with self._under(test):
                self._expand(element, loops, data.both(when, test), items)
        elif test.value:
            self._expand(element, loops, when, items)

    def _bind(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._bound[target.id] = value.value if type(value) is Constant else value
            return
        names = target.elts if isinstance(target, ast.Tuple | ast.List) else [target]
        can_unpack = isinstance(target, ast.Tuple | ast.List) and not isinstance(value, NODES)
        parts = self._members(value, target) if can_unpack else []
        if len(parts) != len(names):
            raise InputError(f"{self._quoted(target)} takes lists of {len(names)}")
        for name, part in zip(names, parts):
            self._bind(name, part.value)

    def _joined(self, join: Join) -> list[tuple[Turn, Node]] | None:
        """The turns that may pass the join's filters, with their tests.

        None if all turns must be tried, which also words any error.
        """
        if self._guards:
            return None
        try:
            keys = self._keys(join.matches, [match.probe for match in join.matches])
        except (InputError, _NoIndex):
            return None
        index = self._index_for(join)
        if index is None:
            return None
        turns = index.turns_under(keys)
        if join.is_whole_filter and not index.has_floats and not has_floats(keys):
            return [(turn, TRUE) for turn in turns]
        outer = self._bound
        tested = []
        for turn in turns:
            self._bound = outer | turn
            tested.append((turn, self._filter(join.loops[-1])))
        self._bound = outer
        return tested

    def _index_for(self, join: Join) -> Index | None:
        parameters = [self._bound[name] for name in join.parameters]
        if not all(isinstance(each, str | int | float) for each in parameters):
            return None
        key = (join.loops[0], *parameters)
        if key not in self._template.indexes:
            self._template.indexes[key] = self._built_index(join)
        return self._template.indexes[key]

    def _built_index(self, join: Join) -> Index | None:
        outer = self._bound
        self._bound = dict(outer)
        targets = [name for loop in join.loops for name in sorted(names_in(loop.target))]
        sides = [match.indexed for match in join.matches]
        index = Index()
        try:
            for _ in self._turns(join.index_loops):
                index.file({name: self._bound[name] for name in targets}, self._keys(join.matches, sides))
        except LimitError:
            raise
        except (InputError, _NoIndex):
            return None
        finally:
            self._bound = outer
        return index

    def _turns(self, loops: Loops, is_inner: bool = False) -> Iterator[None]:
        """Bind the indices of each turn that may pass the filters. Only the last loop's may depend on variables."""
        loop, *inner_loops = loops
        for test in self._tests_of_turns(loop, is_inner):
            if inner_loops and not isinstance(test, Constant):
                raise _NoIndex
            if isinstance(test, Constant) and not test.value:
                continue
            yield from self._turns(inner_loops, is_inner=True) if inner_loops else [None]

    def _tests_of_turns(self, loop: ast.comprehension, is_inner: bool) -> Iterator[Node]:
        """Bind the loop's index for each turn, and yield its filter's test. An inner loop may be a join of its own."""
        join = self._template.join([loop], self._bound) if is_inner else None
        turns = self._joined(join) if join else None
        if turns is not None:
            self._names.spend(len(turns), 0)
            for turn, test in turns:
                self._bound |= turn
                yield test
            return
        for member in self._members_of_loop(loop, repeats=1):
            if member.when:
                raise _NoIndex
            self._bind(loop.target, member.value)
            yield self._all_hold(loop.ifs)

    def _keys(self, matches: Sequence[Match], sides: Sequence[Side]) -> list[Key]:
        """The keys of one side of each match, at the present indices. Two sides that match have one in common."""
        keys: list[Key] = []
        for number, (match, side) in enumerate(zip(matches, sides)):
            values = _values_of(self.value(side.tree), side.is_collection)
            meeting = self._template.matches.meeting(match.comparison, self._template.source)
            (meeting.left if side.is_left else meeting.right).update(dict.fromkeys(values))
            keys += [(number, value) for value in values]
            keys += [(number, exact(value)) for value in values if isinstance(value, float)]  # as `==` compares them
        return keys


def _values_of(side: Any, is_collection: bool) -> list[Any]:
    """The numbers and texts that one side of a comparison holds."""
    if not is_collection:
        return [_known(side)]
    if isinstance(side, Items) and not any(item.when for item in side.members):
        return [_known(item.value) for item in side.members]
    is_short_range = isinstance(side, range) and data.count_of(side) <= LONGEST_INDEXED_RANGE
    if is_short_range or isinstance(side, list | Mapping):
        return [value for value in side if isinstance(value, str | int | float)]
    raise _NoIndex


def _known(value: Any) -> Any:
    node = fixed(value) if isinstance(value, NODES) else None
    if not isinstance(node, Constant):
        raise _NoIndex
    return node.value
