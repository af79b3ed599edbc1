"""What is handed out: a notice for all, and a page for each agent. None tells anything private of anyone else."""

from collections.abc import Sequence
from functools import cached_property

from agentnet.model.answers.explanation import Overview
from agentnet.model.problem import private_of
from agentnet.presentation.addresses import Addresses
from agentnet.presentation.document import Block, Column, Document, Paragraph, Section, Table, table_of_rows
from agentnet.presentation.prose import in_prose, joined, natural_key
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
        self.addresses = Addresses([*vocabulary.readers(), *(self._revision.left if self._revision else ())])

    def readers(self, changed_only: bool) -> list[str]:
        """Who gets a page: everyone, or only those whom a revision concerns."""
        return self._revision.concerned() if changed_only and self._revision else self._vocabulary.readers()

    @cached_property
    def _method(self) -> list[str]:
        return [method(self._solved), *assumptions(self._solved, is_public=True)]

    def notice(self) -> Document:
        vocabulary = self._vocabulary_for_the_public()
        sections = [self._public_changes(vocabulary, self._revision)] if self._revision else []
        sections += vocabulary.sections(is_public=True)
        shares = [(agent, vocabulary.gets_in_public(agent)) for agent in self._solved.by_name]
        rows = [(agent, gets) for agent, gets in shares if gets != ""]
        if rows:
            table = table_of_rows([(vocabulary.who, "name"), (vocabulary.gets_heading, "text")], rows)
            sections.append(Section("shares", "Who gets what", [table]))
        sections += vocabulary.value_sections(is_public=True)
        document = Document("", self._solved.title, sections=sections, footnotes=self._method)
        return document.reworded(self.addresses.hidden_in)

    def _vocabulary_for_the_public(self) -> Vocabulary:
        """A kind's own words and sections know nothing of private variables. The plain vocabulary leaves each out."""
        private = private_of(self._solved.problem)
        if any(name in private for name in self._vocabulary.covered):
            return Vocabulary(self._solved)
        return self._vocabulary

    def _public_changes(self, vocabulary: Vocabulary, revision: RevisionWording) -> Section:
        listed = vocabulary.public_changes()
        blocks: list[Block] = []
        if listed:
            who = Column(vocabulary.who, [agent for agent, _ in listed], "name")
            blocks.append(Table([who, *_table_of([change for _, change in listed]).columns]))
        if revision.losses:
            blocks.append(Paragraph("Some of what was given out before is no longer on offer."))
        if revision.joined and vocabulary.names_agents_in_public:
            blocks.append(Paragraph(f"New here: {in_prose(sorted(revision.joined, key=natural_key), None)}."))
        if revision.left and vocabulary.names_agents_in_public:
            blocks.append(Paragraph(f"No longer here: {in_prose(revision.left, None)}."))
        return Section("changes", "What has changed", blocks or [Paragraph("Nothing changes for those listed here.")])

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
        """Someone without a utility has none."""
        if agent not in self._solved.result.utilities:
            return ""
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
        news = joined(*sentences, self._loss(agent, self._revision))
        if news:
            return news
        side_effect = self._revision.side_effect(agent)
        if side_effect:
            return f"What {agent} gets does not change, but with what others get, {side_effect}."
        return f"What {agent} gets does not change."

    def _loss(self, agent: str, revision: RevisionWording) -> str:
        lost = revision.losses.get(agent)
        return f"{agent} loses what is no longer on offer: {in_prose(lost, None)}." if lost else ""


def _sentence_on(agent: str, change: Change) -> str:
    if change.what:
        return f"{change.what} changes from {change.before} to {change.after}."
    return f"{agent} had {change.before}, and now gets {change.after}."


def _table_of(changes: Sequence[Change]) -> Table:
    return table_of_rows([("What", "text"), ("Was", "text"), ("Is now", "text")], changes)
