"""`import panel`."""

import json
from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import agentnet

PEOPLE = "id,sex,age\na,f,young\nb,f,old\nc,f,old\nd,m,young\ne,m,old\nf,f,young\n"
QUOTAS = "category,feature,min,max\nsex,f,1,1\nsex,m,1,1\nage,young,1,1\nage,old,1,1\n"
CHANCES = [0.25, 0.25, 0.25, 0.5, 0.5, 0.25]  # the two men share a seat, and the four women the other


@pytest.fixture
def panel(tmp_path):
    def imported(people=PEOPLE, quotas=QUOTAS, seats=2, **flags):
        (tmp_path / "people.csv").write_text(people)
        (tmp_path / "quotas.csv").write_text(quotas)
        return agentnet.import_panel(tmp_path / "people.csv", tmp_path / "quotas.csv", seats, **flags)

    return imported


def chances(problem):
    return list(agentnet.solve(problem, lottery=True).expected.values())


@pytest.mark.parametrize(
    "quotas",
    [
        QUOTAS,
        QUOTAS.replace("category,feature", "category,name"),
        QUOTAS.replace("category,feature", "feature,value"),
        "Quotas for 2027\n\nTrait;Group;Min;Max\nSex;F;1;1\n;M;1;1\nAge;young;1;\n;old;1;\n",
        "feature,suggest min,max,min,category\nf,9,1,1,sex\nm,9,1,1,sex\nyoung,9,1,1,age\nold,9,1,1,age\n",
    ],
)
def test_each_form_of_quotas_gives_the_same_chances(quotas, panel):
    assert chances(panel(quotas=quotas)) == pytest.approx(CHANCES, abs=1e-6)


def test_volunteers_without_names_are_known_by_their_lines(panel):
    problem = panel("".join(line[line.index(",") + 1 :] for line in PEOPLE.splitlines(keepends=True)))
    assert problem.agents[:2] == ["line 2", "line 3"]
    assert chances(problem) == pytest.approx(CHANCES, abs=1e-6)


def best_lowest_chance(panels, size):
    """By one linear program over all the panels, whose last column is that chance."""
    is_on = np.array([[person in each for each in panels] for person in range(size)], float)
    goal = [0] * len(panels) + [-1]
    below = np.hstack([-is_on, np.ones((size, 1))])
    return -linprog(goal, below, np.zeros(size), [[1] * len(panels) + [0]], [1]).fun


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_every_panel_keeps_quotas_and_households_and_the_lowest_chance_is_the_best(seed):
    chance = Random(seed)
    ages = [chance.choice(["young", "old"]) for _ in range(8)]
    homes = [chance.choice(["1 Elm St", "1 ELM ST.", "11 Elm St", "Flat 1, 1 Elm St", "", ""]) for _ in ages]
    least = chance.randint(0, 2)
    people = pd.DataFrame({"age": ages, "home": homes}, index=pd.RangeIndex(8, name="id"))
    quotas = pd.DataFrame({"category": "age", "feature": ["young", "old"], "min": [least, 1], "max": [2, 3]})

    def is_allowed(chosen):
        shared = Counter(homes[each].upper().rstrip(".") for each in chosen if homes[each])
        return least <= sum(ages[each] == "young" for each in chosen) <= 2 and set(shared.values()) <= {1}

    allowed = list(filter(is_allowed, combinations(range(8), 3)))
    result = agentnet.solve(agentnet.import_panel(people, quotas, 3, household="home"), lottery=True)
    assert (result.status == "optimal") == bool(allowed)
    for ticket in result.lottery:
        assert tuple(each for each in range(8) if ticket["assignment"][f"chosen[{each}]"]) in allowed
    if allowed:
        assert min(result.expected.values()) == pytest.approx(best_lowest_chance(allowed, 8), abs=1e-6)


