"""A problem's probable mistakes as messages, each with its file and line."""

from collections.abc import Iterable, Sequence

from agentnet.formats.problems import line_in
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
    placed = [_placed(each, problem) for each in mistakes[:MOST_WARNINGS]]
    lines = [str(each) for each in sorted(placed, key=lambda each: each.line or 0)]
    if len(mistakes) > MOST_WARNINGS:
        lines.append(f"and {len(mistakes) - MOST_WARNINGS:,} more probable mistakes")
    return lines


def _way_out(mistakes: Iterable[Mistake]) -> str:
    return f"If that is as you meant it, add intended: [{', '.join(dict.fromkeys(each.kind for each in mistakes))}]"


def _placed(mistake: Mistake, problem: Problem) -> InputError:
    writing = writing_of(problem)
    file, line = mistake.site or (writing.file, writing.file and line_in(writing.file, writing.in_file(mistake.path)))
    return InputError(mistake.cause, mistake.path, file=file, line=line or None)
