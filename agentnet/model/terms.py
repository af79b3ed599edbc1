"""The terms of a utility or a requirement. Each evaluates to floats, with NaN where a tuple is forbidden."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from agentnet.model import limits
from agentnet.model.domain import Domain, Positions, grid
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.interpreter import interpret
from agentnet.model.numbers import Floats, plain
from agentnet.model.operations import Array, truth
from agentnet.model.syntax import Node, parse

Domains = Mapping[str, Domain]
TermSource = str | float | Mapping[str, Any] | Callable[..., float | None]

_BLOCK = 2**16


class Term(Protocol):
    scope: tuple[str, ...]

    def evaluate(self, at: Positions) -> Floats: ...

    def source(self) -> str | dict[str, Any]:
        """The term as a problem file writes it."""


def make_term(source: TermSource, domains: Domains, *, requirement: bool = False) -> Term:
    if isinstance(source, str):
        return Expression(source, parse(source), domains, requirement)
    if isinstance(source, Mapping):
        return _tabular_term(source, domains, requirement)
    if callable(source):
        parameters = inspect.signature(source).parameters.values()
        scope = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
        return Function(_checked_scope(scope, domains), source, domains, requirement)
    if isinstance(source, int | float) and not requirement:
        return Table((), source, domains)
    raise InputError(f"a term is an expression, a table or rows, not {brief(source)}")


def _tabular_term(source: Mapping[str, Any], domains: Domains, requirement: bool) -> Term:
    forms = {"table": {"scope", "table"}, "rows": {"scope", "rows", "default"}, "function": {"scope", "function"}}
    form = next((key for key in forms if key in source), None)
    allowed = forms[form] if form else {"scope", "table", "rows", "default"}
    for key in source:
        if key not in allowed:
            beside = f" beside {form!r}" if form else ""
            raise InputError(f"unknown key {brief(key)}{beside}{suggestion(str(key), sorted(allowed))}", (key,))
    if form is None or "scope" not in source:
        raise InputError("this term needs a 'scope', and a 'table' or 'rows'")
    scope = _checked_scope(source["scope"], domains)
    if form == "table":
        return Table(scope, source["table"], domains)
    if form == "rows":
        return Rows(scope, source["rows"], source.get("default"), domains)
    if not callable(source["function"]):
        raise InputError("'function' takes a Python function; in a file, write an expression")
    return Function(scope, source["function"], domains, requirement)


def _checked_scope(names: object, domains: Domains) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(f"a scope is a list of variables, not {brief(names)}")
    scope = tuple(str(name) if isinstance(name, int) else name for name in names)
    for name in scope:
        if not isinstance(name, str) or name not in domains:
            raise InputError(f"unknown variable {brief(name)}{suggestion(str(name), domains)}")
    if len(set(scope)) < len(scope):
        raise InputError(f"the scope names {next(name for name in scope if scope.count(name) > 1)!r} twice")
    return scope


def _number(cell: object) -> float:
    if cell is None:
        return math.nan
    if not isinstance(cell, int | float | np.integer | np.floating) or isinstance(cell, bool):
        raise InputError(f"{brief(cell)} is not a number")
    if not -limits.UTILITY <= cell <= limits.UTILITY:
        raise InputError(f"{brief(cell)} is not a finite number below {limits.UTILITY:g}; null forbids a tuple")
    return float(cell)


def _cell(number: float) -> float | None:
    return None if math.isnan(number) else plain(number)


def _nested(cells: Floats) -> Any:
    if (np.abs(cells) < limits.EXACT_INTEGER).all() and (np.rint(cells) == cells).all():
        return cells.astype(np.int64).tolist()
    return np.asarray(np.frompyfunc(_cell, 1, 1)(cells), dtype=object).tolist()


class Table:
    __slots__ = ("cells", "forbids", "scope", "whole")

    def __init__(self, scope: tuple[str, ...], table: Any, domains: Domains) -> None:
        if len(scope) > 60:
            raise LimitError("a table has at most 60 variables")
        self.scope = scope
        layer = [table.tolist() if isinstance(table, np.ndarray) else table]
        for name in scope:
            size = len(domains[name])
            for entry in layer:
                if not isinstance(entry, list | tuple | np.ndarray) or len(entry) != size:
                    raise InputError(f"the table has {brief(entry)} where {name!r} needs a list of {size}")
            layer = [inner for entry in layer for inner in entry]
        self.cells: Floats = np.empty([len(domains[name]) for name in scope])
        self.cells.flat[:] = [_number(cell) for cell in layer]
        self.forbids = None in layer
        self.whole = set(map(type, layer)) == {int}

    def evaluate(self, at: Positions) -> Floats:
        return np.asarray(self.cells[tuple([at[name] for name in self.scope])])

    def source(self) -> dict[str, Any]:
        return {"scope": list(self.scope), "table": _nested(self.cells)}


class Rows:
    __slots__ = ("_domains", "_rows", "default", "scope")

    def __init__(self, scope: tuple[str, ...], rows: object, default: object, domains: Domains) -> None:
        if not isinstance(rows, list | tuple):
            raise InputError(f"'rows' is a list of rows, not {brief(rows)}")
        self.scope = scope
        self.default = _number(default)
        self._domains = [domains[name] for name in scope]
        self._rows: dict[tuple[int, ...], float] = {}
        for number, row in enumerate(rows):
            try:
                self._add(row)
            except InputError as error:
                raise error.under("rows", number) from None

    @property
    def forbids(self) -> bool:
        unlisted = len(self._rows) < math.prod(map(len, self._domains))
        return (unlisted and math.isnan(self.default)) or any(map(math.isnan, self._rows.values()))

    def _add(self, row: object) -> None:
        if not isinstance(row, list | tuple) or len(row) != len(self.scope) + 1:
            raise InputError(f"a row lists {len(self.scope)} values and then the utility, but this is {brief(row)}")
        key = tuple(domain.position(value) for domain, value in zip(self._domains, row))
        if key in self._rows:
            raise InputError("an earlier row has the same values")
        self._rows[key] = _number(row[-1])

    def evaluate(self, at: Positions) -> Floats:
        if not self._rows:
            return np.array(self.default)
        # Narrow down one variable at a time, numbering the listed prefixes; -1 is a prefix that no row has.
        listed = np.array(list(self._rows), dtype=np.intp)
        prefixes, asked = np.zeros(len(listed), np.intp), np.zeros((), np.intp)
        for name, domain, column in zip(self.scope, self._domains, listed.T):
            known, prefixes = np.unique(prefixes * len(domain) + column, return_inverse=True)
            wanted = asked * len(domain) + at[name]
            nearest = np.searchsorted(known, wanted).clip(max=len(known) - 1)
            asked = np.where(known[nearest] == wanted, nearest, -1)
        utilities = np.full(len(listed) + 1, self.default)
        utilities[prefixes] = list(self._rows.values())
        return np.asarray(utilities[asked])

    def source(self) -> dict[str, Any]:
        rows = [
            [*(domain.values[position] for domain, position in zip(self._domains, key)), _cell(utility)]
            for key, utility in self._rows.items()
        ]
        default = {} if math.isnan(self.default) else {"default": plain(self.default)}
        return {"scope": list(self.scope), "rows": rows} | default


class _Computed:
    """A term that is worked out from its variables' values. As a requirement, it is 1 or 0."""

    __slots__ = ("domains", "requirement", "scope")

    def __init__(self, scope: tuple[str, ...], domains: Domains, requirement: bool) -> None:
        self.scope = scope
        self.domains = {name: domains[name] for name in scope}
        self.requirement = requirement

    def _blocks(self, at: Positions, shape: tuple[int, ...]) -> Iterator[tuple[slice, dict[str, Array]]]:
        if math.prod(shape) <= _BLOCK:
            zeros = np.zeros(shape, np.intp)
            yield slice(None), {name: domain.take((at[name] + zeros).ravel()) for name, domain in self.domains.items()}
            return
        spread = {name: np.broadcast_to(at[name], shape).flat for name in self.scope}
        for start in range(0, math.prod(shape), _BLOCK):
            block = slice(start, start + _BLOCK)
            yield block, {name: self.domains[name].take(spread[name][block]) for name in self.scope}

    def _shape(self, at: Positions, most_cells: int) -> tuple[int, ...]:
        shapes = {at[name].shape for name in self.scope}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        if math.prod(shape) > most_cells:
            raise LimitError(f"this term is too costly to work out for {math.prod(shape):,} tuples; split it up")
        return shape

    def _where(self, values: Sequence[object]) -> str:
        return " where " + ", ".join(f"{name} = {value!r}" for name, value in zip(self.scope, values)) if values else ""


