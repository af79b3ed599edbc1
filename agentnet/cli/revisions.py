"""A revision on the terminal."""

from rich.console import Console

from agentnet.cli.messages import printable
from agentnet.cli.tables import MOST_ROWS, table_of
from agentnet.formats.revisions import RevisionWording
from agentnet.model.answers.result import Result
from agentnet.model.problem import Problem

LONGEST_INLINE = 40  # characters of a requirement. A longer one goes below the table


def print_revision(screen: Console, problem: Problem, result: Result) -> None:
    wording = RevisionWording(problem, result)
    screen.print()
    for sentence in wording.turnover():
        screen.print(printable(sentence))
    screen.print(wording.summary(), style="bold")
    moves = wording.moves()
    footnotes: dict[str, int] = {}
    rows = []
    for move in moves[:MOST_ROWS]:
        why = move.reason()
        if len(move.requirement) > LONGEST_INLINE:
            why = f"{move.why} ({footnotes.setdefault(move.requirement, len(footnotes) + 1)})"
        rows.append((move.who, move.what, move.before, move.after, why))

    columns = [column for column in zip(("Who", "What", "From", "To", "Why"), *rows) if any(column[1:])]
    if columns:
        headings, *cells = zip(*columns)
        table = table_of(*headings)
        for row in cells:
            table.add_row(*map(printable, row))
        screen.print(table)
    if len(moves) > MOST_ROWS:
        screen.print(f"... and {len(moves) - MOST_ROWS:,} more; --json lists them all.")
    for requirement, number in footnotes.items():
        screen.print(printable(f"({number}) {requirement}"))
    screen.print(printable(wording.afresh()))
