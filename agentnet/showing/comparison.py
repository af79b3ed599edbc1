"""One problem solved under all four criteria."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.criteria import LEXIMIN, MAXIMIN, MAXIMIN_SUM, UNWEIGHTED_SUM
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.presentation.document import Document, Paragraph, Section, Table
from agentnet.presentation.documents.comparison import criteria_table
from agentnet.presentation.renderers.frames import frame_of
from agentnet.presentation.sentences.price import given_up, price_of_fairness
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import Vocabulary, vocabulary_for
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.showing.destinations import Destinations
from agentnet.showing.writing import Publisher
from agentnet.welfare.measures import measures

if TYPE_CHECKING:
    import pandas

COMPARISON_FORMAT = "agentnet-comparison/1"
COMPARED = (LEXIMIN, UNWEIGHTED_SUM, MAXIMIN, MAXIMIN_SUM)


def under_each_criterion(problem: Problem, options: Options, placement: Placement, control: Control) -> list[Result]:
    """It ends early with a result that has no decision. A request to stop ends only the present solve."""
    results = []
    for criterion in COMPARED:
        results.append(launch(problem, replace(options, criterion=criterion), placement, control))
        if results[-1].status not in DECIDED:
            break
        control.stop = False
    return results


@dataclass
class Comparison:
    """The `results` under each criterion, by its name. It prints as a table, with what fairness costs."""

    results: dict[str, Result]
    _problem: Problem = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """As `compare --json` prints it."""
        by_sum = self.results[UNWEIGHTED_SUM.name]
        criteria = {}
        for name, result in self.results.items():
            figures = measures(result.vector) | {"given_up": given_up(result, by_sum)}
            criteria[name] = {"status": result.status, **figures, "result": result.to_dict()}
        return {"format": COMPARISON_FORMAT, "criteria": criteria}

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each criterion: worst, best, total, variance, Gini and the total given up."""
        return frame_of(_table_of(self))

    def report(self, path: str | PathLike[str]) -> None:
        """Write the report on the fair decision, with this table in it."""
        destinations = Destinations(report=Path(path))
        destinations.check()
        write_report(self, destinations, Options(), Control())

    def __str__(self) -> str:
        from agentnet.presentation.renderers.terminal import plain_text

        return plain_text(document_of(self))


def comparison_of(problem: Problem, results: list[Result]) -> Comparison:
    """Raises `InputError` unless each of them has a decision."""
    last = results[-1]
    if last.status not in DECIDED:
        raise InputError(f"there is nothing to compare: under {last.criterion} the status is {last.status}")
    return Comparison({result.criterion: result for result in results}, problem)


def _vocabulary_of(comparison: Comparison) -> Vocabulary:
    return vocabulary_for(Solved(comparison._problem, comparison.results[LEXIMIN.name], is_checked=True))


def _table_of(comparison: Comparison) -> Table:
    return criteria_table(_vocabulary_of(comparison), comparison.results, comparison.results[UNWEIGHTED_SUM.name])


def document_of(comparison: Comparison) -> Document:
    price = price_of_fairness(_vocabulary_of(comparison), comparison.results[UNWEIGHTED_SUM.name])
    return Document(
        "", sections=[Section("criteria", "", [_table_of(comparison)]), Section("", "", [Paragraph(price)])]
    )


def write_report(comparison: Comparison, destinations: Destinations, options: Options, control: Control) -> None:
    pages = Publisher(_vocabulary_of(comparison).solved, destinations, options, control)
    pages.write(comparison.results[UNWEIGHTED_SUM.name], _table_of(comparison))
