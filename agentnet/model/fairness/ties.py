"""Agents that differ only in name, and fare differently: between them, the draw decided."""

from collections.abc import Hashable, Mapping, Sequence

from agentnet.model.aims import aim_value
from agentnet.model.answers.result import Result
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.draw import draw_of, drawn_domain
from agentnet.model.fairness.scores import utility_in
from agentnet.model.indexed_names import keys_of
from agentnet.model.language.nodes import Constant, Node, Var, with_operands
from agentnet.model.objective import sign_of
from agentnet.model.options import IN_REAL_AMOUNTS
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value

MOST_TRIES = 8  # each looks at the whole problem
_OWN_WORD = Var("[own word]")


def ties_in(result: Result, parts: Sequence[Part]) -> list[list[str]]:
    """Groups, worst-off first. Each is proved by exchanging the lots of its first and last."""
    groups: dict[Hashable, list[Part]] = {}
    for part in parts:
        if part.utility and part.name in result.utilities:
            groups.setdefault(_outline(part.utility[0], part, result.draw), []).append(part)
    sign = sign_of(result.objective)
    ties = []
    uneven = [
        group
        for each in groups.values()
        if len(each) > 1 and _differ(each, result)
        for group in _alike(each, result)
        if _differ(group, result)
    ]
    for group in sorted(uneven, key=len, reverse=True)[:MOST_TRIES]:
        group.sort(key=lambda part: (sign * result.utilities[part.name], part.name))
        if _can_exchange(group[0], group[-1], result, parts):
            ties.append([part.name for part in group])
    return ties


def _differ(group: Sequence[Part], result: Result) -> bool:
    utilities = {result.utilities[part.name] for part in group}
    noise = 1e-6 * max(1, *map(abs, utilities)) if result.algorithm in IN_REAL_AMOUNTS else 0
    return max(utilities) - min(utilities) > noise


def _alike(parts: Sequence[Part], result: Result) -> list[list[Part]]:
    """Of those whose first terms are alike."""
    groups: dict[Hashable, list[Part]] = {}
    for part in parts:
        outlines = [_outline(term, part, result.draw) for term in part.utility[1:]]
        groups.setdefault((part.claim, tuple(result.past.get(part.name, ())), *outlines), []).append(part)
    return list(groups.values())


def _outline(term: Term, part: Part, draw: str) -> Hashable:
    """With no name of a variable, nor a word of the agent's own."""
    if isinstance(term, Expression):
        return _nameless(term.written, {part.name, *part.name.split()})
    if isinstance(term, Function):
        return getattr(term.function, "__code__", None)
    assert isinstance(term, Table | Rows)
    worths, listed = term.cells.values.tops, None
    if len(term.scope) == 1 and isinstance(term, Table):  # in whatever order its values are listed
        _, other, order = drawn_domain(domain := part.domains[term.scope[0]], draw_of(draw))
        worths, listed = worths if order is None else worths[order], (other or domain).values
    return hash(
        (listed if type(listed) is tuple else None, tuple(worths.flat) if worths.dtype == object else worths.tobytes())
    )


def _nameless(node: Node, own: set[str]) -> Node:
    """The expression with one name for all the agent's `own` words.

    Variables lose their names too, but not their other keys: `gets[Ada,Chess]` is not like `gets[Ben,Drama]`.
    """
    if isinstance(node, Var):
        return Var(",".join(key for key in keys_of(node.name) if key not in own))
    if isinstance(node, Constant) and node.value in own:
        return _OWN_WORD
    return with_operands(node, [_nameless(each, own) for each in node.operands])


def _can_exchange(one: Part, other: Part, result: Result, parts: Sequence[Part]) -> bool:
    assignment, names = result.assignment, {one.name: other.name, other.name: one.name}
    ours, theirs = list(one.utility_scope), list(other.utility_scope)
    ours, theirs = [name for name in ours if name not in theirs], [name for name in theirs if name not in ours]
    changes = {name: assignment[source] for name, source in zip(ours + theirs, theirs + ours)}
    pairs = [(one.name, other.name), *zip(one.name.split(), other.name.split())]
    words: dict[Value, str] = {word: new for pair in pairs for word, new in (pair, pair[::-1]) if word != new}
    changes |= {name: words[value] for name, value in assignment.items() if value in words}
    changed = [part for part in parts if part.name in names or not part.domains.keys().isdisjoint(changes)]
    after = assignment | changes
    if not all(_gives(part, after, result.utilities.get(names.get(part.name, part.name))) for part in changed):
        return False
    # If an aim can tell the two decisions apart, it was not the draw that chose.
    return all(aim_value(part, after) == aim_value(part, assignment) for part in changed if part.aim)


def _gives(part: Part, assignment: Mapping[str, Value], utility: float | None) -> bool:
    try:
        return utility_in(part, assignment) == utility
    except (InputError, RunError):
        return False
