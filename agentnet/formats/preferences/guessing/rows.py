"""Which rows are the header, and which are no people: notes, summaries and limits."""

from collections.abc import Sequence
from statistics import fmean

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft
from agentnet.formats.preferences.layout import Question, answer
from agentnet.formats.preferences.reading import limit_rows, rows_named
from agentnet.formats.preferences.table import Table, distinct_cells, folded
from agentnet.formats.text.sheets import Cell, Row, is_number, readings
from agentnet.formats.text.tables import cell_text, is_heading, table_in
from agentnet.model.errors import InputError

FEWEST_TO_COMPARE = 4  # rows, against which another can stand out


def guess_header(rows: list[Row]) -> tuple[int, int]:
    """A poll has a date above a time, and no heading over its names."""
    header = table_in(rows)[0]
    if not is_heading(header) and not words.ITEM.fullmatch(folded(header.cells[0])):
        raise InputError(
            "this row holds numbers where the items' names belong; add a header that starts with Name", line=header.line
        )
    first = last = [row.line for row in rows].index(header.line)
    corner = min([at for row in rows[first:] for at, cell in enumerate(row.cells[:3]) if cell != ""], default=0)

    def is_part(at: int) -> bool:
        cells = [cell for cell in rows[at].cells if cell != ""]
        is_answer = any(folded(cell) in (*words.YES, *words.MAYBE, *words.NO) or is_number(cell) for cell in cells)
        return rows[at].cells[corner] == "" and not is_answer

    def is_unclear() -> bool:
        headings = list(zip(*[row.cells[corner + 1 :] for row in rows[first : last + 1]]))
        used = [
            each
            for at, each in enumerate(headings, corner + 1)
            if any(each) or (rows[last + 1 :][:1] and rows[last + 1].cells[at] != "")
        ]
        return len(set(used)) < len(used) or not all(map(any, used))

    while last + 2 < len(rows) and is_part(last + 1) and (is_unclear() or rows[last].cells[corner] == ""):
        last += 1
    while first and is_part(first - 1) and rows[first - 1].line + 1 == rows[first].line:
        is_dated = all(words.CALENDAR.search(folded(cell)) for cell in rows[first - 1].cells if cell != "")
        if not is_unclear() and not (is_dated and rows[first].cells[corner] == ""):
            break
        first -= 1
    return rows[first].line, rows[last].line


def guess_odd_rows(draft: Draft) -> None:
    table = draft.whole
    odd = {row for name in draft.layout.skip for row in rows_named(table, "skip", name)}
    odd.update(*limit_rows(table, draft.layout).values())
    suspects = []
    for row, label in enumerate(map(folded, table.labels)):
        is_late = row >= len(table.lines) - 12
        if row in odd or draft.is_kept(label, f"line {table.lines[row]}"):
            continue
        if (is_late or row < 2) and _is_note(table.row(row)):
            odd.add(_skipped(draft, row, "a note"))
        elif label in words.ALSO_A_NAME or words.SUMMARY.fullmatch(label):
            suspects.append(row)
        elif _is_taken_as_a_limit(draft, row):
            odd.add(row)
    draft.notes += " ".join(["", *[cell_text(cell) for row in sorted(odd) for cell in table.row(row)]])
    people = table.without({*odd, *suspects})
    for row in suspects:
        odd.update([row] * _is_no_person(draft, row, people))
    draft.table = table.without(odd)
    if not draft.table.lines:
        raise InputError("there are no people below the header", line=table.header_line)
    if (last := max(set(range(len(table.lines))) - odd)) not in suspects:
        _check_the_last(draft, last)


def _skipped(draft: Draft, row: int, reason: str) -> int:
    draft.settle(skip=[name := draft.whole.name_of_row(row)])
    draft.reasons[name] = reason
    return row


def _is_note(cells: Sequence[Cell]) -> bool:
    filled = [folded(cell) for cell in cells if cell != ""]
    text = " = ".join(filled) if len(filled) == 2 and is_number(filled[0]) else " ".join(filled)
    if words.SAYS_RANKS.match(text) or words.SAYS_RATINGS.match(text):
        return True
    is_sentence = len(filled) == 1 and (
        len(text.split()) > 5 or words.SAYS_RANKS.search(text) or words.SAYS_RATINGS.search(text)
    )
    return bool(is_sentence or (words.NOTE.fullmatch(filled[0]) and not any(map(is_number, filled))))


def _is_taken_as_a_limit(draft: Draft, row: int) -> bool:
    label, layout = draft.whole.labels[row], draft.layout
    for key, pattern in (("capacity_from", words.CAPACITY), ("minimum_from", words.MINIMUM)):
        if pattern.fullmatch(folded(label)):
            if folded(getattr(layout, key) or label) != folded(label):
                raise _question(draft, row, f"{getattr(layout, key)!r} and {label!r} both read like limits")
            draft.settle(**{key: label})
            return True
    return False


