"""What would make an infeasible problem fit: the least total by which the numbers in its requirements must move.

That is a problem of its own. Each limit is dropped, and by how much it is missed becomes an aim. Other requirements
stay as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.answers.result import DECIDED, Relaxed
from agentnet.model.compile.clauses import Clause, Row
from agentnet.model.compile.sums import compile_sum, number_in
from agentnet.model.compile.terms import clauses_in
from agentnet.model.errors import InputError
from agentnet.model.language.functions import MAX
from agentnet.model.language.nodes import (
    MIRRORED,
    ZERO,
    Call,
    Compare,
    Constant,
    Node,
    conjunction,
    is_truth,
    operation,
)
from agentnet.model.options import Options
from agentnet.model.problem import Aim, Claim, Part, Problem, domains_of, writing_of
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import level_of, plain, rational
from agentnet.protocol.hints import NO_EFFORT, Hints
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun

NOT_LEAST = "the search for the least relaxation was cut short, so a smaller one may do"
NOISE = 1e-8  # of a limit in real amounts, or of 1


class _Limit(NamedTuple):
    """One side of a comparison with a number. The number moves in the `direction`, 1 or -1, by its `excess`."""

    written: Written
    excess: Expression
    direction: int
    size: float


def least_relaxation(
    problem: Problem, parts: Sequence[Part], options: Options, control: Control
) -> tuple[list[Relaxed], bool]:
    """With whether it is proven to be the least. It is empty if no numbers would help, or if none is found in time."""
    domains = domains_of(problem)
    limits: list[_Limit] = []
    kept: list[Part] = []
    for part in parts:
        rules: list[Term] = []
        for written in requirements_of(problem, part):
            if written.path[2] == "utility":
                rules += [_allowed_by(term, domains) for term in written.terms]
            elif written.path in writing_of(problem).texts:  # what a flag has added is not the problem's to loosen
                rules += written.terms
            else:
                rules += _without_limits(written, domains, limits)
        kept.append(_part(f"rules {len(kept)}", domains, require=rules))
    if not limits:
        return [], True

    # Of equal totals, that is the more useful which offers more, and does not ask for less.
    excess = _part("excess", domains, aim=[limit.excess for limit in limits], priority=1)
    lowered = _part("lowered", domains, aim=[limit.excess for limit in limits if limit.direction < 0])
    stand_ins = [part for part in (*kept, excess, lowered) if part.require or part.aim]
    settings = Options(time_limit=options.time_limit, memory_limit=options.memory_limit, draw=options.draw)
    try:
        with control.silenced():
            result = InlineRun(stand_ins, settings, control, hints=Hints(conflict_effort=NO_EFFORT)).run()
    except InputError:  # as where a limit is what keeps another term from dividing by zero
        return [], True
    if result.status not in DECIDED:
        return [], True
    return _moved(limits, result.assignment, problem), result.status == "optimal"


def _part(
    name: str, domains: Domains, require: Sequence[Term] = (), aim: Sequence[Term] = (), priority: int = 0
) -> Part:
    own = {variable: domains[variable] for term in (*require, *aim) for variable in term.scope}
    least = Aim("min", tuple(aim)) if aim else None
    return Part(name, "max", (), tuple(require), own, {}, claim=Claim(priority=priority), aim=least)


def _allowed_by(term: Term, domains: Domains) -> Term:
    """The requirement that a term of a utility does not forbid its tuple."""
    source = term.source()
    assert isinstance(source, dict)
    if "table" in source:
        is_allowed = np.not_equal(np.array(source["table"], object), np.array(None))
        return Table(term.scope, is_allowed.astype(int), domains, requirement=True)
    rows = [[*row[:-1], int(row[-1] is not None)] for row in source["rows"]]
    return Rows(term.scope, rows, int(source.get("default") is not None), domains, requirement=True)


def _without_limits(written: Written, domains: Domains, limits: list[_Limit]) -> Iterator[Term]:
    """What is left of the requirement. Its limits are added to the list."""
    for term in written.terms:
        if not isinstance(term, Expression):
            yield term
            continue
        rest: list[Node] = []
        for clause in clauses_in(term):
            for test in _links_of(clause):
                own = list(_limits_in(test, written, domains)) if isinstance(clause, Row) else []
                limits += own
                if not own:
                    rest.append(test)
        if rest:
            yield Expression(None, conjunction(rest), domains, requirement=True)


def _links_of(clause: Clause) -> Sequence[Node]:
    return clause.node.links() if isinstance(clause, Row) else [clause.node]


def _limits_in(link: Node, written: Written, domains: Domains) -> Iterator[_Limit]:
    """An equation has two. A comparison without a number has none, and nor has a strict one of fractions."""
    assert isinstance(link, Compare)
    amount, number = link.operands
    (symbol,) = link.operators
    if number_in(number) is None:
        amount, number, symbol = number, amount, MIRRORED[symbol]
    edge = number_in(number)
    if edge is None:
        return
    over: Node = operation("-", amount, number)
    under: Node = operation("-", number, amount)
    if symbol in ("<", ">"):
        if not _is_whole(over, domains):
            return
        over = operation("+", over, Constant(1))
        under = operation("+", under, Constant(1))
    for direction, missed, symbols in ((1, over, ("<", "<=", "==")), (-1, under, (">", ">=", "=="))):
        if symbol in symbols:
            excess = Expression(None, Call(MAX.name, (ZERO, missed)), domains, requirement=False)
            yield _Limit(written, excess, direction, abs(float(edge)))


def _is_whole(node: Node, domains: Domains) -> bool:
    """Whether it is plainly a whole number for all values."""
    total = compile_sum(node, domains)
    numbers = [total.constant, *total.weights, *total.counted_weights]
    for name in total.variables:
        domain = domains[name]
        if domain.is_real:
            return False
        numbers += domain.spacing() or map(rational, domain.values)
    numbers += [weight for _, weight in total.rest]
    return all(number.denominator == 1 for number in numbers) and all(is_truth(leaf) for leaf, _ in total.rest)


def _moved(limits: Sequence[_Limit], assignment: Mapping[str, Value], problem: Problem) -> list[Relaxed]:
    """The limits that the decision misses, with the furthest first."""
    domains = domains_of(problem)
    positions = {name: domains[name].position(value) for name, value in assignment.items()}
    moves = []
    for limit in limits:
        excess = level_of(limit.excess.value(positions) or 0)
        if excess > (NOISE * max(1, limit.size) if limit.excess.has_reals() else 0):
            moves.append((limit.written, plain(limit.direction * excess)))
    moves.sort(key=lambda move: -abs(move[1]))
    requirements = described(problem, [written for written, _ in moves])
    return [Relaxed(**requirement, by=by) for requirement, (_, by) in zip(requirements, moves)]
