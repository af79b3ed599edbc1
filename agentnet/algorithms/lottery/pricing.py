"""The decision with the largest priced total, by any algorithm. Each agent multiplies its own standing by its price."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from agentnet.model.criteria import SUM
from agentnet.model.errors import RunError
from agentnet.model.values.numbers import SCALE
from agentnet.planning.census import Census
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.messages import Begin, Message, Report, Task
from agentnet.protocol.passes import Pass, Run, Script, Solver, ask
from agentnet.welfare.goal import Goal


class Price(Message, Task):
    billionths: int


class Priced(Message, Report):
    pass


class Appraise(Message, Task):
    """An agent's variables that are not in `positions` keep their values from its last pass."""

    positions: dict[str, int]


class Appraised(Message, Report):
    positions: dict[str, int]
    standing: float | None


class PriceDuty(Duty[Price]):
    def report(self) -> Priced:
        self.party.set_price(Fraction(self.task.billionths, SCALE))
        return Priced()

    @classmethod
    def effort(cls, task: Price, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT


class AppraiseDuty(Duty[Appraise]):
    def report(self) -> Appraised:
        self.party.positions |= self.task.positions
        return Appraised(self.party.positions, self.party.unpriced_score())


def best_at(
    run: Run, solver: Solver, prices: Mapping[str, float], highest_price: float
) -> Script[tuple[dict[str, int], list[float]] | None]:
    """The decision, and the standings of those that have a price, in their order. None if there is no decision.

    The agents are told the prices in proportion, up to the `highest_price`.
    """
    agents = run.census.agents
    scale = SCALE * highest_price / (max(prices.values(), default=0) or 1)
    begins = {name: Begin(Price(round(scale * prices.get(name, 0))), []) for name in agents}
    yield from ask(Pass([], begins), Priced)
    options = replace(run.options, criterion=SUM, lottery=False, draw=run.options.order)
    inner = Run(Census(agents.values()), options, run.venue, run.hints)
    solution = yield from solver(inner, list(agents), Goal.of(SUM))
    run.method.algorithm = inner.method.algorithm
    if solution is None:
        return None
    known = solution.positions
    begins = {
        name: Begin(Appraise({each: known[each] for each in agent.domains if each in known}), [])
        for name, agent in agents.items()
    }
    reports = yield from ask(Pass([], begins), Appraised)
    for name, report in reports.items():
        if report.positions.keys() != agents[name].domains.keys():
            raise RunError(f"agent {name!r} has not told its values")
    positions = {name: at for report in reports.values() for name, at in report.positions.items()}
    return positions, [reports[name].standing or 0 for name in prices]
