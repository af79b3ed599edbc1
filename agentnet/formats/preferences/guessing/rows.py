"""Which rows are no people: notes, summaries and limits."""

from collections.abc import Iterable, Sequence
from statistics import fmean

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft, is_a_run, number_in
from agentnet.formats.preferences.layout import Question, answer
from agentnet.formats.preferences.reading import limit_rows, rows_named
from agentnet.formats.text.columns import Table, distinct_cells, folded
from agentnet.formats.text.sheets import Cell, is_number
from agentnet.model.errors import InputError

FEWEST_TO_COMPARE = 3  # rows, against which another can stand out
MOST_NOTES = 12  # rows at the end
MOST_ROWS = 50  # that are compared


def guess_odd_rows(draft: Draft) -> None:
    table, labels = draft.whole, list(map(folded, draft.whole.labels))
    odd = {row for name in draft.layout.skip for row in rows_named(table, "skip", name)}
    odd.update(*limit_rows(table, draft.layout).values())
    is_open = [not draft.is_kept(label, f"line {line}") for label, line in zip(labels, table.lines)]
    for row, text in _notes(table).items():
        draft.notes += f" {text};"
        odd.update([_skipped(draft, row, "a note")] if is_open[row] and row not in odd else [])
    suspects = []
    for row in [row for row in range(len(labels)) if is_open[row] and row not in odd]:
        if labels[row] in words.ALSO_A_NAME:
            suspects += [row] * (labels.count(labels[row]) == 1)
        elif words.SUMMARY.fullmatch(labels[row]):
            suspects.append(row)
        elif _is_taken_as_a_limit(draft, row):
            odd.add(row)
        elif words.ABOUT_THE_ITEM.fullmatch(labels[row]) and not draft.layout.transposed:
            raise _question(draft, row, f"the row {table.labels[row]!r} reads like a fact about the items")
    people = table.without({*odd, *suspects})
    odd.update(
        [
            row
            for row in suspects
            if (_is_a_limit if labels[row] in words.ALSO_A_NAME else _is_a_summary)(draft, row, people)
        ]
    )
    if not (rest := sorted(set(range(len(labels))) - odd)):
        raise InputError("there are no people below the header", line=table.header_line)
    draft.table = table.without(odd)
    for row in (rest[-1], rest[0]) if len(rest) > FEWEST_TO_COMPARE and not draft.layout.transposed else ():
        if is_open[row] and row not in suspects and not draft.layout.capacity_from and _stands_out(table, row, odd):
            raise _question(draft, row, f"the row {table.labels[row]!r} is unlike the others")


def _skipped(draft: Draft, row: int, reason: str) -> int:
    draft.settle(skip=[name := draft.whole.name_of_row(row)])
    draft.reasons[name] = reason
    return row


def _gaps(table: Table) -> list[int]:
    """The rows that follow an empty line."""
    return [at for at in range(1, len(table.lines)) if table.lines[at] > table.lines[at - 1] + 1]


def _notes(table: Table) -> dict[int, str]:
    """Near either end. Below an empty line, a legend may have a number and its meaning in two cells."""
    count, found = len(table.lines), dict[int, str]()
    for row in sorted({*range(min(2, count)), *range(max(0, count - MOST_NOTES), count)}):
        cells = [folded(cell) for cell in table.row(row) if cell != ""]
        texts = [cell for cell in cells if not is_number(cell)]
        if len(cells) == 2 and texts == cells[1:] and row >= max(_gaps(table), default=count):
            text = " = ".join(cells)
            found |= {row: text} if row - 1 in found or words.says_which_end(text) else {}
        elif texts == cells and words.NOTE.fullmatch(cells[0]):
            found[row] = " ".join(cells)
        elif len(cells) == 1 and (len(cells[0].split()) > 5 or words.says_which_end(cells[0])):
            found[row] = cells[0]
    return found


def _is_taken_as_a_limit(draft: Draft, row: int) -> bool:
    label, layout = draft.whole.labels[row], draft.layout
    for key, pattern in words.LIMITS.items():
        if pattern.fullmatch(folded(label)):
            if folded(getattr(layout, key) or label) != folded(label):
                raise _question(draft, row, f"{getattr(layout, key)!r} and {label!r} both read like limits")
            draft.settle(**{key: label})
            return True
    return False


