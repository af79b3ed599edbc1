"""Who the three trustees are."""

from collections.abc import Iterable

from agentnet.algorithms.secret.planner import TRUSTEES
from agentnet.model.errors import InputError, name_list, suggestion
from agentnet.planning.shapes import Registration
from agentnet.protocol.messages import COORDINATOR
from agentnet.protocol.passes import Run

THE_COORDINATOR = "coordinator"  # as users name it


def named(trustees: Iterable[str]) -> str:
    return name_list([each or THE_COORDINATOR for each in trustees])


def accepts(agent: Registration, trustee: str) -> bool:
    return not agent.trustees or (trustee or THE_COORDINATOR) in agent.trustees


def choose_trustees(run: Run) -> list[str]:
    """Those named, then parties with no stake, then the others, then the coordinator; never two of one process."""
    agents, venue = run.census.agents, run.venue
    choosy = [agent for agent in agents.values() if agent.trustees]
    processes = {name: venue.processes.get(name, 0) for name in agents} | {COORDINATOR: -1}
    chosen: dict[int, str] = {}
    for word in run.options.trustees:
        name = COORDINATOR if word == THE_COORDINATOR and word not in agents else word
        if name not in processes:
            raise InputError(f"the trustee {name!r} is not one of the parties{suggestion(name, agents)}")
        if (other := chosen.setdefault(processes[name], name)) != name:
            raise InputError(f"the trustees {other!r} and {name!r} are in one process, which could read every utility")
        if refusing := [agent.name for agent in choosy if not accepts(agent, name)]:
            raise InputError(f"agent {name_list(refusing)} does not accept {word!r} as a trustee")
    for name in [*sorted(agents, key=lambda name: bool(agents[name].wholes)), COORDINATOR]:
        if len(chosen) < TRUSTEES and all(accepts(agent, name) for agent in choosy):
            chosen.setdefault(processes[name], name)
    if len(chosen) == TRUSTEES:
        return list(chosen.values())
    if not venue.separate:
        return (list(agents) * TRUSTEES)[:TRUSTEES]
    limits = "".join(f"; agent {agent.name!r} accepts only {named(agent.trustees)}" for agent in choosy[:3])
    raise InputError(
        "a secret run needs three trustees in different processes, or one process could read every utility, "
        f"but there are only {named(chosen.values()) or 'none'}{limits}"
    )
