"""What would make an infeasible problem fit: the least total by which the numbers in its requirements must move.

That is a problem of its own. Each limit is dropped, and by how much it is missed becomes an aim. Other requirements
stay as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.answers.result import Relaxed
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
    operation,
)
from agentnet.model.options import Options
from agentnet.model.problem import Aim, Claim, Part, Problem, domains_of, writing_of
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import PLACES, level_of, plain
from agentnet.protocol.hints import NO_EFFORT, Hints
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun

NOT_LEAST = "the search for the least relaxation was cut short, so a smaller one may do"
NONE_IN_TIME = "no relaxation was found in the time that was left; a longer --time-limit may find one"
SMALL_SHARE = 0.1  # of a number. To move it by that, or by 1, is a small move
RELATIVE_TOLERANCE = 1e-8  # within which real amounts count as keeping a limit


class _Limit(NamedTuple):
    """One side of a comparison with a `number`. That moves in the `direction`, 1 or -1, by its `excess`."""

    written: Written
    missed: Node  # negative where the limit is kept
    excess: Expression
    direction: int
    number: float


def least_relaxation(
    problem: Problem, parts: Sequence[Part], options: Options, control: Control
) -> tuple[list[Relaxed], list[str]]:
    """The relaxation, with a note if its search was cut short. It is empty if no numbers would help."""
    domains = domains_of(problem)
    limits: list[_Limit] = []
    kept: list[Part] = []
    for part in parts:
        rules: list[Term] = []
        for written in requirements_of(problem, part):
            if written.is_a_utility:
                rules += [_allowed_by(term, domains) for term in written.terms]
            elif part.name in writing_of(problem).firm or written.path in writing_of(problem).texts:
                # What a flag has added is not the problem's to loosen either.
                rules += written.terms
            else:
                own_limits, own_rules = _taken_apart(written, domains)
                limits += own_limits
                rules += own_rules
        kept.append(_part(f"rules {len(kept)}", domains, require=rules))
    if not limits:
        return [], []

    total = _part("total", domains, aim=[limit.excess for limit in limits], priority=1)
    # Of equal totals, that is the more useful which offers more and does not ask for less, and which moves by little.
    lowered = [limit.excess for limit in limits if limit.direction < 0]
    far = [_half_past_a_small_move(limit, domains) for limit in limits]
    preference = _part("preference", domains, aim=[*lowered, *far])
    stand_ins = [part for part in (*kept, total, preference) if part.require or part.aim]
    settings = Options(time_limit=options.time_limit, memory_limit=options.memory_limit, draw=options.draw)
    try:
        with control.silenced():
            result = InlineRun(stand_ins, settings, control, hints=Hints(conflict_effort=NO_EFFORT)).run()
    except InputError:  # as where a limit is what keeps another term from dividing by zero
        return [], []
    if result.status == "infeasible":
        return [], []
    if result.status == "unknown":
        return [], [NONE_IN_TIME]
    notes = [] if result.status == "optimal" else [NOT_LEAST]
    return _moved(limits, result.assignment, problem), notes


def _half_past_a_small_move(limit: _Limit, domains: Domains) -> Expression:
    """Half of how much further the number moves than is small. As a half, it does not outweigh lowering a number."""
    small = max(1, round(SMALL_SHARE * abs(limit.number)))
    past = Call(MAX.name, (ZERO, operation("-", limit.missed, Constant(small))))
    return Expression(None, operation("/", past, Constant(2)), domains, requirement=False)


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


def _taken_apart(written: Written, domains: Domains) -> tuple[list[_Limit], list[Term]]:
    """The requirement's limits, and all else that it asks."""
    limits: list[_Limit] = []
    rules = [term for term in written.terms if not isinstance(term, Expression)]
    for term in written.terms:
        if not isinstance(term, Expression):
            continue
        rest: list[Node] = []
        for clause in clauses_in(term):
            for test in _links_of(clause):
                own = list(_limits_in(test, written, domains)) if isinstance(clause, Row) else []
                limits += own
                if not own:
                    rest.append(test)
        if rest:
            rules.append(Expression(None, conjunction(rest), domains, requirement=True))
    return limits, rules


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
        if not compile_sum(over, domains).is_whole(domains):
            return
        over = operation("+", over, Constant(1))
        under = operation("+", under, Constant(1))
    for direction, missed, symbols in ((1, over, ("<", "<=", "==")), (-1, under, (">", ">=", "=="))):
        if symbol in symbols:
            excess = Expression(None, Call(MAX.name, (ZERO, missed)), domains, requirement=False)
            yield _Limit(written, missed, excess, direction, float(edge))


def _moved(limits: Sequence[_Limit], assignment: Mapping[str, Value], problem: Problem) -> list[Relaxed]:
    """The limits that the decision misses, with the furthest first."""
    domains = domains_of(problem)
    positions = {name: domains[name].position(value) for name, value in assignment.items()}
    moves = []
    for limit in limits:
        excess = level_of(limit.excess.value(positions) or 0)
        tolerance = RELATIVE_TOLERANCE * max(1, abs(limit.number)) if limit.excess.has_reals() else 0
        if excess > tolerance:
            moves.append((limit, _rounded_outwards(excess)))
    moves.sort(key=lambda move: -move[1])
    requirements = described(problem, [limit.written for limit, _ in moves])
    return [
        Relaxed(**requirement, number=plain(limit.number), by=plain(limit.direction * excess))
        for requirement, (limit, excess) in zip(requirements, moves)
    ]


def _rounded_outwards(excess: float) -> float:
    """One that fills all the places of a result has probably been cut, and to move by it would not quite do."""
    is_cut = round(excess, PLACES - 1) != excess
    return round(excess + 10**-PLACES, PLACES) if is_cut else excess
