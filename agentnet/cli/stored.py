"""The commands that take up a stored result: `show`, `verify` and `draw`."""

from pathlib import Path
from typing import Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument
from agentnet.cli.messages import notify
from agentnet.cli.results import pages_after, present
from agentnet.cli.terminal import attended
from agentnet.formats.problems import errors_in, load_problem
from agentnet.formats.results import load_result
from agentnet.model.errors import InputError
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.presentation.prose import printable
from agentnet.presentation.sentences.headline import confirmation
from agentnet.presentation.vocabularies import vocabulary_for
from agentnet.showing.destinations import Destinations
from agentnet.showing.stored import drawn, to_show, verified

StoredResult = Annotated[Path, Argument(metavar="RESULT", help="What solve --out wrote, as JSON.")]


def show(
    file: flags.File,
    stored: StoredResult,
    out: flags.Out = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    time_limit: flags.TimeLimit = None,
) -> None:
    options = Options(time_limit=time_limit)
    destinations = Destinations(out or (), report, handout, changed_only)
    destinations.check(file, stored)
    problem, result = load_problem(file), load_result(stored)
    with errors_in(str(stored)), attended() as control:
        solved = to_show(problem, result, destinations, options, control)
    with pages_after(solved, destinations, options):
        present(solved, destinations, as_json=False)


def verify(
    file: flags.File,
    stored: StoredResult,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
) -> None:
    options = Options(time_limit=time_limit, memory_limit=parse_size(memory_limit))
    problem, result = load_problem(file), load_result(stored)
    try:
        with attended() as control:
            solved = verified(problem, result, options, control)
    except InputError as error:
        notify(f"Not verified: {error.cause}.")
        raise SystemExit(1) from None
    print(printable(confirmation(vocabulary_for(solved))))


def draw(
    file: flags.File,
    stored: Annotated[Path, Argument(metavar="RESULT", help="What solve --lottery wrote, as it was published.")],
    text: Annotated[str, Argument(metavar="TEXT", help="The draw: any text that nobody could foresee.")],
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    time_limit: flags.TimeLimit = None,
) -> None:
    options = Options(draw=text, time_limit=time_limit)
    destinations = Destinations(out or (), report, handout)
    destinations.check(file, stored)
    problem, published = load_problem(file), load_result(stored)
    destinations.check_for(problem, is_revision=False)
    with errors_in(str(stored)), attended() as control:
        solved = drawn(problem, published, text, options, control)
    with pages_after(solved, destinations, options):
        present(solved, destinations, as_json=as_json)
