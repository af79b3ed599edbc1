"""Start agent processes for a local run: `python -m agentnet.runtime.launch.worker FD...`, one per socket.

This process has imported what agents need, and forks. Each child reads its own part from its socket, and exits when the
far end closes for any reason.
"""

import gc
import os
import socket
import sys
import threading
from contextlib import suppress
from functools import partial
from typing import Any

import msgpack

from agentnet.formats.native.reading import parts_from
from agentnet.model.errors import AgentnetError
from agentnet.model.gc_pause import claim_collector, collector_paused
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.children import fork
from agentnet.runtime.transport.network import run_loop


def main(descriptors: list[int]) -> None:
    """Fork a host for each lifeline's descriptor, and exit when all of them have."""
    claim_collector()
    with suppress(ImportError):
        import uvloop  # noqa: F401 (once for all hosts)
    gc.freeze()  # keeps the pages shared with the children
    children = []
    while descriptors:
        descriptor = descriptors.pop()
        children.append(fork(partial(_run_host, descriptor, others=descriptors)))
        os.close(descriptor)
    for child in children:
        os.waitpid(child, 0)
    os._exit(0)  # the parent is waiting, and there is nothing to clean up


def _run_host(descriptor: int, others: list[int]) -> None:
    """Host the agents that the order on this lifeline names. `others` are the inherited lifelines of other hosts."""
    for other in others:
        os.close(other)  # or the parent would not notice that host's death
    lifeline = socket.socket(fileno=descriptor)
    order = _receive_order(lifeline)
    if order is None:
        return
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    coordinator = Address.parse(order["coordinator"])
    settings = HostSettings(coordinator, reveals=True, disclose=order["disclose"], launched=True)
    with collector_paused():
        host = Host(parts_from(order["parts"]), settings)
    del order  # it is as large as the parts
    gc.freeze()
    with suppress(AgentnetError):  # the coordinator reports it
        run_loop(host.run())


def _receive_order(lifeline: socket.socket) -> Any:
    """The one message that the parent sends, or None if the lifeline closes first."""
    unpacker = msgpack.Unpacker(max_buffer_size=0)
    while data := lifeline.recv(2**20):
        unpacker.feed(data)
        order = next(unpacker, None)
        if order is not None:
            return order
    return None


def _exit_with_parent(lifeline: socket.socket) -> None:
    with suppress(OSError):
        lifeline.recv(1)
    os._exit(0)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]])
