"""Problems that people really bring, each with a short hand-written CP-SAT model of the same instance."""

import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel

from agentnet import Problem


class Instance(NamedTuple):
    """The peer's utilities are whole numbers between `low` and `high`: ours times `scale`."""

    problem: Problem
    model: CpModel
    utilities: list[Any]
    low: int
    high: int
    scale: int = 1


def goods(chance: Random, heirs: int = 5, count: int = 20) -> Instance:
    """Each heir spreads about 1,000 points over the goods."""
    problem, model, names = Problem(), CpModel(), [f"heir{number}" for number in range(heirs)]
    gets = [[model.new_bool_var("") for _ in names] for _ in range(count)]
    for good, options in enumerate(gets):
        problem.add_variable(f"good{good}", names)
        model.add_exactly_one(options)
    utilities = []
    for heir, name in enumerate(names):
        tastes = [chance.expovariate(1) for _ in gets]
        points = [round(1000 * taste / sum(tastes)) for taste in tastes]
        problem.add_agent(name, utility=[f"{each} * (good{good} == {name!r})" for good, each in enumerate(points)])
        utilities.append(sum(each * gets[good][heir] for good, each in enumerate(points)))
    return Instance(problem, model, utilities, 0, 1000 + count)


def _bundles(ratings: list[list[int]], each: int, capacity: int, scale: int) -> Instance:
    problem, model, items = Problem(), CpModel(), range(len(ratings[0]))
    takes = [[model.new_bool_var("") for _ in items] for _ in ratings]
    for person, row in enumerate(ratings):
        for item in items:
            problem.add_variable(f"t{person}_{item}", [0, 1])
        problem.add_agent(
            f"person{person}",
            utility=" + ".join(f"{row[item] / scale:g} * t{person}_{item}" for item in items),
            require=" + ".join(f"t{person}_{item}" for item in items) + f" == {each}",
        )
        model.add(sum(takes[person]) == each)
    for item in items:
        takers = " + ".join(f"t{person}_{item}" for person in range(len(ratings)))
        problem.add_agent(f"item{item}", require=f"{takers} <= {capacity}")
        model.add(sum(row[item] for row in takes) <= capacity)
    utilities = [sum(rating * taken for rating, taken in zip(*pair)) for pair in zip(ratings, takes)]
    return Instance(problem, model, utilities, 0, each * max(map(max, ratings)), scale)


def courses(chance: Random) -> Instance:
    """40 students take 3 of 10 courses, some of them popular."""
    appeal = [chance.uniform(1, 4) for _ in range(10)]
    return _bundles([[min(5, max(0, round(chance.gauss(mean, 1.2)))) for mean in appeal] for _ in range(40)], 3, 14, 1)


def reviews(chance: Random) -> Instance:
    """20 papers get 3 of 15 reviewers, by affinities in hundredths."""
    return _bundles([[chance.randint(0, 100) for _ in range(15)] for _ in range(20)], 3, 5, 100)


def roster(chance: Random, nurses: int = 10, days: int = 14) -> Instance:
    """Two nurses on each shift, no early after a night, and two days off in any seven."""
    shifts, problem, model = ["off", "early", "late", "night"], Problem(objective="min"), CpModel()
    on = [[[model.new_bool_var("") for _ in shifts] for _ in range(days)] for _ in range(nurses)]
    utilities = []
    for nurse, own in enumerate(on):
        names = [f"n{nurse}_{day}" for day in range(days)]
        costs = [[0, chance.randint(0, 4), chance.randint(0, 3), chance.randint(1, 5)] for _ in names]
        rules = []
        for day, name in enumerate(names):
            problem.add_variable(name, shifts)
            model.add_exactly_one(own[day])
            if day:
                rules.append(f"not ({names[day - 1]} == 'night' and {name} == 'early')")
                model.add_implication(own[day - 1][3], ~own[day][1])
            if day >= 6:
                rules.append(" + ".join(f"({each} == 'off')" for each in names[day - 6 : day + 1]) + " >= 2")
                model.add(sum(each[0] for each in own[day - 6 : day + 1]) >= 2)
        terms = [{"scope": [name], "table": table} for name, table in zip(names, costs)]
        problem.add_agent(f"nurse{nurse}", utility=terms, require=rules)
        utilities.append(-sum(cost * works for row, day in zip(costs, own) for cost, works in zip(row, day)))
    cover = []
    for day in range(days):
        for shift in (1, 2, 3):
            cover.append(" + ".join(f"(n{nurse}_{day} == {shifts[shift]!r})" for nurse in range(nurses)) + " == 2")
            model.add(sum(own[day][shift] for own in on) == 2)
    problem.add_agent("ward", require=cover)
    return Instance(problem, model, utilities, -5 * days, 0, -1)


