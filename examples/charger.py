"""A charger's controller: it takes part in a standing cluster, and says anew what it needs as the battery fills.

python examples/charger.py NAME KWH [COORDINATOR], where a fuse's part limits the sum of the variables NAME_kw.
"""

import asyncio
import sys

import agentnet

SLOT_HOURS = 0.25
SLOT_SECONDS = 0.2  # a quarter of an hour, hurried


def part(name: str, missing_kwh: float) -> agentnet.Problem:
    """The emptier the battery, the worse off it is at any power."""
    problem = agentnet.Problem()
    problem.add_variable(f"{name}_kw", range(12), owner=name, fallback=0)
    problem.add_agent(
        name, utility={"scope": [f"{name}_kw"], "function": lambda kw: min(0, kw * SLOT_HOURS - missing_kwh)}
    )
    return problem


class Charger:
    def __init__(self, name: str) -> None:
        self.name, self.kw, self.told = name, 0.0, asyncio.Event()

    async def obey(self, participant: agentnet.Participant) -> None:
        """It needs no timer: when a decision lapses, a share comes with the fallback in it."""
        async for share in participant:
            if share.assignment:  # a round that failed has none, and the last decision holds until it lapses
                self.kw = float(share.assignment[f"{self.name}_kw"])
                self.told.set()
            if share.lapsed:
                print(f"{self.name} falls back to {self.kw:g} kW", flush=True)

    async def charge(self, missing_kwh: float, coordinator: str) -> None:
        joining = agentnet.join(part(self.name, missing_kwh), coordinator=coordinator, outbound=True)
        async with joining as participant, asyncio.TaskGroup() as tasks:
            obeying = tasks.create_task(self.obey(participant))
            while missing_kwh > 0:
                await self.told.wait()
                print(f"{self.name} draws {self.kw:g} kW, with {missing_kwh:g} kWh to go", flush=True)
                await asyncio.sleep(SLOT_SECONDS)
                missing_kwh -= self.kw * SLOT_HOURS
                self.told.clear()
                participant.update(part(self.name, missing_kwh))
            obeying.cancel()


if __name__ == "__main__":
    asyncio.run(Charger(sys.argv[1]).charge(float(sys.argv[2]), (sys.argv[3:] or ["127.0.0.1:8750"])[0]))
