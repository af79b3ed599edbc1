import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.freezing import frozen_by
from agentnet.formats.native.reading import problem_from
from agentnet.revising import revision
from tests.algorithms.test_aims import EXAMPLES, METHODS, in_floats
from tests.support import aims, oracle

seeds = st.integers(0, 10**9)


@pytest.mark.parametrize("method", ["enumeration", "central", "large", "hard", "linear", "floats"])
@settings(max_examples=EXAMPLES)
@given(
    seed=seeds,
    criterion=st.sampled_from(["leximin", *oracle.CRITERIA]),
    rule=st.sampled_from(["fewest", "fair", 0, 1, 2]),
    freezes=st.booleans(),
)
def test_a_revision_agrees_with_brute_force(method, seed, criterion, rule, freezes):
    document = aims.coarse_document(seed)
    published = aims.some_result(document, seed)
    earlier = published.assignment
    frozen = random.Random(seed).sample(list(earlier), int(freezes))
    algorithm, paths = METHODS[method]
    with paths():
        result = agentnet.solve(
            problem_from(document),
            revise=published,
            changes=rule,
            freeze=frozen,
            criterion=criterion,
            algorithm=algorithm,
        )

    def keeps_the_frozen(assignment):
        return all(assignment[name] == earlier[name] for name in frozen)

    best = aims.best_merit(document, criterion, earlier, rule, keeps_the_frozen)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert keeps_the_frozen(result.assignment)
        assert aims.merit(document, result.assignment, criterion, earlier, rule) == best
        assert result.changes == aims.changed(earlier, result.assignment)
        fairest = aims.best_merit(document, criterion, is_wanted=keeps_the_frozen)[0]
        assert result.revision["afresh"]["is_better"] == (
            fairest > aims.merit(document, result.assignment, criterion)[0]
        )


WISHES = "Name,first,second,third\nAda,Art,Bio,Chem\nBob,Art,Chem,Bio\nCy,Bio,Art,Drama\nDi,Drama,Bio,Art\n"


def test_a_withdrawn_project_moves_few_and_each_move_has_its_cause(commands):
    importing = ("import", "preferences", "wishes.csv", "--capacity", "1", "--solve")
    commands.write("wishes.csv", WISHES)
    commands.run(*importing, "--out", "first.json")
    commands.write(
        "wishes.csv", "Name,first,second\nAda,Art,Bio\nCy,Bio,Chem\nDi,Bio,Art\n".replace("Ada,Art,Bio", "Ada,Art,Chem")
    )
    out, _ = commands.run(*importing, "--revise", "first.json", "--out", "second.json", "--report", "r.html")

    changes = json.loads((commands.folder / "second.json").read_text())["changes"]
    assert sorted(changes.values()) == [["Bio", "Chem"], ["Drama", "Bio"]]
    assert "leximin-optimal among the decisions with the fewest changes" in out
    assert "This revision moves 2 people, and no revision changes less." in out
    assert "Drama is no longer an option" in out
    assert "follows from other changes: Bio has 1 place" in out
    assert "Solving afresh would be no fairer" in out
    assert "Drama is no longer an option" in (commands.folder / "r.html").read_text()


def roster(ill=(), nurses=("ann", "bea", "cho")):
    """Two of the nurses work each day, and none more than four days."""
    return {
        "format": "agentnet/1",
        "objective": "min",
        "data": {"nurses": list(nurses), "days": ["mon", "tue", "wed", "thu", "fri"], "ill": list(ill) or ["none"]},
        "intended": ["unknown-value", "always-true"],
        "variables": {"works": {"for": ["nurses", "days"], "domain": [0, 1]}},
        "agents": {
            "{n}": {
                "for": {"n": "nurses"},
                "utility": ["sum(works[n, d] for d in days)"],
                "require": ["sum(works[n, d] for d in days) <= 4"],
            },
            "ward": {
                "require": [
                    "all(sum(works[n, d] for n in nurses) >= 2 for d in days)",
                    "all(works['ann', d] == 0 for d in days if d in ill)",
                ]
            },
        },
    }


def published_roster():
    """Ann is off on Monday and Tuesday, Bea on Wednesday and Thursday, and Cho on Friday."""
    off = {"ann": ["mon", "tue"], "bea": ["wed", "thu"], "cho": ["fri"]}
    days = roster()["data"]["days"]
    return aims.result_with({f"works[{n},{d}]": int(d not in off[n]) for n in off for d in days}, roster())


def test_a_sick_day_is_covered_without_touching_the_past():
    result = agentnet.solve(problem_from(roster(["thu"])), revise=published_roster(), freeze="works[*,mon..wed]")
    assert result.changes == {"works[ann,thu]": [1, 0], "works[bea,thu]": [0, 1]}
    causes = result.revision["causes"]
    assert [each["kind"] for each in causes.values()] == ["broken", "knock-on"]
    assert causes["works[bea,thu]"]["requirement"]["indices"] == {"d": "thu"}


