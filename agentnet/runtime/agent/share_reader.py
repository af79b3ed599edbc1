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
        last_read = self._last_read
        return last_read is not None and any(last_read.get(name) != value for name, value in setpoint.values.items())

    def read(self, share: Share, setpoint: Setpoint) -> Share:
        if not share.assignment and self.has_missed(setpoint):
            share = replace(share, assignment=dict(setpoint.values))
        if share.assignment:
            self._last_read = share.assignment
        return share
