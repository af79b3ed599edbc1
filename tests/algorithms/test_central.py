import contextlib
import itertools
import math
import os
import random
from unittest import mock

import numpy as np
import psutil
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.central import session, supervision
from agentnet.algorithms.central.model import Model
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from agentnet.runtime.control import Control
from agentnet.runtime.isolation import isolate
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.solvers.lp import program_of, seek_whole_point
from benchmarks import everyday
from benchmarks.everyday_peer import solve_by_hand
from tests.support import jobs, oracle
from tests.support.samples import mixed_document

EXAMPLES = int(os.environ.get("CENTRAL_EXAMPLES", "25"))
seeds = st.integers(0, 10**9)


@contextlib.contextmanager
def no_enumeration():
    with mock.patch("agentnet.algorithms.central.enumeration.MOST_ASSIGNMENTS", 0):
        yield


@contextlib.contextmanager
def no_small_tables():
    """Make small expressions take the paths that are meant for large ones."""
    with (
        no_enumeration(),
        mock.patch.object(Model, "tabulation", Model.tabulation._replace(numbers=1)),
        mock.patch.multiple("agentnet.algorithms.central.nonlinear", FEW_DIVISORS=2, MOST_DIVISORS=4),
        mock.patch("agentnet.encoding.expressions.SMALL_TABLE", 1),
        mock.patch("agentnet.encoding.encoder.SMALL_TABLE", 1),
    ):
        yield


@contextlib.contextmanager
def as_if_large():
    """Every question then goes to the relaxation first, and floors are raised before the proof."""
    with no_enumeration(), mock.patch("agentnet.algorithms.central.search.LARGE_MODEL", 0):
        yield


@contextlib.contextmanager
def as_if_hard():
    """Every other slice of a proof then ends without an answer, so look-alikes are ordered and the improver works."""
    race, slices = session.Session.race, itertools.count()

    def halting(self, question):
        if question.objective is not None and next(slices) % 2 == 0:
            self.work += 0.01
            return session.Outcome([], math.inf, finished=False)
        return race(self, question)

    with no_enumeration(), mock.patch.object(session.Session, "race", halting):
        yield


PATHS = [contextlib.nullcontext, no_enumeration, no_small_tables, as_if_large, as_if_hard]


@pytest.mark.parametrize("paths", [as_if_large, as_if_hard])
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_chargers_that_nearly_look_alike_agree_with_brute_force(paths, seed):
    chance = random.Random(seed)
    cars = [f"c{number}" for number in range(5)]
    variables = {car: chance.choice([[0, 6, 7, 16], [0, 6, 7, 16], [0, 1, 2, 3]]) for car in cars}
    agents = {car: {"utility": [chance.choice([car, car, car, f"{car} + 1", f"min({car}, 6)"])]} for car in cars}
    agents[chance.choice(cars)]["require"] = [f"{chance.choice(cars)} != {chance.choice([0, 6])}"]
    one, other = (" + ".join(chance.sample(cars, 3)) for _ in range(2))
    load = " + ".join(f"{chance.choice([1, 1, 1, 2])} * {car}" for car in cars)
    second = chance.choice(
        [f"({one}) * ({other}) <= 200", f"{one} <= 14 or {other} <= 7", f"max({one}, {other}) <= 20"]
    )
    agents["site"] = {"require": [f"{load} <= {chance.randint(10, 45)}", second]}
    document = {"format": "agentnet/1", "variables": variables, "agents": agents}
    with paths():
        oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm="central"))


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=EXAMPLES)
@given(seed=seeds, paths=st.sampled_from(PATHS))
def test_every_shape_agrees_with_brute_force(criterion, seed, paths):
    document = mixed_document(seed, 5)
    with paths():
        result = agentnet.solve(problem_from(document), criterion=criterion, algorithm="central")
    oracle.assert_optimal(document, result)


