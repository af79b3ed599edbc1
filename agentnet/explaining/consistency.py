"""Whether a result belongs to a problem, and the problem as that result solved it."""

from collections.abc import Sequence
from dataclasses import replace

from agentnet.explaining.assumptions import assuming
from agentnet.explaining.decision import ANOTHER_PROBLEM, NOISE, Decision
from agentnet.explaining.demand import size_of_amounts
from agentnet.formats.freezing import frozen_by
from agentnet.formats.requirements import described, requirements_of
from agentnet.model.aims import aim_value
from agentnet.model.answers.result import DECIDED, Result, earlier_decision
from agentnet.model.errors import InputError, RunError, brief, name_list
from agentnet.model.fairness.lottery import redrawn
from agentnet.model.fairness.scores import positions_in, utility_in
from agentnet.model.objective import worst_first
from agentnet.model.options import Earlier, Options, criterion_named
from agentnet.model.problem import Claim, Part, Problem, domains_of, parts_of
from agentnet.model.revision import STEADY, as_earlier, restricted
from agentnet.model.values.numbers import SCALE, total_of
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.welfare.nearness import are_near

LAST_DIGITS = 1e-14
EVERY_PART = "this needs every part, and in a cluster nobody holds them all"


def validated(problem: Problem, result: Result) -> Result:
    """The result, with the utilities that a coordinator was not told.

    Raises `InputError` unless it has a decision that meets the problem's requirements, and gives what it says. Of a
    lottery, that goes for every ticket.
    """
    _, decision = as_solved(problem, result, Options())
    check_total(result)
    return decision.result


def check_total(result: Result) -> None:
    """An explanation has no use for the total, but whoever shows or verifies a result repeats it."""
    total = total_of(result.vector)
    if result.vector and not are_near(result.total or 0, total, NOISE):
        raise InputError(f"this result is damaged: its utilities add up to {total}, and not to {result.total}")


def as_solved(problem: Problem, result: Result, options: Options) -> tuple[Problem, Decision]:
    """The problem with the result's assumptions and its revision's rules, and the decision. Raises as `validated` does.

    Of the `options`, only the memory limit counts. The result has the rest.
    """
    criterion = criterion_named(result.criterion)
    _check_whole(result)
    problem, _ = assuming(problem, result.assumed)
    if result.lottery:
        drawn = redrawn(problem, result, result.draw)
        if drawn.assignment != result.assignment:
            raise InputError("this decision is not the one that its draw picks from its lottery")
        result = replace(result, expected=drawn.expected)
    problem, earlier = _as_revised(problem, result)
    _check_names(result, problem)
    parts = parts_of(problem)
    settings = Options(
        criterion, memory_limit=options.memory_limit, draw=result.draw, after=result.past, earlier=earlier
    )
    return problem, Decision(parts, _with_utilities(result, problem, parts), settings)


def _as_revised(problem: Problem, result: Result) -> tuple[Problem, Earlier | None]:
    """The problem as a revision solved it, and the decision that it stayed near."""
    revision = result.revision
    if revision is None:
        return problem, None
    earlier = earlier_decision(result)
    if revision["rule"] == STEADY:
        return problem, Earlier(earlier, "after_aims")
    frozen = frozen_by(revision["freeze"], domains_of(problem), earlier)
    return restricted(problem, earlier, frozen, revision["rule"]), as_earlier(earlier, revision["rule"])


def _refusal(cause: str) -> InputError:
    return InputError(f"{ANOTHER_PROBLEM}: {cause}")


def _check_whole(result: Result) -> None:
    """The result must have a whole decision, and agree with itself."""
    if result.status not in DECIDED:
        raise InputError(f"this result has no decision: its status is {result.status}")
    if result.disclosed == "secret" and not result.assignment:
        raise InputError(f"this decision was made in secret, and {EVERY_PART}")
    if result.absent:
        raise InputError(f"this decision was made without {name_list(result.absent)}, and {EVERY_PART}")
    if (result.expected and not result.lottery) or not all(result.past.values()) or result.proven > len(result.vector):
        raise InputError("this result is damaged: its fields `expected`, `past` and `proven` do not fit its others")
    for name, values in result.changes.items():
        if len(values) != 2 or values[1] != result.assignment.get(name):
            raise InputError(f"this result is damaged: its change of {name} does not end at the decision's value")


