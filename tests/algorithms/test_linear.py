"""Real amounts: what may be written, and how a run goes. `test_optimality` has the exact oracle."""

import random
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import agentnet
from agentnet import Real
from agentnet.algorithms.linear import convex
from agentnet.formats.native.reading import problem_from
from agentnet.model.interruption import Interrupted
from agentnet.model.options import Options
from benchmarks import amounts_problems
from benchmarks.amounts_peers import plain_sequence
from tests.support import oracle
from tests.support.harness import cluster
from tests.support.samples import HEATING, ROOT, mixed_document

SEEDS = st.integers(0, 2**32)


def near(values):
    return approx([float(each) for each in values], rel=1e-6, abs=1e-6)


def shared(limit="x + y <= 10", x="x", y="y", **variables):
    agents = {"a": {"utility": [x]}, "b": {"utility": [y]}, "pool": {"require": [limit]}}
    variables = {"x": {"real": [0, 32]}, "y": {"real": [0, 32]}} | variables
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


@settings(max_examples=25)
@given(SEEDS)
def test_listed_variables_alone_get_the_exact_answer(seed):
    document = mixed_document(seed, 4)
    result = agentnet.solve(problem_from(document), algorithm="linear")
    assert [oracle.sign(document) * each for each in result.vector] == near(oracle.optimum(document) or [])


@pytest.mark.parametrize("family", ["demands", "jobs", "tenants"])
def test_many_levels_agree_with_a_plain_sequence_of_programs(family):
    amounts = getattr(amounts_problems, family)(120, random.Random(3))
    assert agentnet.solve(amounts.problem()).vector == near(plain_sequence(amounts))


def test_a_limit_and_an_assumption_are_priced():
    problem = problem_from(shared("x + 3 * y <= 40 and x <= 30"))
    (limit,) = agentnet.explain(problem, agentnet.solve(problem)).limits
    assert (limit["at"], limit["by"], limit["gainers"]) == (40, 1, {"a": [10, 10.25], "b": [10, 10.25]})
    result = agentnet.solve(problem, assume="x >= 16")
    assert (result.gainers, result.losers) == ({"a": [10, 16]}, {"b": [10, 8]})


def test_a_charger_is_off_or_above_six_amps():
    limit = "x + y <= 11 and 6 * on <= x <= 32 * on and (y <= 0 if off == 'yes' else y >= 6)"
    document = shared(limit, y="2 * y", on=[0, 1], off=["yes", "no"])
    assert agentnet.solve(problem_from(document)).utilities == {"a": 0, "b": 22}


def test_the_heavier_is_served_where_only_one_can_be():
    document = shared("x <= 4 * on and y <= 2 - 2 * on", on=[0, 1])
    document["agents"]["a"]["weight"] = 2
    assert {agentnet.solve(problem_from(document), draw=each).utilities["a"] for each in "abcdef"} == {4}


def test_the_draw_settles_a_tie_in_the_total():
    problem = problem_from(shared())
    winners = Counter(agentnet.solve(problem, criterion="sum", draw=each).utilities["a"] for each in range(60))
    assert winners.keys() == {0, 10} and min(winners.values()) >= 18


def test_bytes_beside_fractions():
    document = shared("x / 1e12 + y <= 1", x="x / 4e12") | {
        "variables": {"x": {"real": [0, 4e12]}, "y": {"real": [0, 1]}}
    }
    assert agentnet.solve(problem_from(document)).assignment == approx({"x": 8e11, "y": 0.2}, rel=1e-9)


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("x * y", "is not linear"),
        ("x ** 2", "is not linear"),
        ("1 / (x + 1)", "is not linear"),
        ("max(x, 3)", "bends the wrong way"),
        ("abs(x - 3)", "bends the wrong way"),
        ("x if x >= 6 else 0", "add a listed variable as a switch"),
        ({"scope": ["x"], "table": [1, 2]}, "no table or function can list its values"),
    ],
)
def test_what_is_not_linear_is_refused_by_its_term(term, cause):
    with pytest.raises(agentnet.InputError, match=f"agent 'a', utility.*{cause}"):
        agentnet.solve(problem_from(shared(x=term)))


@pytest.mark.parametrize("limit", ["x + y < 10", "x != y", "x == 0 or x >= 6"])
def test_a_requirement_with_no_best_amount_is_refused(limit):
    with pytest.raises(agentnet.InputError, match="agent 'pool', require"):
        agentnet.solve(problem_from(shared(limit)))


@pytest.mark.parametrize("setting", [{"disclose": "tables"}, {"disclose": "secret"}, {"algorithm": "dpop"}])
def test_below_samples_the_refusal_names_a_step_that_does(setting):
    with pytest.raises(agentnet.InputError, match=r"range: \[0, 32\] and step: 1\b"):
        agentnet.solve(problem_from(shared()), **setting)


def test_a_stopped_run_meets_the_requirements_and_says_what_is_proven(monkeypatch):
    amounts, steps, step = amounts_problems.demands(60, random.Random(1)), iter(range(2)), convex._Ascent.step

    def twice(ascent):
        if next(steps, None) is None:
            raise Interrupted
        return step(ascent)

    monkeypatch.setattr(convex._Ascent, "step", twice)
    result, best = agentnet.solve(amounts.problem(), time_limit=100), plain_sequence(amounts)
    assert result.status == "feasible" and 0 < result.proven < 60
    assert result.vector[: result.proven] == near(best[: result.proven])


def test_reals_survive_a_file(tmp_path):
    problem = agentnet.load(ROOT / "examples/bandwidth.yaml")
    agentnet.save(problem, tmp_path / "copy.yaml")
    assert agentnet.load(tmp_path / "copy.yaml").variables["rate[depot,direct]"] == Real(0, 10)
    assert agentnet.solve(tmp_path / "copy.yaml").vector == near([4 / 9, 4 / 9, 29 / 54, 1])


async def test_a_standing_cluster_shares_real_amounts_and_remembers():
    document = shared(y="min(y, 8)")
    document["agents"]["a"]["weight"] = 2
    async with cluster(document, Options(remember=3), standing=True) as run:
        run.start_rest(stays=True, disclose="open")
        first = await run.round(1)
        run.service.ask_for_round()
        second = await run.round(2)
    assert [each["a"].assignment["x"] for each in (first, second)] == near([20 / 3] * 2)


@pytest.mark.parametrize("order", [("linear", "central"), ("central", "linear")])
def test_both_solvers_load_in_one_process(order):
    script = f"import agentnet; print([agentnet.solve({str(HEATING)!r}, algorithm=each).vector for each in {order}])"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "[[16, 16, 18], [16, 16, 18]]\n", done.stderr


def test_long_whole_ranges_start_from_the_amounts(monkeypatch):
    def stopped(*arguments):
        raise Interrupted
        yield

    monkeypatch.setattr("agentnet.algorithms.central.solver.central", stopped)
    document = shared("3 * x + 5 * y + 7 * z <= 10**6 and 2 * x + y <= 150001", "x + z", "y - z")
    document["variables"] = {name: {"range": [0, 10**6]} for name in "xyz"}
    result = agentnet.solve(problem_from(document), time_limit=100)
    monkeypatch.undo()
    worst = agentnet.solve(problem_from(document)).vector[0]
    assert result.status == "feasible" and worst - 3 <= result.vector[0] <= worst <= result.bound[0] < worst + 3
