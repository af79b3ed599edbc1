"""Prices, against the exact oracle for real amounts and against the open method."""

import io
import itertools
import json
import random
from statistics import median

import pytest

import agentnet
from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.agent.proposer import Proposer
from agentnet.algorithms.prices.coordinator import coupling, precision
from agentnet.algorithms.prices.coordinator.master import Master
from agentnet.formats.native.reading import problem_from
from agentnet.model.criteria import CRITERIA
from agentnet.model.fairness.scores import score_of
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.protocol.party import Party
from agentnet.runtime.control import Control
from agentnet.runtime.launch.cycles import CycleRun
from agentnet.runtime.launch.simulation import Simulation
from benchmarks.amounts_peers import plain_sequence
from benchmarks.site_problems import Night
from tests.support.amounts_checks import check_by_prices
from tests.support.communities import Community
from tests.support.harness import cluster, until
from tests.support.samples import ROOT


def by_prices(problem, **settings):
    result = agentnet.solve(problem, disclose="samples", **settings)
    assert (result.algorithm, result.disclosed) == ("prices", "samples")
    return result


def simulated(problem, criterion="leximin", **simulation):
    return CycleRun(
        parts_of(problem), Options(CRITERIA[criterion], disclose="samples"), Control(), Simulation(**simulation)
    ).run()


def model(variables, **agents):
    return problem_from({"format": "agentnet/1", "variables": variables, "agents": agents})


@pytest.mark.parametrize("first_seed", [0, 25, 50])
def test_it_agrees_with_the_exact_oracle(first_seed):
    statuses = [check_by_prices(seed) for seed in range(first_seed, first_seed + 25)]
    assert statuses.count("optimal") > 12


def what_counts(community, result):
    """The numbers that the community's criterion looks at."""
    agents = {name: community.agents[name] for name in result.utilities}
    if community.criterion == "sum":
        return [sum(result.utilities[name] * agent.get("weight", 1) for name, agent in agents.items())]
    places = []
    for name, agent in agents.items():
        places.append((-agent.get("priority", 0), result.utilities[name] / agent.get("weight", 1)))
    levels = [level for _, level in sorted(places)]
    return {"leximin": levels, "maximin": levels[:1], "maximin-sum": [levels[0], sum(levels)]}[community.criterion]


@pytest.mark.parametrize("seed", range(30))
def test_parties_with_private_variables_get_what_the_open_method_gives(seed):
    community = Community(seed)
    result = by_prices(community.problem(), criterion=community.criterion)
    in_the_open = agentnet.solve(community.problem(), criterion=community.criterion)
    assert result.status == "optimal"
    assert what_counts(community, result) == pytest.approx(what_counts(community, in_the_open), abs=1e-6)


def test_a_night_takes_few_rounds():
    night = Night(60, 48)
    result = by_prices(night.problem())
    assert result.vector == pytest.approx(plain_sequence(night.amounts()), abs=1e-6)
    assert result.stats.price_rounds <= 25


def test_a_battery_that_guards_the_fuse_proposes_only_totals():
    community = Community(1, parties=20, hours=8, store="in the fuse", criterion="leximin")
    result = by_prices(community.problem())
    assert result.vector == pytest.approx(agentnet.solve(community.problem()).vector, abs=1e-6)
    assert result.stats.price_rounds <= 40


def test_a_guard_does_not_propose_what_only_its_parties_rule_out():
    problem = agentnet.Problem()
    kw = problem.add_variables("kw", range(400), domain=agentnet.Real(-1e9, 1e9))
    peak = problem.add_variable("peak", agentnet.Real(0, 1e9), private=True)
    for car in range(400):
        problem.add_agent(f"car{car}", utility=kw[car] / 4, require=[kw[car] >= -2, kw[car] <= 4])
    problem.add_agent("grid", utility=1 - peak / 1600, require=sum(kw) <= peak)
    result = by_prices(problem)
    assert (result.status, result.vector) == ("optimal", pytest.approx([0.5] * 401, abs=1e-6))


def test_an_end_that_only_means_no_limit_does_no_harm():
    count = 200  # too many for fractions to be taken at once
    problem = agentnet.Problem()
    kw = problem.add_variables("kw", range(count), domain=agentnet.Real(0, 1e12))
    for car in range(count):
        problem.add_agent(f"car{car}", utility=kw[car] / (1 + car % 3))
    problem.add_agent("fuse", require=sum(kw) <= 399)
    assert by_prices(problem).vector == pytest.approx([1] * count, abs=1e-6)


