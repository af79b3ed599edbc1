"""Where an importer's sheets come from: its main file or frame, and those that its flags name."""

import logging
from pathlib import Path
from typing import Any

from agentnet.formats.text.files import read_bytes
from agentnet.formats.text.sheets import Sheet, sheet_of_text, sheet_of_values
from agentnet.formats.text.workbooks import is_workbook, worksheets_in
from agentnet.formats.text.workbooks.worksheet import Worksheet
from agentnet.model.errors import InputError, name_list, suggestion

log = logging.getLogger("agentnet")


class Frame:
    """A pandas frame in the place of a file. Messages call it by its `label`, and its header is line 1."""

    def __init__(self, frame: Any, label: str) -> None:
        self.frame = frame
        self.label = label

    def __str__(self) -> str:
        return self.label

    def worksheet(self) -> Worksheet:
        """With the index as its first columns, unless that only numbers the rows."""
        frame = self.frame
        has_labels = any(frame.index.names) or frame.index.dtype.kind not in "iu"
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        header = tuple(" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns)
        if not has_labels:
            return Worksheet([header, *rows])
        index = frame.index.to_frame().astype(object)
        labels = index.where(index.notna(), None).itertuples(index=False, name=None)
        return Worksheet([(*frame.index.names, *header), *[label + row for label, row in zip(labels, rows)]])


Source = Path | Frame


class SeveralSheets(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"the workbook has the sheets {name_list(names)}; choose one with --sheet")
        self.names = names


class Book:
    """The sheets of one source. A CSV file or a frame has a single one, with an empty name."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        self._encoding = encoding
        self._worksheets = _worksheets_of(source)
        self._sheets: dict[str, Sheet] = {}
        self.names = [name for name, sheet in self._worksheets.items() if name and not sheet.is_hidden]
        self.hidden_names = [name for name, sheet in self._worksheets.items() if sheet.is_hidden]

    def find(self, name: str) -> str | None:
        """The name of that sheet as the workbook spells it."""
        names = [*self.names, *self.hidden_names]
        if name in names:
            return name
        return next((each for each in names if each.casefold() == name.casefold()), None)

    def sheet(self, name: str | None = None, besides: Sheet | None = None) -> Sheet:
        """Without a name, the only sheet that has a table, `besides` one that serves otherwise.

        Raises `SeveralSheets` if there are more.
        """
        if name is None and besides and besides.file == str(self.source):
            others = [each for each in self.names if each != besides.title]
            name = others[0] if len(others) == 1 else None
        title = self._title_for(name)
        if title not in self._sheets:
            self._sheets[title] = self._read(self._worksheets[title])._replace(file=str(self.source), title=title)
        return self._sheets[title]

    def _title_for(self, name: str | None) -> str:
        if "" in self._worksheets:
            return ""
        if name is not None:
            title = self.find(name)
            if title is None:
                raise InputError(f"there is no sheet {name!r} with cells in it{suggestion(name, self.names)}")
            return title
        if not self.names:
            raise InputError("the workbook has no sheet with cells in it")
        tables = [each for each in self.names if self._worksheets[each].has_a_table] or self.names
        if len(tables) > 1:
            raise SeveralSheets(tables)
        if len(self.names) > 1 and tables[0] not in self._sheets:
            log.warning("read the sheet %r, the only one with a table", tables[0])
        return tables[0]

    def _read(self, worksheet: Worksheet) -> Sheet:
        if worksheet.unsaved:
            cause = "a formula has no saved value; open the workbook and save it, or paste values"
            raise InputError(cause, line=worksheet.unsaved)
        if worksheet.text is not None:
            return sheet_of_text(worksheet.text, str(self.source), self._encoding)
        return sheet_of_values(worksheet.values, worksheet.merges)


def _worksheets_of(source: Source) -> dict[str, Worksheet]:
    if isinstance(source, Frame):
        return {"": source.worksheet()}
    data = read_bytes(source)
    try:
        return worksheets_in(data) if is_workbook(data) else {"": Worksheet([], text=data)}
    except InputError as error:
        error.file = str(source)
        raise


class Sources:
    """The books of one import. Each is opened once."""

    def __init__(self, main: Source, encoding: str | None = None) -> None:
        self._encoding = encoding
        self.main = Book(main, encoding)
        self._books = {_identity(main): self.main}

    @property
    def name(self) -> str:
        """For the problem that is made of them."""
        source = self.main.source
        return source.stem if isinstance(source, Path) else ""

    @property
    def files(self) -> list[Path]:
        return [book.source for book in self._books.values() if isinstance(book.source, Path)]

    def named(self, flag: str, reference: str | Frame) -> Sheet:
        """What a flag names: a sheet of a workbook that is open, another file, or one of its sheets as FILE:SHEET."""
        book, name = self._located(flag, reference)
        try:
            return book.sheet(name)
        except SeveralSheets as error:
            cause = f"the workbook has the sheets {name_list(error.names)}; write --{flag} {reference}:SHEET"
            raise InputError(cause, file=str(book.source)) from None
        except InputError as error:
            error.file = str(book.source)
            raise

    def has(self, reference: str | Frame) -> bool:
        return self._find(reference) is not None

    def _located(self, flag: str, reference: str | Frame) -> tuple[Book, str | None]:
        found = self._find(reference)
        if found is None:
            near = [*self.main.names, *map(str, Path(str(reference)).parent.glob("*"))]
            hint = suggestion(str(reference), near)
            raise InputError(f"--{flag} names neither a sheet nor a file: {reference!r}{hint}")
        return found

    def _find(self, reference: str | Frame) -> tuple[Book, str | None] | None:
        if isinstance(reference, Frame):
            return self._opened(reference), None
        for book in self._books.values():
            if book.find(reference):
                return book, reference
        if _exists(reference):
            return self._opened(Path(reference)), None
        file, _, name = reference.rpartition(":")
        return (self._opened(Path(file)), name) if _exists(file) else None

    def _opened(self, source: Source) -> Book:
        if _identity(source) not in self._books:
            self._books[_identity(source)] = Book(source, self._encoding)
        return self._books[_identity(source)]

    def left_out(self, read: list[Sheet]) -> list[str]:
        """Phrases that name all sheets besides those that were `read`."""
        phrases = []
        for book in self._books.values():
            titles = [sheet.title for sheet in read if sheet.file == str(book.source)]
            if not titles:
                continue
            where = "" if book is self.main else f" of {book.source}"
            phrases += [f"the sheet {name!r}{where} (not asked for)" for name in book.names if name not in titles]
            phrases += [f"the sheet {name!r}{where} (hidden)" for name in book.hidden_names if name not in titles]
        return phrases


def _exists(file: str) -> bool:
    try:
        return bool(file) and Path(file).exists()
    except OSError:  # as for a heading that is too long to be a file's name
        return False


def _identity(source: Source) -> Source:
    return source.resolve() if isinstance(source, Path) else source
