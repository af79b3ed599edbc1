"""The names of an agent's topics."""

from typing import NamedTuple
from urllib.parse import quote, unquote

from agentnet.model.errors import InputError, brief


def level(name: str) -> str:
    """A name as one level of a topic. What is special there, or no printable character, is written as in a URL."""
    return "".join(map(_escaped, name))


def _escaped(character: str) -> str:
    if character in "/+#%" or not character.isprintable():
        return quote(character, safe="")
    return character


def checked_prefix(prefix: str, flag: str) -> str:
    """The start of a topic as a user gave it, without a slash at its end."""
    trimmed = prefix.rstrip("/")
    if not trimmed or trimmed.startswith("$") or not trimmed.isprintable() or not {"+", "#"}.isdisjoint(trimmed):
        raise InputError(f"{flag} takes the start of a topic, without +, # or a first $, and not {brief(prefix)}")
    return trimmed


class Topics(NamedTuple):
    prefix: str

    @property
    def setpoint(self) -> str:
        return f"{self.prefix}/setpoint"

    @property
    def applied(self) -> str:
        return f"{self.prefix}/applied"

    @property
    def rejected(self) -> str:
        return f"{self.prefix}/rejected"

    @property
    def all_data(self) -> str:
        """A filter for the topics of all entries of the data."""
        return f"{self.prefix}/data/+"

    def value(self, variable: str) -> str:
        return f"{self.prefix}/values/{level(variable)}"

    def data(self, entry: str) -> str:
        return f"{self.prefix}/data/{level(entry)}"

    def state(self, entry: str) -> str:
        """Where the entry's value in force is published. On its `data` topic that would count as a new reading."""
        return f"{self.prefix}/state/{level(entry)}"

    def entry_of(self, data_topic: str) -> str:
        return unquote(data_topic.rpartition("/")[2])
