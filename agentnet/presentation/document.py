"""What is said of a result, with no regard to the medium: sections of sentences, tables and charts.

In a sentence, an expression of the model stands between backticks. All text is only ever text: no renderer takes it
for markup or for a formula.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Literal, NamedTuple


class Figure(NamedTuple):
    """A number, which a sheet stores, and its words, which a page shows."""

    value: float
    text: str


Cell = str | Figure

Style = Literal["text", "name", "number", "sentences", "gauge"]
"""How a column is set. A gauge's figures are shares from 0 to 1, which a page draws as bars."""


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def value_of(cell: Cell) -> str | float:
    return cell if isinstance(cell, str) else cell.value


class Column(NamedTuple):
    """Programs know it by its `field`, which is its heading in small letters unless it is given."""

    heading: str
    cells: Sequence[Cell]
    style: Style = "text"
    field: str = ""

    @property
    def field_name(self) -> str:
        return self.field or self.heading.lower()

    @property
    def width(self) -> int:
        """In characters, with the gap to the next column."""
        return 2 + max(map(len, [self.heading, *map(text_of, self.cells)]))

    @property
    def is_empty(self) -> bool:
        return all(cell == "" for cell in self.cells)


@dataclass(frozen=True)
class Table:
    """Its first column names the rows, and the last `total_rows` of them sum up the others.

    A *grid* has like cells in all further columns, so a wide one may be cut into several. A *week* has a column for
    each day, and is kept in one piece.
    """

    columns: Sequence[Column]
    caption: str = ""
    is_grid: bool = False
    is_week: bool = False
    total_rows: int = 0

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*[column.cells for column in self.columns]))

    def without_empty_columns(self) -> "Table":
        if self.is_grid:
            return self
        return replace(self, columns=[column for column in self.columns if not column.is_empty])

    def cut_to(self, width: int) -> list["Table"]:
        """A grid as several that each have its first column, and take about so many characters across."""
        if not self.is_grid or self.is_week:
            return [self]
        labels, *others = self.columns
        pieces: list[list[Column]] = []
        room = 0
        for column in others:
            needed = column.width
            if not pieces or needed > room:
                pieces.append([labels])
                room = max(width - labels.width, width // 2)
            pieces[-1].append(column)
            room -= needed
        return [replace(self, columns=columns) for columns in pieces]


def table_of_rows(headings: Sequence[tuple[str, Style]], rows: Sequence[Sequence[Cell]], caption: str = "") -> Table:
    columns = [Column(heading, [row[at] for row in rows], style) for at, (heading, style) in enumerate(headings)]
    return Table(columns, caption)


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "strong", "aside"] = "plain"


@dataclass(frozen=True)
class Items:
    """A list of sentences, or of names, which may stand in several columns."""

    texts: Sequence[str]
    are_names: bool = False


@dataclass(frozen=True)
class BarChart:
    """A bar for each agent, from the worst-off on. The `line` has the same for another decision, if any."""

    names: Sequence[str]
    values: Sequence[float]
    label: str
    words: Callable[[float], str]
    line: Sequence[float] = ()
    line_label: str = ""


class Node(NamedTuple):
    """Its `rank` goes from 0 for the worst-off to 1 for the best-off, and is None without a utility."""

    name: str
    hint: str
    rank: float | None


@dataclass(frozen=True)
class Network:
    """`worst` and `best` are the words for the two ends of the ranks."""

    nodes: Sequence[Node]
    edges: Sequence[tuple[str, str]]
    worst: str
    best: str


Block = Paragraph | Items | Table | BarChart | Network


class Section(NamedTuple):
    """On a page, the `id` is its anchor."""

    id: str
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """The `lead` is the one thing to know. `remarks` follow it, and `footnotes` come last."""

    title: str
    lead: str = ""
    remarks: Sequence[str] = ()
    sections: Sequence[Section] = field(default_factory=list)
    footnotes: Sequence[str] = ()

    def reworded(self, reword: Callable[[str], str]) -> "Document":
        """The same with each of its texts passed through the function. Charts are left as they are."""
        sections = [
            Section(each.id, reword(each.heading), [_reworded(block, reword) for block in each.blocks])
            for each in self.sections
        ]
        remarks = list(map(reword, self.remarks))
        return Document(reword(self.title), reword(self.lead), remarks, sections, list(map(reword, self.footnotes)))


def _reworded(block: Block, reword: Callable[[str], str]) -> Block:
    def cells(given: Iterable[Cell]) -> list[Cell]:
        return [reword(cell) if isinstance(cell, str) else cell for cell in given]

    match block:
        case Paragraph():
            return replace(block, text=reword(block.text))
        case Items():
            return replace(block, texts=list(map(reword, block.texts)))
        case Table():
            columns = [each._replace(heading=reword(each.heading), cells=cells(each.cells)) for each in block.columns]
            return replace(block, columns=columns)
    return block


class Sheet(NamedTuple):
    """One of a workbook's."""

    name: str
    table: Table


class Event(NamedTuple):
    """A whole day in a calendar. A later event with the same `uid` takes its place."""

    uid: str
    day: date
    summary: str
    is_cancelled: bool


class Calendar(NamedTuple):
    """Its events are as they stood at the `time`. Of two versions of one, that with the higher `sequence` counts."""

    name: str
    events: Sequence[Event]
    time: datetime
    sequence: int
