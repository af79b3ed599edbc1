import collections
import contextlib
import io
import json
import os
import random
from unittest import mock

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.dpop.nested.nodes import JoinDuty
from agentnet.formats.native.reading import problem_from
from agentnet.model.errors import LimitError
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.planning.pieces import LARGEST_WHOLE
from agentnet.protocol.algorithm import Repertoire
from agentnet.runtime.control import Control
from agentnet.runtime.launch.cycles import CycleRun
from agentnet.runtime.launch.simulation import Simulation
from tests.support import oracle
from tests.support.harness import cluster
from tests.support.sites import Park, small_site

EXAMPLES = int(os.environ.get("NESTED_EXAMPLES", 40))

seeds = st.integers(0, 10**9)


def small_requirements_as_limits(most_tuples=3):
    return mock.patch.dict(LARGEST_WHOLE, rule=most_tuples)


@contextlib.contextmanager
def nested_passes():
    """A list that is not empty once some agent has joined nested limits."""
    agents = []
    report = JoinDuty.report

    def noting(duty):
        agents.append(duty.party.part.name)
        return report(duty)

    with mock.patch.object(JoinDuty, "report", noting):
        yield agents


def solve_nested(document, **settings):
    with nested_passes() as agents:
        result = agentnet.solve(problem_from(document), **settings)
    assert agents
    assert result.algorithm == "dpop"
    return result


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=EXAMPLES)
@given(seed=seeds, most_tuples=st.sampled_from([1, 3, 9]))
def test_small_sites_agree_with_brute_force(criterion, seed, most_tuples):
    document = small_site(seed)
    with small_requirements_as_limits(most_tuples):
        result = agentnet.solve(problem_from(document), criterion=criterion, algorithm="dpop")
    oracle.assert_optimal(document, result)


def test_most_small_sites_are_solved_as_nested_limits():
    solved = 0
    for seed in range(30):
        with small_requirements_as_limits(), nested_passes() as agents:
            result = agentnet.solve(problem_from(small_site(seed)), algorithm="dpop")
        solved += bool(agents) and result.status == "optimal"
    assert solved >= 15


