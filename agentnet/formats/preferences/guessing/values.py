"""What the cells of a grid mean: which end is best, and what is unacceptable."""

import re
from collections.abc import Sequence
from functools import lru_cache

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.guessing.draft import Draft
from agentnet.formats.preferences.layout import Answer, Question, answer
from agentnet.formats.preferences.scales import ordinal_in
from agentnet.formats.preferences.table import Column, distinct_cells, folded
from agentnet.formats.text.sheets import Cell, readings
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import name_list

MOST_ROWS = 200  # that are looked at
_CHECKS = ("✓", "✔", "✅")


@lru_cache(maxsize=4096)
def number_in(cell: Cell) -> float | None:
    return cell if not isinstance(cell, str) else min(readings(cell).values(), default=ordinal_in(cell))


def guess_values(draft: Draft, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], headings: str) -> None:
    """Each of the `rows` is one person's."""
    layout, cells = draft.layout, distinct_cells(columns)
    spelt = {
        folded(cell): cell_text(cell)
        for cell in sorted(draft.meant(cells), key=str)
        if isinstance(cell, str) or cell in (0, 1)
    }
    hints = folded(f"{draft.notes} {headings}")
    if (
        layout.scale
        or layout.order == "ticks"
        or ("numbers" not in map(draft.kind, columns))
        or (
            not layout.order
            and "answers" in map(draft.kind, columns)
            and not any(number_in(cell) not in (None, 0, 1) for cell in cells)
        )
    ):
        return _guess_words(draft, spelt, hints)
    if (
        not layout.order
        and set(map(number_in, draft.meant(cells))) <= {0, 1}
        and not any(map(ordinal_in, cells))
        and not words.NAMES_RANKS.search(hints)
    ):
        _refuse(draft, ["0"] * ("0" in spelt))
        draft.settle(order="ratings")
        return _check_negation(draft, hints, "1")
    _refuse(
        draft,
        [
            text
            for word, text in spelt.items()
            if word in words.NO or (word == "0" and words.ZERO_IS_NO_WISH.search(hints))
        ],
    )
    numbers = [
        sorted([each for each in map(number_in, draft.meant([cell for cell in row if cell != ""])) if each is not None])
        for row in rows[:MOST_ROWS]
    ]
    if not layout.order:
        draft.settle(order=_order(draft, numbers, hints, any(map(ordinal_in, cells))))
    has_zeros = any(0 in row for row in numbers) and "0" not in map(folded, layout.acceptable)
    if draft.layout.order == "ranks" and has_zeros and (not layout.order or looks_ranked(numbers)):
        answers = [
            answer("it means not ranked", order="ranks", unacceptable=["0"]),
            answer("it is the best rank", order="ranks", acceptable=["0"]),
        ]
        raise Question("the cells are ranks, and some are 0", answers, draft.table.header_line)
    return None


def _refuse(draft: Draft, texts: Sequence[str]) -> None:
    draft.settle(unacceptable=[text for text in texts if folded(text) not in map(folded, draft.layout.acceptable)])


def _guess_words(draft: Draft, spelt: dict[str, str], hints: str) -> None:
    layout = draft.layout
    stated, no = set(map(folded, layout.scale)), [*words.NO, *["x"] * any(each in spelt for each in _CHECKS)]
    _refuse(
        draft,
        [
            text
            for word, text in spelt.items()
            if word in no or (word in (*words.UNANSWERED, "0") and word not in stated)
        ],
    )
    if layout.scale or layout.order == "ticks":
        return
    yes = [spelt[word] for word in (*words.YES, "1") if word in spelt and word not in no]
    maybe = [spelt[word] for word in words.MAYBE if word in spelt]
    best = "yes" if not yes else yes[0]
    lesser = maybe[:1] or ["maybe"] * (folded(best) == "yes")
    same = [f"{text}={kind[0]}" for kind in (yes, maybe) for text in kind[1:] if folded(text) != "x"]
    _check_negation(draft, hints, best, scale=(*lesser, best))
    draft.settle(scale=(*lesser, best), same=same)


def _check_negation(draft: Draft, hints: str, tick: str, scale: tuple[str, ...] = ()) -> None:
    is_explained = re.search(r"\b(0|no|blank|empty|false) ?(=|means|if)", hints)
    if words.NEGATION.search(hints) and not is_explained and not draft.layout.inverted:
        as_usual = {"scale": scale} if scale else {"order": "ticks"}
        answers = [answer(f"{tick!r} means cannot", inverted=True), answer(f"{tick!r} means can", **as_usual)]
        raise Question("the ticks may mark what will not do", answers, draft.table.header_line)


def _is_a_run(row: Sequence[float]) -> bool:
    return list(row) == list(range(1, len(row) + 1))


def looks_ranked(rows: Sequence[Sequence[float]]) -> bool:
    """But for zeros, most rows run 1, 2, 3, or nearly all do with at most one tie."""
    rows = [found for row in rows if len(found := [each for each in row if each]) > 1]
    near = [
        row
        for row in rows
        if row[0] == 1 and row[-1] <= len(row) <= len(set(row)) + 1 and not any(each % 1 for each in row)
    ]
    return 2 * sum(map(_is_a_run, rows)) > len(rows) or (
        5 * len(near) >= 4 * len(rows) and any(len(row) > 2 for row in near)
    )


def _order(draft: Draft, rows: Sequence[Sequence[float]], hints: str, has_ordinals: bool) -> str:
    ranks, ratings = words.SAYS_RANKS.search(hints), words.SAYS_RATINGS.search(hints)
    answers = [
        answer("higher is better", order="ratings"),
        answer("lower is better: 1 is the first choice", order="ranks"),
    ]
    if ranks and ratings:
        raise Question(f"the sheet says both {ranks[0]!r} and {ratings[0]!r}", answers, draft.table.header_line)
    if ranks or (not ratings and (has_ordinals or words.NAMES_RANKS.search(hints))):
        return "ranks"
    if not ratings and (legend := re.search(r"\b[1-9] ?= ?\w+", hints)):
        raise Question(
            f"the sheet says {legend[0]!r}, which leaves open which end is best", answers, draft.table.header_line
        )
    if ratings or words.NAMES_RATINGS.search(hints) or not looks_ranked(rows):
        return "ratings"
    if any(0 in row for row in rows):
        answers[1] = answer("1 is the first choice, and 0 is not ranked", order="ranks", unacceptable=["0"])
    is_exact = all(map(_is_a_run, rows)) and not words.PREFERRING.search(hints)
    raise Question(
        "the rows run 1, 2, 3 like ranks, but nothing says which end is best",
        answers,
        draft.table.header_line,
        is_exact,
    )


def scale_answer(draft: Draft, columns: Sequence[Column]) -> Answer:
    found = {folded(cell): cell_text(cell) for each in columns for cell in draft.meant(each.filled)}
    return Answer(f"the cells are ratings; list {name_list(found.values(), 12)} in order", {}, list(found.values()))
