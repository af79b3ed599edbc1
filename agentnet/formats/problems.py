"""Load and save problem files, and put the file and the line into errors."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agentnet.formats.documents import line_of, parse_document, yaml_text
from agentnet.formats.files import read_text, write_atomically
from agentnet.formats.native import problem_document, problem_from
from agentnet.model.collector import collector_paused
from agentnet.model.errors import InputError
from agentnet.model.problem import Problem, remember_file


def load_problem(path: Path) -> Problem:
    text = read_text(path)
    with errors_in(str(path), text), collector_paused():
        problem = problem_from(parse_document(text, is_json=path.suffix.lower() == ".json"))
    remember_file(problem, str(path))
    return problem


def problem_text(problem: Problem, *, as_json: bool) -> str:
    with collector_paused():
        document = problem_document(problem)
        return json.dumps(document, ensure_ascii=False) + "\n" if as_json else yaml_text(document)


def save_problem(problem: Problem, path: Path) -> None:
    write_atomically(path, problem_text(problem, as_json=path.suffix.lower() == ".json"))


@contextmanager
def errors_in(file: str | None, text: str | None = None) -> Iterator[None]:
    """Some faults, such as a division by zero, show only while solving. They still belong to a line of the file."""
    try:
        yield
    except InputError as error:
        if file and not error.file:
            error.file = file
            if error.path and not error.line:
                with suppress(InputError):
                    error.line = line_of(text or (read_text(Path(file)) if Path(file).is_file() else ""), error.path)
        raise
