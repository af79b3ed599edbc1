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
    problem.add_variable(f"{name}_kw", range(12), owner=name)
    problem.add_agent(
        name, utility={"scope": [f"{name}_kw"], "function": lambda kw: min(0, kw * SLOT_HOURS - missing_kwh)}
    )
    return problem


async def charge(name: str, missing_kwh: float, coordinator: str) -> None:
    async with agentnet.join(part(name, missing_kwh), coordinator=coordinator, outbound=True) as participant:
        while missing_kwh > 0:
            share = await participant.decision()
            kw = share.assignment.get(f"{name}_kw", 0)  # a round that failed gives nothing
            print(f"{name} draws {kw} kW, with {missing_kwh:g} kWh to go", flush=True)
            await asyncio.sleep(SLOT_SECONDS)
            missing_kwh -= float(kw) * SLOT_HOURS
            participant.update(part(name, missing_kwh))


if __name__ == "__main__":
    asyncio.run(charge(sys.argv[1], float(sys.argv[2]), (sys.argv[3:] or ["127.0.0.1:8750"])[0]))
