import json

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
        cells = await page.locator("#shares tbody tr:nth-child(2) td").all_inner_texts()
        assert cells == [HOSTILE, "16", "attic_heat = 3", "10", "attic_heat = 0", "+6"]
        assert (
            len(set(await page.locator("#network circle").evaluate_all("all => all.map(c => c.getAttribute('fill'))")))
            == 3
        )
        assert await page.locator("#chart .bar").count() == 3
        assert await page.locator("#criteria tbody tr").count() == (4 if command == "compare" else 0)
        assert await page.locator("img").count() == 0


def test_a_notebook_gets_a_table_of_text():
    problem = agentnet.Problem()
    problem.add_agent(HOSTILE, utility=3)
    assert "<td>&lt;/script&gt;&lt;img src=x&gt;</td><td>3</td>" in agentnet.solve(problem)._repr_html_()


def test_coalitions_read_as_groups(commands):
    problem = coalition_problem(4, 4, 2, seed=1)
    oracle.assert_optimal(problem_document(problem), agentnet.solve(problem))
    out, _ = commands.run("solve", ROOT / "examples/teams.yaml", "--runtime", "inline")
    assert "alone: Fay" in out
