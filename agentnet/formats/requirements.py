"""A problem's requirements as its author knows them: a written line, at one combination of its indices."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from agentnet.formats.problems import term_line
from agentnet.model.answers.result import Requirement
from agentnet.model.compile.origin import Origin
from agentnet.model.errors import KeyPath
from agentnet.model.problem import Part, Problem, writing_of
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.writing import Indices
from agentnet.planning.factors import may_forbid


class Written(NamedTuple):
    """A utility's term counts too, if it forbids some tuples. With no `text`, its first term speaks for it."""

    path: KeyPath
    text: str | None
    indices: Indices
    terms: list[Term]

    @property
    def is_a_utility(self) -> bool:
        return self.path[2] == "utility"


def requirements_of(problem: Problem, part: Part) -> Iterator[Written]:
    """In the order of the part. A line that came to several terms at the same indices is one requirement."""
    writing = writing_of(problem)
    source = writing.agents.get(part.name)
    own = source.indices if source else {}
    for number, term in enumerate(part.utility):
        if may_forbid(term):
            yield Written(Origin(part.name, "utility", number).path, None, own, [term])
    lines: dict[KeyPath, list[Term]] = {}
    for number, term in enumerate(part.require):
        lines.setdefault(writing.as_written(Origin(part.name, "require", number).path), []).append(term)
    for path, terms in lines.items():
        known = writing.clauses(writing.in_file(path), own) if source and writing.clauses else None
        text, indices = known or (writing.texts.get(path), [])
        alike: dict[Hashable, Written] = {}
        for term, at in zip(terms, indices if len(indices) == len(terms) else [own] * len(terms)):
            alike.setdefault(repr(at), Written(path, text, at, [])).terms.append(term)
        yield from alike.values()


def described(problem: Problem, requirements: Sequence[Written]) -> list[Requirement]:
    writing = writing_of(problem)

    return [
        Requirement(
            agent=str(path[1]),
            text=text or _text_of(terms[0]),
            indices={name: value for name, value in indices.items() if _is_plain(value)},
            line=term_line(writing, writing.in_file(path)),
        )
        for path, text, indices, terms in requirements
    ]


def _is_plain(value: object) -> bool:
    """A generator may also go through expressions."""
    if isinstance(value, list | dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float)


def _text_of(term: Term) -> str:
    if isinstance(term, Expression):
        return term.text
    return f"the {'function' if isinstance(term, Function) else 'table'} of {', '.join(term.scope) or 'no variable'}"
