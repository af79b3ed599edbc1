"""The messages from which Home Assistant makes a device of an agent, by its MQTT discovery.

Each variable of the setpoint is a `sensor`, and each number among the part's data is a `number` that can be set.
Names go only into topics and plain fields, and never into a template, which Home Assistant would evaluate.
"""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import msgspec

from agentnet.model.values.domain import Value
from agentnet.runtime.agent.mqtt.topics import Topics

# A `number` must state its range and step, of which a part says nothing. This step is the least that it allows.
LARGEST_NUMBER = 10**9
STEP = 0.001

_IS_ONLINE = "{{ 'online' if value_json.serial else 'offline' }}"  # the last will has the serial 0


class Discovery:
    """A sensor becomes unavailable if its value is not published again within `expire_after` seconds."""

    def __init__(self, discovery_prefix: str, topics: Topics, device_name: str, expire_after: int) -> None:
        self._discovery_prefix = discovery_prefix
        self._topics = topics
        self._device_name = device_name
        self._expire_after = expire_after
        self._node = _identifier(topics.prefix)

    @property
    def own_topics(self) -> str:
        """A filter for all that this agent has ever announced."""
        return f"{self._discovery_prefix}/+/{self._node}/+/config"

    def announcements(self, values: Mapping[str, Value], numbers: Mapping[str, float]) -> dict[str, bytes]:
        """The payloads for these variables and entries of the data, by topic."""
        messages = {}
        for name, value in values.items():
            fields: dict[str, Any] = {"state_topic": self._topics.value(name), "expire_after": self._expire_after}
            if isinstance(value, int | float):
                fields["state_class"] = "measurement"
            messages[self._topic("sensor", name)] = self._payload("sensor", name, fields)
        for name in numbers:
            fields = {
                "command_topic": self._topics.data(name),
                "state_topic": self._topics.state(name),
                "min": -LARGEST_NUMBER,
                "max": LARGEST_NUMBER,
                "step": STEP,
                "mode": "box",
            }
            messages[self._topic("number", name)] = self._payload("number", name, fields)
        return messages

    def _topic(self, component: str, name: str) -> str:
        return f"{self._discovery_prefix}/{component}/{self._node}/{_identifier(name)}/config"

    def _payload(self, component: str, name: str, fields: Mapping[str, Any]) -> bytes:
        common = {
            "name": name,
            "unique_id": f"{self._node}_{component}_{_identifier(name)}",
            "availability_topic": self._topics.setpoint,
            "availability_template": _IS_ONLINE,
            "device": {"identifiers": [self._node], "name": self._device_name, "manufacturer": "agentnet"},
            "origin": {"name": "agentnet"},
        }
        return msgspec.json.encode({**common, **fields})


def _identifier(name: str) -> str:
    """A name in the few characters that discovery allows. Where others are lost, a digest keeps two names apart."""
    allowed = re.sub(r"[^a-zA-Z0-9_-]+", "_", name)
    if allowed == name:
        return name
    return f"{allowed.strip('_')}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"
