"""Which tables each agent shares."""

from collections.abc import Callable

from agentnet.algorithms.secret.messages import Form, Input
from agentnet.algorithms.secret.outlines import Public
from agentnet.model.fairness.draw import in_order
from agentnet.planning.census import cells

Inputs = dict[str, list[Input]]
Source = tuple[str, int]
"""An agent, and the place of one of its inputs."""


def inputs_of(public: Public, agent: str, by_sum: Callable[[Form], bool]) -> list[Input]:
    """Factors that share a variable of the agent's own make one input, so that no trustee meets that variable."""
    forms = public.outlines[agent].forms
    sums = {number: form for number, form in enumerate(forms) if form.addends and by_sum(form)}
    summed = {name for form in sums.values() for name in form.scope}
    own = {name for form in forms for name in form.scope if public.mentions[name] == 1} - summed
    groups: list[tuple[list[int], set[str]]] = []
    for number, form in enumerate(forms):
        if number not in sums:
            factors, names = [number], set(form.scope)
            for group in [group for group in groups if own & names & group[1]] if own & names else ():
                groups.remove(group)
                factors, names = factors + group[0], names | group[1]
            groups.append((factors, names))
    tables = [
        Input(tuple(sorted(each)), tuple(in_order(names - own, public.draw)), tuple(in_order(names & own, public.draw)))
        for each, names in groups
    ]
    return tables + [Input((number,), form.scope, (), by_sum=True) for number, form in sums.items()]


def form_in(public: Public, agent: str, wanted: Input) -> Form:
    """Of its first factor, which is its utility if it has that."""
    return public.outlines[agent].forms[wanted.factors[0]]


def words_in(public: Public, agent: str, wanted: Input) -> int:
    count = public.grid(form_in(public, agent, wanted)).size if wanted.by_sum else cells(wanted.scope, public.sizes)
    return {"table": count, "units": 2 * (count - 1), "limit": count - 1, "balance": 0}[wanted.role]
