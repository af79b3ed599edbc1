"""What a host has saved of its handovers, on its own disk. It is msgpack, since JSON has no infinity."""

import hashlib
import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from agentnet.handover.saved import Saved
from agentnet.model.errors import InputError
from agentnet.runtime.agent import clock
from agentnet.runtime.trust.state_folder import state_folder, write_state

log = logging.getLogger("agentnet")

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class _Clock(msgspec.Struct):
    """The clock by which times were saved: the `boot` in which it ran, and the date at which it read 0."""

    boot: str
    epoch: float

    @classmethod
    def now(cls) -> "_Clock":
        boot = ""
        with suppress(OSError):
            boot = _BOOT_ID.read_text().strip()
        return cls(boot, clock.date_of(0))

    def ahead_of(self, other: "_Clock") -> float:
        """By how much this clock reads more. Within one boot that needs no date, which may have been set."""
        if self.boot and self.boot == other.boot:
            return 0.0
        return other.epoch - self.epoch


class _Timed(msgspec.Struct):
    clock: _Clock


class HandoverFile:
    """The file of the host that has these agents and dials that coordinator."""

    def __init__(self, agents: Iterable[str], coordinator: str) -> None:
        self._agents = sorted(agents)
        self._name = hashlib.sha256(msgspec.json.encode([self._agents, coordinator])).hexdigest()[:32]
        self._has_failed = False

    def _path(self) -> Path:
        return state_folder() / "handover" / f"{self._name}.msgpack"

    def load(self) -> Saved:
        """What was saved, or else nothing. A file that could not have been kept up to date is not believed."""
        try:
            path = self._path()
            if not path.exists() or not os.access(path.parent, os.W_OK):
                return Saved()
            data = path.read_bytes()
            saved = msgspec.msgpack.decode(data, type=Saved)
            former = msgspec.msgpack.decode(data, type=_Timed).clock
        except (OSError, RuntimeError, msgspec.DecodeError) as error:
            self._warn(f"has lost its record of handovers: {error}")
            return Saved()
        return saved.shifted(_Clock.now().ahead_of(former))

    def save(self, saved: Saved) -> None:
        """Where that fails, the file is removed: after a restart, no record is safer than an old one."""
        content = msgspec.structs.asdict(saved) | {"clock": _Clock.now()}
        try:
            write_state(self._path(), msgspec.msgpack.encode(content))
        except (OSError, RuntimeError, InputError) as error:
            with suppress(OSError, RuntimeError):
                self._path().unlink()
            if not self._has_failed:
                self._warn(f"cannot keep its record of handovers for a restart: {error}")
            self._has_failed = True
        else:
            self._has_failed = False

    def _warn(self, what: str) -> None:
        log.warning("agent %r %s", self._agents[0], what, extra={"event": "unsaved"})