class Expression(_Computed):
    __slots__ = ("text", "tree")

    _FAULTS = (ArithmeticError, TypeError, ValueError)

    def __init__(self, text: str, tree: Node, domains: Domains, requirement: bool) -> None:
        super().__init__(_checked_scope(tree.variables(), domains), domains, requirement)
        self.text = text
        self.tree = tree

    def evaluate(self, at: Positions) -> Floats:
        shape = self._shape(at, limits.EXPRESSION_STEPS // self.tree.size())
        cells = np.empty(math.prod(shape))
        with np.errstate(all="ignore"):
            for block, columns in self._blocks(at, shape):
                try:
                    cells[block] = self._numbers(columns)
                except self._FAULTS as fault:
                    raise self._explained(fault, columns) from None
        return cells.reshape(shape)

    def _numbers(self, columns: Mapping[str, Array]) -> Array:
        values = interpret(self.tree, columns)
        if self.requirement:
            return truth(values)
        if values.dtype == object and any(isinstance(value, str) for value in values):
            raise TypeError("the result is a string, not a number")
        numbers = values.astype(np.float64)
        if values.dtype.kind in "fO" and not np.abs(numbers).max() <= limits.UTILITY:
            raise OverflowError
        return numbers

    def _explained(self, fault: Exception, columns: dict[str, Array]) -> InputError:
        """Halve the block down to the first assignment that fails."""
        while (size := max(map(len, columns.values()), default=1)) > 1:
            first_half = {name: column[: size // 2] for name, column in columns.items()}
            try:
                self._numbers(first_half)
                columns = {name: column[size // 2 :] for name, column in columns.items()}
            except self._FAULTS as earlier:
                fault, columns = earlier, first_half
        where = self._where([column.tolist()[0] for column in columns.values()])
        if isinstance(fault, ZeroDivisionError):
            return InputError(f"{brief(self.text)} divides by zero{where}; guard it, as in 1 / x if x else 0")
        if isinstance(fault, OverflowError):
            return LimitError(f"{brief(self.text)} gives a value that is too large{where}")
        return InputError(f"{brief(self.text)} fails{where}: {fault}")

    def source(self) -> str:
        return self.text


class Function(_Computed):
    """A black box, called once per tuple with the values in scope order."""

    __slots__ = ("_function",)

    def __init__(self, scope: tuple[str, ...], function: Callable[..., Any], domains: Domains, requirement: bool):
        super().__init__(scope, domains, requirement)
        self._function = function

    def evaluate(self, at: Positions) -> Floats:
        shape = self._shape(at, limits.FUNCTION_CALLS)
        columns = [
            map(self.domains[name].values.__getitem__, map(int, np.broadcast_to(at[name], shape).flat))
            for name in self.scope
        ]
        tuples = zip(*columns) if columns else [()]
        return np.fromiter(map(self._call, tuples), np.float64).reshape(shape)

    def _call(self, values: tuple[object, ...]) -> float:
        try:
            result = self._function(*values)
            if self.requirement:
                return 1.0 if result else 0.0
            return _number(result if result is None or isinstance(result, str) else float(result))
        except Exception as error:
            raise InputError(f"the function fails{self._where(values)}: {type(error).__name__}: {error}") from error

    def source(self) -> dict[str, Any]:
        """Code never travels: a function is written, or sent to its agent's process, as a table."""
        cells = self.evaluate(grid(self.scope, map(len, self.domains.values())))
        return {"scope": list(self.scope), "table": _nested(cells)}
