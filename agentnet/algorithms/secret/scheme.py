"""A secret run's method, worked out from the public outlines. The coordinator does that, and each trustee again."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import msgspec

from agentnet.algorithms.secret import cost, rationing
from agentnet.algorithms.secret.inputs import Inputs, Source, inputs_of, words_in
from agentnet.algorithms.secret.knapsack import cost as knapsack_cost
from agentnet.algorithms.secret.knapsack.plan import KnapsackPlan, knapsack_of
from agentnet.algorithms.secret.knapsack.program import KnapsackProgram
from agentnet.algorithms.secret.messages import Form, Input, Method, Outline, Secret, has_flags
from agentnet.algorithms.secret.nesting import Nesting, nesting_of
from agentnet.algorithms.secret.outlines import LONG_RULE, Public
from agentnet.algorithms.secret.planner import Plan, Planner
from agentnet.algorithms.secret.program import Elimination
from agentnet.algorithms.secret.rounds import FLAGS, Cost, Program
from agentnet.algorithms.secret.sharing import Shared
from agentnet.model.criteria import Criterion, CriterionName
from agentnet.model.errors import LimitError
from agentnet.model.options import format_count, format_size
from agentnet.planning.census import cells, exceeds
from agentnet.planning.elimination import TooWide
from agentnet.protocol.duty import STEP_EFFORT

OWN_CELL_BYTES = 24
SHARED_CELL_BYTES = 200  # while an agent folds, splits and sends its tables
MOST_OWN_CELLS = 2**22


class Widest(NamedTuple):
    cells: int
    agent: str
    width: int = 0


class Scheme:
    """It has no `plan` if the method does not apply, or a table is hopelessly large."""

    def __init__(self, public: Public, criterion: Criterion, method: Method) -> None:
        self.public = public
        self.criterion = criterion
        self.method = method
        self.plan: Plan | Nesting | KnapsackPlan | None = None
        self.inputs: Inputs = {}
        self._wide: list[Widest] = []
        self._summands = max(1, len(public.utilities())) if criterion.adds_up else 1
        self._cost: Cost | None = None
        if method == "tables":
            self._plan_tables()
        elif method == "knapsack":
            self._adopt(knapsack_of(public))
        elif not criterion.adds_up:
            self._adopt(nesting_of(public))

    def _plan_tables(self) -> None:
        public = self.public
        self.inputs = {agent: inputs_of(public, agent, self._is_long) for agent in public.outlines}
        try:
            self.plan = Planner(public, self.criterion, self.inputs).plan()
        except TooWide as wide:
            self._wide = [Widest(cells(wide.bag, public.sizes), public.holders[min(wide.bag)], len(wide.bag))]

    def _adopt(self, plan: Nesting | KnapsackPlan | None) -> None:
        if plan is not None:
            self.plan = plan
            self.inputs = plan.inputs

    def _is_long(self, form: Form) -> bool:
        shared = [name for name in form.scope if self.public.mentions[name] > 1]
        return exceeds(shared, self.public.sizes, LONG_RULE) or exceeds(form.scope, self.public.sizes, MOST_OWN_CELLS)

    def words(self, agent: str) -> list[int]:
        """How many the agent shares, input by input."""
        counts = [words_in(self.public, agent, each) for each in self.inputs[agent]]
        if has_flags(self.method):
            counts.append(FLAGS)
        return counts

    def task(self, agent: str) -> Secret:
        effort = STEP_EFFORT + self._own_memory(agent) // OWN_CELL_BYTES
        criterion = cast(CriterionName, self.criterion.name)
        return Secret(self.method, criterion, self.inputs[agent], self._summands, min(effort, 2**62))

    def program(self, inputs: Mapping[Source, Shared]) -> Program:
        assert self.plan is not None
        if isinstance(self.plan, Plan):
            return Elimination(self.plan, inputs)
        if isinstance(self.plan, Nesting):
            return rationing.Rationing(self.plan, inputs)
        return KnapsackProgram(self.plan, self.criterion, inputs)

    def cost(self) -> Cost:
        if self._cost is None:
            self._cost = self._predict()
        return self._cost

    def _predict(self) -> Cost:
        if self.plan is None:
            return Cost(memory=SHARED_CELL_BYTES * self.widest().cells)
        if isinstance(self.plan, Plan):
            return cost.predict(self.plan)
        if isinstance(self.plan, Nesting):
            return rationing.predict(self.plan)
        words = {(agent, place): count for agent in self.inputs for place, count in enumerate(self.words(agent))}
        return knapsack_cost.predict(self.plan, self.criterion, words)

    def price(self) -> float:
        """The bytes and the rounds as one number, by which methods are compared."""
        if self.plan is None:
            return math.inf
        return self.cost().bytes + cost.ROUND_BYTES * self.cost().rounds

    def agents_memory(self) -> int:
        """The most that one agent's own tables take."""
        return max(map(self._own_memory, self.inputs))

    def _own_memory(self, agent: str) -> int:
        return sum(
            (words or 1) * (SHARED_CELL_BYTES + OWN_CELL_BYTES * cells(each.own, self.public.sizes))
            for each, words in zip(self.inputs[agent], self.words(agent))
        )

    def widest(self) -> Widest:
        return max(self._tables(), key=lambda each: each.cells, default=Widest(1, ""))

    def _tables(self) -> Iterator[Widest]:
        yield from self._wide
        for agent, own in self.inputs.items():
            for each, words in zip(own, self.words(agent)):
                yield Widest(words * cells(each.own, self.public.sizes), agent, len(each.scope + each.own))
        if isinstance(self.plan, Plan):
            for step in [step for step in self.plan.steps if step.variable]:
                count = cells((*step.scope, step.variable), self.plan.sizes)
                yield Widest(count, self.public.holders[step.variable], len(step.scope) + 1)
        if isinstance(self.plan, KnapsackPlan):
            for agent, pairs in self.plan.joins:
                yield Widest(pairs, agent, 2)

    def sums(self) -> list[tuple[str, Input]]:
        return [(agent, each) for agent, own in self.inputs.items() for each in own if each.by_sum]

    def refusal(self, memory: int, limit: int) -> LimitError:
        count, agent, _ = self.widest()
        need = f"would need {format_size(memory)}," if self.plan else "is"
        return LimitError(
            f"in secret, its table of {format_count(count)} cells {need} past the memory limit of "
            f"{format_size(limit)}. A secret run can split up only plain sums; use fewer variables in each term or "
            "coarser steps, or allow --disclose tables",
            ("agents", agent),
        )


def schemes_for(public: Public, criterion: Criterion, with_knapsack: bool = True) -> Iterator[Scheme]:
    """The schemes to be tried in turn. The last is by tables, which suit any numbers.

    To try another method tells whether it suits the numbers, so none is tried where all sums are short. Rationing by
    units sends far less than the others, and goes first. A knapsack is tried only if it is cheaper than tables.
    """
    forms = [form for outline in public.outlines.values() for form in outline.forms]
    is_long = any(exceeds(form.scope, public.sizes, LONG_RULE) for form in forms if form.addends)
    if is_long:
        limits = Scheme(public, criterion, "limits")
        if limits.plan:
            yield limits
    tables = Scheme(public, criterion, "tables")
    if is_long and with_knapsack:
        knapsack = Scheme(public, criterion, "knapsack")
        if knapsack.plan and knapsack.price() < tables.price():
            yield knapsack
    yield tables


def digest_of(task: Secret, trustees: Sequence[str], outlines: Sequence[Outline]) -> str:
    """Those who were told different things find out by it."""
    told = task.method, task.criterion, task.inputs, task.summands, trustees, outlines
    return hashlib.sha256(msgspec.msgpack.encode(told)).hexdigest()
