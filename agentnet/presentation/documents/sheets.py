"""A result as data: the tables of a CSV file, and the sheets of a workbook."""

from collections.abc import Callable, Mapping, Sequence

from agentnet.presentation.addresses import address_in
from agentnet.presentation.document import Column, Sheet, Table, text_of
from agentnet.presentation.documents.changes import changes_section
from agentnet.presentation.documents.handouts import Handouts
from agentnet.presentation.documents.limits import limits_table
from agentnet.presentation.documents.shares import shares_table
from agentnet.presentation.grids import value_cell
from agentnet.presentation.prose import natural_key
from agentnet.presentation.vocabularies import Vocabulary

MOST_ITEM_SHEETS = 1000  # a spreadsheet opens more only slowly, and "By item" has them all


def csv_tables(vocabulary: Vocabulary) -> list[Table]:
    """Who gets what, with the headings that programs know, and then whatever that does not tell."""
    if vocabulary.is_told_by_variables:
        return [_with_field_names(values_table(vocabulary))]
    shares = shares_table(vocabulary, vocabulary.solved.worst_first, with_ranks=False)
    return [_with_field_names(shares), *vocabulary.data_tables()]


def _with_field_names(table: Table) -> Table:
    return Table([column._replace(heading=column.field_name) for column in table.columns])


def values_table(vocabulary: Vocabulary) -> Table:
    """Every variable."""
    names = list(vocabulary.result.assignment)
    values = [value_cell(vocabulary.solved, name) for name in names]
    return Table([Column("Variable", names, "name"), Column("Value", values)])


def workbook(vocabulary: Vocabulary, handouts: Handouts, changed_only: bool) -> list[Sheet]:
    """If `changed_only`, the mail merge has only those whom a revision concerns."""
    solved = vocabulary.solved
    shares = shares_table(vocabulary, solved.by_name)
    contacts = Column("Contact", [solved.display.contacts.get(agent, "") for agent in solved.by_name])
    sheets = [Sheet("Who gets what", Table([*shares.columns, contacts]).without_empty_columns())]
    if solved.parts:  # a coordinator has none, and knows only the values
        sheets.append(Sheet("Mail merge", _mail_merge(vocabulary, handouts, handouts.readers(changed_only))))
        if solved.result.revision:
            tables = [block for block in changes_section(vocabulary, 0).blocks if isinstance(block, Table)]
            sheets += [Sheet("Changes", table.without_empty_columns()) for table in tables]
        sheets += vocabulary.sheets()
        sheets.append(Sheet("Limits", limits_table(vocabulary).without_empty_columns()))
    sheets += [Sheet(table.columns[0].heading, table) for table in vocabulary.grids()]
    if vocabulary.loose_variables() or vocabulary.is_told_by_variables:
        sheets.append(Sheet("Values", values_table(vocabulary)))
    sheets += _item_sheets(vocabulary, vocabulary.holders())
    return [sheet for number, sheet in enumerate(sheets) if sheet.table.rows or number < 2]


def _mail_merge(vocabulary: Vocabulary, handouts: Handouts, agents: Sequence[str]) -> Table:
    """A row for each letter, with only what its reader may know. Headings are single words, as merge fields need."""
    hidden = handouts.addresses.hidden_in
    contacts = vocabulary.solved.display.contacts
    columns = [
        Column("Name", [hidden(agent) for agent in agents], "name"),
        Column("Email", [contacts.get(agent) or address_in(agent) for agent in agents]),
        Column("Gets", [hidden(text_of(vocabulary.gets_in_full(agent))) for agent in agents]),
        Column("Outcome", [hidden(vocabulary.outcome(agent)) for agent in agents], "sentences"),
        Column("Changes", [hidden(handouts.news(agent)) for agent in agents], "sentences"),
        Column("Reason", [hidden(handouts.reason(agent)) for agent in agents], "sentences"),
    ]
    if not vocabulary.result.revision:
        columns = [column for column in columns if column.heading != "Changes"]
    return Table(columns)


def _item_sheets(vocabulary: Vocabulary, holders: Mapping[str, Sequence[str]]) -> list[Sheet]:
    """Each may go to whoever runs the item, so it names its people and tells nothing of their wishes."""
    if not holders:
        return []
    sheets = [Sheet(f"By {vocabulary.item_heading.lower()}", vocabulary.by_item())]
    for item, people in holders.items() if len(holders) <= MOST_ITEM_SHEETS else ():
        names = sorted(people, key=natural_key) or ["nobody"]
        columns = [Column(vocabulary.who, names, "name"), Column(vocabulary.item_heading, [item] * len(names))]
        sheets.append(Sheet(item, Table(columns)))
    return sheets


FRAMES: dict[str, Callable[[Vocabulary], Table]] = {
    "agents": lambda vocabulary: shares_table(vocabulary, list(vocabulary.result.utilities)),
    "variables": values_table,
    "limits": limits_table,
}
"""The tables that Python offers as frames, by what has a row."""
