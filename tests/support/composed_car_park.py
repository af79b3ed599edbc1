"""The example's car park in containers, under random faults and an outside observer.

`scripts/chaos car-park [SECONDS [SEED]]` runs it. The observer asks no agent anything. It reads the currents that the
simulated cars and building really drew from their containers' logs, which it gets even while those are cut off.
"""

import collections
import contextlib
import json
import math
import random
import statistics
import sys
import time
from datetime import datetime
from typing import NamedTuple

from tests.support.commands import eventually, fetch, free_port
from tests.support.containers import Project, docker, stand_in_base, stand_in_broker
from tests.support.samples import ROOT

ROWS = {"north-row": ["bay1", "bay2", "bay3"], "south-row": ["bay4", "bay5", "bay6"]}
BAYS = [*ROWS["north-row"], *ROWS["south-row"]]
FUSES = {"main": (63, ["building", *BAYS]), "north": (32, ROWS["north-row"]), "south": (25, ROWS["south-row"])}
VICTIMS = ["broker", "coordinator", "central-system", "meter", *FUSES, *BAYS, *ROWS]
FAULTS = ["stop", "kill", "cut_off", "pause"]
FAULT_SECONDS = [2, 5, 10, 30]

# When the building's load rises, the main fuse is exceeded until the cars have followed. That may take this long:
CALM_SECONDS = 4  # with no fault about
TROUBLED_SECONDS = 5 + 20 + 3  # otherwise: the reading's greatest age, a decision's life, and a car's settling time
RECOVERY_SECONDS = 20  # for which a fault counts as about after it has ended


class Change(NamedTuple):
    time: float
    load: str
    amps: float


class Excess(NamedTuple):
    fuse: str
    began: float
    seconds: float
    amps: float
    was_calm: bool
    is_breach: bool


def excesses_in(changes, troubles):
    """Each time for which a fuse's load was above its limit. `troubles` are the faults' beginnings and ends."""
    building = [each for each in changes if each.load == "building"]
    found = []
    for fuse, (limit, loads) in FUSES.items():
        for began, ended, steps in _overloads(changes, loads, limit):
            was_calm = not any(start <= ended and began <= end + RECOVERY_SECONDS for start, end in troubles)
            allowed = CALM_SECONDS if was_calm else TROUBLED_SECONDS
            is_breach = any(
                cars + (_least_since(building, until - allowed, until) if "building" in loads else 0) > limit
                for until, cars, _ in steps
            )
            found.append(Excess(fuse, began, ended - began, max(total for *_, total in steps), was_calm, is_breach))
    return found


def _overloads(changes, loads, limit):
    """Their beginnings, ends and steps. A step is when it ended, what the cars drew, and the whole load."""
    amps = dict.fromkeys(loads, 0)
    own = [each for each in changes if each.load in loads]
    steps = []
    for change, until in zip(own, [each.time for each in own[1:]] + [changes[-1].time]):
        amps[change.load] = change.amps
        total = sum(amps.values())
        if total > limit:
            if not steps:
                began = change.time
            steps.append((until, total - amps.get("building", 0), total))
        elif steps:
            yield began, change.time, steps
            steps = []
    if steps:
        yield began, changes[-1].time, steps


def _least_since(changes, start, end):
    at_start = [each.amps for each in changes if each.time <= start][-1:] or [0]
    return min(at_start + [each.amps for each in changes if start < each.time < end])


class ComposedCarPark:
    def __init__(self, project, port, seed):
        self.project = project
        self.url = f"http://127.0.0.1:{port}"
        self.struck = collections.Counter()
        self.troubles = []
        self._chance = random.Random(seed)
        self._power_cuts = []

    @classmethod
    @contextlib.contextmanager
    def running(cls, seed=0):
        """Once a car is charging."""
        port = free_port()
        images = {"AGENTNET_BASE": stand_in_base(), "MOSQUITTO_IMAGE": stand_in_broker()}
        file = ROOT / "examples/car_park/compose.yaml"
        with Project(file, AGENTNET_PORT=port, AGENTNET_IMAGE="agentnet-test-car-park", **images) as project:
            project("up", "--build", "--detach")
            park = cls(project, port, seed)
            park.troubles.append((-math.inf, time.time()))
            park.until_charging()
            yield park

    def latest_sample(self):
        return fetch(f"{self.url}/samples?after={time.time() - 2}")["samples"][-1:]

    def until_charging(self):
        eventually(lambda: any(bay["current"] for each in self.latest_sample() for bay in each["bays"].values()), 120)

    @contextlib.contextmanager
    def fault(self, kind, service):
        container = self.project.container(service)
        self.struck[kind] += 1
        began = time.time()
        if kind == "cut_off":
            self.project.cut_off(service)
        else:
            docker(kind, container)
        if kind in ("stop", "kill") and service in ROWS:  # charge points without power give no current
            ended = datetime.fromisoformat(self.project.state(service)["FinishedAt"]).timestamp()
            self._power_cuts += [Change(ended, bay, 0) for bay in ROWS[service]]
        yield
        if kind == "cut_off":
            self.project.reconnect(service)
        else:
            docker("unpause" if kind == "pause" else "start", container)
        self.troubles.append((began, time.time()))

    def strike_for(self, seconds):
        """One or two faults at a time, with calm between them."""
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            with contextlib.ExitStack() as faults:
                for service in self._chance.sample(VICTIMS, self._chance.choice([1, 2])):
                    # To pause a row would stop its charge points' own clocks, and no watchdog outlives that.
                    kinds = [kind for kind in FAULTS if kind != "pause" or service not in ROWS]
                    faults.enter_context(self.fault(self._chance.choice(kinds), service))
                time.sleep(self._chance.choice(FAULT_SECONDS))
            time.sleep(self._chance.choice([1, 5, 10, 60]))

    def changes(self):
        lines = [line for service in ["meter", *ROWS] for line in self.project.lines(service)]
        return sorted([Change(**json.loads(line)) for line in lines] + self._power_cuts)

    def excesses(self):
        return excesses_in(self.changes(), self.troubles)

    def tracebacks(self):
        return "Traceback" in self.project("logs", "--no-color")

    def summary(self):
        excesses = self.excesses()
        lines = [f"{fault}: {count}" for fault, count in sorted(self.struck.items())]
        lines.append(f"changes of a car's current: {sum(each.load != 'building' for each in self.changes())}")
        for label, is_calm in (("with no fault about", True), ("during or just after a fault", False)):
            lengths = [each.seconds for each in excesses if each.was_calm == is_calm and not each.is_breach]
            if lengths:
                times = f"median {statistics.median(lengths):.2f} s, longest {max(lengths):.2f} s"
                lines.append(f"the building's rise exceeded the main fuse {label}: {len(lengths)} times, {times}")
        breaches = [each for each in excesses if each.is_breach]
        return "\n".join([*lines, f"breaches: {len(breaches)}", *map(str, breaches)])


def _campaign(seconds=1800, seed=0):
    with ComposedCarPark.running(seed) as park:
        print(f"The page is at {park.url}.", flush=True)
        park.strike_for(seconds)
        park.until_charging()
        print(park.summary())
        assert not any(each.is_breach for each in park.excesses())
        assert not park.tracebacks()


if __name__ == "__main__":
    _campaign(*map(int, sys.argv[1:]))
