"""Tables that commands print of anything but a result."""

from rich import box
from rich.table import Table


def table_of(*headings: str, numbers: range | tuple[int, ...] = ()) -> Table:
    """An empty one. The columns at the places in `numbers` are aligned to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place in numbers else "left", overflow="fold")
    return table
