"""Results as they were stored, and the past that they make."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from sys import intern
from typing import Any

import msgspec

from agentnet.formats.text.files import read_text
from agentnet.model.answers.result import DECIDED, RESULT_FORMAT, Result
from agentnet.model.errors import InputError, brief, name_list
from agentnet.model.problem import Problem, terms_of

Stored = Result | str | PathLike[str]


def load_result(path: Path) -> Result:
    try:
        document = _document_in(read_text(path))
        if document.get("format") != RESULT_FORMAT:
            raise msgspec.DecodeError
        result = msgspec.convert(document, Result)
    except msgspec.ValidationError as error:
        raise InputError(f"this result is damaged: {error}", file=str(path)) from None
    except msgspec.DecodeError:
        raise InputError("this is no result; write one with --out result.json", file=str(path)) from None
    # That check has made floats of whole numbers, and 5 would then print as 5.0.
    as_stored = {name: document[name] for name in vars(result) if name in document and name != "stats"}
    return replace(result, **as_stored)


def _document_in(text: str) -> dict[str, Any]:
    """The fields of a JSON object, or none if it is other JSON."""
    try:
        fields = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
    except msgspec.ValidationError:
        return {}
    return {name: _tickets_in(raw) if name == "lottery" else msgspec.json.decode(raw) for name, raw in fields.items()}


def _tickets_in(lottery: msgspec.Raw) -> Any:
    """Decode one ticket at a time, and keep one copy of each word. Every ticket repeats all the variables' names."""
    try:
        encoded = msgspec.json.decode(lottery, type=list[msgspec.Raw])
    except msgspec.ValidationError:
        return msgspec.json.decode(lottery)  # the check of the whole result says what is wrong
    tickets = []
    for each in encoded:
        ticket = msgspec.json.decode(each)
        if isinstance(ticket, dict) and isinstance(ticket.get("assignment"), dict):
            ticket["assignment"] = {
                intern(name): intern(value) if isinstance(value, str) else value
                for name, value in ticket["assignment"].items()
            }
        tickets.append(ticket)
    return tickets


def result_in(given: Stored) -> Result:
    if not isinstance(given, Result | str | PathLike):
        raise InputError(f"expected a Result or the path of one, but found {brief(given)}")
    return given if isinstance(given, Result) else load_result(Path(given))


def pasts_in(earlier: Stored | Iterable[Stored], problem: Problem) -> dict[str, list[float]]:
    """Each agent's utilities, in the results that name it."""
    pasts: dict[str, list[float]] = {}
    for each in earlier if isinstance(earlier, Iterable) and not isinstance(earlier, str) else [earlier]:
        result, file = result_in(each), None if isinstance(each, Result) else str(each)
        named = [name for name in result.utilities if terms_of(problem).get(name, ((), ()))[0]]
        if result.status not in DECIDED:
            raise InputError(f"the earlier result has no decision: its status is {result.status}", file=file)
        if result.objective != problem.objective:
            raise InputError("one of the earlier result and this problem has costs, and the other utilities", file=file)
        if not named:
            others = f"; it has {name_list(result.utilities, 3)}" if result.utilities else ""
            raise InputError(f"the earlier result has no utility of any of these agents{others}", file=file)
        for name in named:
            pasts.setdefault(name, []).append(result.utilities[name])
    return pasts
