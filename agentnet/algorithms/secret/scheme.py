"""A secret run's method, worked out from the public outlines. The coordinator does that, and each trustee again."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import msgspec

from agentnet.algorithms.secret import cost, rationing
from agentnet.algorithms.secret.inputs import Inputs, Source, inputs_of, words_in
from agentnet.algorithms.secret.messages import Form, Input, Method, Outline, Secret
from agentnet.algorithms.secret.nesting import Nesting, nesting_of
from agentnet.algorithms.secret.outlines import LONG_RULE, Public
from agentnet.algorithms.secret.planner import Plan, Planner
from agentnet.algorithms.secret.program import Elimination
from agentnet.algorithms.secret.rounds import Cost, Program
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
        self.public, self.criterion, self.method = public, criterion, method
        self.plan: Plan | Nesting | None = None
        self.inputs: Inputs = {}
        self._wide: list[Widest] = []
        self._summands = max(1, len(public.utilities())) if criterion.adds_up else 1
        if method == "tables":
            self.inputs = {agent: inputs_of(public, agent, self._is_long) for agent in public.outlines}
            try:
                self.plan = Planner(public, criterion, self.inputs).plan()
            except TooWide as wide:
                self._wide = [Widest(cells(wide.bag, public.sizes), public.holders[min(wide.bag)], len(wide.bag))]
        elif not criterion.adds_up and (nesting := nesting_of(public)):
            self.plan, self.inputs = nesting, nesting.inputs

    def _is_long(self, form: Form) -> bool:
        shared = [name for name in form.scope if self.public.mentions[name] > 1]
        return exceeds(shared, self.public.sizes, LONG_RULE) or exceeds(form.scope, self.public.sizes, MOST_OWN_CELLS)

    def words(self, agent: str) -> list[int]:
        """How many the agent shares, input by input."""
        counts = [words_in(self.public, agent, each) for each in self.inputs[agent]]
        return counts + [rationing.FLAGS] * (self.method == "limits")

    def task(self, agent: str) -> Secret:
        effort = STEP_EFFORT + self._own_memory(agent) // OWN_CELL_BYTES
        criterion = cast(CriterionName, self.criterion.name)
        return Secret(self.method, criterion, self.inputs[agent], self._summands, min(effort, 2**62))

    def program(self, inputs: Mapping[Source, Shared]) -> Program:
        assert self.plan is not None
        return Elimination(self.plan, inputs) if isinstance(self.plan, Plan) else rationing.Rationing(self.plan, inputs)

    def cost(self) -> Cost:
        if self.plan is None:
            return Cost(memory=SHARED_CELL_BYTES * self.widest().cells)
        return cost.predict(self.plan) if isinstance(self.plan, Plan) else rationing.predict(self.plan)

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


def schemes_for(public: Public, criterion: Criterion) -> Iterator[Scheme]:
    """To be tried in turn.

    Nested limits may not suit the numbers, and to try them tells that, so small tables go first.
    """
    forms = [form for outline in public.outlines.values() for form in outline.forms]
    is_long = any(exceeds(form.scope, public.sizes, LONG_RULE) for form in forms if form.addends)
    if is_long and (limits := Scheme(public, criterion, "limits")).plan:
        yield limits
    yield Scheme(public, criterion, "tables")


def digest_of(task: Secret, trustees: Sequence[str], outlines: Sequence[Outline]) -> str:
    """Those who were told different things find out by it."""
    told = task.method, task.criterion, task.inputs, task.summands, trustees, outlines
    return hashlib.sha256(msgspec.msgpack.encode(told)).hexdigest()
