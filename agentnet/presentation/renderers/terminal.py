"""A document on the terminal. Long tables are cut, and wide ones come in several."""

import io
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from agentnet.presentation.document import Block, Document, Items, Paragraph, Table, text_of
from agentnet.presentation.prose import printable

MOST_ROWS = 60  # and as many columns of a grid
PLAIN_WIDTH = 120  # where there is no terminal

_STYLES = {"plain": None, "strong": "bold", "aside": "dim"}


def plain_text(document: Document) -> str:
    """What would be printed to a file."""
    text = io.StringIO()
    print_document(document, Console(file=text, width=PLAIN_WIDTH, markup=False, emoji=False, highlight=False))
    return text.getvalue().rstrip()


def print_document(document: Document, screen: Console) -> None:
    """The console must take no text for markup. Charts are left out."""
    if document.lead:
        screen.print(printable(document.lead), style="bold")
    for remark in filter(None, document.remarks):
        screen.print(printable(remark))
    sections = [section for section in document.sections if section.blocks]
    for section in sections:
        if document.lead or section is not sections[0]:
            screen.print()
        if section.heading:
            screen.print(printable(f"{section.heading}:"))
        for number, block in enumerate(section.blocks):
            if number and isinstance(block, Table) and block.caption:
                screen.print()
            print_block(block, screen)
    for footnote in document.footnotes:
        screen.print(printable(f"\n{footnote}"), style="dim")


def print_block(block: Block, screen: Console) -> None:
    match block:
        case Paragraph(text, tone):
            screen.print(printable(text), style=_STYLES[tone])
        case Items(texts):
            for text in texts[:MOST_ROWS]:
                screen.print(printable(text))
            _say_what_is_cut(len(texts), screen)
        case Table():
            _print_table(block.without_empty_columns(), screen)


def _print_table(table: Table, screen: Console) -> None:
    if not table.columns:
        return
    if table.caption:
        screen.print(printable(table.caption))
    columns = [column._replace(cells=column.cells[:MOST_ROWS]) for column in table.columns[: MOST_ROWS + 1]]
    for number, piece in enumerate(replace(table, columns=columns).cut_to(screen.width)):
        if number:
            screen.print()
        screen.print(_rich_table(piece))
    if len(columns) < len(table.columns):
        screen.print(f"... and {len(table.columns) - len(columns):,} more columns; --json has them all.")
    _say_what_is_cut(len(table.columns[0].cells), screen)


def _rich_table(table: Table) -> RichTable:
    made = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=table.is_grid)
    for column in table.columns:
        made.add_column(printable(column.heading), justify="right" if column.style == "number" else "left")
        made.columns[-1].overflow = "fold"
    for row in table.rows:
        made.add_row(*[printable(text_of(cell)) for cell in row])
    return made


def _say_what_is_cut(count: int, screen: Console) -> None:
    if count > MOST_ROWS:
        screen.print(f"... and {count - MOST_ROWS:,} more; --json lists them all.")
