"""The forms in which people collect wishes."""

import itertools
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

import agentnet
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.preflib import read_preflib
from agentnet.formats.preferences.sheet import read_wishes
from agentnet.formats.preferences.wishes import Wishes

ORDER = {"Zoë": {"Art": 1, "Law": 2}, "Ida": {"Art": 2, "Law": 1}}


def read(tmp_path, text, **options):
    (tmp_path / "sheet.csv").write_text(text)
    return read_wishes(tmp_path / "sheet.csv", SheetLayout(**options))


@pytest.mark.parametrize(
    ("text", "options", "objective"),
    [
        ("Name (1 = best),Art,Law\nZoë,1,2\nIda,2,1", {}, "min"),
        ("Rank the courses\nName,Art,Law\nZoë,1,2\nIda,2,1", {}, "min"),
        ("Name,Please rank [Art],Please rank [Law],Height\nZoë,1,2,170\nIda,2,1,180", {}, "min"),
        ("Name,Art,Law\nZoë,1st,2nd\nIda,2nd choice,1st choice", {}, "min"),
        ("Name,Art,Law\nZoë,1,2\nIda,2,1", {"order": "ranks"}, "min"),
        ("Name (1 = best),Art,Law\nZoë,1,2\nIda,2,1", {"order": "ratings"}, "max"),
        ("Name (2 = best),Art,Law\nZoë,1,2\nIda,2,1", {}, "max"),
        (
            "Timestamp,Name,First choice,2nd choice\n2026-01-05 10:00,Zoë,Art,Law\n2026-01-05 10:07,Ida,law,ART",
            {},
            "min",
        ),
        ("Name,Choice 2,Choice 1\nZoë,Law,Art\nIda,Art,Law", {}, "min"),
        ("Student,Project,Rank\nZoë,Art,1\nZoë,Law,2\nIda,Law,1\nIda,Art,2", {}, "min"),
        ("Rank,Project,Student\n1,Art,Zoë\n2,Law,ZOË\n1,law.,Ida\n2,Ａｒｔ,Ida", {}, "min"),
        ("```csv\nName (1 = best),Art,Law\nZoë,1,2\nIda,2,1\n```", {}, "min"),
        ("Course,Name,Rating\nArt,Zoë,1\nLaw,Zoë,2\nLaw,Ida,1\nArt,Ida,2", {}, "max"),
        ("Name,Phone,Year,Art,Law\nZoë,5550101,2,1,2\nIda,5550102,3,2,1", {"order": "ratings"}, "max"),
        ("Name,Art,Law,Shoes\nZoë,1,2,38\nIda,2,1,41", {"ignore": ["shoes"], "order": "ranks"}, "min"),
        ("Name,Art,Law\nZoë,Maybe,yes\nIda,Yes,maybe", {}, "max"),
        ("Name,Art,Law\nZoë,meh,Keen\nIda,keen,meh", {"scale": ["Meh", "Keen"]}, "max"),
        ("Course,Zoë,Ida\nArt,1,2\nLaw,2,1", {"transposed": True, "order": "ranks"}, "min"),
    ],
)
def test_each_form_says_the_same(tmp_path, text, options, objective):
    wishes = read(tmp_path, text, **options)
    assert (wishes.people, wishes.objective, wishes.doubts) == (ORDER, objective, [])


@pytest.mark.parametrize(
    "text",
    [
        "Name,Art,Law\nPlaces,2,1\nZoë,1,2\nIda,2,1",
        "Course,Seats,Zoë,Ida\nArt,2,1,2\nLaw,1,2,1",
        "Ida,Zoë,Seats,Course\n2,1,2E+00,Art\n1,2,1.0,Law",
    ],
)
def test_places_are_capacities(tmp_path, text):
    wishes = read(tmp_path, text)
    assert (wishes.people, wishes.capacities) == (ORDER, {"Art": 2, "Law": 1})


def test_a_column_can_be_kept(tmp_path):
    assert read(tmp_path, "Name,Year,Art\nZoë,4,9", keep=["Year"]).people == {"Zoë": {"Year": 4, "Art": 9}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Art,Law\nZoë,5 (top!),2\nIda,,1", r"line 2: 'Zoë' under 'Art': '5 \(top!\)' is not a number"),
        ("Timestamp,Name,Art\n2026-01-05 10:00,Zoë,keen\n2026-01-05 10:07,Ida,meh", "(?s)keen.*--scale"),
        ("Name,Project,Rank\nZoë,Art,1\nZoë,Art,2", "line 3: 'Zoë' rates 'Art' twice"),
        ("Name,Art\nZoë,1\nPlaces,many", "line 3: a capacity"),
    ],
)
def test_a_refusal_names_the_real_cause(tmp_path, text, message):
    with pytest.raises(agentnet.InputError, match=message):
        read(tmp_path, text)


def test_the_command_says_how_it_read_the_sheet(commands):
    commands.write("w.csv", "Name,Phone,Art,Law\nZoë,5550101,1,2\nIda,5550102,2,1\nBo,5550103,,")
    said = "".join(commands.run("import", "preferences", "w.csv", "--out", "p.yaml"))
    expected = ("Zoë", "Ida", "Art", "Law", "higher is better", "'Phone'", "'Bo'", "--ranks")
    assert [word for word in expected if word not in said] == []


def test_formulas_in_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in [["Name", "Art", "Law"], ["Zoë", 9, '=""']]:
        book.active.append(row)
    book.save(tmp_path / "unsaved.xlsx")
    with zipfile.ZipFile(tmp_path / "unsaved.xlsx") as source, zipfile.ZipFile(path, "w") as saved:
        for name in source.namelist():  # as Excel saves an empty result
            saved.writestr(name, source.read(name).replace(b'<c r="C2">', b'<c r="C2" t="str">'))
    assert read_wishes(path).people == {"Zoë": {"Art": 9}}
    book.active["C2"] = ArrayFormula("C2:C2", "=SUM(B2:B2)")
    book.save(path)
    with pytest.raises(agentnet.InputError, match="no saved value"):
        read_wishes(path)


def test_an_empty_preflib_category_keeps_its_number(tmp_path):
    (tmp_path / "bids.cat").write_text("1: {1,2},{},3\n")
    assert read_preflib(tmp_path / "bids.cat", None).people == {"voter 1": {"item 1": 1, "item 2": 1, "item 3": 3}}


def test_several_items_each_agree_with_brute_force():
    people = {
        "p": dict(zip("abcd", (9, 7, 2, 1))),
        "q": dict(zip("abcd", (8, 8, 1, 3))),
        "r": dict(zip("abc", (5, 6, 4))),
    }
    best = max(
        sorted(sum(listed[item] for item in pair) for pair, listed in zip(choice, people.values()))
        for choice in itertools.product(*(itertools.combinations(listed, 2) for listed in people.values()))
        if all(sum(item in pair for pair in choice) <= 2 for item in "abcd")
    )
    problem = allocation_problem(Wishes("", "max", list("abcd"), people), ["2"], each=2)
    assert agentnet.solve(problem).vector == best
