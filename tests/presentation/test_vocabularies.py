"""Each kind of problem is told in its own words."""

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import problem_document
from agentnet.generators.coalition import coalition_problem
from agentnet.presentation.sentences.headline import headline
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import vocabulary_for
from tests.support import oracle
from tests.support.pages import FORMS, handed_out, rota, sheet_problem, shifts_in
from tests.support.samples import ROOT


def words_for(problem, **settings):
    return vocabulary_for(Solved(problem, agentnet.solve(problem, **settings), is_checked=True))


def example(name):
    return agentnet.load(ROOT / f"examples/{name}.yaml")


@pytest.mark.parametrize(
    ("name", "agent", "sentence"),
    [
        ("rent", "first", "first gets room attic and rent 633.333, for a utility of 66.6667."),
        ("estate", "middle", "middle gets piano and paintings, for a utility of 40."),
        ("panel", "V09", "V09 is chosen."),
        ("committee", "hills", "hills gets E, which is all that they backed."),
        ("teams", "Fay", "Fay stays alone, for a utility of 5."),
        ("charging", "driver of coupe", "driver of coupe gets amps 28 in all, for a utility of 0.7."),
        ("heating", "attic", "attic gets attic_heat = 3, for a utility of 16."),
    ],
)
def test_an_outcome_is_told_in_the_models_words(name, agent, sentence):
    assert words_for(example(name)).outcome(agent) == sentence


def test_the_worst_is_counted_by_weight():
    problem = agentnet.Problem(objective="min")
    night = problem.add_variable("night", ["Full", "Half"])
    problem.add_agent("Full", utility=6 + 2 * (night == "Full"))
    problem.add_agent("Half", utility=5 + 2 * (night == "Half"), weight=0.5)
    words = words_for(problem)
    assert headline(words) == "leximin-optimal decision. Worst 10, best 8 (both counted by weight), total 13."
    assert words.summary() == "The highest cost is 10, for Half, and the lowest is 8, for Full, counted by weight."


def choices(objective, **wishes):
    """Each person is held to the last item of their list."""
    problem = {"format": "agentnet/1", "objective": objective, "display": {"kind": "choices"}, "variables": {}}
    agents = {}
    for person, worths in wishes.items():
        items = [f"item {number}" for number in range(len(worths))]
        problem["variables"][person] = items
        agents[person] = {"utility": [{"scope": [person], "table": worths}], "require": [f"{person} == {items[-1]!r}"]}
    return words_for(problem_from(problem | {"agents": agents}))


@pytest.mark.parametrize(
    ("objective", "own", "others", "words"),
    [
        ("min", [5], [2, 1], "their fifth choice"),
        ("min", [2, 3], [2, 1], "their third choice"),  # the first was withdrawn
        ("min", [3, 2], [3, 2], "their first choice, at a cost of 2"),
        ("min", [1, 1, 1, 4], [1], "their fourth choice, at a cost of 4"),
        ("min", [1, 2, 2, 2], [1], "their joint last choice"),
        ("min", [1, 3, 9], [1], "their third choice, at a cost of 9"),
        ("min", [2, 5, 4], [1, 3], "their second choice, at a cost of 4"),  # too high for ranks of three items
        ("max", [9, 9, 9, 1], [9], "their fourth choice, rated 1"),
        ("max", [9, 9, 1, 1], [9], "their joint last choice, rated 1"),
        ("max", [9, 1, 5, 5], [9], "their joint second choice, rated 5"),
        ("min", [1, 2, *[3] * 6], [1], "which is not on their list"),
    ],
)
def test_a_rank_is_the_persons_own(objective, own, others, words):
    assert choices(objective, Ada=own, Ben=others).outcome("Ada") == f"Ada gets item {len(own) - 1}, {words}."


def test_ranks_are_counted_as_they_are_told():
    tally = choices("min", Ada=[5], Ben=[2, 1], Cleo=[1, 2, 2]).summary()
    assert tally == "1 got their first choice, 1 their fifth and 1 their joint last choice."


@pytest.mark.parametrize("as_ticks", [False, True])
def test_goods_that_go_to_nobody_are_named(as_ticks, tmp_path):
    problem = agentnet.Problem()
    if as_ticks:
        has = problem.add_variables("has", ["p", "q"], ["boat", "car", "piano"], domain=[0, 1])
        problem.add_agent("p", utility=has["p", "boat"] - has["p", "piano"] - has["p", "car"])
        problem.add_agent("q", utility=has["q", "car"] - has["q", "piano"] - has["q", "boat"])
    else:
        owner = problem.add_variables("owner", ["boat", "car", "piano"], domain=["p", "q", "nobody"])
        problem.add_agent("p", utility=(owner["boat"] == "p") - (owner["piano"] == "p"))
        problem.add_agent("q", utility=(owner["car"] == "q") - (owner["piano"] == "q"))
    pages = handed_out(problem, tmp_path)
    assert pages["report"].lead.endswith("Nobody gets piano.")
    assert pages["notice"].rows["items"][1:] == [["boat", "p"], ["car", "q"], ["piano", "nobody"]]


