"""Dates. To the rest of the package a date is a text like 2027-02-01, and such texts sort as their dates do."""

import datetime
import re

from agentnet.model.errors import InputError, LimitError, brief

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MOST_DAYS = 10_000  # in one range. More than these 27 years is a slip in typing a year.

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
LOCAL_DATE = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
"""As spreadsheets save a date, with the day or the month first. Its groups are a number, a mark, a number, the year."""


def is_any_date(value: object) -> bool:
    """Whether it is meant as a date, in our form or a local one."""
    return isinstance(value, str) and bool(_ISO.fullmatch(value) or LOCAL_DATE.fullmatch(value))


def date_of(value: object) -> datetime.date:
    """The date that a text stands for. Raises `InputError` for any other value."""
    if not _ISO.fullmatch(str(value)):
        advice = ""
        if LOCAL_DATE.fullmatch(str(value)):
            advice = "; if it comes from a sheet, put `dates: day-first` or `dates: month-first` beside its `file`"
        raise InputError(f"{brief(value)} is not a date like 2027-02-01{advice}")
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"there is no such day as {value}") from None


def weekday_of(value: object) -> str:
    """One of the `WEEKDAYS`."""
    return WEEKDAYS[date_of(value).weekday()]


def dates_from(first: object, last: object) -> list[str]:
    """Every day from the first to the last, both included."""
    start = date_of(first)
    count = (date_of(last) - start).days + 1
    if count < 1:
        raise InputError(f"the last day, {last}, is before the first, {first}")
    if count > MOST_DAYS:
        raise LimitError(f"from {first} to {last} there are {count:,} days, past the limit of {MOST_DAYS:,}")
    return [str(start + datetime.timedelta(days=offset)) for offset in range(count)]
