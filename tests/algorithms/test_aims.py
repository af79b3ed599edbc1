import contextlib
import json
import os
import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.criteria import CRITERIA
from agentnet.model.options import Earlier, Options
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch
from tests.algorithms.test_central import as_if_hard, as_if_large, no_enumeration, stopped_after
from tests.support import aims, oracle, simplex

EXAMPLES = int(os.environ.get("AIM_EXAMPLES", "20"))
seeds = st.integers(0, 10**9)


@contextlib.contextmanager
def in_floats():
    with mock.patch("agentnet.algorithms.linear.strategy.MOST_FOR_FRACTIONS", 0):
        yield


METHODS = {
    "enumeration": ("central", contextlib.nullcontext),
    "central": ("central", no_enumeration),
    "large": ("central", as_if_large),
    "hard": ("central", as_if_hard),
    "linear": ("linear", contextlib.nullcontext),
    "floats": ("linear", in_floats),
    "dpop": ("dpop", contextlib.nullcontext),
}


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=EXAMPLES)
@given(seed=seeds, criterion=st.sampled_from(["leximin", *oracle.CRITERIA]), is_steady=st.booleans())
def test_aims_choose_among_the_best_as_brute_force_does(method, seed, criterion, is_steady):
    document = aims.coarse_document(seed)
    last = aims.some_result(document, seed).assignment if is_steady else None
    algorithm, paths = METHODS[method]
    options = Options(CRITERIA[criterion], algorithm, earlier=last and Earlier(last, "after_aims"))
    with paths():
        result = launch(problem_from(document), options, Placement(), Control())

    best = aims.best_merit(document, criterion, last)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert aims.merit(document, result.assignment, criterion, last) == best
        assert result.aims == aims.aim_values(document, result.assignment)


def night(values, hours=4, prices=(30, 12, 18, 25)):
    """Two cars need 14 and 9, and the site can give 10 in each hour."""
    return {
        "format": "agentnet/1",
        "data": {"need": {"ada": 14, "bob": 9}, "price": dict(zip(range(hours), prices))},
        "variables": {"amps": {"for": ["need", "price"], **values}},
        "agents": {
            "{c}": {"for": {"c": "need"}, "utility": ["min(1, sum(amps[c, h] for h in price) / need[c])"]},
            "site": {
                "require": ["all(sum(amps[c, h] for c in need) <= 10 for h in price)"],
                "aim": {"minimize": ["sum(price[h] * amps[c, h] for c in need for h in price)"]},
            },
        },
    }


@pytest.mark.parametrize("values", [{"range": [0, 10]}, {"real": [0, 10]}], ids=["whole", "real"])
@pytest.mark.parametrize("runtime", ["inline", "processes"])
def test_a_night_is_charged_in_the_cheapest_hours(values, runtime):
    result = agentnet.solve(problem_from(night(values)), runtime=runtime)
    assert (result.vector, result.aims) == ([1, 1], {"site": 10 * 12 + 10 * 18 + 3 * 25})


@pytest.mark.parametrize("paths", [contextlib.nullcontext, in_floats])
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_an_aim_over_amounts_agrees_with_a_simplex_method_in_fractions(paths, seed):
    chance = random.Random(seed)
    width = chance.randint(2, 6)
    names = [f"x{at}" for at in range(width)]

    def form(*weights):
        return [chance.choice(weights) for _ in names]

    def text(weights):
        return " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names))

    utilities = [form(0, 0, 1, 1, 3) for _ in range(chance.randint(1, 3))]
    limits = [(form(0, 1, 1, 2), chance.randint(1, 20)) for _ in range(2)]
    cost = form(-2, 1, 3, 7)
    problem = agentnet.Problem(intended=["constant-utility", "slack-limit", "always-true"])
    for name in names:
        problem.add_variable(name, agentnet.Real(0, 7))
    for number, weights in enumerate(utilities):
        problem.add_agent(f"a{number}", utility=text(weights))
    problem.add_agent("site", require=[f"{text(row)} <= {most}" for row, most in limits], aim={"maximize": text(cost)})
    with paths():
        result = agentnet.solve(problem)

    rows = limits + [([int(at == column) for at in range(width)], 7) for column in range(width)]
    *levels, best = simplex.leximin([(each, 0) for each in (*utilities, cost)], [1] * len(utilities) + [0], rows)
    assert list(result.utilities.values()) == pytest.approx(levels, abs=1e-6)
    assert result.aims["site"] == pytest.approx(best, abs=1e-5)


def chargers(count, limit, prices):
    cars = [f"car{number}" for number in range(count)]
    agents = {car: {"utility": [car]} for car in cars}
    cost = " + ".join(f"{price} * {car}" for price, car in zip(prices, cars))
    agents["fuse"] = {"require": [f"{' + '.join(cars)} <= {limit}"], "aim": {"minimize": [cost]}}
    return {"format": "agentnet/1", "variables": {car: [0, 6, 10, 16] for car in cars}, "agents": agents}


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@pytest.mark.parametrize("scale", [1, 10**9])
def test_a_keeper_of_nested_limits_meets_its_aim_without_seeing_any_part(criterion, scale):
    document = chargers(6, 47, [scale * price + 1 for price in (3, 1, 4, 1, 5, 9)])
    result = agentnet.solve(problem_from(document), criterion=criterion, disclose="tables")
    assert (result.algorithm, result.disclosed) == ("dpop", "tables")
    assert aims.merit(document, result.assignment, criterion) == aims.best_merit(document, criterion)


def test_forty_chargers_are_no_trouble_as_nested_limits():
    result = agentnet.solve(problem_from(chargers(40, 250, range(40))), disclose="tables")
    assert [name for name, amps in result.assignment.items() if amps != 6] == ["car0", "car1"]


