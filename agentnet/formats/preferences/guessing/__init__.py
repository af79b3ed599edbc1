"""Complete the layout that the user has stated, or ask where a sheet has several plausible readings."""

from agentnet.formats.preferences.guessing.draft import Draft
from agentnet.formats.preferences.guessing.forms import guess_form, guess_long_table
from agentnet.formats.preferences.guessing.header import guess_header
from agentnet.formats.preferences.guessing.names import guess_identity, guess_names
from agentnet.formats.preferences.guessing.rows import guess_odd_rows
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.text.columns import table_under
from agentnet.formats.text.sheets import Sheet
from agentnet.model.errors import InputError


def guess(sheet: Sheet, stated: SheetLayout, is_attended: bool) -> Draft:
    """If it `is_attended`, someone can answer at once."""
    header = stated.header or guess_header(sheet)
    is_plain = [header] == [(row.line, row.line) for row in sheet.rows[:1]]
    table = table_under(sheet, header)
    if len(table.columns) < 2:
        raise InputError("found one column only; people go in rows and items in columns, split by , ; or tabs")
    draft = Draft(table, stated if is_plain else stated.plus(header=header), is_attended)
    for step in (guess_odd_rows, guess_long_table, guess_names, guess_identity, guess_form):
        step(draft)
    return draft
