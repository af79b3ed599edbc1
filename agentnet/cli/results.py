"""A result for a person, for a program, and as an exit code."""

import json
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console

from agentnet.cli.messages import notify, printable
from agentnet.cli.tables import MOST_ROWS, SUMMARY_ROWS, table_of
from agentnet.cli.terminal import console
from agentnet.formats.infeasibility import relaxation_heading, relaxation_lines, shortage_lines
from agentnet.formats.layouts import Layout, family_of
from agentnet.formats.outcomes import Outcomes, in_prose
from agentnet.formats.requirements import requirement_text
from agentnet.formats.shares import Wording, number_text
from agentnet.formats.text.files import check_writable, write_atomically
from agentnet.model.answers.result import Result, Status
from agentnet.model.errors import InputError, name_list
from agentnet.model.problem import Problem
from agentnet.model.values.domain import Value

INTERRUPTED = 130
PLAN_FORMAT = "agentnet-plan/1"


def json_text(content: object) -> str:
    return json.dumps(content, allow_nan=False)


def check_not_overwritten(revised: Path | None, outputs: Iterable[Path | None]) -> None:
    """Refuse to write over the result that is being revised. A run without a decision would lose it."""
    if revised is None or not revised.exists():
        return
    for path in outputs:
        if path and path.exists() and path.samefile(revised):
            raise InputError("this is the result that is being revised; write to another name", file=str(path))


def check_out(out: Path | None, problem_file: Path | None = None) -> None:
    if out is not None:
        if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".html"):
            raise InputError(
                "--out writes JSON, or a sheet if the name ends in .csv; --report writes a page", file=str(out)
            )
        check_writable(out, keep=problem_file)


def present(
    result: Result, problem: Problem | None, *, as_json: bool, out: Path | None, numbered: bool = False
) -> None:
    wording = Wording(result, problem)
    try:  # neither a full disk nor a closed pipe may cost the other copy
        if out:
            sheet = Wording(result, problem, is_rounded=False) if out.suffix.lower() == ".csv" else None
            write_atomically(out, sheet.csv_text() if sheet else json_text(result.to_dict()) + "\n")
    finally:
        if as_json:
            print(json_text(result.to_dict()), flush=True)
        elif result.status in ("optimal", "feasible"):
            _print_for_a_person(
                wording, problem, f"Round {result.round}" if numbered else problem.name if problem else None
            )
        if not result.error:
            explain_no_decision(result)


def print_changes(problem: Problem, without: Result, result: Result) -> None:
    """Those that its assumptions bring."""
    screen, changes = console(), result.losers | result.gainers
    wordings = [Wording(each, problem) for each in (without, result)]
    before, after = map(Outcomes, wordings)
    table = table_of("Agent", "", "Without", "With")
    for agent, (then, now) in list(changes.items())[:MOST_ROWS]:
        states = (
            map(wordings[1].expectation, (then, now))
            if result.lottery
            else (before.state(agent, then), after.state(agent, now))
        )
        table.add_row(*map(printable, (agent, "loses" if agent in result.losers else "gains", *states)))
    assumed = printable(" and ".join(result.assumed))
    screen.print(
        *[f"\nWhat it changes to assume {assumed}:", table] if changes else [f"\nNobody gains or loses by {assumed}."],
        sep="\n",
    )
    if len(changes) > MOST_ROWS:
        screen.print(f"... and {len(changes) - MOST_ROWS:,} more; --json lists them all.")
    if "feasible" in (without.status, result.status):
        screen.print("Not both decisions are proven optimal, so some of this may come from the time limit.")


def failure_text(status: Status, conflict: list[str]) -> str:
    who = name_list(conflict, 20)
    if status == "infeasible" and len(conflict) > 1:
        return f"Infeasible: the requirements of agents {who} clash."
    if status == "infeasible" and not conflict:
        return "Infeasible: no assignment meets all requirements. A secret run does not say whose clash."
    if status == "infeasible":
        return f"Infeasible: no assignment meets the requirements of agent {who}."
    return "The run was stopped before it had found an assignment." if status == "unknown" else ""


def explain_failure(status: Status, conflict: list[str]) -> None:
    if text := failure_text(status, conflict):
        notify(text)


def explain_no_decision(result: Result) -> None:
    """Say why there is none, and what would make the problem fit. Of a decision this says nothing."""
    if result.shortage:
        sentence, *sides = shortage_lines(result.shortage, result.clash)
        _notify_list(f"Infeasible: {sentence}", sides)
    else:
        explain_failure(result.status, result.conflict)
        heading = "This one cannot hold:" if len(result.clash) == 1 else "These cannot all hold:"
        _notify_list(heading, list(map(requirement_text, result.clash)))
    _notify_list(relaxation_heading(result.relaxation), relaxation_lines(result.relaxation))


def _notify_list(heading: str, lines: Sequence[str]) -> None:
    if lines:
        notify(heading)
    for line in lines[:MOST_ROWS]:
        notify(f"  {line}")
    if len(lines) > MOST_ROWS:
        notify(f"  ... and {len(lines) - MOST_ROWS:,} more; --json lists them all.")


def exit_code(status: Status, interrupted: bool = False) -> int:
    return {"infeasible": 3, "unknown": INTERRUPTED if interrupted else 1}.get(status, 0)


