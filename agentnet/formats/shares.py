"""Who gets what, in words. The terminal, the spreadsheet and the report all say it this way."""

from typing import NamedTuple

from agentnet.model.numbers import PLACES, plain
from agentnet.model.problem import Part, Problem, parts_of
from agentnet.model.result import Result

MOST_VARIABLES = 4


class Share(NamedTuple):
    agent: str
    utility: float
    utility_text: str
    gets: str


def number_text(value: float, problem: Problem | None = None) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}"


def headline(result: Result, problem: Problem | None) -> str:
    title = f"{problem.name}: " if problem and problem.name else ""
    if result.status == "optimal":
        claim = f"{result.criterion}-optimal decision"
    elif result.proven > 1:
        claim = f"best decision found; the {result.proven:,} worst-off agents' values are proven optimal"
    else:
        claim = "best decision found; " + (
            "the worst-off agent's value is proven optimal" if result.proven else "not proven optimal"
        )
    if not result.vector:
        return f"{title}a decision that meets every requirement"
    worst, best = (number_text(result.vector[end], problem) for end in (0, -1))
    return f"{title}{claim}. Worst {worst}, best {best}, total {number_text(result.total or 0)}."


def shares_of(result: Result, problem: Problem | None) -> list[Share]:
    """Worst-off first."""
    parts = {part.name: part for part in parts_of(problem)} if problem else {}
    ranked = sorted(result.utilities.items(), key=lambda pair: pair[1], reverse=result.objective == "min")
    return [
        Share(agent, utility, number_text(utility, problem), _gets(parts[agent], result) if parts else "")
        for agent, utility in ranked
    ]


def _gets(part: Part, result: Result) -> str:
    """The agent's own variables among those that it cares about, or else all of those."""
    cared_about = list(dict.fromkeys(name for term in part.utility for name in term.scope))
    names = [name for name in cared_about if part.owners.get(name) == part.name] or cared_about
    pairs = [f"{name} = {result.assignment[name]}" for name in names[:MOST_VARIABLES]]
    return ", ".join(pairs + ["..."] * (len(names) > MOST_VARIABLES))


def price_of_fairness(fair: Result, by_sum: Result, problem: Problem | None) -> str:
    if not fair.vector or fair.vector == by_sum.vector:
        return "The fair answer is also the best in total."
    gap, best_total = abs((by_sum.total or 0) - (fair.total or 0)), abs(by_sum.total or 0)
    share = f" ({gap / best_total:.1%})" if best_total else ""
    price = (
        f"gives up {number_text(plain(round(gap, PLACES)))} of the total"
        if fair.objective == "max"
        else f"adds {number_text(plain(round(gap, PLACES)))} to the total cost"
    )
    worst, otherwise = (number_text(result.vector[0], problem) for result in (fair, by_sum))
    return f"The fair answer {price}{share}. Its worst-off agent has {worst}, against {otherwise} under the best total."
