"""Columns of a grid that may be about the person, and no items."""

from collections import Counter
from collections.abc import Sequence

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft, headed, is_a_run, number_in
from agentnet.formats.preferences.layout import Question, answer
from agentnet.formats.text.columns import Column, folded, names_of

MUCH_LARGER = 100
SMALL_SCALE = 10
MOST_RANKED = 30  # columns
MOST_ROWS = 50  # that are looked at


def far_larger(draft: Draft, columns: Sequence[Column]) -> list[Column]:
    """Such as phone numbers. They need no question."""
    sizes = {each: found for each in columns if (found := draft.sizes(each))}
    typical = sorted([most for _, most in sizes.values()])[(len(sizes) - 1) // 2] if sizes else 0
    return [column for column, (least, _) in sizes.items() if least > max(999, MUCH_LARGER * typical)]


def suspects_in(draft: Draft, grid: Sequence[Column]) -> dict[Column, str]:
    """Each with the doubt."""
    are_items, suspects = not draft.layout.transposed, dict[Column, str]()
    if are_items and not 3 <= len(facts := headed(grid, words.ABOUT_THE_PERSON)) == len(grid):
        suspects |= dict.fromkeys(facts, "reads like a fact about the person")
    suspects |= dict.fromkeys(_other_questions(grid), "reads like another question")
    rest = [each for each in grid if each not in suspects]
    if any(draft.kind(each) == "answers" for each in rest):
        undated = [each for each in rest if not words.CALENDAR.search(folded(each.heading))]
        suspects |= dict.fromkeys(undated * (2 * len(undated) < len(rest)), "is no day or time, as the others are")
    elif are_items:
        numbers = [each for each in rest if draft.kind(each) == "numbers"]
        suspects |= dict.fromkeys(_above(draft, numbers) or _unranked(numbers), "has numbers unlike the others'")
    return {column: doubt for column, doubt in suspects.items() if not draft.is_kept_column(column)}


def _other_questions(grid: Sequence[Column]) -> list[Column]:
    """Questions are items only if most headings start as they do, or all are a bare word and a question mark."""
    if not (asking := headed(grid, words.ASKING)):
        return []
    split = {each: tuple(folded(each.heading).split()) for each in grid}
    if len(asking) == len(grid) > 1 and all(len(each) == 1 for each in split.values()):
        return []
    starts = Counter([each[:length] for each in split.values() for length in range(2, len(each))])
    common = [start for start, count in starts.items() if count > max(1, len(grid) / 2)]
    shared = max(common, key=len, default=None)
    return [each for each in asking if not shared or split[each][: len(shared)] != shared]


def _above(draft: Draft, columns: Sequence[Column]) -> list[Column]:
    """A small scale that the others share, unless all people share out the same number of points."""
    sizes = {each: draft.sizes(each) or (0, 0) for each in columns}
    high = [each for each in columns if sizes[each][0] > SMALL_SCALE]
    low = [each for each in columns if sizes[each][1] <= SMALL_SCALE]
    if not high or len(low) <= len(high) or len(low) + len(high) < len(columns):
        return []
    totals = [sum([number_in(cell) or 0 for cell in row]) for row in zip(*[each.cells for each in columns])]
    return [] if len(set(totals)) == 1 < len(totals) else high


def _unranked(columns: Sequence[Column]) -> list[Column]:
    """The one at either end that keeps the rows from being rankings."""
    if not 3 < len(columns) <= MOST_RANKED or _are_rankings(columns):
        return []
    return [columns[-1]] if _are_rankings(columns[:-1]) else [columns[0]] * _are_rankings(columns[1:])


def _are_rankings(columns: Sequence[Column]) -> bool:
    rows = [sorted(filter(None, map(number_in, row))) for row in zip(*[each.cells[:MOST_ROWS] for each in columns])]
    return all(map(is_a_run, rows)) and sum(len(row) > 2 for row in rows) > 2


def ask_about(draft: Draft, suspects: dict[Column, str]) -> None:
    for column, doubt in suspects.items():
        answers = [answer("it is no item", ignore=[column.name]), answer("it is an item", keep=[column.name])]
        if (key := folded(column.heading)) in ("weight", "priority"):
            answers.append(answer(f"it holds each person's {key}", **{key: column.name}))
        if len(suspects) > 1:
            names = names_of(suspects)
            answers += [answer("none of these is an item", ignore=names), answer("all these are items", keep=names)]
        raise Question(f"the column {column.name!r} {doubt}", answers, draft.table.header_line)