@settings(max_examples=EXAMPLES // 2)
@given(seed=seeds)
def test_claims_give_the_same_standings_as_on_a_plain_tree(seed):
    document = small_site(seed)
    chance = random.Random(seed)
    assume(str(10**12) not in str(document))  # which is too large for priorities
    for agent in document["agents"].values():
        if "utility" in agent:
            agent.update(weight=chance.choice([1, 2, 0.7]), priority=chance.choice([0, 0, 1]))

    def standings(result):
        claims = {name: document["agents"][name] for name in result.utilities}
        return sorted(
            (
                -claim.get("priority", 0),
                round(oracle.sign(document) * result.utilities[name] / claim.get("weight", 1), 6),
            )
            for name, claim in claims.items()
        )

    with small_requirements_as_limits():
        nested = agentnet.solve(problem_from(document), algorithm="dpop")
    assert standings(nested) == standings(agentnet.solve(problem_from(document), algorithm="dpop", tree="narrow"))


@pytest.mark.parametrize(("chargers", "amps_each", "sizes"), [(12, 8, (10,)), (24, 5, (6,)), (24, 9, (3, 12))])
@pytest.mark.parametrize("disclose", ["tables", "samples", "open"])
def test_parks_agree_with_a_plain_dynamic_program(chargers, amps_each, sizes, disclose):
    park = Park(chargers, amps_each, sizes)
    result = solve_nested(park.document(), disclose=disclose)
    assert (result.status, result.disclosed, result.notes) == ("optimal", "tables", [])
    assert result.vector == park.fairest()


@pytest.mark.parametrize("chargers", [20, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("amps_each", [5, 8])
def test_weights_that_give_every_charger_levels_of_its_own(chargers, amps_each):
    park = Park(chargers, amps_each)
    document = park.document()
    weights = random.Random(0).sample(range(100, 1000), chargers)
    for number, weight in enumerate(weights):
        document["agents"][f"car{number}"]["weight"] = weight
    result = solve_nested(document)
    standings = sorted(result.utilities[f"car{number}"] / weight for number, weight in enumerate(weights))
    assert standings == pytest.approx(park.fairest(weights), abs=2e-9)


def test_the_past_gives_turns_to_those_that_were_off():
    document = Park(12, amps_each=3).document()
    first = solve_nested(document)
    second = solve_nested(document, after=first)
    assert all(first.utilities[name] or second.utilities[name] for name in first.utilities)


def test_amounts_with_many_digits_need_no_entry_for_each_unit():
    chance = random.Random(0)
    prices = {f"project{number}": chance.randint(10**8, 10**9) / 100 for number in range(10)}
    total = " + ".join(f"{price} * {name}" for name, price in prices.items())
    agents = {f"for_{name}": {"utility": [f"{chance.randint(1, 99)} * {name}"]} for name in prices}
    agents["budget"] = {"require": [f"{total} <= 2e7"]}
    document = {"format": "agentnet/1", "variables": {name: [0, 1] for name in prices}, "agents": agents}
    oracle.assert_optimal(document, solve_nested(document, criterion="sum"))


def test_messages_in_sequence_grow_with_the_depth_and_not_with_the_chargers():
    def cycles(chargers, sizes):
        return solve_nested(Park(chargers, sizes=sizes).document(), runtime="cycles").stats.cycles

    assert cycles(12, (4,)) == cycles(100, (10,))
    assert cycles(12, (4,)) < cycles(24, (4, 12)) == cycles(100, (5, 25)) <= 12


def test_the_coordinator_hears_no_limit_and_no_weight():
    def heard(limit, volts):
        document = Park(4, sizes=(2,)).document()
        document["agents"]["fuse0"]["require"] = [f"{volts} * (amps0 + amps1 + amps2 + amps3) <= {volts * limit}"]
        trace = io.StringIO()
        options = Options(disclose="tables")
        CycleRun(parts_of(problem_from(document)), options, Control(), Simulation(trace=trace)).run()
        lines = [json.loads(line) for line in trace.getvalue().splitlines()[1:]]
        reports = [line["content"] for line in lines if line["from"] == "fuse0" and line["to"] is None]
        return reports[:2]  # the third has the decided values

    assert heard(30, 230) == heard(31, 400)


@pytest.mark.parametrize(
    "requirement",
    [
        "amps0 + 2 * amps1 + amps2 + amps3 <= 40",
        "amps0 * amps1 + amps2 + amps3 <= 60",
        "amps0 + amps1 + amps2 + amps3 != 34",
        "amps1 + amps2 + amps3 <= 24",
    ],
    ids=["out of proportion", "product", "no limit", "crossing"],
)
def test_other_requirements_take_the_plain_tree(requirement):
    document = Park(4, sizes=(2,), amps=[0, *range(6, 13)]).document()
    document["agents"]["fuse0"]["require"] = [requirement]
    with small_requirements_as_limits(), nested_passes() as agents:
        result = agentnet.solve(problem_from(document), disclose="tables")
    assert not agents
    oracle.assert_optimal(document, result)


def test_a_limit_out_of_proportion_is_named_where_no_open_method_may_help():
    variables = {name: list(range(8)) for name in "abcd"}
    agents = {f"car {name}": {"utility": [name]} for name in variables}
    agents |= {"row": {"require": ["a + b + c <= 9"]}, "main": {"require": ["a + 3 * b + c + d <= 15"]}}
    problem = problem_from({"format": "agentnet/1", "variables": variables, "agents": agents})
    assert agentnet.solve(problem, disclose="tables").notes[0].endswith("see the requirements of agent 'main'")
    assert agentnet.solve(problem).notes == []


def test_a_named_tree_is_kept():
    with nested_passes() as agents:
        agentnet.solve(problem_from(Park(3, sizes=()).document()), tree="narrow")
    assert not agents


def test_a_conflict_names_the_fuse_and_the_chargers_that_overload_it():
    document = Park(30).document()
    for number in (10, 11, 12, 13, 25):
        document["agents"][f"car{number}"]["require"] = [f"amps{number} >= 24"]
    result = solve_nested(document, disclose="tables")
    assert (result.status, result.conflict) == ("infeasible", ["car10", "car11", "car12", "car13", "fuse2"])


def test_the_draw_settles_ties_and_the_order_in_the_file_does_not():
    park = Park(4, amps_each=2, sizes=(2,))
    park.needs = [16] * 4
    document = park.document()
    backwards = document | {key: dict(reversed(document[key].items())) for key in ("variables", "agents")}
    winners = collections.Counter()
    for draw in map(str, range(40)):
        assignment = solve_nested(document, draw=draw).assignment
        assert assignment == solve_nested(backwards, draw=draw).assignment
        winners.update(name for name, amps in assignment.items() if amps)
    assert len(winners) == 4
    assert min(winners.values()) >= 4


def test_a_lottery_shares_out_the_turns():
    park = Park(4, amps_each=2, sizes=(2,))
    park.needs = [6] * 4
    result = solve_nested(park.document(), lottery=True, disclose="samples")
    assert list(result.expected.values()) == pytest.approx([0.25] * 4)


def test_explain_says_who_would_lose():
    problem = problem_from(Park(12).document())
    explanation = agentnet.explain(problem, agentnet.solve(problem), "car0")
    assert (explanation.verdict, len(explanation.losers)) == ("fairness", 1)


def test_tables_past_the_memory_limit_are_refused():
    with pytest.raises(LimitError, match=r"fuse0.*past the memory limit of 1 MiB"):
        agentnet.solve(problem_from(Park(200).document()), disclose="tables", memory_limit="1MiB")


def test_plan_shows_the_tree_of_limits(commands):
    file = commands.write("park.json", Park(12).document())
    shown, _ = commands.run("plan", file)
    assert shown.startswith("fuse0 (a limit on 12 variables)\n")
    assert "Tree: nested, 15 nodes, 3 deep" in shown
    assert "solve would use dpop, which discloses tables: its limits nest." in shown


def test_all_runtimes_give_the_same_decision():
    problem = problem_from(Park(12, amps_each=5, sizes=(3, 6)).document())
    inline = agentnet.solve(problem)
    assert agentnet.solve(problem, runtime="cycles", delay=3).assignment == inline.assignment
    assert agentnet.solve(problem, runtime="processes", hosts=3).assignment == inline.assignment


async def test_parties_that_keep_their_parts_learn_their_own_values():
    park = Park(4, sizes=(2,))
    document = park.document()
    document["variables"]["on"] = {"domain": [0, 1], "private": True}
    document["agents"]["car0"]["require"] = ["on == (amps0 > 0)"]
    with nested_passes() as agents:
        async with cluster(document) as run:
            run.start_rest()
            result = await run.result
            shares = await run.round(1)
    assert len(agents) == 7
    assert (result.vector, result.utilities, result.disclosed) == (park.fairest(), {}, "tables")
    assert shares["fuse0"].assignment == result.assignment
    assert shares["car0"].assignment == {"amps0": result.assignment["amps0"], "on": 1}


async def test_an_absent_party_counts_with_its_fallback():
    document = Park(4, sizes=(2,)).document()
    document["variables"]["amps3"]["fallback"] = 6
    with nested_passes() as agents:
        async with cluster(document, expected=list(document["agents"]), optional=["car3"], grace=0.3) as run:
            for name in document["agents"].keys() - {"car3"}:
                run.start(name)
            result = await run.result
    assert len(agents) == 6
    document["variables"]["amps3"]["domain"] = [6]
    del document["agents"]["car3"]
    assert result.vector == oracle.optimum(document)


async def test_a_party_of_an_earlier_release_keeps_the_run_on_the_plain_tree(monkeypatch):
    park = Park(3, sizes=())
    with nested_passes() as agents:
        async with cluster(park.document()) as run:
            with monkeypatch.context() as patch:
                patch.setattr(Repertoire, "abilities", lambda self: ["dpop", "search", "prune", "secret", "lottery"])
                run.start("car0")
            run.start_rest()
            result = await run.result
    assert not agents
    assert result.vector == park.fairest()
