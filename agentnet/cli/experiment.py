"""`agentnet experiment`."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Option
from agentnet.cli.messages import notify
from agentnet.cli.tables import table_of
from agentnet.cli.terminal import console, progress_bar
from agentnet.formats.text.files import write_atomically

if TYPE_CHECKING:
    from agentnet.experiment.tables import Row


def experiment(
    out: Annotated[Path, Option(metavar="DIR", help="Holds the journal, the tables and the plot.")] = Path(
        "experiment"
    ),
    quick: Annotated[bool, Option("--quick", help="Few instances of the smallest cells, cut at 2,000 cycles.")] = False,
    instances: Annotated[int | None, Option(min=1, help="Per cell. [default: 25, or 3 if quick]")] = None,
    workers: Annotated[int | None, Option(min=1, help="[default: all cores]")] = None,
    scheduler: flags.Scheduler = None,
) -> None:
    from agentnet.experiment.jobs import jobs
    from agentnet.experiment.journal import Journal
    from agentnet.experiment.tables import tables
    from agentnet.experiment.workers import run_jobs

    journal, wanted = Journal(out), list(jobs(instances or (3 if quick else 25), quick))
    waiting = [job for job in wanted if job not in journal.finished]
    notify(f"{len(waiting):,} of {len(wanted):,} runs to do.")
    try:
        with progress_bar() as show:
            for done, finished in enumerate(
                run_jobs(waiting, workers, scheduler), start=len(wanted) - len(waiting) + 1
            ):
                journal.add(*finished)
                show(f"{done:,} of {len(wanted):,} runs", done / len(wanted))
    except KeyboardInterrupt:
        notify("Interrupted. The tables cover the finished runs; the same command resumes.")
        raise
    finally:
        _write(tables({job: journal.finished[job] for job in wanted if job in journal.finished}), out)


def _write(made: "dict[str, list[Row]]", out: Path) -> None:
    from agentnet.experiment.tables import csv_text

    for name, rows in made.items():
        if rows:
            write_atomically(out / f"{name}.csv", csv_text(rows))
    if made["table1"]:
        table = table_of(*(key.replace("_", " ") for key in made["table1"][0]), numbers=range(1, 10))
        for row in made["table1"]:
            table.add_row(*(value if isinstance(value, str) else f"{value:,.0f}" for value in row.values()))
        console().print(table)
        if find_spec("matplotlib"):
            from agentnet.experiment.plot import cycles_plot

            write_atomically(out / "cycles.png", cycles_plot(made["table1"]))
        else:
            notify("The plot needs matplotlib, which agentnet's `plot` extra installs.")
    notify(f"The results are in {out}.")
