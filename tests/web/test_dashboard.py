import asyncio
import signal
from datetime import date

import pytest
from playwright.async_api import expect

from agentnet.model.options import Options
from agentnet.runtime.control import Control
from tests.support.browser import page_at
from tests.support.harness import cluster
from tests.support.samples import lone_part, paper_document, part_from, safe_street, street, substation

HOSTILE = "<img src=x>"
expect.set_options(timeout=60_000)


@pytest.mark.slow
async def test_the_dashboard_follows_a_run_and_shows_names_as_text():
    document = paper_document(12, 26)
    document["agents"][HOSTILE] = {"utility": ["x0 + 100"]}
    control = Control(stay=True)
    options = Options(algorithm="search", variant="b", time_limit=3600)
    async with cluster(document, options, control) as run, page_at(f"{run.address}/") as page:
        run.start(HOSTILE, reveals=True)
        await expect(page.locator("#figures")).to_contain_text("1 of 13")
        await expect(page.locator("#agents td").first).to_have_text(HOSTILE)
        run.start_rest(reveals=True)
        await expect(page.locator("#phase")).to_have_text("solving")
        await expect(page.locator("#tree .edge")).to_have_count(12)
        await expect(page.locator("#tree .active").first).to_be_attached()
        await expect(page.locator("#chart .bar")).to_have_count(13)
        assert await page.locator("img").count() == 0
        control.stop = True
        assert (await run.result).status == "feasible"


@pytest.mark.slow
async def test_solve_keeps_a_dashboard_of_1000_agents_up(commands):
    solve = commands.start(
        "solve", commands.write("p.json", paper_document(1000, 999)), "--dashboard", env={"BROWSER": "true"}
    )
    line = await asyncio.to_thread(next, (line for line in solve.stderr if "dashboard is at" in line))
    async with page_at(line.split()[-1]) as page:
        await expect(page.locator("#claim")).to_contain_text("leximin-optimal")
        await expect(page.locator("#tree circle")).to_have_count(1000)
        await expect(page.locator("#shown")).to_have_text("showing 200 of 1,000")
        await page.fill("#filter", "a777")
        await expect(page.locator("#agents tbody tr")).to_have_count(1)
        await expect(page.locator("#tree .marked")).to_have_count(1)
    solve.send_signal(signal.SIGINT)
    assert "leximin-optimal" in commands.finish(solve)[0]


@pytest.mark.slow
async def test_on_a_phone_the_pages_show_the_decision_its_disclosure_and_past_rounds():
    phone = {"viewport": {"width": 390, "height": 800}}
    document = street()
    document["agents"][HOSTILE] = {}
    async with (
        cluster(document, Options(algorithm="search"), standing=True) as run,
        page_at(f"{run.address}/", **phone) as page,
    ):
        run.start_rest(stays=True)
        await expect(page.locator("#decision td")).to_have_text(["oven_kw", "15", "dryer_kw", "25"])
        await expect(page.locator("#figures")).to_contain_text("tables")
        await expect(page.locator("#agents")).to_contain_text("oven_kw")  # under Decides
        await page.click("#again")
        await expect(page.locator("#rounds tbody tr")).to_have_count(2)
        assert await page.evaluate("document.documentElement.scrollWidth") == 390
        async with page_at(f"{run.hosts['bakery'].address}/", **phone) as own:
            await expect(own.locator("#decision td")).to_have_text(["dough", "yeast", "oven_kw", "15"])
            await expect(own.locator("#parties")).to_contain_text(HOSTILE)


@pytest.mark.slow
async def test_the_pages_keep_the_last_decision_and_show_its_age_and_a_rejected_edit():
    async with (
        cluster(safe_street(), standing=True, valid_for=8) as run,
        page_at(f"{run.address}/") as page,
    ):
        run.start_rest(stays=True)
        await run.round(1)
        async with page_at(f"{run.hosts['bakery'].address}/") as own:
            run.hosts["bakery"].member.publisher.reject(HOSTILE)
            await expect(own.locator("#phase")).to_have_text("rejected")
            await expect(own.locator("#error")).to_contain_text(HOSTILE)
            run.hosts["substation"].revise([part_from(substation(-1))])
            await expect(page.locator("#claim")).to_contain_text("Infeasible")
            await expect(page.locator("#decision td")).to_have_text(["oven_kw", "15", "dryer_kw", "25"])
            await expect(page.locator("#dates")).to_contain_text(f"{date.today().year}")
            await expect(page.locator("#phase")).to_have_text("infeasible")
            await expect(own.locator("#decision td")).to_have_text(["oven_kw", "0"])
            await expect(own.locator("#phase")).to_have_text("shedding")
            await expect(page.locator("#phase")).to_have_text("lapsed")


@pytest.mark.slow
async def test_the_pages_show_what_a_value_waits_for_and_the_load_on_each_limit():
    async with cluster(safe_street(), standing=True) as run:
        run.start("laundry", stays=True, confirms=True), run.start_rest(stays=True)
        await run.round(1)
        hungry = lone_part("bakery", {"oven_kw": {"range": [0, 40], "fallback": 0}}, utility=["oven_kw / 150"])
        run.hosts["bakery"].revise([part_from(hungry)])
        async with page_at(f"{run.hosts['bakery'].address}/") as own:
            await expect(own.locator("#phase")).to_have_text("pending")
            await expect(own.locator("#decision td")).to_have_text(["oven_kw", "15", "30", "substation"])
        async with page_at(f"{run.hosts['substation'].address}/") as keeper:
            await expect(keeper.locator("#limits")).to_contain_text("40, of at most 40")
            await expect(keeper.locator("#waiting")).to_contain_text("wait for laundry")
            run.hosts["laundry"].confirm(run.hosts["laundry"].setpoint().serial)
            await expect(keeper.locator("#phase")).to_have_text("done")
