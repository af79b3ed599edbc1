"""Explanations as people meet them: in words, from stored results, and with assumptions."""

import json
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.power.grid import ration
from agentnet.formats.power.matpower import read_matpower
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.wishes import Wishes
from tests.explaining.test_verdicts import decisions, sheet
from tests.support import oracle
from tests.support.samples import HEATING, ROOT, queues, street


def clubs(**more):
    people = {"Noa": {"Robotics": 1, "Drama": 2, "Choir": 3}, "Jo": {"Chess": 1, "Robotics": 2}} | more
    wishes = Wishes("clubs", "min", ["Robotics", "Drama", "Choir", "Chess"], people)
    return allocation_problem(wishes, ["Drama=0", "Chess=0"], neutral=True)


def explained(problem, agent, **options):
    return str(agentnet.explain(problem, agentnet.solve(problem, **options), agent))


def test_a_sheet_is_explained_in_its_own_words():
    problem = clubs(Ada={"Drama": 1})
    assert explained(problem, "Noa") == (
        "Noa gets Choir, their third choice. Robotics was full: its one place went to someone who ranked it first or "
        "second. Drama has no places. Any decision that gives Noa anything better is less fair. In the fairest "
        "of them Noa gets Robotics (first choice), but Jo goes from Robotics (second choice) to nothing. Jo would be "
        "worse off than Noa is now."
    )
    assert explained(problem, "Ada") == (
        "Ada gets nothing. No decision gives Ada anything better, because this must hold: Drama has 0 places."
    )
    assert "With one more place in Drama, Ada goes from nothing to Drama (first choice)." in explained(problem, None)


def test_a_grid_names_its_full_lines_and_what_more_supply_gives():
    text = explained(ration(read_matpower(ROOT / "examples/village.m"), "60%", None, False)[0], None)
    assert "because the line between buses 4 and 5 and the generation at bus 6 can give no more" in text
    assert "With 0.5 kW more from the source at bus 1, " in text


def test_weights_priorities_and_the_past_are_part_of_the_reason():
    weighted = explained(problem_from(queues(4, {"weight": 3}, {})), "q0")
    assert "By a weight of 3, that counts as 1." in weighted
    assert "For q1 that would count as 0, so q1 would be worse off than q0 is now." in weighted
    assert "q0 has a higher priority." in explained(problem_from(queues(4, {"priority": 1}, {})), "q1")
    problem = problem_from(queues(1, {}, {}))
    first = agentnet.solve(problem)
    winner = max(first.utilities, key=first.utilities.get)
    assert "By the mean with 1 earlier result, that counts as 0.5." in explained(problem, winner, after=first)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("<= 6", "<= 5"), "it breaks a requirement of agent 'boiler'"),
        (("<= 6", "<= 7"), "this one has a fairer decision"),
        (("<= 6", "<= 7 or attic_heat * middle_heat == 0"), "this one has a better decision"),
        (("10 + 2", "11 + 2"), "it gives agent 'attic' 17 here, and not 16"),
        (("  attic:", "  loft:"), "this one has no agent 'attic'"),
        (("  attic:", "  attic:\n    weight: 2"), "agent 'attic' has another weight"),
        (("attic_heat: {range: [0, 4]}", "attic_heat: {range: [0, 2]}"), "here attic_heat cannot be 3"),
    ],
)
def test_a_result_for_another_problem_is_refused(tmp_path, change, cause):
    (stored := tmp_path / "result.json").write_text(json.dumps(agentnet.solve(HEATING).to_dict()))
    (other := tmp_path / "other.yaml").write_text(HEATING.read_text().replace(*change))
    assert agentnet.explain(HEATING, stored, "ground floor").verdict == "fairness"
    with pytest.raises(agentnet.InputError, match=f"this result is for another problem: {cause}"):
        agentnet.explain(other, stored, "ground floor")


def test_a_clusters_result_with_no_named_utility_is_explained_by_one_who_holds_every_part():
    result = replace(agentnet.solve(HEATING), utilities={})
    assert agentnet.explain(HEATING, result, "attic").losers == {"middle floor": [18, 15]}
    with pytest.raises(agentnet.InputError, match="other utilities"):
        agentnet.explain(HEATING, replace(result, vector=[16, 16, 19]), "attic")


