"""Whole commands, beside an earlier commit: BASELINE, or else f563ed1."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from benchmarks.in_the_open import write_grid
from benchmarks.measure import print_table, seconds_text

ROOT = Path(__file__).parents[1]
HEATING = ["solve", "examples/heating.yaml"]


def _seconds(clone: Path, words: Sequence[str]) -> float:
    start = time.perf_counter()
    done = subprocess.run([clone / "scripts/agentnet", *words], cwd=clone, capture_output=True, text=True)
    assert done.returncode == (words[0] == "health"), done.stderr
    return time.perf_counter() - start


def _rows(folder: Path) -> Iterator[list[str]]:
    clones = folder / "then", folder / "now"
    for clone, commit in zip(clones, (os.environ.get("BASELINE", "f563ed1"), "HEAD")):
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=clone, check=True)

    def row(label: str, words: Sequence[str], runs: int) -> list[str]:
        then, now = map(median, zip(*[[_seconds(clone, words) for clone in clones] for _ in range(runs)]))
        return [label, seconds_text(then), seconds_text(now), f"{then / now:.1f}×"]

    yield row("a fresh clone to the first answer", HEATING, 1)
    for words in (["--version"], ["--help"], ["health", "--listen", "127.0.0.1:1"]):
        yield row(f"`{words[0]}`", words, 7)
    yield row("`solve examples/heating.yaml`, in four processes", HEATING, 7)
    for buses in (1354, 9241):
        named = os.environ.get("MATPOWER_CASE") if buses == 1354 else None
        case, grid = Path(named).resolve() if named else folder / "grid.m", str(folder / "grid.yaml")
        write_grid(folder / "grid.m", buses)
        importing = ["import", "matpower", str(case), "--supply", "60%"]
        _seconds(clones[0], [*importing, "--out", grid])
        yield row(f"`solve` of an imported grid of {buses:,} buses", ["solve", grid], 3)
    yield row("the same through `import --solve`", [*importing, "--solve"], 3)


def waits() -> None:
    os.environ |= {"PIP_NO_CACHE_DIR": "1", "UV_NO_CACHE": "1"}
    with tempfile.TemporaryDirectory() as folder:
        print_table("Waits", ["Command", "Baseline", "Now", "Faster by"], _rows(Path(folder)))
