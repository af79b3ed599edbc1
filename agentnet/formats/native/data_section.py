"""The `data` of a problem file: numbers, strings, lists and mappings, ranges, sheets beside the file, and parties."""

import logging
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from agentnet.formats.text.documents import word_or_number
from agentnet.formats.text.sheets import Numbers, Row, is_number, read_sheet, sheet_names
from agentnet.formats.text.tables import cell_text, check_label, table_in
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.data import SheetRow
from agentnet.model.values.numbers import plain, rational
from agentnet.model.values.steps import Steps

log = logging.getLogger("agentnet")

_WITHOUT_FLAGS = {  # the importer's flags do not exist here
    "choose one with --sheet$": "name one, as in {file: ..., sheet: ...}",
    "pass --decimal.*$": "write it without a thousands mark, or with more or fewer decimals",
    ", or name a sheet's --encoding$": "",
}
_QUOTED_UNDER = re.compile(r"""['"]under[\\'"]""")  # in a formula, `repr` may put a backslash before the quote


PartiesByKeeper = Mapping[str, Sequence[str]]
"""From a parties file: for each party, those that are listed under it."""


class Folder(NamedTuple):
    """Where data files are looked for, if anywhere, and those that were `read`."""

    path: Path | None
    read: list[Path]


NO_FOLDER = Folder(None, [])


def keepers_in(data: Mapping[str, Any], document: object, listed: PartiesByKeeper | None) -> dict[str, str]:
    """Find the entries of the data that are written `{under: KEEPER}`, and give each one's keeper.

    Files of 0.2.0 may hold such an entry as an ordinary mapping. It stays one if it names no listed party, and the
    document has the text 'under' elsewhere too, with which it can look the value up.
    """
    keepers = {name: entry["under"] for name, entry in data.items() if _has_only_under(entry)}
    if not keepers:
        return {}
    mentions = len(_QUOTED_UNDER.findall(repr(document)))
    may_be_looked_up = mentions > len(keepers)
    if not may_be_looked_up:
        return keepers
    parties = listed or {}
    return {name: keeper for name, keeper in keepers.items() if keeper in parties}


def _has_only_under(entry: object) -> bool:
    return isinstance(entry, dict) and list(entry) == ["under"] and isinstance(entry["under"], str)


def parties_under(keeper: str, listed: PartiesByKeeper | None) -> list[str]:
    if listed is None:
        raise InputError("these names come from a parties file, so give this part to `agent --parties`", ("under",))
    if keeper not in listed:
        raise InputError(f"{keeper!r} is not one of the parties{suggestion(keeper, listed)}", ("under",))
    return list(listed[keeper])


def data_from(entry: Any, folder: Folder) -> Any:
    if isinstance(entry, dict):
        if list(entry) == ["range"]:
            return steps(entry["range"], 1)
        if entry.keys() in ({"file"}, {"file", "sheet"}):
            return _sheet(entry["file"], entry.get("sheet"), folder)
        return {_key(key): _under(key, value, folder) for key, value in entry.items()}
    if isinstance(entry, list):
        return [_under(place, value, folder) for place, value in enumerate(entry)]
    if isinstance(entry, float) and not math.isfinite(entry):
        raise InputError(f"{entry} is not a finite number")
    return entry


def _under(key: str | int, entry: Any, folder: Folder) -> Any:
    try:
        return entry if isinstance(entry, str | int) else data_from(entry, folder)
    except InputError as error:
        raise error if error.file else error.under(key) from None


def _key(text: Any) -> Any:
    """A key is text in the file. One that is spelt as a number is that number."""
    number = word_or_number(text) if isinstance(text, str) else text
    return number if isinstance(number, int | float) and str(number) == text else text


def with_keys_restored(data: Any) -> Any:
    """Data that was saved as JSON, with numbers as keys again."""
    if isinstance(data, dict):
        return {_key(key): with_keys_restored(value) for key, value in data.items()}
    if isinstance(data, list):
        return [with_keys_restored(value) for value in data]
    return data


