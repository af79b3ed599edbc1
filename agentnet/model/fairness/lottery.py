"""Which ticket of a lottery a draw picks. Anyone can work it out from the published lottery and the draw's text."""

import hashlib
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from agentnet.model.answers.result import Result, Ticket
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.scores import scores_of
from agentnet.model.objective import signed, worst_first
from agentnet.model.problem import Part, Problem, parts_of
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import PLACES, Floats, plain, total_of

SLACK = 1e-6
_ANOTHER = "this lottery is for another problem"


def ticket_for(draw: str, probabilities: Sequence[float]) -> int:
    """The first at which the running total passes the text's SHA-256, read as a fraction."""
    point = Fraction(int.from_bytes(hashlib.sha256(draw.encode(errors="surrogatepass")).digest()), 2**256)
    totals = list(accumulate([Fraction(repr(each)) for each in probabilities]))
    return min(bisect_right(totals, point), len(totals) - 1)


class TicketTable:
    """A lottery's values by variable. To look one variable up in every ticket takes several times as long."""

    def __init__(self, lottery: Sequence[Ticket]) -> None:
        assignments = [ticket["assignment"] for ticket in lottery]
        names = list(set(assignments[0]).intersection(*assignments))
        rows = [list(map(assignment.__getitem__, names)) for assignment in assignments]
        self.values: dict[str, Sequence[Value]] = dict(zip(names, zip(*rows)))
        self.probabilities = [ticket["probability"] for ticket in lottery]

    def utilities(self, part: Part) -> Floats:
        """The agent's utility under each ticket.

        Raises as `score_of` does, and `KeyError` if a ticket lacks one of the agent's variables.
        """
        positions = {}
        for name, domain in part.domains.items():
            position_of = {value: domain.position(value) for value in set(self.values[name])}  # few differ
            positions[name] = list(map(position_of.__getitem__, self.values[name]))
        scores = scores_of(part, positions, len(self.probabilities))
        return signed(scores, part.objective)


def redrawn(problem: Problem, result: Result, draw: str) -> Result:
    """The same lottery under another draw, with everyone's expected utility. Every ticket is checked."""
    if not result.lottery:
        raise InputError("this result has no lottery; make one with solve --lottery")
    table = TicketTable(result.lottery)
    chances = table.probabilities
    if min(chances) < 0 or not math.isclose(sum(chances), 1, abs_tol=SLACK):
        raise InputError(f"this lottery is damaged: its probabilities add up to {sum(chances):g}")
    number = ticket_for(draw, chances)
    utilities: dict[str, float] = {}
    expected: dict[str, float] = {}
    for part in parts_of(problem):
        try:
            each = table.utilities(part)
        except (KeyError, TypeError, InputError, RunError):
            raise InputError(f"{_ANOTHER}: it does not fit the part of agent {part.name!r}") from None
        if part.utility:
            mean = float(each @ chances)
            utilities[part.name] = plain(float(each[number]))
            expected[part.name] = result.expected.get(part.name, plain(round(mean, PLACES)))
            if not math.isclose(mean, expected[part.name], rel_tol=SLACK, abs_tol=SLACK):
                raise InputError(f"{_ANOTHER}: here agent {part.name!r} expects {mean:g}")
    if len(utilities) != len(result.vector) or not utilities.keys() >= result.expected.keys():
        raise InputError(f"{_ANOTHER}: it has other agents")
    vector = worst_first(utilities.values(), result.objective)
    assignment = result.lottery[number]["assignment"]
    drawn = replace(result, draw=draw, assignment=dict(assignment), expected=expected)
    return replace(drawn, utilities=utilities, vector=vector, total=total_of(vector))
