"""Sheets that are read as they are, sheets that get a question, and what organisers add to them."""

import itertools
import os
import pty
import random
import zipfile

import openpyxl
import pandas
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.layout import Question
from agentnet.formats.preferences.wishes import Wishes
from tests.formats.preferences.test_exports import read

RATED = {"Ada": {"Art": 5, "Law": 1}, "Ben": {"Art": 2, "Law": 4}}
RANKED = {"Ada": {"Art": 1, "Law": 2}, "Ben": {"Law": 1, "Art": 2}}
TICKED = {"Ada": {"Mon": 1, "Tue": 1}, "Ben": {"Mon": 1}}
ROWS = [["Name", "Art", "Law"], ["Ada", 5, 1], ["Ben", 2, 4]]
GRID = "Name,Art,Law/Ada,5,1/Ben,2,4"


@pytest.fixture
def sheet(tmp_path):
    def write(text, name="sheet.csv"):
        (tmp_path / name).write_text(text.replace("/", "\n"))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("Name,Art,Law/Ada,1,2/Ben,2,1//Lower numbers are better", RANKED),
        ("Name,Art,Law/Ada,1,2/Ben,2,1//Key/1,favourite/2,least favourite", RANKED),
        ("Name,Art,Law,,Key/Ada,1,2,,1 = best/Ben,2,1", RANKED),
        ("Name,Art,Law/Ada,First,Second/Ben,Second,First", RANKED),
        ("Name,1st,2nd,3rd/Ada,Art,Law,No preference/Ben,Law,Art,-", RANKED),
        (
            "Name,First choice,Why is this your first choice?,Second choice/Ada,Art,fun,Law/Ben,Law,Art is dull,Art",
            RANKED,
        ),
        ("ID,Name,Total points,Rank the projects,How old are you?/1,Ada,0,Art;Law;,12/2,Ben,0,Law;Art;,13", RANKED),
        ('Name,Which shifts can you do?,Hours per week/Ada,"Mon, Tue",20/Ben,Mon,35', TICKED),
        ("Name,Mon,Tue/Ada,1,1/Ben,1,0", TICKED),
        ("Name,Mon,Tue/Ada,Mon,Tue/Ben,Mon,", TICKED),
        ("Name,Mon,Tue,Count/Ada,x,X,2/Ben,x,,1/Total,2,1", TICKED),
        ("Name,Group,Choice/Ada,7A,Mon/Ada,7A,Tue/Ben,7B,Mon/Cy,7B,Not answered yet", TICKED),
        ("Response,Full name,Q01_Pick->Art,Q01_Pick->Law/41,Ada,5,1/42,Ben,2,4", RATED),
        (f"{GRID}/Average,3.5,2.5", RATED),
        ('Name,Art,Law,Which languages do you speak?/Ada,5,1,"Polish, Thai"/Ben,2,4,Thai', RATED),
        ("Name,Mon,,Tue/,am,pm,am/Ada,x,,x/Ben,,x,", {"Ada": {"Mon am": 1, "Tue am": 1}, "Ben": {"Mon pm": 1}}),
        (
            "Open day//,May 2026/,Mon 4,,Tue 5/,9:00,14:00,9:00/Ada,OK,(OK),/Ben,,,OK/Count,1:0:1,0:1:1,1:0:1",
            {"Ada": {"May 2026 Mon 4 9:00": 2, "May 2026 Mon 4 14:00": 1}, "Ben": {"May 2026 Tue 5 9:00": 2}},
        ),
        ("Art,Law/7,1/7,4", {"line 2": {"Art": 7, "Law": 1}, "line 3": {"Art": 7, "Law": 4}}),
        ("Art,Law/yes,no/no,yes", {"line 2": {"Art": 2}, "line 3": {"Law": 2}}),
        ("Matrikel,Art,Law/20231187,5,1", {"20231187": RATED["Ada"]}),
        ("Name,Art,Law/Ada,5,1/Max,2,2/Ben,2,4", RATED | {"Max": {"Art": 2, "Law": 2}}),
        (
            "Name,1st,2nd/Ada,Group A,Mon am/Ben,Group B,Mon pm",
            {"Ada": {"Group A": 1, "Mon am": 2}, "Ben": {"Group B": 1, "Mon pm": 2}},
        ),
    ],
)
def test_a_sheet_with_one_plausible_layout_is_read(sheet, text, people):
    wishes = read(sheet(text), "")
    assert wishes.people == people == read(sheet(text), wishes.flags).people


