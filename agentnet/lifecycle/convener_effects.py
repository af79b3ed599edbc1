"""What the `Convener` asks its runtime to do."""

from typing import NamedTuple

from agentnet.lifecycle.frames import Frame
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.seating import Seat
from agentnet.lifecycle.signs import Exit, Say
from agentnet.model.answers.result import Result
from agentnet.planning.shapes import Registration


class Tell(NamedTuple):
    seat: Seat
    frame: Frame


class Dismiss(NamedTuple):
    """Its links to other hosts are of no more use, nor that to the coordinator unless it `keeps_seat`."""

    seat: Seat
    keeps_seat: bool = False


class Pair(NamedTuple):
    """These two hosts need a link for their handovers, unless they have one."""

    applier: Seat
    keeper: Seat


class DropLinks:
    """All links between hosts are gone, so each pair that needs one must be introduced again."""


class Attempt(NamedTuple):
    """Give up the attempt under way, and begin this one, if it has agents. If it `resumes`, the time limit goes on.

    It need not say whose requirements clash if another attempt would follow in that case.
    """

    number: int
    agents: list[Registration]
    resumes: bool = False
    must_name_conflict: bool = True


class Save(NamedTuple):
    """If it is `awaited`, the next event must be `saved`."""

    record: Record
    awaited: bool = False


Effect = Tell | Dismiss | Pair | DropLinks | Attempt | Save | Result | Say | Exit