def test_requirements_that_clash_are_named():
    variables = {name: {"real": [0, 10]} for name in "xyz"}
    needy = {name: {"utility": [name], "require": [f"{name} >= {least}"]} for name, least in zip("xyz", (4, 4, 0.5))}
    result = by_prices(model(variables, **needy, fuse={"require": ["x + y + z <= 7"]}))
    assert (result.status, result.conflict) == ("infeasible", ["fuse", "x", "y"])


def three_phases(amps_each):
    chance = random.Random(0)
    problem = agentnet.Problem()
    phases = [[], [], []]
    for car in range(12):
        amps = problem.add_variable(f"amps{car}", agentnet.Real(0, 32))
        on = problem.add_variable(f"on{car}", [0, 1], private=True)
        problem.add_agent(f"car{car}", utility=amps / chance.randint(10, 32), require=[6 * on <= amps, amps <= 32 * on])
        for phase in chance.choice([(0, 1, 2), (0,), (1,), (2,), (0, 1)]):
            phases[phase].append(amps)
    problem.add_agent("fuse", require=[sum(each) <= amps_each * 6 for each in phases])
    return problem


def test_three_phases_with_a_minimum_are_proven_where_all_can_be_on():
    result = by_prices(three_phases(9))
    assert result.status == "optimal"
    assert result.vector == pytest.approx(agentnet.solve(three_phases(9)).vector, abs=1e-6)


@pytest.mark.slow
def test_where_not_all_can_be_on_the_fewest_are_off():
    result = by_prices(three_phases(4))
    assert result.proven >= 1
    assert result.vector.count(0) == agentnet.solve(three_phases(4)).vector.count(0) > 0


def must_charge(cars, amps):
    """Each car must be on in one of two slots, and each slot has so many amperes."""
    problem = agentnet.Problem()
    slots = [[], []]
    for car in range(cars):
        rules = []
        for slot, loads in enumerate(slots):
            loads.append(problem.add_variable(f"amps{car}_{slot}", agentnet.Real(0, 16)))
            on = problem.add_variable(f"on{car}_{slot}", [0, 1], private=True)
            rules += [6 * on <= loads[-1], loads[-1] <= 16 * on]
        charged = slots[0][-1] + slots[1][-1]
        problem.add_agent(f"car{car}", utility=charged / (20 + car), require=[*rules, charged >= 5])
    problem.add_agent("fuse", require=[sum(loads) <= amps for loads in slots])
    return problem


def test_a_search_that_finds_no_decision_ends(monkeypatch):
    assert by_prices(must_charge(3, amps=11)).status == "infeasible"
    monkeypatch.setattr(precision, "PROOF_EFFORT", precision.Effort(passes=5, answers=50))
    with pytest.raises(agentnet.InputError, match="has found no decision, and cannot prove that there is none"):
        by_prices(must_charge(7, amps=23))


def test_with_on_and_off_there_is_a_decision_after_a_few_passes():
    assert simulated(three_phases(4), most_cycles=4).status == "feasible"


def test_a_fuse_that_is_no_linear_limit_is_named():
    problem = agentnet.Problem()
    kw = problem.add_variables("kw", range(24), domain=agentnet.Real(0, 4))
    for car in range(24):
        problem.add_agent(f"car{car}", utility=kw[car])
    problem.add_agent("fuse", require=[agentnet.maximum(kw[car], 2 * kw[car - 1]) <= 3 for car in range(1, 24)])
    assert by_prices(problem).notes[0].startswith("agent 'fuse' has requirements that are no linear limits")


def test_a_load_that_must_run_is_not_taken_for_a_keeper():
    agents = {"car": {"utility": ["car"]}, "pump": {"require": ["pump >= 1.377"]}}
    agents["fuse"] = {"require": ["car + pump <= 5"]}
    reports = sent_by_parties(model({name: {"real": [0, 8]} for name in ("car", "pump")}, **agents))
    assert [name for name, report in reports if report.get("limits")] == ["fuse"]


def test_with_weights_a_note_takes_the_place_of_the_bound():
    community = Community(0, parties=3, least=1.4, has_claims=True, criterion="maximin-sum")
    community.agents[next(iter(community.agents))]["weight"] = 3
    result = by_prices(community.problem(), criterion="maximin-sum")
    assert (result.status, result.bound) == ("feasible", None)
    assert "the worst-off party's standing is" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("least", "supply", "seed", "share"),
    [
        (1.4, 1, 0, 0.97),
        (1.4, 0.5, 1, 0.97),
        (4.1, 1, 2, 0.97),
        (4.1, 0.8, 0, 0.9),  # only two cars at a time fit under a branch fuse
    ],
)
def test_with_on_and_off_the_worst_off_is_near_a_true_bound(least, supply, seed, share):
    problem = Night(40, 24, seed=seed, least=least, supply=supply).problem()
    result = by_prices(problem)
    bound = result.vector[0] if result.status == "optimal" else result.bound[0]
    best_known = agentnet.solve(problem, criterion="maximin", time_limit=10).vector[0]
    assert result.vector[0] >= share * bound
    assert bound >= best_known - 1e-6


