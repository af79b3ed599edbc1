"""Where a piece of a compiled part comes from."""

from typing import Generic, Literal, NamedTuple, TypeVar

from agentnet.model.errors import KeyPath

Content = TypeVar("Content", covariant=True)
Key = Literal["utility", "require"]


class Origin(NamedTuple):
    """An agent's term, by its key and its number there, and the number of a clause within that term.

    A handover tells the `side`s of one clause apart, as the two bounds of `0 <= net <= 32`.

    It holds none of the term's numbers, so it stays the same when a part is edited. The problem's `Writing` knows the
    line and the indices that it stands for.
    """

    agent: str
    key: Key
    term: int
    clause: int = 0
    side: int = 0

    @property
    def path(self) -> KeyPath:
        """The term's place in a problem, as errors have it."""
        return ("agents", self.agent, self.key, self.term)


class Piece(NamedTuple, Generic[Content]):
    origin: Origin
    content: Content
