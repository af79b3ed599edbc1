"""`agentnet import`. Each reader is imported late, so that no other command pays for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import typer

from agentnet.cli import flags
from agentnet.cli.generate import emit
from agentnet.cli.reporting import Pages
from agentnet.cli.results import check_out, exit_code, present
from agentnet.cli.terminal import attended, notify
from agentnet.formats.problems import errors_in
from agentnet.formats.results import pasts_in
from agentnet.formats.text.files import check_writable, read_text
from agentnet.model.collector import collector_paused
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.runtime.launch.placement import Placement, launch

app = typer.Typer(no_args_is_help=True, help="Turn another kind of file into a problem.", rich_markup_mode=None)

Source = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]

Solve = Annotated[bool, typer.Option("--solve", help="Solve it at once, in this process. --out then takes the result.")]


class _Next(NamedTuple):
    """What to do with the problem."""

    out: Path | None
    solve: bool
    draw: str
    after: list[Path] | None
    pages: Pages

    def check(self, file: Path) -> None:
        if not self.solve and (self.after or any(self.pages)):
            raise InputError(
                f"{'--after' if self.after else '--report' if self.pages.report else '--handout'} needs --solve"
            )
        check_out(self.out if self.solve else None)
        self.pages.check(file)

    def do(self, problem: Problem) -> int:
        """Returns the exit code."""
        if not self.solve:
            emit(problem, self.out)
            return 0
        options = Options(draw=self.draw, after=pasts_in(self.after or (), problem))
        with attended() as control:
            result = launch(problem, options, Placement(), control)
        with self.pages.after(problem, result, options):
            present(result, problem, as_json=False, out=self.out)
        control.pass_on(result.notes)
        return exit_code(result.status, control.stop)


@contextmanager
def _importing(file: Path, out: Path | None) -> Iterator[None]:
    if out:
        check_writable(out, keep=file)
    with errors_in(str(file)), collector_paused():
        yield


@app.command()
def matpower(
    file: Source,
    supply: flags.Supply = None,
    step: flags.Step = None,
    neutral: Annotated[bool, typer.Option("--neutral", help="Give all loads one range, which tells of none.")] = False,
    solve: Solve = False,
    draw: flags.Draw = "",
    after: flags.After = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    out: flags.ProblemOut = None,
) -> None:
    """Ration a MATPOWER case's power among its loads. A transport model: no voltages, no losses."""
    from agentnet.formats.power.grid import ration
    from agentnet.formats.power.matpower import read_matpower

    (then := _Next(out, solve, draw, after, Pages(report, handout))).check(file)
    with _importing(file, out):
        problem, note, warning = ration(read_matpower(file), supply, step, neutral)
        notify(f"{note}\nwarning: {warning}" if warning else note)
        raise typer.Exit(then.do(problem))


@app.command()
def preferences(
    file: Source,
    capacity: Annotated[
        list[str] | None, typer.Option(metavar="N|ITEM=N", help="People per item; may be repeated. [default: 1]")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The decimal mark, where the cells leave it open.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250. [default: detected]")] = None,
    ranks: Annotated[bool, typer.Option("--ranks", help="Lower is better.")] = False,
    ratings: Annotated[bool, typer.Option("--ratings", help="Higher is better.")] = False,
    scale: Annotated[str, typer.Option(metavar="WORDS", help="From worst to best, like 'No,Neutral,Keen'.")] = "",
    each: Annotated[int, typer.Option(metavar="K", min=1, max=10**6, help="Different items for each person.")] = 1,
    ignore: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Not an item; may be repeated.")] = None,
    keep: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="An item; may be repeated.")] = None,
    transposed: Annotated[bool, typer.Option("--transposed", help="Items are in rows, and people in columns.")] = False,
    weight: Annotated[str | None, typer.Option(metavar="COLUMN", help="Holds each person's weight.")] = None,
    priority: Annotated[str | None, typer.Option(metavar="COLUMN", help="Higher ones are served first.")] = None,
    neutral: Annotated[
        bool | None,
        typer.Option(help="One domain for all, which tells nothing of anyone. [default: if that costs little]"),
    ] = None,
    solve: Solve = False,
    draw: flags.Draw = "",
    after: flags.After = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    out: flags.ProblemOut = None,
) -> None:
    """Give each person an item, from a CSV or xlsx sheet of wishes or a PrefLib file."""
    from agentnet.formats.preferences import preflib
    from agentnet.formats.preferences.allocation import allocation_problem, can_be_neutral
    from agentnet.formats.preferences.ratings import SheetOptions, read_ratings

    words = [word.strip() for word in scale.split(",")] if scale else []
    if ranks and (ratings or words):
        raise InputError("--ranks goes with neither --ratings nor --scale")
    if "" in words or len({word.casefold() for word in words}) < len(words):
        raise InputError("--scale lists each word once, from worst to best, like 'No,Neutral,Keen'")
    order: Literal["ranks", "ratings"] | None = "ranks" if ranks else "ratings" if ratings else None
    (then := _Next(out, solve, draw, after, Pages(report, handout))).check(file)
    with _importing(file, out):
        if file.suffix.lower() not in preflib.SUFFIXES:
            options = SheetOptions(
                sheet, encoding, decimal, order, words, ignore or (), keep or (), transposed, weight, priority
            )
            wishes = read_ratings(file, options)
        elif ratings or words or ignore or keep or transposed or weight or priority:
            raise InputError("a PrefLib file holds ranks, and has no columns")
        else:
            wishes = preflib.read_preflib(file, encoding)
        notify("\n".join(wishes.account()))
        if neutral is None and not solve and not (neutral := can_be_neutral(wishes)):
            notify("Each person's domain lists what they accept, and is public. For separate parties, add --neutral.")
        raise typer.Exit(then.do(allocation_problem(wishes, capacity or (), each, bool(neutral))))


@app.command()
def pydcop(file: Source, out: flags.ProblemOut = None) -> None:
    """Convert a pyDcop YAML file. `solve` also reads it as it is."""
    from agentnet.formats.dcop.pydcop import read_pydcop

    with _importing(file, out):
        emit(read_pydcop(read_text(file)), out)


@app.command()
def xcsp(file: Source, out: flags.ProblemOut = None) -> None:
    """Convert an XCSP 2.1, XDisCSP or ADCOP file. `solve` also reads it as it is."""
    from agentnet.formats.dcop.xcsp import read_xcsp

    with _importing(file, out):
        emit(read_xcsp(read_text(file)), out)
