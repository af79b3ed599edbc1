"""A table as a pandas frame."""

from typing import TYPE_CHECKING

from agentnet.model.errors import InputError
from agentnet.presentation.document import Column, Table, value_of

if TYPE_CHECKING:
    import pandas


def frame_of(table: Table) -> "pandas.DataFrame":
    """Its first column becomes the index."""
    try:
        import pandas
    except ImportError:
        raise InputError("a frame needs pandas; install agentnet[pandas]") from None
    labels, *columns = table.columns
    index = pandas.Index(_values_in(labels), name=labels.field_name)
    return pandas.DataFrame({column.field_name: _values_in(column) for column in columns}, index=index)


def _values_in(column: Column) -> list[str | float | None]:
    """Among numbers, a cell without one is a missing value."""
    if column.style == "number":
        return [None if isinstance(cell, str) else cell.value for cell in column.cells]
    return [value_of(cell) for cell in column.cells]
