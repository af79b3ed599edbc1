"""Python's syntax tree as ours. Data, indices and generators are worked out on the way, so the result is flat."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, assert_never

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, suggestion
from agentnet.model.language import aggregates, data, dates, functions
from agentnet.model.language.aggregates import Member
from agentnet.model.language.data import NODES, Family, Item, Items, fixed
from agentnet.model.language.faults import text_for_number
from agentnet.model.language.functions import Aggregate, Function, OfData
from agentnet.model.language.loops import LoopExpander
from agentnet.model.language.nodes import (
    DIVIDING,
    ZERO,
    And,
    Arithmetic,
    Compare,
    Constant,
    If,
    Node,
    Not,
    Or,
    Signed,
    Var,
    comparison,
    conjunction,
    equality,
)

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
_COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
    ast.NotIn: "not in",
}
_SIGNS = {ast.UAdd: 1, ast.USub: -1}


def _check_weekdays(comparison: ast.Compare) -> None:
    """Refuse to compare `weekday(d)` with a value that it never has, as in `weekday(d) == 'Sunday'`."""
    sides = [comparison.left, *comparison.comparators]
    called = [side.func.id for side in sides if isinstance(side, ast.Call) and isinstance(side.func, ast.Name)]
    if functions.WEEKDAY.name not in called:
        return
    for side in sides:
        for each in side.elts if isinstance(side, ast.Tuple | ast.List | ast.Set) else [side]:
            if isinstance(each, ast.Constant) and each.value not in dates.WEEKDAYS:
                raise InputError(f"a weekday is one of {', '.join(dates.WEEKDAYS)}, and never {each.value!r}")


class Translator(LoopExpander):
    """Translates a template at one combination of its indices. A *value* is a node, or any collection of `data`."""

    def node(self, tree: ast.expr) -> Node:
        return self._single(self.value(tree), tree)

    def _single(self, value: Any, tree: ast.expr) -> Node:
        if type(value) in NODES:
            node: Node = value
            return node
        advice = "index it" if isinstance(tree, ast.Name | ast.Subscript) else "sum() adds one up"
        raise InputError(f"{self._quoted(tree)} is not allowed here, where one value is due; {advice}")

    def value(self, tree: ast.expr) -> Any:
        if type(tree) is ast.Name:
            return self._named(tree.id)
        if type(tree) is ast.Constant and isinstance(tree.value, int | float | str):
            return Constant(tree.value)
        if type(tree) is ast.Subscript:
            self.has_expanded = True
            known = self._remembered(tree)
            if known is not None:
                return known
        if self._depth > limits.NESTING:
            raise LimitError(f"the expression is nested more than {limits.NESTING} deep")
        self._depth += 1
        try:
            return self._compound(tree)
        except InputError as error:
            if not self._is_moot(error):
                raise
            return ZERO
        finally:
            self._depth -= 1

    def _compound(self, tree: ast.expr) -> Any:
        # The commonest kinds come first, and without `match`, which is several times slower.
        if type(tree) is ast.Subscript:
            return self._once(tree, [tree], partial(self._subscript, tree))
        if type(tree) is ast.Compare:
            return self._comparison(tree)
        if type(tree) is ast.BinOp and type(tree.op) in _ARITHMETIC:
            return self._arithmetic(tree)
        match tree:
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, tree)
            case ast.UnaryOp(op=ast.Not()):
                return Not(self._test(tree.operand))
            case ast.UnaryOp(op=ast.UAdd() | ast.USub()):
                return Signed(_SIGNS[type(tree.op)], self.node(tree.operand))
            case ast.BoolOp():
                return self._junction(And if isinstance(tree.op, ast.And) else Or, tree.values)
            case ast.IfExp():
                return self._choice(tree)
            case ast.Tuple() | ast.List() | ast.Set():
                return Items([Item(self.value(each)) for each in tree.elts])
            case ast.GeneratorExp() | ast.ListComp():
                return self._generated(tree)
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"{self._quoted(tree)} is not allowed in an expression; a power is written **")
        raise self._not_allowed(tree)

    def _not_allowed(self, tree: ast.expr) -> InputError:
        return InputError(f"{self._quoted(tree)} is not allowed in an expression")

    def _named(self, name: str) -> Any:
        names = self._names
        if name in self._bound:
            self.has_expanded = True
            return data.wrapped(self._bound[name])
        if name in names.data:
            self.has_expanded = True
            return data.wrapped(names.data[name])
        if name in names.variables or not (names.data or names.families or self._bound):
            return Var(name)
        if name in names.families:
            return Family(name)
        known = [*self._bound, *names.data, *names.families, *(each for each in names.variables if "[" not in each)]
        raise InputError(f"unknown name {name!r}{suggestion(name, known)}")

    def _test(self, tree: ast.expr) -> Node:
        """A node of which only the truth counts."""
        node = self.node(tree)
        if type(node) is Constant and isinstance(node.value, str) and not isinstance(tree, ast.Constant):
            self._template.matches.note_test(node.value, self._text(tree))
        return node

    def _settled(self, tree: ast.expr) -> Node:
        """A test, as a constant if the data settle it. The branch that they rule out may index what is not there."""
        node = self._test(tree)
        return fixed(node) if self.has_expanded else node

    def _choice(self, tree: ast.IfExp) -> Any:
        test = self._settled(tree.test)
        if self.has_expanded and isinstance(test, Constant):
            with self._under(None):
                return self.value(tree.body if test.value else tree.orelse)
        with self._under(test):
            then = self.node(tree.body)
        with self._under(Not(test)):
            otherwise = self.node(tree.orelse)
        return If(test, then, otherwise)

    def _junction(self, kind: type[And | Or], trees: Sequence[ast.expr]) -> Node:
        """An `and` or an `or`, without the operands that the data make pointless."""
        decisive = kind is Or
        operands: list[Node] = []
        with self._under(None):
            for tree in trees:
                operand = self._settled(tree)
                if not self.has_expanded or not isinstance(operand, Constant):
                    operands.append(operand)
                    self._guards.append(Not(operand) if decisive else operand)
                elif bool(operand.value) == decisive or tree is trees[-1]:
                    operands.append(operand)
                    break
        return kind(tuple(operands)) if len(operands) > 1 else operands[0]

    def _arithmetic(self, tree: ast.expr) -> Node:
        # Python nests a chain to the left, so its last operation comes first.
        symbols = []
        trees = []
        while type(tree) is ast.BinOp and type(tree.op) in _ARITHMETIC:
            symbols.append(_ARITHMETIC[type(tree.op)])
            trees.append(tree.right)
            tree = tree.left
        trees.append(tree)
        symbols.reverse()
        trees.reverse()
        chain = Arithmetic(tuple(symbols), tuple([self.node(each) for each in trees]))
        if self.has_expanded and self._template.suspect is None:
            self._template.suspect = self._suspect(chain, trees)
        return chain

    def _suspect(self, chain: Arithmetic, trees: Sequence[ast.expr]) -> InputError | None:
        """The error that blames a datum which will probably make the chain fail, while its name is still known."""
        for symbol, operand, tree in zip(("", *chain.operators), chain.operands, trees):
            if type(operand) is not Constant:
                continue
            if isinstance(operand.value, str):
                return InputError(f"{self._text(tree)} gives {text_for_number(operand.value)}").where(self._bound)
            if not operand.value and symbol in DIVIDING:
                return InputError(f"it divides by {self._text(tree)}, which is 0").where(self._bound)
        return None

    def _comparison(self, tree: ast.Compare) -> Node:
        symbols = self._template.symbols.get(tree) or self._symbols_of(tree)
        sides = (self.value(tree.left), *map(self.value, tree.comparators))
        for side in sides:
            if type(side) not in NODES:
                return self._comparison_of_collections(tree, symbols, sides)
        if type(sides[0]) is Constant and symbols[0] in ("==", "!="):
            self._note_meeting(sides[0], sides[1], tree)
        return Compare(symbols, sides)

    def _symbols_of(self, tree: ast.Compare) -> tuple[str, ...]:
        if not all(type(operator) in _COMPARISONS for operator in tree.ops):
            raise self._not_allowed(tree)
        _check_weekdays(tree)
        self._template.symbols[tree] = tuple([_COMPARISONS[type(operator)] for operator in tree.ops])
        return self._template.symbols[tree]

    def _comparison_of_collections(self, tree: ast.Compare, symbols: Sequence[str], sides: Sequence[Any]) -> Node:
        trees = [tree.left, *tree.comparators]
        links = []
        for place, symbol in enumerate(symbols):
            left, right = sides[place : place + 2]
            if symbol in ("in", "not in") and not isinstance(right, NODES):
                is_member = self._membership(left, right, tree, trees[place + 1])
                links.append(is_member if symbol == "in" else Not(is_member))
            elif symbol in ("==", "!="):
                is_equal = self._equality(left, right, tree)
                links.append(is_equal if symbol == "==" else Not(is_equal))
            else:
                left = self._single(left, trees[place])
                links.append(comparison(left, symbol, self._single(right, trees[place + 1])))
        return conjunction(links)

    def _note_meeting(self, left: Node, right: Node, tree: ast.expr) -> None:
        if isinstance(left, Constant) and isinstance(right, Constant) and self.has_expanded:
            meeting = self._template.matches.meeting(tree, self._template.source)
            meeting.left[left.value] = None
            meeting.right[right.value] = None

    def _membership(self, value: Any, collection: Any, tree: ast.expr, collection_tree: ast.expr) -> Node:
        if isinstance(value, Items) and isinstance(collection, dict):
            keys = [item.value for item in value.members]
            if all(isinstance(key, Constant) for key in keys):  # as for a sheet whose rows are named by several columns
                return Constant(data.row_name([key.value for key in keys]) in collection)
        if isinstance(value, NODES) and isinstance(collection, list | range | Mapping):
            sought = fixed(value)
            if isinstance(sought, Constant):
                meeting = self._template.matches.meeting(tree, self._template.source)
                meeting.left[sought.value] = None
                meeting.add_collection(collection)
                return Constant(sought.value in collection)
        if isinstance(value, Items) and isinstance(collection, list):
            is_listed = self._is_listed(value, collection, tree)
            if is_listed is not None:
                return Constant(is_listed)
        items = self._members(collection, collection_tree)
        return aggregates.some([(self._equality(value, item.value, tree), item.when) for item in items])

    def _is_listed(self, sought: Items, rows: list[Any], tree: ast.expr) -> bool | None:
        """Whether a tuple of data, such as a pair of names, is among the rows. None unless all are plain data."""
        values = [item.value.value for item in sought.members if isinstance(item.value, Constant) and not item.when]
        known = self._template.rows_as_set(rows)
        if len(values) < len(sought.members) or known is None:
            return None
        meeting = self._template.matches.meeting(tree, self._template.source)
        meeting.left |= dict.fromkeys(values)
        meeting.add_collection(known.values)
        return known.has(values)

    def _equality(self, left: Any, right: Any, tree: ast.expr) -> Node:
        """Of two values, or of two lists item by item."""
        if isinstance(left, NODES) or isinstance(right, NODES):
            left = self._single(left, tree)
            right = self._single(right, tree)
            self._note_meeting(left, right, tree)
            return equality(left, right)
        ones = self._members(left, tree)
        others = self._members(right, tree)
        if any(item.when for item in ones + others):
            raise InputError(f"{self._quoted(tree)} compares lists whose lengths depend on a variable")
        pairs = [self._equality(one.value, other.value, tree) for one, other in zip(ones, others)]
        return conjunction([Constant(len(ones) == len(others)), *pairs])

    def _subscript(self, tree: ast.Subscript) -> Any:
        whole = self.value(tree.value)
        if isinstance(tree.slice, ast.Slice):
            return self._slice(whole, tree.slice, tree.value)
        key_trees = tree.slice.elts if isinstance(tree.slice, ast.Tuple) else [tree.slice]
        keys = [fixed(self.node(each)) for each in key_trees]
        if isinstance(whole, Family):
            return self._member(whole.name, [], keys)
        if isinstance(tree.value, ast.Name) and whole == Var(tree.value.id):  # a flat file lists a family's members
            return self._member(tree.value.id, [], keys)
        if isinstance(whole, dict) and len(keys) > 1:
            keys = data.joined_if_row_name(keys, whole)
        for key in keys:
            whole = self._each_case(whole, partial(self._entry, key, tree.value))
        return whole

    def _slice(self, whole: Any, tree: ast.Slice, whole_tree: ast.expr) -> Any:
        ends = [None if each is None else self._integer(each) for each in (tree.lower, tree.upper, tree.step)]
        if ends[2] == 0:
            raise InputError("a step cannot be 0")
        return self._each_case(whole, lambda each: Items(self._members(each, whole_tree)[slice(*ends)]))

    def _each_case(self, value: Any, function: Callable[[Any], Any]) -> Any:
        """The function's result for the value, or for each of its cases if it depends on a variable."""
        if not isinstance(value, data.Cases):
            return function(value)
        options = {}
        for key, option in value.options.items():
            with self._under(equality(value.index, Constant(key))):
                try:
                    options[key] = self._each_case(option, function)
                except InputError as error:
                    if not self._is_moot(error):
                        raise
        return data.select(value.index, options)

    def _member(self, family: str, known: list[Any], keys: list[Node]) -> Any:
        """The family's variable whose first keys are `known`. Of the further keys, some may depend on variables."""
        for place, key in enumerate(keys):
            if not isinstance(key, Constant):
                return self._member_by_variable(family, known, key, keys[place + 1 :])
            known = [*known, key.value]
        return self._names.member(family, known)

    def _member_by_variable(self, family: str, known: list[Any], key: Node, later_keys: list[Node]) -> Any:
        cases = data.Cases(key, {each: each for each in self._names.reachable(key, self._guards)})
        return self._each_case(cases, lambda each: self._member(family, [*known, each], later_keys))

    def _entry(self, key: Node, tree: ast.expr, collection: Any) -> Any:
        """The collection's entry at the key. `tree` names the collection in errors."""
        if isinstance(collection, Items) and not any(item.when for item in collection.members):
            collection = [item.value for item in collection.members]
        try:
            if isinstance(key, Constant):
                return data.look_up(collection, key.value, "{}")
            options = self._names.reachable(key, self._guards)
            return data.select(key, {each: data.look_up(collection, each, "{}") for each in options})
        except InputError as error:
            error.cause = error.cause.replace("{}", self._text(tree), 1)
            raise

    def _integer(self, tree: ast.expr) -> int:
        node = fixed(self.node(tree))
        if not isinstance(node, Constant) or not isinstance(node.value, int):
            raise InputError(f"{self._quoted(tree)} must be a whole number that depends on no variable")
        return node.value

    def _call(self, name: str, call: ast.Call) -> Any:
        if name == "var":
            return self._variable_by_name(call)
        entry = functions.entry_for(name, len(call.args))
        picks = isinstance(entry, Function) and entry.curvature is not None
        keywords = [each.arg for each in call.keywords]
        if keywords and not (picks and keywords == ["default"]):
            raise self._not_allowed(call)
        match entry:
            case Function():
                if picks:
                    return self._extreme(name, call)
                return functions.call_of(name, list(map(self.node, call.args)))
            case Aggregate():
                members = self._single_members(self._gathered(name, call), call)
                if entry is functions.ALL_DIFFERENT:
                    pairs = math.comb(len(members), 2)
                    self._names.spend(pairs, pairs)
                return entry.expand(members)
            case OfData():
                return self._of_data(entry, call)
        assert_never(entry)

    def _of_data(self, function: OfData, call: ast.Call) -> Any:
        if function is functions.RANGE:
            return self._range(call)
        if function is functions.LEN:
            return self._length(call)
        arguments = [self._datum(each) for each in call.args]
        self.has_expanded = True
        if function is functions.DATES:
            return dates.dates_from(*arguments)
        return Constant(dates.weekday_of(*arguments))

    def _datum(self, tree: ast.expr) -> Any:
        node = fixed(self.node(tree))
        if not isinstance(node, Constant):
            raise InputError(f"{self._quoted(tree)} must not depend on a variable")
        return node.value

    def _variable_by_name(self, call: ast.Call) -> Var:
        name = self.node(call.args[0]) if len(call.args) == 1 and not call.keywords else None
        if not isinstance(name, Constant) or not isinstance(name.value, str):
            raise InputError("var() takes a variable's name in quotes")
        return Var(name.value)

    def _gathered(self, name: str, call: ast.Call) -> Any:
        """The collection that a call is given, as its one argument or as several."""
        if len(call.args) > 1:
            return Items([Item(self.node(each)) for each in call.args])
        return self.value(call.args[0])

    def _single_members(self, collection: Any, call: ast.Call) -> list[Member]:
        tree = call.args[0]
        return [(self._single(item.value, tree), item.when) for item in self._members(collection, tree)]

    def _extreme(self, name: str, call: ast.Call) -> Node:
        collection = self._gathered(name, call)
        if isinstance(collection, NODES):
            raise InputError(f"{name}() needs two arguments or more, or a list")
        members = self._single_members(collection, call)
        default = self.node(call.keywords[0].value) if call.keywords else None
        return aggregates.extreme(name, members, default)

    def _range(self, call: ast.Call) -> range:
        ends = list(map(self._integer, call.args))
        if ends[2:] == [0]:
            raise InputError("a step cannot be 0")
        self.has_expanded = True
        return range(*ends)

    def _length(self, call: ast.Call) -> Node:
        collection = self._gathered(functions.LEN.name, call)
        if isinstance(collection, list | range | Mapping):
            return Constant(data.count_of(collection))
        return aggregates.total([(Constant(1), item.when) for item in self._members(collection, call.args[0])])