def test_a_run_that_is_stopped_has_a_decision_and_claims_no_more_than_is_true():
    problem = Night(14, 12, homes=6, seed=2).problem()
    best = agentnet.solve(problem).vector
    results = [simulated(problem, most_cycles=cycles) for cycles in range(1, 9)]
    stopped = [each for each in results if each.status == "feasible"]
    for result in stopped:
        assert result.vector[: result.proven] == pytest.approx(best[: result.proven], abs=1e-6)
        assert result.bound is None or result.bound[0] >= best[0] - 1e-6
    assert any(each.proven for each in stopped)
    assert any(each.bound and not each.proven for each in stopped)


@pytest.mark.parametrize("criterion", ["leximin", "maximin-sum", "sum"])
@pytest.mark.parametrize("kind", ["on and off", "in fractions"])
def test_a_stop_at_any_pass_leaves_true_bounds(kind, criterion, monkeypatch):
    problem = Night(4, 6, homes=1, seed=3, least=1.4 if kind == "on and off" else 0, supply=1.2).problem()
    best = agentnet.solve(problem, criterion=criterion)
    if kind == "in fractions":
        monkeypatch.setattr(precision, "suit_floats", lambda proposers: False)
    results = [simulated(problem, criterion, most_cycles=cycles) for cycles in range(2, 26, 2)]
    stopped = [each for each in results if each.status == "feasible"]
    assert stopped
    for result in stopped:
        assert result.vector[: result.proven] == pytest.approx(best.vector[: result.proven], abs=1e-6)
        assert result.bound is None or result.bound[0] >= best.vector[0] - 1e-6
        assert result.total_bound is None or result.total_bound >= best.total - 1e-6


def failing_at(monkeypatch, owner, method, calls):
    """Have floats fail in those calls of the method, once it has done its work."""
    original = getattr(owner, method)
    numbers = itertools.count(1)

    def failing(*arguments):
        answer = original(*arguments)
        if next(numbers) in calls:
            raise Imprecise
        return answer

    monkeypatch.setattr(owner, method, failing)


@pytest.mark.parametrize("call", [1, 5, 12, 30])
def test_a_round_that_floats_fail_a_party_in_is_made_up_for(call, monkeypatch):
    problem = agentnet.load(ROOT / "examples/community.yaml")
    failing_at(monkeypatch, Proposer, "propose", {call})
    result = by_prices(problem)
    assert (result.status, result.vector) == ("optimal", pytest.approx([5 / 6] * 6 + [1, 1], abs=1e-6))


def test_where_floats_keep_failing_fractions_take_over_or_the_best_plan_is_kept(monkeypatch):
    problem = Night(4, 6, homes=1).problem()
    failing_at(monkeypatch, Master, "_checked", range(100))
    result = by_prices(problem)
    assert (result.status, result.vector) == ("optimal", pytest.approx(agentnet.solve(problem).vector, abs=1e-6))

    monkeypatch.setattr(precision, "MOST_FOR_FRACTIONS", 0)
    result = by_prices(problem)
    assert (result.status, result.proven, result.bound) == ("feasible", 0, None)
    assert result.notes[0].startswith("the decision is not proven")


@pytest.mark.parametrize("least", [0, 1.4])
def test_a_party_that_missed_the_run_finds_its_private_values_again(least):
    problem = Night(3, 12, homes=3, least=least, by_variable=True).problem()
    result = by_prices(problem)
    for part in [part for part in parts_of(problem) if part.utility]:
        shared = [name for name in part.domains if name not in part.private]
        known = {name: part.domains[name].position(result.assignment[name]) for name in shared}
        positions = ALGORITHMS.alone(Party(part, reveals=False, disclose="samples"), known)
        assert score_of(part, positions) == pytest.approx(result.utilities[part.name], abs=1e-6)


def texts_and_numbers(content):
    if isinstance(content, dict):
        return [*content, *texts_and_numbers(list(content.values()))]
    if isinstance(content, list):
        return [leaf for each in content for leaf in texts_and_numbers(each)]
    return [content]


