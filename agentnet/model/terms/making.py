"""Make a term from what a file or a program gives."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.formulas import Formula, Variable, checked_tree
from agentnet.model.language.parsing import Parsed, parse
from agentnet.model.terms.base import Domains, Term, check_listed, checked_scope
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import plain_value

TermSource = str | float | Formula | Mapping[str, Any] | Callable[..., float | None]


def make_term(source: TermSource | Parsed, domains: Domains, *, requirement: bool = False) -> Term:
    if isinstance(source, Parsed):
        return Expression(source.text, source.tree, domains, requirement)
    source = plain_value(source)
    if isinstance(source, str):
        return make_term(parse(source, domains), domains, requirement=requirement)
    if isinstance(source, Formula) or (isinstance(source, bool) and requirement):
        return Expression(None, checked_tree(source), domains, requirement)
    if isinstance(source, Mapping):
        return _tabular_term(source, domains, requirement)
    if callable(source):
        parameters = inspect.signature(source).parameters.values()
        scope = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
        return Function(check_listed(checked_scope(scope, domains), domains), source, domains, requirement)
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
    names = _listed(source["scope"])
    if isinstance(names, list | tuple):
        names = [each.name if isinstance(each, Variable) else plain_value(each) for each in names]
    scope = check_listed(checked_scope(names, domains), domains)
    if form == "table":
        return Table(scope, _by_labels(source["table"], scope, domains), domains, requirement)
    if form == "rows":
        return Rows(scope, _listed(source["rows"]), source.get("default"), domains, requirement)
    if not callable(source["function"]):
        raise InputError("'function' takes a Python function; in a file, write an expression")
    return Function(scope, source["function"], domains, requirement)


def _listed(value: Any) -> Any:
    """An array, or anything of pandas, as lists."""
    return np.asarray(value, dtype=object).tolist() if hasattr(value, "__array__") else value


def _by_labels(table: Any, scope: tuple[str, ...], domains: Domains) -> Any:
    """A Series or DataFrame goes by its labels, unless it has none but its positions."""
    if not hasattr(table, "axes") or len(table.axes) != len(scope):
        return _listed(table)
    for axis, (name, labels) in enumerate(zip(scope, table.axes)):
        values, found = list(domains[name].values), list(map(plain_value, labels))
        positions = {label: position for position, label in enumerate(found)}
        if set(found) >= set(values) and labels.is_unique:
            table = table.take([positions[value] for value in values], axis=axis)
        elif found != list(range(len(found))):
            missing = next((value for value in values if value not in found), values[0])
            raise InputError(f"the table needs one label {missing!r} for {name!r}{suggestion(missing, found)}")
    return _listed(table)
