"""What the importers share: their file, and what becomes of the problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NamedTuple

from agentnet.cli.declaring import Argument, Option
from agentnet.cli.generate import emit
from agentnet.cli.reporting import Pages
from agentnet.cli.results import check_not_overwritten, check_out, exit_code, present
from agentnet.cli.terminal import attended
from agentnet.formats.problems import errors_in
from agentnet.formats.results import pasts_in
from agentnet.formats.text.files import check_writable
from agentnet.model.errors import InputError
from agentnet.model.gc_pause import collector_paused
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.runtime.launch.placement import Placement
from agentnet.solving import revision_asked, solve_as_asked

Source = Annotated[Path, Argument(metavar="FILE")]

Solve = Annotated[bool, Option("--solve", help="Solve it at once, in this process. --out then takes the result.")]


class Sequel(NamedTuple):
    """What to do with the problem."""

    out: Path | None
    solve: bool
    draw: str
    after: list[Path] | None
    pages: Pages
    lottery: bool = False
    revise: Path | None = None
    changes: str | None = None
    freeze: list[str] | None = None

    def check(self, file: Path) -> None:
        given = {
            "--after": self.after,
            "--report": self.pages.report,
            "--handout": self.pages.handout,
            "--lottery": self.lottery,
            "--revise": self.revise,
            "--changes": self.changes,
            "--freeze": self.freeze,
        }
        for name in [name for name, value in given.items() if value and not self.solve]:
            raise InputError(f"{name} needs --solve")
        check_not_overwritten(self.revise, [self.out, self.pages.report])
        check_out(self.out if self.solve else None)
        self.pages.check(file)

    def do(self, problem: Problem) -> int:
        """Returns the exit code."""
        if not self.solve:
            emit(problem, self.out)
            return 0
        options = Options(draw=self.draw, lottery=self.lottery, after=pasts_in(self.after or (), problem))
        revision = revision_asked(problem, self.revise, self.changes, self.freeze)
        with attended() as control:
            result, _ = solve_as_asked(problem, options, Placement(), control, revision=revision)
        with self.pages.after(problem, result, options):
            present(result, problem, as_json=False, out=self.out)
        control.pass_on(result.notes)
        return exit_code(result.status, control.stop)


@contextmanager
def importing(file: Path, out: Path | None) -> Iterator[None]:
    if out:
        check_writable(out, keep=file)
    with errors_in(str(file)), collector_paused():
        yield
