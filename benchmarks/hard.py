"""Larger problems that people bring, where a proof may take long. Each has a plain model of the same instance."""

from collections.abc import Callable
from itertools import combinations
from random import Random
from typing import Any

import networkx as nx
from ortools.sat.python.cp_model import CpModel

from agentnet import Problem, Real
from benchmarks.everyday import Instance

UNPLACED = 21  # the cost of getting no project


def _choice(problem: Problem, model: CpModel, name: str, options: list[str]) -> dict[str, Any]:
    """Add the variable to both, and return the model's Boolean for each option."""
    problem.add_variable(name, options)
    takes = {option: model.new_bool_var("") for option in options}
    model.add(sum(takes.values()) == 1)
    return takes


def _favourites(chance: Random, items: list[str], count: int) -> list[str]:
    """The earlier an item is listed, the more popular it is."""
    return sorted(items, key=lambda item: chance.random() * (len(items) + 3 * items.index(item)))[:count]


def places(chance: Random, students: int = 100, supervisors: int = 26) -> Instance:
    """Places are short, and a master's student counts twice against a supervisor's limit."""
    problem, model = Problem(objective="min"), CpModel()
    projects = [f"t{supervisor}{letter}" for supervisor in range(supervisors) for letter in "abc"]
    chance.shuffle(projects)
    gets, utilities = [], []
    for student in range(students):
        wishes = _favourites(chance, projects, chance.randint(8, 14))
        costs = {project: rank for rank, project in enumerate(wishes, 1)} | {"none": UNPLACED}
        gets.append(_choice(problem, model, f"gets{student}", list(costs)))
        problem.add_agent(f"student{student}", utility={"scope": [f"gets{student}"], "table": list(costs.values())})
        utilities.append(-sum(cost * gets[student][project] for project, cost in costs.items()))

    loads = [chance.choice([1, 1, 2]) for _ in gets]
    rules = []

    def limit(own: list[str], weights: list[int], most: int) -> None:
        pairs = [(student, project) for student in range(students) for project in own if project in gets[student]]
        if pairs:
            counts = [f"{weights[student]} * (gets{student} == {project!r})" for student, project in pairs]
            rules.append(f"{' + '.join(counts)} <= {most}")
            model.add(sum(weights[student] * gets[student][project] for student, project in pairs) <= most)

    for project in projects:
        limit([project], [1] * students, chance.randint(1, 3))
    for supervisor in range(supervisors):
        limit([f"t{supervisor}{letter}" for letter in "abc"], loads, chance.randint(1, 8))
    problem.add_agent("office", require=rules)
    return Instance(problem, model, utilities, -UNPLACED, -1, -1)


def papers(chance: Random, count: int = 300, reviewers: int = 100) -> Instance:
    """Each paper gets 3 of its 20 candidates, by affinities in hundredths. Reviewers have limits of their own."""
    problem, model = Problem(), CpModel()
    skills = [chance.uniform(0.5, 1) for _ in range(reviewers)]
    loads: list[dict[str, Any]] = [{} for _ in skills]
    utilities = []
    for paper in range(count):
        fit = {
            each: round(100 * skills[each] * chance.betavariate(1.5, 1.8))
            for each in chance.sample(range(reviewers), 20)
        }
        reads = {}
        for reviewer in fit:
            name = f"reads{paper}_{reviewer}"
            problem.add_variable(name, [0, 1])
            reads[name] = loads[reviewer][name] = model.new_bool_var("")
        utility = " + ".join(f"{score / 100} * {name}" for name, score in zip(reads, fit.values()))
        problem.add_agent(f"paper{paper}", utility=utility, require=" + ".join(reads) + " == 3")
        model.add(sum(reads.values()) == 3)
        utilities.append(sum(score * chosen for score, chosen in zip(fit.values(), reads.values())))
    for reviewer, load in enumerate(loads):
        most = [12, 11, 5, 11][reviewer % 4]
        problem.add_agent(f"reviewer{reviewer}", require=f"{' + '.join(load) or 0} <= {most}")
        model.add(sum(load.values()) <= most)
    return Instance(problem, model, utilities, 0, 300, 100)


