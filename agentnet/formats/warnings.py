"""A problem's probable mistakes as messages, each with its file and line."""

from collections.abc import Iterable, Sequence

from agentnet.formats.problems import lines_in
from agentnet.model.errors import InputError
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.mistakes.review import mistakes_in
from agentnet.model.problem import Problem, writing_of

MOST_WARNINGS = 10


def warnings_about(problem: Problem, strict: bool = False, mistakes: Sequence[Mistake] | None = None) -> list[str]:
    """The messages. Under `strict` they are raised, as one error. `mistakes` are the problem's, if known already."""
    if mistakes is None:
        mistakes = mistakes_in(problem)
    # A fallback may be unsafe by nature, as a battery's is, or only while a meter reads high. So that stops nothing.
    errors = [each for each in mistakes if each.kind != "unsafe-fallback"]
    if strict and errors:
        raise InputError("\n".join([*_lines(errors, problem), _way_out(errors)]))
    return _lines(mistakes, problem)


def _lines(mistakes: Sequence[Mistake], problem: Problem) -> list[str]:
    placed = _placed(mistakes[:MOST_WARNINGS], problem)
    lines = [str(each) for each in sorted(placed, key=lambda each: each.line or 0)]
    if len(mistakes) > MOST_WARNINGS:
        lines.append(f"and {len(mistakes) - MOST_WARNINGS:,} more probable mistakes")
    return lines


def _way_out(mistakes: Iterable[Mistake]) -> str:
    return f"If that is as you meant it, add intended: [{', '.join(dict.fromkeys(each.kind for each in mistakes))}]"


def _placed(mistakes: Sequence[Mistake], problem: Problem) -> list[InputError]:
    """Each at its own site if it has one, and otherwise at its line of the problem's file."""
    writing = writing_of(problem)
    paths = [writing.in_file(each.path) for each in mistakes if not each.site]
    lines = dict(zip(paths, lines_in(writing.file, paths))) if writing.file else {}
    placed = []
    for mistake in mistakes:
        file, line = mistake.site or (writing.file, lines.get(writing.in_file(mistake.path)))
        placed.append(InputError(mistake.cause, mistake.path, file=file, line=line or None))
    return placed