VARIABLES = {
    "n": {"range": [-2, 3]},
    "k": {"range": [1, 7]},
    "f": [-1.5, 0.1, 2.5],
    "s": ["", "on", "off"],
    "t": ["on", "up"],
}
FORMS = [
    *(f"({{}} {symbol} {{}})" for symbol in ["+", "-", "*", "<", "<=", "==", "!=", ">", "and", "or"]),
    *["({} // k)", "({} % k)", "({} // -2.5)", "({} % 3)", "({} / f)", "({} / k > {})", "({} / n if n else {})"],
    *["({} ** 2)", "(2 ** n * {})", "(-{})", "(not {})", "({} < {} <= {})", "({} if {} else {})", "abs({})"],
    *["min({}, {})", "max({}, {}, {})", "round({} / 2)", "round({} / 4, 1)", "({} in (1, n))", "(s == t)"],
    *["((s if {} else t) == 'on')", "(s + t < 'ono')", "(s in t or {})", "({} if s else {})", "min({}, 1e999)"],
]
atoms = st.sampled_from([*"nnkkf", "1", "3", "0.1", "0.12345678901234566"])
expressions = st.recursive(
    atoms, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner), max_leaves=7
)


@settings(max_examples=4 * EXAMPLES)
@given(utility=expressions, rule=expressions, objective=st.sampled_from(["max", "min"]))
@example(utility="(n or 0.12345678901234566)", rule="(n or 1)", objective="max")
def test_every_operation_is_encoded_as_python_means_it(utility, rule, objective):
    used = {
        name: spec for name, spec in VARIABLES.items() if name in compile(f"{utility}, {rule}", "", "eval").co_names
    }
    agents = {"a": {"utility": [utility], "require": [rule]}}
    document = {"format": "agentnet/1", "objective": objective, "variables": used, "agents": agents}
    with no_small_tables():
        oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm="central"))


def test_highs_gives_up_on_a_point_after_its_steps():
    """Equations of this kind are made to be hard for branch and bound. The first 20 columns at 1 meet them."""
    weights = np.random.default_rng(0).integers(100, size=(5, 40))
    rows = [(dict(enumerate(map(float, row))), float(row[:20].sum()), float(row[:20].sum())) for row in weights]
    answers = []
    seek_whole_point(program_of(rows, [(0, 1)] * 40), np.zeros(40), session.FEW_STEPS, answers.append)
    assert [point for point, _ in answers] == [None]


def test_one_quotient_of_long_ranges_is_exact_and_two_get_a_note():
    problem = agentnet.Problem()
    problem.add_variable("mine", range(100))
    problem.add_variable("yours", range(1, 100))
    problem.add_agent("me", utility="mine / (mine + yours)", require="mine / yours <= 2.5")
    with no_enumeration(), mock.patch("agentnet.algorithms.dpop.solver.MOST_WORK_FOR_LAST_PLACE", 0):
        result = agentnet.solve(problem, algorithm="central")
        assert (result.vector, result.notes) == ([round(5 / 7, 9)], [])
        problem.add_agent("you", utility="1 / (yours + mine * 2) + 1 / (mine + yours * 3)", require="mine + yours > 9")
        assert "agent 'you'" in agentnet.solve(problem, algorithm="central").notes[0]


def test_numbers_past_the_solver_are_refused_in_the_users_terms():
    problem = agentnet.Problem()
    x = problem.add_variables("x", range(3), domain=range(2**31))
    problem.add_agent("a", utility=x[0] * x[1] * x[2])
    with pytest.raises(agentnet.LimitError, match=r"agent 'a', utility.*too large"):
        agentnet.solve(problem)


def test_voters_who_are_alike_are_merged_and_all_count():
    chance = random.Random(0)
    ballots = [chance.sample(range(7), chance.randint(1, 3)) for _ in range(8)]
    agents = {f"v{at}": {"utility": [f"c{each}" for each in chance.choice(ballots)]} for at in range(60)}
    agents["rule"] = {"require": [" + ".join(f"{each + 2} * c{each}" for each in range(7)) + " <= 11"]}
    document = {"format": "agentnet/1", "variables": {f"c{each}": [0, 1] for each in range(7)}, "agents": agents}
    with no_enumeration():
        oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm="central"))


