"""Make a term from what a file or a program gives."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from agentnet.model.computed import Expression, Function
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.syntax import parse
from agentnet.model.tables import Rows, Table
from agentnet.model.term import Domains, Term, checked_scope

TermSource = str | float | Mapping[str, Any] | Callable[..., float | None]


def make_term(source: TermSource, domains: Domains, *, requirement: bool = False) -> Term:
    if isinstance(source, str):
        return Expression(source, parse(source), domains, requirement)
    if isinstance(source, Mapping):
        return _tabular_term(source, domains, requirement)
    if callable(source):
        parameters = inspect.signature(source).parameters.values()
        scope = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
        return Function(checked_scope(scope, domains), source, domains, requirement)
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
    scope = checked_scope(source["scope"], domains)
    if form == "table":
        return Table(scope, source["table"], domains)
    if form == "rows":
        return Rows(scope, source["rows"], source.get("default"), domains)
    if not callable(source["function"]):
        raise InputError("'function' takes a Python function; in a file, write an expression")
    return Function(scope, source["function"], domains, requirement)
