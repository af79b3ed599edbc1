"""The tasks of cost shifting, and their reports."""

from typing import ClassVar

import numpy as np

from agentnet.protocol.messages import Message, NodeMessage, Report, Task


class Weigh(Message, Task):
    """Say how large and how fine these terms' values are."""

    terms: list[int]


class Weight(Message, Report):
    """`largest` adds up each term's largest size. No value has more decimal `places`."""

    largest: float
    places: int


class Pool(Message, Task):
    """Each node's term goes to its parent's, which has the same variables. Afterwards, quote for these `terms`."""

    terms: list[int]
    places: int


class Handover(Message, NodeMessage):
    """With the variables in the order of their names."""

    kind: ClassVar[str] = "UTIL"

    table: np.ndarray


class Quote(Message, Task):
    """For each term, variable and value in turn there is a price to add to the term. With `keep`, the term stays so."""

    prices: np.ndarray
    keep: bool = False


class Quoted(Message, Report):
    """In the same order, the term's best with its prices, given that value."""

    bests: np.ndarray
