"""Which columns of a grid are items."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.choices import guess_places_in_names
from agentnet.formats.preferences.guessing.draft import Draft, headed, is_a_legend, is_a_run, number_in
from agentnet.formats.preferences.guessing.values import guess_values, scale_answer
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.places import places_in_name
from agentnet.formats.preferences.table import Column, distinct_cells, folded
from agentnet.model.errors import InputError, name_list

MUCH_LARGER = 100
SMALL_SCALE = 10


def plain_grid(draft: Draft, is_final: bool) -> list[Column]:
    """The columns of whichever kind most are. Only a final call leaves the others out, or asks."""
    free, layout = draft.free(), draft.layout
    numbers, answers = ([each for each in free if draft.kind(each) == kind] for kind in ("numbers", "answers"))
    large = _far_larger(numbers)
    numbers = [each for each in numbers if each not in large]
    ticked = [each for each in numbers if each.words <= {"0", "1"}]  # they fit either kind
    rated, answered = (len(each) - len(suspects_in(draft, each)) for each in (numbers, answers))
    if layout.scale or layout.order:
        is_in_words = bool(layout.scale) or not numbers or (layout.order == "ticks" and bool(answers))
    elif is_final and rated - len(ticked) == answered > 0:
        doubt = "some columns hold numbers, and as many hold answers in words"
        raise Question(doubt, [grid_answer(numbers, answers), grid_answer(answers, numbers)], draft.table.header_line)
    else:
        is_in_words = (answered, len(answers)) > (rated - len(ticked), len(numbers))
    refused = [each for each in answers if each.words.issubset(words.NO)]
    ours = {*answers, *ticked * (not layout.scale)} if is_in_words else {*numbers, *refused}
    ours.update([each for each in free if draft.is_kept_column(each) or (draft.kind(each) == "empty" and each.heading)])
    grid = [each for each in free if each in ours]
    if not is_final:
        return grid
    suspects = suspects_in(draft, grid)
    draft.leave_out(large, "far larger numbers")
    draft.leave_out([each for each in suspects if not each.filled], "empty")
    draft.leave_out(set(draft.free()) - ours, "none of the scale's words" if is_in_words else "words")
    _ask_about(draft, {column: doubt for column, doubt in suspects.items() if column.filled})
    return draft.free()


def grid_answer(grid: Sequence[Column], rivals: Sequence[Column]) -> Answer:
    names = name_list([each.name for each in grid], 4)
    return answer(f"the items are the columns {names}", ignore=[each.name for each in rivals])


def _far_larger(columns: Sequence[Column]) -> list[Column]:
    size_of = cache(lambda cell: abs(number_in(cell) or 0))
    sizes = {each: found for each in columns if (found := list(filter(None, map(size_of, each.distinct))))}
    typical = sorted(map(max, sizes.values()))[(len(sizes) - 1) // 2] if sizes else 0
    return [column for column, each in sizes.items() if min(each) > max(999, MUCH_LARGER * typical)]


def suspects_in(draft: Draft, grid: Sequence[Column]) -> dict[Column, str]:
    """Those that may be about the person, each with the doubt."""
    suspects = (
        dict.fromkeys(headed(grid, words.ABOUT_THE_PERSON), "reads like a fact about the person")
        if not draft.layout.transposed
        else {}
    )
    suspects = suspects if len(suspects) < 3 or len(suspects) < len(grid) else {}
    suspects |= dict.fromkeys(_other_questions(grid), "reads like another question")
    rest = [each for each in grid if each not in suspects]
    undated = [each for each in rest if not words.CALENDAR.search(folded(each.heading))]
    if 2 * len(undated) < len(rest) and any(draft.kind(each) == "answers" for each in rest):
        suspects |= dict.fromkeys(undated, "is no day or time, as the others are")
    elif not draft.layout.transposed:
        suspects |= dict.fromkeys(
            _off_the_scale(draft, [each for each in rest if draft.kind(each) == "numbers"]),
            "has numbers unlike the others'",
        )
    return {column: doubt for column, doubt in suspects.items() if not draft.is_kept_column(column)}


def _other_questions(grid: Sequence[Column]) -> list[Column]:
    """Questions are items only if most headings start as they do, or all are a bare word and a question mark."""
    asking = headed(grid, words.ASKING)
    if not asking or (len(asking) == len(grid) > 1 and all(len(each.heading.split()) == 1 for each in grid)):
        return []
    split = {each: tuple(folded(each.heading).split()) for each in grid}
    starts = Counter([each[:length] for each in split.values() for length in range(1, len(each))])
    shared = max(
        [
            start
            for start, count in starts.items()
            if count > max(1, len(grid) / 2) and len(start) > (start[0] != "please") + (start[0] == "how")
        ],
        key=len,
        default=None,
    )
    return [each for each in asking if not shared or split[each][: len(shared)] != shared]


def _off_the_scale(draft: Draft, columns: Sequence[Column]) -> list[Column]:
    """Above a small scale that the others share, or all that keeps the rows from being rankings."""
    values = {
        each: [value for value in map(number_in, draft.meant(each.distinct)) if value is not None] or [0]
        for each in columns
    }
    high = [each for each in columns if min(values[each]) > SMALL_SCALE]
    rest = [each for each in columns if each not in high]
    if high and len(rest) > len(high) and all(max(values[each]) <= SMALL_SCALE for each in rest):
        totals = {sum([number_in(cell) or 0 for cell in row]) for row in zip(*[each.cells for each in columns])}
        return high if len(totals) > 1 or len(draft.table.lines) == 1 else []  # unless all share out the same points
    if 3 < len(columns) <= 3 * SMALL_SCALE and len(draft.table.lines) > 2 and not _are_rankings(columns):
        return [
            each
            for each in (columns[0], columns[-1])
            if _are_rankings([other for other in columns if other is not each])
        ][-1:]
    return []


def _are_rankings(columns: Sequence[Column]) -> bool:
    rows = [sorted(filter(None, map(number_in, row))) for row in zip(*[each.cells[:50] for each in columns])]
    return all(map(is_a_run, rows)) and sum(len(row) > 2 for row in rows) > 2


def _ask_about(draft: Draft, suspects: dict[Column, str]) -> None:
    for column, doubt in suspects.items():
        answers = [answer("it is no item", ignore=[column.name]), answer("it is an item", keep=[column.name])]
        if (key := folded(column.heading)) in ("weight", "priority"):
            answers.append(answer(f"it holds each person's {key}", **{key: column.name}))
        if len(suspects) > 1:
            names = [each.name for each in suspects]
            answers += [answer("none of these is an item", ignore=names), answer("all these are items", keep=names)]
        raise Question(f"the column {column.name!r} {doubt}", answers, draft.table.header_line)


def settle_grid(draft: Draft, grid: Sequence[Column]) -> None:
    layout, table = draft.layout, draft.table
    if not layout.question:
        draft.settle(ignore=[each.name for each in table.columns if each.name in draft.reasons])
    if not layout.scale and {draft.kind(each) for each in grid} <= {"text", "empty"} and layout.order != "ticks":
        found = name_list(dict.fromkeys([str(cell) for each in grid for cell in each.filled]), 5)
        if not found:
            raise InputError("no column holds wishes; name the items' columns with --keep, or with --choices")
        raise Question(f"the cells hold words, such as {found}", [scale_answer(draft, grid)], table.lines[0])
    people = table.all_named("person", layout.person)
    rows = [each.cells for each in grid] if layout.transposed else list(zip(*[each.cells for each in grid]))
    shared = set.intersection(*[set(folded(each.heading).split()) for each in grid]) if len(grid) > 1 else set()
    headings = [*[each.heading for each in people], *{each.question for each in grid}, *sorted(shared)]
    legends = [each for each in table.columns if is_a_legend(each) or (not each.filled and "=" in each.heading)]
    texts = [*[each.heading for each in (*grid, *legends)], *[str(cell) for each in legends for cell in each.filled]]
    draft.notes += "".join([f" {text};" for text in texts if "=" in text])
    guess_values(draft, grid, rows, " ".join(headings))
    names = (
        [str(cell) for each in people for cell in each.filled] if layout.transposed else [each.item for each in grid]
    )
    guess_places_in_names(draft, names)
    if draft.layout.places_in_names and not layout.places_in_names and draft.layout.order == "ratings":
        _check_the_maximum(draft, grid, names)


def _check_the_maximum(draft: Draft, grid: Sequence[Column], names: Sequence[str]) -> None:
    counts = {found[1] if (found := places_in_name(name)) and "max" in folded(name) else None for name in names}
    if counts == {max([number_in(cell) or 0 for cell in distinct_cells(grid)])}:
        answers = [answer("it is the places", places_in_names=True), answer("it is the best rating", keep=names[:1])]
        doubt = f"the number in {names[0]!r} may be a capacity or the top of the scale"
        raise Question(doubt, answers, draft.table.header_line)
