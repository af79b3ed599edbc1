"""`agentnet import`. Each reader is imported late, so that no other command pays for it."""

from pathlib import Path
from typing import Annotated, Literal

from agentnet.cli import flags
from agentnet.cli.declaring import Argument, Option
from agentnet.cli.generate import emit
from agentnet.cli.importing import AfterImport, Contact, Encoding, Several, SheetName, Solve, Source, importing, takes
from agentnet.cli.messages import notify
from agentnet.formats.text.files import read_text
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
    from agentnet.formats.power.importer import power_problem

    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise, changes, freeze)
    then.check(file)
    with importing(file, out):
        raise SystemExit(then.do(power_problem(file, notify, supply, step, neutral, physics)))


def panel(
    people: Annotated[Path, Argument(metavar="PEOPLE")],
    quotas: Annotated[str, Option(metavar="FILE|SHEET", help="A row for each quota: a trait, its value, min and max.")],
    seats: Annotated[int, Option(metavar="N", min=1, help="How many are chosen.")],
    person: Annotated[Several, takes("COLUMN", "Names a volunteer; several are joined. [default: the first]")] = None,
    household: Annotated[Several, takes("COLUMN", "Of those who agree in all these, one at most is chosen.")] = None,
    contact: Contact = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    solve: Annotated[bool, Option("--solve", help="Find the fairest lottery at once, and draw a panel.")] = False,
    draw: flags.Draw = "",
    lottery: Annotated[bool, Option("--lottery", help="With --solve, as it is unless you --revise.")] = False,
    time_limit: flags.TimeLimit = None,
    after: flags.After = None,
    revise: flags.Revise = None,
    changes: flags.Changes = None,
    freeze: flags.Freeze = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.formats.panels.importer import panel_problem
    from agentnet.formats.panels.pool import PoolColumns
    from agentnet.formats.text.sources import Sources

    is_revision = revise is not None
    lottery = lottery or (solve and not is_revision)
    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise, changes, freeze, time_limit, lottery)
    then.check(people)
    columns = PoolColumns(person or (), household or (), contact)
    with importing(people, out):
        problem = panel_problem(Sources(people, encoding), quotas, seats, notify, columns, sheet, is_revision)
        if not solve:
            notify("To draw the panel, solve this with --lottery.")
        raise SystemExit(then.do(problem))


def pabulib(
    file: Source,
    by_cost: Annotated[bool, Option("--by-cost", help="Count the money that goes to a voter's projects.")] = False,
    encoding: Encoding = None,
    solve: Solve = False,
    draw: flags.Draw = "",
    time_limit: flags.TimeLimit = None,
    after: flags.After = None,
    revise: flags.Revise = None,
    changes: flags.Changes = None,
    freeze: flags.Freeze = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.formats.budgets.importer import budget_problem

    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise, changes, freeze, time_limit)
    then.check(file)
    with importing(file, out):
        raise SystemExit(then.do(budget_problem(file, notify, by_cost, encoding)))


def program(
    file: Source,
    utility: Annotated[list[str], takes("PATTERN", "Each variable that fits, as in 'u_*', is an agent's utility.")],
    costs: Annotated[bool, Option("--costs", help="Those variables are costs, so lower is better.")] = False,
    solve: Solve = False,
    draw: flags.Draw = "",
    time_limit: flags.TimeLimit = None,
    after: flags.After = None,
    revise: flags.Revise = None,
    changes: flags.Changes = None,
    freeze: flags.Freeze = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.formats.programs.importer import program_problem

    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise, changes, freeze, time_limit)
    then.check(file)
    with importing(file, out):
        raise SystemExit(then.do(program_problem(file, utility, notify, costs)))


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
    "pabulib": ("imports", "Spend a participatory budget, from the ballots in a Pabulib file."),
    "panel": ("imports", "Draw a panel by lot, from a sheet of volunteers and a sheet of quotas."),
    "preferences": ("preferences", "Give each person an item, from a sheet of wishes or PrefLib."),
    "program": ("imports", "Find the fairest solution of a linear or mixed-integer model, from its LP or MPS file."),
    "pydcop": ("imports", "Convert a pyDcop YAML file. `solve` also reads it as it is."),
    "xcsp": ("imports", "Convert an XCSP 2.1, XDisCSP or ADCOP file. `solve` also reads it as it is."),
}