@pytest.mark.parametrize(
    ("text", "advice", "people"),
    [
        ("Name,Art,Law,Gym/Ada,1,2,0/Ben,2,1,0", "--ranks --unacceptable 0", RANKED),
        ("Rank them/Name,Art,Law,Gym/Ada,1,2,99/Ben,2,1,99", "--unacceptable 99 --ranks", RANKED),
        ("Name,Art,Law/Ada,1,2/Ben,2,1//1 = Erstwunsch", "--ranks", RANKED),
        ("Name,Erstwunsch,Zweitwunsch/Ada,Art,Law/Ben,Law,Art", "--choices Erstwunsch --choices Zweitwunsch", RANKED),
        ("Name,Top pick,Backup/Ada,Art,Law/Ben,Law,Art", "--choices 'Top pick' --choices Backup", RANKED),
        ('Name,Top two/Ada,"Art, Law"/Ben,"Law, Art"/Cy,Gym', "--ranks", RANKED | {"Cy": {"Gym": 1}}),
        ("Name,1st,2nd/Ada,Art,Law/Ben,Law,Arts", "--same Arts=Art", RANKED),
        ("Name,1st,2nd/Ada,Art,Law/Ben,Law,Art/Cy,not Art,", "--unacceptable 'not Art'", RANKED),
        ("Name,Email,1st,2nd/A. Ash,a@x.org,Law,/Ben,b@x.org,Law,Art/Ada,A@x.org,Art,Law", "--latest", RANKED),
        ("Name,Email,1st,2nd/Ada,mum@x.org,Art,Law/Ben,mum@x.org,Law,Art", "--identity none", RANKED),
        ("Tutor's name,Writer,1st,2nd/Ms Oak,Ada,Art,Law/Mr Pine,Ben,Law,Art", "--person Writer", RANKED),
        ("Name,Rate [Art],Rate [Law],Skill [Python],Skill [Maths]/Ada,5,1,3,3/Ben,2,4,1,5", "--question Rate", RATED),
        ("Name,Art,Law,Hours per week/Ada,5,1,4/Ben,2,4,2", "--ignore 'Hours per week'", RATED),
        (
            'Name,Which can you do?/Ada,"Mon, 7 Sep, Mon, 14 Sep"/Ben,"Mon, 7 Sep"',
            "--keep 'Mon, 14 Sep' --keep 'Mon, 7 Sep'",
            {"Ada": {"Mon, 7 Sep": 1, "Mon, 14 Sep": 1}, "Ben": {"Mon, 7 Sep": 1}},
        ),
        ("Project,Ada,Ben/Art,5,2/Law,1,4", "--transposed", RATED),
        (
            "Name,Art,Law,Skill [C],Skill [R]/Ada,5,1,3,3/Ben,2,4,1,5",
            "--ignore 'Skill [C]' --ignore 'Skill [R]'",
            RATED,
        ),
        (f"{GRID}/,1,3", "--numbered", RATED | {"line 4": {"Art": 1, "Law": 3}}),
        ("Name,Art,Law/Ada,5 - Love it,1/Ben,2,4", "--same '5 - Love it=5'", RATED),
        (f"{GRID}/Max,2,2", "--capacity-from Max", RATED),
        (f"{GRID}/Room,12,14", "--skip Room", RATED),
        ("Art,Law/5,1/2,4", "--numbered", {"line 2": RATED["Ada"], "line 3": RATED["Ben"]}),
        ("Name,Mon,Tue,Wed,Car/Ada,x,x,,x/Ben,x,,,", "--ignore Car", TICKED),
        ("Name,Mon,Tue,Do you have a car?/Ada,x,x,x/Ben,x,,", "--ignore 'Do you have a car?'", TICKED),
        ("Name,Which days can you not do?/Ada,/Ben,Tue/Cy,Mon;Tue", "--ticks --inverted", TICKED),
        ("Mark when you cannot come/Name,Mon,Tue/Ada,,/Ben,,x", "--inverted", TICKED),
        (
            'Name,Which can you do?/Ada,"Art, design, Law"/Ben,"Art, design"',
            "--keep 'Art, design'",
            {"Ada": {"Art, design": 1, "Law": 1}, "Ben": {"Art, design": 1}},
        ),
    ],
)
def test_a_doubt_gets_a_question_whose_advice_works(sheet, text, advice, people):
    with pytest.raises(Question) as asked:
        read(sheet(text), "")
    assert sorted(advice.split()) in [sorted(each.flags().split()) for each in asked.value.answers]
    assert read(sheet(text), advice).people == people


def test_no_on_a_scale_is_a_refusal_unless_a_flag_says_otherwise(sheet):
    file, scale = (
        sheet('Name,Mon,Tue/Ada,No,"Yes, gladly"/Ben,Under reserve,NO'),
        """--scale 'No,Under reserve,"Yes, gladly"'""",
    )
    assert read(file, scale).people == {"Ada": {"Tue": 3}, "Ben": {"Mon": 2}}
    assert read(file, f"{scale} --acceptable no").people["Ada"] == {"Mon": 1, "Tue": 3}


@pytest.mark.parametrize("times", [("2026-09-02 09:00", "2026-09-01 17:00"), ("13.9.2026 9:00:00", "2.9.2026 9:00:00")])
def test_the_latest_answer_goes_by_its_time_and_not_by_its_row(sheet, times):
    text = "Timestamp,Name,1st/{},Ada,Art/{},ada,Law".format(*times)
    assert read(sheet(text), "--latest").people == {"Ada": {"Art": 1}}


