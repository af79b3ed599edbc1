"""pyDcop's YAML."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import yaml

from agentnet.formats.dcop.constraints import Dcop, cost_of
from agentnet.formats.dcop.python_functions import rewrite
from agentnet.formats.text.documents import line_of, parse_document
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.language.nodes import variables_in
from agentnet.model.language.parsing import parse
from agentnet.model.problem import Problem
from agentnet.model.values.domain import Value

log = logging.getLogger("agentnet")

_KEYS = (
    "name",
    "description",
    "objective",
    "domains",
    "variables",
    "external_variables",
    "constraints",
    "agents",
    "routes",
    "hosting_costs",
    "distribution_hints",
)
_RESOLVER: Any = yaml.resolver.Resolver()


def is_pydcop(document: object) -> bool:
    return isinstance(document, dict) and "format" not in document and "domains" in document


@lru_cache(maxsize=4096)
def _yaml_1_1(text: str) -> Any:
    """pyDcop reads YAML 1.1, where `yes` and `on` are booleans."""
    kind = _RESOLVER.resolve(yaml.ScalarNode, text, (True, False)).rpartition(":")[2]
    try:
        return yaml.safe_load(text) if kind in ("bool", "int", "float", "null") else text
    except (ValueError, yaml.YAMLError):
        return text


@contextmanager
def _under(*path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.path = path
        raise


def _mapping(holder: dict[str, Any], key: str) -> dict[str, Any]:
    found = holder.get(key) or {}
    if not isinstance(found, dict):
        raise InputError(f"{key!r} must be a mapping, not {brief(found)}")
    return found


def _needed(entry: dict[str, Any], key: str) -> Any:
    if entry.get(key) is None:
        raise InputError(f"the key {key!r} is missing{suggestion(key, entry).replace('did you mean', 'is it')}")
    return entry[key]


class _Reader:
    def __init__(self, document: dict[str, Any]) -> None:
        if document.get("objective") not in ("min", "max"):
            raise InputError(f"it must be 'min' or 'max', not {brief(document.get('objective'))}", ("objective",))
        self._document = document
        self._dcop = Dcop(None if document.get("name") is None else str(document["name"]), document["objective"])
        self._tokens: dict[str, dict[str, Value]] = {}

    def read(self) -> Problem:
        document, domains = self._document, {}
        for key in document.keys() - set(_KEYS):
            log.warning("ignored the key %r, as pyDcop does%s", key, suggestion(key, _KEYS))
        for name in _mapping(document, "domains"):
            with _under("domains", name):
                domains[name] = _domain(_needed(_mapping(document["domains"], name), "values"))
        hosts = self._hosts()
        for section in ("variables", "external_variables"):
            for name in _mapping(document, section):
                with _under(section, name):
                    self._variable(
                        name,
                        _mapping(document[section], name),
                        domains,
                        hosts.get(name, name) if section == "variables" else None,
                    )
        for name, entry in _mapping(document, "variables").items():
            with _under("variables", name):
                if entry.get("cost_function") is not None:
                    self._formula(str(entry["cost_function"]), [self._dcop.owners[name]])
        if noisy := [name for name, entry in _mapping(document, "variables").items() if entry.get("noise_level")]:
            log.warning("ignored the noise_level of %d variables, such as %r: it is unseeded", len(noisy), noisy[0])
        for name in _mapping(document, "constraints"):
            with _under("constraints", name):
                self._constraint(_mapping(document["constraints"], name))
        return self._dcop.problem()

    def _hosts(self) -> dict[str, str]:
        free: dict[str, list[str]] = {}
        costs = _mapping(self._document, "hosting_costs")
        for agent, entry in costs.items():
            for computation, cost in _mapping(entry if isinstance(entry, dict) else {}, "computations").items():
                if cost == 0:
                    free.setdefault(computation, []).append(agent)
        hosts = {computation: agents[0] for computation, agents in free.items() if len(agents) == 1}
        for agent, listed in _mapping(_mapping(self._document, "distribution_hints"), "must_host").items():
            hosts |= dict.fromkeys(map(str, listed if isinstance(listed, list) else [listed]), agent)
        return hosts

    def _variable(self, name: str, entry: dict[str, Any], domains: dict[str, Any], owner: str | None) -> None:
        domain = str(_needed(entry, "domain"))
        if domain not in domains:
            raise InputError(f"unknown domain {domain!r}{suggestion(domain, domains)}")
        values = domains[domain] if owner else [_needed(entry, "initial_value")]
        # Our values are numbers or strings, and Python's True is 1 in every expression.
        ours = (
            values if isinstance(values, range) else [int(each) if isinstance(each, bool) else each for each in values]
        )
        self._dcop.add_variable(name, ours, owner)
        self._tokens[name] = dict(zip(map(str, values), ours))

    def _constraint(self, entry: dict[str, Any]) -> None:
        kind = _needed(entry, "type")
        for key in ("source", "partial"):
            if key in entry:
                raise InputError(
                    f"'{key}: {entry[key] if key == 'source' else '...'}' is not supported: it needs pyDcop to run code"
                )
        if kind == "intention":
            self._formula(str(_needed(entry, "function")), None)
        elif kind == "extensional":
            self._table(entry)
        else:
            raise InputError(
                f"the type {brief(kind)} is not supported{suggestion(str(kind), ['intention', 'extensional'])}"
            )

    def _formula(self, source: str, owners: list[str] | None) -> None:
        value, requirement = rewrite(source, self._dcop.forbidden)
        owners = owners or self._dcop.owners_of(_variables_of(value) + _variables_of(requirement or "0"))
        self._dcop.add_formula(value, owners)
        if requirement:
            self._dcop.require(requirement, owners)

    def _table(self, entry: dict[str, Any]) -> None:
        listed = _needed(entry, "variables")
        scope = [str(name).strip() for name in (listed if isinstance(listed, list) else [listed])]
        owners, costs = self._dcop.owners_of(scope), {}
        for cost, tuples in _mapping(entry, "values").items():
            for text in filter(str.strip, str(tuples).split("|")):
                tokens = [token.strip("'\"") for token in (text.split() if len(scope) > 1 else [text.strip()])]
                if len(tokens) != len(scope):
                    raise InputError(f"the tuple {brief(text.strip())} does not have {len(scope)} values")
                for name, token in zip(scope, tokens):
                    if token not in self._tokens[name] and name in self._dcop.owners:
                        raise InputError(f"{token!r} is not a value of {name!r}{suggestion(token, self._tokens[name])}")
                if all(token in self._tokens[name] for name, token in zip(scope, tokens)):
                    costs[tuple(self._tokens[name][token] for name, token in zip(scope, tokens))] = cost_of(cost)
        self._dcop.add_costs(scope, costs, cost_of(str(entry.get("default") or 0)), owners)


def _domain(values: object) -> list[Any] | range:
    if not isinstance(values, list):
        raise InputError(f"'values' must be a list, not {brief(values)}")
    ends = re.fullmatch(r"\s*(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})\s*", str(values[0])) if len(values) == 1 else None
    return range(int(ends[1]), int(ends[2]) + 1) if ends else values


def read_pydcop(text: str) -> Problem:
    document = parse_document(text, scalar=_yaml_1_1)
    if not is_pydcop(document):
        raise InputError("this is not a pyDcop file: it has no 'domains'")
    try:
        return _Reader(document).read()
    except InputError as error:
        error.line = line_of(text, error.path) if error.path else None
        raise


def _variables_of(text: str) -> tuple[str, ...]:
    return variables_in(parse(text, {}).tree)
