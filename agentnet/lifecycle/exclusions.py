"""The optional parties that a round leaves out, because their parts would make it fail.

There are three ways to find one: its own host reports a fault, its registration disagrees with another's, or a search
shows that the round has a decision only without it. Each round starts with all parties again.
"""

from collections.abc import Sequence
from typing import Generic

from agentnet.lifecycle.culprits import Trials, culprits
from agentnet.lifecycle.seating import S, Seating


class _Search(Generic[S]):
    """`left_out` are the hosts that the present attempt goes without. Once it `has_ended`, those are the culprits."""

    def __init__(self, suspects: Sequence[S], host_count: int, cause: str) -> None:
        self.cause = cause
        self.has_ended = False
        self._host_count = host_count
        self._trials: Trials[S, list[S]] = culprits(suspects)
        self.left_out = next(self._trials)

    def take_outcome(self, had_decision: bool) -> bool:
        """Go on to the next trial, and return whether that takes another attempt."""
        if self.has_ended:
            return False
        tried = self.left_out
        try:
            self.left_out = self._trials.send(had_decision)
            while len(self.left_out) == self._host_count:  # with nobody left, nothing can clash
                self.left_out = self._trials.send(True)
        except StopIteration as end:
            self.has_ended = True
            self.left_out = end.value if len(end.value) < self._host_count else []
        return not self.has_ended or set(self.left_out) != set(tried)


class Exclusions(Generic[S]):
    """The hosts that the present attempt goes without, each with the cause.

    The `faulty` are out for the whole round, and the `disagreeing` for one attempt. A search adds those of its trial.
    """

    def __init__(self, seating: Seating[S]) -> None:
        self._seating = seating
        self.faulty: dict[S, str] = {}
        self.disagreeing: dict[S, str] = {}
        self._search: _Search[S] | None = None
        self._editions: dict[S, int] = {}  # as the search began

    def by_seat(self) -> dict[S, str]:
        causes = dict.fromkeys(self._search.left_out, self._search.cause) if self._search else {}
        causes.update(self.disagreeing)
        causes.update(self.faulty)
        return {seat: cause for seat, cause in causes.items() if self._seating.holds(seat)}

    def by_agent(self) -> dict[str, str]:
        return dict(sorted((name, cause) for seat, cause in self.by_seat().items() for name in seat.agents))

    @property
    def has_searched(self) -> bool:
        return self._search is not None

    @property
    def is_outdated(self) -> bool:
        """Whether a host has come or has changed its part since the search began, so that its findings may not hold."""
        return self.has_searched and self._present_editions() != self._editions

    def _present_editions(self) -> dict[S, int]:
        return {seat: seat.edition for seat in self._seating.seats}

    def begin_search(self, suspects: Sequence[S], host_count: int, cause: str) -> None:
        """An attempt among so many hosts had no decision. The suspect that is likeliest to be at fault comes first."""
        self._search = _Search(suspects, host_count, cause)
        self._editions = self._present_editions()

    def take_outcome(self, had_decision: bool) -> bool:
        """Move any search on by an attempt's outcome, and return whether another attempt must follow."""
        return self._search is not None and self._search.take_outcome(had_decision)

    def cut_search_short(self) -> None:
        """The round ends without an outcome, so nothing is known against those whom its last attempt left out."""
        if self._search and not self._search.has_ended:
            self._search.cause = "the round was stopped while it tried whether there is a decision without it"

    def drop_search(self) -> None:
        self._search = None

    def clear(self) -> None:
        self.faulty.clear()
        self.disagreeing.clear()
        self.drop_search()
