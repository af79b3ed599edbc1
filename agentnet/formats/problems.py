"""Load and save problem files, and put the file and the line into errors."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agentnet.formats.dcop.pydcop import is_pydcop, read_pydcop
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import problem_document
from agentnet.formats.text.documents import line_of, parse_document
from agentnet.formats.text.files import read_text, write_atomically
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.model.collector import collector_paused
from agentnet.model.errors import InputError
from agentnet.model.problem import Origins, Problem, remember_file

_IMPORTERS = {
    ".m": "matpower",
    **dict.fromkeys([".csv", ".tsv", ".xlsx", ".soi", ".soc", ".toi", ".toc", ".cat"], "preferences"),
}


def load_problem(path: Path) -> Problem:
    if importer := _IMPORTERS.get(path.suffix.lower()):
        raise InputError(
            f"make it a problem first, with `agentnet import {importer} FILE --out problem.yaml`, or add --solve there",
            file=str(path),
        )
    text = read_text(path)
    with errors_in(str(path), text), collector_paused():
        problem = _recognised(text, path)
    remember_file(problem, str(path))
    return problem


def _recognised(text: str, path: Path) -> Problem:
    if text.lstrip().startswith("<"):
        from agentnet.formats.dcop.xcsp import read_xcsp

        return read_xcsp(text)
    document = parse_document(text, is_json=path.suffix.lower() == ".json")
    return read_pydcop(text) if is_pydcop(document) else problem_from(document, path.parent)


def problem_text(problem: Problem, *, as_json: bool) -> str:
    with collector_paused():
        document = problem_document(problem)
        return json.dumps(document, ensure_ascii=False) + "\n" if as_json else yaml_text(document)


def save_problem(problem: Problem, path: Path) -> None:
    write_atomically(path, problem_text(problem, as_json=path.suffix.lower() == ".json"))


@contextmanager
def errors_in(file: str | None, text: str | None = None, origins: Origins | None = None) -> Iterator[None]:
    """Some faults, such as a division by zero, show only while solving. They still belong to a line of the file."""
    try:
        yield
    except InputError as error:
        if file and not error.file:
            error.file, path = file, error.path
            if origins and path[:1] == ("agents",) and path[1:] and path[1] in origins:
                template, moved = origins[str(path[1])]
                error.path = (*path[:2], *moved.get(path[2:4], path[2:4]), *path[4:])
                path = ("agents", template, *error.path[2:])
            if error.path and not error.line:
                with suppress(InputError):
                    text = text or (read_text(Path(file)) if Path(file).is_file() else "")
                    # In another tool's file, our agents and terms have no lines.
                    error.line = line_of(text, path) if "agentnet/" in text or error.path == ("format",) else None
        raise
