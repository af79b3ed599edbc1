"""A roster's duties as the events of a calendar.

A calendar program takes an event for a newer version of another if it has the same identifier and a higher sequence
number. So an identifier goes by the person, the date and the decision that was first published, and not
by the shift.
"""

import hashlib
import json
from datetime import UTC, datetime
from functools import cached_property

from agentnet.model.answers.result import origin_of, revision_number
from agentnet.presentation.addresses import Addresses
from agentnet.presentation.document import Calendar, Event
from agentnet.presentation.vocabularies.base import Duty, Vocabulary

EPOCH = datetime(2025, 1, 1, tzinfo=UTC)  # seconds since then fit a sequence number's 31 bits until 2093


class Calendars:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._solved = vocabulary.solved
        self._duties = vocabulary.duties()
        self._origin = origin_of(vocabulary.result)
        self._addresses = Addresses(dict.fromkeys(duty.person for duty in self._duties))

    def of(self, person: str) -> Calendar:
        title = self._solved.problem.name
        events = [
            self._event(duty, f"{duty.shift} ({title})" if title else duty.shift, "own")
            for duty in self._by_person.get(person, ())
        ]
        return self._calendar(events)

    def of_everyone(self) -> Calendar:
        """Its events have identifiers of their own, so whoever keeps a personal calendar too loses nothing."""
        summaries = [self._addresses.hidden_in(f"{duty.person}: {duty.shift}") for duty in self._duties]
        return self._calendar([self._event(duty, summary, "all") for duty, summary in zip(self._duties, summaries)])

    @cached_property
    def _by_person(self) -> dict[str, list[Duty]]:
        duties: dict[str, list[Duty]] = {}
        for duty in self._duties:
            duties.setdefault(duty.person, []).append(duty)
        return duties

    def _event(self, duty: Duty, summary: str, audience: str) -> Event:
        identity = json.dumps([self._origin, audience, duty.person, duty.day.isoformat()])
        uid = f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}@agentnet"
        # Some programs keep showing a cancelled event, so its words must say so too.
        return Event(uid, duty.day, f"Cancelled: {summary}" if duty.is_cancelled else summary, duty.is_cancelled)

    def _calendar(self, events: list[Event]) -> Calendar:
        """The sequence goes by the decision's time, so that to solve afresh also replaces what was published."""
        result = self._solved.result
        decided = self._solved.time or EPOCH
        seconds = max(0, int((decided - EPOCH).total_seconds()))
        return Calendar(self._solved.title, events, decided, seconds + revision_number(result))
