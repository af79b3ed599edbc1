"""The example's central system as a process, and its simulated charge points in the test's own event loop."""

import asyncio
import contextlib
import importlib.util
import subprocess
import sys

from ocpp.exceptions import InternalError
from ocpp.routing import on
from ocpp.v16 import call_result
from ocpp.v16.enums import Action

from tests.support.commands import free_port
from tests.support.samples import ROOT

EXAMPLE = ROOT / "examples/car_park"

_spec = importlib.util.spec_from_file_location("simulated_charge_points", EXAMPLE / "simulated_charge_points.py")
simulation = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(simulation)
simulation.RETRY_SECONDS = 0.1


class Charger(simulation.Charger):
    """A car is plugged in. It notes each profile that it is sent, and can be made to misbehave."""

    def __init__(self, name):
        super().__init__(name)
        self.car_amps = 32
        self.requests = []
        self.refusal = None  # "Rejected" or "error", for all but the default profile
        self.is_stuck = False
        self.firmware = None
        self.on_request = lambda: None

    def set_current(self, amps):
        if not self.is_stuck:
            self.amps = amps


class Firmware(simulation.Firmware):
    async def report(self, has_just_booted):
        self.charger.firmware = self
        await super().report(has_just_booted)

    def readings(self):
        """A single-phase car, with an entry for each phase."""
        (reading,) = super().readings()
        (sample,) = reading["sampled_value"]
        samples = [sample | {"phase": "L1"}, *[sample | {"phase": idle, "value": "0"} for idle in ("L2", "L3")]]
        return [reading | {"sampled_value": [each]} for each in samples[::-1]]

    @on(Action.set_charging_profile)
    def on_set_profile(self, cs_charging_profiles, **details):
        self.charger.requests.append(cs_charging_profiles)
        refusal = self.charger.refusal if cs_charging_profiles["stack_level"] else None
        if refusal == "error":
            raise InternalError
        if refusal:
            return call_result.SetChargingProfile(refusal)
        answer = super().on_set_profile(cs_charging_profiles, **details)
        self.charger.on_request()
        return answer

    @on(Action.clear_charging_profile)
    def on_clear_profile(self, id):
        answer = super().on_clear_profile(id)
        self.charger.on_request()
        return answer


class CentralSystem:
    def __init__(self, broker, names):
        self.port = free_port()
        self._command = [
            sys.executable,
            EXAMPLE / "central_system.py",
            "--broker",
            broker.url,
            "--port",
            str(self.port),
        ]
        self._command += names
        self._tasks = []
        self._connections = {}

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.PIPE, text=True)

    def kill(self):
        self._process.kill()
        assert "Traceback" not in self._process.communicate()[1]

    def plug_in(self, name):
        charger = Charger(name)
        self._tasks.append(asyncio.create_task(charger.draw()))
        self.connect(charger)
        return charger

    def connect(self, charger):
        connecting = simulation.stay_connected(charger, f"ws://127.0.0.1:{self.port}", Firmware)
        self._connections[charger.name] = asyncio.create_task(connecting)
        self._tasks.append(self._connections[charger.name])

    def cut_off(self, charger):
        self._connections[charger.name].cancel()

    @contextlib.asynccontextmanager
    async def running(self):
        self.start()
        try:
            yield self
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            self.kill()