def _check_names(result: Result, problem: Problem) -> None:
    """Both must have the same agents and variables, and each value must be possible."""
    domains = domains_of(problem)
    if set(problem.agents) < set(result.parties):
        lacking = sorted(set(result.parties) - set(problem.agents))
        raise InputError(f"{ANOTHER_PROBLEM}, which also has {name_list(lacking)}; {EVERY_PART}")
    parties = result.parties or problem.agents
    afresh = result.revision["afresh"] if result.revision else None
    mentioned = [*result.utilities, *result.expected, *result.aims, *(afresh["gainers"] if afresh else ())]
    for kind, ours, theirs in (
        ("agent", set(problem.agents), {*mentioned, *parties}),
        ("variable", set(domains), set(result.assignment)),
    ):
        if theirs - ours:
            raise _refusal(f"this one has no {kind} {name_list(sorted(theirs - ours), 3)}")
        if ours - theirs:
            missing = name_list(sorted(ours - theirs), 3)
            if kind == "variable" and len(result.utilities) < len(result.vector):
                raise InputError(f"this result lacks {missing}; a coordinator learns private values only by --reveal")
            raise _refusal(f"it has no {kind} {missing}")
    if result.objective != problem.objective:
        raise _refusal("one has costs, and the other utilities")
    for name, value in result.assignment.items():
        if domains[name].find(value) is None:
            raise _refusal(f"here {name} cannot be {brief(value)}")


def _with_utilities(result: Result, problem: Problem, parts: Sequence[Part]) -> Result:
    utilities: dict[str, float] = {}
    most_rounding = 0.0
    for part in parts:
        try:
            utility = utility_in(part, result.assignment)
        except RunError:
            broken = _broken_requirement(problem, part, result)
            raise _refusal(f"it breaks a requirement of agent {part.name!r}{broken}") from None
        size = size_of_amounts(part, result.assignment)
        # Amounts are added up in floats, and the draw's order of the terms can change the last digit.
        rounding = 2 / SCALE + LAST_DIGITS * size if size else 0
        most_rounding = max(most_rounding, rounding)
        _check_agent(part, utility, result, rounding)
        if utility is not None:
            utilities[part.name] = utility

    vector = worst_first(utilities.values(), result.objective)
    if len(vector) != len(result.vector) or any(abs(a - b) > most_rounding for a, b in zip(vector, result.vector)):
        raise _refusal("it gives the agents other utilities here")
    return replace(result, utilities=utilities)


def _check_agent(part: Part, utility: float | None, result: Result, rounding: float) -> None:
    name = part.name
    if name in result.utilities and (utility is None or abs(utility - result.utilities[name]) > rounding):
        raise _refusal(f"it gives agent {name!r} {utility} here, and not {result.utilities[name]}")
    if part.claim != Claim(result.weights.get(name, 1), result.priorities.get(name, 0)):
        raise _refusal(f"agent {name!r} has another weight or priority")
    if name in result.aims and not (
        part.aim and are_near(aim_value(part, result.assignment), result.aims[name], NOISE)
    ):
        raise _refusal(f"agent {name!r} has another aim")


def _broken_requirement(problem: Problem, part: Part, result: Result) -> str:
    """The end of a sentence, which quotes the first."""
    positions = positions_in(part, result.assignment)
    for written in requirements_of(problem, part):
        if not written.is_a_utility and not all(term.value(positions) for term in written.terms):
            (requirement,) = described(problem, [written])
            return f": {requirement_in_prose(requirement)}"
    return ""
