"""The local search's tasks, and their reports."""

import numpy as np

from agentnet.protocol.messages import Message, Report, Task


class Sample(Message, Task):
    """Estimate each move from these positions, which are in the order of the agent's registration.

    First weigh each broken requirement more, by `presses`, or all alike again if the local search starts `afresh`.
    """

    positions: np.ndarray
    presses: int = 0
    afresh: bool = False


class Samples(Message, Report):
    """A `Estimates`, with no `moves` if the agent cannot give one."""

    utility: float
    broken: bool
    moves: list[np.ndarray]


class Check(Message, Task):
    """Give a `Verdict` on these positions, exactly."""

    positions: np.ndarray
