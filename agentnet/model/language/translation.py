"""Python's syntax tree as ours. Data, indices and generators are worked out on the way, so the result is flat."""

import ast
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language import aggregates, data
from agentnet.model.language.data import Family, Item, Items, Names, fixed
from agentnet.model.language.faults import text_for_number
from agentnet.model.language.functions import AGGREGATES, check_call
from agentnet.model.language.matches import Place
from agentnet.model.language.source import Source
from agentnet.model.language.syntax import Node, constant, equality, junction, negation

COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
_TESTS = COMPARISONS | {ast.In: "in", ast.NotIn: "not in"}
_UNARY = {ast.USub: "negate", ast.UAdd: "plus", ast.Not: "not"}


class Translator:
    """A *value* is a node, or anything of `data`. `expanded` says that the text does not stand by itself."""

    def __init__(self, source: Source, names: Names, bound: Mapping[str, Any], repeats: int) -> None:
        self._source, self._names, self._bound = source, names, dict(bound)
        self._repeats = repeats  # how often the present place is known to be expanded
        self._guards: list[Node] = []  # tests of variables that hold at the present place
        self._depth = 0
        self.expanded = False

    def node(self, tree: ast.expr) -> Node:
        value = self.value(tree)
        return value if isinstance(value, Node) else self._single(value, tree)

    def _single(self, value: Any, tree: ast.expr) -> Node:
        if isinstance(value, Node):
            return value
        advice = "index it" if isinstance(tree, ast.Name | ast.Subscript) else "sum() adds one up"
        raise InputError(f"{self._quoted(tree)} is not allowed here, where one value is due; {advice}")

    def value(self, tree: ast.expr) -> Any:
        if isinstance(tree, ast.Name):
            return self._named(tree)
        if isinstance(tree, ast.Constant) and isinstance(tree.value, (int, float, str)):
            return Node("constant", tree.value)
        if self._depth > limits.NESTING:
            raise LimitError(f"the expression is nested more than {limits.NESTING} deep")
        self._depth += 1
        try:
            return self._compound(tree)
        except InputError as error:
            if not self._is_moot(error):
                raise
            return constant(0)
        finally:
            self._depth -= 1

    def _is_moot(self, error: InputError) -> bool:
        """A branch that is never taken may index what is not there."""
        return self.expanded and not isinstance(error, LimitError) and self._names.are_impossible(self._guards)

    def _compound(self, tree: ast.expr) -> Any:
        # The commonest kinds come first, and without `match`, which is several times slower.
        if isinstance(tree, ast.Compare):
            return self._comparison(tree)
        if isinstance(tree, ast.BinOp) and type(tree.op) in _ARITHMETIC:
            return self._arithmetic(tree)
        if isinstance(tree, ast.Subscript):
            return self._subscript(tree)
        if isinstance(tree, ast.Call) and isinstance(tree.func, ast.Name):
            return self._call(tree.func.id, tree)
        match tree:
            case ast.UnaryOp(op=operator) if type(operator) in _UNARY:
                operand = (self._test if isinstance(operator, ast.Not) else self.node)(tree.operand)
                return Node(_UNARY[type(operator)], None, (operand,))
            case ast.BoolOp():
                return self._junction("and" if isinstance(tree.op, ast.And) else "or", tree.values)
            case ast.IfExp():
                return self._choice(tree)
            case ast.Tuple() | ast.List() | ast.Set():
                return Items([Item(self.value(each)) for each in tree.elts])
            case ast.GeneratorExp() | ast.ListComp():
                return Items(list(self._generated(tree.elt, tree.generators, None)))
        hint = "; a power is written **" if isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.BitXor) else ""
        raise InputError(f"{self._quoted(tree)} is not allowed in an expression{hint}")

    def _spelling(self, name: ast.Name) -> str:
        """As in the source: the parser folds look-alike letters together."""
        return self._source.lines[name.lineno - 1][name.col_offset : name.end_col_offset].decode()

    def _quoted(self, tree: ast.expr) -> str:
        return brief(
            self._spelling(tree) if isinstance(tree, ast.Name) else ast.get_source_segment(self._source.text, tree)
        )

    def _named(self, tree: ast.Name) -> Any:
        name, names = self._spelling(tree), self._names
        if name in self._bound or name in names.data:
            self.expanded = True
            return data.wrapped(self._bound[name] if name in self._bound else names.data[name])
        if name not in names.variables and (names.data or names.families or self._bound):
            if name in names.families:
                return Family(name)
            known = [*self._bound, *names.data, *names.families, *(each for each in names.variables if "[" not in each)]
            raise InputError(f"unknown name {name!r}{suggestion(name, known)}")
        return Node("variable", name)

    def _test(self, tree: ast.expr) -> Node:
        node = self.node(tree)
        if node.kind == "constant" and isinstance(node.detail, str) and not isinstance(tree, ast.Constant):
            self._names.matches.tested(node.detail, self._text(tree))
        return node

    def _settled(self, tree: ast.expr) -> Node:
        """Only an expansion needs a test worked out at once: the branch not taken may index what is not there."""
        node = self._test(tree)
        return fixed(node) if self.expanded else node

    @contextmanager
    def _under(self, test: Node | None) -> Iterator[None]:
        """Within a branch, which is not always expanded, and not always taken."""
        repeats, count, self._repeats = self._repeats, len(self._guards), 1
        self._guards += [test] if test is not None and test.kind != "constant" else []
        try:
            yield
        finally:
            self._repeats, self._guards[count:] = repeats, []

    def _choice(self, tree: ast.IfExp) -> Any:
        test = self._settled(tree.test)
        if self.expanded and test.kind == "constant":
            with self._under(None):
                return self.value(tree.body if test.detail else tree.orelse)
        with self._under(test):
            one = self.node(tree.body)
        with self._under(negation(test)):
            return Node("if", None, (test, one, self.node(tree.orelse)))

    def _junction(self, kind: str, trees: list[ast.expr]) -> Node:
        operands: list[Node] = []
        with self._under(None):
            for tree in trees:
                operand = self._settled(tree)
                is_fixed = self.expanded and operand.kind == "constant"
                if is_fixed and bool(operand.detail) != (kind == "and"):
                    operands.append(operand)
                    break
                if not is_fixed or tree is trees[-1]:
                    operands.append(operand)
                    self._guards.append(operand if kind == "and" else negation(operand))
        return Node(kind, None, tuple(operands)) if len(operands) > 1 else operands[0]

    def _arithmetic(self, tree: ast.expr) -> Node:
        operators, operands = [], []
        while isinstance(tree, ast.BinOp) and type(tree.op) in _ARITHMETIC:
            operators.append(_ARITHMETIC[type(tree.op)])
            operands.append(tree.right)
            tree = tree.left
        trees = (tree, *operands[::-1])
        node = Node("arithmetic", tuple(operators[::-1]), tuple([self.node(each) for each in trees]))
        if self.expanded:
            self._suspect(node, trees)
        return node

    def _suspect(self, node: Node, trees: Sequence[ast.expr]) -> None:
        """Name the data that will probably make it fail, while their names are still known."""
        for symbol, (kind, value, _), tree in zip(("", *node.operators), node.operands, trees):
            if kind != "constant" or self._names.suspects:
                continue
            if isinstance(value, str):
                cause = f"{self._text(tree)} gives {text_for_number(value)}"
            elif not value and symbol in ("/", "//", "%"):
                cause = f"it divides by {self._text(tree)}, which is 0"
            else:
                continue
            self._names.suspects.append(InputError(cause).where(self._bound))

    def _text(self, tree: ast.expr) -> str:
        return (ast.get_source_segment(self._source.text, tree) or "")[:60]

    def _meeting(self, tree: ast.expr) -> Place:
        matches, key = self._names.matches, (tree.lineno, tree.col_offset, tree.end_col_offset)
        if key in matches.places:
            return matches.places[key]
        indices = {id(each.slice) for each in ast.walk(tree) if isinstance(each, ast.Subscript)}
        words = {each.value for each in ast.walk(tree) if isinstance(each, ast.Constant) and id(each) not in indices}
        return matches.open(key, self._quoted(tree), {each for each in words if isinstance(each, str)})

    def _met(self, left: Node, right: Node, tree: ast.expr) -> None:
        if left.kind == right.kind == "constant" and self.expanded:
            place = self._meeting(tree)
            place.left[left.detail] = place.right[right.detail] = None

    def _comparison(self, tree: ast.Compare) -> Node:
        symbols, trees = [_TESTS.get(type(operator), "is") for operator in tree.ops], [tree.left, *tree.comparators]
        if "is" in symbols:
            raise InputError(f"{self._quoted(tree)} is not allowed in an expression")
        sides = [self.value(each) for each in trees]
        if all([isinstance(side, Node) for side in sides]):
            if symbols[0] in ("==", "!="):
                self._met(sides[0], sides[1], tree)
            return Node("compare", tuple(symbols), tuple(sides))
        links = []
        for place, symbol in enumerate(symbols):
            left, right = sides[place : place + 2]
            if symbol in ("in", "not in") and not isinstance(right, Node):
                link = self._membership(left, right, tree, trees[place + 1])
            elif symbol in ("==", "!="):
                link = self._equality(left, right, tree)
            else:
                first, second = map(self._single, (left, right), trees[place:])
                link, symbol = equality(first, second, symbol), "=="
            links.append(negation(link) if symbol in ("!=", "not in") else link)
        return junction("and", links)

    def _membership(self, value: Any, collection: Any, tree: ast.expr, whole: ast.expr) -> Node:
        if (
            isinstance(value, Node)
            and isinstance(collection, Mapping | range | list)
            and fixed(value).kind == "constant"
        ):
            place, sought = self._meeting(tree), fixed(value).detail
            place.left[sought], place.collections[id(collection)] = (
                None,
                collection[:1000] if type(collection) is range else collection,
            )
            return constant(sought in collection)
        found = self._members(collection, whole)
        return aggregates.some([(self._equality(value, item.value, tree), item.when) for item in found])

    def _equality(self, left: Any, right: Any, tree: ast.expr) -> Node:
        if isinstance(left, Node) or isinstance(right, Node):
            self._met(first := self._single(left, tree), second := self._single(right, tree), tree)
            return equality(first, second)
        one, other = self._members(left, tree), self._members(right, tree)
        if any(item.when for item in one + other):
            raise InputError(f"{self._quoted(tree)} compares lists whose lengths depend on a variable")
        pairs = [self._equality(a.value, b.value, tree) for a, b in zip(one, other)]
        return junction("and", [constant(len(one) == len(other)), *pairs])

    def _members(self, collection: Any, tree: ast.expr, repeats: int = 1) -> list[Item]:
        if not isinstance(collection, Items):
            self._names.spend(count := data.count_of(collection), count * repeats)
        try:
            return list(data.members(collection, "{}"))
        except InputError as error:
            if self._is_moot(error):
                return []
            raise InputError(error.cause.replace("{}", self._text(tree))) from None

    def _generated(self, element: ast.expr, loops: Sequence[ast.comprehension], when: Node | None) -> Iterator[Item]:
        if not loops:
            yield Item(self.value(element), when)
            return
        self.expanded, loop, outer, repeats = True, loops[0], dict(self._bound), self._repeats
        ragged = any(isinstance(each, ast.Name) and each.id in outer for each in ast.walk(loop.iter))
        collection = self.value(loop.iter)
        if isinstance(collection, Items):
            self._names.spend(len(collection.members), len(collection.members) * (1 if ragged else repeats))
        items = self._members(collection, loop.iter, 1 if ragged else repeats)
        self._repeats = len(items) * (1 if ragged else repeats)
        for value, present in items:
            self._bind(loop.target, value)
            try:
                if present is None and not loop.ifs:
                    yield from self._generated(element, loops[1:], when)
                else:
                    yield from self._filtered(element, loops, when, present)
            except InputError as error:
                error.where(self._bound)
                self._bound, self._repeats = outer, repeats
                raise
        self._bound, self._repeats = outer, repeats

    def _filtered(
        self, element: ast.expr, loops: Sequence[ast.comprehension], when: Node | None, present: Node | None
    ) -> Iterator[Item]:
        with self._under(present):
            test = fixed(self._junction("and", loops[0].ifs)) if loops[0].ifs else constant(True)
            if test.kind != "constant" or test.detail:
                with self._under(test):
                    when = data.both(data.both(when, present), None if test.kind == "constant" else test)
                    yield from self._generated(element, loops[1:], when)

    def _bind(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._bound[self._spelling(target)] = (
                value.detail if isinstance(value, Node) and value.kind == "constant" else value
            )
            return
        parts = (
            self._members(value, target)
            if isinstance(target, ast.Tuple | ast.List) and not isinstance(value, Node)
            else []
        )
        if len(parts) != len(names := getattr(target, "elts", [target])):
            raise InputError(f"{self._quoted(target)} takes lists of {len(names)}")
        for name, part in zip(names, parts):
            self._bind(name, part.value)

    def _subscript(self, tree: ast.Subscript) -> Any:
        self.expanded, whole = True, self.value(tree.value)
        if isinstance(tree.slice, ast.Slice):
            ends = [
                None if each is None else self._integer(each)
                for each in (tree.slice.lower, tree.slice.upper, tree.slice.step)
            ]
            if ends[2] == 0:
                raise InputError("a step cannot be 0")
            return self._each_case(whole, lambda each: Items(self._members(each, tree.value)[slice(*ends)]))
        keys = [
            fixed(self.node(each)) for each in (tree.slice.elts if isinstance(tree.slice, ast.Tuple) else [tree.slice])
        ]
        if isinstance(whole, Family) or (isinstance(tree.value, ast.Name) and whole == Node("variable", tree.value.id)):
            return self._member(whole.name if isinstance(whole, Family) else str(whole.detail), keys, [])
        for key in keys:
            whole = self._each_case(whole, lambda each, key=key: self._entry(each, key, tree.value))  # type: ignore[misc]
        return whole

    def _each_case(self, value: Any, function: Callable[[Any], Any]) -> Any:
        if not isinstance(value, data.Cases):
            return function(value)
        options = {}
        for key, option in value.options.items():
            with self._under(equality(value.index, constant(key))):
                try:
                    options[key] = self._each_case(option, function)
                except InputError as error:
                    if not self._is_moot(error):
                        raise
        return data.select(value.index, options)

    def _member(self, family: str, keys: list[Node], known: list[Any]) -> Any:
        for place, key in enumerate(keys):
            if key.kind != "constant":
                options = self._names.reachable(key, self._guards)
                return self._each_case(
                    data.Cases(key, {each: each for each in options}),
                    lambda each, rest=keys[place + 1 :]: self._member(family, rest, [*known, each]),  # type: ignore[misc]
                )
            known.append(key.detail)
        return self._names.member(family, known)

    def _entry(self, collection: Any, key: Node, tree: ast.expr) -> Any:
        if isinstance(collection, Items) and not any(item.when for item in collection.members):
            collection = [item.value for item in collection.members]
        try:
            if key.kind == "constant":
                return data.look_up(collection, key.detail, "{}")
            options = self._names.reachable(key, self._guards)
            return data.select(key, {each: data.look_up(collection, each, "{}") for each in options})
        except InputError as error:
            error.cause = error.cause.replace("{}", self._text(tree), 1)
            raise

    def _integer(self, tree: ast.expr) -> int:
        node = fixed(self.node(tree))
        if node.kind != "constant" or not isinstance(node.detail, int):
            raise InputError(f"{self._quoted(tree)} must be a whole number that depends on no variable")
        return node.detail

    def _call(self, name: str, call: ast.Call) -> Any:
        arguments = call.args
        if name == "var":
            only = self.node(arguments[0]) if len(arguments) == 1 and not call.keywords else constant(0)
            if only.kind != "constant" or not isinstance(only.detail, str):
                raise InputError("var() takes a variable's name in quotes")
            return Node("variable", only.detail)
        check_call(name, call)
        if [each.arg for each in call.keywords] not in ([], ["default"] if name in ("min", "max") else []):
            raise InputError(f"{self._quoted(call)} is not allowed in an expression")
        if name in ("abs", "round"):
            return Node("call", name, tuple(map(self.node, arguments)))
        if name == "range":
            if (ends := list(map(self._integer, arguments)))[2:] == [0]:
                raise InputError("a step cannot be 0")
            self.expanded = True
            return range(*ends)
        return self._aggregate(name, call)

    def _aggregate(self, name: str, call: ast.Call) -> Any:
        first, *others = call.args
        collection = Items([Item(self.node(each)) for each in call.args]) if others else self.value(first)
        if isinstance(collection, Node) and name in ("min", "max"):
            raise InputError(f"{name}() needs two arguments or more, or a list")
        if name == "len" and isinstance(collection, list | range | Mapping):
            return constant(data.count_of(collection))
        items = self._members(collection, first)
        if name == "len":
            return aggregates.total([(constant(1), when) for _, when in items])
        members = [(self._single(value, first), when) for value, when in items]
        if name == "all_different":
            self._names.spend(pairs := math.comb(len(members), 2), pairs)
        if name in AGGREGATES:
            return AGGREGATES[name](members)
        return aggregates.extreme(name, members, self.node(call.keywords[0].value) if call.keywords else None)
