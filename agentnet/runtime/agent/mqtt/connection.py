"""One connection to a broker. It keeps some topics as its owner wants them, has a last will, and connects again."""

import asyncio
import hashlib
import logging
import math
import socket
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from agentnet.runtime.agent import clock
from agentnet.runtime.agent.mqtt.settings import Broker

KEEPALIVE_SECONDS = 4  # the broker sends the will of a client that is silent for one and a half times as long
ANSWER_SECONDS = 5.0  # that the broker is given for each step
FAREWELL_SECONDS = 1.0
FIRST_PAUSE_SECONDS = 0.1
LONGEST_PAUSE_SECONDS = 2.0
REPEAT_SECONDS = 5.0  # after which a message that expires is published again
RETAINED_SECONDS = 15  # for which the broker keeps such a message, at most
LONGEST_DELAY = 2**32 - 1  # seconds, in MQTT

# The libraries' own log would only repeat what the errors that they raise say.
_LIBRARY_LOG = logging.Logger("agentnet.mqtt")
_LIBRARY_LOG.addHandler(logging.NullHandler())


class Message(NamedTuple):
    """A message with an `end`, on the host's clock, expires by then or after `RETAINED_SECONDS`."""

    payload: bytes
    end: float | None = None
    is_retained: bool = True


class Will(NamedTuple):
    """The broker retains this payload once the connection has been lost for `delay` seconds."""

    topic: str
    payload: bytes
    delay: int = 0


class _Client(aiomqtt.Client):
    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As aiomqtt's own, which watches the socket a moment later even if that has been closed meanwhile."""

        def write() -> None:
            try:
                client.loop_write()
            except OSError as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)


