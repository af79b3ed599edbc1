"""Weights, priorities and the past, against brute force in fractions."""

import itertools
import json
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support import oracle
from tests.support.samples import mixed_document, queues

ALGORITHMS = ["dpop", "search", "prune", "flow", "central", "secret"]


def solved(document, **settings):
    return agentnet.solve(problem_from(document), **settings)


def earlier(utilities, objective="max"):
    return agentnet.Result(
        status="optimal", criterion="leximin", algorithm="dpop", objective=objective, utilities=utilities
    )


class Pool:
    """Queues under one limit. Each has a rate for every unit, and a start."""

    def __init__(self, seed):
        chance = random.Random(seed)
        self.sign, self.names = chance.choice([1, -1]), [f"q{number}" for number in range(chance.randint(2, 4))]
        numbers = chance.choice([[1], [1, 2, 3], [0.5, 0.1, 1.25], [0.123456, 1, 7], [1000, 2500]])
        weights = chance.choice([[1], [1, 2], [1, 2, 5, 10, 0.5], [37, 41, 113, 0.75, 9973]])
        self.limit, tiers, weeks = (
            chance.randint(0, 7),
            chance.choice([[0], [0, 1], [-3, 0, 8]]),
            chance.choice([0, 0, 3]),
        )
        self.rates = {
            name: (self.sign * chance.choice(numbers), chance.choice([0, 0, *numbers])) for name in self.names
        }
        self.claims = {
            name: {"weight": chance.choice(weights), "priority": chance.choice(tiers)} for name in self.names
        }
        self.weeks = [
            {name: chance.randint(0, 2) * chance.choice(numbers) for name in chance.sample(self.names, 2)}
            for _ in range(weeks)
        ]
        self.as_tables = chance.random() < 0.3

    def utility(self, name, units):
        rate, start = map(Fraction, map(str, self.rates[name]))
        return rate * units + start

    def document(self):
        def term(name):
            table = {"scope": [f"x{name}"], "table": [float(self.utility(name, units)) for units in range(4)]}
            return table if self.as_tables else f"{self.rates[name][0]} * x{name} + {self.rates[name][1]}"

        agents = {name: {"utility": [term(name)], **self.claims[name]} for name in self.names}
        agents["pool"] = {"require": [f"{' + '.join(f'x{name}' for name in self.names)} <= {self.limit}"]}
        variables = {f"x{name}": {"range": [0, 3]} for name in self.names}
        return {
            "format": "agentnet/1",
            "objective": "max" if self.sign > 0 else "min",
            "variables": variables,
            "agents": agents,
        }

    def standings(self, amounts):
        def standing(name, units):
            all_weeks = [self.utility(name, units), *[Fraction(str(week[name])) for week in self.weeks if name in week]]
            weight = Fraction(str(self.claims[name]["weight"]))
            return -self.claims[name]["priority"], self.sign * sum(all_weeks) / len(all_weeks) / weight, -weight

        return sorted(map(standing, self.names, amounts))

    def allowed(self):
        return [each for each in itertools.product(range(4), repeat=len(self.names)) if sum(each) <= self.limit]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_every_algorithm_finds_the_best_standings(algorithm, seed):
    pool = Pool(seed)
    document = pool.document()
    result = solved(document, algorithm=algorithm, after=[earlier(week, document["objective"]) for week in pool.weeks])
    amounts = list(result.assignment.values())
    assert pool.standings(amounts) == max(map(pool.standings, pool.allowed()))
    assert result.utilities == {name: float(pool.utility(name, units)) for name, units in zip(pool.names, amounts)}
    assert result.vector == sorted(result.utilities.values(), reverse=pool.sign < 0)


@pytest.mark.parametrize("algorithm", ["dpop", "prune", "central"])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_standings_hold_for_terms_of_every_shape(algorithm, seed):
    document, chance = mixed_document(seed, 4), random.Random(seed)
    agents, sign = document["agents"], -1 if document.get("objective") == "min" else 1
    for agent in [each for each in agents.values() if each.get("utility")]:
        agent |= {"weight": chance.choice([1, 2, 3]), "priority": chance.choice([0, 0, 1])}

    def standings(assignment):
        utilities = oracle.exact_utilities(document, assignment)
        return utilities is not None and sorted(
            (
                -agents[name]["priority"],
                round(Fraction(sign * each, agents[name]["weight"]), 9),
                -agents[name]["weight"],
            )
            for name, each in utilities.items()
        )

    domains = {name: oracle.domain(spec) for name, spec in document["variables"].items()}
    options = [standings(dict(zip(domains, values))) for values in itertools.product(*domains.values())]
    result, best = (
        solved(document, algorithm=algorithm),
        max([each for each in options if each is not False], default=None),
    )
    assert (result.status == "infeasible") == (best is None)
    assert best is None or standings(result.assignment) == best or any("15 digits" in note for note in result.notes)


