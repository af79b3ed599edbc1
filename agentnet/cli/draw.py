"""`agentnet draw`."""

from pathlib import Path
from typing import Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument
from agentnet.cli.reporting import Pages
from agentnet.cli.results import check_out, present
from agentnet.formats.problems import errors_in, load_problem
from agentnet.formats.results import load_result
from agentnet.model.fairness.lottery import redrawn
from agentnet.model.options import Options


def draw(
    file: flags.File,
    stored: Annotated[Path, Argument(metavar="RESULT", help="What solve --lottery wrote, as it was published.")],
    text: Annotated[str, Argument(metavar="TEXT", help="The draw: any text that nobody could foresee.")],
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
) -> None:
    options, pages = Options(draw=text), Pages(report, handout)
    for kept in (file, stored):
        check_out(out, kept)
        pages.check(kept)
    problem, published = load_problem(file), load_result(stored)
    with errors_in(str(stored)):
        result = redrawn(problem, published, text)
    with pages.after(problem, result, options):
        present(result, problem, as_json=as_json, out=out)
