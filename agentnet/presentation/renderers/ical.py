"""A calendar as an iCalendar file (RFC 5545)."""

from datetime import timedelta

import icalendar

from agentnet.presentation.document import Calendar


def calendar_bytes(calendar: Calendar) -> bytes:
    file = icalendar.Calendar()
    file.add("prodid", "-//agentnet//agentnet//EN")
    file.add("version", "2.0")
    file.add("method", "PUBLISH")
    file.add("x-wr-calname", icalendar.vText(calendar.name))
    for each in calendar.events:
        event = icalendar.Event()
        event.add("uid", each.uid)
        event.add("sequence", calendar.sequence)
        event.add("dtstamp", calendar.time)
        event.add("last-modified", calendar.time)
        event.add("dtstart", each.day)
        event.add("dtend", each.day + timedelta(days=1))
        event.add("summary", each.summary)
        event.add("status", "CANCELLED" if each.is_cancelled else "CONFIRMED")
        file.add_component(event)
    return bytes(file.to_ical())