def _print_for_a_person(wording: Wording, problem: Problem | None, title: str | None) -> None:
    result, screen, headline = wording.result, console(), wording.headline()
    screen.print(printable(f"{title}: {headline}" if title else headline[0].upper() + headline[1:]), style="bold")
    if wording.parts and (outcomes := Outcomes(wording)).are_choices:
        screen.print(outcomes.summary())
    if groups := wording.groups():
        screen.print()
        for name, members in groups[:MOST_ROWS]:
            screen.print(printable(f"{name}: {', '.join(members[:MOST_ROWS])}{', ...' * (len(members) > MOST_ROWS)}"))
    if result.utilities:
        _print_shares(screen, wording)
    if len(result.vector) > min(MOST_ROWS, len(result.utilities)) and not result.lottery:
        _print_levels(screen, wording)
    if wording.kind == "plain":
        for layout in wording.tables():
            _print_layout(screen, layout)
        _print_assignment(screen, {name: value for name, value in wording.assignment.items() if not family_of(name)})
    if full := list(wording.full_lines()):
        more = f"; and {len(full) - SUMMARY_ROWS:,} more, which --report lists" * (len(full) > SUMMARY_ROWS)
        screen.print(f"\nFull lines, between buses: {'; '.join(full[:SUMMARY_ROWS])}{more}.")
    if result.aims:
        screen.print(printable(f"\n{_aims_text(result)}"))
    if result.revision and problem:
        from agentnet.cli.revisions import print_revision

        print_revision(screen, problem, result)
    if lines := wording.about_the_draw():
        screen.print("", *map(printable, lines), sep="\n")
    if result.absent:
        screen.print(printable(f"\nAbsent: {name_list(result.absent, 20)}."))
    for name, cause in result.excluded.items():
        screen.print(printable(f"Excluded: {name!r}, since {cause}."))
    if result.valid_until:
        screen.print(f"\nThis holds until {result.valid_until}.")
    stats = result.stats
    processes = f"{stats.processes} processes" if stats.processes > 1 else "1 process"
    cycles = f", {stats.cycles:,} cycles" if stats.cycles is not None else ""
    disclosed = f"; disclosed: {result.disclosed}" if result.disclosed else ""
    messages = f"{sum(stats.messages.values()):,} messages"
    screen.print(
        f"\n{result.algorithm}: {stats.seconds:.2f} s, {processes}, {messages}{cycles}{disclosed}", style="dim"
    )


def _aims_text(result: Result) -> str:
    values = [f"{number_text(value)} for {agent}" for agent, value in result.aims.items()]
    return f"{'The aim comes' if len(values) == 1 else 'The aims come'} to {in_prose(values, SUMMARY_ROWS)}."


def _print_shares(screen: Console, wording: Wording) -> None:
    shares = wording.shares()
    columns = 3 if any(share.gets != "" for share in shares) else 2
    numbers = (1, *[2] * (wording.kind == "power"), *range(columns, columns + len(wording.claims)))
    has_chances = any(map(wording.chances_text, wording.result.expected))
    table = table_of(*wording.headings[:columns], *wording.claims, *["Chances"] * has_chances, numbers=numbers)
    for share in shares if len(shares) <= MOST_ROWS else shares[:SUMMARY_ROWS]:
        cells = [printable(share.agent), wording.utility(share.utility), printable(wording.gets(share))]
        chances = [printable(wording.chances_text(share.agent))] * has_chances
        table.add_row(*cells[:columns], *wording.claim_texts(share.agent), *chances)
    screen.print("\nWho gets what, worst-off first:", table, sep="\n")
    if len(shares) > MOST_ROWS:
        screen.print(f"... and {len(shares) - SUMMARY_ROWS:,} more; --out result.csv lists them all.")


def _print_levels(screen: Console, wording: Wording) -> None:
    levels = list(Counter(wording.result.vector).items())
    step = -(-len(levels) // SUMMARY_ROWS)
    bands = [levels[start : start + step] for start in range(0, len(levels), step)]
    counts = Counter[str]()
    for band in bands:  # levels that differ by less than is shown share a label
        ends = dict.fromkeys(wording.utility(value) for value in (band[0][0], band[-1][0]))
        counts[" to ".join(ends)] += sum(count for _, count in band)
    table = table_of(wording.headings[1], "Agents", "", numbers=(0, 1))
    for label, count in counts.items():
        table.add_row(label, f"{count:,}", "#" * -(-30 * count // max(counts.values())))
    screen.print("", table, sep="\n")


def _print_layout(screen: Console, layout: Layout) -> None:
    """A table that is wider than the screen comes in several."""
    lines = [list(map(printable, row[: MOST_ROWS + 1])) for row in layout.lines[: MOST_ROWS + 1]]
    widths = [max(map(cell_len, column)) + 2 for column in zip(*lines)]
    start = 1
    while start < len(widths):
        end = max(start + 1, bisect_right(list(accumulate(widths[start:])), screen.width - widths[0]) + start)
        numbers = tuple(
            [
                at - start + 1
                for at in range(start, end)
                if not any(isinstance(row[at], str) and row[at] for row in layout.rows)
            ]
        )
        table = table_of(lines[0][0], *lines[0][start:end], numbers=numbers)
        table.collapse_padding = True
        for label, *cells in lines[1:]:
            table.add_row(label, *cells[start - 1 : end - 1])
        screen.print("", table, sep="\n")
        start = end
    if max(len(layout.rows), len(layout.headings) - 1) > MOST_ROWS:
        screen.print("... and more; --out result.csv has it all.")


def _print_assignment(screen: Console, assignment: dict[str, Value]) -> None:
    if len(assignment) > MOST_ROWS:
        screen.print(f"\nThe decision sets {len(assignment):,} variables; --json lists them.")
    elif assignment:
        pairs = ", ".join(f"{name} = {value}" for name, value in assignment.items())
        screen.print(printable(f"\nDecision: {pairs}"))
