"""Place hosts on the workers of a Dask cluster. Dask only starts them; agents talk over our own links."""

import asyncio
import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import msgpack
import msgspec

from agentnet.formats.native.reading import part_from
from agentnet.formats.native.writing import part_document
from agentnet.formats.text.files import write_atomically
from agentnet.model.errors import AgentnetError, InputError, RunError, name_list
from agentnet.model.interruption import Interrupted, interruptible, stoppable
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.model.result import Result
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.control import Control, Stopwatch
from agentnet.runtime.coordinator.service import Service, ServiceSettings
from agentnet.runtime.launch.nursery import pack
from agentnet.runtime.transport.network import run_loop
from agentnet.runtime.trust.authority import Authority
from agentnet.runtime.trust.security import Credential, Security, token_for

try:
    import distributed
except ImportError:
    raise InputError("this needs Dask, which agentnet's `dask` extra installs") from None

T = TypeVar("T")
U = TypeVar("U")

JOIN_SECONDS = 300.0


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            raise RunError(f"the Dask cluster at {scheduler} has no workers")
        yield client


def map_unordered(scheduler: str, function: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
    with _client(scheduler) as client:
        futures = [client.submit(function, item, priority=-place, pure=False) for place, item in enumerate(items)]
        for future in distributed.as_completed(futures, loop=client.loop):
            if error := future.exception():
                raise RunError(f"a Dask worker failed: {error!r}")
            yield future.result()


def solve_on_dask(
    parts: Sequence[Part], options: Options, control: Control, scheduler: str, hosts: int | None
) -> Result:
    """Links are encrypted and authenticated, with credentials that last for this run."""
    stopwatch = Stopwatch(options.time_limit)
    with _client(scheduler) as client, tempfile.TemporaryDirectory() as folder:
        workers, authority = sorted(client.nthreads()), Authority(Path(folder))
        security = Security([Credential.load(authority.coordinator_file, "coordinator")])
        here = Address(client.scheduler_comm.comm.local_address.rpartition("/")[2].rpartition(":")[0].strip("[]"), 0)
        settings = ServiceSettings(len(parts), here, join_timeout=JOIN_SECONDS, security=security, launched=True)

        async def serve() -> Result:
            service, loop = Service(settings, options, control, stopwatch), asyncio.get_running_loop()

            def ended(names: list[str], future: Any) -> None:
                with suppress(Exception):  # the run, and its client, may be over by now
                    error = RunError(f"the Dask task of agent {name_list(names)} ended: {future.exception()!r}")
                    loop.call_soon_threadsafe(service.lost, names, error)

            async with service.serving() as address:
                futures = []
                with (
                    suppress(Interrupted),
                    interruptible(partial(control.check, stopwatch)),
                ):  # the service ends the run
                    for place, group in enumerate(pack(parts, hosts or len(workers))):
                        order = _order(group, address, authority, options.disclose)
                        where = {"workers": [workers[place % len(workers)]], "allow_other_workers": True}
                        futures.append(client.submit(host_on_worker, order, pure=False, **where))
                        futures[-1].add_done_callback(partial(ended, [part.name for part in group]))
                return await service.see_through(address)

        return run_loop(serve())


def _order(group: Sequence[Part], coordinator: Address, authority: Authority, disclose: str) -> bytes:
    order = {
        "coordinator": str(coordinator),
        "parts": [part_document(part) for part in stoppable(group, 64)],
        "disclose": disclose,
        "credential": authority.invitation(group[0].name),
        "tokens": [token_for(authority.secret, part.name) for part in group],
    }
    return bytes(msgpack.packb(order))


def host_on_worker(packed_order: bytes) -> None:
    """If the worker dies, Dask runs this again on another, and the host rejoins like any restarted party."""
    distributed.secede()  # the host mostly waits, and must not hold a slot that another host needs
    order = msgpack.unpackb(packed_order)
    parts = [part_from(document) for document in order["parts"]]
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(Path(folder, "host.pem"), order["credential"], secret=True)
        first = Credential.load(Path(folder, "host.pem"))
        credentials = [
            replace(first, header=msgspec.structs.replace(first.header, name=part.name, secret=token))
            for part, token in zip(parts, order["tokens"])
        ]
        listen = Address(distributed.get_worker().ip, 0)
        settings = HostSettings(
            Address.parse(order["coordinator"]),
            listen,
            reveals=True,
            join_timeout=30,
            security=Security(credentials),
            disclose=order["disclose"],
        )
        try:
            run_loop(Host(parts, settings).run())
        except AgentnetError as error:
            raise RuntimeError(str(error)) from None
