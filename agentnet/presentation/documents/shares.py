"""The table of who gets what."""

from collections.abc import Callable, Mapping, Sequence

from agentnet.model.values.numbers import PLACES, plain
from agentnet.presentation.document import Cell, Column, Figure, Table
from agentnet.presentation.prose import number_text, percent
from agentnet.presentation.sentences.headline import chances_text
from agentnet.presentation.vocabularies import Vocabulary


def shares_table(vocabulary: Vocabulary, agents: Sequence[str], *, with_ranks: bool = True) -> Table:
    """A row for each of these agents: what it gets, and all that its standing goes by."""
    who = Column(vocabulary.who, agents, "name", vocabulary.who_field)
    columns = [who, vocabulary.gets_column(agents), vocabulary.worth_column(agents)]
    if with_ranks:
        columns += vocabulary.rank_columns(agents)
    columns += _claim_columns(vocabulary, agents)
    chances = [chances_text(vocabulary, agent) for agent in agents] if vocabulary.result.lottery else []
    if any(chances):
        columns.append(Column("Chances", chances, "sentences"))
    return Table(columns)


def _claim_columns(vocabulary: Vocabulary, agents: Sequence[str]) -> list[Column]:
    result = vocabulary.result

    def column(heading: str, values: Mapping[str, float], words: Callable[[float], str]) -> Column:
        cells: list[Cell] = [Figure(values[each], words(values[each])) if each in values else "" for each in agents]
        return Column(heading, cells, "number")

    columns = []
    if result.weights:
        columns.append(column("Weight", dict.fromkeys(agents, 1) | result.weights, number_text))
    if result.priorities:
        columns.append(column("Priority", dict.fromkeys(agents, 0) | result.priorities, number_text))
    if result.past:
        means = {agent: plain(round(sum(past) / len(past), PLACES)) for agent, past in result.past.items()}
        columns.append(column("Earlier mean", means, vocabulary.expectation_text))
    if result.expected and vocabulary.is_yes_or_no:
        columns.append(column("Chance", result.expected, percent))
    elif result.expected:
        columns.append(column("Expected", result.expected, vocabulary.utility_text))
    return columns
