"""Random problems with aims and an earlier decision, and brute force over all that chooses among their decisions."""

import itertools
import random
from fractions import Fraction

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support import oracle


def coarse_document(seed, most_variables=5):
    """Its utilities have few levels, so that many decisions are equally fair and an aim has something to choose."""
    chance = random.Random(seed)
    variables = {}
    for number in range(chance.randint(2, most_variables)):
        variables[f"v{number}"] = chance.choice([[0, 1], [0, 1, 2], [0, 1, 2], [1, 2, 5], ["red", "green", "blue"]])

    def number(name):
        return f"({name} == {chance.choice(variables[name])!r})" if "red" in variables[name] else name

    def weighted_sum(weights, most):
        names = chance.sample(list(variables), chance.randint(1, min(most, len(variables))))
        return " + ".join(f"{chance.choice(weights)} * {number(name)}" for name in names)

    def aim():
        name = chance.choice(list(variables))
        table = {"scope": [name], "table": [chance.randint(-3, 3) for _ in variables[name]]}
        terms = [weighted_sum([1, 2, -1, 0.5], 5), f"abs({weighted_sum([1, -1], 2)})", table]
        return {chance.choice(["minimize", "maximize"]): chance.sample(terms, chance.randint(1, 2))}

    agents = {}
    for agent in range(chance.randint(0, 4)):
        agents[f"a{agent}"] = {"utility": [f"min({chance.randint(1, 3)}, {weighted_sum([1, 1, 1, -1], 2)})"]}
        if chance.random() < 0.2:
            agents[f"a{agent}"]["aim"] = aim()
    agents["keeper"] = {"require": [f"{' + '.join(map(number, variables))} <= {chance.randint(1, 8)}"]}
    for agent in range(chance.randint(0, 3)):
        agents[f"aimer{agent}"] = {"aim": aim(), "priority": chance.choice([0, 0, 1, -1])}
    objective = chance.choice(["max", "max", "min"])
    return {"format": "agentnet/1", "objective": objective, "variables": variables, "agents": agents}


def some_result(document, seed):
    """Random values, of which one may be gone from its domain, and one variable may be new."""
    chance = random.Random(seed)
    assignment = {name: chance.choice(oracle.domain(spec)) for name, spec in document["variables"].items()}
    names = chance.sample(list(assignment), 2)
    if chance.random() < 0.3:
        assignment[names[0]] = 99
    if chance.random() < 0.3:
        del assignment[names[1]]
    return result_with(assignment, document)


def result_with(assignment, document):
    objective = document.get("objective", "max")
    agents = list(problem_from(document).agents)
    fields = {"criterion": "leximin", "algorithm": "dpop", "objective": objective, "parties": agents}
    return agentnet.Result(status="optimal", assignment=assignment, **fields)


def aim_values(document, assignment):
    values = {}
    for name, agent in document["agents"].items():
        for terms in agent.get("aim", {}).values():
            values[name] = sum(Fraction(oracle.exact(oracle.term_value(document, term, assignment))) for term in terms)
    return values


def aim_merits(document, assignment):
    """By priority, from the highest down."""
    totals = {}
    for name, value in aim_values(document, assignment).items():
        agent = document["agents"][name]
        priority = agent.get("priority", 0)
        totals[priority] = totals.get(priority, 0) + (value if "maximize" in agent["aim"] else -value)
    return [totals[priority] for priority in sorted(totals, reverse=True)]


def changed(earlier, assignment):
    return {name: [earlier[name], value] for name, value in assignment.items() if earlier.get(name, value) != value}


def merit(document, assignment, criterion, earlier=None, rule="steady"):
    """The greater is the better. None where the assignment is forbidden, or changes too much."""
    utilities = oracle.exact_utilities(document, assignment)
    changes = len(changed(earlier or {}, assignment))
    if utilities is None or (not isinstance(rule, str) and changes > rule):
        return None
    fairness = oracle.merit(sorted(oracle.sign(document) * value for value in utilities.values()), criterion)
    aims = aim_merits(document, assignment)
    if rule == "steady":
        return [fairness, aims, -changes]
    return [-changes, fairness, aims] if rule == "fewest" else [fairness, -changes, aims]


def assignments(document):
    names = list(document["variables"])
    for values in itertools.product(*map(oracle.domain, document["variables"].values())):
        yield dict(zip(names, values))


def best_merit(document, criterion, earlier=None, rule="steady", is_wanted=lambda assignment: True):
    merits = [merit(document, each, criterion, earlier, rule) for each in assignments(document) if is_wanted(each)]
    return max(filter(None, merits), default=None)
