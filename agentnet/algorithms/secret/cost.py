"""What a plan will cost each trustee. The bytes and the rounds are exact; the memory is an estimate."""

from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from agentnet.algorithms.secret.circuits import CARRIES, merging
from agentnet.algorithms.secret.messages import Plan, Step
from agentnet.algorithms.secret.program import Order, choices_in, orders_of
from agentnet.model.interruption import stoppable
from agentnet.planning.census import cells

COMPARISON_BYTES = 25  # for each word
COMPARISON_ROUNDS = 7
KEPT_BYTES = 16  # two shares of a word
WORKING_BYTES = 100  # with the copies that a circuit and its message make


class Cost(NamedTuple):
    """A trustee sends one bit for each AND gate."""

    bytes: int = 0
    rounds: int = 0
    memory: int = 0

    def then(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(self.bytes + other.bytes, self.rounds + times * other.rounds)


def _stages(count: int) -> int:
    return (count - 1).bit_length()


def _greater(rows: int, words: int) -> Cost:
    return Cost(rows * (COMPARISON_BYTES * words + words - 1), COMPARISON_ROUNDS + _stages(words))


def _better(rows: int, words: int, stages: int = 1) -> Cost:
    """Comparing and selecting."""
    return Cost().then(_greater(rows, words).then(Cost(8 * rows * words, 1)), stages)


def _words(step: Step, order: Order) -> int:
    return {"leximin": step.utilities, "maximin": 1, "sum": 2}[order] if step.utilities else 1


def _making(step: Step, plan: Plan, order: Order) -> Cost:
    rows = cells(step.scope, plan.sizes)
    if step.variable:
        options = plan.sizes[step.variable]
        return _better(rows * (options - 1), _words(step, order), _stages(options))
    if not step.sources:
        return _greater(rows, 1) if order == "sum" and step.utilities else Cost()
    fewer, more = sorted(plan.steps[source].utilities for source in step.sources)
    if not fewer:
        return Cost(8 * rows, 1)
    if order == "sum":
        return Cost(16 * rows * (1 + len(CARRIES)), 2 + len(CARRIES))
    layers = [layer.shape[1] for layer in merging(fewer, more)[0]] if order == "leximin" else [1]
    return _better(rows * sum(layers), 1, len(layers))


def _way_up(plan: Plan, order: Order) -> Cost:
    sent, ends, words, changes = 0, list[int](), list[int](), Counter[int]()
    for step in stoppable(plan.steps):
        cost, start = _making(step, plan, order), max([ends[source] for source in step.sources], default=0)
        sent += cost.bytes
        ends.append(start + cost.rounds)
        words.append(cells(step.scope, plan.sizes) * _words(step, order))
        taken = sum([words[source] for source in step.sources])
        working = WORKING_BYTES * max(words[-1], taken) * bool(cost.rounds)
        choices = 2 * words[step.sources[0]] // _words(step, order) if step.variable else 0
        changes[start] += working + choices + KEPT_BYTES * words[-1]
        changes[ends[-1]] -= working + KEPT_BYTES * taken
    inputs = sum([cells(step.scope, plan.sizes) for step in plan.steps if not step.sources])
    peak = max(accumulate([changes[moment] for moment in sorted(changes)]))
    roots = len(plan.roots)
    whole = Cost(sent, max(ends)).then(_better(roots - 1, 1, _stages(roots))).then(_greater(1, 1)).then(Cost(1, 1))
    return whole._replace(memory=peak + 2 * KEPT_BYTES * inputs)


def predict(plan: Plan) -> Cost:
    ways = [_way_up(plan, order) for order in orders_of(plan.criterion) if plan.roots]
    sent, ends = sum([way.bytes for way in ways]), list[int]()
    for step, needs in zip(*choices_in(plan)):
        pairs = plan.sizes[step.variable] - 1
        sent += pairs * sum([cells(step.scope[place:], plan.sizes) for place in range(len(step.scope) + 1)])
        ends.append(max([ends[each] for each in needs], default=0) + len(step.scope) + _stages(pairs + 1))
    rounds = sum([way.rounds for way in ways]) + max(ends, default=0)
    return Cost(sent, rounds, max([way.memory for way in ways], default=0))
