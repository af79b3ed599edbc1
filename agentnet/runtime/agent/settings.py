"""How a host of agents is set up."""

import math
from dataclasses import dataclass

from agentnet.model.errors import InputError
from agentnet.model.options import Disclosure
from agentnet.runtime.addresses import LOOPBACK, Address
from agentnet.runtime.agent.mqtt.settings import MqttSettings
from agentnet.runtime.trust.security import LOOPBACK_ONLY, Security


@dataclass(frozen=True)
class HostSettings:
    """A `grace` of None takes the coordinator's.

    With a `key`, the host is made to outlive a restart: it knows its own decision again, and saves its handovers.
    With no `disclose`, it is `secret` if there are trustees, and else `samples`. `launched` says that its coordinator
    started it, and holds every part. Its equipment follows a setpoint within `settle` seconds, or else `confirms` it.
    """

    coordinator: Address
    listen: Address = LOOPBACK
    advertise: Address | None = None
    reveals: bool = False
    grace: float | None = None
    join_timeout: float | None = None
    security: Security = LOOPBACK_ONLY
    disclose: Disclosure | None = None
    stays: bool = False
    outbound: bool = False
    key: bytes | None = None
    trustees: tuple[str, ...] = ()
    launched: bool = False
    prefers_fresh: bool = False
    settle: float = 0.0
    confirms: bool = False
    mqtt: MqttSettings | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.settle, int | float) or not 0 <= self.settle < math.inf:
            raise InputError(f"--settle takes a number of seconds, not {self.settle!r}")

    def check(self) -> None:
        """Raise `InputError` if the settings do not fit together."""
        if self.outbound and self.advertise:
            raise InputError("--outbound accepts no connections, so it has no address to --advertise")
        if self.mqtt and not self.stays:
            raise InputError("--mqtt is for an agent that stays; add --stay, or in Python use `async with`")
        if (self.settle or self.confirms) and not self.stays:
            raise InputError(
                "--settle and --confirm are for an agent that stays to see its equipment follow; add --stay, or in "
                "Python use `async with`"
            )
