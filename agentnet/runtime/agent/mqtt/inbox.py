"""The messages that a host is sent: entries of its data, confirmations, and its own setpoints coming back."""

import asyncio
import logging
import re
from contextlib import suppress
from typing import Any

import aiomqtt
import msgspec

from agentnet.model.errors import AgentnetError, InputError, brief
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.live_parts import LiveParts
from agentnet.runtime.agent.mqtt.topics import Topics
from agentnet.runtime.agent.setpoint_routes import HOW_TO_CONFIRM, WithSerial

log = logging.getLogger("agentnet")

MOST_WAITING_ENTRIES = 1000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)  # wider than JSON's: meters write +012.50
_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)  # what decoding a payload as JSON may raise


class Inbox:
    """Passes the broker's messages to the host and its parts.

    Of the values that come for an entry while it is at work on another, it takes only the last.
    """

    def __init__(self, topics: Topics, host: Host, parts: LiveParts) -> None:
        self._topics = topics
        self._host = host
        self._parts = parts
        self._waiting: dict[str, bytes] = {}
        self._news = asyncio.Event()
        self._complaints: dict[str, str] = {}  # the last for each topic, since a meter repeats its mistakes

    def take(self, message: aiomqtt.Message) -> None:
        """Act on a message, or have `run` do so."""
        is_old = message.retain  # it was published before this connection was made, perhaps long before
        topic = message.topic.value
        payload = message.payload
        if not payload:  # somebody has cleared the topic
            return
        if topic == self._topics.setpoint:
            if not is_old:
                self._note_published(payload)
        elif topic == self._topics.applied:
            if not is_old:
                self._confirm(payload)
        else:
            entry = self._topics.entry_of(topic)
            has_unknown_age = is_old and self._parts.is_reading(entry)
            if not has_unknown_age and len(self._waiting) < MOST_WAITING_ENTRIES:
                self._waiting[entry] = payload
                self._news.set()

    def _note_published(self, payload: bytes) -> None:
        """The broker has passed a setpoint on. Its acknowledgement would not show that, as when it denies access."""
        with suppress(*_UNREADABLE):
            self._host.note_published(msgspec.json.decode(payload, type=WithSerial).serial)

    def _confirm(self, payload: bytes) -> None:
        try:
            given = msgspec.json.decode(payload, type=WithSerial | int)
            self._host.confirm(given if isinstance(given, int) else given.serial)
        except _UNREADABLE as error:
            self._complain(self._topics.applied, f"{HOW_TO_CONFIRM}: {error}")
        except AgentnetError as error:
            self._complain(self._topics.applied, str(error))
        else:
            self._complaints.pop(self._topics.applied, None)

    async def run(self) -> None:
        """Give the parts the entries that come, for ever. Each is taken or rejected by itself."""
        while True:
            await self._news.wait()
            self._news.clear()
            while self._waiting:
                entry = next(iter(self._waiting))
                await self._patch(entry, self._waiting.pop(entry))

    async def _patch(self, entry: str, payload: bytes) -> None:
        topic = self._topics.data(entry)
        is_text = isinstance(self._parts.data().get(entry), str)
        try:
            await self._parts.patch({entry: _value_in(payload, is_text)})
        except InputError as error:
            self._complain(topic, f"{error}; keeping the last good value")
        else:
            self._complaints.pop(topic, None)

    def _complain(self, topic: str, cause: str) -> None:
        if self._complaints.get(topic) != cause:
            log.error("the message on %s: %s", brief(topic, 200), cause, extra={"event": "message_rejected"})
        if len(self._complaints) > MOST_WAITING_ENTRIES:
            self._complaints.clear()
        self._complaints[topic] = cause


def _value_in(payload: bytes, is_text: bool) -> Any:
    """A payload as a number or as JSON. Anything else is text, which an entry of another kind will reject."""
    text = payload.decode("utf-8-sig", errors="replace").strip()
    if not is_text and _NUMBER.fullmatch(text):
        return float(text)
    try:
        value = msgspec.json.decode(text)
    except _UNREADABLE:
        return text
    return text if is_text and not isinstance(value, str) else value
