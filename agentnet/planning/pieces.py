"""Which of an agent's factors are worth splitting, and the outline of the pieces that it makes of them."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from agentnet.model.compile.sums import compile_sum
from agentnet.model.compile.terms import clauses_in, sum_in
from agentnet.model.errors import LimitError
from agentnet.model.language.nodes import Compare, Node
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Computed, Expression
from agentnet.planning.census import Census, cells, exceeds
from agentnet.planning.factors import Factor, Utility, factorise
from agentnet.planning.partial_sums import Balance
from agentnet.planning.shapes import Costly, Outline, Registration, Shape
from agentnet.planning.splitting import Splitter

# Up to these sizes a whole table is cheaper than its pieces.
LARGEST_WHOLE = {"rule": 256, "utility": 2**17}
BYTES_PER_VALUE = 128  # the pieces' tables take a small share of the memory limit, copies included
LEAST_ROOM = 2**16
MANY_RULES = 4  # for each variable, as when ten must all differ


def splitters(census: Census) -> list[str]:
    return list(_large_shapes(census))


def _large_shapes(census: Census) -> dict[str, list[Shape]]:
    """By agent, for those that have any. Most have so few variables that their sizes need not be looked up."""
    if census.large is None:
        bits, census.large = (max(census.sizes.values(), default=1) - 1).bit_length(), {}
        for name, shape in [(name, shape) for name, agent in census.agents.items() for shape in agent.wholes]:
            most = LARGEST_WHOLE[shape.kind]
            if bits * len(shape.scope) >= most.bit_length() and exceeds(shape.scope, census.sizes, most):
                census.large.setdefault(name, []).append(shape)
    return census.large


def large_factors(census: Census, agents: Sequence[str]) -> tuple[bool, int]:
    """Whether they make the problem *dense*, and how many variables they have in all."""
    shapes, by_agent = [shape for name in agents for shape in census.agents[name].wholes], _large_shapes(census)
    large = [shape for name in agents if name in by_agent for shape in by_agent[name]]
    dense = any(shape.kind == "rule" for shape in large) or 4 * len(large) > len(agents)
    linking = sum(shape.kind == "rule" and len(shape.scope) > 1 for shape in shapes)
    dense = dense or linking > MANY_RULES * len(census.sizes)
    return dense, sum([len(shape.scope) for shape in large])


def split(
    part: Part, factors: Sequence[Factor], agent: Registration, memory_limit: int
) -> tuple[list[Factor], Outline]:
    """The pieces, which are numbered after the wholes and the terms."""
    made: list[Factor] = []
    outline, sizes = Outline([], [], {}), {name: len(domain) for name, domain in part.domains.items()}
    room = max(LEAST_ROOM, memory_limit // BYTES_PER_VALUE)
    for number, (factor, shape) in enumerate(zip(factors, agent.wholes)):
        if (count := cells(shape.scope, sizes)) > LARGEST_WHOLE[shape.kind]:
            rule = number - bool(part.utility)
            splitter = Splitter(part, len(outline.partial_sums), count, room)
            if pieces := splitter.split(factor if isinstance(factor, Utility) else part.require[rule]):
                first = agent.term_numbers().stop + len(made)
                shape = replace(shape, pieces=tuple(range(first, first + len(pieces))))
                made += [piece for _, piece in pieces]
                outline.pieces += [
                    Shape(kind, piece.scope, piece.solvable if isinstance(piece, Balance) else ())
                    for kind, piece in pieces
                ]
                outline.partial_sums |= splitter.chains.sizes
                room = splitter.chains.room
            elif shape.kind == "utility":
                outline.costly = outline.costly or _too_costly("utility", enumerate(part.utility), sizes)
            else:
                outline.costly = outline.costly or _too_costly("require", [(rule, part.require[rule])], sizes)
        outline.wholes.append(shape)
    return made, outline


def _too_costly(key: str, terms: Iterable[tuple[int, Term]], sizes: dict[str, int]) -> Costly | None:
    """The first term that no table can hold. Prune takes a sum in sections, so only its leaves count."""
    for number, term in terms:
        parts: list[Computed] = [term] if isinstance(term, Computed) else []
        if isinstance(term, Expression):
            parts = [Expression("", leaf, term.domains, requirement=False) for leaf in _leaves_of(term)]
        for each in parts:
            try:
                each.check_cost(cells(each.scope, sizes))
            except LimitError as error:
                return Costly(error.cause, key, number)
    return None


def _leaves_of(term: Expression) -> list[Node]:
    if not term.requirement:
        return [leaf for leaf, _ in sum_in(term).leaves()]
    tests = [clause.node for clause in clauses_in(term)]
    sides = [side for test in tests for side in (test.operands if isinstance(test, Compare) else [test])]
    return [leaf for side in sides for leaf, _ in compile_sum(side, term.domains).leaves()]


def census_of(parts: Iterable[Part], memory_limit: int | None = None) -> Census:
    """For planning a whole problem without running it."""
    agents = {part.name: (part, *factorise(part, reveals=True)) for part in parts}
    census = Census(registration for _, _, registration in agents.values())
    for name in splitters(census):
        census.add_pieces(name, split(*agents[name], memory_limit or Options().memory_limit)[1])
    return census
