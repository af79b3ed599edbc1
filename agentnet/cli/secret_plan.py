"""`agentnet plan --disclose secret`: what would be public, by which method it would run, and at what cost."""

from collections.abc import Sequence
from typing import Any

from agentnet.algorithms.secret.messages import Form, Outline
from agentnet.algorithms.secret.mirrors import mirror_warnings
from agentnet.algorithms.secret.outlines import Public, outline_of
from agentnet.algorithms.secret.scheme import Scheme, schemes_for
from agentnet.cli.results import PLAN_FORMAT
from agentnet.model.fairness.standing import Footing, check_size, footing_for, prepared
from agentnet.model.options import Options, format_count, format_size
from agentnet.model.problem import Part
from agentnet.model.values.domain import Domain
from agentnet.planning.census import Census
from agentnet.planning.factors import registration_of
from agentnet.presentation.documents.summary import SUMMARY_ROWS
from agentnet.presentation.prose import printable
from agentnet.protocol.reals import refusal_of_reals
from agentnet.showing.writing import json_text

_METHODS = {
    "limits": "nested limits, by merging and cutting. All learn whether the numbers suit that",
    "knapsack": "nested limits, by a table of amounts for each. All learn whether the outermost are upper limits",
    "partial sums": "tables, with partial sums that only the trustees hold",
    "tables": "tables",
}
_OTHERWISE = {"limits": "If they do not", "knapsack": "If they are not"}  # leads to the method after that one


def plan_in_secret(parts: list[Part], options: Options, as_json: bool, warnings: list[str]) -> None:
    if any([domain.is_real for part in parts for domain in part.domains.values()]):
        raise refusal_of_reals(Census(registration_of(part, True) for part in parts), "this is a plan for a secret run")
    footing = footing_for(parts, options) or Footing()
    for part in parts:
        check_size(part, footing)
    public = Public([outline_of(prepared(part, footing), footing) for part in parts])
    schemes = list(schemes_for(public, options.criterion))
    warnings += mirror_warnings(parts)
    if as_json:
        head: dict[str, Any] = {
            "format": PLAN_FORMAT,
            "algorithm": "secret",
            "fallbacks": [],
            "reason": "nothing else is allowed",
        }
        head |= {"disclosed": "secret", "notes": warnings, "agents": len(parts), "variables": len(public.domains)}
        print(json_text(head | _figures_in_turn(schemes, options.memory_limit) | {"public": _public(public)}))
        return
    print(f"{len(parts):,} agents, {len(public.domains):,} variables")
    _print_public(public)
    heading = "Method"
    for scheme in schemes:
        _print_method(heading, scheme, options.memory_limit)
        heading = _OTHERWISE.get(scheme.method, "")


def _print_method(heading: str, scheme: Scheme, limit: int) -> None:
    figures = _figures(scheme, limit)
    print(f"\n{heading}: {_METHODS[figures['method']]}.")
    if figures["rounds"]:
        cells = format_count(figures["largest_table"])
        sent = format_size(figures["bytes"])
        memory = format_size(figures["memory"])
        print(printable(f"Largest table: {cells} cells, at agent {figures['largest_at']!r}"))
        print(f"In secret: {format_count(figures['gates'])} AND gates, in {figures['rounds']:,} rounds of messages")
        print(f"Each trustee sends {sent}, and needs about {memory} of memory.")
    if not figures["fits"]:
        print(printable(f"By this method, solve would refuse: {scheme.refusal(figures['memory'], limit)}."))


def _figures_in_turn(schemes: Sequence[Scheme], limit: int) -> dict[str, Any]:
    """The first scheme's figures, with those of the later ones nested under `otherwise`."""
    first, *later = schemes
    otherwise = _figures_in_turn(later, limit) if later else None
    return _figures(first, limit) | {"otherwise": otherwise}


def _figures(scheme: Scheme, limit: int) -> dict[str, Any]:
    cost = scheme.cost()
    widest = scheme.widest()
    memory = max(cost.memory, scheme.agents_memory())
    traffic: dict[str, int | None] = {"gates": 8 * cost.bytes, "bytes": cost.bytes, "rounds": cost.rounds}
    if scheme.plan is None:
        traffic = dict.fromkeys(traffic)
    return {
        "method": "partial sums" if scheme.method == "tables" and scheme.sums() else scheme.method,
        "width": widest.width,
        "largest_table": min(widest.cells, 10**300),
        "largest_at": widest.agent or None,
        "memory": min(memory, 10**300),
        "fits": scheme.plan is not None and memory <= limit,
    } | traffic


def _public(public: Public) -> dict[str, Any]:
    return {
        "domains": {name: _values(domain) for name, domain in sorted(public.domains.items())},
        "agents": {name: _forms(outline, public) for name, outline in sorted(public.outlines.items())},
    }


def _print_public(public: Public) -> None:
    alike: dict[str, list[str]] = {}
    for name, domain in sorted(public.domains.items()):
        alike.setdefault(_values(domain), []).append(name)
    domains = [f"{_some(names)}: {values}" for values, names in alike.items()]
    agents = [
        f"{name}: {_some(_forms(each, public), '; ') or 'nothing'}" for name, each in sorted(public.outlines.items())
    ]
    for heading, lines in (("Public domains", domains), ("Public terms, without their numbers", agents)):
        print(f"\n{heading}:", *[f"  {printable(line)}" for line in lines[:SUMMARY_ROWS]], sep="\n")
        if len(lines) > SUMMARY_ROWS:
            print(f"  ... and {len(lines) - SUMMARY_ROWS:,} more; --json lists them all.")


def _values(domain: Domain) -> str:
    values = domain.values
    if len(values) > 3 and (spacing := domain.spacing()):
        return f"{values[0]} to {values[-1]}" + f" in steps of {float(spacing[1]):g}" * (spacing[1] != 1)
    return _some([str(value) for value in values], most=20)


def _forms(outline: Outline, public: Public) -> list[str]:
    forms = sorted(outline.forms, key=lambda form: (not form.is_utility, sorted(form.scope)))
    return [f"{'utility' if form.is_utility else 'requirement'} on {_inputs(form, public)}" for form in forms]


def _inputs(form: Form, public: Public) -> str:
    if not form.addends:
        return _some(sorted(form.scope)) or "no variable"
    signed = [
        ("+ " if each.sign > 0 else "- ")
        + (name if each.counted is None else f"({name} == {public.domains[name].values[each.counted]!r})")
        for name, each in sorted(zip(form.scope, form.addends), key=lambda pair: pair[0])
    ]
    return f"the sum {_some(signed, ' ').removeprefix('+ ')}"


def _some(names: Sequence[str], joint: str = ", ", most: int = 6) -> str:
    return joint.join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
