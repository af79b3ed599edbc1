"""A real Mosquitto on loopback, and a client that watches all that it passes on."""

import asyncio
import contextlib
import getpass
import json
import shutil
import socket
import subprocess
from typing import NamedTuple

import aiomqtt
import pytest

from tests.support.commands import eventually, free_port
from tests.support.harness import until


def mosquitto_program():
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin") or pytest.skip("no Mosquitto")


class Mosquitto:
    """It runs for as long as it is entered. `settings` are further lines of its configuration."""

    def __init__(self, folder, *settings):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file = folder / f"mosquitto-{self.port}.conf"
        usual = [f"user {getpass.getuser()}", "allow_anonymous true", "set_tcp_nodelay true", "log_dest none"]
        self._settings = [*usual, f"listener {self.port} 127.0.0.1", *settings]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()

    def start(self, *more_settings):
        self._file.write_text("\n".join([*self._settings, *more_settings, ""]))
        self.process = subprocess.Popen([mosquitto_program(), "-c", self._file])
        eventually(lambda: socket.create_connection(("127.0.0.1", self.port)), 10).close()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def client(self, **settings):
        no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
        version = aiomqtt.ProtocolVersion.V5
        return aiomqtt.Client("127.0.0.1", self.port, protocol=version, socket_options=no_delay, **settings)

    async def publish(self, topic, payload, retain=False):
        async with self.client() as client:
            await client.publish(topic, payload, qos=1, retain=retain)

    async def retained(self):
        """The payloads that a new subscriber is given, by topic."""
        async with self.watched() as watcher:
            await watcher.publish("end of the retained", "now")
            await watcher.latest("end of the retained")
            return {each.topic: each.text for each in watcher.messages if each.was_retained}

    @contextlib.asynccontextmanager
    async def watched(self, **settings):
        async with self.client(**settings) as client:
            watcher = Watcher(client)
            await client.subscribe("#")
            listening = asyncio.create_task(watcher.listen())
            try:
                yield watcher
            finally:
                listening.cancel()
                await asyncio.gather(listening, return_exceptions=True)


class Seen(NamedTuple):
    topic: str
    text: str
    was_retained: bool


class Watcher:
    def __init__(self, client):
        self.messages = []
        self._client = client

    async def listen(self):
        async for message in self._client.messages:
            self.messages.append(Seen(message.topic.value, message.payload.decode(errors="replace"), message.retain))

    async def publish(self, topic, payload, retain=False):
        await self._client.publish(topic, payload, qos=1, retain=retain)

    def texts(self, topic):
        return [each.text for each in self.messages if each.topic == topic]

    async def latest(self, topic, condition=lambda text: True):
        """The topic's latest payload, once that meets the condition."""
        (text,) = await until(lambda: [text for text in self.texts(topic)[-1:] if condition(text)], 30)
        return text

    async def sees(self, topic, expected):
        await self.latest(topic, lambda text: text == expected)

    async def setpoint(self, agent, condition=lambda setpoint: True):
        return json.loads(await self.latest(f"agentnet/{agent}/setpoint", lambda text: condition(json.loads(text))))
