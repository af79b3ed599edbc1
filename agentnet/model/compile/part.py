"""A whole part in its compiled form."""

from collections.abc import Sequence

from msgspec import Struct

from agentnet.model.compile.all_different import AllDifferent, with_groups
from agentnet.model.compile.clauses import Condition, Row
from agentnet.model.compile.hazards import check_hazards
from agentnet.model.compile.origin import Origin, Piece
from agentnet.model.compile.sums import Sum
from agentnet.model.compile.terms import clauses_in, is_plain, sum_in
from agentnet.model.interruption import checkpoint
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression


class Listed(Struct, frozen=True, gc=False):
    """A term that is known only by its values: a table, rows, or a Python function."""

    term: Term


Summand = Sum | Listed
Requirement = Row | Condition | AllDifferent | Listed


class CompiledPart(Struct, frozen=True, gc=False):
    """The `summands` add up to the agent's utility or cost, and all `requirements` must hold."""

    part: Part
    summands: Sequence[Piece[Summand]]
    requirements: Sequence[Piece[Requirement]]


def compile_part(part: Part) -> CompiledPart:
    """Raises `InputError` for a term that plainly fails for some values, so that all algorithms refuse it alike."""
    return CompiledPart(part, _summands(part), _requirements(part))


def _summands(part: Part) -> list[Piece[Summand]]:
    pieces: list[Piece[Summand]] = []
    for number, term in enumerate(part.utility):
        origin = Origin(part.name, "utility", number)
        if not isinstance(term, Expression):
            pieces.append(Piece(origin, Listed(term)))
            continue
        total = sum_in(term)
        if total.rest:
            check_hazards(term, origin)
        pieces.append(Piece(origin, total))
    return pieces


def _requirements(part: Part) -> list[Piece[Requirement]]:
    pieces: list[Piece[Row | Condition | Listed]] = []
    for number, term in enumerate(part.require):
        checkpoint()
        origin = Origin(part.name, "require", number)
        if not isinstance(term, Expression):
            pieces.append(Piece(origin, Listed(term)))
            continue
        clauses = clauses_in(term)
        if is_plain(clauses):
            pieces.append(Piece(origin, clauses[0]))
        else:
            check_hazards(term, origin)
            pieces += [Piece(origin._replace(clause=at), clause) for at, clause in enumerate(clauses)]
    return with_groups(pieces, part.domains)
