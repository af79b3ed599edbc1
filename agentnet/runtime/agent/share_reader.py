"""What a program that polls for shares has seen, so that it misses no change of the setpoint."""

from collections.abc import Mapping
from dataclasses import replace

from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.answers.share import Share
from agentnet.model.values.domain import Value


class ShareReader:
    """A program that reads only the latest share, and keeps its values through a round that has no assignment.

    If it has missed a change, the share of such a round is given the values in force.
    """

    def __init__(self) -> None:
        self._last_read: Mapping[str, Value] | None = None

    def has_missed(self, setpoint: Setpoint) -> bool:
        """Whether the setpoint's values differ from those that the program read last."""
        last_read = self._last_read
        return last_read is not None and any(last_read.get(name) != value for name, value in setpoint.values.items())

    def read(self, share: Share, setpoint: Setpoint) -> Share:
        """The share to give the program, which then counts as read."""
        has_missed = self.has_missed(setpoint)
        if has_missed and not share.assignment:
            share = replace(share, assignment=dict(setpoint.values))
        if share.assignment:
            self._last_read = share.assignment
        return share


class ManyReaders(ShareReader):
    """Any number of such programs, which cannot be told apart, as those that poll a route cannot.

    That one has read a change does not show that the others have. So once values have changed, they count as missed.
    """

    def __init__(self) -> None:
        super().__init__()
        self._has_changed = False

    def has_missed(self, setpoint: Setpoint) -> bool:
        self._has_changed |= super().has_missed(setpoint)
        return self._has_changed