def test_a_rise_for_fairness_is_not_put_down_to_a_tighter_limit():
    def sharing(most, head_start):
        problem = agentnet.Problem()
        x, y, z = (problem.add_variable(name, range(6)) for name in "xyz")
        for agent, utility in {"a": x, "b": y + head_start, "c": z}.items():
            problem.add_agent(agent, utility=utility)
        problem.add_agent("limit", require=x + y + z <= most)
        return problem

    result = agentnet.solve(sharing(8, 10), revise=agentnet.solve(sharing(9, 0)), changes="fair")
    assert result.changes == {"x": [3, 4], "y": [3, 0], "z": [3, 4]}
    assert [each["kind"] for each in result.revision["causes"].values()] == ["better", "broken", "better"]


def test_the_fewest_changes_stand_if_time_runs_out_on_a_limit(monkeypatch):
    launch = revision.launch

    def slow_under_the_limit(problem, options, *others):
        if options.earlier.place == "before_fairness":
            return launch(problem, options, *others)
        return agentnet.Result(status="unknown", criterion="leximin", algorithm="central")

    monkeypatch.setattr(revision, "launch", slow_under_the_limit)
    result = agentnet.solve(problem_from(roster(["thu"])), revise=published_roster(), changes=3)
    assert (result.status, result.criterion, result.proven, len(result.changes)) == ("feasible", "leximin", 0, 2)


def test_a_frozen_value_that_breaks_a_requirement_is_named_in_the_clash():
    result = agentnet.solve(problem_from(roster(["wed"])), revise=published_roster(), freeze="works[*,mon..wed]")
    assert result.status == "infeasible"
    assert any(each["agent"] == "frozen" and each["text"].startswith("works[") for each in result.clash)
    assert all(each["agent"] != "frozen" for each in result.relaxation)


def test_too_few_changes_are_answered_with_how_many_it_takes():
    result = agentnet.solve(problem_from(roster(["thu"])), revise=published_roster(), changes=1)
    assert (result.status, [each["by"] for each in result.relaxation]) == ("infeasible", [1])
    assert "no revision has fewer than 2 changes" in result.notes


def test_people_who_join_or_leave_are_no_changes():
    result = agentnet.solve(problem_from(roster(nurses=["ann", "bea", "dee"])), revise=published_roster())
    assert result.changes == {}
    assert result.revision["added"] == [f"works[dee,{day}]" for day in roster()["data"]["days"]]
    assert result.utilities == {"ann": 3, "bea": 3, "dee": 4}
    assert (result.revision["left"], result.revision["joined"], result.notes) == (["cho"], ["dee"], [])


@pytest.mark.parametrize("corrected", ["Cho", "cho lee"])
def test_a_corrected_name_gets_a_warning(corrected):
    result = agentnet.solve(problem_from(roster(nurses=["ann", "bea", corrected])), revise=published_roster())
    assert any(f"'cho' has left and {corrected!r} has joined" in note for note in result.notes)


def test_a_freeze_that_matches_a_newcomer_gets_a_warning():
    problem = problem_from(roster(nurses=["ann", "bea", "cho", "dee"]))
    result = agentnet.solve(problem, revise=published_roster(), freeze="works[*,mon]")
    assert any("--freeze also matches 'works[dee,mon]'" in note for note in result.notes)


def test_one_who_is_moved_for_a_newcomer_is_told_so(commands):
    sheet = "Name,first,second\nAda,Art,Band\nBen,Band,Chess\nCy,Drama,Chess\n"
    importing = ("import", "preferences", "wishes.csv", "--capacity", "1", "--solve")
    commands.write("wishes.csv", sheet)
    commands.run(*importing, "--out", "first.json")
    commands.write("wishes.csv", sheet + "Dee,Art,Band\n")
    out, _ = commands.run(*importing, "--revise", "first.json")
    assert "Joined: Dee." in out
    assert "makes room for what is new: Band has 1 place" in out

    _, err = commands.run(*importing, "--revise", "first.json", "--report", "first.json", code=2)
    assert "this is the result that is being revised" in err


def test_a_place_that_goes_with_its_variable_is_told(commands):
    sheet = "Name,Art,Band,Chess,Drama\nAda,{}\nBen,8,2,6,4\n"
    importing = ("import", "preferences", "wishes.csv", "--ratings", "--each", "2", "--capacity", "2", "--solve")
    commands.write("wishes.csv", sheet.format("9,7,,"))
    commands.run(*importing, "--out", "first.json")
    commands.write("wishes.csv", sheet.format(",,3,2"))
    out, _ = commands.run(*importing, "--revise", "first.json")
    assert "Ada loses Art and Band" in out
    assert "Nothing of the earlier decision changes" not in out


@pytest.mark.parametrize("runtime", ["processes", "cycles"])
def test_a_revision_is_the_same_in_every_runtime(runtime):
    given_settings = {"revise": published_roster(), "changes": 4, "freeze": "works[*,mon]"}
    problem = problem_from(roster(["thu", "fri"]))
    assert (
        agentnet.solve(problem, runtime=runtime, **given_settings).changes
        == agentnet.solve(problem, **given_settings).changes
    )


