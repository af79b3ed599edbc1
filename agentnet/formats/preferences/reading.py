"""Wishes from a sheet, by a complete layout. It guesses nothing, and asks about whatever the layout leaves out."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from agentnet.formats.preferences.layout import Question, SheetLayout, answer
from agentnet.formats.preferences.people import People
from agentnet.formats.preferences.personal import PersonRow, claims_in, contacts_in, sizes_in
from agentnet.formats.preferences.places import places_in_name
from agentnet.formats.preferences.rules import Partners, add_fixed_places, add_partners
from agentnet.formats.preferences.scales import Scale, refusals_of, synonyms_of
from agentnet.formats.preferences.spellings import Spellings
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.columns import Column, Table, distinct_cells, folded
from agentnet.formats.text.sheets import cell_text, count_in, is_error
from agentnet.model.errors import InputError, brief, name_list, suggestion

Listed = dict[str, float]


def wishes_in(table: Table, layout: SheetLayout, name: str, reasons: Mapping[str, str]) -> Wishes:
    """`reasons` say why a row or column of that name is left out, for the account."""
    return _Reader(table, layout, name, reasons).read()


def limit_rows(table: Table, layout: SheetLayout) -> dict[str, list[int]]:
    """The rows that hold capacities and minimums. Where items are in rows, columns may hold them instead."""
    skipped = {row for name in layout.skip for row in rows_named(table, "skip", name)}
    found = {}
    for what, name in layout.limit_sources().items():
        if (layout.transposed or layout.item) and table.has(name):
            continue
        # In a long table, each such row has that name in the place of a person's.
        people = table.all_named("person", layout.person[:1]) if layout.item else []
        rows = [at for column in people for at, cell in enumerate(column.cells) if folded(cell) == folded(name)]
        found[what] = [row for row in rows or rows_named(table, f"{what}-from", name) if row not in skipped]
    return found


def rows_named(table: Table, flag: str, name: str) -> list[int]:
    rows = table.rows_named(name)
    if not rows:
        raise InputError(f"--{flag} names the unknown row {name!r}{suggestion(name, table.labels)}")
    return rows


class _Reader:
    """`_whole` is the table as it stands, and `_table` has only its people's rows."""

    def __init__(self, whole: Table, layout: SheetLayout, name: str, reasons: Mapping[str, str]) -> None:
        self._whole = whole
        self._layout = layout
        self._reasons = reasons
        self._wishes = Wishes(name, "min" if layout.order == "ranks" else "max", [])
        self._coverage = whole.coverage()
        self._limits = {"capacity": self._wishes.capacities, "minimum": self._wishes.minimums}
        self._limit_rows = limit_rows(whole, layout)
        self._table = whole.without(self._skipped_rows().union(*self._limit_rows.values()))
        if not self._table.lines:
            raise InputError("there are no people below the header", line=whole.header_line)
        self._people = People(self._table, layout)
        self._personal = layout.personal_columns(self._table)
        self._limit_columns = {
            what: self._table.named(f"{what}-from", heading)
            for what, heading in layout.limit_sources().items()
            if what not in self._limit_rows
        }
        self._used: list[Column] = []
        self._use([*self._people.columns, *self._limit_columns.values()])
        for columns in self._personal.values():
            self._use(columns)

    def _skipped_rows(self) -> set[int]:
        whole = self._whole
        skipped = set()
        for label in self._layout.skip:
            for row in rows_named(whole, "skip", label):
                skipped.add(row)
                phrase = f"line {whole.lines[row]}, {brief(whole.labels[row])} ({self._reasons.get(label, '--skip')})"
                self._coverage.leave_out([whole.lines[row]], phrase)
        return skipped

    def _use(self, columns: Sequence[Column]) -> None:
        """Note that these columns are read. It asks about an error in one, unless the layout says what it means."""
        self._used += columns
        explained = refusals_of(self._layout) | synonyms_of(self._layout).keys()
        errors = {cell for cell in distinct_cells(columns) if is_error(cell) and folded(cell) not in explained}
        if not errors:
            return
        for column in columns:
            for row, cell in enumerate(column.cells):
                if cell in errors and row not in self._people.replaced:
                    line = self._table.lines[row]
                    answers = [answer("leave the row out", skip=[f"line {line}"])]
                    if column not in self._people.columns:
                        answers.insert(0, answer("it means what an empty cell does", unacceptable=[str(cell)]))
                    doubt = f"the cell under {column.name!r} shows the error {cell}, which is best mended in the sheet"
                    raise Question(doubt, answers, line)

    def read(self) -> Wishes:
        layout, wishes, table = self._layout, self._wishes, self._table
        if layout.choices:
            self._read_choices(table.each_named("choices", layout.choices))
        elif layout.item:
            values = table.named("value", layout.value) if layout.value else None
            self._read_long_table(table.named("item", layout.item), values)
        else:
            self._read_grid(self._grid_columns())
        if layout.inverted:
            self._invert()
        if layout.places_in_names:
            self._take_places_from_names()
        self._tell_of_refusals()
        self._check_no_rule_is_outdated()
        self._read_rules()
        self._account_for_the_rest()
        return wishes

    def _rows(self) -> Iterator[tuple[int, str]]:
        """Each row that counts, with the name on it."""
        return ((row, name) for row, name in enumerate(self._people.names) if row not in self._people.replaced)

    def _name_of(self, row: int, has_wishes: bool) -> str:
        if has_wishes and not self._people.names[row]:
            line = self._table.lines[row]
            answers = [answer("leave it out", skip=[f"line {line}"])]
            if not self._layout.transposed and not self._layout.item:
                answers.append(answer("it is a person", numbered=True))
            raise Question("a row has values but no name", answers, line)
        return self._people.names[row]

    # The three forms of a sheet

    def _read_choices(self, columns: Sequence[Column]) -> None:
        wishes, layout = self._wishes, self._layout
        self._use(columns)
        self._refuse_limit_rows("columns of choices")
        spellings = Spellings(layout)
        is_list = len(columns) == 1 and bool(layout.separator)
        is_ranked = layout.order != "ticks"
        repeats = []
        for row, _ in self._rows():
            line = self._table.lines[row]
            listed = Listed()
            for rank, column in enumerate(columns, 1):
                for item in spellings.items_in(column.cells[row], line):
                    if item in listed:
                        repeats.append(f"{item!r} a second time on line {line}")
                    elif is_ranked:
                        listed[item] = len(listed) + 1 if is_list else rank
                    else:
                        listed[item] = 1
            name = self._name_of(row, has_wishes=bool(listed))
            if name:
                wishes.people[name] = listed
        spellings.check(wishes.people)
        wishes.left_out += dict.fromkeys(repeats)
        wishes.items = spellings.items
        wishes.objective = "min" if is_ranked else "max"
        form = "a list in each cell" if is_list else "choices in columns"
        wishes.form = f"{form}; {'the first is best' if is_ranked else 'all are equally good'}"

    def _read_long_table(self, items: Column, values: Column | None) -> None:
        wishes, table = self._wishes, self._table
        columns = [items, values] if values else [items]
        self._use(columns)
        spellings = Spellings(self._layout)
        scale = Scale(self._layout, columns[1:], table.sheet.delimiter)
        lines_of_wishes: dict[tuple[str, str], int] = {}
        for row, line in enumerate(table.lines):
            person = self._name_of(row, has_wishes=items.cells[row] != "")
            if not person:
                continue
            listed = wishes.people.setdefault(person, {})
            if values and values.cells[row] != "" and items.cells[row] == "":
                raise Question("a row names no item", [answer("leave it out", skip=[f"line {line}"])], line)
            for item in spellings.items_in(items.cells[row], line):
                if values and (person, item) in lines_of_wishes:
                    self._outdate(person, item, lines_of_wishes[person, item], line)
                lines_of_wishes[person, item] = line
                listed.pop(item, None)
                value = scale.value(values.cells[row], person, item, line) if values else 1
                if value is not None:
                    listed[item] = value
                self._take_limits_beside(item, row)
        spellings.check(wishes.people)
        self._take_limits_in_long_rows(items, values or items, spellings)
        wishes.items = spellings.items
        wishes.form = f"a row for each person and item; {scale.description() if values else 'all are equally good'}"

    def _outdate(self, person: str, item: str, earlier_line: int, line: int) -> None:
        """Of two ratings of one item, leave out the earlier, if the layout allows that."""
        if not self._layout.latest:
            raise Question(f"{person!r} rates {item!r} twice", [answer("the lower row counts", latest=True)], line)
        self._wishes.left_out.append(f"{item!r} on line {earlier_line} (rated again)")

    def _grid_columns(self) -> list[Column]:
        layout, table = self._layout, self._table
        closed = {*self._used, *table.all_named("ignore", layout.ignore)}
        columns = [each for each in table.columns if each not in closed]
        if not layout.question:
            return columns
        asked = questions_named(table, layout)
        kept = set(map(folded, layout.keep))
        return [each for each in columns if each.question in asked or folded(each.item) in kept]

    def _read_grid(self, columns: Sequence[Column]) -> None:
        wishes, table, layout = self._wishes, self._table, self._layout
        self._use(columns)
        if layout.transposed:
            self._refuse_limit_rows("people's columns")
        across = self._headings(columns)
        scale = Scale(layout, columns, table.sheet.delimiter)
        grid: dict[str, Listed] = {}
        rows = list(zip(*[each.cells for each in columns])) or [()] * len(table.lines)
        for row, label in self._rows():
            listed = scale.values(across, rows[row], label, table.lines[row])
            if self._name_of(row, has_wishes=bool(listed)):
                grid[label] = listed
                self._take_limits_beside(label, row)
        self._take_limits_under(columns, across)
        if layout.transposed:
            wishes.people = {
                person: {item: each[person] for item, each in grid.items() if person in each} for person in across
            }
            wishes.items = list(grid)
            wishes.form = f"items in rows and people in columns; {scale.description()}"
        else:
            wishes.people = grid
            wishes.items = across
            wishes.form = scale.description()

    def _headings(self, columns: Sequence[Column]) -> list[str]:
        """The grid's headings, with their questions where those are all that tells them apart."""
        counts = Counter([each.item for each in columns])
        across = [each.item if len(counts) == len(columns) else each.heading for each in columns]
        for at, (heading, column) in enumerate(zip(across, columns)):
            if not heading or (counts[column.item] > 1 and heading in across[:at]):
                cause = f"two columns are named {heading!r}" if heading else "a column has values but no name"
                raise Question(cause, [answer("leave this one out", ignore=[column.name])], self._table.header_line)
        return across

    def _invert(self) -> None:
        wishes = self._wishes
        for name, refused in wishes.people.items():
            wishes.people[name] = {item: 1 for item in wishes.items if item not in refused}
        wishes.objective = "max"
        wishes.form = "what people cannot take; all else is equally good"

    # Capacities and minimums within the sheet

    def _refuse_limit_rows(self, columns: str) -> None:
        for what, rows in self._limit_rows.items():
            for row in rows:
                cause = f"a {what} row under {columns} belongs to no item; give each its own with --{what} ITEM=N"
                skip = answer("leave the row out", skip=[self._whole.name_of_row(row)])
                raise Question(cause, [skip], self._whole.lines[row])

    def _take_limits_beside(self, item: str, row: int) -> None:
        line = self._table.lines[row]
        for what, column in self._limit_columns.items():
            if column.cells[row] != "":
                count = count_in(column.cells[row], what, line)
                if self._limits[what].setdefault(item, count) != count:
                    raise InputError(f"an earlier row gives {item!r} another {what}", line=line)

    def _take_limits_under(self, columns: Sequence[Column], items: Sequence[str]) -> None:
        for what, rows in self._limit_rows.items():
            for row, (item, column) in product(rows, zip(items, columns)):
                cell = self._in_the_whole(column).cells[row]
                if cell != "":
                    self._limits[what][item] = count_in(cell, what, self._whole.lines[row])
        self._use_limit_rows(columns)

    def _take_limits_in_long_rows(self, items: Column, counts: Column, spellings: Spellings) -> None:
        for what, rows in self._limit_rows.items():
            for row in rows:
                line = self._whole.lines[row]
                for item in spellings.items_in(self._in_the_whole(items).cells[row], line):
                    self._limits[what][item] = count_in(self._in_the_whole(counts).cells[row], what, line)
        self._use_limit_rows([items, counts])

    def _in_the_whole(self, column: Column) -> Column:
        return self._whole.columns[self._table.columns.index(column)]

    def _use_limit_rows(self, columns: Sequence[Column]) -> None:
        """Note the cells that those rows have in these columns as used, and their labels."""
        whole = self._whole
        for row in [row for rows in self._limit_rows.values() for row in rows]:
            labelled = [each for each in whole.columns if each.cells[row] == whole.labels[row]][:1]
            self._coverage.use([whole.lines[row]], [each.position for each in (*labelled, *columns)])

    def _take_places_from_names(self) -> None:
        wishes = self._wishes
        names = {}
        for item in wishes.items:
            names[item], most, least = places_in_name(item) or (item, None, None)
            for limits, in_its_name in ((wishes.capacities, most), (wishes.minimums, least)):
                count = limits.pop(item, in_its_name)
                if count is not None:
                    limits[names[item]] = count
        wishes.items = list(dict.fromkeys(names.values()))
        for name, listed in wishes.people.items():
            wishes.people[name] = {names[item]: value for item, value in listed.items()}

    # What else the sheet says of people

    def _read_rules(self) -> None:
        """Read the columns about people, and drop those who have neither wishes nor a fixed place."""
        wishes, layout, personal = self._wishes, self._layout, self._personal
        rows = [PersonRow(row, self._table.lines[row], name) for row, name in self._rows() if name in wishes.people]
        add_fixed_places(wishes, personal.get("fixed", []), rows, layout)
        everyone = list(wishes.people)
        wishes.people = {name: own for name, own in wishes.people.items() if own or name in wishes.rules.fixed}
        if layout.together or layout.apart:
            partners = Partners(rows, [*self._people.marks, *personal.get("contact", [])], layout)
            together = partners.pairs_in(personal.get("together", []))
            add_partners(wishes, together, partners.pairs_in(personal.get("apart", [])))
        idle = [name for name in everyone if name not in wishes.people]
        if idle:
            wishes.left_out.append(f"{name_list(idle, len(idle))} (no wishes)")

        rows = [row for row in rows if row.person in wishes.people]
        single = {flag: columns[0] for flag, columns in personal.items()}
        wishes.claims = claims_in(single, rows, layout.decimal)
        if "size" in single:
            wishes.rules.sizes = sizes_in(single["size"], rows, layout.decimal)
        if "contact" in single:
            wishes.contacts = contacts_in(single["contact"], rows)
            if single["contact"] in self._people.columns:
                wishes.doubts.append(f"{single['contact'].name!r} is part of people's names, which all pages show")

    def _check_no_rule_is_outdated(self) -> None:
        """An office may have written a rule on a row that the person has since answered again."""
        names, lines = self._people.names, self._table.lines
        latest = {name: row for row, name in self._rows()}
        columns = [each for flag in ("fixed", "together", "apart", "size") for each in self._personal.get(flag, [])]
        for row, column in product(sorted(self._people.replaced), columns):
            newer = latest[names[row]]
            if column.cells[row] != "" and column.cells[newer] == "":
                doubt = f"{names[row]!r} has {brief(column.cells[row])} under {column.name!r} here"
                doubt += f", but not in the later answer on line {lines[newer]}; if it still holds, copy it there"
                raise Question(doubt, [answer("it no longer holds", skip=[f"line {lines[row]}"])], lines[row])

    # The account

    def _tell_of_refusals(self) -> None:
        refusals = sorted(refusals_of(self._layout))
        typed = {folded(cell): cell_text(cell) for cell in distinct_cells(self._used)} if refusals else {}
        refused = [typed[word] for word in refusals if word in typed]
        if refused:
            self._wishes.form += f"; {name_list(refused, 12)} {'is no wish' if len(refused) == 1 else 'are no wishes'}"

    def _account_for_the_rest(self) -> None:
        lines, names = self._table.lines, self._people.names
        for row in sorted(self._people.replaced):
            self._coverage.leave_out([lines[row]], f"{brief(names[row])} on line {lines[row]} (answered again)")
        used_lines = [lines[row] for row, name in self._rows() if name]
        self._coverage.use(used_lines, [column.position for column in (*self._used, *self._people.marks)])
        self._wishes.left_out[:0] = self._coverage.left_out(self._reasons)


def questions_named(table: Table, layout: SheetLayout) -> list[str]:
    """The questions that the layout names. A part of a question's text will do."""
    questions = list(dict.fromkeys(each.question for each in table.columns if each.question))
    found = []
    for text in layout.question:
        exact = [each for each in questions if folded(each) == folded(text)]
        fitting = exact or [each for each in questions if folded(text) in folded(each)]
        if len(fitting) != 1:
            hint = f"choose from {name_list(fitting or questions)}" if questions else "none is headed 'Question [Item]'"
            raise InputError(f"--question {text!r} fits {'several' if fitting else 'none'} of the form's grids; {hint}")
        found += fitting
    return found
