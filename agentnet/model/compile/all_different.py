"""Groups of variables that must all differ. To take each value at most once says that far better than pairs do."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import TypeVar

from msgspec import Struct

from agentnet.model.compile.clauses import Condition
from agentnet.model.compile.origin import Origin, Piece
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Compare, Var
from agentnet.model.terms.base import Domains
from agentnet.model.values.domain import Value

MOST_VALUES = 1024  # of a variable in a group
SMALLEST_GROUP = 3

T = TypeVar("T")
Pair = tuple[str, str]


class AllDifferent(Struct, frozen=True, gc=False):
    """It stands for the clauses `x != y` of all pairs of its variables, and has the origin of one of them."""

    variables: Sequence[str]

    def rivals(self, domains: Domains) -> Iterator[list[tuple[str, int]]]:
        """For each value that several can take, those variables with its position. At most one may take it."""
        takers: dict[Value, list[tuple[str, int]]] = {}
        for name in stoppable(self.variables, 16):
            for position, value in enumerate(domains[name].values):
                takers.setdefault(value, []).append((name, position))
        return (each for each in takers.values() if len(each) > 1)


def with_groups(pieces: Sequence[Piece[T]], domains: Domains) -> list[Piece[T | AllDifferent]]:
    """The same requirements, with groups at the start in the place of the clauses that they cover."""
    if len(pieces) < SMALLEST_GROUP:
        return list(pieces)
    pairs = [_pair_in(piece.content, domains) for piece in pieces]
    origins = {ordered: piece.origin for piece, pair in zip(pieces, pairs) if pair for ordered in (pair, pair[::-1])}
    groups = _groups(origins)
    covered = {pair for group in groups for pair in permutations(group.content.variables, 2)}
    return [*groups, *[piece for piece, pair in zip(pieces, pairs) if pair not in covered]]


def _groups(origins: dict[Pair, Origin]) -> list[Piece[AllDifferent]]:
    """Cliques that cover as many of the pairs as a greedy search can."""
    neighbours: dict[str, dict[str, None]] = {}
    for one, other in origins:
        neighbours.setdefault(one, {})[other] = None
    groups = []
    covered: set[tuple[str, ...]] = set()
    for pair in stoppable([(one, other) for one in neighbours for other in neighbours[one]], 64):
        if pair in covered:
            continue
        group = list(pair)
        for name in min(neighbours[pair[0]], neighbours[pair[1]], key=len):
            if all(member in neighbours[name] for member in group):
                group.append(name)
        if len(group) >= SMALLEST_GROUP:
            groups.append(Piece(origins[pair], AllDifferent(group)))
            covered.update(permutations(group, 2))
    return groups


def _pair_in(clause: object, domains: Domains) -> Pair | None:
    """The two variables, if the clause is `x != y`."""
    match clause:
        case Condition(Compare(("!=",), (Var(one), Var(other)))):
            is_short = max(len(domains[one]), len(domains[other])) <= MOST_VALUES
            return (one, other) if one != other and is_short else None
    return None