def _numbers(cells: Iterable[Cell]) -> list[float]:
    return [number_in(cell) or 0 for cell in cells if cell != "" and is_number(cell)]


def _is_a_summary(draft: Draft, row: int, people: Table) -> bool:
    for cell, column in zip(draft.whole.row(row), people.columns):
        if any(not _sums_up(total, column.filled) for total in _numbers([cell])):
            raise _question(
                draft, row, f"the row {draft.whole.labels[row]!r} looks like a summary, but is not their sum"
            )
    _skipped(draft, row, "a summary")
    return True


def _sums_up(total: float, cells: Sequence[Cell]) -> bool:
    numbers, texts = _numbers(cells), list(map(folded, cells))
    yes, maybe = (sum(text in kind for text in texts) for kind in (words.YES, words.MAYBE))
    summaries = [len(cells), yes, yes + maybe, sum(numbers), sum(map(bool, numbers)), fmean(numbers or [0])]
    return any(abs(total - each) <= 0.051 for each in summaries)


def _beside(table: Table, row: int, people: Table) -> list[float]:
    """The others' numbers, in the columns where this row has one."""
    return _numbers(distinct_cells([each for cell, each in zip(table.row(row), people.columns) if _numbers([cell])]))


def _is_a_limit(draft: Draft, row: int, people: Table) -> bool:
    """Of a row named Max or Min."""
    table, layout, label = draft.whole, draft.layout, draft.whole.labels[row]
    own, theirs = _numbers(table.row(row)), _beside(table, row, people)
    is_among_people = not people.lines or people.lines[0] < table.lines[row] < people.lines[-1]
    if not own or any(each % 1 for each in own) or is_among_people:
        return False
    if not theirs:  # all others answer in words
        return _is_taken_as_a_limit(draft, row)
    has_twin = layout.minimum_from or layout.capacity_from or set(words.ALSO_A_NAME) <= set(map(folded, table.labels))
    if has_twin or len(set(own)) == 1 < len(own) or max(own) > max(theirs) or _is_apart(table, row, people):
        raise _question(draft, row, f"the row {label!r} may be a person or a limit")
    flag = "--capacity-from" if folded(label) == "max" else "--minimum-from"
    draft.doubts.append(f"{label!r} was read as a person; if that row is a limit, pass {flag} {label}")
    return False


def _is_apart(table: Table, row: int, people: Table) -> bool:
    """It follows the only empty line; or all others rank 1, 2, 3, and it does not even start at 1."""
    rows = [sorted(_numbers(people.row(each))) for each in range(min(MOST_ROWS, len(people.lines)))]
    breaks_ranks = min(_numbers(table.row(row))) > 1 and all(len(each) > 1 and is_a_run(each) for each in rows)
    return len(rows) >= FEWEST_TO_COMPARE and (_gaps(table) == [row] or breaks_ranks)


def _stands_out(table: Table, row: int, odd: set[int]) -> bool:
    """As limits do, under a label that we do not know."""
    cells = [cell for cell in table.row(row) if cell not in ("", table.labels[row])]
    if not table.labels[row] or len(own := _numbers(cells)) < max(2, len(cells)) or any(each % 1 for each in own):
        return False
    theirs = _beside(table, row, people := table.without({*odd, row, *range(MOST_ROWS, len(table.lines))}))
    is_larger = min(own) > max(theirs, default=0) and (len(people.lines) > FEWEST_TO_COMPARE or not theirs)
    return is_larger or _is_apart(table, row, people)


def _question(draft: Draft, row: int, doubt: str) -> Question:
    name, layout = draft.whole.name_of_row(row), draft.layout
    answers = [
        *[answer("it holds the items' places", capacity_from=name)] * (not layout.capacity_from),
        *[answer("it holds the items' least sizes", minimum_from=name)] * (not layout.minimum_from),
        answer("leave it out", skip=[name]),
        answer("it is a person", keep=[name]),
    ]
    return Question(doubt, answers, draft.whole.lines[row])
