"""Why there is no decision, in words: a clash or a shortage, and what would make the problem fit."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from agentnet.model.answers.result import DECIDED, Relaxed, Requirement, Result, Shortage, Status
from agentnet.model.errors import name_list
from agentnet.model.values.numbers import total_of
from agentnet.presentation.prose import counted, in_prose, number_text
from agentnet.presentation.quoting import requirement_in_prose, requirement_text, shortened

MOST_AGENTS = 20
MOST_LINES = 4  # as they are written, on each side of a shortage


def failure_text(status: Status, conflict: Sequence[str]) -> str:
    """A sentence on a run without a decision. Empty for one that has a decision."""
    if status == "unknown":
        return "The run was stopped before it had found an assignment."
    if status != "infeasible":
        return ""
    if not conflict:
        return "Infeasible: no assignment meets all requirements. A secret run does not say whose clash."
    who = name_list(conflict, MOST_AGENTS)
    if len(conflict) == 1:
        return f"Infeasible: no assignment meets the requirements of agent {who}."
    return f"Infeasible: the requirements of agents {who} clash."


def why_there_is_no_decision(result: Result) -> dict[str, list[str]]:
    """For the terminal: sentences, each with the lines that go below it. None for a result that has a decision."""
    messages: dict[str, list[str]] = {}
    if result.shortage:
        sentence, *sides = shortage_lines(result.shortage, result.clash)
        messages[f"Infeasible: {sentence}"] = sides
    elif result.status not in DECIDED:
        messages[failure_text(result.status, result.conflict)] = []
        if result.clash:
            heading = "This one cannot hold:" if len(result.clash) == 1 else "These cannot all hold:"
            messages[heading] = list(map(requirement_text, result.clash))
    if result.relaxation:
        messages[relaxation_heading(result.relaxation)] = relaxation_lines(result.relaxation)
    return messages


def shortage_lines(shortage: Shortage, clash: Sequence[Requirement]) -> list[str]:
    """A sentence, and a line on each side."""
    needed, offered = number_text(shortage["needed"]), number_text(shortage["offered"])
    needing, offering = clash[: shortage["needing"]], clash[shortage["needing"] :]
    return [
        f"{needed} are needed, and {offered} are on offer.",
        f"Needed by {_side(needing)}" if needing else "Needed because each variable must take one of its values",
        f"On offer from {_side(offering)}" if offering else "On offer within the variables' own ranges",
    ]


def _side(requirements: Sequence[Requirement]) -> str:
    """Those that stand on one line are told together. A flat file has each on its own, so only one is quoted."""
    by_text: dict[str, list[Requirement]] = {}
    for requirement in requirements:
        by_text.setdefault(requirement["text"], []).append(requirement)
    agents = in_prose(list(dict.fromkeys(each["agent"] for each in requirements)), most=3)
    start = f"{counted(len(requirements), 'requirement')} of {agents}"
    if len(by_text) > MOST_LINES:
        return f"{start}, such as {_quoted(requirements[0])}"
    return f"{start}: {'; '.join(_quoted(first) for first, *_ in by_text.values())}"


def _quoted(requirement: Requirement) -> str:
    line = f" (line {requirement['line']})" if requirement["line"] else ""
    return f"`{shortened(requirement)}`{line}"


def relaxation_heading(relaxation: Sequence[Relaxed]) -> str:
    if len(relaxation) == 1:
        return "It would fit if the number in this requirement moved:"
    total = total_of([abs(each["by"]) for each in relaxation])
    return f"It would fit if the numbers in these requirements moved, by {number_text(total)} in all:"


def relaxation_lines(relaxation: Sequence[Relaxed]) -> list[str]:
    """A line for each number that moves. Many that make the same move in the same requirement share one."""
    groups: dict[tuple[str, float, float], list[Relaxed]] = {}
    for each in relaxation:
        groups.setdefault((each["text"], each["number"], each["by"]), []).append(each)
    lines = []
    for group in groups.values():
        agents = list(dict.fromkeys(each["agent"] for each in group))
        first = group[0]
        if len(agents) == len(group) > 1:
            lines.append(f"{_move(first)}, for each of {in_prose(agents, most=None)}, in {_quoted(first)}")
        else:
            lines += [f"{_move(each)}, in {requirement_in_prose(each)}" for each in group]
    return lines


def _move(relaxed: Relaxed) -> str:
    number, by = relaxed["number"], relaxed["by"]
    size = _rounded_text(abs(by), ROUND_CEILING)
    new_number = _rounded_text(total_of([number, by]), ROUND_CEILING if by > 0 else ROUND_FLOOR)
    return f"{size} {'more' if by > 0 else 'less'}, from {number_text(number)} to {new_number}"


def _rounded_text(value: float, rounding: str) -> str:
    """As `number_text`, but rounded one way, so that whoever copies it gets a problem that fits."""
    exact = Decimal(str(value))
    shown = Decimal(number_text(value).replace(",", ""))
    if shown == exact:
        return number_text(value)
    last_place = max(exact.adjusted() - 5, -9) if abs(value) < 1000 else -2
    return number_text(float(exact.quantize(Decimal(10) ** last_place, rounding)))
