"""The words for each kind of problem. `Vocabulary` serves any problem, and each subclass reads one kind better.

| Kind | Is recognised by | An agent gets |
|---|---|---|
| `Power`, `Groups`, `Program` | the problem's `display` | kW; a group; its variable's value |
| `Choices` | that too, or one variable of words for each agent, and no others | one item of a list |
| `Roster` | variables by person and day | shifts |
| `Panel` | a variable of 0 or 1 for each agent, which is its utility | a seat, or none |
| `Selection` | variables of 0 or 1 that many agents want | the projects or candidates that it backed |
| `SeveralChoices` | the form that `import preferences --each` writes | a few items of a list |
| `Bundles` | variables that say who holds each thing | several things |
"""

from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies.base import Vocabulary
from agentnet.presentation.vocabularies.bundles import Bundles
from agentnet.presentation.vocabularies.choices import Choices
from agentnet.presentation.vocabularies.groups import Groups
from agentnet.presentation.vocabularies.panel import Panel
from agentnet.presentation.vocabularies.power import Power
from agentnet.presentation.vocabularies.program import Program
from agentnet.presentation.vocabularies.roster import Roster
from agentnet.presentation.vocabularies.selection import Selection
from agentnet.presentation.vocabularies.several_choices import SeveralChoices

__all__ = ["Vocabulary", "vocabulary_for"]

KINDS: tuple[type[Vocabulary], ...] = (
    Power,
    Groups,
    Program,
    Choices,
    Roster,
    Panel,
    Selection,
    SeveralChoices,
    Bundles,
)


def vocabulary_for(solved: Solved) -> Vocabulary:
    """That of the first kind which fits."""
    if solved.scopes:
        for kind in KINDS:
            vocabulary = kind(solved)
            if vocabulary.fits():
                return vocabulary
    return Vocabulary(solved)