def phases(chance: Random, chargers: int = 26) -> Instance:
    """Chargers are wired between two phases. A line that feeds two legs a and b carries the root of a² + ab + b²."""
    problem, model = Problem(), CpModel()
    legs: list[dict[str, Any]] = [{}, {}, {}]
    for number in range(chargers):
        name = f"amps{number}"
        rates = [0, 8, 16, 24, 32] if number < 4 else [0, *range(6, 33)]
        problem.add_variable(name, rates)
        problem.add_agent(f"car{number}", utility=name)
        options = [model.new_bool_var("") for _ in rates]
        model.add_exactly_one(options)
        legs[number % 3 if number < 6 else chance.randrange(3)][name] = sum(
            map(lambda rate, on: rate * on, rates, options)
        )

    most = chance.randint(170, 230)
    currents = [model.new_int_var(0, most, "") for _ in legs]
    rules = []
    for leg, current in zip(legs, currents):
        model.add(current == sum(leg.values()))
    for one, other in combinations(range(3), 2):
        a, b = " + ".join(legs[one]), " + ".join(legs[other])
        rules.append(f"({a}) ** 2 + ({a}) * ({b}) + ({b}) ** 2 <= {most**2}")
        products = [model.new_int_var(0, most**2, "") for _ in range(3)]
        for product, (left, right) in zip(products, [(one, one), (one, other), (other, other)]):
            model.add_multiplication_equality(product, [currents[left], currents[right]])
        model.add(sum(products) <= most**2)
    problem.add_agent("site", require=rules)
    return Instance(problem, model, [amps for leg in legs for amps in leg.values()], 0, 32)


