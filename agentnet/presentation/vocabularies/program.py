"""A model from an LP or MPS file, whose author thinks in its variables."""

from collections.abc import Collection

from agentnet.presentation.document import Cell
from agentnet.presentation.vocabularies.base import Vocabulary


class Program(Vocabulary):
    """Each agent's utility is one of the variables, and has its name."""

    is_told_by_variables = True

    def fits(self) -> bool:
        return self.solved.display.kind == "program"

    @property
    def covered(self) -> Collection[str]:
        return self.solved.scopes

    def gets(self, agent: str) -> Cell:
        return ""

    def outcome(self, agent: str) -> str:
        return f"{agent} comes to {self.utility_text(self.result.utilities[agent])}."
