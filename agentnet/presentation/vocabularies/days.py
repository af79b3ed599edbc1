"""Keys that stand for days, and the weeks that they fall into."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from agentnet.model.errors import InputError
from agentnet.model.language.dates import date_of
from agentnet.presentation.families import is_number

# Not those of the `calendar` module, which follow the machine's locale, while all other words are English.
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


class Day(NamedTuple):
    """Its `heading` stands over a column of a week, and its `name` in a sentence."""

    key: str
    heading: str
    name: str
    week: str
    date: datetime.date | None = None


def dated_days(keys: Sequence[str]) -> list[Day]:
    """In their order, if all keys are dates like 2027-02-01. Otherwise none."""
    with suppress(InputError, OverflowError):
        return [_day_at(key, date_of(key)) for key in sorted(keys)]
    return []


def _day_at(key: str, day: datetime.date) -> Day:
    heading = f"{WEEKDAYS[day.weekday()][:3]} {day.day}"
    monday = day - datetime.timedelta(days=day.weekday())
    week = f"Week of {monday.day} {MONTHS[monday.month - 1]} {monday.year}"
    return Day(key, heading, f"{heading} {MONTHS[day.month - 1][:3]}", week, day)


def named_days(keys: Sequence[str]) -> list[Day]:
    """If all keys begin with a weekday, as "Mon" and "Tuesday 2" do. A week ends where a past weekday returns."""
    days = []
    week = 1
    seen: list[str] = []
    for key in keys:
        word = re.split(r"[^a-z]", key.casefold())[0]
        if len(word) < 3 or not any(weekday.casefold().startswith(word) for weekday in WEEKDAYS):
            return []
        if word[:3] in seen and word[:3] != seen[-1]:  # "Mon am" and "Mon pm" are of one week
            week += 1
            seen.clear()
        seen.append(word[:3])
        days.append(Day(key, key, key, f"Week {week}"))
    return days


def numbered_days(keys: Sequence[str]) -> list[Day]:
    """If all keys are whole numbers. Weeks are counted from the first."""
    if not all(map(is_number, keys)):
        return []
    ordered = sorted(keys, key=int)
    first = int(ordered[0])
    return [Day(key, key, f"day {key}", f"Week {(int(key) - first) // 7 + 1}") for key in ordered]


def weeks_of(days: Sequence[Day]) -> dict[str, list[Day]]:
    return {week: list(own) for week, own in groupby(days, lambda day: day.week)}
