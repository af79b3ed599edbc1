"""`import pabulib`, and the comparison with most votes first."""

import re
from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from tests.support.samples import ROOT

TOWN = (ROOT / "examples/town.pb").read_text()


@pytest.fixture(scope="module")
def budget(tmp_path_factory):
    def imported(text, **flags):
        path = tmp_path_factory.mktemp("budget") / "town.pb"
        path.write_text(text)
        return agentnet.import_pabulib(path, **flags)

    return imported


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(["approval", "cumulative", "scoring", "ordinal"]), st.booleans())
def test_each_type_of_vote_gives_the_optimum_of_trying_every_set(budget, seed, vote_type, by_cost):
    chance = Random(seed)
    costs = {f"p{number}": chance.randint(1, 9) for number in range(5)}
    votes = [chance.sample(list(costs), chance.randint(0 if voter else 1, 3)) for voter in range(6)]
    points = [[chance.randint(1, 5) for _ in vote] for vote in votes]
    lines = ["META", "key;value", "budget;12", f"vote_type;{vote_type}", "PROJECTS", "cost;project_id"]
    lines += [f"{cost};{project}" for project, cost in costs.items()]
    lines += ["VOTES", "points;vote;voter_id"]
    lines += [f"{','.join(map(str, points[n]))};{','.join(vote)};{n}" for n, vote in enumerate(votes)]

    def worth(voter, project):
        place = votes[voter].index(project)
        by_type = {"approval": 1, "ordinal": len(votes[voter]) - place}
        return costs[project] if by_cost else by_type.get(vote_type, points[voter][place])

    sets = [each for size in range(6) for each in combinations(costs, size) if sum(map(costs.get, each)) <= 12]
    best = max(sorted(sum(worth(n, p) for p in vote if p in funded) for n, vote in enumerate(votes)) for funded in sets)
    assert agentnet.solve(budget("\n".join(lines), by_cost=by_cost)).vector == best


def test_the_report_has_the_usual_rule_beside_the_decision_and_pages_name_the_projects(budget, tmp_path):
    agentnet.save(budget(TOWN.replace("Fountain", '"<b>Fountain; big"')), tmp_path / "saved.yaml")
    result = agentnet.solve(tmp_path / "saved.yaml")
    agentnet.show(tmp_path / "saved.yaml", result, report=tmp_path / "report.html", handout=tmp_path)
    report = (tmp_path / "report.html").read_text()
    words = " ".join(re.sub("<[^>]+>", " ", report).split())
    # Square (7 votes) and bandstand (6) leave 10,000. That fits only the fountain, which comes last.
    assert "Get nothing 0 5" in words
    assert "Spent 95,000 100,000" in words
    assert "&lt;b&gt;Fountain; big" in report
    assert "voter 8 gets Village bus stop" in (tmp_path / "each/voter 8.html").read_text()
    assert "voter" not in (tmp_path / "notice.html").read_text()


def test_spare_money_does_not_go_to_a_project_without_votes(budget, caplog):
    problem = budget(TOWN.replace("VOTES", "6;1;Statue\nVOTES"))
    assert "funded[6]" not in problem.variables
    assert "of the projects, '6' (no votes)" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("12;5\n", "", "num_votes is 12, but the file has 11"),
        ("PROJECTS", "budget_per_category;50000,50000\nPROJECTS", "the budgets by category are not kept"),
    ],
)
def test_what_may_change_the_outcome_is_warned_of(old, new, warning, budget, caplog):
    budget(TOWN.replace(old, new))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("budget;100000\n", "", "line 1: the section META has no 'budget'"),
        ("budget;100000", "budget;100,000", "line 6: the budget must be a plain number"),
        ("approval", "knapsack", "line 7: the vote_type 'knapsack' is none of"),
        ("approval", "cumulative", "line 16: the section VOTES needs one column 'points'"),
        ("2;40000", "1;40000", "line 11: two projects have the project_id '1'"),
        ("2;40000", "2;-4", "line 11: the cost of project 2 must be"),
        ("Bandstand", "Band;stand", "line 11: this row has 4 cells under 3 headings"),
        ("Bandstand", '"Bandstand', "line 11: .* a quotation mark is not closed"),
        ("12;5", "12;9", "line 28: voter 12 votes for '9', which is no project_id"),
        ("12;5", "12;5,5", "line 28: voter 12 lists the project 5 twice"),
        ("12;5", "11;5", "line 28: two voters have the voter_id '11'"),
        ("META\n", "", "line 1: this is no Pabulib file"),
    ],
)
def test_a_fault_names_its_line(old, new, cause, budget):
    with pytest.raises(agentnet.InputError, match=f"town.pb, {cause}"):
        budget(TOWN.replace(old, new))
