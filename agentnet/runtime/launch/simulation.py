"""The settings of the paper's simulator."""

from dataclasses import dataclass
from typing import TextIO


@dataclass(frozen=True)
class Simulation:
    """A message is up to `delay` cycles late, but never overtakes another on its own link."""

    delay: int = 0
    seed: int = 0
    trace: TextIO | None = None
    most_cycles: int | None = None
    counts_bytes: bool = True  # which takes about as long as the search itself
    counts_vectors: bool = True


ORDERLY = Simulation()
