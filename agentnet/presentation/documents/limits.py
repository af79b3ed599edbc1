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


class _Row(NamedTuple):
    """Limits of one `kind` stand together. That is a requirement as it is written, between backticks, or else words.

    `which` says which of them it is: its indices, or the item or line that it limits.
    """

    kind: str
    agent: str
    which: str
    use: Use

    @property
    def name(self) -> str:
        return ": ".join(filter(None, [self.agent, self.which]))


def _rows_of(vocabulary: Vocabulary) -> list[_Row]:
    limits = vocabulary.limits.all
    requirements = described(vocabulary.solved.problem, [limit.written for limit in limits])
    rows = [_Row(vocabulary.ranges_heading, "", name, use) for name, use in vocabulary.ranges().items()]
    for limit, requirement in zip(limits, requirements):
        words = vocabulary.limit_name(requirement)
        rows.append(_Row(words[0], "", words[1], limit.use) if words else _quoted_row(limit, requirement))
    return list(dict.fromkeys(rows))  # several agents may state the same limit


def _quoted_row(limit: Limit, requirement: Requirement) -> _Row:
    agent = requirement["agent"]
    indices = [str(value) for value in requirement["indices"].values() if isinstance(value, str | int | float)]
    not_in_its_name = [index for index in indices if f" {index} " not in f" {agent} "]
    if limit.has_siblings:  # the written text would not say which of them this is
        requirement = Requirement(**{**requirement, "text": text_of(limit.row.node)})
    return _Row(f"`{shortened(requirement)}`", agent, ", ".join(not_in_its_name), limit.use)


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
            Column("Requirement", [row.kind.strip("`") for row in rows], "sentences"),
        ]
    )


def limits_section(vocabulary: Vocabulary) -> Section:
    """For a page. The limits that one line of the model stands for come together, under that line."""
    by_kind: dict[str, list[_Row]] = {}
    for row in _rows_of(vocabulary):
        by_kind.setdefault(row.kind, []).append(row)
    blocks = _blocks_for([rows[0] for rows in by_kind.values() if len(rows) == 1], caption="")
    for kind, rows in by_kind.items():
        agents = {row.agent for row in rows}
        if len(rows) > 1 and len(agents) == 1 and all(row.agent and row.which for row in rows):
            blocks += _blocks_for([row._replace(agent="") for row in rows], f"{rows[0].agent}: {kind}")
        elif len(rows) > 1:
            blocks += _blocks_for(rows, kind)
    if not blocks:
        blocks.append(Paragraph("No requirement sets a limit on a sum."))
    return Section("usage", "The limits, and how full they are", blocks)


def _blocks_for(rows: Sequence[_Row], caption: str) -> list[Block]:
    """Without a caption, each row says what kind it is."""
    if not rows:
        return []
    shown = list(rows)
    if len(rows) > MOST_ROWS:
        shown = sorted(rows, key=lambda row: (row.use.is_full or row.use.is_at_its_least, row.use.share or 0))
        shown = shown[::-1][:MOST_ROWS]
    uses = [row.use for row in shown]
    columns = [
        Column("Limit", [row.name for row in shown]),
        Column("Stands at", [Figure(use.load, number_text(use.load)) for use in uses], "number"),
        Column("Allowed", [use.allowed() for use in uses]),
        Column("State", [use.state() for use in uses]),
        Column("", ["" if use.share is None else Figure(use.share, f"{use.share:.0%}") for use in uses], "gauge"),
    ]
    if not caption:
        columns.append(Column("Requirement", [row.kind for row in shown], "sentences"))
    blocks: list[Block] = [Table(columns, caption)]
    if len(shown) < len(rows):
        cut = f"These are the {len(shown):,} fullest of {len(rows):,}. A workbook, from --out FILE.xlsx, has them all."
        blocks.append(Paragraph(cut, "aside"))
    return blocks
