"""The manual's `sh`, `python` and named `yaml` blocks run as written. `console` blocks need more than a test has."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import agentnet
from agentnet.cli.app import app
from tests.support.commands import free_port
from tests.support.samples import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|yaml|csv|text)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.parent != ROOT)) for page in PAGES if blocks(page)],
    ids=lambda page: page.name,
)
def test_the_documented_commands_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/agentnet").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m agentnet "$@"\n')
    (tmp_path / "scripts/agentnet").chmod(0o755)
    path = f"{tmp_path / 'scripts'}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    port, printed = str(free_port()), ""
    for language, text in blocks(page):
        if language == "yaml":
            (tmp_path / text.split()[1]).write_text(text)
        elif language == "csv":
            (tmp_path / "wishes.csv").write_text(text)
        elif language == "text":  # what the commands before it print
            assert set(map(str.strip, text.splitlines())) <= set(map(str.strip, printed.splitlines()))
        else:
            script = re.sub(r"^scripts/test.*", "", text, flags=re.MULTILINE).replace("8750", port)
            shell = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run([*shell, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert (done.returncode, "error" in done.stderr) == (0, False), done.stderr
            printed = done.stdout


def test_the_python_example_runs():
    done = subprocess.run([sys.executable, "examples/cake.py"], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "{'hiker_slices': 7, 'child_slices': 3}\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-").rstrip("?") for heading in headings]


def test_every_command_flag_and_public_name_is_documented():
    reference, waiting = (ROOT / "docs/commands.md").read_text(), list(map(app.load, app.commands))
    for command in waiting:
        waiting += [command.load(name) for name in getattr(command, "commands", {})]
        flags = [parameter.opts[0] for parameter in command.params if parameter.opts[0].startswith("--")]
        assert [word for word in (command.name, *flags) if word not in reference] == []
    assert [name for name in agentnet.__all__ if name not in (ROOT / "docs/python.md").read_text()] == []
