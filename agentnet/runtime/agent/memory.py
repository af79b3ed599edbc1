"""An agent's past utilities. They stay on its own disk, for `coordinator --remember`."""

import hashlib
import logging
import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Literal

import msgspec

from agentnet.formats.text.files import read_bytes
from agentnet.model.errors import InputError
from agentnet.runtime.agent import clock
from agentnet.runtime.trust.state_folder import state_folder, write_state

log = logging.getLogger("agentnet")

MEAN_DIGITS = 6  # that a mean over time keeps, so that standings stay short fractions


class _Past(msgspec.Struct, kw_only=True):
    """`latest` names the last decision, which may be told twice."""

    format: Literal["agentnet-past/1"] = "agentnet-past/1"
    agent: str
    coordinator: str
    latest: str = ""
    utilities: list[float] = []


class _FadingMean:
    """The mean over time of a utility that changes in steps. The longer ago a moment is, the less it counts.

    Time is counted in *turns*, each as long as a dwell. A moment so many `turns` ago counts 1/e as much as the present,
    so that the weight of the whole past approaches that number.
    """

    def __init__(self, now: float, past: Sequence[float], utility: float) -> None:
        self.utility = utility
        self._time = now
        self._weight = float(len(past))
        self._mean = fmean(past) if past else utility

    def advance(self, now: float, dwell: float, turns: int) -> None:
        """Count the time since the last call, at the present `utility`."""
        remaining = math.exp((self._time - now) / (dwell * turns))
        gained = turns * (1 - remaining)
        self._weight = min(self._weight, turns) * remaining + gained
        if gained > 0:
            self._mean += (self.utility - self._mean) * gained / self._weight
        self._time = now

    def as_past(self) -> list[float]:
        """As the utilities of so many rounds as it has weight."""
        return [float(f"{self._mean:.{MEAN_DIGITS}g}")] * max(1, round(self._weight))


class Memory:
    """The utilities of the last rounds or, for an agent with a `dwell`, of the last turns of that length.

    Rounds come as often as a meter's readings do, so a few of them would not reach back to the turn before. The disk is
    not touched until a coordinator asks it to remember.
    """

    def __init__(self, agent: str, coordinator: str) -> None:
        self.dwell = 0.0
        self._empty = _Past(agent=agent, coordinator=coordinator)
        self._over_time: _FadingMean | None = None
        self._saved_at = -math.inf

    def _path(self) -> Path:
        return state_folder() / "past" / f"{hashlib.sha256(msgspec.json.encode(self._empty)).hexdigest()[:32]}.json"

    @cached_property
    def _past(self) -> _Past:
        try:
            if self._path().exists():
                return msgspec.json.decode(read_bytes(self._path()), type=_Past)
        except (OSError, RuntimeError, InputError, msgspec.DecodeError) as error:
            log.warning("agent %r has lost its past: %s", self._empty.agent, error, extra={"event": "unsaved"})
        return msgspec.structs.replace(self._empty, utilities=[])

    def last(self, rounds: int) -> Sequence[float]:
        if not self.dwell or self._over_time is None:
            return self._past.utilities[-rounds:]
        self._over_time.advance(clock.now(), self.dwell, rounds)
        return self._over_time.as_past()

    def add(self, utility: float, decision: str, rounds: int) -> None:
        """Note the utility of a decision, and keep no more than so many rounds or turns."""
        past = self._past
        if past.latest == decision:
            return
        past.latest = decision
        before = past.utilities
        if self.dwell:
            self._add_over_time(utility, rounds)
        else:
            self._over_time = None
            past.utilities = [*before, utility][-rounds:]
        if past.utilities != before:
            self._save()

    def _add_over_time(self, utility: float, turns: int) -> None:
        """The mean changes with every round, so it goes to the disk only once in a turn."""
        now = clock.now()
        if self._over_time is None:
            self._over_time = _FadingMean(now, self._past.utilities[-turns:], utility)
        self._over_time.advance(now, self.dwell, turns)
        self._over_time.utility = utility
        if now >= self._saved_at + self.dwell:
            self._past.utilities = self._over_time.as_past()

    def _save(self) -> None:
        self._saved_at = clock.now()
        try:
            write_state(self._path(), msgspec.json.encode(self._past))
        except (OSError, RuntimeError, InputError) as error:
            text = f"agent {self._past.agent!r} cannot keep its past for a restart: {error}"
            log.warning("%s", text, extra={"event": "unsaved"})
