"""A result on the terminal, in its files, and as an exit code."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agentnet.cli.messages import notify
from agentnet.cli.terminal import attended, console
from agentnet.model.answers.result import DECIDED, Result, Status
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.presentation.documents.summary import summary, what_is_assumed
from agentnet.presentation.renderers.terminal import MOST_ROWS, print_document
from agentnet.presentation.sentences.infeasibility import failure_text, why_there_is_no_decision
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import vocabulary_for
from agentnet.showing.destinations import Destinations
from agentnet.showing.writing import Publisher, json_text, write_data

INTERRUPTED = 130
PLAN_FORMAT = "agentnet-plan/1"


def check_not_overwritten(revised: Path | None, outputs: Iterable[Path | None]) -> None:
    """Refuse to write over the result that is being revised. A run without a decision would lose it."""
    if revised is None or not revised.exists():
        return
    for path in outputs:
        if path and path.exists() and path.samefile(revised):
            raise InputError("this is the result that is being revised; write to another name", file=str(path))


def present(solved: Solved, destinations: Destinations, *, as_json: bool, title: str | None = None) -> None:
    """Print the result, and write the files that need no reasons."""
    result = solved.result
    try:  # neither a full disk nor a closed pipe may cost the other copy
        write_data(solved, destinations)
    finally:
        if as_json:
            print(json_text(result.to_dict()), flush=True)
        elif result.status in DECIDED:
            print_document(summary(vocabulary_for(solved), title or solved.problem.name), console())
        if not result.error:
            explain_no_decision(result)


@contextmanager
def pages_after(solved: Solved, destinations: Destinations, options: Options) -> Iterator[None]:
    """Write the files that give reasons, after the block has printed the result. A closed pipe must not cost them."""
    try:
        yield
    except (BrokenPipeError, SystemExit):
        write_pages(solved, destinations, options)
        raise
    write_pages(solved, destinations, options)


def write_pages(solved: Solved, destinations: Destinations, options: Options) -> None:
    if destinations.need_reasons:
        with attended() as control:
            Publisher(solved, destinations, options, control).write()


def print_what_is_assumed(solved: Solved, without: Result) -> None:
    document = what_is_assumed(vocabulary_for(solved), vocabulary_for(Solved(solved.problem, without, is_checked=True)))
    screen = console()
    screen.print()
    print_document(document, screen)


def explain_failure(status: Status, conflict: list[str]) -> None:
    if text := failure_text(status, conflict):
        notify(text)


def explain_no_decision(result: Result) -> None:
    """Say why there is none, and what would make the problem fit. Of a decision this says nothing."""
    for heading, lines in why_there_is_no_decision(result).items():
        notify(heading)
        for line in lines[:MOST_ROWS]:
            notify(f"  {line}")
        if len(lines) > MOST_ROWS:
            notify(f"  ... and {len(lines) - MOST_ROWS:,} more; --json lists them all.")


def exit_code(status: Status, interrupted: bool = False) -> int:
    return {"infeasible": 3, "unknown": INTERRUPTED if interrupted else 1}.get(status, 0)
