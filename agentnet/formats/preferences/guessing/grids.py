"""Which columns of a grid are items."""

from collections.abc import Collection, Sequence

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.choices import guess_places_in_names
from agentnet.formats.preferences.guessing.draft import Draft, is_a_legend, number_in
from agentnet.formats.preferences.guessing.suspects import ask_about, far_larger, suspects_in
from agentnet.formats.preferences.guessing.values import guess_values, scale_answer
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.places import places_in_name
from agentnet.formats.text.columns import Column, distinct_cells, folded, names_of
from agentnet.model.errors import InputError, name_list


def plain_grid(draft: Draft, is_final: bool, without: Collection[Column] = ()) -> list[Column]:
    """The columns of whichever kind most are. Only a final call leaves the others out, or asks."""
    free, layout = [each for each in draft.free() if each not in without], draft.layout
    numbers, answers = ([each for each in free if draft.kind(each) == kind] for kind in ("numbers", "answers"))
    large = far_larger(draft, numbers)
    numbers = [each for each in numbers if each not in large]
    ticked = [each for each in numbers if len(each.distinct) < 5 and each.words <= {"0", "1"}]  # they fit either kind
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
    ask_about(draft, {column: doubt for column, doubt in suspects.items() if column.filled})
    return draft.free()


def grid_answer(grid: Sequence[Column], rivals: Sequence[Column]) -> Answer:
    names = name_list(names_of(grid), 4)
    return answer(f"the items are the columns {names}", ignore=names_of(rivals))


def settle_grid(draft: Draft, grid: Sequence[Column]) -> None:
    layout, table = draft.layout, draft.table
    if not layout.question:
        draft.settle(ignore=[each.name for each in table.columns if each.name in draft.reasons])
    if not layout.scale and {draft.kind(each) for each in grid} <= {"text", "empty"} and layout.order != "ticks":
        found = name_list(dict.fromkeys([str(cell) for each in grid for cell in draft.meant(each.filled)]), 5)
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
