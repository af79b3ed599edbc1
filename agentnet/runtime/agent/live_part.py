"""A running agent's part: the part as it was written, and the entries of its data that have been sent since."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from agentnet.formats.native.data_entries import checked_entry
from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.native.reading import relisted, with_data
from agentnet.formats.native.wording import without_numbers
from agentnet.formats.problems import errors_of
from agentnet.model.errors import InputError
from agentnet.model.problem import Part, Problem, writing_of
from agentnet.model.writing import Reading
from agentnet.runtime.agent.joining import Judged, judge_edit, part_in


class Sent(NamedTuple):
    """A value for an entry of the data, and the time on the host's clock at which it came."""

    value: Any
    time: float


@dataclass(frozen=True, eq=False)
class LivePart:
    """`problem` and `part` are the `written` problem with the values that were `sent`.

    A *reading* is an entry that the part lists under `readings`. One that is not among those sent has its safe value,
    since the age of the value that is written is unknown.

    `judged` is what an edit of the written problem is compared with. `source` is a digest of what the part's file held
    when this was taken, which is another part if this one `was_put`.
    """

    written: Problem
    judged: Judged
    sent: Mapping[str, Sent]
    problem: Problem
    part: Part
    source: str = ""
    was_put: bool = False

    @classmethod
    def as_written(cls, written: Problem, judged: Judged | None = None) -> "LivePart":
        """The part with the values that it states, also for its readings. A single decision goes by those."""
        return cls(written, judged or Judged.of(written), {}, written, part_in(written))

    @property
    def name(self) -> str:
        return self.part.name

    @property
    def data(self) -> Mapping[str, Any]:
        """The entries in force."""
        return writing_of(self.problem).data

    @property
    def readings(self) -> Mapping[str, Reading]:
        return writing_of(self.written).readings

    def lasting_entries(self) -> dict[str, Any]:
        """The values that were sent and that never expire."""
        return {name: each.value for name, each in self.sent.items() if name not in self.readings}

    def next_expiry(self) -> float:
        return min(map(self._expiry, self.sent), default=math.inf)

    def _expiry(self, name: str) -> float:
        if name not in self.readings:
            return math.inf
        return self.sent[name].time + self.readings[name].max_age

    def with_only(self, sent: Mapping[str, Sent]) -> "LivePart":
        """The written part with these values, and with the safe values of its other readings."""
        entries = {name: reading.safe for name, reading in self.readings.items()}
        entries.update({name: each.value for name, each in sent.items()})
        with errors_of(self.written):
            problem = with_data(self.written, entries)
            part = self.part if problem is self.problem else part_in(problem)
        return replace(self, sent=sent, problem=problem, part=part)

    def without_readings(self) -> "LivePart":
        """The part with the safe values of all its readings."""
        return self.with_only({name: each for name, each in self.sent.items() if name not in self.readings})

    def _check_safe_values(self) -> None:
        """Raise `InputError` if the part could not be read once its readings expire, when it is too late for that."""
        if not self.readings.keys().isdisjoint(self.sent):
            try:
                self.without_readings()
            except InputError as error:
                error.cause += ", once its readings have their safe values"
                raise

    def patched(self, entries: Mapping[str, Any], now: float, notes: Sequence[str]) -> "LivePart":
        """The part with these values too. Raises `InputError` for one that it would reject as an edit."""
        writing = writing_of(self.written)
        values = {name: checked_entry(name, value, writing) for name, value in entries.items()}
        sent = {**self.sent, **{name: Sent(value, now) for name, value in values.items()}}
        present = {name: self.data[name] for name in values}
        if values == present:
            return replace(self, sent=sent)
        after = self.with_only(sent)
        if not values.keys() <= self.readings.keys():
            after._check_safe_values()
        if without_numbers(values) != without_numbers(present):
            judge_edit(after.problem, Judged.of(self.problem), notes)
        return after

    def aged(self, now: float) -> "LivePart":
        """The part without the readings that have expired."""
        fresh = {name: each for name, each in self.sent.items() if now < self._expiry(name)}
        return self if len(fresh) == len(self.sent) else self.with_only(fresh)

    def in_place_of(self, before: "LivePart", now: float, keeps_lasting_entries: bool) -> "LivePart":
        """This newly written part, with the values that were sent for the entries that it writes as before.

        A reading that it writes with another value counts as sent now, since a meter may be writing the file.
        """
        data = writing_of(self.written).data
        data_before = writing_of(before.written).data
        sent = {}
        for name in data.keys() & data_before.keys():
            if data[name] != data_before[name]:
                if name in self.readings:
                    sent[name] = Sent(data[name], now)
            elif name in before.sent and (keeps_lasting_entries or name in self.readings):
                sent[name] = before.sent[name]
        after = self.with_only(sent)
        after._check_safe_values()
        return after

    def relisted(self, listed: PartiesByKeeper | None) -> "LivePart":
        """The same part, with the names that are now listed under its keepers."""
        with errors_of(self.written):
            written = relisted(self.written, listed or {})
        if written is self.written:
            return self
        return replace(self, written=written, judged=Judged.of(written)).with_only(self.sent)
