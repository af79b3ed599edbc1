"""Serves a page that plots each car's current, and each fuse's load against its limit, from the broker's messages."""

import argparse
import asyncio
import json
import logging
import math
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from aiohttp import web
from broker import Broker

HERE = Path(__file__).parent
SAMPLE_SECONDS = 0.5
HISTORY_SECONDS = 300
MEASUREMENT_SECONDS = 4  # after which a measurement that is not repeated is unknown
SETPOINT_SECONDS = 15

TOPICS = ["agentnet/+/setpoint", "agentnet/+/state/+", "agentnet/+/data/building", "ocpp/+/current"]


def bays_by_fuse() -> dict[str, list[str]]:
    fuses: dict[str, list[str]] = {}
    for party, entry in yaml.safe_load((HERE / "parties.yaml").read_text())["parties"].items():
        for fuse in entry.get("under", ()):
            fuses.setdefault(fuse, []).append(party)
    return fuses


class Monitor:
    """Keeps the latest message of each topic, and samples of the whole site."""

    def __init__(self) -> None:
        self._fuses = bays_by_fuse()
        self._bays = sorted({bay for bays in self._fuses.values() for bay in bays})
        self._latest: dict[str, tuple[float, Any]] = {}  # by topic, when it came and what it said
        self._samples: deque[dict[str, Any]] = deque(maxlen=round(HISTORY_SECONDS / SAMPLE_SECONDS))

    def take(self, topic: str, payload: bytes) -> None:
        with suppress(ValueError):
            self._latest[topic] = time.monotonic(), json.loads(payload)

    def _recent(self, topic: str, max_age: float) -> Any:
        came, value = self._latest.get(topic, (-math.inf, None))
        return value if time.monotonic() - came <= max_age else None

    def _number(self, topic: str, max_age: float = math.inf) -> float | None:
        value = self._recent(topic, max_age)
        return value if isinstance(value, int | float) and math.isfinite(value) else None

    def _bay_sample(self, bay: str) -> dict[str, Any]:
        setpoint = self._recent(f"agentnet/{bay}/setpoint", SETPOINT_SECONDS) or {"values": {}}
        return {
            "current": self._number(f"ocpp/{bay}/current", MEASUREMENT_SECONDS),
            "setpoint": next(iter(setpoint["values"].values()), None),
            "plugged": self._number(f"agentnet/{bay}/state/plugged"),
        }

    async def sample(self) -> None:
        while True:
            self._samples.append(
                {
                    "time": time.time(),
                    "building": self._number("agentnet/main/data/building", MEASUREMENT_SECONDS),
                    "limits": {fuse: self._number(f"agentnet/{fuse}/state/fuse") for fuse in self._fuses},
                    "bays": {bay: self._bay_sample(bay) for bay in self._bays},
                }
            )
            await asyncio.sleep(SAMPLE_SECONDS)

    async def serve_samples(self, request: web.Request) -> web.Response:
        """The samples that are later than `after`."""
        try:
            after = float(request.query.get("after", 0))
        except ValueError:
            raise web.HTTPBadRequest from None
        samples = [each for each in self._samples if each["time"] > after]
        return web.json_response({"seconds": HISTORY_SECONDS, "fuses": self._fuses, "samples": samples})


async def serve_page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(HERE / "page/index.html")


async def run(broker: str, host: str, port: int) -> None:
    monitor = Monitor()
    app = web.Application()
    app.add_routes([web.get("/", serve_page), web.get("/samples", monitor.serve_samples)])
    app.add_routes([web.static("/page", HERE / "page")])
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, host, port).start()
    await asyncio.gather(Broker(broker).run(TOPICS, monitor.take), monitor.sample())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", default="mqtt://127.0.0.1:1883", help="default: %(default)s")
    parser.add_argument("--host", default="127.0.0.1", help="to listen on; default: %(default)s")
    parser.add_argument("--port", type=int, default=8080, help="default: %(default)s")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(name)s: %(message)s")
    with suppress(KeyboardInterrupt):
        asyncio.run(run(arguments.broker, arguments.host, arguments.port))


if __name__ == "__main__":
    main()
