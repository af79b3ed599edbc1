"""`agentnet import`. Each reader is imported late, so that no other command pays for it."""

from typing import Annotated, Literal

from agentnet.cli import flags
from agentnet.cli.declaring import Option
from agentnet.cli.generate import emit
from agentnet.cli.importing import AfterImport, Solve, Source, importing
from agentnet.cli.messages import notify
from agentnet.formats.text.files import read_text
from agentnet.model.errors import InputError
from agentnet.showing.destinations import Destinations


def matpower(
    file: Source,
    supply: flags.Supply = None,
    step: flags.Step = None,
    neutral: Annotated[bool, Option("--neutral", help="Give all loads one range, which tells of none.")] = False,
    physics: Annotated[
        Literal["transport", "dc"],
        Option(help="dc: real amounts, which split over the lines by their reactances."),
    ] = "transport",
    solve: Solve = False,
    draw: flags.Draw = "",
    after: flags.After = None,
    revise: flags.Revise = None,
    changes: flags.Changes = None,
    freeze: flags.Freeze = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.formats.power.dc import dc_problem
    from agentnet.formats.power.grid import ration
    from agentnet.formats.power.matpower import read_matpower

    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise=revise, changes=changes, freeze=freeze)
    then.check(file)
    if physics == "dc" and (step is not None or neutral):
        raise InputError(
            f"--physics dc has real amounts, solved in the open, so it takes no {'--neutral' if neutral else '--step'}"
        )
    with importing(file, out):
        if physics == "dc":
            raise SystemExit(then.do(dc_problem(read_matpower(file, for_dc=True), supply)))
        problem, note, warning = ration(read_matpower(file), supply, step, neutral)
        notify(f"{note}\nwarning: {warning}" if warning else note)
        raise SystemExit(then.do(problem))


def pydcop(file: Source, out: flags.ProblemOut = None) -> None:
    from agentnet.formats.dcop.pydcop import read_pydcop

    with importing(file, out):
        emit(read_pydcop(read_text(file)), out)


def xcsp(file: Source, out: flags.ProblemOut = None) -> None:
    from agentnet.formats.dcop.xcsp import read_xcsp

    with importing(file, out):
        emit(read_xcsp(read_text(file)), out)


import_ = {
    "matpower": ("imports", "Ration a MATPOWER case's power among its loads. Neither physics has voltages or losses."),
    "preferences": (
        "preferences",
        "Give each person an item, from a sheet of wishes or PrefLib.",
    ),
    "pydcop": ("imports", "Convert a pyDcop YAML file. `solve` also reads it as it is."),
    "xcsp": ("imports", "Convert an XCSP 2.1, XDisCSP or ADCOP file. `solve` also reads it as it is."),
}