def secretive_site(unit):
    """The home's private variables count in that unit, which changes no plan that it can offer."""
    variables = {name: {"real": [0, 8]} for name in ("home0", "home1", "car0", "store0")}
    variables |= {"hoard": {"real": [0, 3 * unit], "private": True}, "comfort": {"real": [0, unit], "private": True}}
    variables |= {"switch": {"domain": [0, 1], "private": True}, "reserve": {"real": [1, 9], "private": True}}
    home = [f"home0 * {unit} == 2.71 * comfort + hoard", f"home1 * {unit} == 6.28 * comfort - 0.917 * hoard"]
    return model(
        variables,
        home={"utility": [f"comfort / {unit}"], "require": home},
        car={"utility": ["car0 / 7.77"], "require": ["1.41 * switch <= car0 <= 6.66 * switch"]},
        store={"require": ["0.853 * store0 >= reserve", "store0 <= 5.55"]},
        fuse={"require": ["home0 + car0 + store0 <= 9.5", "home1 <= 2.25"]},
    )


def sent_by_parties(problem):
    """The reports of a traced run, but for the last pass, in which `solve` has every party reveal its share."""
    trace = io.StringIO()
    assert simulated(problem, trace=trace).status == "optimal"
    lines = [json.loads(line) for line in trace.getvalue().splitlines()[1:]]
    sent = [line for line in lines if line["from"]]
    assert {line["to"] for line in sent} == {None}
    return [(line["from"], line["content"]["report"]) for line in sent if line["pass"] < sent[-1]["pass"]]


def test_no_private_variable_term_or_requirement_leaves_a_party():
    reports = sent_by_parties(secretive_site(unit=1))
    told = {name: texts_and_numbers([report for sender, report in reports if sender == name]) for name, _ in reports}
    assert {-9.5, -2.25} <= set(told["fuse"])
    for name, report in reports:
        assert (report.get("limits") is not None) <= (name == "fuse")

    shared_variables = {"home": 2, "car": 1, "store": 1}
    proposals = [(name, row) for name, report in reports if "numbers" in report for row in report["values"]]
    assert {name: len(row) - 1 for name, row in proposals} == shared_variables

    leaves = texts_and_numbers([report for _, report in reports])
    assert not any(word in str(leaf) for leaf in leaves for word in ("hoard", "comfort", "switch", "reserve", "*"))
    assert not {0.917, 0.853, 7.77} & {abs(leaf) for leaf in leaves if isinstance(leaf, float)}


def test_what_a_party_sends_does_not_show_the_units_of_its_private_variables():
    one, other = (texts_and_numbers([each for _, each in sent_by_parties(secretive_site(unit))]) for unit in (1, 4))
    assert one == pytest.approx(other)


def test_a_party_refuses_to_propose_a_private_variable(monkeypatch):
    honest = coupling.declarations_to_ask

    def prying(*arguments):
        tasks = honest(*arguments)
        tasks["home"].own.append("hoard")
        return tasks

    monkeypatch.setattr("agentnet.algorithms.prices.coordinator.proposers.declarations_to_ask", prying)
    with pytest.raises(agentnet.RunError, match="agent 'home' refuses to propose values for 'hoard'"):
        by_prices(secretive_site(1))


async def test_a_standing_cluster_starts_from_its_last_proposals():
    night = Night(12, 12, homes=4, supply=0.7)
    async with cluster(night.problem(), standing=True, control=Control(stay=True)) as run:
        results = []
        run.service._control.on_result = results.append
        run.start_rest(stays=True)
        await run.round(1)
        for number in range(2, 7):
            name = night.change_a_need()
            problem = night.problem()
            run.hosts[name].revise([part for part in parts_of(problem) if part.name == name])
            await until(lambda number=number: len(results) == number)
            assert results[-1].vector == pytest.approx(agentnet.solve(problem).vector, abs=1e-6)
    first, *later = [result.stats.price_rounds for result in results]
    assert median(later) < first / 2
    assert not any("served" in name or "level" in name for name in results[-1].assignment)


@pytest.mark.slow
def test_real_processes_give_the_same_decision():
    problem = agentnet.load(ROOT / "examples/community.yaml")
    assert by_prices(problem, runtime="processes").assignment == by_prices(problem).assignment


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"disclose": "tables"}, "needs the algorithm prices or linear, and --disclose samples or open"),
        ({"disclose": "samples", "lottery": True}, "--lottery over real variables needs --disclose open"),
        ({"algorithm": "prices", "lottery": True}, "--lottery does not go with --algorithm prices"),
    ],
)
def test_what_it_cannot_serve_is_refused(settings, cause):
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.solve(secretive_site(1), **settings)
