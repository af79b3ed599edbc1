"""Who the three trustees are."""

from collections.abc import Collection, Iterable

from agentnet.algorithms.secret.messages import TRUSTEES
from agentnet.model.errors import InputError, name_list, suggestion
from agentnet.planning.shapes import Registration
from agentnet.protocol.messages import COORDINATOR
from agentnet.protocol.passes import Run

THE_COORDINATOR = "coordinator"  # as users name it
_NAME_THEM = "each agent then names all three with --trustee, or in its parties file"


def named(trustees: Iterable[str]) -> str:
    return name_list([each or THE_COORDINATOR for each in trustees])


def accepts(agent: Registration, trustee: str, rehearsal: bool = False) -> bool:
    """The coordinator only if it is named. An agent that goes by its name is never taken for it, nor taken at all."""
    if trustee == THE_COORDINATOR and not rehearsal:
        return False
    return (trustee or THE_COORDINATOR) in agent.trustees if agent.trustees else rehearsal or trustee != COORDINATOR


def welcome_to(agent: Registration) -> str:
    return named(agent.trustees) or "any three parties, but not the coordinator"


def warnings_about_trustees(trustees: Collection[str], optional: Collection[str]) -> list[str]:
    """A warning, if the absence of optional parties can leave fewer than three of those who may be trustees."""
    unsure = [name for name in trustees if name in optional]
    if not unsure or len(trustees) - len(unsure) >= TRUSTEES:
        return []
    return [
        f"the trustee {name_list(unsure)} is optional, and every round fails while fewer than three trustees are here; "
        "list three that are not optional"
    ]


def choose_trustees(run: Run) -> list[str]:
    """Those named, then parties with a stake, then the others, then the coordinator; never two of one process.

    One with no stake may be there only because the coordinator invited it.
    """
    agents, venue = run.census.agents, run.venue
    tastes = list({agent.trustees: agent for agent in agents.values()}.values())
    processes = {name: venue.processes.get(name, 0) for name in agents} | {COORDINATOR: -1}
    chosen: dict[int, str] = {}
    for word in run.options.trustees:
        name = COORDINATOR if word == THE_COORDINATOR else word
        if name in venue.absent:
            raise InputError(f"the trustee {name!r} is absent, and a secret round needs three")
        if name not in processes:
            raise InputError(f"the trustee {name!r} is not one of the parties{suggestion(name, agents)}")
        if (other := chosen.setdefault(processes[name], name)) != name:
            raise InputError(f"the trustees {other!r} and {name!r} are in one process, which could read every utility")
        if refusing := [agent.name for agent in agents.values() if not accepts(agent, name, not venue.separate)]:
            raise InputError(f"{word!r} is not accepted as a trustee by agent {name_list(refusing)}; {_NAME_THEM}")
    for name in [*sorted(agents, key=lambda name: (not agents[name].wholes, name)), COORDINATOR]:
        if len(chosen) < TRUSTEES and all(accepts(agent, name, not venue.separate) for agent in tastes):
            chosen.setdefault(processes[name], name)
    if len(chosen) == TRUSTEES:
        return list(chosen.values())
    if not venue.separate:
        return (sorted(agents) * TRUSTEES)[:TRUSTEES]
    limits = "".join(
        f"; agent {agent.name!r} accepts only {named(agent.trustees)}" for agent in tastes[:3] if agent.trustees
    )
    advice = f"; add a party, or let {THE_COORDINATOR!r} be one: {_NAME_THEM}"
    raise InputError(
        "a secret run needs three trustees in different processes, or one process could read every utility, "
        f"but there are only {named(chosen.values()) or 'none'}{limits or advice}"
    )
