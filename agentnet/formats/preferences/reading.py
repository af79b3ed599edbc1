"""Wishes from a sheet, by a complete layout. It guesses nothing, and asks about whatever the layout leaves out."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from agentnet.formats.preferences.claims import claims_in
from agentnet.formats.preferences.layout import Question, SheetLayout, answer
from agentnet.formats.preferences.people import People
from agentnet.formats.preferences.places import count_in, places_in_name
from agentnet.formats.preferences.scales import Scale, refusals_of
from agentnet.formats.preferences.spellings import Spellings
from agentnet.formats.preferences.table import Column, Table, folded
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import InputError, brief, name_list, suggestion

Listed = dict[str, float]


def wishes_in(table: Table, layout: SheetLayout, name: str, reasons: Mapping[str, str]) -> Wishes:
    """`reasons` say why a row or column of that name is left out, for the account."""
    return _Reader(table, layout, name, reasons).read()


def limit_rows(table: Table, layout: SheetLayout) -> dict[str, list[int]]:
    """Those that hold capacities and minimums. Where items are in rows, columns may hold them instead."""
    found, skipped = {}, {row for name in layout.skip for row in rows_named(table, "skip", name)}
    for what, name in (("capacity", layout.capacity_from), ("minimum", layout.minimum_from)):
        if name and not ((layout.transposed or layout.item) and table.has(name)):
            people = [each.cells for each in table.all_named("person", layout.person[:1]) if layout.item]
            rows = [at for cells in people for at, cell in enumerate(cells) if folded(cell) == folded(name)]
            found[what] = [row for row in rows or rows_named(table, f"{what}-from", name) if row not in skipped]
    return found


def rows_named(table: Table, flag: str, name: str) -> list[int]:
    if not (rows := table.rows_named(name)):
        raise InputError(f"--{flag} names the unknown row {name!r}{suggestion(name, table.labels)}")
    return rows


class _Reader:
    def __init__(self, whole: Table, layout: SheetLayout, name: str, reasons: Mapping[str, str]) -> None:
        self._whole, self._layout, self._reasons = whole, layout, reasons
        self._wishes = wishes = Wishes(name, "min" if layout.order == "ranks" else "max", [])
        self._limits = {"capacity": wishes.capacities, "minimum": wishes.minimums}
        self._limit_rows, skipped = limit_rows(whole, layout), set[int]()
        for label in layout.skip:
            skipped.update(rows := rows_named(whole, "skip", label))
            wishes.left_out += [
                f"line {whole.lines[at]}, {brief(whole.labels[at])} ({reasons.get(label, '--skip')})" for at in rows
            ]
        self._table = table = whole.without(skipped.union(*self._limit_rows.values()))
        if not table.lines:
            raise InputError("there are no people below the header", line=table.header_line)
        self._people = People(table, layout)
        self._claims = {
            key: table.named(key, each)
            for key, each in (("weight", layout.weight), ("priority", layout.priority))
            if each
        }
        self._limit_columns = {
            what: table.named(f"{what}-from", each)
            for what, each in (("capacity", layout.capacity_from), ("minimum", layout.minimum_from))
            if each and what not in self._limit_rows
        }
        self._used = [*self._people.columns, *self._claims.values(), *self._limit_columns.values()]

    def read(self) -> Wishes:
        layout, wishes, table = self._layout, self._wishes, self._table
        if layout.choices:
            self._choices([table.named("choices", name) for name in layout.choices])
        elif layout.item:
            self._long(table.named("item", layout.item), table.named("value", layout.value) if layout.value else None)
        else:
            self._grid(self._grid_columns())
        if layout.inverted:
            wishes.people = {
                name: dict.fromkeys([each for each in wishes.items if each not in listed], 1)
                for name, listed in wishes.people.items()
            }
            wishes.objective, wishes.form = "max", "what people cannot take; all else is equally good"
        if layout.places_in_names:
            self._take_places_from_names()
        self._account_for_the_rest()
        rows = [(row, table.lines[row], name) for row, name in self._rows() if name in wishes.people]
        wishes.claims = claims_in(self._claims, rows, layout.decimal) if self._claims else {}
        return wishes

    def _rows(self) -> Iterator[tuple[int, str]]:
        return ((row, name) for row, name in enumerate(self._people.names) if row not in self._people.replaced)

    def _account_for_the_rest(self) -> None:
        wishes, table, names = self._wishes, self._table, self._people.names
        by_reason: dict[str, list[str]] = {}
        for column in [each for each in table.columns if each.filled and each not in self._used]:
            by_reason.setdefault(self._reasons.get(column.name, "not asked for"), []).append(column.name)
        columns = [
            f"the column{'s' * (len(each) > 1)} {name_list(each, len(each))} ({why})" for why, each in by_reason.items()
        ]
        wishes.left_out[:0] = columns
        wishes.left_out += [
            f"{brief(names[row])} on line {table.lines[row]} (answered again)" for row in sorted(self._people.replaced)
        ]
        if idle := [name for name, listed in wishes.people.items() if not listed]:
            wishes.left_out.append(f"{name_list(idle, len(idle))} (no wishes)")
            wishes.people = {name: listed for name, listed in wishes.people.items() if listed}
        cells = (
            {folded(cell): cell_text(cell) for column in self._used for cell in column.distinct}
            if self._layout.unacceptable
            else {}
        )
        if refused := [cells[word] for word in sorted(refusals_of(self._layout)) if word in cells]:
            wishes.form += f"; {name_list(refused, 12)} {'is no wish' if len(refused) == 1 else 'are no wishes'}"

    def _name_of(self, row: int, has_wishes: bool) -> str:
        if has_wishes and not self._people.names[row]:
            line, layout = self._table.lines[row], self._layout
            answers = [answer("leave it out", skip=[f"line {line}"])]
            answers += [answer("it is a person", numbered=True)] * (not layout.transposed and not layout.item)
            raise Question("a row has values but no name", answers, line)
        return self._people.names[row]

    def _refuse_limit_rows(self, columns: str) -> None:
        for what, row in [(what, row) for what, rows in self._limit_rows.items() for row in rows]:
            cause = f"a {what} row under {columns} belongs to no item; give each its own with --{what} ITEM=N"
            skip = answer("leave the row out", skip=[self._whole.name_of_row(row)])
            raise Question(cause, [skip], self._whole.lines[row])

    def _choices(self, columns: Sequence[Column]) -> None:
        wishes, layout, spellings = self._wishes, self._layout, Spellings(self._layout)
        self._used += columns
        self._refuse_limit_rows("columns of choices")
        is_list, is_ranked = len(columns) == 1 and bool(layout.separator), layout.order != "ticks"
        for row, _ in self._rows():
            line, listed = self._table.lines[row], Listed()
            for rank, column in enumerate(columns, 1):
                for item in spellings.items_in(column.cells[row], line):
                    wishes.left_out += [f"{item!r} a second time on line {line}"] * (item in listed)
                    listed.setdefault(item, 1 if not is_ranked else len(listed) + 1 if is_list else rank)
            if name := self._name_of(row, bool(listed)):
                wishes.people[name] = listed
        spellings.check(wishes.people)
        wishes.items, wishes.objective = spellings.items, "min" if is_ranked else "max"
        form = "a list in each cell" if is_list else "choices in columns"
        wishes.form = f"{form}; {'the first is best' if is_ranked else 'all are equally good'}"

    def _long(self, items: Column, values: Column | None) -> None:
        wishes, table, spellings = self._wishes, self._table, Spellings(self._layout)
        self._used += filter(None, [items, values])
        scale, seen = Scale(self._layout, [values] if values else [], table.delimiter), set()
        for row, line in enumerate(table.lines):
            cell = values.cells[row] if values else 1
            if not (person := self._name_of(row, items.cells[row] != "")):
                continue
            listed = wishes.people.setdefault(person, {})
            if values and cell != "" and items.cells[row] == "":
                raise Question("a row names no item", [answer("leave it out", skip=[f"line {line}"])], line)
            for item in spellings.items_in(items.cells[row], line):
                if values and (person, item) in seen and not self._layout.latest:
                    raise Question(
                        f"{person!r} rates {item!r} twice", [answer("the lower row counts", latest=True)], line
                    )
                seen.add((person, item))
                listed.pop(item, None)
                if (value := scale.value(cell, person, item, line) if values else 1) is not None:
                    listed[item] = value
                self._take_limits_beside(item, row)
        spellings.check(wishes.people)
        for what, rows in self._limit_rows.items():
            whole, counts = self._whole, self._whole.columns[table.columns.index(values or items)].cells
            for row in rows:
                for item in spellings.items_in(whole.columns[table.columns.index(items)].cells[row], whole.lines[row]):
                    self._limits[what][item] = count_in(counts[row], what, whole.lines[row])
        wishes.items = spellings.items
        wishes.form = f"a row for each person and item; {scale.description() if values else 'all are equally good'}"

    def _take_limits_beside(self, item: str, row: int) -> None:
        for what, column in self._limit_columns.items():
            if column.cells[row] != "":
                count = count_in(column.cells[row], what, line := self._table.lines[row])
                if self._limits[what].setdefault(item, count) != count:
                    raise InputError(f"an earlier row gives {item!r} another {what}", line=line)

    def _grid_columns(self) -> list[Column]:
        layout, table = self._layout, self._table
        closed = {*self._used, *table.all_named("ignore", layout.ignore)}
        columns = [each for each in table.columns if each not in closed]
        if not layout.question:
            return columns
        asked, kept = questions_named(table, layout), set(map(folded, layout.keep))
        return [each for each in columns if each.question in asked or folded(each.item) in kept]

    def _grid(self, columns: Sequence[Column]) -> None:
        wishes, table, layout = self._wishes, self._table, self._layout
        self._used += columns
        if layout.transposed:
            self._refuse_limit_rows("people's columns")
        across, scale = self._headings(columns), Scale(layout, columns, table.delimiter)
        grid: dict[str, Listed] = {}
        rows = list(zip(*[each.cells for each in columns])) or [()] * len(table.lines)
        for row, label in self._rows():
            listed = scale.values(across, rows[row], label, table.lines[row])
            if self._name_of(row, bool(listed)):
                grid[label] = listed
                self._take_limits_beside(label, row)
        for what, numbers in self._limit_rows.items():
            for row, (item, column) in product(numbers, zip(across, columns)):
                if (cell := self._whole.columns[table.columns.index(column)].cells[row]) != "":
                    self._limits[what][item] = count_in(cell, what, self._whole.lines[row])
        wishes.people, wishes.items, wishes.form = grid, across, scale.description()
        if layout.transposed:
            wishes.people = {
                person: {item: each[person] for item, each in grid.items() if person in each} for person in across
            }
            wishes.items, wishes.form = list(grid), f"items in rows and people in columns; {wishes.form}"

    def _headings(self, columns: Sequence[Column]) -> list[str]:
        """With their questions, where those are all that tells them apart."""
        counts = Counter([each.item for each in columns])
        across = [each.item if len(counts) == len(columns) else each.heading for each in columns]
        for at, (heading, column) in enumerate(zip(across, columns)):
            if not heading or (counts[column.item] > 1 and heading in across[:at]):
                cause = f"two columns are named {heading!r}" if heading else "a column has values but no name"
                raise Question(cause, [answer("leave this one out", ignore=[column.name])], self._table.header_line)
        return across

    def _take_places_from_names(self) -> None:
        wishes, names = self._wishes, {}
        for item in wishes.items:
            names[item], most, least = places_in_name(item) or (item, None, None)
            for limits, count in ((wishes.capacities, most), (wishes.minimums, least)):
                if (count := limits.pop(item, count)) is not None:
                    limits[names[item]] = count
        wishes.items = list(dict.fromkeys(names.values()))
        wishes.people = {
            name: {names[item]: value for item, value in listed.items()} for name, listed in wishes.people.items()
        }


def questions_named(table: Table, layout: SheetLayout) -> list[str]:
    """A part of a question's text will do."""
    questions, found = list(dict.fromkeys(filter(None, [each.question for each in table.columns]))), []
    for text in layout.question:
        exact = [each for each in questions if folded(each) == folded(text)]
        if len(fitting := exact or [each for each in questions if folded(text) in folded(each)]) != 1:
            hint = f"choose from {name_list(fitting or questions)}" if questions else "none is headed 'Question [Item]'"
            raise InputError(f"--question {text!r} fits {'several' if fitting else 'none'} of the form's grids; {hint}")
        found += fitting
    return found
