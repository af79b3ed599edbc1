"""CSV files and workbooks."""

import csv
import io
import shutil
import subprocess
import tempfile
from pathlib import Path

import openpyxl
import pytest

import agentnet
from tests.support.pages import FORMS, rota, sheet_problem, shifts_in


def written(problem, name, result=None):
    with tempfile.TemporaryDirectory() as folder:
        agentnet.show(problem, result or agentnet.solve(problem), out=Path(folder, name))
        return Path(folder, name).read_bytes()


def sheet(problem):
    return list(csv.reader(written(problem, "result.csv").decode("utf-8-sig").splitlines()))


def workbook(problem, result=None):
    """Each sheet's rows. A formula would read as None, since nothing has computed it."""
    book = openpyxl.load_workbook(io.BytesIO(written(problem, "result.xlsx", result)), data_only=True)
    return {each.title: [list(row) for row in each.values] for each in book}


def test_two_indices_make_a_table():
    problem = agentnet.Problem()
    shift = problem.add_variables("shift", ["Smith, J", "=A1"], [9, 10], domain=["early", "late"])
    problem.add_agent("ward", utility=[each == ("late" if hour == 9 else "early") for (_, hour), each in shift.items()])
    assert sheet(problem)[-3:] == [["shift", "9", "10"], ["Smith, J", "late", "early"], ["'=A1", "late", "early"]]


def test_owners_of_things_get_bundles():
    problem = agentnet.Problem()
    owner = problem.add_variables("owner", ["boat", "car", "clock"], domain=["p", "q"])
    problem.add_agent("p", utility=(owner["boat"] == "p") + (owner["clock"] == "p"))
    problem.add_agent("q", utility=3 * (owner["car"] == "q"))
    assert sheet(problem) == [["agent", "gets", "utility"], ["p", "boat, clock", "2"], ["q", "car", "3"]]


def test_ticks_list_what_was_chosen():
    problem = agentnet.Problem()
    elected = problem.add_variables("elected", ["A", "B", "C"], domain=[0, 1])
    problem.add_agent("north", utility=elected["A"])
    problem.add_agent("south", utility=elected["C"])
    problem.add_agent("statutes", require=sum(elected) == 2)
    assert sheet(problem)[1:] == [["north", "A", "1"], ["south", "C", "1"], [], ["elected", ""], ["chosen", "A, C"]]


def test_an_agent_gets_the_plain_variables_that_name_it():
    problem, goods = agentnet.Problem(), ["piano", "car", "boat", "clock", "desk"]
    for good in goods:
        problem.add_variable(good, ["elder", "younger"])
    problem.add_agent("elder", utility=[f"{9 if good == 'desk' else 1} * ({good} == 'elder')" for good in goods])
    problem.add_agent("younger", utility=[f"{good} == 'younger'" for good in goods])
    assert [row[:2] for row in sheet(problem)[1:]] == [["younger", "piano, car, boat, clock"], ["elder", "desk"]]


ODD = ["=1+1", "+49 170", "@SUM(A1)", "#N/A", "007"]
LONG = "A very long name for a club, part "


def odd_clubs():
    items = ["=2+2", "Art/Craft: [1]?", f"{LONG}1", f"{LONG}2", "limits"]
    return sheet_problem({name: {item: 1} for name, item in zip(ODD, items)})


def test_a_workbook_has_a_sheet_for_each_item_and_keeps_text_as_text():
    sheets = workbook(odd_clubs())
    assert sorted(row[0] for row in sheets["Who gets what"][1:]) == sorted(ODD)
    assert sheets["=2+2"] == [["Person", "Item"], ["=1+1", "=2+2"]]
    assert sheets["limits"][1] == ["007", "limits"]
    assert sheets["Art Craft   1"][1] == ["+49 170", "Art/Craft: [1]?"]
    assert sorted(rows[1][1] for name, rows in sheets.items() if name.startswith("A very")) == [f"{LONG}1", f"{LONG}2"]


def test_a_mail_merge_has_a_row_for_each_letter():
    people = {"Ada ada@example.org": {"Art": 1, "Band": 3}, "Ben ben@example.org": {"Art": 1, "Band": 2}}
    headings, _, ben = workbook(sheet_problem(people))["Mail merge"]
    assert headings == ["Name", "Email", "Gets", "Outcome", "Reason"]
    assert ben[:4] == ["Ben", "ben@example.org", "Band", "Ben gets Band, their second choice."]
    assert ben[4].startswith("Art was full")
    assert "Ada" not in ben[4]


def test_a_rosters_workbook_lists_each_shift():
    problem = rota(FORMS[0], 3)
    result = agentnet.solve(problem)
    sheets = workbook(problem, result)
    (late,) = [
        name for (name, day), shift in shifts_in(result, FORMS[0]).items() if (day, shift) == ("2027-02-25", "late")
    ]
    assert sheets["late"][1] == ["Thu 25 Feb", late]
    assert sheets["Roster"][-1] == ["Cover: late", 1, 1, 1]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="no LibreOffice on the PATH")
def test_libreoffice_runs_no_name_as_a_formula(tmp_path):
    (tmp_path / "clubs.xlsx").write_bytes(written(odd_clubs(), "clubs.xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "csv", "clubs.xlsx"], cwd=tmp_path, check=True)
    rows = list(csv.reader((tmp_path / "clubs.csv").read_text().splitlines()))
    assert sorted(row[0] for row in rows[1:]) == sorted(ODD)
