"""What the importers share: their file, and what becomes of the problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from agentnet.cli.declaring import Argument, Option
from agentnet.cli.generate import emit
from agentnet.cli.results import check_not_overwritten, exit_code, pages_after, present
from agentnet.cli.terminal import attended
from agentnet.formats.problems import errors_in
from agentnet.formats.results import pasts_in
from agentnet.formats.text.files import check_writable
from agentnet.model.errors import InputError
from agentnet.model.gc_pause import collector_paused
from agentnet.model.options import Options
from agentnet.model.problem import Problem, data_files_of
from agentnet.presentation.solved import Solved
from agentnet.runtime.launch.placement import Placement
from agentnet.showing.destinations import Destinations
from agentnet.solving import revision_asked, solve_as_asked


def takes(metavar: str, help: str) -> Any:
    """A flag that takes a value."""
    return Option(metavar=metavar, help=help)


Several = list[str] | None
Source = Annotated[Path, Argument(metavar="FILE")]
SheetName = Annotated[str | None, takes("NAME", "Which sheet of a workbook.")]
Encoding = Annotated[str | None, takes("NAME", "Such as cp1250. [default: detected]")]
Contact = Annotated[str | None, takes("COLUMN", "An address, for the organiser's workbook only.")]
Solve = Annotated[bool, Option("--solve", help="Solve it at once, in this process. --out then takes the result.")]


class AfterImport(NamedTuple):
    """What to do with the problem: write it to the `destinations`, or else `solve` it and write the result."""

    destinations: Destinations
    solve: bool
    draw: str
    after: list[Path] | None
    revise: Path | None = None
    changes: str | None = None
    freeze: list[str] | None = None
    time_limit: float | None = None
    lottery: bool = False

    def check(self, file: Path) -> None:
        given = {
            "--after": self.after,
            "--report": self.destinations.report,
            "--handout": self.destinations.handout,
            "--changed-only": self.destinations.changed_only,
            "--lottery": self.lottery,
            "--revise": self.revise,
            "--changes": self.changes,
            "--freeze": self.freeze,
            "--time-limit": self.time_limit,
        }
        for name, value in given.items():
            if value and not self.solve:
                raise InputError(f"{name} needs --solve")
        if self.solve:
            check_not_overwritten(self.revise, self.destinations.files)
            self.destinations.check(file)

    def do(self, problem: Problem) -> int:
        """Returns the exit code."""
        for path, source in product(self.destinations.files, data_files_of(problem)):
            check_writable(path, keep=source)
        if not self.solve:
            emit(problem, self.destinations.out)
            return 0
        self.destinations.check_for(problem, is_revision=self.revise is not None)
        pasts = pasts_in(self.after or (), problem)
        options = Options(draw=self.draw, lottery=self.lottery, after=pasts, time_limit=self.time_limit)
        revision = revision_asked(problem, self.revise, self.changes, self.freeze)
        with attended() as control:
            result, _ = solve_as_asked(problem, options, Placement(), control, revision=revision)
        solved = Solved(problem, result, is_checked=True)
        with pages_after(solved, self.destinations, options):
            present(solved, self.destinations, as_json=False)
        control.pass_on(result.notes)
        return exit_code(result.status, control.stop)


@contextmanager
def importing(file: Path, out: Sequence[Path] | None) -> Iterator[None]:
    for path in out or ():
        check_writable(path, keep=file)
    with errors_in(str(file)), collector_paused():
        yield