@pytest.mark.slow
def test_the_command_explains_a_stored_decision_and_needs_every_part(commands):
    file = commands.write("street.yaml", json.dumps(street()))
    commands.run("solve", file, "--runtime", "inline", "--assume", "oven_kw >= 20", "--out", "result.json")
    found = json.loads(commands.run("explain", file, "laundry", "--result", "result.json", "--json")[0])
    assert (found["format"], found["verdict"]) == ("agentnet-explanation/1", "best")
    assert [each["text"] for each in found["requirements"]] == ["oven_kw + dryer_kw <= 40", "oven_kw >= 20"]
    commands.run("split", file, "--out", "parts")
    assert "With 41 instead of 40 in `oven_kw + dryer_kw <= 40` (substation)" in commands.run("explain", "parts")[0]
    assert "needs every part" in commands.run("explain", "parts/bakery.yaml", "--result", "result.json", code=2)[1]


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_an_assumption_changes_as_few_as_it_must(seed):
    document = sheet(chance := random.Random(seed))
    assumption = f"p0 {chance.choice(['==', '!='])} {chance.choice('ab')!r}"
    problem, narrowed = problem_from(document), document["agents"] | {"assumed": {"require": [assumption]}}
    without, result = agentnet.solve(problem), agentnet.solve(problem, assume=assumption)
    oracle.assert_optimal(document | {"agents": narrowed}, result)
    if result.status == "optimal":
        pairs = {name: [now, result.utilities[name]] for name, now in without.utilities.items()}
        assert result.losers == {
            name: pair for name, pair in pairs.items() if oracle.sign(document) * (pair[1] - pair[0]) < 0
        }
        assert result.gainers == {
            name: pair for name, pair in pairs.items() if oracle.sign(document) * (pair[1] - pair[0]) > 0
        }
        rivals = [
            each
            for each, found in decisions(document | {"agents": narrowed})
            if sorted(found.values()) == sorted(result.vector)
        ]
        moved = [len(each.items() - without.assignment.items()) for each in (result.assignment, *rivals)]
        assert moved[0] == min(moved)


def test_an_assumption_may_use_data_and_formulas():
    result = agentnet.solve(ROOT / "examples/roster.yaml", assume="all(shift['C', d] != 'night' for d in days)")
    assert "night" not in [value for name, value in result.assignment.items() if name.startswith("shift[C")]
    problem = agentnet.Problem()
    x = problem.add_variables("x", ["a", "b"], domain=range(4))
    for name in "ab":
        problem.add_agent(name, utility=x[name], require=sum(x) <= 4)
    result = agentnet.solve(problem, assume=x["a"] == 3)
    assert (result.gainers, result.losers, problem.agents) == ({"a": [2, 3]}, {"b": [2, 1]}, ["a", "b"])
    assert agentnet.explain(problem, result, "b").verdict == "best"


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ("Noa = Choir", "write it like \"Noa == 'Choir'\""),
        ("Noa == Choir", "unknown variable 'Choir'"),
        ("Noa != 'Chior'", "did you mean 'Choir'"),
        ("Noa", "compares no variable"),
        ("'Noa' == 'Choir'", "compares no variable"),
    ],
)
def test_a_slip_in_an_assumption_is_refused(slip, advice):
    with pytest.raises(agentnet.InputError, match=advice):
        agentnet.solve(clubs(), assume=slip)


@pytest.mark.parametrize("item", ["O'Brien's lab", 'The "Hub"', "Drama <= 3", "a\\b"])
def test_an_items_places_are_recognised_whatever_it_is_called(item):
    people = {"Ada": {item: 1}, "Ben": {"Choir": 1, item: 2}}
    problem = allocation_problem(Wishes("clubs", "min", [item, "Choir"], people), [f"{item}=0"], neutral=True)
    assert explained(problem, "Ada").endswith(f"because this must hold: {item} has 0 places.")
    assert f"With one more place in {item}, Ada goes from nothing" in explained(problem, None)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("sum(gets[s] == 'Drama' for s in people) <= 0", "Drama has 0 places."),
        ("1 > sum(1 for s in people if 'Drama' == gets[s])", "Drama has 0 places."),
        ("0 <= sum(gets[s] == 'Drama' for s in people) < 1", "Drama has 0 places."),
        (
            "sum(gets[s] == 'Drama' for s in people) == 0 or sum(gets[s] == 'Drama' for s in people) > 2",
            "Drama needs 3 people or none.",
        ),
        ("not 0 < sum(gets[s] == 'Drama' for s in people) < 3", "Drama needs 3 people or none."),
        (
            "sum(gets[s] == 'Drama' for s in people if s == 'Ada') <= 0",
            "<= 0` (office) rules out all that Ada prefers.",
        ),
    ],
)
def test_a_rule_written_by_hand_is_recognised_by_its_meaning(rule, words):
    document = {
        "format": "agentnet/1",
        "display": {"kind": "choices"},
        "data": {"people": ["Ada", "Ben"]},
        "variables": {"gets": {"for": {"s": "people"}, "domain": ["Drama", "Choir"], "owner": "{s}"}},
        "agents": {"{s}": {"for": {"s": "people"}, "utility": ["gets[s] == 'Drama'"]}, "office": {"require": [rule]}},
    }
    assert explained(problem_from(document), "Ada").endswith(words)
