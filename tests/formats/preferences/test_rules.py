"""Groups, sizes, fixed places, partners and contacts, and the account of what was left out."""

import logging
from collections import Counter
from itertools import product
from random import Random

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from tests.support.samples import ROOT

ITEMS = ["Graphs", "Knots", "Tides", "Waves"]
PEOPLE = ["Ada", "Ben", "Cleo", "Dev", "Eli"]
UNLISTED = 4  # one step below a third choice
PROJECTS = ROOT / "examples/projects"
RULES = {
    "group": "Supervisor",
    "group_limit": "Supervisor limit",
    "fixed": "Fixed",
    "together": "With",
    "apart": "Apart",
}


class Department:
    """A random sheet with all the rules, and its optimum by trying every allocation."""

    def __init__(self, chance):
        self.choices = {person: chance.sample(ITEMS, 3) for person in PEOPLE}
        self.places = {item: chance.randint(1, 3) for item in ITEMS}
        self.supervisors = dict(zip(ITEMS, ["Moss", "Moss", "Reed", chance.choice(["Moss", "Reed"])]))
        self.limits = {"Moss": chance.randint(2, 5), "Reed": chance.randint(2, 4)}
        self.sizes = {person: chance.choice([1, 1, 0.5, 2]) for person in PEOPLE}
        self.fixed = {"Eli": chance.choice(ITEMS)} if chance.random() < 0.5 else {}
        self.together = {"Ada": "Ben"} if chance.random() < 0.5 else {}
        self.apart = {"Cleo": chance.choice(["Ada", "Dev", "Eli"])}

    def problem(self):
        wishes = pd.DataFrame.from_dict(self.choices, orient="index", columns=["c1", "c2", "c3"]).rename_axis("Name")
        for heading, cells in {
            "Size": self.sizes,
            "Fixed": self.fixed,
            "With": self.together,
            "Apart": self.apart,
        }.items():
            wishes[heading] = [cells.get(person) for person in PEOPLE]
        items = pd.DataFrame(
            {"Project": ITEMS, "Places": self.places.values(), "Supervisor": self.supervisors.values()}
        )
        items["Supervisor limit"] = items["Supervisor"].map(self.limits)
        return agentnet.import_preferences(wishes, choices="c1..c3", capacities=items, size="Size", **RULES)

    def allows(self, gets):
        served = {person: item for person, item in gets.items() if item != "nothing"}
        loads = Counter()
        for person, item in served.items():
            loads[self.supervisors[item]] += self.sizes[person]
        return (
            all(item in self.choices[person] or self.fixed.get(person) == item for person, item in served.items())
            and all(count <= self.places[item] for item, count in Counter(served.values()).items())
            and all(load <= self.limits[supervisor] for supervisor, load in loads.items())
            and all(gets[person] == item for person, item in self.fixed.items())
            and all(gets[one] == gets[other] for one, other in self.together.items())
            and all(one not in served or gets[one] != gets[other] for one, other in self.apart.items())
        )

    def costs(self, gets):
        lists = self.choices
        return sorted(
            (lists[p].index(item) + 1 if item in lists[p] else UNLISTED for p, item in gets.items()), reverse=True
        )

    def best(self):
        """Everyone is served if that can be."""
        for options in (ITEMS, [*ITEMS, "nothing"]):
            allocations = (dict(zip(PEOPLE, items)) for items in product(options, repeat=len(PEOPLE)))
            vectors = [self.costs(gets) for gets in allocations if self.allows(gets)]
            if vectors:
                return min(vectors)
        return []


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_all_rules_together_give_the_optimum_of_trying_everything(seed):
    department = Department(Random(seed))
    result = agentnet.solve(department.problem())
    assert result.vector == department.best()
    assert department.allows(result.assignment)


def projects(**flags):
    return agentnet.import_preferences(PROJECTS / "students.csv", capacities=PROJECTS / "projects.csv", **flags)


def test_columns_that_no_flag_names_are_named_as_left_out(caplog):
    projects(choices="c1..c3")
    (left_out,) = [record.message for record in caplog.records if record.message.startswith("Left out")]
    for heading in ("Email", "Fixed", "With", "Apart", "Supervisor", "Supervisor limit"):
        assert repr(heading) in left_out


def test_with_every_flag_nothing_is_left_out(caplog):
    with caplog.at_level(logging.INFO, "agentnet"):
        projects(choices="c*", contact="Email", **RULES)
    assert "Left out: nothing." in caplog.messages


@pytest.mark.parametrize(("line", "position"), [(1, 6), (3, 6), (7, 0), (7, 5)])
def test_a_stray_cell_anywhere_in_a_table_of_items_is_named(line, position, tmp_path, caplog):
    rows = [["Project", "Places"], ["Art", "1"], ["Band", "1"], [], [], [], []]
    rows[line - 1] += [""] * (position - len(rows[line - 1])) + ["remark"]
    (tmp_path / "items.csv").write_text("\n".join(map(",".join, rows)))
    (tmp_path / "wishes.csv").write_text("Name,1st choice,2nd choice\nAda,Art,Band\nBen,Art,Band\n")
    agentnet.import_preferences(tmp_path / "wishes.csv", capacities=tmp_path / "items.csv")
    assert "remark" in caplog.text or f"column {3}" in caplog.text


