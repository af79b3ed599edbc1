import csv
import itertools
import random

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.secret.outlines import outline_of
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.preflib import read_preflib
from agentnet.formats.preferences.sheet import read_wishes
from agentnet.formats.preferences.wishes import Wishes
from agentnet.model.problem import parts_of

CLEAN = "Name,Mon,Tue\nZoë,9,8.5\nIda,,7\n"
PEOPLE = {"Zoë": {"Mon": 9, "Tue": 8.5}, "Ida": {"Tue": 7}}


def ratings(tmp_path, content, decimal=None):
    (tmp_path / "sheet.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_wishes(tmp_path / "sheet.csv", SheetLayout(decimal=decimal))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        "Name;Mon;Tue\r\nZoë;9;8,5\r\nIda;;7\r\n;;\r\n",
        "Timestamp,ID,Your name,Mon,Tue,Remarks\n2026-01-05 10:00,1,Zoë,9,8.5,thanks\n2026-01-05 10:07,2,Ida,,7,\n",
        "sep=;\nName;Mon;Tue\nZoë;9;8,50\nIda;;7",
        "Name\tMon\tTue\nZoë\t9\t8,5\nIda\t\t7\n",
        'Wishes, autumn; final\n\n"Name" , Mon ,Tue,\n\n Zoë\u00a0, 9,"8,5",\nIda, ,7.0,\n',
        ",Rota,,\n,Exported,2026-01-05,\n,,Mon,Tue\n,Zoë,9,8.5\n,Ida,,7\n",
    ],
)
def test_sheets_as_people_save_them(tmp_path, content):
    assert ratings(tmp_path, content).people == PEOPLE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name;Mon\nZoë;1.234\n", r"line 2: 'Zoë' under 'Mon': '1.234' may be 1.234 or 1234; pass --decimal"),
        (CLEAN + "Bo,n/a,1\n", "line 4: 'Bo' under 'Mon': 'n/a' is not a number"),
        (CLEAN + "Ida,1,1\n", "two rows are named 'Ida'"),
        (CLEAN + "Total,9,14\n", "summary"),
        (CLEAN + ",1,1\n", "a row has values but no name"),
        (CLEAN + "Bo,1,2,3\n", "a column has values but no name"),
        (CLEAN + '"Bo,1,2\nCy,1,2\n', "line 4: .*quotation mark"),
        (CLEAN.replace("Tue", "Mon"), "two columns"),
        ("Zoë,9,8\nIda,1,7\n", "add a header"),
        ("Name,Mon\n", "no people"),
        ("Zoë\nIda\n", "one column"),
        ("", "empty"),
        ("Name,Mon\nДарья,1\n".encode("cp1251"), "line 2: .*--encoding"),
        (b"PK\x03\x04junk", "xlsx"),
    ],
)
def test_an_ambiguous_sheet_names_the_cause(tmp_path, content, message):
    with pytest.raises(agentnet.InputError, match=message):
        ratings(tmp_path, content)


def test_other_cells_or_a_flag_settle_the_decimal_mark(tmp_path):
    assert ratings(tmp_path, "Name;A;B\nZoë;1.234;0,5\n").people["Zoë"] == {"A": 1234, "B": 0.5}
    assert ratings(tmp_path, "Name;A\nZoë;1.234\n", ".").people["Zoë"] == {"A": 1.234}


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in [["Rota"], [], ["Name", "Mon", "Tue"], ["Zoë ", 9, "8,5"], ["Ida", None, 7]]:
        book.active.append(row)
    book.save(path)
    assert read_wishes(path).people == PEOPLE
    book.create_sheet("Read me").append(["Rate from 1 to 10."])
    book.save(path)
    assert read_wishes(path).people == PEOPLE
    book.create_sheet("Sums").append(["Name", 1, "=1+1"])
    book.save(path)
    assert read_wishes(path, SheetLayout(sheet="Sheet")).people == PEOPLE
    for sheet, message in [
        (None, "choose one with --sheet"),
        ("Sums", "no saved value"),
        ("Sum", "did you mean 'Sums'"),
    ]:
        with pytest.raises(agentnet.InputError, match=message):
            read_wishes(path, SheetLayout(sheet=sheet))


