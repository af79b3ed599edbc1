"""Place hosts on the workers of a Dask cluster. Dask only starts them; agents talk over our own links."""

import asyncio
import logging
import queue
import socket
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import msgpack

from agentnet.formats.native.reading import parts_from
from agentnet.formats.native.writing import part_document
from agentnet.formats.text.files import write_atomically
from agentnet.lifecycle.convener import Rules
from agentnet.model.answers.result import Result
from agentnet.model.errors import AgentnetError, InputError, RunError, name_list
from agentnet.model.fairness.standing import footing_for
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.runtime.addresses import Address, is_loopback
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.control import Control, deadline_in
from agentnet.runtime.coordinator.service import Service, ServiceSettings
from agentnet.runtime.launch.nursery import pack
from agentnet.runtime.transport.network import run_loop
from agentnet.runtime.trust.authority import own_credential
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.parties import Parties
from agentnet.runtime.trust.security import Security

try:
    import distributed
except ImportError:
    raise InputError("this needs Dask, which agentnet's `dask` extra installs") from None

T = TypeVar("T")
U = TypeVar("U")

JOIN_SECONDS = 300.0
CAUSE_SECONDS = 5.0
WORKERLESS_SECONDS = 15.0  # time for a worker to be restarted


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    try:
        if not client.nthreads():
            raise RunError(f"the Dask cluster at {scheduler} has no workers")
        yield client
    finally:
        with suppress(Exception):  # a scheduler that is gone cannot be said goodbye to
            client.close(timeout=2)


def map_unordered(scheduler: str, function: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
    """Dask would wait for ever for a scheduler or a worker to come back, so both are asked after now and then."""
    with _client(scheduler) as client:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = [client.submit(function, item, priority=-place, pure=False) for place, item in enumerate(items)]
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            yield _next_result(client, scheduler, finished)


def _next_result(client: Any, scheduler: str, finished: "queue.SimpleQueue[Any]") -> Any:
    lost, since = RunError(f"the Dask scheduler at {scheduler} is gone"), time.monotonic()
    while True:
        try:
            future = finished.get(timeout=min(1.0, WORKERLESS_SECONDS))
        except queue.Empty:
            try:
                workers = client.status == "running" and client.nthreads(callback_timeout=10)
            except Exception:  # Dask raises many kinds
                raise lost from None
            if client.status != "running":
                raise lost from None
            since = time.monotonic() if workers else since
            if time.monotonic() - since > WORKERLESS_SECONDS:
                raise RunError(
                    f"the Dask cluster at {scheduler} has had no workers for {WORKERLESS_SECONDS:g} s"
                ) from None
            continue
        try:
            if future.status == "finished":
                return future.result(timeout=WORKERLESS_SECONDS)
            error = _cause_of(future, timeout=10)
        except Exception as fault:
            raise lost if client.status != "running" else RunError(f"a Dask worker is gone: {fault!r}") from None
        raise RunError(f"a Dask worker failed: {error!r}") if error else lost


def _address_for(workers: Sequence[str]) -> Address:
    """Of this machine, as the workers reach it. The way to the scheduler may be loopback where theirs is not."""
    hosts = [urlsplit(worker).hostname or "127.0.0.1" for worker in workers]
    far = next((host for host in hosts if not is_loopback(host)), hosts[0])
    try:
        family, kind, _, _, address = socket.getaddrinfo(far, 9, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.connect(address)  # this only picks a route, and sends nothing
            return Address(probe.getsockname()[0], 0)
    except OSError as error:
        raise RunError(f"this machine has no route to the Dask worker at {far}: {error.strerror}") from None


def solve_on_dask(
    parts: Sequence[Part], options: Options, control: Control, scheduler: str, hosts: int | None
) -> Result:
    """Links are encrypted and authenticated, with credentials that last for this run."""
    deadline = deadline_in(options.time_limit)
    with _client(scheduler) as client, tempfile.TemporaryDirectory() as folder:
        workers = sorted(client.nthreads())
        groups = pack(parts, hosts or len(workers))
        own = _credential(own_credential(""), Path(folder, "own.pem"))
        texts = [own_credential(group[0].name) for group in groups]
        keys = {"": own.fingerprint}
        for group, text in zip(groups, texts):
            keys |= dict.fromkeys(
                [part.name for part in group], _credential(text, Path(folder, "host.pem")).fingerprint
            )
        security = _security(own, keys)
        rules = Rules(len(parts), join_timeout=JOIN_SECONDS)
        settings = ServiceSettings(
            rules, _address_for(workers), security=security, launched=True, footing=footing_for(parts, options)
        )

        async def serve() -> Result:
            service, loop = Service(settings, options, control, deadline), asyncio.get_running_loop()

            def ended(names: list[str], future: Any) -> None:
                with suppress(Exception):  # the run, and its client, may be over by now
                    error = RunError(
                        f"the Dask task of agent {name_list(names)} ended: {_cause_of(future, CAUSE_SECONDS)!r}"
                    )
                    loop.call_soon_threadsafe(service.lost, names, error)

            async with service.serving() as address:
                futures = []
                with (
                    suppress(Interrupted),
                    interruptible(partial(control.check, deadline)),
                ):  # the service ends the run
                    for place, group in enumerate(groups):
                        order = _order(group, address, texts[place], keys, options.disclose)
                        where = {"workers": [workers[place % len(workers)]], "allow_other_workers": True}
                        futures.append(client.submit(host_on_worker, order, pure=False, **where))
                        futures[-1].add_done_callback(partial(ended, [part.name for part in group]))
                return await service.see_through(address)

        return run_loop(serve())


def _cause_of(future: Any, timeout: float) -> BaseException | None:
    """The error with which a task ended, if any.

    A client that is closing never answers, and Python waits at its exit for the thread that asks. Hence the timeout.
    """
    error: BaseException | None = future.exception(timeout=timeout) if future.status == "error" else None
    return error


def _credential(text: str, path: Path) -> Credential:
    write_atomically(path, text, secret=True)
    return Credential.load(path)


def _security(own: Credential, keys: dict[str, str]) -> Security:
    """All the agents of a host share its key."""
    return Security([own], parties=Parties("", tuple(filter(None, keys)), keys))


def _order(group: Sequence[Part], coordinator: Address, credential: str, keys: dict[str, str], disclose: str) -> bytes:
    order = {
        "coordinator": str(coordinator),
        "parts": part_document(*group),
        "disclose": disclose,
        "credential": credential,
        "keys": keys,
    }
    return bytes(msgpack.packb(order))


def host_on_worker(packed_order: bytes) -> None:
    """If the worker dies, Dask runs this again on another, and the host rejoins like any restarted party."""
    distributed.secede()  # the host mostly waits, and must not hold a slot that another host needs
    order = msgpack.unpackb(packed_order)
    parts = parts_from(order["parts"])
    with tempfile.TemporaryDirectory() as folder:
        listen = Address(distributed.get_worker().ip, 0)
        settings = HostSettings(
            Address.parse(order["coordinator"]),
            listen,
            reveals=True,
            join_timeout=30,
            security=_security(_credential(order["credential"], Path(folder, "host.pem")), order["keys"]),
            disclose=order["disclose"],
            launched=True,
        )
        try:
            run_loop(Host(parts, settings).run())
        except AgentnetError as error:
            raise RuntimeError(str(error)) from None