@pytest.mark.parametrize(
    "text",
    [
        f"{GRID}/Max group size,3,4/Minimum,2,",
        "Name,Art (2-3 places),Law (max 4)/Ada,5,1/Ben,2,4",
        "Project,Ada,Ben,Spaces available,Minimum/Art,5,2,3,2/Law,1,4,4,",
        "Name,Project,Rating,Places,Minimum/Ada,Art,5,3,2/Ada,Law,1,4,/Ben,Art,2,3,2/Ben,Law,4,4,",
    ],
)
def test_limits_in_the_sheet(sheet, text):
    wishes = read(sheet(text), "")
    assert (wishes.people, wishes.capacities, wishes.minimums) == (RATED, {"Art": 3, "Law": 4}, {"Art": 2})


@pytest.mark.parametrize("text", ["Club,Room,Places/art,12,3/Law,14,4/Zoo,1,1", "Art,3/Law,4", ",Art,Law/Seats,3,4"])
def test_capacities_in_another_file(sheet, text):
    assert read(sheet(GRID), f"--capacities {sheet(text, 'places.csv')}").capacities == {"Art": 3, "Law": 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Art,3/Laws,4", "places.csv, line 2: 'Laws' is nearly 'Law'"),
        ("Art,3/Zoo,4", "no places for 'Law'"),
        ("Art,3/Law,some", "places.csv, line 2: a capacity is a whole number"),
        ("Club,Room,Size/Art,12,3/Law,14,4", "head them Capacity"),
    ],
)
def test_a_slip_among_the_capacities_is_named(sheet, text, message):
    with pytest.raises(agentnet.InputError, match=message):
        read(sheet(GRID), f"--capacities {sheet(text, 'places.csv')}")


def test_a_workbook_with_a_sheet_of_capacities_serves_a_problem_file_too(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"2026": ROWS, "Capacities": [["Club", "Places"], ["Art", 3], ["Law", 4]]}.items():
        page = book.create_sheet(title)
        list(map(page.append, rows))
    book.save(path := tmp_path / "clubs.xlsx")
    with pytest.raises(Question, match="--sheet 2026 --capacities Capacities"):
        read(path, "")
    assert read(path, "--capacities capacities").capacities == {"Art": 3, "Law": 4}
    text = "format: agentnet/1\ndata: {r: {file: clubs.xlsx, sheet: 2026}}\nvariables: {x: [Art, Law]}\n"
    (tmp_path / "p.yaml").write_text(text + "agents: {Ben: {utility: \"r['Ben'][x]\"}}")
    assert agentnet.solve(tmp_path / "p.yaml").utilities == {"Ben": 4}


def test_other_kinds_of_file(tmp_path, sheet):
    page = (book := xlwt.Workbook()).add_sheet("Wishes")
    for (row, cells), column in itertools.product(enumerate(ROWS), range(3)):
        page.write(row + 1, column, cells[column])
    book.save(tmp_path / "old.xls")
    pandas.DataFrame(ROWS).to_excel(tmp_path / "calc.ods", header=False, index=False)
    with zipfile.ZipFile(tmp_path / "form.csv.zip", "w") as archive:
        archive.write(sheet(GRID), "Form.csv")
        archive.writestr("__MACOSX/._Form.csv", b"\0\5")
    for name in ("old.xls", "calc.ods", "form.csv.zip"):
        path = tmp_path / name
        assert read(path, "").people == RATED
        path.write_bytes(path.read_bytes()[:100])
        with pytest.raises(agentnet.InputError, match="cannot read this as"):
            read(path, "")


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_least_group_sizes_agree_with_brute_force(seed):
    chance, items = random.Random(seed), list("abc")
    people = {
        f"p{n}": {item: chance.randint(1, 4) for item in chance.sample(items, chance.randint(1, 3))} for n in range(5)
    }
    least, nothing = (
        {item: chance.randint(1, 3) for item in items},
        min(min(each.values()) for each in people.values()) - 1,
    )
    best = max(
        sorted(listed.get(item, nothing) for item, listed in zip(choice, people.values()))
        for choice in itertools.product(*([*listed, None] for listed in people.values()))
        if all(choice.count(item) in (0, *range(least[item], 4)) for item in items)
    )
    flags = [f"{item}={count}" for item, count in least.items()]
    assert (
        agentnet.solve(allocation_problem(Wishes("", "max", items, people), ["3"], minimum_flags=flags)).vector == best
    )


def test_on_a_terminal_it_asks_and_then_gives_the_flags(commands):
    file = commands.write("w.csv", "Name,Art,Law,Gym\nAda,Keen,Meh,\nBen,Meh,Meh,Keen\n")
    ours, theirs = pty.openpty()
    process = commands.start("import", "preferences", file, "--out", "p.yaml", stdin=theirs, stderr=theirs)
    os.write(ours, b"7\n1\nKeen\nmeh, keen\n")
    assert process.wait() == 0
    said = os.read(ours, 10_000).decode()
    list(map(os.close, (ours, theirs)))
    assert "For example, Ada: Art, then Law; not Gym." in said
    assert "These flags repeat this reading: --person Name --scale meh,keen" in said
    assert "--scale" in commands.run("import", "preferences", file, code=2)[1]
