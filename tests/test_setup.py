"""Which Python the set-up picks, among stand-ins on a PATH of the test's own."""

import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.support.samples import ROOT

# It answers a probe as that version would, and notes who was asked to install.
STAND_IN = """#!{python}
import pathlib, sys
sys.version_info = (*{version}, 0, "final", 0)
sys.implementation.name = {implementation!r}
if sys.argv[1] == "-c":
    exec(sys.argv[2])
elif sys.argv[1] == "--version":
    print("Python %d.%d.0" % {version})
else:
    pathlib.Path(sys.argv[2], "installer").write_text(pathlib.Path(sys.argv[0]).name)
"""


def set_up(folder, pythons, implementation="cpython"):
    """The finished shell, and the name of the Python that installed, if any."""
    (folder / "bin").mkdir()
    (folder / "pyproject.toml").touch()
    for tool in ("cat", "cmp"):
        (folder / "bin" / tool).symlink_to(shutil.which(tool))
    for name, version in pythons.items():
        stand_in = folder / "bin" / name
        stand_in.write_text(STAND_IN.format(python=sys.executable, version=version, implementation=implementation))
        stand_in.chmod(0o755)
    command = [shutil.which("sh"), "-ec", '. "$0"; prepare ""', ROOT / "scripts/environment.sh"]
    done = subprocess.run(command, env={"PATH": folder / "bin", "root": folder}, capture_output=True, text=True)
    note = folder / "installer"
    return done, note.read_text() if note.exists() else None


@pytest.mark.parametrize(
    ("pythons", "picked"),
    [
        ({"python3": (3, 15), "python3.14": (3, 14), "python3.11": (3, 11)}, "python3.14"),
        ({"python3": (3, 10), "python3.11": (3, 11)}, "python3.11"),
        ({"python3": (3, 12), "python3.14": (3, 14)}, "python3"),
        ({"python": (3, 13)}, "python"),
    ],
)
def test_it_picks_a_python_for_which_the_solvers_exist(tmp_path, pythons, picked):
    done, installer = set_up(tmp_path, pythons)
    assert (done.returncode, installer) == (0, picked)


@pytest.mark.parametrize(("version", "implementation"), [((3, 15), "cpython"), ((3, 11), "pypy")])
def test_with_none_it_says_what_is_needed_and_what_it_found(tmp_path, version, implementation):
    done, installer = set_up(tmp_path, {"python3": version}, implementation)
    assert (done.returncode, installer) == (1, None)
    assert "needs CPython 3.11 to 3.14" in done.stderr
    assert f"python3 is Python 3.{version[1]}.0" in done.stderr


@pytest.mark.parametrize("minor", range(10, 17))
def test_it_takes_just_the_versions_that_the_package_lists(tmp_path, minor):
    classifiers = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["classifiers"]
    done, _ = set_up(tmp_path, {"python3": (3, minor)})
    assert (done.returncode == 0) == (f"Programming Language :: Python :: 3.{minor}" in classifiers)
