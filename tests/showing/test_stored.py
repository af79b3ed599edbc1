"""`show`, `verify` and `draw`: a stored result is written as it is, and called optimal only once that is checked."""

import json
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.explaining.test_verdicts import decisions
from tests.support import oracle
from tests.support.pages import Page
from tests.support.samples import HEATING, ROOT, mixed_document

PANEL = ROOT / "examples/panel.yaml"


def with_decision(result, assignment, utilities):
    vector = sorted(utilities.values(), reverse=result.objective == "min")
    return replace(result, assignment=assignment, utilities=utilities, vector=vector, total=round(sum(vector), 9))


def unfair(**fields):
    """Allowed, and honest about its utilities."""
    assignment = {"ground_heat": 2, "middle_heat": 1, "attic_heat": 3}
    utilities = {"ground floor": 20, "middle floor": 15, "attic": 16}
    return replace(with_decision(agentnet.solve(HEATING), assignment, utilities), **fields)


def is_verified(problem, result):
    try:
        agentnet.verify(problem, result)
    except agentnet.InputError:
        return False
    return True


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["leximin", "sum", "maximin", "maximin-sum"]))
def test_verify_accepts_just_what_brute_force_calls_optimal(seed, criterion):
    document = mixed_document(seed, most_variables=4)
    problem = problem_from(document)
    result = agentnet.solve(problem, criterion=criterion)
    allowed = list(decisions(document))
    assert is_verified(problem, result) == bool(allowed)
    for assignment, exact in random.Random(seed).sample(allowed, min(3, len(allowed))):
        other = with_decision(result, assignment, oracle.utilities(document, assignment))
        merit = oracle.merit(sorted(oracle.sign(document) * each for each in exact.values()), criterion)
        assert is_verified(problem, other) == (merit == oracle.optimum(document, criterion))
        assert is_verified(problem, replace(other, status="feasible", proven=0))


def test_a_stopped_run_is_held_to_what_it_says_is_proven():
    assert is_verified(HEATING, replace(agentnet.solve(HEATING), status="feasible", proven=2))
    with pytest.raises(agentnet.InputError, match="number 1 from the worst can be better"):
        agentnet.verify(HEATING, unfair(status="feasible", proven=1))


def test_the_command_exits_1_with_the_reason(commands):
    honest = agentnet.solve(HEATING).to_dict()
    assert commands.run("verify", HEATING, commands.write("r.json", honest))[0].startswith("Verified: leximin-optimal")
    for edited, reason in [
        (unfair().to_dict(), "the decision is not optimal"),
        (honest | {"total": 60}, "add up to 50, and not to 60"),
        (unfair().to_dict() | {"assignment": {"ground_heat": 2, "middle_heat": 1, "attic_heat": 3.5}}, "cannot be 3.5"),
    ]:
        assert reason in commands.run("verify", HEATING, commands.write("r.json", edited), code=1)[1]


def test_a_broken_requirement_is_quoted():
    greedy = {"ground_heat": 4, "middle_heat": 4, "attic_heat": 4}
    result = with_decision(agentnet.solve(HEATING), greedy, {"ground floor": 28, "middle floor": 24, "attic": 18})
    with pytest.raises(agentnet.InputError, match=r"attic_heat <= 6` \(boiler, line 17\)"):
        agentnet.verify(HEATING, result)


def test_a_lottery_that_was_cut_down_is_drawn_but_not_called_optimal(commands):
    fair = agentnet.solve(PANEL, lottery=True)
    assert agentnet.draw(PANEL, fair, "4 8 15").status == "optimal"
    assert is_verified(PANEL, fair)
    cut = replace(fair, lottery=[{"probability": 1, "assignment": fair.assignment}], expected=fair.utilities)
    assert not is_verified(PANEL, cut)
    assert agentnet.draw(PANEL, cut, "4 8 15").status == "feasible"
    out, err = commands.run("draw", PANEL, commands.write("cut.json", cut.to_dict()), "4 8 15", "--handout", "out")
    assert "optimal" not in out
    assert "the lottery is not the fairest" in err
    assert "as good as possible" not in Page(commands.folder / "out/notice.html").text


