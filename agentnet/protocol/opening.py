"""The pass in which agents hand their whole parts to the coordinator. It takes the disclosure level `open`."""

from collections.abc import Sequence
from typing import Any

from agentnet.model.aims import NO_AIMS, AimOrder, aims_in_order
from agentnet.model.compile.envelopes import without_idle_options
from agentnet.model.errors import InputError
from agentnet.model.fairness.draw import drawn
from agentnet.model.interruption import stoppable
from agentnet.model.language.functions import for_all_releases, may_call_newer_functions
from agentnet.model.language.writing import text_of
from agentnet.model.problem import Part, aim_from
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.making import make_term
from agentnet.model.values.domain import Domain
from agentnet.planning.census import Census
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.messages import Begin, Message, Report, Task
from agentnet.protocol.passes import Pass, Run, Script, ask
from agentnet.welfare.goal import Goal

Sources = tuple[list[Any], list[Any]]
AimSource = dict[str, list[Any]]


class Terms:
    """A part as it is within one process. Over a link it is its terms, as a file would write them."""

    def __init__(self, content: Part | Sources) -> None:
        self._content = content

    def sources(self) -> Sources:
        part = self._content
        if not isinstance(part, Part):
            return part
        return list(map(_source_of, part.utility)), list(map(_source_of, part.require))

    def part(self, name: str, census: Census, shared: dict[str, Domain], aim: AimSource | None) -> Part:
        if isinstance(self._content, Part):
            return self._content
        agent, (utility, require) = census.agents[name], self._content
        shared |= {each: Domain(census.domains[each]) for each in agent.domains if each not in shared}
        domains = {each: shared[each] for each in agent.domains}
        try:
            terms = tuple([make_term(source, domains) for source in utility])
            rules = tuple([make_term(source, domains, requirement=True) for source in require])
            own_aim = aim_from(aim, domains) if aim else None
        except InputError as error:
            raise error.under("agents", name).quoting() from None
        part = Part(name, agent.objective, terms, rules, domains, agent.owners, aim=own_aim)
        return part if census.draw is None else drawn(part, census.draw, moves_terms=False)  # text is as it was written


def _source_of(term: Term) -> Any:
    """The term as a file would write it, with no function that a coordinator of an earlier release lacks."""
    source = term.source()
    if isinstance(term, Expression) and may_call_newer_functions(str(source)):
        return text_of(without_idle_options(for_all_releases(term.written), term.domains))
    return source


class Open(Message, Task):
    pass


class Opened(Message, Report):
    terms: Terms
    aim: AimSource | None = None


class OpenDuty(Duty[Open]):
    def report(self) -> Opened:
        part = self.party.part
        if any(isinstance(term, Function) for term in part.utility + part.require):
            part = part.tabulated()
        return Opened(Terms(part), part.aim.source() if part.aim else None)

    @classmethod
    def effort(cls, task: Open, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT


def open_parts(run: Run, agents: Sequence[str]) -> Script[list[Part]]:
    """An agent is asked once in a run."""
    begins = {name: Begin(Open(), []) for name in agents if name not in run.parts}
    shared: dict[str, Domain] = {}
    for name, report in stoppable((yield from ask(Pass([], begins), Opened)).items(), 1):
        run.parts[name] = report.terms.part(name, run.census, shared, report.aim)
    return [run.parts[name] for name in agents]


def aims_for(run: Run, parts: Sequence[Part], goal: Goal) -> AimOrder:
    """The aims of the run, over its opened parts. A trial in the search for a conflict has none."""
    if not goal.criterion.optimises:
        return NO_AIMS
    priorities = {name: run.census.agents[name].priority for name in run.census.with_aims}
    return aims_in_order(parts, priorities, run.options.earlier)
