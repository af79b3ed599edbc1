"""An agent that missed the end of a run is told the shared variables, and works out its private ones by itself."""

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.dpop.node import DpopNode
from agentnet.model.criteria import MAXIMIN
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.planner import IN_PIECES, narrow_tree
from agentnet.protocol.local import Local
from agentnet.protocol.party import Party
from agentnet.welfare.goal import Goal


def best_response(party: Party, known: dict[str, int]) -> dict[str, int]:
    """No other agent mentions the missing variables, so the agent's own best choice is optimal for all."""
    agent = party.registration
    census, memory_limit = Census([agent]), Options().memory_limit
    census.add_pieces(agent.name, party.split(memory_limit))
    sizes = census.sizes | dict.fromkeys(known, 1)
    local = Local(party.factors, {name: (position,) for name, position in known.items()})
    task = Dpop(Goal.of(MAXIMIN), memory_limit)
    nodes = [DpopNode(node, local, task) for node in narrow_tree(census.items([agent.name], sizes, IN_PIECES), sizes)]
    found = dict.fromkeys(agent.domains, 0)
    for machine in nodes + nodes[::-1]:
        for neighbour, message in machine.act():
            nodes[neighbour.id].receive(machine.node.id, message)
        found |= machine.positions
    if not all(machine.feasible for machine in nodes):
        raise InputError("the decision breaks its requirements; has its part changed?", ("agents", agent.name))
    return {name: found[name] for name in agent.domains} | known
