"""The usual rule for a participatory budget, with which a fair decision is compared."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from agentnet.model.values.numbers import total_of

Ballots = Mapping[str, Mapping[str, float]]
"""For each voter, what each project that it backs is worth to it."""


class Outcome(NamedTuple):
    """What funding some projects comes to. The `unserved` are the voters who back none of them."""

    spent: float
    unserved: int
    mean_utility: float


def most_votes_first(votes: Mapping[str, float], costs: Mapping[str, float], budget: float) -> set[str]:
    """Go down the projects by their votes, and fund each that still fits. At equal votes, the cheaper leads."""
    funded = set()
    spent: float = 0
    for project in sorted(votes, key=lambda each: (-votes[each], costs.get(each, 0))):
        with_it = total_of([spent, costs.get(project, 0)])
        if votes[project] > 0 and with_it <= budget:
            funded.add(project)
            spent = with_it
    return funded


def outcome_of(funded: Collection[str], ballots: Ballots, costs: Mapping[str, float]) -> Outcome:
    utilities = [sum(worth for project, worth in ballot.items() if project in funded) for ballot in ballots.values()]
    spent = total_of([costs.get(project, 0) for project in funded])
    return Outcome(spent, utilities.count(0), sum(utilities) / len(utilities))