def test_preflib_ranks_ties_and_counts(tmp_path):
    path = tmp_path / "wishes.toi"
    path.write_text("# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: Tea\n2: 1, {2, 3}, 4\n1: 3\n")
    ranks = {"Tea": 1, "item 2": 2, "item 3": 2, "item 4": 3}
    assert read_preflib(path, None).people == {"voter 1": ranks, "voter 2": ranks, "voter 3": {"item 3": 1}}
    for text, message in [
        ("1: 1,1", "twice"),
        ("1: 1 2", "line 1: cannot read"),
        ("# NUMBER VOTERS: 2\n1: 1", "complete"),
    ]:
        path.write_text(text)
        with pytest.raises(agentnet.InputError, match=message):
            read_preflib(path, None)


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from(["auto", "prune"]))
def test_allocations_agree_with_brute_force(seed, algorithm):
    chance, items = random.Random(seed), ["a", "b", "nothing", "p0"]
    people = {
        f"p{n}": {item: chance.randint(1, 4) for item in chance.sample(items, chance.randint(1, 4))} for n in range(5)
    }
    capacity = chance.choice([1, 1, 2])
    unserved = min(value for listed in people.values() for value in listed.values()) - 1
    best = max(
        sorted(listed.get(item, unserved) for item, listed in zip(choice, people.values()))
        for choice in itertools.product(*([*listed, None] for listed in people.values()))
        if all(choice.count(item) <= (0 if item == "a" else capacity) for item in items)
    )
    problem = allocation_problem(Wishes("", "max", items, people), [str(capacity), "a=0"])
    assert agentnet.solve(problem, algorithm=algorithm).vector == best


def test_a_year_of_projects_agrees_with_min_cost_flow():
    chance, items, people = random.Random(2), [f"project {n}" for n in range(90)], {}
    for number in range(40):
        picks = dict.fromkeys(chance.choices(items, [1 / (10 + n) for n in range(90)], k=12))
        people[f"student {number}"] = dict(zip(picks, range(1, 6)))
    network = nx.DiGraph((item, "end", {"capacity": 1}) for item in items)
    for person, ranks in people.items():
        network.add_edge("start", person, capacity=1)
        network.add_edges_from((person, item, {"weight": 50**rank}) for item, rank in ranks.items())
    flow = nx.max_flow_min_cost(network, "start", "end")
    expected = sorted(
        (rank for person in people for item, rank in people[person].items() if flow[person][item]), reverse=True
    )
    assert agentnet.solve(allocation_problem(Wishes("", "min", items, people))).vector == expected


def test_who_gets_what_is_safe_to_open(commands):
    commands.write("w.csv", "Name,@Mon,Tue\n=1+1,9,-2\nIda,8,\nBo,1,1\nCapacity,1,2\n")
    commands.run("import", "preferences", "w.csv", "--out", "p.yaml")
    commands.run("solve", "p.yaml", "--runtime", "inline", "--out", "result.csv")
    rows = list(csv.reader((commands.folder / "result.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["agent", "gets", "utility"], ["'=1+1", "Tue", "-2"], ["Bo", "Tue", "1"], ["Ida", "'@Mon", "8"]]
    assert "agentnet import preferences" in commands.run("solve", "w.csv", code=2)[1]


@pytest.mark.parametrize("each", [1, 2])
@pytest.mark.slow
def test_nothing_that_is_public_tells_of_a_wish(each, commands):
    outlines = []
    for rows in ("Ada,5,1,,2\nBen,1,,5,2\nCy,2,4,1,", "Ada,,2,5,1\nBen,4,3,2,1\nCy,,1,2,5"):
        sheet = commands.write("wishes.csv", f"Name,Art,Chess,Drama,Judo\n{rows}")
        commands.run("import", "preferences", sheet, "--each", each, "--capacity", each, "--out", "p.yaml")
        commands.run(
            "import", "preferences", sheet, "--each", each, "--capacity", each, "--no-neutral", "--out", "q.yaml"
        )
        problem = agentnet.load(commands.folder / "p.yaml")
        outlines.append(list(map(outline_of, parts_of(problem))))
        assert agentnet.solve(problem, disclose="secret").vector == agentnet.solve(commands.folder / "q.yaml").vector
    assert outlines[0] == outlines[1]