def steps(ends: Any, step: Any) -> range | Steps:
    """Both ends are included, the upper if the steps reach it."""
    if not isinstance(ends, list | tuple) or len(ends) != 2 or not all(map(_is_finite, ends)):
        raise InputError(f"expected two numbers, both ends included, but found {brief(ends)}", ("range",))
    if not _is_finite(step) or step <= 0:
        raise InputError(f"expected a positive number, but found {brief(step)}", ("step",))
    low, high, size = rational(ends[0]), rational(ends[1]), rational(step)
    if isinstance(low, int) and isinstance(size, int) and (isinstance(high, int) or size > 1):
        return range(low, math.floor(high) + 1, size)
    if size == 1:
        raise InputError(
            "its ends are not whole numbers, so it needs a step, or real in the place of range", ("range",)
        )
    if (count := (high - low) // size + 1) > limits.DOMAIN_SIZE:
        raise LimitError(f"the range has {count:,} values, past the limit of {limits.DOMAIN_SIZE:,} for decimals")
    return Steps.of(low, size, count)


def _is_finite(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def _sheet(name: Any, title: Any, folder: Folder) -> dict[Any, dict[Any, Any]]:
    """By row name and then by column name. An empty cell is left out."""
    if not isinstance(name, str) or "\0" in name or folder.path is None:
        raise InputError(f"expected the name of a file beside the problem, but found {brief(name)}", ("file",))
    path = folder.path / name.replace("\\", "/")
    if not path.resolve().is_relative_to(folder.path.resolve()):
        raise InputError(f"{brief(name)} must lie in or below the problem's folder", ("file",))
    if not path.is_file():
        hint = suggestion(path.name, (each.name for each in path.parent.glob("*")))
        raise InputError(f"there is no file {brief(name)}{hint}", ("file",))
    if title is not None and (not isinstance(title, str | int | float) or not sheet_names(path)):
        raise InputError(
            f"expected the name of a workbook's sheet, but found {brief(title)} for {brief(name)}", ("sheet",)
        )
    folder.read.append(path)
    try:
        return _rows(path, None if title is None else str(title))
    except InputError as error:
        error.file = str(path)
        for advice, instead in _WITHOUT_FLAGS.items():
            error.cause = re.sub(advice, instead, error.cause)
        raise


def _names_column(header: Row, rows: list[Row]) -> str | None:
    for heading, *cells in zip(*(row.cells for row in (header, *rows))):
        if len(set(cells)) == len(cells) and "" not in cells and not any(map(is_number, cells)):
            return cell_text(heading)
    return None


def _rows(path: Path, title: str | None) -> dict[Any, dict[Any, Any]]:
    sheet = read_sheet(path, title, None)
    header, *rows = table_in(sheet.rows)
    if not rows:
        raise InputError("there are no rows below the header", line=header.line)
    if all(is_number(row.cells[0]) for row in rows) and (later := _names_column(header, rows)):
        log.warning("%s: its rows are named by the numbers in its first column, not by %r", path.name, later)
    columns = [cell_text(cell) for cell in header.cells[1:]]
    for column, count in Counter(columns).items():
        if count > 1 or not column:
            raise InputError(
                f"two columns are named {column!r}" if column else "a column has no name", line=header.line
            )
    numbers = Numbers((cell for row in rows for cell in row.cells[1:]), sheet.delimiter, None)
    numeric = [
        2 * sum(is_number(row.cells[at]) for row in rows) > sum(row.cells[at] != "" for row in rows)
        for at in range(1, len(header.cells))
    ]
    found: dict[Any, dict[Any, Any]] = {}
    for line, (first, *cells) in rows:
        name = cell_text(first)
        check_label(name, _key(name) in found, "row", line)
        found[_key(name)] = entries = SheetRow(str(path), line, name)
        for column, cell, is_numeric in zip(columns, cells, numeric):
            try:
                if cell != "":
                    entries[_key(column)] = plain(numbers.read(cell)) if is_numeric or is_number(cell) else cell
                else:
                    entries.empty.add(column)
            except InputError as error:
                raise InputError(f"{name!r} under {column!r}: {error.cause}", line=line) from None
    return found
