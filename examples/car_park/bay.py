"""Has one OCPP 1.6 charge point follow its agent's setpoint, and confirms to the agent when it does.

The charge point holds two charging profiles. The *default* one is at the fallback and never ends. The one above it has
the setpoint's current, and ends when the setpoint does. So the charge point is its own watchdog: whatever else fails,
it falls back in time.
"""

import asyncio
import json
import logging
import math
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from broker import Broker
from ocpp.exceptions import OCPPError
from ocpp.v16 import ChargePoint as ChargePointLink
from ocpp.v16 import call
from websockets.exceptions import ConnectionClosed

DEFAULT_PROFILE = 1  # their identifiers
SETPOINT_PROFILE = 2

METER_TOLERANCE = 0.5  # amperes by which a reading may pass the limit and still agree with it
CLOCK_TOLERANCE = 2.0  # seconds by which a charge point's clock may be off
REACTION_SECONDS = 5.0  # that a car may take to follow a lower limit
LEAD_SECONDS = 60  # by which a profile begins in the past, so that a slow clock does not delay it
METER_POLL_SECONDS = 0.2
RETRY_SECONDS = 2.0
REPLAY_SECONDS = 3.0  # without an old message, after which a charge point has sent all that it had saved up
WILL_SECONDS = 10.0  # for which an agent's last will waits, since a broker that restarts sends it for a live agent too

WITH_A_CAR = ("Preparing", "Charging", "SuspendedEVSE", "SuspendedEV")
WITHOUT_A_TRANSACTION = ("Available", "Preparing", "Finishing", "Reserved", "Unavailable")


class Limit(NamedTuple):
    """The setpoint of that `serial` allows so many `amps` until its `end`, in seconds since 1970."""

    serial: int
    amps: float
    end: float


