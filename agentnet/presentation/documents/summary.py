"""What the commands print: short, and with the worst-off first."""

from collections import Counter
from math import ceil

from agentnet.model.answers.explanation import Overview
from agentnet.model.answers.result import Result
from agentnet.model.errors import name_list
from agentnet.presentation.document import Block, Column, Document, Items, Paragraph, Section, Table, table_of_rows
from agentnet.presentation.documents.changes import changes_section
from agentnet.presentation.documents.shares import shares_table
from agentnet.presentation.prose import capitalised, counted, in_prose
from agentnet.presentation.renderers.terminal import MOST_ROWS
from agentnet.presentation.sentences.headline import (
    about_the_aims,
    about_the_ticket,
    about_the_ties,
    assumptions,
    headline,
)
from agentnet.presentation.sentences.reasons import Reasons
from agentnet.presentation.vocabularies import Vocabulary

SUMMARY_ROWS = 12  # that stand for a longer table
LONGEST_BAR = 30  # characters


def summary(vocabulary: Vocabulary, title: str | None) -> Document:
    """Of a decision."""
    result = vocabulary.result
    lead = f"{title}: {headline(vocabulary)}" if title else capitalised(headline(vocabulary))
    sections = []
    if result.utilities:
        sections.append(Section("shares", "Who gets what, worst-off first", _shares(vocabulary)))
    if len(result.vector) > min(MOST_ROWS, len(result.utilities)) and not result.lottery:
        sections.append(Section("levels", "", [_levels(vocabulary)]))
    sections += vocabulary.brief_sections()
    sections += [Section("", "", [table]) for table in vocabulary.grids()]
    sections.append(Section("values", "", _loose_values(vocabulary)))
    sections.append(Section("aims", "", [Paragraph(text) for text in [about_the_aims(vocabulary.solved)] if text]))
    if result.revision and vocabulary.solved.parts:
        sections.append(changes_section(vocabulary, MOST_ROWS)._replace(heading=""))
    sections.append(Section("circumstances", "", list(map(Paragraph, _circumstances(vocabulary)))))
    return Document("", lead, [vocabulary.remark()], sections, [_statistics(vocabulary)])


def _shares(vocabulary: Vocabulary) -> list[Block]:
    agents = vocabulary.solved.worst_first
    if len(agents) <= MOST_ROWS:
        return [shares_table(vocabulary, agents, with_ranks=False)]
    rest = Paragraph(f"... and {len(agents) - SUMMARY_ROWS:,} more; --out result.csv lists them all.")
    return [shares_table(vocabulary, agents[:SUMMARY_ROWS], with_ranks=False), rest]


def _levels(vocabulary: Vocabulary) -> Table:
    """How many agents have each utility, in a few bands."""
    levels = list(Counter(vocabulary.result.vector).items())
    step = ceil(len(levels) / SUMMARY_ROWS)
    counts = Counter[str]()
    for start in range(0, len(levels), step):
        utilities, agents_at = zip(*levels[start : start + step])
        first, last = vocabulary.utility_text(utilities[0]), vocabulary.utility_text(utilities[-1])
        label = first if first == last else f"{first} to {last}"
        counts[label] += sum(agents_at)  # levels that differ by less than is shown share a label
    bars = ["#" * ceil(LONGEST_BAR * count / max(counts.values())) for count in counts.values()]
    worth = vocabulary.worth_column([])
    agents = [f"{count:,}" for count in counts.values()]
    return Table([Column(worth.heading, list(counts), "number"), Column("Agents", agents, "number"), Column("", bars)])


def _loose_values(vocabulary: Vocabulary) -> list[Block]:
    names = vocabulary.loose_variables()
    if len(names) > MOST_ROWS:
        return [Paragraph(f"The decision sets {len(names):,} variables; --json lists them.")]
    pairs = [f"{name} = {vocabulary.solved.shown(name, vocabulary.result.assignment[name])}" for name in names]
    return [Paragraph(f"Decision: {', '.join(pairs)}")] if pairs else []


def _circumstances(vocabulary: Vocabulary) -> list[str]:
    solved, result = vocabulary.solved, vocabulary.result
    sentences = [about_the_ticket(solved), *about_the_ties(solved)]
    if result.draw and not any(sentences):
        sentences.append(f"Any ties were settled by the draw {result.draw!r}.")
    sentences += assumptions(solved, is_public=False)
    if result.absent:
        sentences.append(f"Absent: {name_list(result.absent, 20)}.")
    sentences += [f"Excluded: {name!r}, since {cause}." for name, cause in result.excluded.items()]
    if result.valid_until:
        sentences.append(f"This holds until {result.valid_until}.")
    return list(filter(None, sentences))


def _statistics(vocabulary: Vocabulary) -> str:
    result, stats = vocabulary.result, vocabulary.result.stats
    if not vocabulary.solved.is_checked:
        return "`agentnet verify` checks that a stored result is as fair as it says."
    figures = [f"{stats.seconds:.2f} s", counted(stats.processes, "process", "processes")]
    figures.append(f"{sum(stats.messages.values()):,} messages")
    if stats.cycles is not None:
        figures.append(f"{stats.cycles:,} cycles")
    disclosed = f"; disclosed: {result.disclosed}" if result.disclosed else ""
    return f"{result.algorithm}: {', '.join(figures)}{disclosed}"


def what_is_assumed(vocabulary: Vocabulary, without: Vocabulary) -> Document:
    """Who gains and who loses by a result's assumptions, beside the decision `without` them."""
    result: Result = vocabulary.result
    assumed = in_prose(result.assumed, None)
    rows = []
    for agent, (then, now) in (result.losers | result.gainers).items():
        if result.lottery:
            before, after = vocabulary.expectation_text(then), vocabulary.expectation_text(now)
        else:
            before, after = without.state(agent, then), vocabulary.state(agent, now)
        rows.append((agent, "loses" if agent in result.losers else "gains", before, after))
    if rows:
        table = table_of_rows([("Agent", "name"), ("", "text"), ("Without", "text"), ("With", "text")], rows)
        section = Section("assumed", f"What it changes to assume {assumed}", [table])
    else:
        section = Section("assumed", "", [Paragraph(f"Nobody gains or loses by {assumed}.")])
    if "feasible" in (without.result.status, result.status):
        doubt = Paragraph("Not both decisions are proven optimal, so some of this may come from the time limit.")
        section = section._replace(blocks=[*section.blocks, doubt])
    return Document("", sections=[section])


def everyones_reasons(vocabulary: Vocabulary, overview: Overview) -> Document:
    """With the limits that bind."""
    reasons = Reasons(vocabulary)
    explanations = list(overview.agents.values())
    shown = explanations if len(explanations) <= MOST_ROWS else explanations[:SUMMARY_ROWS]
    rows = [
        (each.agent, vocabulary.state(each.agent, each.utility), each.verdict, reasons.reason(each.agent, each))
        for each in shown
    ]
    blocks: list[Block] = [
        table_of_rows([(vocabulary.who, "name"), ("Has", "text"), ("Verdict", "text"), ("Why", "sentences")], rows)
    ]
    if len(shown) < len(explanations):
        counts = Counter(each.verdict for each in explanations)
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        rest = f"... and {len(explanations) - len(shown):,} more; --json lists them all. Verdicts: {tally}."
        blocks.append(Paragraph(rest))
    limits = Section("limits", "The limits that bind", [Items(reasons.limit_lines(overview.limits))])
    return Document("", vocabulary.summary(), sections=[Section("reasons", "", blocks), limits])
