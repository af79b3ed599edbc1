"""Cells that name items: choices in columns, and lists."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, filterfalse, pairwise

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft, is_no_item, named_in, rank_of, with_those_between
from agentnet.formats.preferences.layout import Question, answer
from agentnet.formats.preferences.places import places_in_name
from agentnet.formats.preferences.spellings import pieces_of
from agentnet.formats.text.columns import Column, distinct_cells, folded, names_of
from agentnet.formats.text.sheets import cell_text, is_number
from agentnet.model.errors import name_list

SEPARATORS = ";|>,"
LONGEST_NAME = 4  # words, of an item that only one list has
MOST_COMPARED = 30  # items of one list


def ordinal_columns(draft: Draft) -> list[Column]:
    """Those headed like `First choice`, best first, with none missing. It asks about others with the same items."""
    free, line = [each for each in draft.free() if not draft.is_kept_column(each)], draft.table.header_line
    ranks = {
        each: rank
        for each in free
        if (rank := rank_of(each)) and (draft.kind(each) != "answers" or each.words <= {"no"})
    }
    columns, is_numbered = sorted(ranks, key=ranks.__getitem__), any(draft.kind(each) == "numbers" for each in ranks)
    if (
        not any(each.filled for each in columns)
        or (is_numbered and draft.layout.order and _are_all_numbers(columns))
        or draft.layout.scale
    ):
        return []
    alike = _naming_the_same(columns, [each for each in free if each not in ranks and draft.kind(each) == "text"])
    if len(set(ranks.values())) < len(ranks):
        series: dict[int, list[str]] = {}
        for at, column in enumerate(columns):
            series.setdefault([ranks[each] for each in columns[:at]].count(ranks[column]), []).append(column.name)
        answers = [answer("these, best first", choices=tuple(each)) for each in series.values()]
        raise Question("several columns are headed as the same choice", answers, line)
    if alike or not {*range(1, ranks[columns[-1]])} <= set(map(rank_of, draft.table.columns)):
        raise _about_other_choices(draft, columns, alike)
    rows = [
        [folded(cell) for cell in row if cell not in ("", "0", 0)] for row in zip(*[each.cells for each in columns])
    ]
    if is_numbered and _are_all_numbers(columns) and 4 * sum(len(set(row)) < len(row) for row in rows) > len(rows):
        answers = [answer("the cells are items' numbers", choices=names_of(columns))]
        answers += [answer(f"they are {order}", order=order) for order in ("ratings", "ranks")]
        raise Question("the headings are of choices, but many rows repeat a number", answers, line)
    return columns


def _about_other_choices(draft: Draft, columns: Sequence[Column], alike: Sequence[Column]) -> Question:
    if not alike:
        answers = [answer("these are all the choices", choices=names_of(columns))]
        answers += [answer("they are items", keep=names_of(columns))] * _are_all_numbers(columns)
        return Question("the choices do not run first, second, third", answers, draft.table.header_line)
    together = [each for each in draft.table.columns if each in alike or each in columns]
    answers = [answer("all these are choices, best first", choices=names_of(together))]
    answers.append(answer("only these are", choices=names_of(columns)))
    return Question(f"items are also named under {name_list(names_of(alike))}", answers, draft.table.header_line)


def _naming_the_same(choices: Sequence[Column], others: Sequence[Column]) -> list[Column]:
    named, found = set[str]().union(*map(named_in, choices)), []
    for column in [each for each in others if not words.ABOUT_A_CHOICE.search(folded(each.heading))]:
        own = named_in(column)
        if own and (3 * len(own & named) >= len(own) or words.FURTHER_CHOICE.search(folded(column.heading))):
            named |= own
            found.append(column)
    return with_those_between(found, others)


def _are_all_numbers(columns: Sequence[Column]) -> bool:
    return all(is_number(cell) or is_no_item(cell) for cell in distinct_cells(columns))


def separator_of(draft: Draft, column: Column) -> str | None:
    """If it holds lists. Remarks have commas too, but their pieces do not recur."""
    texts = list(map(str, filterfalse(is_number, column.distinct)))
    if draft.layout.scale and draft.kind(column) == "answers":
        return None
    heading = folded(column.heading)
    is_asked_for = words.WISHFUL.search(heading) and not words.ABOUT_A_CHOICE.search(heading)
    for mark in [mark for mark in SEPARATORS if any(mark in text for text in texts)]:
        counts = Counter([piece for text in column.words for piece in set(pieces_of(text, mark, draft.layout.keep))])
        is_recurring = 2 * sum([count for count in counts.values() if count > 1]) >= counts.total()
        are_names = is_asked_for and all(len(piece.split()) <= LONGEST_NAME for piece in counts)
        if counts and (is_recurring or are_names) and counts.keys().isdisjoint(("yes", "no")):
            return mark
    return None


def _lists(draft: Draft, column: Column, mark: str | None) -> list[list[str]]:
    return [pieces_of(cell_text(cell), mark, draft.layout.keep) for cell in column.filled]


def settle_choices(draft: Draft, columns: Sequence[Column]) -> None:
    if len(columns) == 1 and not draft.layout.separator and not rank_of(columns[0]):
        stated = [mark for mark in SEPARATORS if any(mark in str(cell) for cell in columns[0].distinct)]
        mark = separator_of(draft, columns[0]) or next(iter(stated), None)
        if mark == ",":
            _check_commas(draft, columns[0])
        draft.settle(separator=mark)
    settle_items(draft, columns)
    if len(columns) == 1 and not rank_of(columns[0]):
        _guess_the_order(draft, columns[0])
    zeros = [each for each in columns if "0" in each.words]
    if zeros and columns[0] not in zeros and "0" not in (*draft.layout.acceptable, *draft.layout.unacceptable):
        answers = [answer("it means no further choice", unacceptable=["0"]), answer("it is an item", acceptable=["0"])]
        raise Question("0 is nobody's first choice, but some people's later one", answers, draft.table.header_line)


def settle_items(draft: Draft, columns: Sequence[Column]) -> None:
    """Which cells name no item, and whether names hold places."""
    cells = sorted(map(cell_text, distinct_cells(columns)))
    texts = [*cells, *[piece for cell in cells for piece in pieces_of(cell, draft.layout.separator, draft.layout.keep)]]
    blanks = {folded(text): text for text in texts if text and is_no_item(text) and not draft.is_kept(text)}
    draft.settle(
        unacceptable=[text for word, text in blanks.items() if word not in map(folded, draft.layout.acceptable)]
    )
    guess_places_in_names(draft, texts if not draft.layout.separator else texts[len(cells) :])


def guess_places_in_names(draft: Draft, names: Iterable[str]) -> None:
    """Not if a flag knows an item by its whole name."""
    flagged = {folded(each.rpartition("=")[0]) for each in (*draft.layout.capacity, *draft.layout.minimum)}
    placed = [name for name in names if places_in_name(name)]
    if placed and flagged.isdisjoint(map(folded, placed)) and not draft.is_kept(*placed):
        draft.settle(places_in_names=True)


def _check_commas(draft: Draft, column: Column) -> None:
    """Two pieces that never part may be one name with a comma in it, and so may a weekday and a date."""
    rows = _lists(draft, column, ",")
    counts = Counter([piece for row in rows for piece in row])
    pairs = Counter([pair for row in rows for pair in pairwise(row)])
    dated = {pair for pair in pairs if words.WEEKDAY.fullmatch(folded(pair[0])) and any(map(str.isdigit, pair[1]))}
    inseparable = [
        (one, other)
        for (one, other), count in pairs.items()
        if count == counts[one] == counts[other] and (count > 1 or (other[0].islower() and not one[0].islower()))
    ]
    if joined := [", ".join(pair) for pair in sorted(dated) or inseparable[:1]]:
        answers = [answer("it is one item", keep=joined), answer("every comma parts two items", separator=",")]
        raise Question(f"{joined[0]!r} may be one item or two", answers, draft.table.header_line)


def _guess_the_order(draft: Draft, column: Column) -> None:
    """A form writes ticked boxes in its own order, and a ranking in each person's."""
    heading, layout, line = folded(column.heading), draft.layout, draft.table.header_line
    if words.NEGATION.search(heading) and not layout.inverted and not layout.order:
        answers = [
            answer("it lists what people cannot take", inverted=True, order="ticks"),
            answer("it lists what they can", order="ticks"),
        ]
        raise Question(f"{column.heading!r} may ask what will not do", answers, line)
    rows = [list(map(folded, row))[:MOST_COMPARED] for row in _lists(draft, column, layout.separator)]
    if layout.order or max(map(len, rows), default=0) < 2:
        return
    pairs = {pair for row in rows for pair in combinations(row, 2)}
    is_one_order = not any((other, one) in pairs for one, other in pairs if one != other)
    lists_all = len({frozenset(row) for row in rows}) == 1
    if layout.inverted or (words.TICKING.search(heading) and not words.RANKING.search(heading)):
        return draft.settle(order="ticks")
    if words.RANKING.search(heading) or (lists_all and not is_one_order):
        return draft.settle(order="ranks")
    if is_one_order and not lists_all and layout.separator == "," and not words.PREFERRING.search(heading):
        return draft.settle(order="ticks")
    answers = [answer("the first is best", order="ranks"), answer("all are equally good", order="ticks")]
    raise Question(f"the lists under {column.name!r} may be rankings or ticked boxes", answers, line)
