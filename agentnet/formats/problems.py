"""Load and save problem files, and put the file and the line into errors."""

import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from agentnet.formats.dcop.pydcop import is_pydcop, read_pydcop
from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import problem_document
from agentnet.formats.other_formats import check_no_other_format, check_not_for_an_importer
from agentnet.formats.text.documents import decimal_commas, entries_of, line_of, lines_of, parse_document
from agentnet.formats.text.files import read_text, write_atomically
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.model.errors import InputError, KeyPath
from agentnet.model.gc_pause import collector_paused
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.problem import Part, Problem, parts_of, problem_of, writing_of
from agentnet.model.values.domain import Domain
from agentnet.model.writing import Writing
from agentnet.planning.shapes import registered


def load_problem(path: Path, listed: PartiesByKeeper | None = None) -> Problem:
    check_not_for_an_importer(path)
    text = ""
    try:
        text = read_text(path)
        return problem_in_text(text, str(path), path.parent, listed)
    except InputError:
        if path.exists() and not _is_ours(text):
            check_no_other_format(path)
        raise


def load_parts(folder: Path) -> Problem:
    """The problem whose parts `split` wrote there."""
    parts: dict[str, Part] = {}
    domains: dict[str, Domain] = {}
    for path in sorted(folder.glob("*.yaml")):
        for part in parts_of(load_problem(path)) if path.name != "compose.yaml" else ():
            for name, domain in part.domains.items():
                if registered(domains.setdefault(name, domain).values) != registered(domain.values):
                    raise InputError(f"another part gives {name!r} other values", file=str(path))
            if parts.setdefault(part.name, part) is not part:
                raise InputError(f"another part has the agent {part.name!r} too", file=str(path))
    if not parts:
        raise InputError("this folder has no parts, whose names would end in .yaml", file=str(folder))
    return problem_of(list(parts.values()))


def problem_in_text(text: str, file: str, folder: Path | None = None, listed: PartiesByKeeper | None = None) -> Problem:
    """Data files are looked for in the `folder`, and the names under a keeper among those `listed`."""
    with errors_in(file, text), collector_paused():
        problem = _recognised(text, file, folder, listed)
    writing_of(problem).file = file
    return problem


def _recognised(text: str, file: str, folder: Path | None, listed: PartiesByKeeper | None) -> Problem:
    if text.lstrip().startswith("<"):
        from agentnet.formats.dcop.xcsp import read_xcsp

        return read_xcsp(text)
    document = parse_document(text, is_json=(is_json := file.lower().endswith(".json")))
    if is_pydcop(document):
        return read_pydcop(text)
    problem = problem_from(document, folder, listed)
    for line, written in () if is_json else decimal_commas(text):
        cause = f"{written} is read as two entries; write a decimal with a point, or put a space after the comma"
        writing_of(problem).mistakes.append(Mistake("odd-values", cause, site=(file, line)))
    return problem


def problem_text(problem: Problem, *, as_json: bool) -> str:
    with collector_paused():
        document = problem_document(problem)
        return json.dumps(document, ensure_ascii=False) + "\n" if as_json else yaml_text(document)


def save_problem(problem: Problem, path: Path) -> None:
    write_atomically(path, problem_text(problem, as_json=path.suffix.lower() == ".json"))


@contextmanager
def errors_in(file: str | None, text: str | None = None, writing: Writing | None = None) -> Iterator[None]:
    """Some faults, such as a division by zero, show only while solving. They still belong to a line of the file."""
    try:
        yield
    except InputError as error:
        if file and not error.file:
            writing = writing or Writing()
            error.file, error.path = file, writing.as_written(error.path)
            error.line = error.line or line_in(file, writing.in_file(error.path), text)
        raise


def errors_of(problem: Problem) -> AbstractContextManager[None]:
    return errors_in(writing_of(problem).file, writing=writing_of(problem))


def line_in(file: str, path: KeyPath, text: str | None = None) -> int | None:
    """The line of the deepest entry on the path. The file is read again, unless its `text` is given."""
    if not path:
        return None
    text = text or _text_again(file)
    return line_of(text, path) if _is_ours(text) or path == ("format",) else None


def lines_in(file: str, paths: Sequence[KeyPath]) -> list[int | None]:
    """The line of each of these variables, agents or terms, in one pass over the file."""
    text = _text_again(file) if paths else ""
    return lines_of(text, paths) if _is_ours(text) else [None] * len(paths)


def _is_ours(text: str) -> bool:
    """Whether it is in our own format. In another tool's file, our agents and terms have no lines."""
    return "agentnet/" in text


def _text_again(file: str | None) -> str:
    """Empty if the file is gone, or was a pipe."""
    with suppress(InputError):
        if file and Path(file).is_file():
            return read_text(Path(file))
    return ""


def term_line(writing: Writing, path: KeyPath) -> int | None:
    """As `line_in`, for one of many terms. The file is read again only once, and not if it is all one line."""
    if writing.lines is None:
        writing.lines = {}
        text = _text_again(writing.file)
        if _is_ours(text) and "\n" in text.strip():
            for here, line in entries_of(text, 4):
                writing.lines.setdefault(here, line)
    return next((writing.lines[path[:end]] for end in (4, 3, 2) if path[:end] in writing.lines), None)