@pytest.mark.parametrize(
    ("quotas", "seats", "moves"),
    [
        ("sex,f,0,1\nsex,m,3,3\n", 3, [("sex: m", -1)]),
        ("sex,f,0,1\nsex,m,0,2\n", 5, [("sex: f", 2)]),
        ("sex,f,0,2\nsex,m,0,2\nsex,other,1,1\n", 2, [("sex: other", -1)]),
    ],
)
def test_quotas_give_way_and_the_seats_do_not_also_in_a_saved_problem(quotas, seats, moves, panel, tmp_path):
    agentnet.save(panel(quotas=f"category,feature,min,max\n{quotas}", seats=seats), tmp_path / "panel.yaml")
    result = agentnet.solve(tmp_path / "panel.yaml", lottery=True)
    assert [(each["agent"], each["by"]) for each in result.relaxation] == moves


@pytest.mark.parametrize(
    ("people", "quotas", "cause"),
    [
        (PEOPLE.replace("c,f,old", "b,f,old"), QUOTAS, "people.csv, line 4: two rows are named 'b'"),
        (PEOPLE.replace("f,f,young", "f,f,yuong"), QUOTAS, "people.csv, line 7: 'yuong' under 'age' has no quota"),
        (PEOPLE.replace("e,m,old", "e,m,#N/A"), QUOTAS, "people.csv, line 6: .* #N/A|'#N/A'"),
        (PEOPLE.replace("age", "ages"), QUOTAS, "quotas for 'age', but no column .* did you mean 'ages'"),
        (PEOPLE, QUOTAS.replace("m,1,1", "m,2,1"), "quotas.csv, line 3: the min of 'sex: m', 2, is above its max"),
        (PEOPLE, QUOTAS.replace("m,1,1", "m,1,100%"), "quotas.csv, line 3: a max is a whole number of people"),
        (PEOPLE, QUOTAS + "sex,F,0,2\n", "quotas.csv, line 6: there is already a quota for 'sex: F', on line 2"),
        (PEOPLE, QUOTAS.replace("max", "top"), "quotas.csv, line 1: .* needs one column headed 'max'"),
    ],
)
def test_a_slip_names_its_file_and_line(people, quotas, cause, panel):
    with pytest.raises(agentnet.InputError, match=cause):
        panel(people, quotas, person="id")


def test_a_value_without_a_quota_is_warned_of(panel, caplog):
    panel(PEOPLE + "g,x,old\n")
    assert "on line 8, 'x' under 'sex' has no quota" in caplog.text


def test_the_command_draws_from_one_workbook_and_then_replaces_one_who_withdraws(commands):
    def save(people):
        with pd.ExcelWriter(commands.folder / "panel.xlsx") as book:
            people.to_excel(book, sheet_name="People", index=False)
            pd.read_csv(commands.folder / "quotas.csv").to_excel(book, sheet_name="Quotas", index=False)

    def chosen_in(name):
        utilities = json.loads((commands.folder / name).read_text())["utilities"]
        return {person for person, seats in utilities.items() if seats}

    commands.write("quotas.csv", QUOTAS)
    people = pd.read_csv(commands.folder / commands.write("people.csv", PEOPLE))
    command = ["import", "panel", "panel.xlsx", "--quotas", "Quotas", "--seats", 2, "--solve"]
    save(people)
    out, _ = commands.run(*command, "--out", "first.json", "--report", "first.html")
    assert "Everyone's chance is from 25% to 50%." in out
    assert "sex: f" in (commands.folder / "first.html").read_text()

    (woman,) = chosen_in("first.json") - {"d", "e"}
    save(people[people["id"] != woman])
    commands.run(*command, "--revise", "first.json", "--out", "second.json")
    assert chosen_in("first.json") & chosen_in("second.json") == chosen_in("first.json") - {woman}
    assert len(chosen_in("second.json")) == 2


@pytest.mark.parametrize("heading", ["Timestamp", "E-mail", "Phone", "Where"])
def test_a_first_column_that_is_private_names_nobody(heading, panel):
    lines = PEOPLE.replace("id", "Name").splitlines()
    people = "\n".join(f"{f'secret {number}' if number else heading},{line}" for number, line in enumerate(lines))
    assert panel(people, contact="Where" if heading == "Where" else None).agents[:2] == ["a", "b"]
