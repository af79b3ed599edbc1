"""A problem with further requirements, and what they change."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from agentnet.explaining.decision import Decision
from agentnet.explaining.effort import Effort
from agentnet.explaining.nearest import nearest
from agentnet.model.answers.explanation import Changes
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.errors import InputError, brief
from agentnet.model.fairness.ties import ties_in
from agentnet.model.formulas import Formula
from agentnet.model.language.data import Names
from agentnet.model.language.matches import DataWords
from agentnet.model.language.parsing import Parsed, expand
from agentnet.model.language.template import Template
from agentnet.model.language.writing import mention
from agentnet.model.mistakes.comparisons import Comparisons
from agentnet.model.mistakes.requirements import amount_in
from agentnet.model.objective import sign_of
from agentnet.model.options import IN_REAL_AMOUNTS, Options
from agentnet.model.problem import Problem, domains_of, parts_of, with_agent, writing_of
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.making import make_term
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.welfare.nearness import ACCURACY, are_near

Assumption = str | Formula


def assuming(problem: Problem, assumptions: Sequence[Assumption]) -> tuple[Problem, list[str]]:
    """A copy in which one more agent requires them, and their texts."""
    if not assumptions:
        return problem, []
    terms = [_term(each, problem) for each in assumptions]
    texts = [each if isinstance(each, str) else term.text for each, term in zip(assumptions, terms)]
    return with_agent(problem, "assumed", terms, texts), texts


def _term(assumption: Assumption, problem: Problem) -> Expression:
    """A slip here would pass for an answer, so what a file is warned of is refused."""
    domains = domains_of(problem)
    if not isinstance(assumption, str | Formula):
        raise InputError(f"an assumption is an expression or a formula, not {brief(assumption)}")
    try:
        families = {name.partition("[")[0] for name in domains if name.endswith("]")}
        source: Formula | Parsed
        slip = None
        if isinstance(assumption, str):
            template = Template(assumption, Names(domains, writing_of(problem).data, families))
            source = expand(template)
            slip = template.matches.slip(DataWords(template.names.data))
        else:
            source = assumption
        term = make_term(source, domains, requirement=True)
        assert isinstance(term, Expression)
        (comparisons := Comparisons()).add(term)
        if cause := slip or (comparisons.fault() or ("", ""))[1]:
            raise InputError(cause)
        if not term.scope or amount_in(term):
            raise InputError("it compares no variable with anything")
        term.value(dict.fromkeys(term.scope, 0))
    except InputError as error:
        advice = "" if error.cause.endswith("?") else _advice(assumption, problem)
        raise InputError(f"cannot assume {brief(assumption)}: {error.cause}{advice}") from None
    return term


def _advice(assumption: Assumption, problem: Problem) -> str:
    for name, domain in domains_of(problem).items():
        if isinstance(assumption, str) and name in assumption and domain.has_text():
            value = next((each for each in domain.values if str(each) in assumption), domain.values[0])
            return f'; write it like "{mention(name)} == {value!r}"'
    return ""


def solve_assuming(
    problem: Problem, assumptions: Iterable[Assumption], options: Options, placement: Placement, control: Control
) -> tuple[Result, Result | None]:
    """The results with them and without. The first has who gains and who loses. Each solve has the time limit."""
    narrowed, texts = assuming(problem, list(assumptions))
    result = launch(narrowed, options, placement, control)
    result.assumed = texts
    if not texts or result.status not in DECIDED or not result.assignment or control.stop:
        return result, None
    without = launch(problem, options, Placement(), control)
    if without.status not in DECIDED:
        return result, None
    if result.lottery:
        result.gainers, result.losers = _changes_in_chances(without, result)
        return result, without
    parts = parts_of(narrowed)
    if options.algorithm in IN_REAL_AMOUNTS:  # their standings lack the priorities and weights that comparisons need
        options = replace(options, algorithm="auto")
    result = nearest(Decision(parts, result, options), without.assignment, Effort(options.time_limit, control)).result
    before = Decision(parts_of(problem), without, options)
    result.gainers, result.losers = before.gainers_and_losers(before.changes_to(result.assignment))
    result.ties = ties_in(result, parts) if result.status == "optimal" else []
    return result, without


def _changes_in_chances(before: Result, after: Result) -> tuple[Changes, Changes]:
    sign = sign_of(after.objective)
    pairs = sorted([(sign * now, name, [before.expected[name], now]) for name, now in after.expected.items()])
    moved = {name: pair for _, name, pair in pairs if not are_near(pair[0], pair[1], ACCURACY)}
    gainers = {name: pair for name, pair in moved.items() if sign * pair[1] > sign * pair[0]}
    return gainers, {name: pair for name, pair in moved.items() if name not in gainers}
