"""The passes of `prices`, in their order. All are between the coordinator and one party.

A *shared column* is a shared variable's amount or position, or the truth of one of its listed values. A *port* is a
shared column, or a plain sum of several. A *proposal* is a value for each of a party's ports, and last its standing.

Numbers are floats, or in an exact run fractions. Those travel in arrays as `packed` makes them.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from agentnet.protocol.messages import Message, Report, Task

Numbers = NDArray[Any]
"""Floats, or objects that are integers and fractions."""


def number_type(is_exact: bool) -> type:
    """The type of an array of `Numbers`."""
    return object if is_exact else float


def packed(numbers: Numbers) -> np.ndarray:
    """The numbers as they travel. Fractions get a last axis, for the numerator and the denominator."""
    if numbers.dtype != object:
        return numbers
    pairs = [number.as_integer_ratio() for number in numbers.ravel().tolist()]
    return np.array(pairs, object).reshape(*numbers.shape, 2)


def unpacked(array: np.ndarray) -> Numbers:
    """The inverse of `packed`."""
    if array.dtype != object:
        return array
    fractions = [Fraction(numerator, denominator) for numerator, denominator in array.reshape(-1, 2).tolist()]
    return np.array(fractions, object).reshape(array.shape[:-1])


class Declare(Message, Task):
    """Asks for a party's limits and ports. Its shared columns are numbered through `own` and then `foreign`.

    Both are its shared variables: those that are its own rather than another party's, and the others. `seed` is for
    the random prices that it tries first.
    """

    own: list[str]
    foreign: list[str]
    is_exact: bool
    seed: int


class LinearLimits(Struct, array_like=True, gc=False):
    """Weighted sums of shared columns, each of which is at least a number or equal to it. Entries are sorted by row."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    least: np.ndarray
    is_equation: list[bool]


class Declared(Message, Report):
    """Only a keeper has `limits`, and only a proposer `ports`. Each port lists the shared columns that it adds up.

    For a shared amount whose range is far wider than its requirements allow, `sizes` has a power of ten that it stays
    below, by its column.
    """

    limits: LinearLimits | None
    ports: list[list[int]] | None
    has_listed_variables: bool
    sizes: dict[int, float] = {}


class Restrict(Message, Task):
    """Asks a proposer for its first proposals. From now on, all must be of plans within these restrictions.

    `branches` are numbers that the party gave in a `Rounding`. The `floor` is a least standing, and `ranges` are what
    the keepers' limits leave of some very wide ones.
    """

    branches: list[int]
    floor: float | None
    ranges: dict[str, tuple[float, float]]


class Proposals(Message, Report):
    """The party's `numbers` for its new proposals, and a row of `values` for each.

    In answer to `Restrict`, the first is of its best plan, and there is none if it has no plan. It also says whether
    its numbers `suit_floats`. In answer to `Propose`, it says for each set of prices which proposal is `best`, or None
    if that does not beat the mark.
    """

    numbers: list[int]
    values: np.ndarray
    best: list[int | None] = []
    suit_floats: bool = True


class Propose(Message, Task):
    """A round of prices. Each row of `prices` values a proposal, and has a mark `to_beat` and a least standing.

    A row that has a noise is that of a *level*. If the level is right, every optimum has one of the party's best plans
    at those prices, so for the later rows it keeps to those. A price below the noise counts as none in that. Of all the
    levels of earlier rounds, the first `levels_kept` have been proven, and it keeps to those too.

    The coordinator has the party's proposals up to the number `first_unknown`. It loses those of a round that fails.
    """

    prices: np.ndarray
    to_beat: np.ndarray
    floors: list[float | None]
    noises: list[float | None]
    levels_kept: int
    first_unknown: int


class PartyMix(Struct, array_like=True, gc=False):
    """Some of a party's proposals, with shares that add up to 1."""

    numbers: list[int]
    shares: np.ndarray


class MakeWhole(Message, Task):
    """Asks a party with listed variables for the plan that is nearest to its mix and has a value for each of them."""

    mix: PartyMix


class Rounding(Message, Report):
    """Restrictions that lead to that plan. Only the party knows which variables they are about.

    Each is a *branch*, by its number. The `whole_branch` fixes all its listed variables, and is None if it found no
    plan. If the plan has the shared values and the standing of the mix, that is all. Otherwise the `needed_branch`
    fixes only those that stood in the way, and `halves` are the two sides of the first of them, the nearer side first.
    `standing` is the plan's.
    """

    whole_branch: int | None
    needed_branch: int | None = None
    halves: tuple[int, int] | None = None
    standing: float = 0.0


class Room(Struct, array_like=True, gc=False):
    """For each port, the values from `low` to `high` that break no limit, and the price of a unit outside them.

    A unit within them costs the share `thrift` of that price, so that a party leaves room for others.
    """

    low: np.ndarray
    high: np.ndarray
    price_below: np.ndarray
    price_above: np.ndarray
    thrift: float = 0.0


class Fit(Message, Task):
    """Asks for a plan with whole listed variables that reaches the target, and strays little from the room."""

    room: Room
    target: float | None


class Fitted(Message, Report):
    """The proposal of that plan, if the party has found one, and the branch that fixes its listed variables."""

    values: np.ndarray | None
    whole_branch: int | None = None


class Adopt(Message, Task):
    """The decision: the shared variables' positions, and for a proposer the mix that gives it all its other values."""

    positions: dict[str, int]
    mix: PartyMix | None
    keeps_all_digits: bool


class Adopted(Message, Report):
    """The party has checked the decision against its own terms, and has this standing under it."""

    standing: float | None


class Failed(Message, Report):
    """The answer to any task that floats had too few digits for."""


REPORTS: list[type[Message]] = [Declared, Proposals, Rounding, Fitted, Adopted, Failed]
