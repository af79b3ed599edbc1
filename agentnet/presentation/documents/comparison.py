"""The table of one problem under all four criteria."""

from collections.abc import Mapping

from agentnet.model.answers.result import Result
from agentnet.presentation.document import Cell, Figure, Style, Table, table_of_rows
from agentnet.presentation.prose import joined, number_text
from agentnet.presentation.sentences.price import given_up
from agentnet.presentation.vocabularies import Vocabulary
from agentnet.welfare.measures import measures


def _figures_of(vocabulary: Vocabulary, result: Result, by_sum: Result) -> dict[str, float | None]:
    """The total is the plain one. All else is counted as the fair decision counts, and so by any weights."""
    figures = measures(vocabulary.solved.levels(result))
    return figures | {"total": measures(result.vector)["total"], "given_up": given_up(result, by_sum)}


def criteria_table(vocabulary: Vocabulary, results: Mapping[str, Result], by_sum: Result) -> Table:
    rows = []
    for name, result in results.items():
        row: list[Cell] = [name if result.status == "optimal" else f"{name} (not proven)"]
        for key, value in _figures_of(vocabulary, result, by_sum).items():
            row.append("-" if value is None else Figure(value, _figure_text(vocabulary, key, value)))
        rows.append(row)
    numbers = ("Worst", "Best", "Total", "Variance", "Gini", "Total given up")
    headings: list[tuple[str, Style]] = [("Criterion", "name"), *[(heading, "number") for heading in numbers]]
    caption = f"All but the totals are counted {vocabulary.how_counted()}." if vocabulary.solved.is_weighted else ""
    if vocabulary.result.priorities:
        caption = joined(caption, "Maximin protects only the highest priority, and the sum knows no priorities.")
    return table_of_rows(headings, rows, caption)


def _figure_text(vocabulary: Vocabulary, key: str, value: float) -> str:
    if key in ("worst", "best"):
        return vocabulary.utility_text(value)
    if key in ("variance", "gini") and value:
        return number_text(float(f"{value:.3g}"))
    return number_text(value)
