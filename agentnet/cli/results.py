"""A result for a person, for a program, and as an exit code."""

import json
from collections import Counter
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from agentnet.cli.terminal import console, notify, printable
from agentnet.formats.files import write_atomically
from agentnet.formats.shares import Share, headline, number_text, shares_of
from agentnet.model.errors import name_list
from agentnet.model.problem import Problem
from agentnet.model.result import Result

MOST_ROWS = 40
SUMMARY_ROWS = 12


def json_text(content: object) -> str:
    return json.dumps(content, allow_nan=False)


def table_of(*headings: str, numbers: range | tuple[int, ...] = ()) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place in numbers else "left", overflow="fold")
    return table


def present(result: Result, problem: Problem | None, *, as_json: bool, out: Path | None) -> None:
    if as_json:
        print(json_text(result.to_dict()), flush=True)
    else:
        _print_for_a_person(result, problem)
    explain_failure(result)
    if out:
        write_atomically(out, json_text(result.to_dict()) + "\n")


def explain_failure(result: Result) -> None:
    if result.status == "infeasible":
        who = name_list(result.conflict, 20)
        notify(
            f"Infeasible: the requirements of agents {who} clash."
            if len(result.conflict) > 1
            else f"Infeasible: no assignment meets the requirements of agent {who}."
        )
    elif result.status == "unknown":
        notify("The run was stopped before it had found an assignment.")


def exit_code(result: Result, interrupted: bool = False) -> int:
    return {"infeasible": 3, "unknown": 130 if interrupted else 1}.get(result.status, 0)


def _print_for_a_person(result: Result, problem: Problem | None) -> None:
    if result.status in ("infeasible", "unknown"):
        return
    screen = console()
    screen.print(printable(headline(result, problem)), style="bold")
    shares = shares_of(result, problem)
    if shares:
        _print_shares(screen, shares, result)
    if len(shares) > MOST_ROWS or len(shares) < len(result.vector):
        _print_levels(screen, result, problem)
    _print_assignment(screen, result)
    stats = result.stats
    processes = f"{stats.processes} processes" if stats.processes > 1 else "1 process"
    cycles = f", {stats.cycles:,} cycles" if stats.cycles is not None else ""
    messages = f"{sum(stats.messages.values()):,} messages"
    screen.print(f"\n{result.algorithm}: {stats.seconds:.2f} s, {processes}, {messages}{cycles}", style="dim")


def _print_shares(screen: Console, shares: list[Share], result: Result) -> None:
    table = table_of("Agent", "Utility" if result.objective == "max" else "Cost", "Gets", numbers=(1,))
    for share in shares if len(shares) <= MOST_ROWS else shares[:SUMMARY_ROWS]:
        table.add_row(printable(share.agent), share.utility_text, printable(share.gets))
    screen.print("\nWho gets what, worst-off first:", table, sep="\n")
    if len(shares) > MOST_ROWS:
        screen.print(f"... and {len(shares) - SUMMARY_ROWS:,} more; --json or --out gives them all.")


def _print_levels(screen: Console, result: Result, problem: Problem | None) -> None:
    levels = list(Counter(result.vector).items())
    step = -(-len(levels) // SUMMARY_ROWS)
    bands = [levels[start : start + step] for start in range(0, len(levels), step)]
    counts = [sum(count for _, count in band) for band in bands]
    table = table_of("Utility" if result.objective == "max" else "Cost", "Agents", "", numbers=(0, 1))
    for band, count in zip(bands, counts):
        ends = dict.fromkeys(number_text(value, problem) for value in (band[0][0], band[-1][0]))
        table.add_row(" to ".join(ends), f"{count:,}", "#" * -(-30 * count // max(counts)))
    screen.print("", table, sep="\n")


def _print_assignment(screen: Console, result: Result) -> None:
    if len(result.assignment) > MOST_ROWS:
        screen.print(f"\nThe decision sets {len(result.assignment):,} variables; --json or --out lists them.")
    elif result.assignment:
        pairs = ", ".join(f"{name} = {value}" for name, value in result.assignment.items())
        screen.print(printable(f"\nDecision: {pairs}"))
