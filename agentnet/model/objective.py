"""Whether agents' terms are utilities or costs. Algorithms only ever maximise, so a cost reaches them negated."""

from typing import Literal

Objective = Literal["max", "min"]


def sign_of(objective: str) -> int:
    """The factor that turns a value as it is written into one for which higher is better, and back."""
    return 1 if objective == "max" else -1
