"""Real amounts, as matrices: make `utilities @ x` fair, where `limits @ x <= room` and `0 <= x <= upper`."""

from itertools import islice, pairwise
from random import Random
from typing import NamedTuple

import networkx as nx

import agentnet

Row = dict[int, float]


class Amounts(NamedTuple):
    upper: list[float]
    utilities: list[Row]
    limits: list[tuple[Row, float]]

    def problem(self) -> agentnet.Problem:
        problem = agentnet.Problem(intended=["slack-limit"])
        x = [problem.add_variable(f"x{at}", agentnet.Real(0, most)) for at, most in enumerate(self.upper)]

        def total(row: Row) -> agentnet.Formula:
            return sum(x[at] if factor == 1 else factor * x[at] for at, factor in row.items())

        own = {frozenset(row): number for number, row in enumerate(self.utilities)}
        rules: dict[int, list[agentnet.Formula]] = {}
        for number, (row, room) in enumerate(self.limits):
            if frozenset(row) in own:
                rules.setdefault(own[frozenset(row)], []).append(total(row) <= room)
            else:
                problem.add_agent(f"limit{number}", require=total(row) <= room)
        for number, row in enumerate(self.utilities):
            problem.add_agent(f"agent{number}", utility=total(row), require=rules.get(number, []))
        return problem


def demands(count: int, random: Random) -> Amounts:
    """Each between two nodes of a network, on its three shortest routes, and judged by the share that is met."""
    graph = nx.connected_watts_strogatz_graph(max(8, count // 10), 4, 0.3, seed=random.randrange(2**32))
    made, links = Amounts([], [], []), dict[frozenset[int], Row]()
    for _ in range(count):
        size = random.choice([10, 20, 25, 40, 50, 100])
        routes = list(islice(nx.shortest_simple_paths(graph, *random.sample(list(graph), 2)), 3))
        columns = range(len(made.upper), len(made.upper) + len(routes))
        made.upper.extend([size] * len(routes))
        made.utilities.append(dict.fromkeys(columns, 1 / size))
        made.limits.append((dict.fromkeys(columns, 1), size))
        for column, route in zip(columns, routes):
            for link in pairwise(route):
                links.setdefault(frozenset(link), {})[column] = 1
    made.limits.extend((row, random.choice([60, 120, 240, 600])) for row in links.values())
    return made


def jobs(count: int, random: Random) -> Amounts:
    """Each shares its time among three kinds of machine, at its own speeds, and takes one, two or four of them."""
    made, widths = Amounts([1] * 3 * count, [], []), [random.choice([1, 1, 2, 4]) for _ in range(count)]
    for job in range(count):
        speeds = [round(random.uniform(*ends), 2) for ends in ((0.2, 1), (0.5, 2), (0.8, 3))]
        made.utilities.append({3 * job + kind: speed for kind, speed in enumerate(speeds)})
        made.limits.append((dict.fromkeys(made.utilities[-1], 1), 1))
    made.limits.extend(({3 * job + kind: each for job, each in enumerate(widths)}, count / 2) for kind in range(3))
    return made


def tenants(count: int, random: Random) -> Amounts:
    """Each wants some tasks, which take some of four resources."""
    wanted = [random.choice([10, 20, 40, 50]) for _ in range(count)]
    rows: list[Row] = [{}, {}, {}, {}]
    for tenant in range(count):
        for row in [row for row, chance in zip(rows, (0.5, 0.5, 0.15, 0.3)) if random.random() < chance]:
            row[tenant] = round(random.uniform(0.2, 8), 1)
    limits = [(row, count * each) for row, each in zip(rows, (50, 55, 6, 20)) if row]
    return Amounts([*wanted], [{tenant: 1 / each} for tenant, each in enumerate(wanted)], limits)


def chargers(count: int, random: Random) -> agentnet.Problem:
    """Each is off or has 6 to 32 A, and the fuse has 5 A for each."""
    problem = agentnet.Problem()
    amps = problem.add_variables("amps", range(count), domain=agentnet.Real(0, 32))
    on = problem.add_variables("on", range(count), domain=[0, 1])
    for car in range(count):
        utility = (amps[car] + random.randint(0, 9)) / random.randint(12, 40)
        problem.add_agent(f"car {car}", utility=utility, require=[6 * on[car] <= amps[car], amps[car] <= 32 * on[car]])
    problem.add_agent("fuse", require=sum(amps) <= 5 * count)
    return problem
