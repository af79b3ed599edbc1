"""Run a coordinator in this process for hosts in processes of their own, all on loopback."""

import asyncio
import socket
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import msgpack

from agentnet.formats.native.writing import part_document
from agentnet.lifecycle.convener import Rules
from agentnet.model.answers.result import Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import RunError, name_list
from agentnet.model.fairness.standing import footing_for
from agentnet.model.gc_pause import collector_paused
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator.service import Service, ServiceSettings


async def solve_in_processes(
    groups: list[Sequence[Part]],
    lifelines: list[socket.socket],
    options: Options,
    control: Control,
    deadline: Deadline,
) -> Result:
    footing = footing_for([part for group in groups for part in group], options)
    settings = ServiceSettings(Rules(sum(map(len, groups))), launched=True, footing=footing)
    service = Service(settings, options, control, deadline)
    async with service.serving() as address:
        minders = []
        try:
            with suppress(Interrupted), interruptible(partial(control.check, deadline)):  # the service ends the run
                for group, lifeline in zip(groups, lifelines):
                    with collector_paused():
                        parts = part_document(*group)
                        order = msgpack.packb(
                            {"coordinator": str(address), "parts": parts, "disclose": options.disclose}
                        )
                    minders.append(asyncio.create_task(_mind(lifeline, order, [part.name for part in group], service)))
            return await service.see_through(address)
        finally:
            for minder in minders:
                minder.cancel()
            await asyncio.gather(*minders, return_exceptions=True)


async def _mind(lifeline: socket.socket, order: bytes, names: list[str], service: Service) -> None:
    loop = asyncio.get_running_loop()
    with suppress(OSError):
        await loop.sock_sendall(lifeline, order)
        del order
        await loop.sock_recv(lifeline, 1)
    service.lost(names, RunError(f"the process of agent {name_list(names)} ended unexpectedly"))
