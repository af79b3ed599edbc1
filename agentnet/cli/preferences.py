"""`agentnet import preferences`."""

import sys
from typing import Annotated, Any, Literal

from agentnet.cli import flags
from agentnet.cli.declaring import Option
from agentnet.cli.importing import AfterImport, Contact, Encoding, Several, SheetName, Solve, Source, importing, takes
from agentnet.cli.messages import notify
from agentnet.formats.preferences.layout import Question, layout_of, scale_in
from agentnet.showing.destinations import Destinations


def preferences(
    file: Source,
    capacity: Annotated[Several, takes("N|ITEM=N", "People per item; may be repeated. [default: 1]")] = None,
    minimum: Annotated[Several, takes("N|ITEM=N", "An item has so many people or more, or none; repeat it.")] = None,
    capacities: Annotated[str | None, takes("SHEET|FILE", "A table of items and their places.")] = None,
    capacity_from: Annotated[str | None, takes("ROW", "Holds each item's places.")] = None,
    minimum_from: Annotated[str | None, takes("ROW", "Holds each item's least size.")] = None,
    places_in_names: Annotated[bool, Option("--places-in-names", help="As in 'Chess (max 8)'.")] = False,
    each: Annotated[int, Option(metavar="K", min=1, max=10**6, help="Different items for each person.")] = 1,
    sheet: SheetName = None,
    decimal: Annotated[Literal[".", ","] | None, Option(help="The decimal mark, if cells leave it open.")] = None,
    encoding: Encoding = None,
    header: Annotated[str | None, takes("LINE|FIRST-LAST", "Where the headings are.")] = None,
    skip: Annotated[Several, takes("ROW", "No person: its first text, or like 'line 7'; repeat it.")] = None,
    transposed: Annotated[bool, Option("--transposed", help="Items are in rows, and people in columns.")] = False,
    person: Annotated[Several, takes("COLUMN", "Names a person; several are joined.")] = None,
    numbered: Annotated[bool, Option("--numbered", help="A line's number stands for a missing name.")] = False,
    identity: Annotated[str | None, takes("COLUMN|none", "Is the same on all of one person's rows.")] = None,
    latest: Annotated[bool, Option("--latest", help="Of a person's several answers, the last counts.")] = False,
    timestamp: Annotated[str | None, takes("COLUMN", "Says which answer is the last.")] = None,
    choices: Annotated[Several, takes("COLUMN", "Its cells name items. Several go best first, as in c1..c6.")] = None,
    separator: Annotated[str | None, takes("MARK", "Parts the items of a list in one cell.")] = None,
    item: Annotated[str | None, takes("COLUMN", "Names the item, where each wish has a row.")] = None,
    value: Annotated[str | None, takes("COLUMN", "Holds that row's rating or rank.")] = None,
    question: Annotated[Several, takes("TEXT", "Which of a form's grids; may be repeated.")] = None,
    ignore: Annotated[Several, takes("COLUMN", "Not an item; may be repeated.")] = None,
    keep: Annotated[Several, takes("NAME", "An item or a person, though it seems none; repeat it.")] = None,
    ranks: Annotated[bool, Option("--ranks", help="Lower is better, and a list's first is best.")] = False,
    ratings: Annotated[bool, Option("--ratings", help="Higher is better.")] = False,
    ticks: Annotated[bool, Option("--ticks", help="All that is ticked or listed is equally good.")] = False,
    scale: Annotated[str, takes("WORDS", "From worst to best, like 'No,Neutral,Keen'.")] = "",
    inverted: Annotated[bool, Option("--inverted", help="What is ticked or listed will not do.")] = False,
    unacceptable: Annotated[Several, takes("WORD", "A cell that means 'not this one'; repeat it.")] = None,
    acceptable: Annotated[Several, takes("WORD", "One that does not, though it seems to; repeat it.")] = None,
    same: Annotated[Several, takes("TYPED=MEANT", "Read the one cell as the other; repeat it.")] = None,
    weight: Annotated[str | None, takes("COLUMN", "Holds each person's weight.")] = None,
    priority: Annotated[str | None, takes("COLUMN", "Higher ones are served first.")] = None,
    group: Annotated[Several, takes("COLUMN", "In --capacities: each item's supervisor, room or the like.")] = None,
    group_limit: Annotated[Several, takes("COLUMN|SHEET|FILE|N", "How many each of those takes in all.")] = None,
    size: Annotated[str | None, takes("COLUMN", "How many of a group's places a person takes.")] = None,
    fixed: Annotated[Several, takes("COLUMN", "An item that the person gets in any case.")] = None,
    together: Annotated[Several, takes("COLUMN", "Names those who get the same item as the person.")] = None,
    apart: Annotated[Several, takes("COLUMN", "Names those who get another item than the person.")] = None,
    contact: Contact = None,
    neutral: Annotated[
        bool | None,
        Option(help="One domain for all, which tells nothing of anyone. [default: if that costs little]"),
    ] = None,
    solve: Solve = False,
    draw: flags.Draw = "",
    lottery: flags.Lottery = False,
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
    given = dict(locals())
    from agentnet.formats.preferences.importer import import_wishes

    layout = layout_of(given)
    destinations = Destinations(out or (), report, handout, changed_only)
    then = AfterImport(destinations, solve, draw, after, revise, changes, freeze, time_limit, lottery)
    then.check(file)
    if neutral is None and solve:
        neutral = False  # no other party will see the domains
    is_attended = sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()
    with importing(file, out):
        problem = import_wishes(file, layout, notify, each, neutral, _ask if is_attended else None)
        raise SystemExit(then.do(problem))


def _ask(question: Question) -> dict[str, Any]:
    place = f"Line {question.line}: " if question.line else ""
    lines = [f"  {number}. {each.meaning}  ({each.flags()})" for number, each in enumerate(question.answers, 1)]
    notify("\n".join([f"{place}{question.doubt}.", *lines]))
    numbered = {str(number): each for number, each in enumerate(question.answers, 1)}
    while not (chosen := numbered.get(_typed(f"Which is it, 1 to {len(numbered)}? ", question))):
        pass
    while chosen.words:
        words = scale_in(_typed("The words from worst to best, with commas between: ", question))
        if sorted(map(str.casefold, words)) == sorted(map(str.casefold, chosen.words)):
            return chosen.fields | {"scale": words}
    return chosen.fields


def _typed(prompt: str, question: Question) -> str:
    """Standard output may be the problem's file. With no more input, the question stands as an error."""
    print(prompt, end="", file=sys.stderr, flush=True)
    if not (line := sys.stdin.readline()):
        raise question
    return line.strip()
