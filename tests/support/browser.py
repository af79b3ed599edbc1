"""A page in the system's Chromium."""

import contextlib
import os
import shutil

import pytest
from playwright.async_api import async_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextlib.asynccontextmanager
async def page_at(url, **context):
    """Fails if the page throws, breaks its own content policy, or asks for anything from another place."""
    found = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not found:
        pytest.skip("no Chromium on the PATH, and CHROMIUM is not set")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=found, args=QUIET)
        page = await browser.new_page(**{"viewport": {"width": 1200, "height": 860}} | context)
        faults = []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith((url, "data:")) or faults.append(request.url))
        await page.goto(url)
        yield page
        await browser.close()
        assert not faults
