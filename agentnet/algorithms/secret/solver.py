"""The coordinator's side of a secret run: it gathers the outlines, and hands out a task whose cost is known."""

from collections import Counter
from collections.abc import Sequence

from agentnet.algorithms.secret.messages import KNAPSACK_ABILITY, TRUSTEES, Computed, Describe, Outline
from agentnet.algorithms.secret.outlines import Public
from agentnet.algorithms.secret.rounds import Cost
from agentnet.algorithms.secret.scheme import Scheme, schemes_for
from agentnet.algorithms.secret.trustee import Trustee, node_of
from agentnet.algorithms.secret.trustees import THE_COORDINATOR, choose_trustees
from agentnet.model.errors import LimitError, RunError
from agentnet.protocol.algorithm import Progress
from agentnet.protocol.messages import COORDINATOR, Begin
from agentnet.protocol.passes import Pass, Run, Script, Solution, ask, solution_of
from agentnet.welfare.goal import Goal

REHEARSAL = "this is only a rehearsal of a secret run: one command holds every part, and starts all three trustees"
UNSUITED = (
    "some utility does not rise with each unit, or some requirement is no upper limit, so this takes tables; and "
)


def secret(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    """It serves the whole criterion at once, since the floor of maximin-sum must stay secret too."""
    run.method.disclosed = "secret"
    limit = run.options.memory_limit
    if not run.venue.separate:
        run.notes.add(REHEARSAL)
    trustees = choose_trustees(run)
    together = _most_in_one_process(run, trustees)
    outlines = yield from ask(Pass([], {name: Begin(Describe(), []) for name in agents}), Outline)
    if any(outline.name != name for name, outline in outlines.items()):
        raise RunError("an agent described itself under another's name")
    public = Public(outlines.values())
    lacking = run.lacking(KNAPSACK_ABILITY)
    refusal: LimitError | None = None
    was_unsuited = False
    for scheme in schemes_for(public, run.options.criterion, with_knapsack=not lacking):
        cost = scheme.cost()
        memory = max(scheme.agents_memory(), together * cost.memory)
        if memory > limit or scheme.plan is None:
            refusal = refusal or scheme.refusal(memory, limit)
            continue
        run.method.trustees = [name or THE_COORDINATOR for name in trustees]
        reports = yield from ask(_computing(run, scheme, cost, trustees), Computed)
        decisions = {name: each.decision for name, each in reports.items() if each.decision}
        if len(decisions) == len(reports):
            return solution_of(decisions)
        was_unsuited = True
    if refusal is None:
        raise RunError("an agent found no decision in the trustees' answers")
    cause = refusal.cause
    if was_unsuited:
        cause = UNSUITED + cause
    if lacking and Scheme(public, run.options.criterion, "knapsack").plan:
        cause += f". Nested limits like these have a smaller method, but {lacking}"
    raise LimitError(cause, refusal.path)


def _most_in_one_process(run: Run, trustees: Sequence[str]) -> int:
    """How many trustees must share one memory limit. Only a rehearsal has more than one."""
    processes = Counter([run.venue.processes.get(name, 0) for name in trustees if name != COORDINATOR])
    return max(processes.values(), default=1)


def _computing(run: Run, scheme: Scheme, cost: Cost, trustees: list[str]) -> Pass:
    """The pass in which the agents share their inputs and the trustees compute."""
    everyone = [*trustees, *scheme.inputs]
    begins = {}
    for place, name in enumerate(scheme.inputs, TRUSTEES):
        task = scheme.task(name)
        offices = [at for at, trustee in enumerate(trustees) if trustee == name]
        if offices:
            task.outlines = list(scheme.public.outlines.values())
            task.effort += cost.memory // 256
        begins[name] = Begin(task, [node_of(each, everyone) for each in (place, *offices)])
    own = None
    if COORDINATOR in trustees:
        own = Trustee(trustees.index(COORDINATOR), trustees, scheme, run.venue.fresh_key(), policy=None)
    return Pass([], begins, own=own, work=cost.bytes * (TRUSTEES - bool(own)))


def progress(run: Run, done: float) -> Progress:
    return Progress(f"{done:.0%} of the gates computed in secret", done)
