"""What the cells of a grid mean: which end is best, and what is unacceptable."""

import re
from collections.abc import Iterable, Sequence

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft, is_a_run, names_itself, number_in
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.scales import ordinal_in
from agentnet.formats.text.columns import Column, distinct_cells, folded
from agentnet.formats.text.sheets import Cell, cell_text
from agentnet.model.errors import name_list

MOST_ROWS = 200  # that are looked at
UNRANKED = (0, -1, 99, 999)  # what people put in the place of a rank
_CHECKS = ("✓", "✔", "✅")  # beside which an x is a cross

Rows = Sequence[Sequence[float]]


def guess_values(draft: Draft, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], headings: str) -> None:
    """Each of the `rows` is one person's."""
    layout, cells = draft.layout, draft.meant(distinct_cells(columns))
    spelt = {
        folded(cell): cell_text(cell) for cell in sorted(cells, key=str) if isinstance(cell, str) or cell in (0, 1)
    }
    hints, kinds = folded(f"{draft.notes} {headings}"), set(map(draft.kind, columns))
    numbers, has_ordinals = set(map(number_in, cells)), any(map(ordinal_in, cells))
    if all(names_itself(each) for each in columns if each.filled) and not layout.scale:
        draft.settle(order="ticks")
    elif layout.scale or layout.order == "ticks" or "numbers" not in kinds:
        _guess_words(draft, spelt, hints)
    elif layout.order or has_ordinals or not numbers <= {0, 1, None} or words.NAMES_RANKS.search(hints):
        is_zero_refused = words.ZERO_IS_NO_WISH.search(hints)
        _refuse(draft, [spelt[word] for word in [*words.NO, *["0"] * bool(is_zero_refused)] if word in spelt])
        _guess_numbers(draft, [_sorted_numbers(draft, row) for row in rows[:MOST_ROWS]], hints, has_ordinals)
    elif "answers" in kinds:
        _guess_words(draft, spelt, hints)
    else:
        _check_negation(draft, hints, answer("'1' means can", order="ticks"), "1")
        _refuse(draft, ["0"] * ("0" in spelt))
        draft.settle(order="ratings")


def _sorted_numbers(draft: Draft, row: Sequence[Cell]) -> list[float]:
    numbers = map(number_in, draft.meant([cell for cell in row if cell != ""]))
    return sorted([each for each in numbers if each is not None])


def _refuse(draft: Draft, texts: Iterable[str]) -> None:
    draft.settle(unacceptable=[text for text in texts if folded(text) not in map(folded, draft.layout.acceptable)])


def _guess_words(draft: Draft, spelt: dict[str, str], hints: str) -> None:
    stated, no = set(map(folded, draft.layout.scale)), [*words.NO, *["x"] * any(each in spelt for each in _CHECKS)]
    blanks = [word for word in (*words.UNANSWERED, "0") if word not in stated]
    _refuse(draft, [spelt[word] for word in (*no, *blanks) if word in spelt])
    if stated or draft.layout.order == "ticks":
        return
    yes = [spelt[word] for word in (*words.YES, "1") if word in spelt and word not in no] or ["yes"]
    maybe = [spelt[word] for word in words.MAYBE if word in spelt] or ["maybe"] * (folded(yes[0]) == "yes")
    same = [f"{text}={kind[0]}" for kind in (yes, maybe) for text in kind[1:] if folded(text) != "x"]
    usual = answer(f"{yes[0]!r} means can", order=None, scale=(*maybe[:1], yes[0]), same=same)
    _check_negation(draft, hints, usual, yes[0])
    draft.settle(**usual.fields)


def _check_negation(draft: Draft, hints: str, usual: Answer, tick: str) -> None:
    is_explained = re.search(r"\b(0|no|blank|empty|false) ?(=|means|if)", hints)
    if words.NEGATION.search(hints) and not is_explained and not draft.layout.inverted:
        answers = [answer(f"{tick!r} means cannot", inverted=True), usual]
        raise Question("the ticks may mark what will not do", answers, draft.table.header_line)


def _guess_numbers(draft: Draft, rows: Rows, hints: str, has_ordinals: bool) -> None:
    stated, accepted = draft.layout.order, set(map(folded, draft.layout.acceptable))
    marks = [each for each in UNRANKED if any(each in row and (each < 1 or len(row) < each / 2) for row in rows)]
    is_ranked = _look_ranked([[each for each in row if each not in marks] for row in rows])
    unranked = [text for text in map(str, marks) if text not in accepted]
    if not (order := stated or _stated_order(draft, hints, has_ordinals)) and is_ranked:
        meaning = f"1 is best, and {unranked[0]} is not ranked" if unranked else "1 is best"
        answers = [answer("higher is better", order="ratings"), answer(meaning, order="ranks", unacceptable=unranked)]
        doubt = "the rows run 1, 2, 3 like ranks, but nothing says which end is best"
        if draft.is_attended or not all(map(is_a_run, rows)) or words.PREFERRING.search(hints):
            raise Question(doubt, answers, draft.table.header_line)
        draft.doubts.append(f"{doubt}. They were read as ratings; if 1 is best, pass --ranks")  # scripts rely on this
    draft.settle(order=order or "ratings")
    if draft.layout.order == "ranks" and unranked and (is_ranked or not stated):
        answers = [answer("it means not ranked", order="ranks", unacceptable=unranked[:1])]
        answers.append(answer("it is a rank like any other", order="ranks", acceptable=unranked[:1]))
        raise Question(f"the cells are ranks, and some are {unranked[0]}", answers, draft.table.header_line)


def _look_ranked(rows: Rows) -> bool:
    """Most run 1, 2, 3, or nearly all do with at most one tie."""
    rows = [row for row in rows if len(row) > 1]
    near = [row for row in rows if row[0] == 1 and row[-1] <= len(row) <= len(set(row)) + 1]
    near = [row for row in near if not any(each % 1 for each in row)]
    are_near = 5 * len(near) >= 4 * len(rows) and any(len(row) > 2 for row in near)
    return are_near or 2 * sum(map(is_a_run, rows)) > len(rows)


def _stated_order(draft: Draft, hints: str, has_ordinals: bool) -> str | None:
    """By the sheet. What it says of an end counts before the word "rank", and that before the word "rate"."""
    ranks, ratings = words.SAYS_RANKS.search(hints), words.SAYS_RATINGS.search(hints)
    answers = [answer("higher is better", order="ratings"), answer("lower is better", order="ranks")]
    if ranks and ratings:
        raise Question(f"the sheet says both {ranks[0]!r} and {ratings[0]!r}", answers, draft.table.header_line)
    if ranks or ratings:
        return "ranks" if ranks else "ratings"
    if has_ordinals or words.NAMES_RANKS.search(hints):
        return "ranks"
    if legend := re.search(r"\b[1-9] ?= ?\w+", hints):
        doubt = f"the sheet says {legend[0]!r}, which leaves open which end is best"
        raise Question(doubt, answers, draft.table.header_line)
    return "ratings" if words.NAMES_RATINGS.search(hints) else None


def scale_answer(draft: Draft, columns: Sequence[Column]) -> Answer:
    found = {folded(cell): cell_text(cell) for each in columns for cell in draft.meant(each.filled)}
    return Answer(f"the cells are ratings; list {name_list(found.values(), 12)} in order", {}, list(found.values()))
