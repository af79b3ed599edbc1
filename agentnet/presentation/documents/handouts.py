"""What is handed out: a notice for all, and a page for each agent. None tells anything private of anyone else."""

from collections.abc import Sequence
from functools import cached_property

from agentnet.model.answers.explanation import Overview
from agentnet.presentation.addresses import Addresses
from agentnet.presentation.document import Block, Column, Document, Paragraph, Section, Table, table_of_rows
from agentnet.presentation.prose import in_prose, joined
from agentnet.presentation.sentences.headline import assumptions, method
from agentnet.presentation.sentences.reasons import Reasons
from agentnet.presentation.sentences.revisions import RevisionWording
from agentnet.presentation.vocabularies import Vocabulary
from agentnet.presentation.vocabularies.base import Change


class Handouts:
    """Without an `overview`, reasons have only what takes no proof."""

    def __init__(self, vocabulary: Vocabulary, overview: Overview | None) -> None:
        self._vocabulary = vocabulary
        self._solved = vocabulary.solved
        self._explanations = overview.agents if overview else {}
        self._reasons = Reasons(vocabulary)
        self._revision = RevisionWording(vocabulary) if vocabulary.result.revision else None
        self.addresses = Addresses(self._solved.by_name)

    def readers(self, changed_only: bool) -> list[str]:
        """Who gets a page: everyone, or only those whom a revision concerns."""
        return self._revision.concerned() if changed_only and self._revision else self._solved.by_name

    @cached_property
    def _method(self) -> list[str]:
        return [*method(self._solved), *assumptions(self._solved, is_public=True)]

    def notice(self) -> Document:
        vocabulary, agents = self._vocabulary, self._solved.by_name
        sections = [self._public_changes()] if self._revision else []
        sections += vocabulary.sections(is_public=True)
        gets = Column(vocabulary.gets_heading, [vocabulary.gets_in_public(agent) for agent in agents])
        if not gets.is_empty:
            sections.append(Section("shares", "Who gets what", [Table([Column(vocabulary.who, agents, "name"), gets])]))
        sections += vocabulary.value_sections(is_public=True)
        document = Document("", self._solved.title, sections=sections, footnotes=self._method)
        return document.reworded(self.addresses.hidden_in)

    def _public_changes(self) -> Section:
        listed = self._vocabulary.public_changes()
        if not listed:
            return Section("changes", "What has changed", [Paragraph("Nothing that this notice shows has changed.")])
        who = Column(self._vocabulary.who, [agent for agent, _ in listed], "name")
        table = _table_of([change for _, change in listed])
        return Section("changes", "What has changed", [Table([who, *table.columns])])

    def page(self, agent: str) -> Document:
        """It begins with what the agent gets."""
        sections = []
        if self._revision:
            sections.append(Section("changes", "What has changed", self._own_changes(agent, self._revision)))
        sections += self._vocabulary.details(agent)
        reason = self.reason(agent)
        if reason:
            sections.append(Section("why", "Why", [Paragraph(reason)]))
        outcome = self._vocabulary.outcome(agent)
        document = Document(self._solved.problem.name or "", outcome, sections=sections, footnotes=self._method)
        return document.reworded(self.addresses.hidden_in)

    def reason(self, agent: str) -> str:
        return self._reasons.reason(agent, self._explanations.get(agent), is_discreet=True)

    def _own_changes(self, agent: str, revision: RevisionWording) -> list[Block]:
        changes = self._vocabulary.changes_for(agent)
        if len(changes) < 2 or agent in revision.joined:
            return [Paragraph(self.news(agent))]
        loss = self._loss(agent, revision)
        return [_table_of(changes), Paragraph(loss)] if loss else [_table_of(changes)]

    def news(self, agent: str) -> str:
        """Sentences on what a revision changes for the agent. Without a revision there are none."""
        if self._revision is None:
            return ""
        if agent in self._revision.joined:
            return f"{agent} was not in the earlier decision."
        sentences = [_sentence_on(agent, change) for change in self._vocabulary.changes_for(agent)]
        return joined(*sentences, self._loss(agent, self._revision)) or f"Nothing changes for {agent}."

    def _loss(self, agent: str, revision: RevisionWording) -> str:
        lost = revision.losses.get(agent)
        return f"The decision no longer has {in_prose(lost)}." if lost else ""


def _sentence_on(agent: str, change: Change) -> str:
    if change.what:
        return f"{change.what} changes from {change.before} to {change.after}."
    return f"{agent} had {change.before}, and now gets {change.after}."


def _table_of(changes: Sequence[Change]) -> Table:
    return table_of_rows([("What", "text"), ("Was", "text"), ("Is now", "text")], changes)