def test_a_stored_revision_is_explained_as_one(tmp_path):
    problem = problem_from(roster(["thu"]))
    result = agentnet.solve(problem, revise=published_roster(), freeze="works[*,tue..wed]")
    (tmp_path / "r.json").write_text(json.dumps(result.to_dict()))
    explanation = agentnet.explain(problem, tmp_path / "r.json", "bea")
    assert (explanation.verdict, explanation.moved) == ("changes", ["ann"])
    assert "would change more of the earlier one. The nearest would move 1 other (ann)." in explanation.text
    assert agentnet.explain(problem, tmp_path / "r.json", "ann").verdict == "best"


def shares(capacity, count=3):
    problem = agentnet.Problem()
    amounts = [problem.add_variable(f"x{at}", agentnet.Real(0, 10 * (at + 1))) for at in range(count)]
    for at, amount in enumerate(amounts):
        problem.add_agent(f"a{at}", utility=amount)
    problem.add_agent("pipe", require=sum(amounts) <= capacity)
    return problem


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
def test_an_amount_counts_by_the_share_of_its_range(criterion):
    published = agentnet.solve(shares(20))
    result = agentnet.solve(shares(17), revise=published, criterion=criterion)
    assert result.changes == {"x2": [pytest.approx(20 / 3), pytest.approx(11 / 3)]}


def test_a_limit_on_changes_may_be_a_share():
    result = agentnet.solve(shares(18), revise=agentnet.solve(shares(21)), changes=0.125)
    assert list(result.assignment.values()) == pytest.approx([7, 5.5, 5.5])


@pytest.mark.parametrize("rule", ["fewest", "fair", 0])
@pytest.mark.parametrize("count", [3, 70])
def test_rounding_is_no_change(rule, count):
    problem = shares(20, count)
    with in_floats():
        published = agentnet.solve(problem)
    assert agentnet.solve(problem, revise=published, changes=rule).changes == {}
    assert agentnet.solve(problem, revise=published, changes=rule, freeze=list(published.assignment)).changes == {}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"status": "infeasible"}, "no decision to revise"),
        ({"objective": "max"}, "one has costs"),
        ({"assignment": {"x": 1}}, "another problem: its variables are 'x'"),
        ({"parties": ["x", "y"]}, "another problem: its agents are 'x' and 'y'"),
        ({"assignment": dict.fromkeys(published_roster().assignment, "off")}, "15 of 15 values are not possible"),
    ],
)
def test_a_result_of_another_problem_is_refused(change, cause):
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.solve(problem_from(roster()), revise=agentnet.Result(**vars(published_roster()) | change))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--changes", "3"], "--changes needs --revise"),
        (["--freeze", "works"], "--freeze needs --revise"),
        (["--revise", "r.json", "--changes", "least"], "--changes is fewest, fair or a number"),
        (["--revise", "r.json", "--changes", "-1"], "--changes is fewest, fair or a number"),
        (["--revise", "r.json", "--out", "r.json"], "the result that is being revised"),
        (["--revise", "r.json", "--lottery"], "does not go with --lottery"),
        (["--revise", "r.json", "--algorithm", "flow"], "--revise cannot be done: flow"),
        (["--revise", "r.json", "--disclose", "tables"], "central needs --disclose open"),
        (["--revise", "p.json"], "p.json: this is no result"),
    ],
)
def test_flags_that_cannot_work_are_refused(commands, flags, cause):
    commands.write("r.json", published_roster().to_dict())
    _, err = commands.run("solve", commands.write("p.json", roster()), "--runtime", "inline", *flags, code=2)
    assert cause in err


SHIFTS = [f"shift[{who},{day}]" for who, days in {"Eve": [9, 10], "Smith, J": [2, 9, 10, 11]}.items() for day in days]


@pytest.mark.parametrize(
    ("pattern", "places"),
    [
        ("shift", [0, 1, 2, 3, 4, 5]),
        ("shift[Eve,10]", [1]),
        ("shift[*, 2..9]", [0, 2, 3]),
        ("shift[*,..9]", [0, 2, 3]),
        ("shift['Eve',10..]", [1]),
        ("shift[Smith, J,*]", [2, 3, 4, 5]),
    ],
)
def test_a_pattern_goes_by_the_order_of_the_keys(pattern, places):
    assert frozen_by([pattern], SHIFTS, SHIFTS) == [SHIFTS[place] for place in places]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("shfit[*,2]", "did you mean 'shift'"),
        ("shift[*]", "it needs an index, or \\*, for each"),
        ("shift[Eva,*]", "did you mean 'Eve'"),
        ("shift[*,10..2]", "'10' comes after '2'"),
        ("shift[Eve,2]", "matches no variable"),
    ],
)
def test_a_pattern_that_freezes_nothing_is_refused(pattern, cause):
    with pytest.raises(agentnet.InputError, match=cause):
        frozen_by([pattern], SHIFTS, SHIFTS)
