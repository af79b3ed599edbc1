"""From a Pabulib file to a problem, with an account of the reading."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from agentnet.formats.budgets.pabulib import Election, read_election
from agentnet.formats.text.coverage import left_out_sentence
from agentnet.formats.text.files import read_text
from agentnet.model.building import ProblemBuilder, weighted_sum, within
from agentnet.model.errors import InputError, name_list
from agentnet.model.indexed_names import name_with_keys
from agentnet.model.problem import Display, Problem, data_files_of, set_display
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import total_of

_UTILITIES = {
    "approval": "how many of the projects that it approves are funded",
    "choose-1": "1 if the project that it chose is funded",
    "cumulative": "the sum of its points for the funded projects",
    "scoring": "the sum of its points for the funded projects",
    "ordinal": "the sum of its points for the funded projects, where the first of k that it ranks has k",
}
_RULES_NOT_KEPT = {  # keys of META that bear on which projects may win
    "budget_per_category": "the budgets by category are not kept, but only the whole",
    "budget_per_neighborhood": "the budgets by neighbourhood are not kept, but only the whole",
    "min_project_score_threshold": "a project may be funded though it is below min_project_score_threshold",
    "default_score": "a project that a ballot does not list has 0 points, whatever the default_score",
}


def budget_problem(path: Path, tell: Callable[[str], None], by_cost: bool, encoding: str | None = None) -> Problem:
    """The problem of which projects to fund. `tell` is given each line of the account.

    `by_cost` counts the money that goes to a voter's projects.
    """
    election = read_election(read_text(path, encoding))
    votes = _votes_for_backed_projects(election)
    if not votes:
        raise InputError("no ballot backs any project")
    for line in _account(election, votes, by_cost):
        tell(line)

    builder = ProblemBuilder(election.title or path.stem)
    funded = {project: name_with_keys("funded", [project]) for project in votes}
    yes_or_no = Domain([0, 1])
    for variable in funded.values():
        builder.add_variable(variable, yes_or_no)
    for voter, ballot in election.ballots.items():
        if by_cost:
            ballot = {project: election.projects[project].cost for project, points in ballot.items() if points > 0}
        terms = [(worth, funded[project]) for project, worth in ballot.items() if project in funded]
        builder.add_utility(f"voter {voter}", weighted_sum(terms))
    spent = weighted_sum([(election.projects[project].cost, variable) for project, variable in funded.items()])
    builder.add_rules("budget", [within(spent, None, election.budget)])

    display = Display(
        "plain",
        labels={funded[project]: label for project, label in _labels(election).items() if project in funded},
        votes={funded[project]: count for project, count in votes.items()},
    )
    set_display(builder.problem, display)
    data_files_of(builder.problem).append(path)
    return builder.problem


def _votes_for_backed_projects(election: Election) -> dict[str, float]:
    """Each project's approvals or points. Those that nobody backs are left out, or spare money might go to them."""
    points: dict[str, list[float]] = {project: [] for project in election.projects}
    for ballot in election.ballots.values():
        for project, worth in ballot.items():
            points[project].append(worth)
    return {project: total_of(own) for project, own in points.items() if max(own, default=0) > 0}


def _labels(election: Election) -> dict[str, str]:
    """The projects' names. Namesakes are told apart by their identifiers."""
    counts = Counter(project.name for project in election.projects.values())
    labels = {}
    for identifier, (_, name) in election.projects.items():
        if not name:
            labels[identifier] = f"project {identifier}"
        else:
            labels[identifier] = name if counts[name] == 1 else f"{name} ({identifier})"
    return labels


def _account(election: Election, votes: Mapping[str, float], by_cost: bool) -> Iterator[str]:
    asked = total_of([election.projects[project].cost for project in votes])
    yield f"Projects ({len(votes):,}), which cost {asked:,} in all, for a budget of {election.budget:,}."
    utility = "the cost of the funded projects that it backs" if by_cost else _UTILITIES[election.vote_type]
    yield f"Ballots ({len(election.ballots):,}), of the type {election.vote_type}. A ballot's utility is {utility}."
    empty = sum(not ballot for ballot in election.ballots.values())
    if empty:
        yield f"Empty ballots, which get nothing whatever is funded: {empty:,}."
    yield left_out_sentence(list(_left_out(election, votes)))
    for doubt in election.doubts:
        yield f"warning: {doubt}"
    for key in election.unused["META"]:
        if key in _RULES_NOT_KEPT:
            yield f"warning: {_RULES_NOT_KEPT[key]}"


def _left_out(election: Election, votes: Mapping[str, float]) -> Iterator[str]:
    unbacked = [project for project in election.projects if project not in votes]
    if unbacked:
        yield f"of the projects, {name_list(unbacked, len(unbacked))} (no votes)"
    for section, names in election.unused.items():
        if names:
            yield f"in {section}, {name_list(names, len(names))}"
