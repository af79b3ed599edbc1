"""Numbering and dating an applier's setpoints."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from agentnet.handover.applier import Applier
from agentnet.model.answers.result import timestamp
from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.values.domain import Value


class _Content(NamedTuple):
    """A setpoint without its serial. Its times are on the party's own clock, which is never set."""

    values: Mapping[str, Value]
    is_decided: bool
    round: int
    end: float
    promises: Mapping[str, float]


class Setpoints:
    """Makes the `latest` setpoint. `date_of` turns a time of the party's own clock into seconds since 1970."""

    def __init__(self, applier: Applier, first_serial: int, date_of: Callable[[float], float]) -> None:
        self._applier = applier
        self._date_of = date_of
        self._content = self._next_content(0, is_shedding=False)
        self.latest = self._setpoint(first_serial)

    @property
    def end(self) -> float:
        """When the latest setpoint runs out, on the party's own clock."""
        return self._content.end

    def review(self, is_shedding: bool) -> None:
        """Make a new setpoint if anything in it has changed. A keeper that sheds load has no decision in force."""
        content = self._next_content(self._content.round, is_shedding)
        if content != self._content:
            self._content = content
            self.latest = self._setpoint(self.latest.serial + 1)
            self._applier.equipment.note_ends(self.latest.serial, content.end, content.promises)

    def _next_content(self, last_round: int, is_shedding: bool) -> _Content:
        applier = self._applier
        followed = None if is_shedding else applier.followed
        is_complete = followed is not None and not applier.pending()
        is_decided = is_complete or bool(applier.off_fallback())
        number = last_round
        if followed is not None and (is_complete or applier.has_moved_for_decision):
            number = followed.round
        end = applier.end() if is_decided else math.inf
        return _Content(applier.values, is_decided, number, end, dict(applier.promises))

    def _setpoint(self, serial: int) -> Setpoint:
        content = self._content
        return Setpoint(
            serial=serial,
            values=dict(content.values),
            source="decision" if content.is_decided else "fallback",
            round=content.round,
            valid_until=self.date(content.end) if math.isfinite(content.end) else None,
            kept_until={name: self.date(end) for name, end in content.promises.items() if math.isfinite(end)},
        )

    def date(self, time: float) -> str:
        return timestamp(self._date_of(time))