@pytest.mark.parametrize("form", FORMS)
def test_a_roster_is_a_grid_by_weeks_with_its_cover(form, tmp_path):
    problem = rota(form)
    result = agentnet.solve(problem)
    pages, shifts = handed_out(problem, tmp_path, result, time_limit=0.01), shifts_in(result, form)
    first, second = pages["notice"].rows["roster"][:6], pages["notice"].rows["roster"][6:]
    assert first[0] == ["", "Thu 25", "Fri 26", "Sat 27", "Sun 28"]
    assert second[0] == ["", "Mon 1", "Tue 2", "Wed 3", "Thu 4", "Fri 5"]
    assert "Week of 1 March 2027" in pages["notice"].text
    assert second[2] == ["nurse Ben", *[shifts.get(("nurse Ben", f"2027-03-0{day}"), "") for day in range(1, 6)]]
    assert second[4:] == [["Cover: early", *"11111"], ["Cover: late", *"11111"]]
    own = pages["nurse Ben"]
    assert own.lead.startswith("nurse Ben is down for 6 of 9 days: ")
    assert own.rows["roster"][3] == [cell or ("off" if form == "shift by person" else "–") for cell in second[2][1:]]


def test_a_panels_report_shows_how_each_quota_is_met(tmp_path):
    problem = example("panel")
    result = agentnet.solve(problem, lottery=True, draw="7")
    pages = handed_out(problem, tmp_path, result)
    volunteers = [line.split(",") for line in (ROOT / "examples/volunteers.csv").read_text().split()[1:]]
    chosen = [row for row in volunteers if result.assignment[f"chosen[{row[0]}]"]]
    from_town = sum(area == "town" for *_, area in chosen)
    quotas = {row[0]: row[1:3] for row in pages["report"].rows["usage"]}
    assert quotas["area, town"] == [str(from_town), "3 to 4"]
    assert quotas["age, old"] == ["2", "exactly 2"]
    assert pages["notice"].sentences["items"] == [name for name, *_ in chosen]
    assert pages["V09"].sentences["why"] == ["The chance was 100%."]
    assert not any(name in pages["notice"].text for name, *_ in volunteers if not result.utilities[name])


def test_a_budget_shows_the_money_spent_and_nobodys_vote(tmp_path):
    problem = agentnet.Problem()
    cost = {"pool": 7000, "park": 2500, "path": 1500}
    funded = problem.add_variables("funded", cost, domain=[0, 1])
    for voter, backed in {"Uma": ["pool", "park"], "Vic": ["park"], "Wes": ["path"]}.items():
        problem.add_agent(voter, utility=sum(funded[project] for project in backed))
    problem.add_agent("city", require=sum(cost[project] * funded[project] for project in cost) <= 10_000)
    pages = handed_out(problem, tmp_path)
    assert "That spends 4,000 of 10,000, and leaves 6,000." in pages["report"].lead
    assert pages["report"].rows["usage"][1][:4] == ["city", "4,000", "at most 10,000", "6,000 left"]
    assert pages["notice"].rows["items"][1:] == [
        ["park", "yes", "2,500"],
        ["path", "yes", "1,500"],
        ["pool", "no", "7,000"],
    ]
    assert pages["Uma"].sentences["why"][0].startswith("pool costs 7,000. Of 10,000, only 6,000 is left.")
    assert "Uma" not in pages["notice"].text


@pytest.mark.parametrize(
    ("rule", "least", "most"),
    [
        ("x + y + 1 < 6", None, 5),
        ("6 >= x + y + 1", None, 6),
        ("2 <= x + y + 1 <= 9 - 3", 2, 6),
        ("not x + y + 1 > 6", None, 6),
    ],
)
def test_a_limit_is_told_as_it_is_written(rule, least, most):
    agents = {"a": {"utility": ["x"]}, "b": {"utility": ["y"]}, "fuse": {"require": [rule, "x <= y"]}}
    problem = problem_from(
        {"format": "agentnet/1", "variables": {name: {"range": [0, 9]} for name in "xy"}, "agents": agents}
    )
    (limit,) = agentnet.frame(problem, agentnet.solve(problem), "limits").to_dict("records")
    assert (limit["stands at"], limit["least"], limit["most"], limit["state"]) == (most, least, most, "full")


def test_people_with_other_wishes_do_not_differ_only_in_name():
    wishes = {"Ada": {"A": 1, "B": 2, "C": 3}, "Ben": {"A": 1, "D": 2, "E": 3}}
    assert agentnet.solve(sheet_problem(wishes, each=2)).ties == []
    twins = {"Ada": wishes["Ada"], "Ben": wishes["Ada"]}
    assert sorted(*agentnet.solve(sheet_problem(twins, "2", "A=1", each=2)).ties) == ["Ada", "Ben"]