def university(chance: Random, students: int = 240, count: int = 60) -> Instance:
    """As an analyst would first write it: anyone may get any project, which runs with enough students or not at all."""
    problem, model = Problem(objective="min"), CpModel()
    projects = [f"p{number}" for number in range(count)]
    gets, utilities = [], []
    for student in range(students):
        gets.append(_choice(problem, model, f"gets{student}", projects))
        gains = {project: 6 - rank for rank, project in enumerate(_favourites(chance, projects, 6))}
        listed = " + ".join(f"{gain} * (gets{student} == {project!r})" for project, gain in gains.items())
        problem.add_agent(f"student{student}", utility=f"7 - ({listed})")
        utilities.append(sum(gain * gets[student][project] for project, gain in gains.items()) - 7)

    def takers(own: list[str]) -> tuple[str, Any]:
        text = " + ".join(f"(gets{student} == {project!r})" for student in range(students) for project in own)
        return text, sum(each[project] for each in gets for project in own)

    for project in projects:
        least, most = chance.randint(1, 3), chance.randint(4, 7)
        text, taken = takers([project])
        problem.add_agent(project, require=[f"{text} <= {most}", f"not 0 < {text} < {least}"])
        runs = model.new_bool_var("")
        model.add(taken <= most * runs)
        model.add(taken >= least * runs)
    rules = []
    for first in range(0, count, 3):
        text, taken = takers(projects[first : first + 3])
        most = chance.randint(12, 16)
        rules.append(f"{text} <= {most}")
        model.add(taken <= most)
    for student in range(0, students // 10, 2):
        rules.append(f"gets{student} == gets{student + 1}")
        for project in projects:
            model.add(gets[student][project] == gets[student + 1][project])
    problem.add_agent("office", require=rules)
    return Instance(problem, model, utilities, -7, -1, -1)


def ward(chance: Random, nurses: int = 18, days: int = 28) -> Instance:
    """Nights, weekends and wishes that are not met all cost. Rest rules hold, and each shift has its cover."""
    problem, model = Problem(objective="min"), CpModel()
    shifts = ["off", "early", "late", "night"]
    on = [[_choice(problem, model, f"n{nurse}_{day}", shifts) for day in range(days)] for nurse in range(nurses)]
    utilities = []
    for nurse, own in enumerate(on):
        names = [f"n{nurse}_{day}" for day in range(days)]
        rules = _rest_rules(model, names, own)
        duties = chance.choice([12, 15, 15, 18])
        rules.append(f"{duties - 1} <= " + " + ".join(f"({name} != 'off')" for name in names) + f" <= {duties + 1}")
        model.add_linear_constraint(sum(1 - day["off"] for day in own), duties - 1, duties + 1)

        wishes = {day: chance.choice(shifts[:3]) for day in chance.sample(range(days), 5)}
        terms = [f"2 * ({name} == 'night')" for name in names]
        terms += [f"4 * ({names[day]} != {shift!r})" for day, shift in wishes.items()]
        cost = sum(2 * day["night"] for day in own) + sum(4 * (1 - own[day][shift]) for day, shift in wishes.items())
        for saturday in range(5, days - 1, 7):
            terms.append(f"3 * ({names[saturday]} != 'off' or {names[saturday + 1]} != 'off')")
            works = model.new_bool_var("")
            model.add(works >= 1 - own[saturday]["off"])
            model.add(works >= 1 - own[saturday + 1]["off"])
            model.add(works <= 2 - own[saturday]["off"] - own[saturday + 1]["off"])
            cost += 3 * works
        last_month = chance.randint(0, 8)
        problem.add_agent(f"nurse{nurse}", utility=[*terms, last_month], require=rules)
        utilities.append(-cost - last_month)

    cover = []
    for day in range(days):
        for shift, need in {"early": 4, "late": 3, "night": 2}.items():
            least = need * nurses // 18
            cover.append(" + ".join(f"(n{nurse}_{day} == {shift!r})" for nurse in range(nurses)) + f" >= {least}")
            model.add(sum(own[day][shift] for own in on) >= least)
    problem.add_agent("ward", require=cover)
    return Instance(problem, model, utilities, -100, 0, -1)


def _rest_rules(model: CpModel, names: list[str], own: list[dict[str, Any]]) -> list[str]:
    """Add one nurse's to the model, and return them as text."""
    rules = []
    for day in range(len(names) - 1):
        for before, after in [("night", "early"), ("night", "late"), ("late", "early")]:
            rules.append(f"{names[day]} != {before!r} or {names[day + 1]} != {after!r}")
            model.add(own[day][before] + own[day + 1][after] <= 1)
    for day in range(len(names) - 5):
        rules.append(" or ".join(f"{name} == 'off'" for name in names[day : day + 6]))
        model.add(sum(each["off"] for each in own[day : day + 6]) >= 1)
    for day in range(len(names) - 3):
        rules.append(" or ".join(f"{name} != 'night'" for name in names[day : day + 4]))
        model.add(sum(each["night"] for each in own[day : day + 4]) <= 3)
    return rules


HARD: dict[str, Callable[[Random], Instance]] = {
    each.__name__: each for each in (places, papers, phases, university, ward)
}

Routes = dict[str, list[list[str]]]


def one_route(chance: Random, count: int = 28) -> tuple[Problem, dict[str, int], dict[str, int], Routes]:
    """Each demand takes one of three routes, at a real rate. Also returns the capacities, demands and routes."""
    graph = nx.cycle_graph(8)
    graph.add_edges_from(chance.sample(list(nx.non_edges(graph)), 3))
    capacities = {f"link{min(edge)}_{max(edge)}": chance.choice([40, 100]) for edge in graph.edges}
    problem = Problem()
    demands, routes = {}, {}
    using: dict[str, list[str]] = {link: [] for link in capacities}
    for start, end in chance.sample([(a, b) for a in graph for b in graph if a != b], count):
        name = f"d{start}_{end}"
        demands[name] = chance.randint(5, 75)
        paths = [path for path, _ in zip(nx.shortest_simple_paths(graph, start, end), range(3))]
        routes[name] = [[f"link{min(edge)}_{max(edge)}" for edge in nx.utils.pairwise(path)] for path in paths]
        rates = [f"{name}_rate{number}" for number in range(len(paths))]
        problem.add_variable(f"{name}_path", range(len(paths)))
        for rate, links in zip(rates, routes[name]):
            problem.add_variable(rate, Real(0, demands[name]))
            for link in links:
                using[link].append(rate)
        rules = [f"{name}_path == {number} or {rate} == 0" for number, rate in enumerate(rates)]
        problem.add_agent(name, utility=f"min(1, ({' + '.join(rates)}) / {demands[name]})", require=rules)
    for link, rates in using.items():
        problem.add_agent(link, require=f"{' + '.join(rates) or 0} <= {capacities[link]}")
    return problem, capacities, demands, routes
