"""Which columns name a person, and what else tells people apart."""

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft, has_repeats, headed, is_forms_own, rank_of
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.scales import ordinal_in
from agentnet.formats.text.columns import Column, folded, names_of
from agentnet.formats.text.sheets import Cell, cell_text, is_number
from agentnet.formats.text.tables import NAME_HEADING


def guess_names(draft: Draft) -> None:
    if draft.layout.person:
        return
    _guess_transposed(draft)
    columns = [each for each in draft.free() if not each.question and not rank_of(each) and _says_something(each)]
    columns = [each for each in columns if not draft.is_kept_column(each)]
    if names := _by_heading(draft, columns) or _by_cells(draft, columns):
        draft.settle(person=names_of(names))
    elif not draft.layout.numbered:
        draft.settle(numbered=True)
        draft.doubts.append("no column names the people, so they are named by their lines; --person names one")


def _guess_transposed(draft: Draft) -> None:
    """A column of limits says that the rows are items."""
    layout, free = draft.layout, [each for each in draft.free() if not draft.is_kept_column(each)]
    if layout.choices or layout.item or any(map(rank_of, free)) or any(map(has_repeats, headed(free, words.ITEM))):
        return
    is_of_items = layout.transposed or any(draft.kind(each) == "text" for each in headed(free, words.ITEM))
    for key, pattern in words.LIMITS.items():
        for column in headed(free, pattern) if not getattr(draft.layout, key) else ():
            heading = folded(column.heading)
            if heading in words.ALSO_A_NAME and is_of_items:
                answers = [answer("it holds the items' limits", transposed=True, **{key: column.name})]
                answers.append(answer("it is a person", keep=[column.name]))
                raise Question(
                    f"the column {column.heading!r} may be a person or a limit", answers, draft.table.header_line
                )
            if heading not in words.ALSO_A_NAME and (is_of_items or words.SURELY_CAPACITY.fullmatch(heading)):
                draft.settle(transposed=True, **{key: column.name})
    if (
        layout.capacity_from
        and draft.table.has(layout.capacity_from)
        and not draft.table.rows_named(layout.capacity_from)
    ):
        draft.settle(transposed=True)


def _says_something(column: Column) -> bool:
    return any(folded(cell) != "anonymous" for cell in column.filled)


def _are_single_words(column: Column) -> bool:
    return not any(" " in each for each in column.words)


def _by_heading(draft: Draft, columns: list[Column]) -> list[Column]:
    """A plain Name beside a first or last name is the other half."""
    if draft.layout.transposed and (of_items := headed(columns, words.ITEM)):
        return of_items[:1]
    firsts, lasts, own = (headed(columns, each) for each in (words.FIRST_NAME, words.LAST_NAME, words.OWN_NAME))
    halves = [each for each in own if _are_single_words(each) and draft.kind(each) != "numbers"]
    if (firsts or lasts) and len(pair := [*(firsts or halves)[:1], *(lasts or halves)[:1]]) == 2:
        return pair if pair[0].words != pair[1].words else pair[:1]

    def flaws(column: Column) -> tuple[bool, bool, int]:
        return draft.kind(column) == "numbers", has_repeats(column), -len(column.filled)

    return sorted(own + firsts + lasts, key=flaws)[:1]