def test_several_choices_have_their_ranks_and_their_empty_places(tmp_path):
    wishes = {"Ada": {"Art": 1, "Band": 2}, "Ben": {"Art": 2, "Band": 1, "Chess": 3}}
    pages = handed_out(sheet_problem(wishes, "Band=0", "Art=2", each=2), tmp_path)
    assert pages["Ben"].lead == "Ben gets Art (second choice) and Chess (third choice)."
    assert pages["Ben"].sentences["why"][0].startswith("That comes to a cost of 5.")
    assert pages["Ada"].sentences["why"][0].startswith("With 1 place left empty, that comes to a cost of 5.")


def test_projects_with_one_backer_each_are_no_panel():
    problem = agentnet.Problem()
    funded = problem.add_variables("funded", ["pool", "park"], domain=[0, 1])
    problem.add_agent("north", utility=funded["pool"])
    problem.add_agent("south", utility=funded["park"], require=funded["pool"] == 0)
    assert words_for(problem).remark() == "1 of 2 is chosen: park."


def leave(name):
    problem = agentnet.Problem()
    days = problem.add_variables(name, ["Ann"], ["Mon", "Tue"], domain=["no", "yes"])
    ward = problem.add_variables("ward", ["Ann"], domain=["A", "B"])
    wishes = [days["Ann", "Mon"] == "yes", days["Ann", "Tue"] == "no", ward["Ann"] == "B"]
    problem.add_agent("Ann", utility=wishes)
    return problem


def test_only_the_model_calls_a_day_work_and_other_values_are_told_too():
    assert words_for(leave("on_leave")).outcome("Ann") == "Ann is down for on_leave on Mon, with ward B."
    assert words_for(leave("works")).outcome("Ann") == "Ann works on Mon, with ward B."


def test_numbers_that_nothing_adds_up_are_not_added_up():
    problem = agentnet.Problem()
    desk = problem.add_variables("desk", ["Ann"], range(3), domain=[101, 102])
    problem.add_agent("Ann", utility=[each == 102 for each in desk])
    assert words_for(problem).gets("Ann") == "desk[0] = 102, desk[1] = 102, desk[2] = 102"


def test_nobody_gets_anothers_variable_as_their_choice():
    problem = agentnet.Problem()
    post = problem.add_variables("post", ["Ann", "Bob"], domain=["Paris", "Rome"])
    problem.add_agent("Ann", utility=post["Bob"] == "Rome")
    problem.add_agent("Bob", utility=post["Ann"] == "Paris")
    assert words_for(problem).outcome("Ann") == "Ann gets post[Bob] = Rome, for a utility of 1."


def test_two_families_are_no_one_list_but_a_panel_may_have_costs():
    def volunteers(objective, utility):
        problem = agentnet.Problem(objective=objective)
        chosen, bonus = (problem.add_variables(name, ["Ann", "Bob"], domain=[0, 1]) for name in ("chosen", "bonus"))
        for name in ("Ann", "Bob"):
            problem.add_agent(name, utility=utility(chosen[name], bonus[name]), require=chosen["Ann"] == 0)
        return words_for(problem).outcome("Ann")

    assert volunteers("max", lambda seat, bonus: seat + bonus) == "Ann gets chosen 0 and bonus 1, for a utility of 1."
    assert volunteers("min", lambda seat, _: 1 - seat) == "Ann is not chosen."


def test_coalitions_read_as_groups(commands):
    problem = coalition_problem(4, 4, 2, seed=1)
    oracle.assert_optimal(problem_document(problem), agentnet.solve(problem))
    out, _ = commands.run("solve", ROOT / "examples/teams.yaml", "--runtime", "inline")
    assert "alone: Fay" in out


def test_a_series_is_added_up_whole():
    problem = agentnet.Problem()
    amps = problem.add_variables("amps", ["van"], range(5), domain=[2, 3])
    problem.add_agent("van", utility=amps["van", 0] + amps["van", 1] + amps["van", 2], require=sum(amps) == 13)
    assert words_for(problem).gets("van") == "amps 13 in all"


def test_a_day_for_nobody_has_no_cover(tmp_path):
    problem = agentnet.Problem(objective="min")
    days = ["Mon am", "Mon pm", "Tue am"]
    desk = problem.add_variables("desk", days, domain=["Ada", "Ben", "nobody"])
    for name in ("Ada", "Ben"):
        problem.add_agent(name, utility=sum(each == name for each in desk))
    problem.add_agent("office", require=[desk["Mon am"] == "Ada", desk["Tue am"] == "Ben"])
    pages = handed_out(problem, tmp_path)
    assert pages["Ada"].lead == "Ada is down for desk on Mon am."
    assert pages["notice"].rows["roster"] == [
        ["", *days],
        ["Ada", "desk", "", ""],
        ["Ben", "", "", "desk"],
        ["Cover: desk", "1", "0", "1"],
    ]
