import json
import sys
from pathlib import Path

import pytest

from agentnet.runtime.children import start_python

PROBE = """
import json, os, sys
print("a complaint", file=sys.stderr)
print(json.dumps({"arguments": sys.argv[1:], "session": os.getsid(0)}))
"""


@pytest.fixture
def probe(tmp_path, monkeypatch):
    """The name of a module that only this process's search path leads to."""
    (tmp_path / "probe.py").write_text(PROBE)
    monkeypatch.syspath_prepend(tmp_path)
    return "probe"


def test_a_child_imports_as_its_parent_does_and_has_a_session_of_its_own(probe):
    child = start_python(probe, ["one"], piped=True)
    output, _ = child.communicate()
    assert json.loads(output) == {"arguments": ["one"], "session": child.pid}


def test_a_child_is_silent_unless_it_shares_standard_error(probe, capfd):
    start_python(probe).wait()
    assert capfd.readouterr() == ("", "")
    start_python(probe, shares_stderr=True).wait()
    assert capfd.readouterr() == ("", "a complaint\n")


def test_no_file_in_the_working_folder_shadows_a_module(probe, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("working")
    (folder / "json.py").write_text("raise SystemExit(1)")
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if Path(entry).is_absolute()])
    monkeypatch.chdir(folder)
    assert start_python(probe).wait() == 0


def test_a_browser_is_not_given_our_search_path(tmp_path, monkeypatch):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "$1 ${PYTHONPATH-unset}"\n')
    browser.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(browser))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    output, _ = start_python("webbrowser", ["about:blank"], piped=True).communicate()
    assert b"about:blank unset" in output