class Bay:
    """Drives one charge point, over all its connections. Events only change its state, and `run` acts on that."""

    def __init__(self, name: str, broker: Broker, fallback: float) -> None:
        self.name = name
        self._broker = broker
        self._fallback = fallback
        self._log = logging.getLogger(name)
        self._wanted = Limit(0, fallback, math.inf)
        self._highest_serial = 0
        self._link: ChargePointLink | None = None
        self._will_timer: asyncio.TimerHandle | None = None
        self._status = ""
        self._has_stopped = False  # its last transaction has ended
        self._replays_until = 0.0  # it may be sending old messages, so its status may be out of date
        self._phases: dict[str, float] = {}  # the latest current on each
        self._has_default_profile = False
        self._accepted: Limit | None = None  # the last that the charge point is known to have accepted
        self._accepted_at = math.inf
        self._is_followed = False  # its meter has agreed with the accepted limit
        self._falls_back_at = math.inf  # by itself, whichever profiles have reached it
        self._has_connected = False
        self._news = asyncio.Event()

    def take_setpoint(self, payload: bytes) -> None:
        try:
            wanted = self._limit_in(json.loads(payload))
        except (ValueError, LookupError, TypeError, AttributeError):
            self._log.warning("expected a setpoint with one variable, but found %.200r", payload)
            return
        if wanted.serial == 0:
            if self._will_timer is None:
                self._will_timer = asyncio.get_running_loop().call_later(WILL_SECONDS, self._want, wanted)
        elif wanted.serial >= self._highest_serial:  # a broker that has restarted may serve an older one
            self._highest_serial = wanted.serial
            self._want(wanted)

    def _want(self, wanted: Limit) -> None:
        if self._will_timer:
            self._will_timer.cancel()
            self._will_timer = None
        self._wanted = wanted
        if not self._has_connected:  # no profile from before this program began can outlast a present setpoint
            self._falls_back_at = min(self._falls_back_at, wanted.end)
        if wanted == self._accepted and self._is_followed:
            self._confirm(wanted)  # agents repeat their setpoints, which makes up for a confirmation that was lost
        self._news.set()

    def _limit_in(self, setpoint: dict[str, Any]) -> Limit:
        (amps,) = setpoint["values"].values() or [self._fallback]
        end = math.inf
        if setpoint["valid_until"]:
            end = datetime.fromisoformat(setpoint["valid_until"]).timestamp()
        return Limit(int(setpoint["serial"]), float(amps), end)

    def connect(self, link: ChargePointLink) -> None:
        self._log.info("connected")
        self._link = link
        self._has_connected = True
        self._replays_until = time.time() + REPLAY_SECONDS
        if self._status:  # it need not repeat a status that has not changed
            self._tell_plugged(self._status in WITH_A_CAR)
        self.note_boot()

    def disconnect(self, link: ChargePointLink) -> None:
        if self._link is link:
            self._log.warning("disconnected")
            self._link = None
            self._accepted = None
            self._news.set()

    def note_boot(self) -> None:
        """It may have lost its profiles."""
        self._has_default_profile = False
        self._accepted = None
        self._news.set()

    def note_date(self, date: float) -> None:
        """Note when a message was made. A charge point that has been away sends those that it has saved up."""
        if date < time.time() - CLOCK_TOLERANCE:
            self._replays_until = time.time() + REPLAY_SECONDS

    def note_status(self, status: str) -> None:
        self._status = status
        self._tell_plugged(status in WITH_A_CAR)
        self._news.set()

    def note_transaction(self, has_stopped: bool) -> None:
        self._has_stopped = has_stopped
        self._phases = {}
        self._news.set()

    def note_currents(self, phases: dict[str, float], measured_at: float) -> None:
        """Take the meter's readings, by phase. An old one says nothing of the present limit."""
        self._phases.update(phases)
        amps = max(self._phases.values())
        self._broker.publish(f"ocpp/{self.name}/current", str(amps))
        is_recent = measured_at >= self._accepted_at - CLOCK_TOLERANCE
        if self._accepted and is_recent and amps <= self._accepted.amps + METER_TOLERANCE:
            self._note_followed(self._accepted)

    def _note_followed(self, limit: Limit) -> None:
        if not self._is_followed:
            self._is_followed = True
            self._confirm(limit)

    def _confirm(self, limit: Limit) -> None:
        self._broker.publish(f"agentnet/{self.name}/applied", json.dumps({"serial": limit.serial}))

    def _tell_plugged(self, is_plugged: bool) -> None:
        self._broker.publish(f"agentnet/{self.name}/data/plugged", str(int(is_plugged)), retain=True)

    async def run(self) -> None:
        while True:
            self._news.clear()
            try:
                pause = await self._act(self._link) if self._link else self._act_while_away()
            except (ConnectionClosed, OCPPError, TimeoutError) as error:
                self._log.warning("a request failed: %s", type(error).__name__)
                pause = RETRY_SECONDS
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._news.wait()

    def _act_while_away(self) -> float:
        """Once its profile has ended it is at its fallback, so its current can go to the others. Returns a pause."""
        if time.time() > self._falls_back_at + CLOCK_TOLERANCE + REACTION_SECONDS:
            self._tell_plugged(False)
            self._confirm(self._wanted)
        return RETRY_SECONDS

    async def _act(self, link: ChargePointLink) -> float | None:
        """Take the next steps towards the wanted limit. Returns the seconds after which to act again, if any."""
        if not self._has_default_profile and not await self._set_default_profile(link):
            return RETRY_SECONDS
        wanted = self._wanted
        is_refused = wanted != self._accepted and not await self._set_limit(link, wanted)
        if self._accepted and self._is_idle():
            self._note_followed(self._accepted)  # many meters then send nothing
        if self._accepted and not self._is_followed:
            answer = await link.call(call.TriggerMessage("MeterValues", connector_id=1))
            return METER_POLL_SECONDS if _is_accepted(answer) and not is_refused else RETRY_SECONDS
        return RETRY_SECONDS if is_refused else None

    def _is_idle(self) -> bool:
        """Whether it is known to have no transaction, so that nothing flows."""
        if time.time() < self._replays_until:
            return False
        return self._status in WITHOUT_A_TRANSACTION or (self._status == "Faulted" and self._has_stopped)

    async def _set_default_profile(self, link: ChargePointLink) -> bool:
        """Returns whether it is accepted. Without it, a charge point would give a car all it asks for after a lapse."""
        self._has_default_profile = True  # before the request, since a boot may come while that is under way
        is_accepted = False
        try:
            is_accepted = _is_accepted(await link.call(_profile(DEFAULT_PROFILE, self._fallback, math.inf)))
        finally:
            if not is_accepted:
                self._has_default_profile = False
        if not is_accepted:
            self._log.warning("it refuses the default profile")
            self._falls_back_at = math.inf
            return False
        await link.call(call.TriggerMessage("StatusNotification", connector_id=1))
        return True

    async def _set_limit(self, link: ChargePointLink, wanted: Limit) -> bool:
        """Returns whether it is accepted. A charge point that refuses is taken back to its fallback."""
        if wanted.amps <= self._fallback or wanted.end <= time.time():
            return await self._clear_limit(link, wanted)
        self._falls_back_at = max(self._falls_back_at, wanted.end)  # the answer may be lost
        if _is_accepted(await link.call(_profile(SETPOINT_PROFILE, wanted.amps, wanted.end))):
            self._note_accepted(link, wanted, falls_back_at=wanted.end)
            return True
        self._log.warning("it refuses a limit of %g A, so it is to fall back", wanted.amps)
        await self._clear_limit(link, wanted._replace(amps=self._fallback))
        return False

    async def _clear_limit(self, link: ChargePointLink, limit: Limit) -> bool:
        """Leave only the default profile. Returns whether that was done."""
        answer = await link.call(call.ClearChargingProfile(id=SETPOINT_PROFILE))
        if answer is None:  # an error. Its other answers are "Accepted", and "Unknown" if it had no such profile.
            return False
        self._note_accepted(link, limit, falls_back_at=time.time())
        return True

    def _note_accepted(self, link: ChargePointLink, limit: Limit, falls_back_at: float) -> None:
        if link is self._link and self._has_default_profile:
            self._accepted = limit
            self._accepted_at = time.time()
            self._is_followed = False
            self._falls_back_at = falls_back_at


def _is_accepted(answer: Any) -> bool:
    """The answer is None where the charge point has sent an error."""
    return answer is not None and answer.status == "Accepted"


def _profile(identifier: int, amps: float, end: float) -> call.SetChargingProfile:
    """The request for a profile that allows that current until the end. The higher identifier has precedence."""
    start = math.floor(time.time()) - LEAD_SECONDS
    tenths = math.floor(round(amps * 10, 6))  # OCPP takes one decimal
    schedule = {
        "start_schedule": date_text(start),
        "charging_rate_unit": "A",
        "charging_schedule_period": [{"start_period": 0, "limit": tenths / 10}],
    }
    profile = {
        "charging_profile_id": identifier,
        "stack_level": identifier - DEFAULT_PROFILE,
        "charging_profile_purpose": "TxDefaultProfile",
        "charging_profile_kind": "Absolute",
        "charging_schedule": schedule,
    }
    if end < math.inf:  # in both ways, since charge points differ in which they heed
        schedule["duration"] = math.floor(end) - start
        profile["valid_to"] = date_text(end)
    return call.SetChargingProfile(connector_id=0, cs_charging_profiles=profile)


def date_text(seconds: float) -> str:
    """A time since 1970 as OCPP writes it, rounded down to a second."""
    return datetime.fromtimestamp(math.floor(seconds), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
