"""The paper's instances (section 5): three values per agent, and two independent tables per edge."""

from collections.abc import Callable
from random import Random

from agentnet.generators.graphs import Edge, connected_graph, neighbours
from agentnet.model.errors import InputError
from agentnet.model.gc_pause import collector_paused
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import Objective, Problem

VALUES = range(3)


def random_problem(agents: int, edges: int, max_utility: int, seed: int) -> Problem:
    if max_utility < 0:
        raise InputError("the greatest utility cannot be negative")
    random = Random(seed)
    graph = connected_graph(agents, edges, random)
    problem = pairwise_problem(agents, graph, lambda degree: random.randint(0, max_utility))
    problem.name = f"random-{agents}-{edges}-seed-{seed}"
    return problem


def pairwise_problem(
    agents: int, edges: list[Edge], draw: Callable[[int], float], objective: Objective = "max"
) -> Problem:
    """`draw` gives one cell for an agent of that degree."""
    problem = Problem(objective=objective, intended=KINDS)
    with collector_paused():
        for agent in range(agents):
            problem.add_variable(f"x{agent}", list(VALUES), owner=f"a{agent}")
        for agent, near in enumerate(neighbours(agents, edges)):
            terms = [
                {"scope": [f"x{agent}", f"x{other}"], "table": [[draw(len(near)) for _ in VALUES] for _ in VALUES]}
                for other in near
            ]
            problem.add_agent(f"a{agent}", utility=terms)
    return problem