@pytest.mark.parametrize(
    ("values", "given_settings", "cause"),
    [
        ({"range": [0, 10]}, {"algorithm": "prune"}, "prune looks only at the criterion"),
        ({"range": [0, 10]}, {"algorithm": "flow"}, "leave the algorithm to auto"),
        ({"range": [0, 10]}, {"disclose": "secret"}, "needs --disclose tables"),
        ({"range": [0, 10]}, {"lottery": True}, "a lottery"),
        ({"real": [0, 10]}, {"disclose": "samples"}, "needs --disclose open"),
    ],
)
def test_a_method_that_cannot_meet_an_aim_says_so(values, given_settings, cause):
    with pytest.raises(agentnet.InputError, match=f"the aim of agent 'site' cannot be met: .*{cause}"):
        agentnet.solve(problem_from(night(values)), **given_settings)


@pytest.mark.parametrize(
    ("aim", "message"),
    [
        ("x", "agent 'a', aim: expected a mapping with the keys minimize, maximize"),
        ({}, "agent 'a', aim: expected either"),
        ({"minimise": "x"}, "unknown key 'minimise'; did you mean 'minimize'"),
        ({"minimize": "x", "maximize": "x"}, "agent 'a', aim: expected either"),
        ({"minimize": ["x", "y"]}, "agent 'a', aim, minimize, item 2: .*'y'"),
        ({"maximize": [{"scope": ["x"], "table": [1, None]}]}, "maximize, item 1: an aim cannot forbid"),
        ({"maximize": "1 / x"}, "agent 'a', aim, maximize, item 1: .* divides by zero"),
    ],
)
def test_a_mistake_in_an_aim_is_named_with_its_place(aim, message):
    with pytest.raises(agentnet.InputError, match=message):
        agentnet.solve(
            problem_from({"format": "agentnet/1", "variables": {"x": [0, 1]}, "agents": {"a": {"aim": aim}}})
        )


def test_an_aim_from_python_is_saved_and_has_no_place_in_the_vector(tmp_path):
    problem = agentnet.Problem()
    x, y = problem.add_variable("x", range(4)), problem.add_variable("y", range(4))
    problem.add_agent("a", utility=agentnet.minimum(2, x + y))
    problem.add_agent("first", aim={"minimize": lambda x: abs(x - 1)}, priority=1)
    problem.add_agent("second", aim={"maximize": [x, -y]})
    agentnet.save(problem, tmp_path / "p.yaml")
    for source in (problem, tmp_path / "p.yaml"):
        result = agentnet.solve(source)
        assert (result.assignment, result.vector, result.notes) == ({"x": 1, "y": 1}, [2], [])
        assert json.dumps(result.to_dict()["aims"]) == '{"first": 0, "second": 0}'


def test_what_an_aim_has_settled_is_not_put_down_to_the_draw():
    document = chargers(2, 16, [1, 2])
    assert agentnet.solve(problem_from(document)).ties == []
    del document["agents"]["fuse"]["aim"]
    assert len(agentnet.solve(problem_from(document)).ties) == 1


def test_a_run_that_is_stopped_before_fairness_is_proven_still_meets_its_aim(monkeypatch):
    result = stopped_after(1, problem_from(chargers(12, 100, range(12))), monkeypatch)
    amps = list(result.assignment.values())
    assert (result.status, result.proven) == ("feasible", 0)
    assert amps == sorted(amps, reverse=True) != sorted(amps)


@settings(max_examples=EXAMPLES)
@given(seed=seeds, rule=st.sampled_from([None, "fewest", "fair", 2]))
def test_a_verdict_names_what_brute_force_finds_in_the_way(seed, rule):
    document = aims.coarse_document(seed, 4)
    problem = problem_from(document)
    earlier = aims.some_result(document, seed) if rule else None
    result = agentnet.solve(problem, **({"revise": earlier, "changes": rule} if rule else {}))
    order = ("leximin", earlier and earlier.assignment, rule or "steady")
    kinds = {None: ["fairness", "aim", "changes"], "fewest": ["changes", "fairness", "aim"]}
    sign = oracle.sign(document)
    for agent, utility in result.utilities.items():

        def gives_more(assignment, agent=agent, utility=utility):
            return sign * (oracle.utilities(document, assignment) or {agent: utility})[agent] > sign * utility

        best = aims.best_merit(document, *order, is_wanted=gives_more)
        expected = "best"
        if best:
            differing = zip(
                kinds.get(rule, ["fairness", "changes", "aim"]), best, aims.merit(document, result.assignment, *order)
            )
            expected = next((kind for kind, theirs, ours in differing if theirs != ours), "tie")
        assert agentnet.explain(problem, result, agent).verdict == expected


def test_an_explanation_says_what_an_equally_fair_decision_would_cost():
    problem = problem_from(chargers(2, 16, [1, 2]))
    explanation = agentnet.explain(problem, agentnet.solve(problem), "car1")
    assert explanation.aims == {"fuse": [22, 26]}
    assert "In an equally fair decision car1 has 10" in explanation.text
    assert "But it costs more: the aim of fuse goes from 22 to 26." in explanation.text


def test_a_stored_result_is_not_explained_under_other_prices(tmp_path):
    result = agentnet.solve(problem_from(chargers(2, 16, [1, 2])))
    (tmp_path / "r.json").write_text(json.dumps(result.to_dict()))
    with pytest.raises(agentnet.InputError, match="agent 'fuse' has another aim"):
        agentnet.explain(problem_from(chargers(2, 16, [2, 1])), tmp_path / "r.json", "car1")
