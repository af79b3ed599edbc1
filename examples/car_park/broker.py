"""A connection to an MQTT broker that is made again when it is lost. All programs of this example use it."""

import asyncio
import logging
import os
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import aiomqtt

log = logging.getLogger("broker")

KEEPALIVE_SECONDS = 5
RETRY_SECONDS = 0.5


class Broker:
    """The `url` is mqtt://HOST:PORT, or mqtts://USER@HOST:PORT with the password in MQTT_PASSWORD."""

    def __init__(self, url: str) -> None:
        self._url = urlsplit(url)
        self._client: aiomqtt.Client | None = None
        self._retained: dict[str, str] = {}
        self._sending: set[asyncio.Task[None]] = set()

    async def run(
        self, subscriptions: Sequence[str] = (), on_message: Callable[[str, bytes], None] = lambda *message: None
    ) -> None:
        """Stay connected for ever, and pass on the topic and the payload of each message."""
        complaint = ""
        while True:
            try:
                async with self._new_client() as client:
                    for topic in subscriptions:
                        await client.subscribe(topic)
                    log.info("connected")
                    complaint = ""
                    self._client = client
                    for topic, payload in self._retained.items():
                        self.publish(topic, payload, retain=True)
                    async for message in client.messages:
                        on_message(message.topic.value, message.payload)
            except aiomqtt.MqttError as error:
                if str(error) != complaint:
                    log.warning("no connection: %s", error)
                complaint = str(error)
            self._client = None
            await asyncio.sleep(RETRY_SECONDS)

    def _new_client(self) -> aiomqtt.Client:
        uses_tls = self._url.scheme == "mqtts"
        return aiomqtt.Client(
            self._url.hostname or "127.0.0.1",
            self._url.port or (8883 if uses_tls else 1883),
            username=self._url.username,
            password=os.environ.get("MQTT_PASSWORD"),
            tls_context=ssl.create_default_context() if uses_tls else None,
            protocol=aiomqtt.ProtocolVersion.V5,
            keepalive=KEEPALIVE_SECONDS,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        """Without a connection the message is lost. A retained one is sent again with each new connection."""
        if retain:
            self._retained[topic] = payload
        if self._client is not None:
            task = asyncio.create_task(_send(self._client, topic, payload, retain))
            self._sending.add(task)
            task.add_done_callback(self._sending.discard)


async def _send(client: aiomqtt.Client, topic: str, payload: str, retain: bool) -> None:
    with suppress(aiomqtt.MqttError):
        await client.publish(topic, payload, retain=retain)
