"""Documents as one plain HTML file, which needs no script and loads nothing else."""

import re
from collections.abc import Sequence
from functools import cache

import jinja2

from agentnet.presentation.document import Block, Document, Table, text_of
from agentnet.presentation.renderers.drawings import bar_chart, network_drawing

PRINTED_WIDTH = 90  # characters that fit across a sheet of paper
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
        "bar_chart": bar_chart,
        "network_drawing": network_drawing,
        "rounded": _rounded,
    }
    return environment.get_template("page.html")


def _pieces(table: Table) -> list[Table]:
    shown = table.without_empty_columns()
    return shown.cut_to(PRINTED_WIDTH) if shown.columns else []


def _rounded(value: str | float) -> str | float:
    return value if isinstance(value, str) else round(value, 1)


def _kind_of(block: Block) -> str:
    return type(block).__name__
