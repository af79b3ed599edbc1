"""Has equipment follow one variable of an agent that runs with `--stay --confirm`, and is its watchdog.

    python examples/follow_setpoint.py AGENT VARIABLE FALLBACK COMMAND...
    python examples/follow_setpoint.py http://127.0.0.1:8763 car 0 ./set-current

The command is run with the value as its last argument. It must exit with 0 only once the equipment has followed, and
is killed after `LONGEST_COMMAND` seconds. Run this on the agent's own machine, since a setpoint's end is a date by
the agent's calendar. The agent's part must give the variable the same `FALLBACK`, since the keepers count on it.
"""

import json
import math
import subprocess
import sys
import time
from datetime import datetime
from http.client import HTTPException
from typing import Any
from urllib.request import urlopen

LONGEST_WAIT = 35.0  # seconds; the agent answers within 30
LONGEST_COMMAND = 10.0  # seconds; so that a command which hangs cannot hold up the watchdog for ever
RETRY_SECONDS = 0.2


def now() -> float:
    """Seconds on a clock that nobody can set, and that on Linux runs on while the machine is suspended."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


def time_of(date: str | None) -> float:
    """What `now` will read at that date. No date means never."""
    if date is None:
        return math.inf
    seconds_left = datetime.fromisoformat(date).timestamp() - time.time()
    return now() + seconds_left


class Controller:
    def __init__(self, agent: str, variable: str, fallback: str, command: list[str]) -> None:
        self.agent = agent
        self.variable = variable
        self.fallback = fallback
        self.command = command
        self.value: str | None = None  # that the equipment is known to use
        self.end = -math.inf  # of that value
        self.serial = 0  # of the last setpoint that was confirmed

    def run(self) -> None:
        while True:
            try:
                self.follow(self.next_setpoint())
            except (OSError, HTTPException, subprocess.SubprocessError) as error:
                print(error, file=sys.stderr)
                self.fall_back_if_due()
                time.sleep(RETRY_SECONDS)

    def next_setpoint(self) -> dict[str, Any]:
        """Wait for a later setpoint, but not past the end of the value in use."""
        seconds = min(max(self.end - now(), RETRY_SECONDS), LONGEST_WAIT)
        with urlopen(f"{self.agent}/setpoint?after={self.serial}", timeout=seconds) as reply:
            return dict(json.load(reply))

    def follow(self, setpoint: dict[str, Any]) -> None:
        """Confirm only what the equipment has done. If anything fails, the same setpoint is fetched again."""
        end = time_of(setpoint["kept_until"].get(self.variable, setpoint["valid_until"]))
        self.end = min(self.end, end)  # a command that fails may leave the equipment at either value
        self.apply(str(setpoint["values"].get(self.variable, self.fallback)))
        self.end = end
        confirmation = json.dumps({"serial": setpoint["serial"]}).encode()
        urlopen(f"{self.agent}/applied", confirmation, timeout=1).close()
        self.serial = setpoint["serial"]

    def fall_back_if_due(self) -> None:
        if now() < self.end:
            return
        try:
            self.apply(self.fallback)
        except (OSError, subprocess.SubprocessError) as error:
            print(error, file=sys.stderr)
        else:
            self.end = math.inf
            self.serial = 0

    def apply(self, value: str) -> None:
        if value != self.value:
            self.value = None  # if the command fails, the equipment may be anywhere
            subprocess.run([*self.command, value], check=True, timeout=LONGEST_COMMAND)
            self.value = value


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    Controller(sys.argv[1], sys.argv[2], sys.argv[3], sys.argv[4:]).run()
