"""Where Python answers at once a question that was meant for the solver, as in `x in {'a', 'b'}` or `data.get(x, 0)`.

A set or a dict only hashes a variable, and finds it missing. Variables do serve as keys, though. So a lookup is a slip
only if none of the variables that it looks up is ever hashed for any other purpose.
"""

import dis
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FrameType

from agentnet.model.mistakes.kinds import Mistake, Site


class Slips:
    def __init__(self) -> None:
        self._keys: set[str] = set()
        self._lookups: dict[Site, dict[str, None]] = {}
        self._comparisons: dict[Site, str] = {}

    def hashed(self, variable: str, frame: FrameType) -> None:
        if frame.f_lasti in _lookups_in(frame.f_code):
            self._lookups.setdefault((frame.f_code.co_filename, frame.f_lineno), {})[variable] = None
        else:
            self._keys.add(variable)

    def compared(self, variables: str, other: object, frame: FrameType) -> None:
        if isinstance(other, str | int | float):
            self._comparisons.setdefault((frame.f_code.co_filename, frame.f_lineno), variables)

    def mistakes(self) -> Iterator[Mistake]:
        for site, names in self._lookups.items():
            if self._keys.isdisjoint(names):
                cause = f"{next(iter(names))} has no value yet, so Python never finds it in a set or a dict"
                yield Mistake("unknown-value", f"{cause}; write any_of(x == v for v in ...), or use lookup", site=site)
        for site, variables in self._comparisons.items():
            cause = f"{variables} is several variables, which Python compares as one list"
            yield Mistake("unknown-value", f"{cause}; write all_of(each != ... for each in ...)", site=site)


@lru_cache(maxsize=256)
def _lookups_in(code: CodeType) -> set[int]:
    """The offsets of each `in`, and of each call of a `get`. A call starts in the text where its method does."""
    offsets, methods = set(), {}
    for step in dis.get_instructions(code):
        start = step.positions and (step.positions.lineno, step.positions.col_offset)
        if step.opname in ("LOAD_METHOD", "LOAD_ATTR"):
            methods[start] = step.argval
        elif step.opname == "CONTAINS_OP" or (step.opname in ("PRECALL", "CALL") and methods.get(start) == "get"):
            offsets.add(step.offset)
    return offsets
