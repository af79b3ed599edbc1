"""Maximum and minimum-cost flows, by OR-Tools."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow

from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import Network
from agentnet.model.errors import RunError
from agentnet.model.interruption import checkpoint


def maximum_flow(
    tails: Wholes, heads: Wholes, capacities: Wholes, supplies: Wholes, demands: Wholes
) -> tuple[Wholes, NDArray[np.bool_]]:
    """The flow on each arc, and the nodes that are *short*: from which more flow could reach an unmet demand."""
    checkpoint()
    count = len(supplies)
    nodes, source, sink = np.arange(count), np.full(count, count), np.full(count, count + 1)
    all_capacities = np.concatenate([np.where(tails == heads, 0, capacities), supplies, demands])
    (used,) = all_capacities.nonzero()
    solver, flows = SimpleMaxFlow(), np.zeros(len(all_capacities), np.int64)
    arcs = solver.add_arcs_with_capacity(
        np.concatenate([tails, source, nodes])[used], np.concatenate([heads, nodes, sink])[used], all_capacities[used]
    )
    solver.add_arc_with_capacity(count, count + 1, 0)  # so that both exist
    if solver.solve(count, count + 1) != solver.OPTIMAL:
        raise RunError("the maximum flow could not be found")
    flows[used] = solver.flows(arcs)
    short = np.zeros(count + 2, bool)
    short[solver.get_sink_side_min_cut()] = True
    return flows[: len(tails)], short[:count]


def inflow(network: Network, flows: Wholes) -> Wholes:
    """What each node takes in, less what it gives out."""
    surplus = np.zeros(network.nodes, np.int64)
    np.add.at(surplus, network.heads, flows)
    np.subtract.at(surplus, network.tails, flows)
    return surplus


def any_flow(network: Network) -> Wholes | None:
    room, surplus = network.upper - network.lower, inflow(network, network.lower)
    if (room < 0).any():
        return None
    flows, short = maximum_flow(network.tails, network.heads, room, surplus.clip(0), (-surplus).clip(0))
    return None if short.any() else network.lower + flows


def largest_cost(network: Network) -> int:
    """Cost scaling multiplies costs by the number of nodes, and adds them along paths."""
    return 2**59 // (network.nodes + 1) ** 2


def cheapest_flow(network: Network, costs: Wholes) -> Wholes:
    """Of a network that has a flow."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # many networks need only maximum flows

    checkpoint()
    _, tails, heads, lower, upper = network
    flows = np.where((tails == heads) & (costs < 0), upper, lower)
    (free,) = ((lower < upper) & (tails != heads)).nonzero()
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails[free], heads[free], (upper - lower)[free], costs[free])
    solver.set_nodes_supplies(np.arange(network.nodes), inflow(network, lower))
    if solver.solve() != solver.OPTIMAL:
        raise RunError("the cheapest flow could not be found")
    flows[free] += solver.flows(arcs)
    return flows


def cheapest_only(network: Network, costs: Wholes, flows: Wholes) -> Network:
    """The network whose flows are those as cheap as this cheapest one: only arcs of zero reduced cost stay free."""
    _, tails, heads, lower, upper = network
    forward, backward = flows < upper, flows > lower
    starts, ends = np.concatenate([tails[forward], heads[backward]]), np.concatenate([heads[forward], tails[backward]])
    lengths, distances = np.concatenate([costs[forward], -costs[backward]]), np.zeros(network.nodes, np.int64)
    while (shorter := distances[starts] + lengths < distances[ends]).any():  # Bellman and Ford
        checkpoint()
        np.minimum.at(distances, ends[shorter], distances[starts[shorter]] + lengths[shorter])
    fixed = costs + distances[tails] != distances[heads]
    return network._replace(lower=np.where(fixed, flows, lower), upper=np.where(fixed, flows, upper))


def nearest_flow(network: Network, wanted: Wholes, weights: Wholes) -> Wholes:
    """Of a network that has a flow: the one whose weighted distance from the wanted amounts is least."""
    nodes, tails, heads, lower, upper = network
    start, count = wanted.clip(lower, upper), len(tails)
    both_ways = Network(
        nodes,
        np.append(tails, heads),
        np.append(heads, tails),
        np.append(start, 0 * start),
        np.append(upper, start - lower),
    )
    flows = cheapest_flow(both_ways, np.tile(weights, 2))
    return np.asarray(flows[:count] - flows[count:])
