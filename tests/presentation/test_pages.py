"""Pages as HTML: with no script, on a phone, and on paper."""

import io
import json

import pypdf
import pytest

import agentnet
from agentnet.formats.power.grid import ration
from agentnet.formats.power.matpower import read_matpower
from tests.support.browser import page_at
from tests.support.pages import FORMS, Page, handed_out, rota, sheet_problem
from tests.support.samples import HEATING, ROOT

HOSTILE = "</script><img src=x>"


def test_a_report_shows_names_as_text(tmp_path):
    file = tmp_path / "p.yaml"
    file.write_text(HEATING.read_text().replace("  attic:", f"  {json.dumps(HOSTILE)}:"))
    agentnet.compare(file).report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert page.rows["shares"][1][:3] == [HOSTILE, "attic_heat = 3", "16"]
    assert f"Any decision that gives {HOSTILE} more is less fair" in page.rows["shares"][1][3]
    assert page.rows["total"][1] == [HOSTILE, "16", "10"]
    assert len(page.rows["criteria"]) == 5
    assert "rect" in page.tags
    assert not page.tags & {"img", "script"}


def test_an_infeasible_problem_gets_a_page_with_its_clash(commands):
    assumption = ["--assume", "attic_heat + middle_heat > 6"]
    commands.run("solve", HEATING, "--runtime", "inline", *assumption, "--report", "r.html", code=3)
    sentences = Page(commands.folder / "r.html").sentences
    boiler = "ground_heat + middle_heat + attic_heat <= 6 (boiler, line 17)"
    assert sentences["relaxation"][1:] == [f"1 more, from 6 to 7, in {boiler}"]
    assert sorted(sentences["clash"][1:]) == ["attic_heat + middle_heat > 6 (assumed)", boiler]


def test_a_notebook_gets_a_table_of_text():
    problem = agentnet.Problem()
    problem.add_agent(HOSTILE, utility=3)
    assert "<td>&lt;/script&gt;&lt;img src=x&gt;</td><td>3</td>" in agentnet.solve(problem)._repr_html_()


def test_a_lotterys_report_shows_each_persons_chance(tmp_path):
    problem = agentnet.load(ROOT / "examples/panel.yaml")
    report = handed_out(problem, tmp_path, agentnet.solve(problem, lottery=True))["report"]
    assert report.lead.endswith("Everyone's chance is from 16.7% to 100%.")
    assert ["V09", "chosen", "yes", "100%"] in report.rows["shares"]


KINDS = {
    "choices": lambda: sheet_problem({f"Pupil Number {n:02}": {"Robotics": 1, "Choir": 2} for n in range(90)}, "50"),
    "roster": lambda: rota(FORMS[0], 12),
    "grid": lambda: ration(read_matpower(ROOT / "examples/village.m"), "60%", None, False)[0],
    "amounts": lambda: agentnet.load(ROOT / "examples/community.yaml"),
    "panel": lambda: agentnet.load(ROOT / "examples/panel.yaml"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
async def test_pages_fit_a_phone_and_print_every_name(kind, tmp_path):
    problem = KINDS[kind]()
    result = agentnet.solve(problem)
    handed_out(problem, tmp_path, result, time_limit=2)
    everyone = list(result.utilities)
    announced = [agent for agent in everyone if kind != "panel" or result.utilities[agent]]
    pages = {
        "report.html": everyone,
        "out/slips.html": everyone,
        "out/notice.html": announced,
        f"out/each/{everyone[0]}.html": everyone[:1],
    }
    for name, agents in pages.items():
        phone = {"viewport": {"width": 390, "height": 700}, "java_script_enabled": False}
        async with page_at((tmp_path / name).as_uri(), **phone) as page:
            too_wide = "all => all.filter(e => e.scrollWidth > Math.min(390, e.clientWidth + 1)).length"
            assert await page.locator("html, .frame").evaluate_all(too_wide) == 0, name
            printed = pypdf.PdfReader(io.BytesIO(await page.pdf(format="A4")))
        text = " ".join(" ".join(sheet.extract_text() for sheet in printed.pages).split())
        assert [agent for agent in agents if agent not in text] == [], name