def test_limits_may_stand_in_a_table_of_their_own():
    limits = pd.Series({"supervisor A": 0, "supervisor B": 9, "supervisor C": 9}, name="Limit").rename_axis("Name")
    result = agentnet.solve(projects(choices="c1..c3", group="Supervisor", group_limit=limits))
    assert {"Graphs", "Knots", "Primes"}.isdisjoint(result.assignment.values())


def test_contacts_reach_the_workbook_and_no_page(tmp_path):
    agentnet.save(projects(choices="c1..c3", contact="Email", **RULES), tmp_path / "saved.yaml")
    result = agentnet.solve(tmp_path / "saved.yaml")
    agentnet.show(tmp_path / "saved.yaml", result, out=tmp_path / "all.xlsx", handout=tmp_path / "pages")
    letters = list(openpyxl.load_workbook(tmp_path / "all.xlsx")["Mail merge"].values)
    assert letters[1][:2] == ("Ada", "ada@example.org")
    pages = "".join(page.read_text() for page in (tmp_path / "pages").rglob("*.html"))
    assert "example.org" not in pages
    assert "apart" not in pages
    assert "The fixed place in Codes rules out all that Gus prefers." in (tmp_path / "pages/each/Gus.html").read_text()


def test_a_fixed_place_that_was_not_listed_is_told_as_such(tmp_path):
    wishes = pd.DataFrame({"Name": ["Ada", "Ben"], "c1": ["Art", "Band"], "c2": ["Band", "Chess"], "F": ["Chess", ""]})
    problem = agentnet.import_preferences(wishes, choices="c1..c2", fixed="F")
    agentnet.show(problem, agentnet.solve(problem), handout=tmp_path)
    assert "Ada gets Chess, which is not on their list." in (tmp_path / "each/Ada.html").read_text()


def test_fixed_places_stay_and_a_limit_is_relaxed():
    wishes = pd.DataFrame({"Name": ["Ada", "Ben"], "c1": ["Art", "Art"], "c2": ["Band", "Band"], "F": ["Art", "Art"]})
    result = agentnet.solve(agentnet.import_preferences(wishes, choices="c1..c2", fixed="F"))
    assert [(each["agent"], each["by"]) for each in result.relaxation] == [("Art", 1)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",Eli,\n", ",Elly,\n", "line 5: 'Elly' under 'With' is not one of the people"),
        (",Eli,\n", ",Eli,Eli\n", "line 5: 'Dev' and 'Eli' are to be both together and apart"),
        ("Tides,Codes,,", "Tides,Coeds,,", "line 8: the fixed place 'Coeds' is in nobody's wishes"),
        ("Apart\n", "Away\n", "--apart names the unknown column 'Apart'"),
    ],
)
def test_a_slip_in_a_rule_names_its_place(old, new, cause, tmp_path):
    (tmp_path / "students.csv").write_text((PROJECTS / "students.csv").read_text().replace(old, new))
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.import_preferences(
            tmp_path / "students.csv", choices="c1..c3", capacities=PROJECTS / "projects.csv", **RULES
        )


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="did you mean 'together'"):
        projects(togehter="With")


def test_a_later_answer_does_not_drop_a_rule_in_silence():
    rows = [["Ada", "Art", "Band", ""], ["Ben", "Art", "Band", "Ada"], ["Ben", "Band", "Art", ""]]
    wishes = pd.DataFrame(rows, columns=["Name", "c1", "c2", "Apart"])
    with pytest.raises(agentnet.InputError, match="line 3: 'Ben' has 'Ada' under 'Apart' here, but not in the later"):
        agentnet.import_preferences(wishes, choices="c1..c2", apart="Apart", latest=True)


def test_a_contact_is_never_offered_as_part_of_a_name():
    wishes = pd.DataFrame({"Name": "Ada", "Phone": ["555 01", "555 02"], "c1": "Art", "c2": "Band"})
    with pytest.raises(agentnet.InputError, match="two rows are named 'Ada'") as caught:
        agentnet.import_preferences(wishes, choices="c1..c2", contact="Phone")
    assert "--person Phone" not in str(caught.value)


def test_a_page_gives_no_hint_of_being_kept_apart(tmp_path):
    wishes = pd.DataFrame({"Name": ["Ada", "Ben"], "c1": "Art", "c2": "Band", "Apart": ["", "Ada"]})
    problem = agentnet.import_preferences(wishes, choices="c1..c2", apart="Apart", capacity=2)
    agentnet.show(problem, agentnet.solve(problem), handout=tmp_path, report=tmp_path / "report.html")
    assert "are to be apart" in (tmp_path / "report.html").read_text()
    assert not any("rules out" in page.read_text() for page in (tmp_path / "each").iterdir())
