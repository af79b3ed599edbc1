"""The paper's Example 2: agents join a group or stay alone, and gain or lose by the neighbours in their group."""

from itertools import product
from random import Random

from agentnet.generators.graphs import connected_graph, neighbours
from agentnet.model.errors import InputError
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import ALONE, Display, Problem, set_display

ACTIONS = [0, 1]


def coalition_problem(agents: int, edges: int, groups: int, seed: int) -> Problem:
    if not 1 <= groups <= 100:
        raise InputError(f"there are from 1 to 100 groups, not {groups}")
    random, names = Random(seed), [f"group {number}" for number in range(1, groups + 1)]
    graph = neighbours(agents, connected_graph(agents, edges, random))
    problem = Problem(f"coalition-{agents}-{edges}-seed-{seed}", intended=KINDS)
    set_display(problem, Display("groups"))
    for agent in range(agents):
        problem.add_variable(f"g{agent}", [ALONE, *names], owner=f"a{agent}")
        problem.add_variable(f"x{agent}", ACTIONS, owner=f"a{agent}")
    for agent, near in enumerate(graph):
        alone = [[ALONE, action, random.randint(0, 6)] for action in ACTIONS]
        terms = [{"scope": [f"g{agent}", f"x{agent}"], "rows": alone, "default": 0}]
        for other in near:
            gains = {actions: random.randint(-4, 8) for actions in product(ACTIONS, ACTIONS)}
            rows = [[name, name, *actions, gain] for name in names for actions, gain in gains.items()]
            terms.append({"scope": [f"g{agent}", f"g{other}", f"x{agent}", f"x{other}"], "rows": rows, "default": 0})
        problem.add_agent(f"a{agent}", utility=terms)
    return problem