def _by_cells(draft: Draft, columns: list[Column]) -> list[Column]:
    """Names are text that occurs nowhere else, best of all with none repeated."""
    table, asked = draft.table, [each for each in columns if not is_forms_own(each)]
    partners = table.all_named("together", [*draft.layout.together, *draft.layout.apart])
    others = [each for each in table.columns if each not in partners]
    texts = [each for each in asked if draft.kind(each) == "text" and not _are_wishes(each, others)]
    named = [each for each in texts if NAME_HEADING.fullmatch(each.heading) and not headed([each], words.ASKING)]
    likely = [*named, *[each for each in asked[:1] if each in texts or _are_labels(draft, each)]]
    likely = [each for each in likely if not words.WISHFUL.search(folded(each.heading)) or headed([each], words.ITEM)]
    marks = [each for kind in (words.OWN_MAIL, words.OWN_NUMBER, words.ROW_NUMBER) for each in headed(columns, kind)]
    theirs = headed(likely, words.ANOTHERS_NAME)
    if found := [each for each in [*likely, *marks] if not has_repeats(each) and each not in theirs]:
        return [_unless_of_items(draft, found[0])]
    rivals = [each for each in texts if _tells_all_apart(each) and each not in likely][:3]
    if likely and rivals and (theirs or not named):
        raise Question("several columns could name the people", _answers([*rivals, likely[0]]), table.header_line)
    if found := [*likely, *marks, *headed(texts, words.ITEM)]:
        return [_unless_of_items(draft, found[0])]
    numbers = [each for each in asked[:1] if _tells_all_apart(each) and all(map(_is_whole, each.filled))]
    if (numbers or rivals) and not draft.layout.numbered:
        answers = [*_answers(numbers + rivals), answer("it has no names; go by the lines", numbered=True)]
        raise Question("no column is headed Name", answers, table.header_line)
    return []


def _tells_all_apart(column: Column) -> bool:
    return len(column.words) == len(column.cells) == len(column.filled)


def _answers(columns: list[Column]) -> list[Answer]:
    return [answer(f"people such as {cell_text(each.filled[0])!r}", person=(each.name,)) for each in columns]


def _is_whole(cell: Cell) -> bool:
    return cell_text(cell).isdecimal()


def _are_wishes(column: Column, columns: list[Column]) -> bool:
    """Its words are those of other columns too."""
    others = set[str]().union(
        *[each.words for each in columns if each is not column and not all(map(is_number, each.distinct))]
    )
    return not NAME_HEADING.fullmatch(column.heading) and 2 * len(column.words & others) >= len(column.words)


def _are_labels(draft: Draft, column: Column) -> bool:
    """Though they are numbers, or look like answers: its heading says so, or they are unlike any rating."""
    if NAME_HEADING.fullmatch(column.heading) or words.ITEM.fullmatch(folded(column.heading)):
        return True
    if not all(map(_is_whole, column.filled)):
        return (
            not any(map(is_number, column.distinct))
            and draft.kind(column) == "numbers"
            and not any(map(ordinal_in, column.distinct))
        )
    numbers = [int(cell_text(cell)[:18]) for cell in column.filled]
    others = [
        int(cell_text(cell)[:18])
        for each in draft.free()
        if each is not column
        for cell in each.distinct
        if _is_whole(cell)
    ]
    is_a_count = numbers == list(range(numbers[0], numbers[0] + len(numbers))) and len(numbers) > 3
    return (is_a_count and numbers[-1] > max(others, default=0)) or min(numbers) > 10 * max(others, default=9)


def _unless_of_items(draft: Draft, column: Column) -> Column:
    if words.ITEM.fullmatch(folded(column.heading)) and not draft.layout.transposed and not has_repeats(column):
        answers = [
            answer("the rows are items, and the columns people", transposed=True),
            answer("the rows are who gets something", person=(column.name,)),
        ]
        raise Question(f"the rows are headed {column.heading!r}", answers, draft.table.header_line)
    return column


def guess_identity(draft: Draft) -> None:
    """An address or a number counts only where it and the names disagree."""
    layout, table = draft.layout, draft.table
    if (
        layout.latest
        and not layout.timestamp
        and (times := [each for each in headed(table.columns, words.TIME) if each.filled])
    ):
        draft.settle(timestamp=times[-1].name)
    marks = [*headed(table.columns, words.OWN_MAIL), *headed(table.columns, words.OWN_NUMBER)]
    marks = [each for each in marks if _says_something(each) and (len(each.words) > 1 or len(each.filled) < 4)]
    if marks and not layout.identity and not layout.transposed:
        names = (
            list(zip(*[map(folded, each.cells) for each in table.all_named("person", layout.person)])) or table.lines
        )
        pairs = {(name, folded(mark)) for name, mark in zip(names, marks[0].cells) if mark != ""}
        if any(len(set(side)) < len(pairs) for side in zip(*pairs)):
            draft.settle(identity=marks[0].name)
