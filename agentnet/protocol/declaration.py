"""What a party tells the trustees of a secret run itself, so that they need not take the coordinator's word for it."""

from typing import Literal

from msgspec import Struct

from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Registration


class Provenance(Struct, frozen=True, array_like=True, gc=False):
    """Where a party got the value at which it holds a variable. Parties with equal origins hold equal values.

    source     The value is
    fallback   the `fallback`, which is public
    decision   what that `execution` of a secret run decided
    missed     the `fallback`, in the place of a decided value that the party has missed
    told       a last value on the coordinator's word, which only a party that allows more than secret runs takes
    """

    source: Literal["fallback", "decision", "missed", "told"]
    fallback: Value | None = None
    execution: str = ""


class Declaration(Struct, frozen=True, array_like=True, gc=False):
    """The party's `registration` is from before any variable was `held`, or any domain narrowed."""

    registration: Registration
    held: dict[str, Provenance]
