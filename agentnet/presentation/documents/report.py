"""The organiser's report. It tells of everyone's wishes."""

from agentnet.model.answers.explanation import Overview
from agentnet.model.answers.result import Result
from agentnet.model.problem import Problem
from agentnet.presentation.document import Block, Column, Document, Items, Paragraph, Section, Style, Table
from agentnet.presentation.documents.changes import changes_section
from agentnet.presentation.documents.limits import limits_section
from agentnet.presentation.documents.pictures import pictures
from agentnet.presentation.documents.shares import shares_table
from agentnet.presentation.prose import joined
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.presentation.sentences.headline import about_the_aims, about_the_ties, assumptions, method, prospects
from agentnet.presentation.sentences.infeasibility import relaxation_heading, relaxation_lines, shortage_lines
from agentnet.presentation.sentences.price import given_up, price_of_fairness
from agentnet.presentation.sentences.reasons import Reasons
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import Vocabulary, vocabulary_for

FEW_AGENTS = 30  # the reasons of more would bury the limits and the pictures


def report(
    vocabulary: Vocabulary, overview: Overview | None, by_sum: Result | None = None, criteria: Table | None = None
) -> Document:
    """`by_sum` is the decision with the best total, and `criteria` the table of a comparison."""
    solved = vocabulary.solved
    if by_sum and not (by_sum.vector and given_up(solved.result, by_sum) > 0):
        by_sum = None

    sections = [changes_section(vocabulary)] if solved.result.revision else []
    sections += vocabulary.sections(is_public=False)
    people = _by_agent(vocabulary, overview)
    values = vocabulary.value_sections(is_public=False)
    whole = [limits_section(vocabulary), *_binding_limits(vocabulary, overview), *pictures(vocabulary, by_sum)]
    if vocabulary.has_ranks or len(solved.by_name) <= FEW_AGENTS:
        sections += people + values + whole
    else:
        sections += whole + people + values
    if by_sum:
        sections.append(_against(vocabulary, by_sum))
    if criteria:
        sections.append(Section("criteria", "The four criteria", [criteria]))

    remarks = [method(solved), about_the_aims(solved), *assumptions(solved, is_public=False), *about_the_ties(solved)]
    lead = joined(vocabulary.remark(), prospects(vocabulary)) if solved.result.lottery else vocabulary.summary()
    return Document(solved.problem.name or "", lead, remarks, sections)


def _by_agent(vocabulary: Vocabulary, overview: Overview | None) -> list[Section]:
    agents = vocabulary.solved.by_name
    if not agents:
        return []
    table = shares_table(vocabulary, agents)
    if vocabulary.result.lottery:
        return [Section("shares", "Who gets what", [table])]
    reasons = Reasons(vocabulary)
    explanations = overview.agents if overview else {}
    why = Column("Why", [reasons.reason(agent, explanations.get(agent)) for agent in agents], "sentences")
    return [Section("shares", "Who gets what, and why", [Table([*table.columns, why])])]


def _binding_limits(vocabulary: Vocabulary, overview: Overview | None) -> list[Section]:
    if not overview or not any(limit["proven"] for limit in overview.limits):
        return []
    lines = Reasons(vocabulary).limit_lines(overview.limits)
    return [Section("limits", "What one more unit would give", [Items(lines)])]


def _against(vocabulary: Vocabulary, by_sum: Result) -> Section:
    ours = vocabulary.result.utilities
    theirs = vocabulary_for(Solved(vocabulary.solved.problem, by_sum, is_checked=True))
    agents = [agent for agent in vocabulary.solved.by_name if by_sum.utilities[agent] != ours[agent]]
    style: Style = "text" if vocabulary.has_ranks else "number"
    columns = [
        Column(vocabulary.who, agents, "name"),
        Column("Here", [vocabulary.state(agent, ours[agent]) for agent in agents], style),
        Column("Under the best total", [theirs.state(agent, by_sum.utilities[agent]) for agent in agents], style),
    ]
    if vocabulary.has_ranks:
        price = f"Under the best total, {theirs.summary()}"
    else:
        price = price_of_fairness(vocabulary, by_sum)
    return Section("total", "What the best total would give instead", [Paragraph(price), Table(columns)])


def clash_report(problem: Problem, result: Result) -> Document:
    """Of an infeasible problem."""
    sections = [_clash(result)]
    if result.relaxation:
        blocks: list[Block] = [Paragraph(relaxation_heading(result.relaxation))]
        blocks.append(Items(relaxation_lines(result.relaxation)))
        sections.append(Section("relaxation", "What would make it fit", blocks))
    if result.notes:
        sections.append(Section("notes", "Notes", [Items(result.notes)]))
    lead = "There is no decision, because nothing meets all the requirements."
    return Document(problem.name or "", lead, sections=sections)


def _clash(result: Result) -> Section:
    if result.shortage:
        sentence, *sides = shortage_lines(result.shortage, result.clash)
        return Section("clash", "The shortage", [Paragraph(sentence), Items(sides)])
    if not result.clash:
        return Section("clash", "Whose requirements clash", [Items(result.conflict)] if result.conflict else [])
    cause = "This requirement cannot hold." if len(result.clash) == 1 else "These requirements cannot all hold."
    advice = "Loosen or drop one, and solve again. There may be other clashes too."
    requirements = Items(list(map(requirement_in_prose, result.clash)))
    return Section("clash", "The clash", [Paragraph(f"{cause} {advice}"), requirements])
