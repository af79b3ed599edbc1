"""Flow's coordinator side: read the network, and pick the method that suits its utilities."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from agentnet.algorithms.dpop.solver import to_the_last_place
from agentnet.algorithms.flow.curves import Curve, above
from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import GROUND, Network, NotANetwork, network_of
from agentnet.algorithms.flow.reading import Reading
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.protocol.acceptance import Examination
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Exhausted, Run, Script, Solution
from agentnet.welfare.goal import Goal


class FlowProblem:
    """Making one raises `NotANetwork`, with the reason, unless flows solve the problem exactly."""

    def __init__(self, parts: Sequence[Part], goal: Goal) -> None:
        self._goal, self.reading = goal, Reading(parts, rules_only=not goal.criterion.optimises)
        matrix, self._curves = self.reading.columns.matrix, self.reading.curves
        self._choices = list(self.reading.choices.values())
        self.network: Network | None = None
        if any(map(int.__gt__, matrix.lower, matrix.upper)):
            return
        for agent, (column, curve) in stoppable(self._curves.items(), 64):
            low, high = matrix.lower[column], matrix.upper[column]
            if not (curve.is_concave(low, high) if goal.criterion.is_total else curve.is_steep(low, high)):
                raise NotANetwork("this utility has steps, dips or growing returns", agent)
        self.network, components = network_of(matrix)
        self._turned = self._toward_the_ground(self.network, components)

    def _toward_the_ground(self, network: Network, components: Wholes) -> tuple[Network, Wholes] | None:
        """The network with every curve rising along an arc into the ground, if it can be; and each arc's new sign."""
        columns = [column for column, _ in self._curves.values()]
        if self._choices or len(set(columns)) < len(columns):
            return None
        signs, reversals = np.ones(len(network.tails), np.int64), {0: False}
        arcs = zip(*(each[columns].tolist() for each in (network.tails, network.heads, network.lower, network.upper)))
        for (column, curve), (tail, head, low, high) in stoppable(zip(self._curves.values(), arcs), 64):
            rises = curve.is_highest_at(high, low, high)
            if not (rises or curve.is_highest_at(low, low, high)) or GROUND not in (tail, head):
                return None
            if not rises:
                tail, head, signs[column] = head, tail, -1
            if reversals.setdefault(int(components[tail + head]), head != GROUND) != (head != GROUND):
                return None
        # To reverse all of a component's arcs changes none of its equations.
        reversed_components = np.isin(components, [each for each, reverses in reversals.items() if reverses])
        swapped = (signs < 0) ^ (reversed_components[network.tails] | reversed_components[network.heads])
        tails, heads = np.where(swapped, network.heads, network.tails), np.where(swapped, network.tails, network.heads)
        lower, upper = (
            np.where(signs < 0, -network.upper, network.lower),
            np.where(signs < 0, -network.lower, network.upper),
        )
        return Network(network.nodes, tails, heads, lower, upper), signs

    def rounded_agents(self) -> list[str]:
        """Under sum it adds utilities before they are rounded."""
        return [
            agent for agent, (_, curve) in self._curves.items() if self._goal.criterion.is_total and curve.is_rounded()
        ]

    def solve(self) -> Solution | None:
        flows = None if self.network is None else self._flows(self.network)
        if flows is None:
            return None
        amounts = flows.tolist()
        levels = []
        if self._goal.criterion.counts_only_the_worst:
            levels = [curve.level(amounts[column]) for column, curve in self._curves.values()]
            levels += [choice.level(flows) for choice in self._choices]
        return Solution(self.reading.columns.positions(amounts), {}, levels)

    def _flows(self, network: Network) -> Wholes | None:
        from agentnet.algorithms.flow.circulation import any_flow
        from agentnet.algorithms.flow.filling import fill
        from agentnet.algorithms.flow.scaling import best_flow

        curves, by_sum = list(self._curves.values()), self._goal.criterion.is_total
        if self._turned:
            network, signs = self._turned
            curves = [(column, curve if signs[column] > 0 else curve.mirrored()) for column, curve in curves]
        if self._goal.floor is not None:
            network = self._above(network, curves, self._goal.floor)
        if (flows := any_flow(network)) is None:
            return None
        if not self._turned:
            return best_flow(network, flows, self._choices, curves, by_sum)
        if curves:
            flows = fill(
                network, flows, np.array([column for column, _ in curves]), [each for _, each in curves], by_sum
            )
        return flows * signs

    def _above(self, network: Network, curves: Sequence[tuple[int, Curve]], floor: float) -> Network:
        lower, upper = network.lower.copy(), network.upper.copy()
        for column, curve in stoppable(curves, 64):
            low, high = above(curve, int(network.lower[column]), int(network.upper[column]), floor)
            lower[column], upper[column] = max(low, lower[column]), min(high, upper[column])
        for choice in self._choices:
            upper[choice.arcs[choice.levels < floor]] = 0
        return network._replace(lower=lower, upper=upper)


def flow(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    problem = FlowProblem((yield from open_parts(run, agents)), goal)
    return (yield from _flow_on(problem, run, agents, goal))


def examine(run: Run, agents: Sequence[str], goal: Goal) -> Script[Examination]:
    """Whether the parts are a network. To tell that is to build it, so the solver that is returned has it at hand."""
    parts = yield from open_parts(run, agents)
    try:
        problem = FlowProblem(parts, goal)
    except NotANetwork:
        return Examination("it is no flow problem")
    return Examination("it is a flow problem", partial(_flow_or_give_way, problem))


def _flow_or_give_way(problem: FlowProblem, run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    try:
        return (yield from _flow_on(problem, run, agents, goal))
    except NotANetwork:  # its costs have too many digits
        raise Exhausted from None


def _flow_on(problem: FlowProblem, run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    return (yield from to_the_last_place(problem.solve(), run, agents, goal, problem.rounded_agents()))
