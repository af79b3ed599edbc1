"""What a host publishes, and what it does with the messages that it is sent.

A retained setpoint must not outlive its decision. If the agent dies, the broker replaces it with the agent's last will,
the fallbacks. If the broker dies too, the message expires. A connection has only one will, so each `values` topic has a
connection of its own.
"""

import asyncio
import logging
import math
from collections.abc import Mapping
from typing import Any

import aiomqtt
import msgspec

from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import PLACES, plain
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.live_parts import LiveParts
from agentnet.runtime.agent.mqtt.connection import LONGEST_DELAY, RETAINED_SECONDS, Connection, Message, Will
from agentnet.runtime.agent.mqtt.discovery import Discovery
from agentnet.runtime.agent.mqtt.inbox import Inbox
from agentnet.runtime.agent.mqtt.settings import MqttSettings
from agentnet.runtime.agent.mqtt.topics import Topics

log = logging.getLogger("agentnet")

MOST_VALUE_CONNECTIONS = 16  # with more variables than this, no `values` topic has a will, and so none is retained
SPARE_DELAY = 1.1  # times a promise's length, so that a slightly longer one needs no new connection


class Bridge:
    """Connects a staying host and its parts to a broker, for as long as `run` goes on."""

    def __init__(self, settings: MqttSettings, host: Host, parts: LiveParts) -> None:
        self._broker = settings.broker
        self._host = host
        self._parts = parts
        self._topics = Topics(settings.prefix)
        self._inbox = Inbox(self._topics, host, parts)
        subscriptions = [self._topics.setpoint, self._topics.applied, self._topics.all_data]
        self._discovery = None
        if settings.discovery:
            self._discovery = Discovery(settings.discovery, self._topics, ", ".join(host.agents), RETAINED_SECONDS)
            subscriptions.append(self._discovery.own_topics)
        self._will_delays: dict[str, int] = {}  # for the variables that others have counted on
        self._main = Connection(self._broker, self._setpoint_will(), subscriptions, self._hear, self._note_trouble)
        self._value_connections: dict[str, tuple[Connection, asyncio.Task[None]]] = {}
        self._announced: dict[str, Value] = {}  # every variable that it has applied, with a value of its kind
        self._trouble: str | None = ""  # None while it is connected
        self._news = asyncio.Event()
        host.setpoint_listeners.append(self._news.set)
        host.reporters.append(self._status)
        parts.listeners.append(self._news.set)

    async def run(self) -> None:
        self._news.set()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._main.run())
            tasks.create_task(self._inbox.run())
            while True:
                await self._news.wait()
                self._news.clear()
                self._publish(tasks)

    def _status(self) -> dict[str, Any]:
        return {"broker_connected": self._trouble is None}

    def _note_trouble(self, cause: str | None) -> None:
        if cause == self._trouble:
            return
        self._trouble = cause
        if cause is None:
            text = f"connected to the broker at {self._broker}, under {self._topics.prefix}/"
            log.info("%s", text, extra={"event": "broker_connected"})
        else:
            text = f"no working connection to the broker at {self._broker}: {cause}; trying again"
            log.warning("%s", text, extra={"event": "broker_lost"})

    def _hear(self, message: aiomqtt.Message) -> None:
        if self._discovery and message.topic.matches(self._discovery.own_topics):
            if message.retain and message.payload:
                self._main.clear(message.topic.value)
        else:
            self._inbox.take(message)

    def _publish(self, tasks: asyncio.TaskGroup) -> None:
        """Tell each connection what the broker is to hold now."""
        setpoint = self._host.setpoint()
        end = self._host.member.handover.setpoints.end
        self._review_will_delays()
        values = {name: Message(_text_of(value), end) for name, value in setpoint.values.items()}
        messages = {self._topics.setpoint: Message(msgspec.json.encode(setpoint.to_dict()), end)}
        if len(values) > MOST_VALUE_CONNECTIONS:
            messages.update(
                {self._topics.value(name): each._replace(is_retained=False) for name, each in values.items()}
            )
            values = {}
        self._main.keep(messages | self._descriptions(setpoint), self._setpoint_will())
        self._keep_values(values, tasks)

    def _keep_values(self, values: Mapping[str, Message], tasks: asyncio.TaskGroup) -> None:
        for name in self._value_connections.keys() - values.keys():
            _, task = self._value_connections.pop(name)
            task.cancel()  # which publishes its will
        for name, message in values.items():
            will = self._value_will(name)
            if name not in self._value_connections:
                connection = Connection(self._broker, will)
                self._value_connections[name] = connection, tasks.create_task(connection.run())
            connection, _ = self._value_connections[name]
            connection.keep({will.topic: message}, will)

    def _descriptions(self, setpoint: Setpoint) -> dict[str, Message]:
        """The messages about the part: its numbers in force, the last rejection, and the announcements."""
        numbers = self._parts.numbers()
        payloads = {self._topics.state(name): _text_of(number) for name, number in numbers.items()}
        payloads[self._topics.rejected] = (self._host.member.publisher.rejected or "").encode(errors="replace")
        if self._discovery:
            mentioned: set[str] = set()
            for each in self._parts.in_force:
                mentioned.update(each.part.domains)
            self._announced = {name: value for name, value in self._announced.items() if name in mentioned}
            self._announced = {**setpoint.values, **self._announced}
            payloads.update(self._discovery.announcements(self._announced, numbers))
        return {topic: Message(payload) for topic, payload in payloads.items()}

    def _review_will_delays(self) -> None:
        """A battery that others count on must not fall back before its promise ends, so its will waits that long."""
        for name, until in self._host.member.handover.applier.promises.items():
            seconds = until - clock.now()
            if seconds > self._will_delays.get(name, 0):
                self._will_delays[name] = math.ceil(min(SPARE_DELAY * seconds, LONGEST_DELAY))

    def _setpoint_will(self) -> Will:
        """The fallback setpoint. Its serial is 0, since a will is made long before it is sent."""
        fallbacks = self._host.member.handover.applier.applied_fallbacks()
        setpoint = Setpoint(serial=0, values=fallbacks, source="fallback", round=0)
        delay = max(self._will_delays.values(), default=0)
        return Will(self._topics.setpoint, msgspec.json.encode(setpoint.to_dict()), delay)

    def _value_will(self, name: str) -> Will:
        """The variable's fallback or, if it has none, the empty payload that clears a topic."""
        fallback = self._host.member.handover.applier.fallbacks.get(name, "")
        return Will(self._topics.value(name), _text_of(fallback), self._will_delays.get(name, 0))


def _text_of(value: Value) -> bytes:
    """Real amounts are rounded, or equipment that cuts decimals off would take a solver's 5.999999999999 for 5."""
    if isinstance(value, float):
        value = plain(round(value, PLACES))
    return str(value).encode()