def _numbers(cells: Sequence[Cell]) -> list[float]:
    return [
        min(readings(cell).values()) if isinstance(cell, str) else cell
        for cell in cells
        if cell != "" and is_number(cell)
    ]


def _is_no_person(draft: Draft, row: int, people: Table) -> bool:
    table = draft.whole
    label, cells = table.labels[row], table.row(row)
    pairs = [(own[0], each) for cell, each in zip(cells, people.columns) if (own := _numbers([cell]))]
    if folded(label) not in words.ALSO_A_NAME:
        if all(_sums_up(own, each.filled) for own, each in pairs):
            return _skipped(draft, row, "a summary") == row
        raise _question(draft, row, f"the row {label!r} looks like a summary of the others, but is not their sum")
    if (
        not pairs
        or not people.lines
        or people.lines[0] < table.lines[row] < people.lines[-1]
        or any(own % 1 for own, _ in pairs)
    ):
        return False
    theirs = _numbers([cell for _, each in pairs for cell in each.distinct])
    if not theirs:  # all others answer in words
        return _is_taken_as_a_limit(draft, row)
    own = [each for each, _ in pairs]
    has_twin = bool(draft.layout.minimum_from or draft.layout.capacity_from) or {"max", "min"} <= set(
        map(folded, table.labels)
    )
    if (
        has_twin
        or len(set(own)) == 1 < len(own)
        or max(own) > max(theirs)
        or _stands_apart(table, row)
        or _breaks_the_ranks(own, people)
    ):
        raise _question(draft, row, f"the row {label!r} may be a person or a limit")
    flag = "--capacity-from" if folded(label) == "max" else "--minimum-from"
    draft.doubts.append(f"{label!r} was read as a person; if that row is a limit, pass {flag} {label}")
    return False


def _sums_up(total: float, cells: Sequence[Cell]) -> bool:
    numbers, texts = _numbers(cells), list(map(folded, cells))
    yes, maybe = (sum(text in kind for text in texts) for kind in (words.YES, words.MAYBE))
    guesses = [len(cells), yes, yes + maybe, sum(numbers), sum(map(bool, numbers)), *[fmean(numbers or [0])]]
    return any(abs(total - each) <= 0.051 for each in guesses)


def _stands_apart(table: Table, row: int) -> bool:
    """By the only empty line between rows."""
    gaps = [at for at in range(1, len(table.lines)) if table.lines[at] > table.lines[at - 1] + 1]
    return len(gaps) == 1 and gaps[0] == row >= FEWEST_TO_COMPARE - 1


def _breaks_the_ranks(own: Sequence[float], people: Table) -> bool:
    """All others rank 1, 2, 3, and this row does not even start at 1."""
    rows = [sorted(_numbers(people.row(row))) for row in range(min(50, len(people.lines)))]
    return (
        min(own) > 1
        and len(own) > 1
        and len(rows) >= FEWEST_TO_COMPARE - 1
        and all(each == list(range(1, max(2, len(each)) + 1)) for each in rows)
    )


def _check_the_last(draft: Draft, row: int) -> None:
    """Limits under a label that we do not know."""
    table, label = draft.whole, draft.whole.labels[row]
    cells = [cell for cell in table.row(row) if cell != "" and cell != label]
    own = _numbers(cells)
    if (
        not label
        or draft.is_kept(label, f"line {table.lines[row]}")
        or draft.layout.transposed
        or draft.layout.capacity_from
    ):
        return
    if len(own) < max(2, len(cells)) or any(each % 1 for each in own) or len(draft.table.lines) < FEWEST_TO_COMPARE:
        return
    people = draft.table.without({len(draft.table.lines) - 1})
    beside = [each for cell, each in zip(table.row(row), people.columns) if cell != "" and cell != label]
    theirs = _numbers(list(distinct_cells(beside)))
    is_larger = min(own) > max(theirs, default=0) and (len(people.lines) >= FEWEST_TO_COMPARE or not theirs)
    if is_larger or _stands_apart(table, row) or _breaks_the_ranks(own, people):
        raise _question(draft, row, f"the row {label!r} is unlike the others")


def _question(draft: Draft, row: int, doubt: str) -> Question:
    name, layout = draft.whole.name_of_row(row), draft.layout
    answers = [
        *[answer("it holds the items' places", capacity_from=name)] * (not layout.capacity_from),
        *[answer("it holds the items' least sizes", minimum_from=name)] * (not layout.minimum_from),
        answer("leave it out", skip=[name]),
        answer("it is a person", keep=[name]),
    ]
    return Question(doubt, answers, draft.whole.lines[row])
