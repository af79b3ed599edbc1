"""The sheet of volunteers: a row for each, with a column for each trait that has quotas."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from agentnet.formats.panels.quotas import Quota, Quotas
from agentnet.formats.text.columns import Column, Table, folded, table_under
from agentnet.formats.text.coverage import lines_phrase
from agentnet.formats.text.sheets import Sheet, cell_text
from agentnet.formats.text.tables import header_among
from agentnet.model.errors import InputError, suggestion
from agentnet.model.problem import check_name
from agentnet.model.spelling import bare_spelling, is_typo_of

NAMING_SHARE = 0.9  # of a first column's cells, which must all differ for it to be taken as the people's names
LONGEST_POSTCODE = 8  # characters

_NAME_HEADINGS = ("name", "full name", "volunteer", "id")
_NO_NAMES = re.compile(r"time|date|mail|phone|mobile|address|postcode|zip")


class PoolColumns(NamedTuple):
    """The columns that the user has named. Each field is the flag of that name."""

    person: Sequence[str] = ()
    household: Sequence[str] = ()
    contact: str | None = None


class Pool(NamedTuple):
    """The volunteers. `named_by` has the headings that gave their names, or none if their lines did."""

    people: list[str]
    named_by: list[str]
    members: dict[Quota, list[str]]
    households: list[list[str]]  # those of two people or more
    contacts: dict[str, str]
    left_out: list[str]
    doubts: list[str]


def read_pool(sheet: Sheet, quotas: Quotas, stated: PoolColumns) -> Pool:
    quotas_by_trait = quotas.by_trait()
    whole = _table_in(sheet, quotas_by_trait)
    table = _without_notes(whole, quotas_by_trait)
    traits = {trait: _trait_column(table, trait) for trait in quotas_by_trait}
    addresses = table.each_named("household", stated.household)
    contacts = table.each_named("contact", [stated.contact] if stated.contact else [])
    naming = table.each_named("person", stated.person) or _naming_columns(
        table, [*traits.values(), *addresses, *contacts]
    )
    used = [*naming, *traits.values(), *addresses, *contacts]
    table.check_for_errors(used)

    people = _names_in(table, naming)
    members: dict[Quota, list[str]] = {}
    doubts = [f"{each.name!r} is part of people's names, which pages show" for each in contacts if each in naming]
    for trait, column in traits.items():
        own = quotas_by_trait[trait]
        values = list(map(folded, column.cells))
        for quota in own:
            members[quota] = [person for person, value in zip(people, values) if value == folded(quota.value)]
        doubts += _values_without_a_quota(table, column, own)
    coverage = whole.coverage()
    coverage.use(table.lines, [column.position for column in used])
    return Pool(
        people,
        named_by=[column.name for column in naming],
        members=members,
        households=_households(people, addresses),
        contacts={name: cell_text(cell) for each in contacts for name, cell in zip(people, each.cells) if cell != ""},
        left_out=coverage.left_out(),
        doubts=doubts,
    )


def _table_in(sheet: Sheet, traits: Collection[str]) -> Table:
    """Its header is the first row that names all the traits, if there is one."""
    wanted = set(map(folded, traits))
    headed = (row for row in sheet.rows if wanted.issubset(map(folded, row.cells)))
    header = next(headed, None) or header_among(sheet.rows)
    return table_under(sheet, (header.line, header.line), rows_are="volunteers")


def _without_notes(table: Table, traits: Collection[str]) -> Table:
    """A row with no trait at all is no volunteer, but a note or a total."""
    columns = [_trait_column(table, trait) for trait in traits]
    notes = {number for number in range(len(table.lines)) if all(each.cells[number] == "" for each in columns)}
    if len(notes) == len(table.lines):
        raise InputError("no row has any of the traits that the quotas name", line=table.header_line)
    return table.without(notes)


def _trait_column(table: Table, trait: str) -> Column:
    found = [column for column in table.columns if folded(column.heading) == folded(trait)]
    if len(found) > 1:
        raise InputError(f"two columns are headed {trait!r}", line=table.header_line)
    if not found:
        hint = suggestion(trait, [column.heading for column in table.columns])
        raise InputError(f"there are quotas for {trait!r}, but no column is headed so{hint}", line=table.header_line)
    return found[0]


def _naming_columns(table: Table, taken: Collection[Column]) -> list[Column]:
    """The first column, or else one that is headed Name, if it may name people on a notice. Otherwise none."""
    headed = [column for column in table.columns if folded(column.heading) in _NAME_HEADINGS]
    for column in [table.columns[0], *headed]:
        is_private = column in taken or _NO_NAMES.search(folded(column.heading))
        if not is_private and len(column.words) >= NAMING_SHARE * len(table.lines):
            return [column]
    return []


def _names_in(table: Table, naming: Sequence[Column]) -> list[str]:
    if not naming:
        return [f"line {line}" for line in table.lines]
    names = []
    first_lines: dict[str, int] = {}
    for line, *cells in zip(table.lines, *[column.cells for column in naming]):
        name = " ".join(filter(None, map(cell_text, cells)))
        if not name:
            cause = f"this volunteer has nothing under {naming[0].name!r}; fill it in, or name another with --person"
            raise InputError(cause, line=line)
        other_line = first_lines.setdefault(folded(name), line)
        if other_line != line:
            advice = "delete one if they are the same person, or else name more columns with --person"
            raise InputError(f"two rows are named {name!r}; the other is line {other_line}; {advice}", line=line)
        try:
            check_name(name, {})
        except InputError as error:
            raise InputError(error.cause, line=line) from None
        names.append(name)
    return names


def _values_without_a_quota(table: Table, column: Column, quotas: Sequence[Quota]) -> list[str]:
    """Warnings of people who count towards none of a trait's quotas. Raises `InputError` if that looks like a slip."""
    known = {folded(quota.value): quota.value for quota in quotas}
    lines_by_value: dict[str, list[int]] = {}
    for line, cell in zip(table.lines, column.cells):
        if folded(cell) not in known:
            lines_by_value.setdefault(cell_text(cell), []).append(line)
    doubts = []
    for value, lines in lines_by_value.items():
        meant = next((each for each in known.values() if _is_slip_for(value, each)), None)
        if meant:
            advice = f"spell it as the quota for {meant!r} does, or give it one of its own"
            raise InputError(f"{value!r} under {column.name!r} has no quota; {advice}", line=lines[0])
        what = f"{value!r} under {column.name!r} has no quota" if value else f"the cell under {column.name!r} is empty"
        doubts.append(f"on {lines_phrase(lines)}, {what}, so none of that trait's quotas counts the person")
    return doubts


def _is_slip_for(typed: str, value: str) -> bool:
    one, other = (bare_spelling(re.sub(r"\s*[-–—]\s*", "-", each)) for each in (typed, value))
    return one == other or is_typo_of(one, other)


def _households(people: Sequence[str], addresses: Sequence[Column]) -> list[list[str]]:
    """Those who agree in all the columns. People with no address share none."""
    by_address: dict[tuple[str, ...], list[str]] = {}
    for person, *cells in zip(people, *[column.cells for column in addresses]):
        address = tuple(_bare_address(folded(cell)) for cell in cells)
        if any(address):
            by_address.setdefault(address, []).append(person)
    return [household for household in by_address.values() if len(household) > 1]


def _bare_address(text: str) -> str:
    """Its letters and numbers. "Flat 1, 15" stays apart from "Flat 11, 5", but a postcode may lack its space."""
    if len(text) <= LONGEST_POSTCODE:
        text = text.replace(" ", "")
    return " ".join(re.findall(r"\d+|[^\W\d_]+", text))
