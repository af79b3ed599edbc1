"""What the user asks a run to do."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from agentnet.model.criteria import CRITERIA, LEXIMIN, Criterion
from agentnet.model.errors import InputError, brief, suggestion

MOST_REMEMBERED = 10_000  # rounds
IN_REAL_AMOUNTS = ("linear", "prices")  # the algorithms that solve linear programs, and so work within a tolerance

Variant = Literal["b", "gl", "glou", "glousv", "lvb", "lvgl", "lvglou", "lvglousv"]
TreeKind = Literal["narrow", "dfs"]
Disclosure = Literal["secret", "tables", "samples", "open"]  # each gives away more than the one before
Runtime = Literal["processes", "inline", "cycles", "dask"]

DEFAULT_MEMORY_LIMIT = "2GiB"
DEFAULT_GRACE = 60.0


class Earlier(NamedTuple):
    """A decision to stay near. Its `place` says when few changes are sought, beside fairness and the agents' aims."""

    assignment: Mapping[str, float | str]
    place: Literal["before_fairness", "before_aims", "after_aims"]


@dataclass(frozen=True)
class Options:
    criterion: Criterion = LEXIMIN
    algorithm: str = "auto"
    variant: Variant = "lvglousv"
    tree: TreeKind | None = None
    time_limit: float | None = None
    memory_limit: int = field(default_factory=lambda: parse_size(DEFAULT_MEMORY_LIMIT))
    disclose: Disclosure = "open"
    trustees: tuple[str, ...] = ()
    strict: bool = False
    draw: str | None = ""  # None keeps the order in which all is written, as the paper does
    after: Mapping[str, Sequence[float]] = field(default_factory=dict)  # each agent's earlier utilities
    remember: int = 0
    lottery: bool = False
    earlier: Earlier | None = None
    steady: bool = False  # whether a coordinator gives each round the last one's decision as the `earlier`

    def __post_init__(self) -> None:
        check_choice("disclosure level", self.disclose, Disclosure)
        check_choice("variant", self.variant, Variant)
        if len(self.trustees) > 3:
            raise InputError(f"a secret run has three trustees, not {len(self.trustees)}")
        if self.draw is not None and (not isinstance(self.draw, str) or not self.draw.isprintable()):
            raise InputError(f"a draw is a line of text, not {brief(self.draw)}")
        if self.lottery and not self.criterion.counts_everyone:
            raise InputError(
                f"a lottery makes expected utilities leximin-optimal, so it does not go with {self.criterion.name}"
            )
        if self.tree is not None:
            check_choice("tree", self.tree, TreeKind)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be a positive number of seconds, not {self.time_limit}")

    @property
    def order(self) -> str | None:
        """The draw that puts all in order. A lottery must not depend on the one that picks its ticket."""
        return "" if self.lottery else self.draw


def criterion_named(name: str) -> Criterion:
    """Raises `InputError` if there is none."""
    check_choice("criterion", name, CRITERIA)
    return CRITERIA[name]


def openness(level: Disclosure) -> int:
    return _OPENNESS[level]


_OPENNESS = {level: place for place, level in enumerate(get_args(Disclosure))}


def check_choice(option: str, value: str, choices: object) -> None:
    """`choices` is a Literal, or a table by name."""
    names = list(choices) if isinstance(choices, dict) else get_args(choices)
    if value not in names:
        hint = suggestion(str(value), names) or f"; choose from {', '.join(names)}"
        raise InputError(f"unknown {option} {brief(value)}{hint}")


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text such as 512MiB, 2G or 1.5GB."""
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?)\s*(?:([kmgt])(i?b?)|b?)", str(size).strip().lower())
    if match and float(match[1]) > 0:
        power = "kmgt".index(match[2]) + 1 if match[2] else 0
        return min(2**62, math.ceil(float(match[1]) * int((1000 if match[3] == "b" else 1024) ** power)))
    raise InputError(f"cannot read the memory limit {brief(size)}; write it like 512MiB or 4GiB")


def format_size(size: int) -> str:
    for power, unit in enumerate(("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")):
        if size < 1000 * 1024**power:
            return f"{size / 1024**power:.3g} {unit}"
    return f"{format_count(size)} bytes"


def format_count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 10^{math.log10(count):.0f}"
