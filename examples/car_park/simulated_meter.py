"""Simulates the meter of the building that shares the main fuse, and publishes its reading every second.

It also prints a line of JSON whenever the building's current changes.
"""

import argparse
import asyncio
import json
import logging
import random
import time
from contextlib import suppress

from broker import Broker

TOPIC = "agentnet/main/data/building"
LOADS = [6, 10, 10, 14, 20, 26, 32, 40, 50]  # amperes
STEADY_SECONDS = (15, 45)


async def simulate(url: str) -> None:
    broker = Broker(url)
    chance = random.Random()
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(broker.run())
        while True:
            amps = chance.choice(LOADS)
            print(json.dumps({"time": time.time(), "load": "building", "amps": amps}), flush=True)
            for _ in range(chance.randint(*STEADY_SECONDS)):
                broker.publish(TOPIC, str(amps))
                await asyncio.sleep(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("broker", help="such as mqtt://127.0.0.1:1883")
    logging.basicConfig(level=logging.INFO, format="%(name)s: %(message)s")
    with suppress(KeyboardInterrupt):
        asyncio.run(simulate(parser.parse_args().broker))


if __name__ == "__main__":
    main()
