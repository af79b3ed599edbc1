"""Start agent processes for a local run: `python -m agentnet.runtime.launch.worker FD...`, one per socket.

This process has imported what agents need, and forks. Each child reads its own part from its socket, and exits when the
far end closes for any reason.
"""

import gc
import os
import socket
import sys
import threading
import traceback
from contextlib import suppress

import msgpack

from agentnet.formats.native.reading import parts_from
from agentnet.model.errors import AgentnetError
from agentnet.model.gc_pause import claim_collector, collector_paused
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.transport.network import run_loop


def _host(lifeline: socket.socket) -> None:
    unpacker = msgpack.Unpacker(max_buffer_size=0)
    while (order := next(unpacker, None)) is None:
        if not (data := lifeline.recv(2**20)):
            return
        unpacker.feed(data)
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    with collector_paused():
        host = Host(
            parts_from(order["parts"]),
            HostSettings(Address.parse(order["coordinator"]), reveals=True, disclose=order["disclose"], launched=True),
        )
    del order, unpacker
    gc.freeze()
    with suppress(AgentnetError):  # the coordinator reports it
        run_loop(host.run())


def _exit_with_parent(lifeline: socket.socket) -> None:
    with suppress(OSError):
        lifeline.recv(1)
    os._exit(0)


def main(descriptors: list[int]) -> None:
    claim_collector()
    with suppress(ImportError):
        import uvloop  # noqa: F401
    gc.freeze()  # keeps the pages shared with the children
    children = []
    while descriptors:
        descriptor = descriptors.pop()
        if (child := os.fork()) == 0:
            try:
                for other in descriptors:
                    os.close(other)
                _host(socket.socket(fileno=descriptor))
            except Exception:
                traceback.print_exc()
            os._exit(0)
        children.append(child)
        os.close(descriptor)
    for child in children:
        os.waitpid(child, 0)
    os._exit(0)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]])
