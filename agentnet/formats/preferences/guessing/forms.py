"""Which columns hold the wishes, and in what form."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import permutations

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.choices import ordinal_columns, separator_of, settle_choices, settle_items
from agentnet.formats.preferences.guessing.draft import (
    Draft,
    has_repeats,
    headed,
    is_forms_own,
    is_no_item,
    named_in,
    rank_of,
    with_those_between,
)
from agentnet.formats.preferences.guessing.grids import grid_answer, plain_grid, settle_grid
from agentnet.formats.preferences.guessing.suspects import suspects_in
from agentnet.formats.preferences.guessing.values import guess_values, scale_answer
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.reading import questions_named
from agentnet.formats.text.columns import Column, folded, names_of
from agentnet.formats.text.sheets import Cell
from agentnet.formats.text.tables import NAME_HEADING
from agentnet.model.errors import InputError, name_list


def guess_long_table(draft: Draft) -> None:
    """Three columns: a person, an item and a value, by their headings or else in that order."""
    layout = draft.layout
    columns = [each for each in draft.free() if not is_forms_own(each)]
    is_stated = (
        layout.person or layout.choices or layout.item or layout.question or layout.transposed or layout.numbered
    )
    if len(columns) != 3 or is_stated or any(map(draft.is_kept_column, columns)) or any(map(rank_of, columns)):
        return None
    for person, item, value in permutations(columns):
        is_person = person is columns[0] or (person.heading and NAME_HEADING.fullmatch(person.heading))
        if is_person and headed([item], words.ITEM) and headed([value], words.VALUE):
            return draft.settle(person=(person.name,), item=item.name, value=value.name)
    person, item, value = columns
    if any(headed([item], each) for each in (words.OWN_NAME, words.FIRST_NAME, words.LAST_NAME)):
        return None
    fits = has_repeats(person) and "" not in item.cells and (draft.kind(item), draft.kind(value)) == ("text", "numbers")
    if fits and not separator_of(draft, item):
        draft.settle(person=(person.name,), item=item.name, value=value.name)
    return None


def guess_form(draft: Draft) -> None:
    draft.leave_out(filter(is_forms_own, draft.free()), "by the heading")
    draft.leave_out(draft.layout.personal_columns(draft.table).get("contact", []), "a contact")
    if not (draft.layout.choices or draft.layout.item or draft.layout.question or draft.layout.transposed):
        _choose_a_form(draft)
    layout, table = draft.layout, draft.table
    if layout.choices:
        settle_choices(draft, table.each_named("choices", layout.choices))
    elif layout.item:
        _settle_long_table(draft, table.named("item", layout.item))
    elif layout.question:
        asked = questions_named(table, layout)
        draft.leave_out([each for each in draft.free() if each.question not in asked], "another question")
        settle_grid(draft, draft.free())
    else:
        settle_grid(draft, plain_grid(draft, is_final=True))
    draft.leave_out(draft.free() if layout.choices or layout.item else (), "not read as wishes")


def _choose_a_form(draft: Draft) -> None:
    free, grids = draft.free(), _grids_in(draft.free())
    plain = [each for each in free if not each.question and not draft.is_kept_column(each)]
    shared = _sharing_words(draft, plain)
    lists = [each for each in plain if each not in shared and separator_of(draft, each)]
    readings = {text: answer(f"the grid {text!r}", question=(text,)) for text in grids}
    if ordinals := ordinal_columns(draft):
        named = set[str]().union(*[each.words for each in ordinals])
        rivals = [readings[text] for text, grid in grids.items() if any(folded(each.item) in named for each in grid)]
        return _choose(draft, [_choices(ordinals), *rivals])
    if _is_a_row_for_each_wish(draft, [each for each in free if each not in lists]):
        return None
    in_grids = [each for grid in grids.values() for each in grid]
    grid = [each for each in plain_grid(draft, is_final=False, without={*lists, *in_grids}) if each.filled]
    sound = len(grid) - len(suspects_in(draft, grid)) - (bool(grids) and sum(map(draft.is_kept_column, grid)))
    lists = _wishful(lists) or ([] if grids or sound > 1 or shared else lists)
    answers = [*readings.values(), *[_choices([each]) for each in lists]]
    answers += [answer("all those grids together", question=tuple(grids))] * (len(grids) > 1)
    if answers and sound > bool(grids):
        answers.append(grid_answer(grid, [*lists, *in_grids]))
    return _choose(draft, answers) if answers else _check_the_words(draft, grid)


def _grids_in(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """By question. One lone heading with brackets is no grid."""
    asked = [each for each in columns if each.question and not rank_of(each)]
    answered = dict.fromkeys([each.question for each in asked if each.filled and len(asked) > 1])
    return {text: [each for each in asked if each.question == text] for text in answered}


def _wishful(columns: Sequence[Column]) -> list[Column]:
    headings = {each: folded(each.heading) for each in columns}
    return [each for each, text in headings.items() if words.WISHFUL.search(text) and not words.OF_A_FACT.search(text)]


def _choices(columns: Sequence[Column]) -> Answer:
    names = names_of(columns)
    return answer(f"the cells of {name_list(names, 4)} name items", choices=names)


def _choose(draft: Draft, readings: Sequence[Answer]) -> None:
    if len(readings) > 1:
        raise Question("several of the form's questions could hold the wishes", readings, draft.table.header_line)
    draft.settle(**readings[0].fields)


def _sharing_words(draft: Draft, columns: Sequence[Column]) -> list[Column]:
    """With those between them, and those whose headings differ from theirs only by a number."""
    texts = {each: named_in(each) for each in columns if draft.kind(each) == "text"}
    counts = Counter([word for each in texts.values() for word in each])
    stems = {
        re.sub(r"\d+", "", column.heading) for column, each in texts.items() if any(counts[word] > 1 for word in each)
    }
    return with_those_between([each for each in texts if re.sub(r"\d+", "", each.heading) in stems], list(texts))


def _check_the_words(draft: Draft, grid: Sequence[Column]) -> None:
    """Columns of text may be choices without telling headings, or ratings on a scale that we do not know."""
    texts = [each for each in draft.free() if draft.kind(each) == "text" and not draft.is_kept_column(each)]
    shared, sound = _sharing_words(draft, texts), len(grid) - len(suspects_in(draft, grid))
    rivals = shared if len(shared) > sound else _wishful(texts) if sound < 2 else []
    if draft.layout.scale or any(map(draft.is_kept_column, grid)) or (grid and not rivals):
        return None
    if not (rivals := rivals or texts):
        raise InputError("no column holds wishes; name the items' columns with --keep, or with --choices")
    if len(rivals) == 1 and _wishful(rivals) and not sound:
        return draft.settle(choices=(rivals[0].name,))
    rows = [[folded(cell) for cell in row if not is_no_item(cell)] for row in zip(*[each.cells for each in rivals])]
    answers = [_choices([each]) for each in rivals if len(rivals) > 1 and (not shared or len(rivals) < 3)][:4]
    if 10 * sum(len(set(row)) < len(row) for row in rows) <= len(rows):
        answers.insert(0, _choices(rivals)._replace(meaning="the cells name items, best first"))
    answers.append(scale_answer(draft, rivals))
    if grid:
        answers.append(grid_answer(grid, rivals))
    found = list(dict.fromkeys([str(cell) for each in rivals for cell in each.filled]))
    raise Question(f"the cells hold words, such as {name_list(found, 5)}", answers, draft.table.lines[0])


def _is_a_row_for_each_wish(draft: Draft, columns: Sequence[Column]) -> bool:
    """If so, it is settled. What is the same on all of a person's rows is about that person."""
    table, layout = draft.table, draft.layout
    names = list(zip(*[map(folded, each.cells) for each in table.all_named("person", layout.person)]))
    if len(set(names)) == len(names):
        return False

    def varies(column: Column) -> bool:
        return len(set(zip(names, column.cells))) > len(set(names))

    items = [each for each in headed(columns, words.ITEM_OR_CHOICE) if each.filled]
    items = [each for each in items if varies(each)] or items
    items = [each for each in items if draft.kind(each) != "numbers"] or items
    rated = [each for each in columns if each not in items and draft.kind(each) in ("numbers", "answers")]
    limits = [*headed(columns, words.CAPACITY), *headed(columns, words.MINIMUM)]
    values = headed(rated, words.VALUE) or [each for each in rated if each not in limits and varies(each)]
    if len(items) != 1 or len(values) > 1 or not varies(items[0]):
        return False
    if not values and any(map(varies, headed(table.columns, words.TIME))):
        if layout.latest:
            return False
        answers = [answer("the last one counts", choices=(items[0].name,), latest=True)]
        answers.append(answer("each row is one more wish", item=items[0].name))
        raise Question("some people have several rows, from different times", answers, table.header_line)
    draft.settle(item=items[0].name, value=values[0].name if values else None)
    return True


def _settle_long_table(draft: Draft, items: Column) -> None:
    table = draft.table
    for key, pattern in words.LIMITS.items():
        people = [str(cell) for each in table.all_named("person", draft.layout.person[:1]) for cell in each.distinct]
        found = [each.name for each in headed(draft.free(), pattern)]
        found += [name for name in people if pattern.fullmatch(folded(name)) and folded(name) not in words.ALSO_A_NAME]
        if found and not getattr(draft.layout, key):
            draft.settle(**{key: found[0]})
    settle_items(draft, [items])
    if draft.layout.value:
        values, rows = table.named("value", draft.layout.value), dict[object, list[Cell]]()
        names = zip(*[map(folded, each.cells) for each in table.all_named("person", draft.layout.person)])
        for name, cell in zip(names, values.cells):
            rows.setdefault(name, []).append(cell)
        guess_values(draft, [values], list(rows.values()), values.heading)