class Connection:
    """It publishes nothing until it has been told what it should `keep`.

    `on_message` is given all that comes under its `subscriptions`. `on_trouble` is given the cause whenever the
    connection fails or is lost, and None whenever it works: once a message comes back on the topic of its will.
    """

    def __init__(
        self,
        broker: Broker,
        will: Will,
        subscriptions: Sequence[str] = (),
        on_message: Callable[[aiomqtt.Message], None] = lambda message: None,
        on_trouble: Callable[[str | None], None] = lambda cause: None,
    ) -> None:
        self._broker = broker
        self._will = will
        self._subscriptions = subscriptions
        self._on_message = on_message
        self._on_trouble = on_trouble
        self._wanted: Mapping[str, Message] = {}
        self._published: dict[str, Message] = {}
        self._news = asyncio.Event()
        self._pause = FIRST_PAUSE_SECONDS
        self._connected_at = -math.inf
        self._last_echo = -math.inf

    def keep(self, messages: Mapping[str, Message], will: Will) -> None:
        """Have the broker hold these messages, by topic, and no longer those that it was to hold before."""
        self._wanted = messages
        self._will = will
        self._news.set()

    def clear(self, topic: str) -> None:
        """Have the broker drop a retained message that is not wanted, as one from before a restart may not be."""
        if topic not in self._wanted:
            self._published[topic] = Message(b"")
            self._news.set()

    async def run(self) -> None:
        """Stay connected until this is cancelled."""
        short_connections = 0  # in a row
        while True:
            self._connected_at = -math.inf
            try:
                await self._connect_and_serve()
            except aiomqtt.MqttError as error:
                was_short = clock.now() < self._connected_at + REPEAT_SECONDS
                short_connections = short_connections + 1 if was_short else 0
                if short_connections > 1:
                    self._on_trouble("it keeps ending the connection, as it does if two agents have one prefix")
                else:
                    self._on_trouble(str(error.__cause__ or error))
                await asyncio.sleep(self._pause)
                self._pause = min(2 * self._pause, LONGEST_PAUSE_SECONDS)

    async def _connect_and_serve(self) -> None:
        """Serve one connection. It returns once the will has changed, which only a new connection can tell."""
        will = self._will
        task = asyncio.current_task()
        try:
            async with self._client(will) as client:
                try:
                    await self._serve(client, will)
                except (asyncio.CancelledError, aiomqtt.MqttError):
                    await self._publish_will(client)
                    raise
        except aiomqtt.MqttError:
            if task and task.cancelling():  # a failure in disconnecting has taken the place of the cancellation
                raise asyncio.CancelledError from None
            raise

    def _client(self, will: Will) -> aiomqtt.Client:
        will_properties = _properties(PacketTypes.WILLMESSAGE, WillDelayInterval=will.delay)
        return _Client(
            self._broker.host,
            self._broker.port,
            username=self._broker.username,
            password=self._broker.password,
            tls_context=self._broker.tls,
            protocol=aiomqtt.ProtocolVersion.V5,
            # Under the same name, a new connection ends the old one at once. Its will could otherwise come later.
            identifier="agentnet" + hashlib.sha256(will.topic.encode()).hexdigest()[:15],
            will=aiomqtt.Will(will.topic, will.payload, qos=1, retain=True, properties=will_properties),
            # A will is sent when its session ends, so a delayed one needs a session that lasts as long.
            clean_start=False,
            properties=_properties(PacketTypes.CONNECT, SessionExpiryInterval=will.delay),
            keepalive=KEEPALIVE_SECONDS,
            timeout=ANSWER_SECONDS,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_LIBRARY_LOG,
        )

    async def _serve(self, client: aiomqtt.Client, will: Will) -> None:
        # Whatever the broker has of the wanted messages may be from long ago. The others are still to be cleared.
        self._published = {topic: each for topic, each in self._published.items() if topic not in self._wanted}
        await self._subscribe(client)
        self._connected_at = clock.now()
        jobs = [asyncio.create_task(self._listen(client)), asyncio.create_task(self._keep_published(client, will))]
        try:
            done, _ = await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for job in jobs:
                job.cancel()
            await asyncio.gather(*jobs, return_exceptions=True)

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        """At the quality of service 0, so that the broker saves up no old readings while the agent is away."""
        for topic in self._subscriptions:
            (answer,) = await client.subscribe(topic, qos=0)
            if not isinstance(answer, int) and answer.is_failure:
                raise aiomqtt.MqttError(f"it refuses a subscription to {topic}: {answer}")

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.topic.value == self._will.topic and not message.retain:
                self._last_echo = clock.now()
                self._on_trouble(None)
            self._on_message(message)

    async def _keep_published(self, client: aiomqtt.Client, will: Will) -> None:
        next_repeat = clock.now() + REPEAT_SECONDS
        while True:
            self._news.clear()
            if clock.now() >= next_repeat:
                next_repeat = clock.now() + REPEAT_SECONDS
                self._pause = FIRST_PAUSE_SECONDS  # only now, or two agents with one prefix would take turns at speed
                for topic, message in self._wanted.items():
                    if message.end is not None:
                        self._published.pop(topic, None)
                self._check_echo()
            await self._publish_changes(client)
            if self._will != will:
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(next_repeat - clock.now()):
                    await self._news.wait()

    def _check_echo(self) -> None:
        """A broker acknowledges a message that its access rules forbid, and drops it."""
        has_waited = clock.now() > max(self._connected_at, self._last_echo) + 1.5 * REPEAT_SECONDS
        if has_waited and self._will.topic in self._subscriptions:
            self._on_trouble(f"it passes nothing on under {self._will.topic}; let this agent read and write there")

    async def _publish_changes(self, client: aiomqtt.Client) -> None:
        changes = {topic: each for topic, each in self._wanted.items() if self._published.get(topic) != each}
        gone = [topic for topic, each in self._published.items() if topic not in self._wanted and each.is_retained]
        self._published = dict(self._wanted)
        messages = [*changes.items(), *[(topic, Message(b"")) for topic in gone]]
        outcomes = await asyncio.gather(*[_publish(client, *each) for each in messages], return_exceptions=True)
        for outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise outcome

    async def _publish_will(self, client: aiomqtt.Client) -> None:
        """Publish the will, which the broker drops at an orderly disconnection. One with a delay is not sent at all."""
        if not self._will.delay:
            with suppress(aiomqtt.MqttError):
                await client.publish(self._will.topic, self._will.payload, qos=1, retain=True, timeout=FAREWELL_SECONDS)
        client.timeout = FAREWELL_SECONDS


async def _publish(client: aiomqtt.Client, topic: str, message: Message) -> None:
    properties = None
    if message.end is not None:
        # A broker counts in whole seconds, and may keep a message for one more. It takes none for less than a second.
        seconds = math.floor(min(message.end - clock.now() - 1, RETAINED_SECONDS))
        properties = _properties(PacketTypes.PUBLISH, MessageExpiryInterval=max(1, seconds))
    await client.publish(topic, message.payload, qos=1, retain=message.is_retained, properties=properties)


def _properties(packet_type: int, **values: int) -> Properties:
    properties = Properties(packet_type)  # type: ignore[no-untyped-call]
    for name, value in values.items():
        setattr(properties, name, value)
    return properties
