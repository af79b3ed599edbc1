"""What a plan of tables will cost each trustee, and where more gates are worth fewer rounds."""

from collections import Counter
from itertools import accumulate

from agentnet.algorithms.secret.circuits import merging
from agentnet.algorithms.secret.planner import Plan, Step
from agentnet.algorithms.secret.rounds import KEPT_BYTES, WORKING_BYTES, Cost, adding, comparing, ordering, stages_of
from agentnet.model.criteria import Criterion
from agentnet.model.interruption import stoppable
from agentnet.planning.census import cells

ROUND_BYTES = 8_000  # that one step may send more, for each round that it saves


def way_down(plan: Plan) -> tuple[list[Step], list[list[int]]]:
    """The steps that settle a variable or a sum, from the top down, and the places of those that each must follow."""
    steps = list(
        {step.variable or step.split: step for step in reversed(plan.steps) if step.variable or step.split}.values()
    )
    places = {step.variable or step.split: place for place, step in enumerate(steps)}
    needs = [step.scope if step.variable else plan.splits[step.split][::2] for step in steps]
    return steps, [[places[name] for name in names if name] for names in needs]


def _words(step: Step, criterion: Criterion) -> int:
    """In a row of the step's table."""
    if not step.utilities:
        return 1
    if criterion.is_total:
        return 2  # whether it is allowed, and the total
    return criterion.count_among(step.utilities)


def is_at_once(step: Step, plan: Plan, criterion: Criterion) -> bool:
    """Whether a choice or a merge compares all pairs in one go."""
    return _choosing_or_merging(step, plan, criterion)[1]


def _choosing_or_merging(step: Step, plan: Plan, criterion: Criterion) -> tuple[Cost, bool]:
    rows = cells(step.scope, plan.sizes)
    if step.variable:
        count, words = plan.sizes[step.variable], _words(step, criterion)
        in_turn = ordering(rows * (count - 1), words, stages_of(count))
        marking = Cost(rows * count * (count - 2), stages_of(count - 1))
        at_once = (
            comparing(rows * count * (count - 1) // 2, words)
            .then(marking)
            .then(Cost(8 * rows * (count - 1) * words, 1))
        )
    else:
        left, right = (plan.steps[source].utilities for source in step.sources)
        layers = [layer.shape[1] for layer in merging(*sorted([left, right]))[0]]
        in_turn, at_once = ordering(rows * sum(layers), 1, len(layers)), ordering(rows * left * right, 1)
    pays = at_once.bytes - in_turn.bytes < ROUND_BYTES * (in_turn.rounds - at_once.rounds)
    return at_once if pays else in_turn, pays


def _making(step: Step, plan: Plan, criterion: Criterion) -> Cost:
    rows = cells(step.scope, plan.sizes)
    if step.split:
        return Cost()
    if step.input:
        return comparing(rows, 1) if criterion.is_total and step.utilities else Cost()
    if not step.variable and not all(plan.steps[source].utilities for source in step.sources):
        return Cost(8 * rows, 1)
    if step.variable or criterion.counts_everyone:
        return _choosing_or_merging(step, plan, criterion)[0]
    return Cost(8 * rows, 1).then(adding(rows)) if criterion.is_total else ordering(rows, 1)


def _way_up(plan: Plan, criterion: Criterion) -> Cost:
    sent, ends, words, changes = 0, list[int](), list[int](), Counter[int]()
    for step in stoppable(plan.steps):
        cost, start = _making(step, plan, criterion), max([ends[source] for source in step.sources], default=0)
        sent += cost.bytes
        ends.append(start + cost.rounds)
        words.append(cells(step.scope, plan.sizes) * _words(step, criterion))
        taken = sum([words[source] for source in step.sources])
        working = WORKING_BYTES * max(words[-1], taken) * bool(cost.rounds)
        choices = 2 * words[step.sources[0]] // _words(step, criterion) if step.variable else 0
        changes[start] += working + choices + KEPT_BYTES * words[-1]
        changes[ends[-1]] -= working + KEPT_BYTES * taken
    inputs = sum([cells(step.scope, plan.sizes) for step in plan.steps if step.input])
    peak = max(accumulate([changes[moment] for moment in sorted(changes)]))
    roots = len(plan.roots)
    whole = Cost(sent, max(ends)).then(ordering(roots - 1, 1, stages_of(roots))).then(comparing(1, 1)).then(Cost(1, 1))
    return whole._replace(memory=peak + 2 * KEPT_BYTES * inputs)


def _settling(step: Step, plan: Plan) -> Cost:
    if step.split:
        variable, _, rest = plan.splits[step.split]
        return Cost(plan.sizes[variable] * plan.sizes[rest], 1) if rest else Cost()
    count, tables = plan.sizes[step.variable], [cells(step.scope[at:], plan.sizes) for at in range(len(step.scope))]
    if is_at_once(step, plan, plan.criterion.passes[-1]):
        return Cost(count * max(1, sum(tables)), max(1, len(tables)))
    return Cost((count - 1) * (sum(tables) + 1), len(tables) + stages_of(count))


def predict(plan: Plan) -> Cost:
    ways = [_way_up(plan, criterion) for criterion in plan.criterion.passes if plan.roots]
    sent, ends = sum([way.bytes for way in ways]), list[int]()
    for step, needs in zip(*way_down(plan)):
        cost = _settling(step, plan)
        sent += cost.bytes
        ends.append(max([ends[each] for each in needs], default=0) + cost.rounds)
    rounds = sum([way.rounds for way in ways]) + max(ends, default=0)
    return Cost(sent, rounds, max([way.memory for way in ways], default=0))
