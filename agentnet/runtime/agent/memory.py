"""An agent's utilities in its last decided rounds. They stay on its own disk, for `coordinator --remember`."""

import hashlib
import logging
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal

import msgspec

from agentnet.formats.text.files import read_bytes, write_atomically
from agentnet.model.errors import InputError
from agentnet.runtime.trust.state_folder import state_folder

log = logging.getLogger("agentnet")


class _Past(msgspec.Struct, kw_only=True):
    """`latest` names the last decision, which may be told twice."""

    format: Literal["agentnet-past/1"] = "agentnet-past/1"
    agent: str
    coordinator: str
    latest: str = ""
    utilities: list[float] = []


class Memory:
    """The disk is not touched until a coordinator asks it to remember."""

    def __init__(self, agent: str, coordinator: str) -> None:
        self._empty = _Past(agent=agent, coordinator=coordinator)

    def _path(self) -> Path:
        return state_folder() / "past" / f"{hashlib.sha256(msgspec.json.encode(self._empty)).hexdigest()[:32]}.json"

    @cached_property
    def _past(self) -> _Past:
        try:
            if self._path().exists():
                return msgspec.json.decode(read_bytes(self._path()), type=_Past)
        except (OSError, RuntimeError, InputError, msgspec.DecodeError) as error:
            log.warning("agent %r has lost its past: %s", self._empty.agent, error, extra={"event": "unsaved"})
        return msgspec.structs.replace(self._empty, utilities=[])

    def last(self, rounds: int) -> Sequence[float]:
        return self._past.utilities[-rounds:]

    def add(self, utility: float, decision: str, rounds: int) -> None:
        if (past := self._past).latest == decision:
            return
        past.latest, past.utilities = decision, [*past.utilities, utility][-rounds:]
        try:
            self._path().parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            write_atomically(self._path(), msgspec.json.encode(past), secret=True)
        except (OSError, RuntimeError, InputError) as error:
            log.warning(
                "agent %r cannot keep its past for a restart: %s", past.agent, error, extra={"event": "unsaved"}
            )
