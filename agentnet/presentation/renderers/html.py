"""Documents as one plain HTML file, which needs no script and loads nothing else."""

import re
from collections.abc import Sequence
from functools import cache

import jinja2

from agentnet.presentation.document import Block, Document, Table, text_of
from agentnet.presentation.renderers.drawings import bar_chart, network_drawing

PHONE_WIDTH = 42  # characters. Where there is room, the pieces of a grid stand side by side
WIDEST_SHARE = 22  # characters that a column counts for, when a phone's width is shared out
LONGEST_UNBROKEN = 30  # characters of a name that is kept on one line, so that a search finds it
_CODE = re.compile(r"`([^`]+)`")


def page_text(document: Document) -> str:
    return _template().render(title=document.title or document.lead, documents=[document], are_slips=False)


def slips_text(title: str, documents: Sequence[Document]) -> str:
    """Several documents on one page, with a line to cut along between them."""
    return _template().render(title=title, documents=documents, are_slips=True)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("agentnet.presentation.renderers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": _kind_of,
        "text": text_of,
        "split_at_code": _CODE.split,
        "pieces": _pieces,
        "shares_of_a_phone": _shares_of_a_phone,
        "bar_chart": bar_chart,
        "network_drawing": network_drawing,
        "rounded": _rounded,
    }
    return environment.get_template("page.html", globals={"longest_unbroken": LONGEST_UNBROKEN})


def _pieces(table: Table) -> list[Table]:
    shown = table.without_empty_columns()
    return shown.cut_to(PHONE_WIDTH) if shown.columns else []


def _shares_of_a_phone(table: Table) -> str:
    """The widths of all columns but the last, as CSS. On a phone, that one goes below them."""
    return " ".join(f"minmax(0,{min(column.width, WIDEST_SHARE)}fr)" for column in table.columns[:-1])


def _rounded(value: str | float) -> str | float:
    return value if isinstance(value, str) else round(value, 1)


def _kind_of(block: Block) -> str:
    return type(block).__name__
