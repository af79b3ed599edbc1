"""The first pass, in which each agent works out its standing and puts its part into the order of the draw."""

from collections.abc import Sequence

from agentnet.model.errors import RunError
from agentnet.model.fairness.standing import Footing, footing_of
from agentnet.planning.census import Census
from agentnet.planning.shapes import Registration, check_registration
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.messages import Begin, Message, Report, Task
from agentnet.protocol.passes import Pass, Run, Script, ask


class Prepare(Message, Task):
    """The coordinator knows an agent's `past` only where it holds every part."""

    footing: Footing
    past: Sequence[float] = ()


class Prepared(Message, Report):
    registration: Registration


class PrepareDuty(Duty[Prepare]):
    def report(self) -> Prepared:
        party, footing, past = self.party, self.task.footing, self.task.past
        if party.precautions.housemates is not None and (footing.is_fitted or past):  # it could probe a utility's size
            raise RunError(f"agent {party.part.name!r} refuses a standing that the coordinator has fitted")
        party.precautions.policy.check_remember(party.part.name, footing.remember)
        party.prepare(footing, party.recall(footing.remember) if footing.remember else past)
        return Prepared(party.registration)

    @classmethod
    def effort(cls, task: Prepare, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT


def prepare(run: Run) -> Script[None]:
    """A runtime that makes the agents itself may have prepared them already."""
    options, agents = run.options, run.census.agents
    if options.order is None or run.census.draw == options.order:
        return
    claims = {name: agent.claim for name, agent in agents.items() if agent.terms}
    footing = run.venue.footing or footing_of(claims, options, bool(run.census.reals))
    begins = {name: Begin(Prepare(footing, options.after.get(name, ())), []) for name in agents}
    reports = yield from ask(Pass([], begins), Prepared)
    for name, report in reports.items():
        check_registration(now := report.registration)
        if (now.name, now.draw, now.claim) != (name, options.order, agents[name].claim) or (
            now.domains.keys() != agents[name].domains.keys()
        ):
            raise RunError(f"agent {name!r} has changed its registration in mid-run")
    run.census = Census([each.registration for each in reports.values()])
