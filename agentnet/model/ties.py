"""Agents that differ only in name, and fare differently: between them, the draw decided."""

from collections.abc import Hashable, Mapping, Sequence

from agentnet.model.computed import Expression, Function
from agentnet.model.domain import Value
from agentnet.model.errors import InputError
from agentnet.model.language.syntax import Node
from agentnet.model.numbers import level_of
from agentnet.model.problem import Part
from agentnet.model.result import Result
from agentnet.model.tables import Rows, Table
from agentnet.model.term import Term

MOST_TRIES = 8  # each looks at the whole problem


def ties_in(result: Result, parts: Sequence[Part]) -> list[list[str]]:
    """Groups, worst-off first. Each is proved by exchanging the lots of its first and last."""
    groups: dict[Hashable, list[Part]] = {}
    for part in parts:
        if part.name in result.utilities:
            past = tuple(result.past.get(part.name, ()))
            groups.setdefault((part.claim, past, *[len(term.scope) for term in part.utility]), []).append(part)
    sign, ties = 1 if result.objective == "max" else -1, []
    uneven = [
        group for each in groups.values() if _differ(each, result) for group in _alike(each) if _differ(group, result)
    ]
    for group in sorted(uneven, key=len, reverse=True)[:MOST_TRIES]:
        group.sort(key=lambda part: (sign * result.utilities[part.name], part.name))
        if _can_exchange(group[0], group[-1], result, parts):
            ties.append([part.name for part in group])
    return ties


def _differ(group: Sequence[Part], result: Result) -> bool:
    return len({result.utilities[part.name] for part in group}) > 1


def _variables(part: Part) -> list[str]:
    return list(dict.fromkeys([name for term in part.utility for name in term.scope]))


def _alike(parts: Sequence[Part]) -> list[list[Part]]:
    groups: dict[Hashable, list[Part]] = {}
    for part in parts:
        groups.setdefault(tuple([_outline(term, part) for term in part.utility]), []).append(part)
    return list(groups.values())


def _outline(term: Term, part: Part) -> Hashable:
    """With no name of a variable, nor a word of the agent's own."""
    if isinstance(term, Expression):
        return _nameless(term.tree, {part.name, *part.name.split()})
    if isinstance(term, Table | Rows):
        worths = term.cells.values.tops.ravel().tolist()
        if isinstance(term, Table) and len(term.scope) == 1:  # in whatever order its values are listed
            return hash(frozenset(zip(part.domains[term.scope[0]].values, worths)))
        return hash(tuple(worths))
    assert isinstance(term, Function)
    return getattr(term.function, "__code__", None)


def _nameless(node: Node, own: set[str]) -> Hashable:
    kind, detail, operands = node
    if not operands:
        return kind if kind == "variable" or detail in own else (detail,)
    return kind, detail, *[_nameless(each, own) for each in operands]


def _can_exchange(one: Part, other: Part, result: Result, parts: Sequence[Part]) -> bool:
    assignment, names = result.assignment, {one.name: other.name, other.name: one.name}
    ours, theirs = _variables(one), _variables(other)
    ours, theirs = [name for name in ours if name not in theirs], [name for name in theirs if name not in ours]
    changes = {name: assignment[source] for name, source in zip(ours + theirs, theirs + ours)}
    pairs = [(one.name, other.name), *zip(one.name.split(), other.name.split())]
    words: dict[Value, str] = {word: new for pair in pairs for word, new in (pair, pair[::-1]) if word != new}
    changes |= {name: words[value] for name, value in assignment.items() if value in words}
    changed = [part for part in parts if part.name in names or not part.domains.keys().isdisjoint(changes)]
    after = assignment | changes
    return all(_gives(part, after, result.utilities.get(names.get(part.name, part.name))) for part in changed)


def _gives(part: Part, assignment: Mapping[str, Value], utility: float | None) -> bool:
    try:
        positions = {name: domain.position(assignment[name]) for name, domain in part.domains.items()}
        values = [value for term in part.utility if (value := term.value(positions)) is not None]
        holds = len(values) == len(part.utility) and all(term.value(positions) for term in part.require)
    except InputError:
        return False
    return holds and (not values or level_of(sum(values)) == utility)