def test_a_fault_is_worded_as_under_any_algorithm():
    problem = agentnet.Problem()
    problem.add_variable("x", range(3))
    problem.add_agent("a", utility=["x", "1 / (x - 1)"])
    with pytest.raises(agentnet.InputError, match=r"agent 'a', utility, item 2: .* divides by zero where x = 1"):
        agentnet.solve(problem, algorithm="central")


@pytest.mark.parametrize(
    "make",
    [
        lambda chance: everyday.goods(chance, 4, 12),
        lambda chance: everyday.charging(chance, 3),
        lambda chance: everyday.committee(chance, 30, 15, 4),
    ],
    ids=["goods", "charging", "committee"],
)
def test_everyday_problems_agree_with_a_hand_written_model(make):
    instance = make(random.Random(0))
    result, peer = agentnet.solve(instance.problem, algorithm="central"), solve_by_hand(instance, 120)
    assert (result.status, result.vector) == ("optimal", peer.vector)


def test_the_decision_repeats_in_every_runtime():
    problem = everyday.committee(random.Random(1), 40, 20, 5).problem
    runs = [
        agentnet.solve(problem, algorithm="central", runtime=each, hosts=2)
        for each in ("inline", "processes", "cycles")
    ]
    assert runs[0].assignment == runs[1].assignment == runs[2].assignment
    assert runs[0].disclosed == "open"


def misbehave_after(calls, work, hear, monkeypatch):
    """Have the solver process do that work in the place of one call of the solver."""
    numbers = itertools.count()

    def replaced(real_work, real_hear, most_bytes):
        if next(numbers) == calls:
            isolate(work, hear, most_bytes)
        else:
            isolate(real_work, real_hear, most_bytes)

    monkeypatch.setattr("agentnet.runtime.launch.inline.isolate", replaced)


def stopped_after(calls, problem, monkeypatch):
    """The solver then hangs, as it may."""
    control, hung = Control(), []

    def stop(pid):
        hung.append(pid)
        control.stop = True

    misbehave_after(calls, jobs.hang, stop, monkeypatch)
    monkeypatch.setattr(supervision, "LAST_SECONDS", 60)
    result = launch(problem, Options(algorithm="central"), Placement(), control)
    assert not psutil.pid_exists(hung[0])
    return result


@pytest.mark.parametrize(("calls", "proven"), [(1, 0), (2, 0), (6, 1), (8, 2)])
def test_a_stopped_run_claims_only_what_is_true(calls, proven, monkeypatch):
    problem = everyday.goods(random.Random(3), 6, 14).problem
    best = agentnet.solve(problem, algorithm="central").vector
    result = stopped_after(calls, problem, monkeypatch)
    assert result.status == "feasible"
    assert result.vector <= best < [*result.bound, math.inf]
    assert result.vector[: result.proven] == best[: result.proven]
    assert result.proven >= proven


def test_a_stopped_run_leaves_nothing_that_someone_could_have_for_free(monkeypatch):
    problem, limits = agentnet.Problem(), [10, 300, 5000, 70_000]
    rates = problem.add_variables("rate", range(4), range(3), domain=range(100_000))
    for (link, user), rate in rates.items():
        problem.add_agent(f"user {link}.{user}", utility=rate)
    problem.add_agent("links", require=[sum(rates[link, :]) <= most for link, most in enumerate(limits)])
    result = stopped_after(2, problem, monkeypatch)
    assert (result.status, result.vector[0], result.total) == ("feasible", 3, sum(limits))


@pytest.mark.parametrize("calls", [0, 1])
def test_a_solver_that_grows_is_held_to_the_memory_limit(calls, monkeypatch):
    misbehave_after(calls, jobs.grow, print, monkeypatch)
    monkeypatch.setattr(session, "LEAST_MEMORY", 0)
    problem = everyday.goods(random.Random(3), 6, 14).problem
    if calls:
        result = agentnet.solve(problem, algorithm="central", memory_limit="100MiB")
        assert result.status == "feasible"
        assert "memory limit of 100 MiB" in result.notes[0]
    else:
        with pytest.raises(agentnet.LimitError, match="memory limit of 100 MiB"):
            agentnet.solve(problem, algorithm="central", memory_limit="100MiB")