@pytest.mark.parametrize(("weights", "units", "expected"), [((10, 5, 1), 2, [1, 1, 0]), ((2, 1), 4, [3, 1])])
@pytest.mark.parametrize("runtime", ["inline", "processes"])
def test_at_equal_quotients_the_heavier_is_the_worse_off(weights, units, expected, runtime):
    result = solved(queues(units, *[{"weight": each} for each in weights]), runtime=runtime, hosts=1)
    assert list(result.assignment.values()) == list(result.utilities.values()) == expected
    assert result.weights["q0"] == weights[0]


def test_under_sum_a_weight_multiplies_the_past_changes_nothing_and_priorities_are_refused():
    result = solved(queues(3, {}, {"weight": 1.5}), criterion="sum", after=earlier({"q1": 100}))
    assert (result.utilities, result.total) == ({"q0": 0, "q1": 3}, 3)
    with pytest.raises(agentnet.InputError, match="agent 'q1', priority: a total knows no priorities"):
        solved(queues(3, {}, {"priority": 1}), criterion="sum")


def test_tiers_hold_for_large_utilities_and_for_functions():
    problem = agentnet.Problem()
    hospital, shop = (problem.add_variable(name, range(0, 4 * 10**7, 10**7)) for name in ("hospital", "shop"))
    problem.add_agent("hospital", utility=lambda hospital: hospital * 5 + 10**9, priority=1)
    problem.add_agent("shop", utility=shop, require=hospital + shop <= 4 * 10**7, weight=3)
    assert agentnet.solve(problem).assignment == {"hospital": 3 * 10**7, "shop": 10**7}


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({"weight": 0}, "weight: a weight is a positive number"),
        ({"weight": "fte"}, "weight: 'fte' is not among the data"),
        ({"priority": 1.5}, "priority: expected a whole number"),
        ({"utility": None, "require": ["g0 < 1"], "priority": 1}, "priority: it has no utility"),
    ],
)
def test_a_bad_claim_is_named(claim, cause):
    with pytest.raises(agentnet.InputError, match=f"agent 'q0', {cause}"):
        solved(queues(1, claim, {}))


def test_claims_may_name_data_and_survive_saving(tmp_path):
    document = queues(2, {}, {}) | {"data": {"fte": {"a": 0.5, "b": 1}, "tier": 2}}
    document["agents"]["{p}"] = {"for": {"p": "fte"}, "utility": ["g0"], "weight": "fte[p]", "priority": "tier"}
    agentnet.save(problem_from(document), tmp_path / "flat.yaml")
    result = agentnet.solve(tmp_path / "flat.yaml")
    assert (result.weights, result.priorities) == ({"a": 0.5}, {"a": 2, "b": 2})


@pytest.mark.slow
def test_a_weekly_rota_shares_out_the_good_weeks(commands):
    file, winners, after = commands.write("p.json", queues(1, {}, {}, {})), [], []
    for week in range(3):
        printed = commands.run("solve", file, "--runtime", "inline", "--out", f"{week}.json", *after)[0]
        utilities = json.loads((commands.folder / f"{week}.json").read_text())["utilities"]
        winners.append(max(utilities, key=utilities.get))
        after += ["--after", f"{week}.json"]
        assert ("Earlier mean" in printed, "draw decided" in " ".join(printed.split())) == (week > 0, week < 2)
    assert sorted(winners) == ["q0", "q1", "q2"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("agent,gets,utility\n", "this is no result"),
        (json.dumps(earlier({"other": 1}).to_dict()), "the earlier result has no utility of any of these agents"),
        (json.dumps(earlier({"q0": 1}, "min").to_dict()), "one of the earlier result and this problem has costs"),
        (json.dumps(earlier({"q0": "x"}).to_dict()), "this result is damaged"),
    ],
)
def test_an_earlier_result_that_does_not_fit_is_refused(content, cause, tmp_path):
    (tmp_path / "week.json").write_text(content)
    with pytest.raises(agentnet.InputError, match=f"week.json: {cause}"):
        solved(queues(1, {}, {}), after=tmp_path / "week.json")
