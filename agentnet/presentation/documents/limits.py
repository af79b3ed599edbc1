"""Tables of the limits and how full they are."""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.formats.requirements import described
from agentnet.model.answers.result import Requirement
from agentnet.model.language.writing import text_of
from agentnet.presentation.document import Block, Cell, Column, Figure, Paragraph, Section, Table
from agentnet.presentation.limits import Limit, Use
from agentnet.presentation.prose import number_text
from agentnet.presentation.quoting import shortened
from agentnet.presentation.vocabularies import Vocabulary

MOST_ROWS = 150  # of one table on a page
FEWEST_IN_A_GROUP = 2  # rows of one written requirement, from which they get a table of their own


class _Row(NamedTuple):
    """`text` is the requirement as it is written, or empty if the `name` says it all."""

    name: str
    text: str
    use: Use


def _rows_of(vocabulary: Vocabulary) -> list[_Row]:
    limits = vocabulary.limits.all
    requirements = described(vocabulary.solved.problem, [limit.written for limit in limits])
    rows = [_Row(name, "", use) for name, use in vocabulary.ranges().items()]
    for limit, requirement in zip(limits, requirements):
        name = vocabulary.limit_name(limit, requirement)
        rows.append(_Row(name, "", limit.use) if name else _quoted_row(limit, requirement))
    return list(dict.fromkeys(rows))  # several agents may state the same limit


def _quoted_row(limit: Limit, requirement: Requirement) -> _Row:
    """Its name is its agent, and those of its indices that this does not give away."""
    agent = requirement["agent"]
    indices = [str(value) for value in requirement["indices"].values() if isinstance(value, str | int | float)]
    further = [index for index in indices if f" {index} " not in f" {agent} "]
    name = f"{agent}: {', '.join(further)}" if further else agent
    if limit.has_siblings:  # the written text would not say which of them this is
        requirement = Requirement(**{**requirement, "text": text_of(limit.row.node)})
    return _Row(name, shortened(requirement), limit.use)


def limits_table(vocabulary: Vocabulary) -> Table:
    """All in one table, for a sheet."""
    rows = _rows_of(vocabulary)

    def figures(values: Sequence[float]) -> list[Cell]:
        return ["" if abs(value) == float("inf") else Figure(value, number_text(value)) for value in values]

    return Table(
        [
            Column("Limit", [row.name for row in rows], "name"),
            Column("Stands at", figures([row.use.load for row in rows]), "number"),
            Column("Least", figures([row.use.least for row in rows]), "number"),
            Column("Most", figures([row.use.most for row in rows]), "number"),
            Column("State", [row.use.state() for row in rows]),
            Column("Requirement", [row.text for row in rows], "sentences"),
        ]
    )


def limits_section(vocabulary: Vocabulary) -> Section:
    """For a page. The limits that one line of the model stands for come together, under that line."""
    by_text: dict[str, list[_Row]] = {}
    for row in _rows_of(vocabulary):
        by_text.setdefault(row.text, []).append(row)
    named = by_text.pop("", [])
    groups = {text: rows for text, rows in by_text.items() if len(rows) >= FEWEST_IN_A_GROUP}
    single = [row for text, rows in by_text.items() if text not in groups for row in rows]

    blocks = _blocks_for(named) + _blocks_for(single, is_quoted=True)
    for text, rows in groups.items():
        blocks += _blocks_for(rows, caption=f"`{text}`")
    if not blocks:
        blocks.append(Paragraph("No requirement sets a limit on a sum."))
    return Section("usage", "The limits, and how full they are", blocks)


def _blocks_for(rows: Sequence[_Row], caption: str = "", is_quoted: bool = False) -> list[Block]:
    if not rows:
        return []
    shown = list(rows)
    if len(rows) > MOST_ROWS:
        shown = sorted(rows, key=lambda row: (row.use.is_full or row.use.is_at_its_least, row.use.share or 0))
        shown = shown[::-1][:MOST_ROWS]
    uses = [row.use for row in shown]
    columns = [
        Column("Limit", [row.name for row in shown], "name"),
        Column("Stands at", [Figure(use.load, number_text(use.load)) for use in uses], "number"),
        Column("Allowed", [use.allowed() for use in uses]),
        Column("State", [use.state() for use in uses]),
        Column("", ["" if use.share is None else Figure(use.share, f"{use.share:.0%}") for use in uses], "gauge"),
    ]
    if is_quoted:
        columns.append(Column("Requirement", [f"`{row.text}`" for row in shown], "sentences"))
    blocks: list[Block] = [Table(columns, caption)]
    if len(shown) < len(rows):
        cut = f"These are the {len(shown):,} fullest of {len(rows):,}. A workbook, from --out FILE.xlsx, has them all."
        blocks.append(Paragraph(cut, "aside"))
    return blocks
