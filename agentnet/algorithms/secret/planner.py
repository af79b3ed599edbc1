"""The order of a secret run's joins, from names, scopes and domains alone."""

import heapq
from collections.abc import Iterator

from agentnet.algorithms.secret.messages import Input, Plan, Step
from agentnet.model.options import Criterion
from agentnet.planning.census import Census, cells
from agentnet.planning.cost import MOST_CELLS
from agentnet.planning.elimination import eliminations

TRUSTEES = 3


def inputs_of(census: Census, agent: str) -> Iterator[Input]:
    """Factors that share a variable of the agent's own make one input, so that no trustee meets that variable."""
    groups: list[tuple[list[int], set[str]]] = []
    for number, shape in enumerate(census.agents[agent].wholes):
        factors, names = [number], {name for name in shape.scope if census.sizes[name] > 1}
        own = {name for name in names if len(census.mentions[name]) == 1}
        for group in [group for group in groups if own & group[1]] if own else ():
            groups.remove(group)
            factors, names = factors + group[0], names | group[1]
        groups.append((factors, names))
    for factors, names in groups:
        own = {name for name in names if len(census.mentions[name]) == 1}
        yield Input(tuple(sorted(factors)), tuple(sorted(names - own)), tuple(sorted(own)))


def plan_in_secret(census: Census, criterion: Criterion, inputs: dict[str, list[Input]]) -> Plan:
    """Of equally narrow variables, that with the shortest rows goes first, so that long rows meet small tables."""
    steps = [
        Step(each.scope, int(each.factors[0] == 0 and bool(census.agents[agent].terms)), node=node)
        for node, (agent, own) in enumerate(inputs.items(), TRUSTEES)
        for each in own
    ]
    sizes = {name: census.sizes[name] for step in steps for name in step.scope}
    plan, loads = Plan(criterion, sizes, [], []), dict.fromkeys(sizes, 0)
    buckets: dict[str, set[int]] = {name: set() for name in sizes}

    def make(step: Step) -> int:
        for source in step.sources:
            for name in plan.steps[source].scope:
                buckets[name].remove(source)
                loads[name] -= plan.steps[source].utilities
        for name in step.scope:
            buckets[name].add(len(plan.steps))
            loads[name] += step.utilities
        plan.roots += [] if step.scope else [len(plan.steps)]
        plan.steps.append(step)
        return len(plan.steps) - 1

    def by_size(number: int) -> tuple[int, int, int]:
        return cells(plan.steps[number].scope, sizes), plan.steps[number].utilities, number

    for step in steps:
        make(step)
    for name, _ in eliminations([step.scope for step in steps], sizes, most_cells=MOST_CELLS, load=loads.__getitem__):
        waiting = sorted(map(by_size, buckets[name]))
        while len(waiting) > 1:
            sources = heapq.heappop(waiting)[2], heapq.heappop(waiting)[2]
            one, other = (plan.steps[source] for source in sources)
            joined = Step(tuple(sorted({*one.scope, *other.scope})), one.utilities + other.utilities, sources)
            heapq.heappush(waiting, by_size(make(joined)))
        last = plan.steps[waiting[0][2]]
        make(Step(tuple([each for each in last.scope if each != name]), last.utilities, (waiting[0][2],), name))
    return plan
