import json
import re

import pytest

import agentnet
from agentnet.formats.native.writing import problem_document
from agentnet.generators.coalition import coalition_problem
from tests.support import oracle
from tests.support.browser import page_at
from tests.support.samples import HEATING, ROOT

HOSTILE = "</script><img src=x>"


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.slow
async def test_a_report_is_one_page_that_shows_names_as_text(commands, command):
    file = commands.write("p.yaml", HEATING.read_text().replace("  attic:", f"  {json.dumps(HOSTILE)}:"))
    commands.run(command, file, "--runtime", "inline", "--report", "report.html")
    async with page_at((commands.folder / "report.html").as_uri()) as page:
        cells = await page.locator("#shares tbody tr:nth-child(1) td").all_inner_texts()
        assert cells[:3] == [HOSTILE, "attic_heat = 3", "16"]
        assert f"Any decision that gives {HOSTILE} more is less fair" in cells[3]
        assert await page.locator("#total tbody tr:nth-child(1) td").all_inner_texts() == [HOSTILE, "16", "10"]
        assert (
            len(set(await page.locator("#network circle").evaluate_all("all => all.map(c => c.getAttribute('fill'))")))
            == 3
        )
        assert await page.locator("#chart .bar").count() == 3
        assert await page.locator("#criteria tbody tr").count() == (4 if command == "compare" else 0)
        assert await page.locator("img").count() == 0


PUPILS = "Name,1st choice,2nd choice\n" + "".join(
    f"pupil {n},Robotics,{'Choir' if n else 'Chess'}\n" for n in range(40)
)


@pytest.mark.slow
async def test_a_sheets_report_shows_everyone_on_a_phone(commands):
    sheet = commands.write("clubs.csv", PUPILS)
    commands.run("import", "preferences", sheet, "--capacity", "25", "--solve", "--report", "report.html")
    async with page_at((commands.folder / "report.html").as_uri(), viewport={"width": 390, "height": 700}) as page:
        assert await page.locator("#lead").inner_text() == "25 got their first choice and 15 their second."
        assert await page.locator("#shares td.why", has_text="It was a tie").count() == 15
        assert await page.locator("#items tbody tr").count() == 3
        assert await page.locator("#total, #network").count() == 0
        overflows = "all => all.filter(e => e.scrollWidth > 390 || e.scrollHeight > e.clientHeight + 1).length"
        assert await page.locator("body, section").evaluate_all(overflows) == 0


def test_handouts_tell_nothing_of_the_wishes_of_others(commands):
    sheet = commands.write("clubs.csv", "Name,Robotics,Choir,Chess\nNoa,9,1,\nJo/..,7,,-5\n")
    commands.run("import", "preferences", sheet, "--solve", "--handout", "out")
    pages = {path.name: shown(path) for path in (commands.folder / "out").rglob("*.html")}
    assert pages.keys() == {"notice.html", "slips.html", "Noa.html", "Jo%2F.%2E.html"}
    assert '["Noa", "Choir"]' in pages["notice.html"]
    assert "choice" not in pages["notice.html"]
    assert "Noa gets Robotics (first choice, rated 9), but someone else loses" in pages["Noa.html"]
    assert "Jo" not in pages["Noa.html"]
    assert "Chess" not in pages["Noa.html"]


def shown(path):
    return re.search(r'id="data">(.*?)</script>', path.read_text())[1]


def test_an_infeasible_problem_gets_a_page_with_its_clash(commands):
    commands.run(
        "solve",
        HEATING,
        "--runtime",
        "inline",
        "--assume",
        "attic_heat + middle_heat > 6",
        "--report",
        "r.html",
        code=3,
    )
    clash, relaxation = json.loads(shown(commands.folder / "r.html"))["sections"]
    assert relaxation["items"] == [
        "1 more, from 6 to 7, in `ground_heat + middle_heat + attic_heat <= 6` (boiler, line 17)"
    ]
    assert sorted(clash["items"]) == [
        "`attic_heat + middle_heat > 6` (assumed)",
        "`ground_heat + middle_heat + attic_heat <= 6` (boiler, line 17)",
    ]


def test_a_notebook_gets_a_table_of_text():
    problem = agentnet.Problem()
    problem.add_agent(HOSTILE, utility=3)
    assert "<td>&lt;/script&gt;&lt;img src=x&gt;</td><td>3</td>" in agentnet.solve(problem)._repr_html_()


def test_coalitions_read_as_groups(commands):
    problem = coalition_problem(4, 4, 2, seed=1)
    oracle.assert_optimal(problem_document(problem), agentnet.solve(problem))
    out, _ = commands.run("solve", ROOT / "examples/teams.yaml", "--runtime", "inline")
    assert "alone: Fay" in out


@pytest.mark.slow
async def test_a_lotterys_report_shows_each_persons_chance(commands):
    commands.run("solve", ROOT / "examples/panel.yaml", "--lottery", "--runtime", "inline", "--report", "report.html")
    async with page_at((commands.folder / "report.html").as_uri()) as page:
        assert await page.locator("#lead").inner_text() == "Everyone's chance is from 16.7% to 100%."
        assert await page.locator("#shares tr", has_text="V09").locator("td").all_inner_texts() == [
            "V09",
            "yes",
            "100%",
        ]
