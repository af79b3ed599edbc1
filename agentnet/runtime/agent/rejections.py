"""Why a host's latest edits were not taken."""

from collections.abc import Collection

WHOLE_PART: frozenset[str] = frozenset()


class Rejections:
    """Each cause stands until the same thing is sent again, so that a meter's readings hide none.

    An edit is known by the entries of the data that it names, and a new part by naming none.
    """

    def __init__(self) -> None:
        self._causes: dict[frozenset[str], str] = {}

    @property
    def latest(self) -> str | None:
        return next(reversed(self._causes.values()), None)

    def add(self, entries: Collection[str], cause: str) -> None:
        self.clear(entries)
        self._causes[frozenset(entries)] = cause

    def clear(self, entries: Collection[str]) -> None:
        """Drop the causes for earlier edits of any of these entries or, if there are none, of the whole part."""
        self._causes = {edit: cause for edit, cause in self._causes.items() if not overlap(edit, entries)}

    def clear_misspelt(self, known: Collection[str]) -> None:
        """Drop the causes for entries that the data does not have, since those will never be taken."""
        self._causes = {edit: cause for edit, cause in self._causes.items() if edit.issubset(known)}


def overlap(edit: frozenset[str], entries: Collection[str]) -> bool:
    """Whether an edit of those entries takes the place of that one."""
    return not edit.isdisjoint(entries) if entries else edit == WHOLE_PART
