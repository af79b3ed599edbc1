"""`agentnet plan --disclose secret`: what would be public, by which method it would run, and at what cost."""

from collections.abc import Sequence
from typing import Any

from agentnet.algorithms.secret.messages import Form, Outline
from agentnet.algorithms.secret.mirrors import mirror_warnings
from agentnet.algorithms.secret.outlines import Public, outline_of
from agentnet.algorithms.secret.scheme import Scheme, schemes_for
from agentnet.cli.messages import printable
from agentnet.cli.results import PLAN_FORMAT, SUMMARY_ROWS, json_text
from agentnet.model.fairness.standing import Footing, check_size, footing_for, prepared
from agentnet.model.options import Options, format_count, format_size
from agentnet.model.problem import Part
from agentnet.model.values.domain import Domain
from agentnet.planning.census import Census
from agentnet.planning.factors import registration_of
from agentnet.protocol.reals import refusal_of_reals

_METHODS = {
    "limits": "nested limits, by merging and cutting. All learn whether the numbers suit that",
    "partial sums": "tables, with partial sums that only the trustees hold",
    "tables": "tables",
}


def plan_in_secret(parts: list[Part], options: Options, as_json: bool, warnings: list[str]) -> None:
    if any([domain.is_real for part in parts for domain in part.domains.values()]):
        raise refusal_of_reals(Census(registration_of(part, True) for part in parts), "this is a plan for a secret run")
    footing, limit = footing_for(parts, options) or Footing(), options.memory_limit
    for part in parts:
        check_size(part, footing)
    public = Public([outline_of(prepared(part, footing), footing) for part in parts])
    schemes = list(schemes_for(public, options.criterion))
    first, *later = figures = [_figures(scheme, limit) for scheme in schemes]
    warnings += mirror_warnings(parts)
    if as_json:
        head: dict[str, Any] = {
            "format": PLAN_FORMAT,
            "algorithm": "secret",
            "fallbacks": [],
            "reason": "nothing else is allowed",
        }
        head |= {"disclosed": "secret", "notes": warnings, "agents": len(parts), "variables": len(public.domains)}
        return print(json_text(head | first | {"otherwise": later[0] if later else None, "public": _public(public)}))
    print(f"{len(parts):,} agents, {len(public.domains):,} variables")
    _print_public(public)
    for scheme, each in zip(schemes, figures):
        print(f"\n{'Method' if each is first else 'If they do not'}: {_METHODS[each['method']]}.")
        if each["rounds"]:
            print(
                printable(
                    f"Largest table: {format_count(each['largest_table'])} cells, at agent {each['largest_at']!r}"
                )
            )
            print(f"In secret: {format_count(each['gates'])} AND gates, in {each['rounds']:,} rounds of messages")
            sent, memory = format_size(each["bytes"]), format_size(each["memory"])
            print(f"Each trustee sends {sent}, and needs about {memory} of memory.")
        if not each["fits"]:
            print(printable(f"solve would refuse: {scheme.refusal(each['memory'], limit)}."))


def _figures(scheme: Scheme, limit: int) -> dict[str, Any]:
    cost, widest = scheme.cost(), scheme.widest()
    memory, gates = (
        max(cost.memory, scheme.agents_memory()),
        {"gates": 8 * cost.bytes, "bytes": cost.bytes, "rounds": cost.rounds},
    )
    return {
        "method": "partial sums" if scheme.method == "tables" and scheme.sums() else scheme.method,
        "width": widest.width,
        "largest_table": min(widest.cells, 10**300),
        "largest_at": widest.agent or None,
        "memory": min(memory, 10**300),
        "fits": scheme.plan is not None and memory <= limit,
    } | (gates if scheme.plan else dict.fromkeys(gates))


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
