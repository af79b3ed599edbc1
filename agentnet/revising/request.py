"""What the user asks of a revision, and the check that the earlier result is of the same problem."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from agentnet.formats.freezing import frozen_by
from agentnet.formats.results import Stored, result_in
from agentnet.model.answers.result import DECIDED, Result, origin_of, revision_number, superseded_values
from agentnet.model.errors import AgentnetError, InputError, brief, name_list, suggestion
from agentnet.model.fairness.scores import utility_in
from agentnet.model.problem import Problem, domains_of, parts_of
from agentnet.model.revision import ChangeRule
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain
from agentnet.revising.turnover import Turnover, turnover_since
from agentnet.welfare.nearness import ACCURACY, are_near

RULES = ("fewest", "fair")
ENOUGH_TO_JUDGE = 6  # variables or agents. Of fewer, most may well have changed
UNLIKE = (
    "the earlier decision now gives most agents another utility than it did then; make sure that it is the result "
    "that you mean to revise"
)
NOT_FROZEN = (
    "--freeze also matches {}, which the earlier decision lacks. What is new stays free, even in the past, unless a "
    "requirement fixes it"
)


class Request(NamedTuple):
    """`earlier` has the values of the variables that the problem still has. The patterns of `freeze` match `frozen`.

    `origin` and `number` are those that the revision will have, and the last two are of the earlier result.
    """

    earlier: Mapping[str, Value]
    changes: ChangeRule
    freeze: list[str]
    frozen: list[str]
    turnover: Turnover
    warnings: list[str]
    origin: str
    number: int
    utilities: Mapping[str, float]
    superseded: Mapping[str, list[Value]]


def request_for(
    problem: Problem, stored: Stored | None, changes: str | float | None, freeze: str | Iterable[str] | None
) -> Request | None:
    """None if nothing is to be revised. Raises `InputError` for a result of another problem."""
    patterns = [freeze] if isinstance(freeze, str) else list(freeze or ())
    if stored is None:
        if patterns or changes is not None:
            raise InputError(f"{'--freeze' if patterns else '--changes'} needs --revise, with the earlier result")
        return None

    rule = _rule_from("fewest" if changes is None else changes)
    result = result_in(stored)
    domains = domains_of(problem)
    earlier = {name: result.assignment[name] for name in domains if name in result.assignment}
    cause = _why_not_revisable(result, problem, earlier)
    if cause:
        raise InputError(cause, file=None if isinstance(stored, Result) else str(stored))
    frozen = frozen_by(patterns, domains, earlier)
    turnover = turnover_since(result, problem)
    warnings = turnover.warnings()
    if _has_other_utilities(result, problem):
        warnings.append(UNLIKE)
    unfrozen = [name for name in frozen_by(patterns, domains, domains) if name not in earlier]
    if unfrozen:
        warnings.append(NOT_FROZEN.format(name_list(unfrozen, 3)))
    return Request(
        earlier,
        rule,
        patterns,
        frozen,
        turnover,
        warnings,
        origin_of(result),
        revision_number(result) + 1,
        result.utilities,
        superseded_values(result),
    )


def _rule_from(changes: object) -> ChangeRule:
    if isinstance(changes, str) and changes in RULES:
        return changes
    if isinstance(changes, str | int | float) and not isinstance(changes, bool):
        with suppress(ValueError, OverflowError):
            if 0 <= float(changes) < math.inf:
                return plain(float(changes))
    hint = suggestion(changes, RULES)
    raise InputError(f"--changes is fewest, fair or a number from 0 up, not {brief(changes)}{hint}")


def _why_not_revisable(result: Result, problem: Problem, earlier: Mapping[str, Value]) -> str:
    """Empty if it is. People may come and go, so it goes by whether the two have most of anything in common."""
    if result.status not in DECIDED:
        return f"this result has no decision to revise: its status is {result.status}"
    if not result.assignment:
        return "this result has no decision to revise: it lists no variable"
    other = "this result is for another problem"
    if result.objective != problem.objective:
        return f"{other}: one has costs, and the other utilities"
    if not earlier:
        return f"{other}: its variables are {name_list(result.assignment, 3)}"

    domains = domains_of(problem)
    agents = result.parties or list(result.utilities)
    common = set(agents).intersection(problem.agents)
    has_other_agents = 2 * len(common) < min(len(agents), len(problem.agents))
    has_other_variables = 2 * len(earlier) < min(len(result.assignment), len(domains))
    if (agents and not common) or (has_other_agents and has_other_variables):
        return f"{other}: its agents are {name_list([name for name in agents if name not in common], 3)}"
    listed = [name for name in earlier if not domains[name].is_real]
    impossible = [name for name in listed if domains[name].find(earlier[name]) is None]
    if len(listed) >= ENOUGH_TO_JUDGE and 2 * len(impossible) > len(listed):
        example = f"{impossible[0]} = {brief(earlier[impossible[0]])}"
        return f"{other}: {len(impossible):,} of {len(listed):,} values are not possible here, such as {example}"
    return ""


def _has_other_utilities(result: Result, problem: Problem) -> bool:
    """Whether the earlier values now give most agents another utility, as they would if all wishes were new."""
    are_the_same = []
    for part in parts_of(problem):
        domains = {name: part.domains[name] for name in part.utility_scope}
        if part.utility and part.name in result.utilities and result.assignment.keys() >= domains.keys():
            with suppress(AgentnetError):  # as where its value is no longer possible
                utility = utility_in(part._replace(require=(), domains=domains), result.assignment) or 0
                are_the_same.append(are_near(utility, result.utilities[part.name], ACCURACY))
    return len(are_the_same) >= ENOUGH_TO_JUDGE and 2 * sum(are_the_same) < len(are_the_same)