def charging(chance: Random, cars: int = 10) -> Instance:
    """Cars are parked for some of 24 hours, and draw 0, 6, 10 or 16 A under one fuse."""
    problem, model, amps, scale = Problem(), CpModel(), [0, 6, 10, 16], 2400
    drawn: list[dict[str, Any]] = [{} for _ in range(24)]
    utilities = []
    for car in range(cars):
        start, need = chance.randint(0, 15), chance.choice([80, 120, 160, 200])
        names = {hour: f"car{car}_{hour}" for hour in range(start, min(24, start + chance.randint(6, 12)))}
        for hour, name in names.items():
            problem.add_variable(name, amps)
            options = [model.new_bool_var("") for _ in amps]
            model.add_exactly_one(options)
            drawn[hour][name] = sum(each * option for each, option in zip(amps, options))
        problem.add_agent(f"driver{car}", utility=f"min(1, ({' + '.join(names.values())}) / {need})")
        utilities.append(model.new_int_var(0, scale, ""))
        model.add_min_equality(utilities[-1], [scale, scale // need * sum(drawn[h][name] for h, name in names.items())])
    limits = [chance.choice([25, 32, 40]) for _ in drawn]
    problem.add_agent("fuse", require=[f"{' + '.join(hour)} <= {most}" for hour, most in zip(drawn, limits) if hour])
    for hour, most in zip(drawn, limits):
        model.add(sum(hour.values()) <= most)
    return Instance(problem, model, utilities, 0, scale, scale)


def committee(chance: Random, voters: int = 100, candidates: int = 30, seats: int = 8) -> Instance:
    """A voter's utility is how many of those she approves are elected."""
    problem, model = Problem(), CpModel()
    elected = [model.new_bool_var("") for _ in range(candidates)]
    for number in range(candidates):
        problem.add_variable(f"c{number}", [0, 1])
    ballots = [chance.sample(range(candidates), chance.randint(3, 6)) for _ in range(voters)]
    for voter, ballot in enumerate(ballots):
        problem.add_agent(f"voter{voter}", utility=" + ".join(f"c{number}" for number in ballot))
    problem.add_agent("statutes", require=" + ".join(problem.variables) + f" == {seats}")
    model.add(sum(elected) == seats)
    return Instance(problem, model, [sum(elected[number] for number in ballot) for ballot in ballots], 0, 6)


def budget(chance: Random, departments: int = 6, euros: int = 100_000) -> Instance:
    """A department's utility is the share of its need that is met."""
    problem, model, utilities = Problem(), CpModel(), []
    needs = [chance.choice([20_000, 25_000, 40_000, 50_000]) for _ in range(departments)]
    grants, scale = [model.new_int_var(0, euros, "") for _ in needs], math.lcm(*needs)
    for number, (need, grant) in enumerate(zip(needs, grants)):
        reserve = chance.randint(0, 7000)
        problem.add_variable(f"euro{number}", range(euros + 1))
        problem.add_agent(f"dept{number}", utility=f"(euro{number} + {reserve}) / {need}")
        utilities.append((grant + reserve) * (scale // need))
    problem.add_agent("treasury", require=" + ".join(f"euro{number}" for number in range(departments)) + f" <= {euros}")
    model.add(sum(grants) <= euros)
    return Instance(problem, model, utilities, 0, 6 * scale, scale)


EVERYDAY: dict[str, Callable[[Random], Instance]] = {
    each.__name__: each for each in (goods, courses, reviews, roster, charging, committee, budget)
}
