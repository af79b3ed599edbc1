"""How to reach a broker, from what a user says on the command line or in Python."""

import logging
import os
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from agentnet.formats.text.files import read_text
from agentnet.model.errors import InputError
from agentnet.runtime.addresses import is_loopback
from agentnet.runtime.agent.mqtt.topics import checked_prefix, level

log = logging.getLogger("agentnet")

PASSWORD_VARIABLE = "AGENTNET_MQTT_PASSWORD"
DISCOVERY_PREFIX = "homeassistant"
NO_DISCOVERY = "none"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_WHERE_PASSWORDS_GO = f"put it in a file for --mqtt-password-file, or in {PASSWORD_VARIABLE}"


class MqttFlags(NamedTuple):
    """The flags that start with `--mqtt`, as they were given."""

    url: str | None = None
    topic: str | None = None
    password_file: Path | None = None
    ca: Path | None = None
    discovery: str | None = None


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


class MqttSettings(NamedTuple):
    """`discovery` is Home Assistant's prefix, or None if nothing is to be announced."""

    broker: Broker
    prefix: str
    discovery: str | None


def mqtt_settings(flags: MqttFlags, agents: Sequence[str]) -> MqttSettings | None:
    """The settings for the host of these agents, or None if it names no broker."""
    if flags.url is None:
        if flags != MqttFlags():
            raise InputError("the flags that start with --mqtt- need a broker; add --mqtt URL")
        return None
    if find_spec("aiomqtt") is None:
        raise InputError("--mqtt needs the `mqtt` extra; in agentnet's checkout, run: pip install '.[mqtt]'")
    if flags.topic is None and len(agents) > 1:
        raise InputError("this process has several agents and one setpoint, so name its prefix with --mqtt-topic")
    prefix = f"agentnet/{level(agents[0])}" if flags.topic is None else checked_prefix(flags.topic, "--mqtt-topic")
    discovery = None
    if flags.discovery != NO_DISCOVERY:
        discovery = checked_prefix(flags.discovery or DISCOVERY_PREFIX, "--mqtt-discovery")
    return MqttSettings(_broker(flags.url, flags), prefix, discovery)


def _broker(url: str, flags: MqttFlags) -> Broker:
    """No message quotes the URL, which may hold a password."""
    expected = "--mqtt takes an address such as mqtt://HOST:1883, or mqtts://USER@HOST:8883 for TLS"
    try:
        address = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = address.port
        host = (address.hostname or "").encode("idna").decode()
    except ValueError:
        raise InputError(expected) from None
    if address.password is not None:
        raise InputError(f"other users of this machine can read a password in --mqtt; {_WHERE_PASSWORDS_GO}")
    if address.scheme not in _PORTS or not host or port == 0 or address.query or address.fragment:
        raise InputError(expected)
    if address.path.strip("/"):
        raise InputError("--mqtt takes no path; give the start of the topics with --mqtt-topic")
    username = unquote(address.username) if address.username else None
    password = _password(flags.password_file)
    if password is not None and username is None:
        raise InputError("the broker's password needs a user, as in --mqtt mqtts://USER@HOST")
    tls = _tls(flags.ca) if address.scheme == "mqtts" else None
    if flags.ca and tls is None:
        raise InputError("--mqtt-ca is for TLS, so the address must start with mqtts://")
    if password is not None and tls is None and not is_loopback(host):
        log.warning("the broker's password crosses the network in the clear; use mqtts://", extra={"event": "mqtt"})
    return Broker(host, port or _PORTS[address.scheme], username, password, tls)


def _password(file: Path | None) -> str | None:
    if file is None:
        return os.environ.get(PASSWORD_VARIABLE) or None
    lines = [line for line in read_text(file).split("\n") if line.strip()]
    if len(lines) != 1:
        raise InputError("expected one line, with the broker's password", file=str(file))
    return lines[0]


def _tls(ca: Path | None) -> ssl.SSLContext:
    """A context that checks the broker's certificate and name, by that authority or else by the system's."""
    if ca is None:
        return ssl.create_default_context()
    text = read_text(ca)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(cadata=text.encode("ascii", errors="ignore").decode())
    except (ssl.SSLError, ValueError):
        raise InputError("expected the certificate of the broker's authority, in PEM", file=str(ca)) from None
    return context