def test_chances_that_were_left_out_are_worked_out():
    fair = agentnet.solve(PANEL, lottery=True)
    flattering = replace(fair, expected={"V09": fair.expected["V09"]})
    assert agentnet.draw(PANEL, flattering, "x").expected == pytest.approx(fair.expected)


def test_a_lotterys_decision_must_be_the_one_that_was_drawn():
    fair = agentnet.solve(PANEL, lottery=True, draw="a")
    other = next(each for text in "bcdefg" if (each := agentnet.draw(PANEL, fair, text)).assignment != fair.assignment)
    with pytest.raises(agentnet.InputError, match="not the one that its draw picks"):
        agentnet.verify(PANEL, replace(other, draw="a"))


def test_show_writes_what_solve_wrote(commands):
    outputs = ["--out", "a.json", "--out", "a.csv", "--report", "a.html"]
    commands.run("solve", ROOT / "examples/outage.yaml", "--runtime", "inline", *outputs)
    out, _ = commands.run("show", ROOT / "examples/outage.yaml", "a.json", "--out", "b.csv")
    assert "optimal" not in out
    agentnet.show(
        ROOT / "examples/outage.yaml",
        commands.folder / "a.json",
        report=commands.folder / "b.html",
        out=commands.folder / "b.json",
    )
    for ending in ("json", "csv", "html"):
        assert (commands.folder / f"a.{ending}").read_text() == (commands.folder / f"b.{ending}").read_text()


@pytest.mark.parametrize("status", ["optimal", "feasible"])
def test_pages_of_an_unfair_decision_claim_nothing(status, tmp_path):
    agentnet.show(HEATING, unfair(status=status, proven=0), handout=tmp_path, out=tmp_path / "r.json")
    page = Page(tmp_path / "each/middle floor.html")
    assert page.lead == "middle floor gets middle_heat = 1, for a utility of 15."
    assert "not proven" in page.text
    assert "as well off as possible" not in page.text
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "feasible"


def test_show_refuses_a_result_of_another_problem(tmp_path):
    with pytest.raises(agentnet.InputError, match="for another problem"):
        agentnet.show(PANEL, agentnet.solve(HEATING), out=tmp_path / "r.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("destinations", "cause"),
    [
        ({"out": "a.ods"}, "not .ods"),
        ({"out": "a.PDF"}, "--report writes a page"),
        ({"out": "a.ics"}, "a calendar needs shifts by person and date"),
        ({"out": ["a.csv", "./a.csv"]}, "given twice"),
        ({"report": "a.pdf"}, "a browser can print that"),
        ({"handout": "pages.html"}, "takes a folder"),
        ({"handout": "pages", "changed_only": True}, "needs a revision"),
        ({}, "say where"),
    ],
)
def test_a_destination_that_cannot_be_served_is_refused(destinations, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.show(HEATING, agentnet.solve(HEATING), **destinations)
    assert not list(tmp_path.iterdir())


def test_no_command_drops_an_output(commands):
    commands.run("generate", "random", "--out", "a.yaml", "--out", "a.json")
    assert agentnet.load(commands.folder / "a.yaml").agents == agentnet.load(commands.folder / "a.json").agents
    assert "not as .xlsx" in commands.run("generate", "random", "--out", "a.xlsx", code=2)[1]
    assert "only one" in commands.run("split", "a.yaml", "--out", "one", "--out", "two", code=2)[1]


def test_the_problems_data_is_never_overwritten(commands):
    for name in ("panel.yaml", "volunteers.csv"):
        commands.write(name, (ROOT / "examples" / name).read_text())
    assert "overwrite the input" in commands.run("solve", "panel.yaml", "--out", "volunteers.csv", code=2)[1]


def test_a_lottery_that_lists_its_own_past_says_so(caplog):
    first = agentnet.solve(PANEL, lottery=True)
    agentnet.draw(PANEL, agentnet.solve(PANEL, lottery=True, after=first), "x")
    assert "goes by the earlier results that it lists itself" in caplog.text
