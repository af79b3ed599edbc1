"""The section on what a revision changes, for the organiser."""

from agentnet.presentation.document import Block, Paragraph, Section, Style, table_of_rows
from agentnet.presentation.sentences.revisions import RevisionWording
from agentnet.presentation.vocabularies import Vocabulary

LONGEST_INLINE = 40  # characters of a requirement. A longer one goes below the table


def changes_section(vocabulary: Vocabulary, most_footnoted: int | None = None) -> Section:
    """Where only the first rows will be shown, `most_footnoted` says how many."""
    wording = RevisionWording(vocabulary)
    footnotes: dict[str, int] = {}
    rows = []
    for number, move in enumerate(wording.moves()):
        why = move.reason()
        if len(move.requirement) > LONGEST_INLINE and (most_footnoted is None or number < most_footnoted):
            why = f"{move.why} ({footnotes.setdefault(move.requirement, len(footnotes) + 1)})"
        rows.append((move.who, move.what, move.before, move.after, why))

    blocks: list[Block] = [Paragraph(sentence) for sentence in wording.turnover()]
    blocks.append(Paragraph(wording.summary(), "strong"))
    if rows:
        headings: list[tuple[str, Style]] = [("Who", "name"), ("What", "text"), ("From", "text"), ("To", "text")]
        blocks.append(table_of_rows([*headings, ("Why", "sentences")], rows))
    blocks += [Paragraph(f"({number}) {requirement}") for requirement, number in footnotes.items()]
    blocks.append(Paragraph(wording.afresh()))
    return Section("changes", "What changes", blocks)
