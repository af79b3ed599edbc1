"""The coordinator's side of a secret run: one pass, whose cost is known before it starts."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.secret.cost import Cost, predict
from agentnet.algorithms.secret.messages import Input, Plan, Secret
from agentnet.algorithms.secret.planner import TRUSTEES, inputs_of, plan_in_secret
from agentnet.algorithms.secret.trustee import Trustee
from agentnet.algorithms.secret.trustees import THE_COORDINATOR, choose_trustees
from agentnet.model.errors import LimitError
from agentnet.model.options import Options, format_count, format_size
from agentnet.planning.census import Census, cells
from agentnet.planning.cost import holder_of
from agentnet.planning.elimination import TooWide
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.algorithm import Progress
from agentnet.protocol.duty import STEP_EFFORT
from agentnet.protocol.messages import COORDINATOR, Begin
from agentnet.protocol.passes import Pass, Run, Script, Solution, decide
from agentnet.welfare.goal import Goal

OWN_CELL_BYTES = 24
SHARED_CELL_BYTES = 200  # while an agent folds, splits and sends its tables
REHEARSAL = "this is only a rehearsal of a secret run: one command holds every part, and starts all three trustees"


class Forecast(NamedTuple):
    """`memory` is for one trustee, or for an agent's own tables if they take more. `widest` has the most cells."""

    inputs: dict[str, list[Input]]
    plan: Plan | None
    cost: Cost
    memory: int
    widest: tuple[str, ...]
    holder: str

    def refusal(self, census: Census, limit: int) -> LimitError:
        need = f"would need {format_size(self.memory)}," if self.plan else "is"
        return LimitError(
            f"in secret, its table of {format_count(cells(self.widest, census.sizes))} cells over {len(self.widest)} "
            f"variables {need} past the memory limit of {format_size(limit)}. A secret run cannot split up a term; "
            "use fewer variables in each or coarser steps, or allow --disclose tables",
            ("agents", self.holder),
        )


def forecast(census: Census, options: Options) -> Forecast:
    """It has no plan if a table is hopelessly large."""
    inputs = {agent: list(inputs_of(census, agent)) for agent in census.agents}
    tables = [(each.scope + each.own, agent) for agent, own in inputs.items() for each in own]
    try:
        plan = plan_in_secret(census, options.criterion, inputs)
    except TooWide as wide:
        memory = SHARED_CELL_BYTES * cells(wide.bag, census.sizes)
        return Forecast(inputs, None, Cost(), memory, tuple(wide.bag), holder_of(wide, census))
    tables += [(step.scope, census.mentions[step.scope[0]][0]) for step in plan.steps if step.scope]
    widest, holder = max(tables, key=lambda table: cells(table[0], census.sizes), default=((), ""))
    cost, own = predict(plan), max([_own_memory(each, census) for each in inputs.values()])
    return Forecast(inputs, plan, cost, max(cost.memory, own), widest, holder)


def _own_memory(inputs: list[Input], census: Census) -> int:
    return sum(
        [
            cells(each.scope, census.sizes) * (SHARED_CELL_BYTES + OWN_CELL_BYTES * cells(each.own, census.sizes))
            for each in inputs
        ]
    )


def secret(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It serves the whole criterion at once, since the floor of maximin-sum must stay secret too."""
    census, options = run.census, run.options
    run.disclosed = "secret"
    if not run.venue.separate:
        run.note(REHEARSAL)
    trustees, known = choose_trustees(run), forecast(census, options)
    together = max(Counter(run.venue.processes.get(name, 0) if name else -1 for name in trustees).values())
    known = known._replace(memory=max(known.memory, together * known.cost.memory))
    if known.plan is None or known.memory > options.memory_limit:
        raise known.refusal(census, options.memory_limit)
    run.trustees = [name or THE_COORDINATOR for name in trustees]
    offices = [Neighbour(place, name) for place, name in enumerate(trustees)]
    contributors = [Neighbour(place, name) for place, name in enumerate(known.inputs, TRUSTEES)]
    summands = max(1, len(census.with_utility())) if "sum" in options.criterion else 1
    begins = {}
    for each in contributors:
        inputs = known.inputs[each.agent]
        task = Secret(inputs, summands, STEP_EFFORT + _own_memory(inputs, census) // OWN_CELL_BYTES)
        begins[each.agent] = Begin(task, [_node(each, offices)])
    own = None
    for office in offices:
        node = _node(office, [other for other in offices if other is not office] + contributors)
        if office.agent == COORDINATOR:
            own = Trustee(node, known.plan, run.venue.fresh_key())
        elif isinstance(given := begins[office.agent].task, Secret):
            given.plan, given.effort = known.plan, given.effort + known.cost.memory // 256
            begins[office.agent].nodes.append(node)
    return (yield from decide(Pass([], begins, own=own, work=known.cost.bytes * (TRUSTEES - bool(own)))))


def _node(own: Neighbour, neighbours: list[Neighbour]) -> Node:
    return Node(own.id, own.agent, None, neighbours, (), (), {}, (), (), False, 0, 0)


def progress(run: Run, done: float) -> Progress:
    return Progress(f"{done:.0%} of the gates computed in secret", done)
