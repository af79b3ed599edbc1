"""A standing cluster of real processes on loopback."""

import asyncio
import json
import os
import socket
import subprocess
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from agentnet.formats.native.writing import part_document
from agentnet.model.problem import Problem, parts_of
from agentnet.runtime.launch.nursery import pack
from benchmarks.measure import AGENTNET

_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Cluster:
    """The coordinator is the first of its `processes`."""

    def __init__(self, url: str, processes: list[subprocess.Popen[bytes]]) -> None:
        self._url, self.processes = url, processes

    def await_shares(self) -> None:
        for host in self.processes[1:]:
            assert b"optimal" in (line := host.stdout.readline()), line

    def ask(self) -> None:
        _OPENER.open(f"{self._url}/rounds", b"").close()

    def round(self) -> float:
        """Seconds from the request until the last host has printed its share."""
        start = time.perf_counter()
        self.ask()
        self.await_shares()
        return time.perf_counter() - start

    def result(self) -> dict[str, Any]:
        with _OPENER.open(f"{self._url}/result") as reply:
            return json.load(reply)


@contextmanager
def standing(
    problem: Problem,
    hosts: int,
    flags: Sequence[str] = (),
    state: bool = False,
    delay: float = 0,
    rules: Sequence[str] = (),
) -> Iterator[Cluster]:
    """Once its first round is over. Bytes between hosts take `delay` seconds each way.

    `flags` are the agents', and `rules` the coordinator's.
    """
    with TemporaryDirectory() as name, (log := Path(name, "log")).open("w") as file:
        words = ["--standing", "--agents", str(len(problem.agents)), "--listen", "127.0.0.1:0", "--log-format", "json"]
        words += rules
        words += ["--state", f"{name}/state"] * state
        started = [subprocess.Popen([*AGENTNET, "coordinator", *words], stdout=subprocess.DEVNULL, stderr=file)]
        try:
            while "\n" not in log.read_text():
                time.sleep(0.05)
            url = json.loads(log.read_text().partition("\n")[0])["url"]
            environment = os.environ | {"XDG_STATE_HOME": name}
            for group in pack(parts_of(problem), hosts):
                for part in group:
                    Path(name, f"{part.name}.json").write_text(json.dumps(part_document(part)))
                command = [
                    *AGENTNET,
                    "agent",
                    *[f"{name}/{part.name}.json" for part in group],
                    "--stay",
                    "--coordinator",
                    url,
                ]
                command += [*flags, *(_behind_a_delay(delay) if delay else ())]
                started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=file, env=environment))
            cluster = Cluster(url, started)
            cluster.await_shares()
            yield cluster
        except AssertionError as error:
            error.add_note(log.read_text()[-5000:])
            raise
        finally:
            for process in started:
                process.terminate()
                process.communicate()


def _behind_a_delay(seconds: float) -> list[str]:
    """A host's flags, so that others reach it through a slow line."""
    outer, held = socket.create_server(("127.0.0.1", 0)), socket.socket()
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    held.bind(("127.0.0.1", 0))  # so that no other socket takes the host's port before it listens
    inner = held.getsockname()[1]

    async def copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        loop = asyncio.get_running_loop()
        with suppress(OSError):
            while data := await reader.read(2**18):
                loop.call_later(seconds, writer.write, data)
        loop.call_later(seconds, writer.close)

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", inner)
            await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    async def serve() -> None:
        with held:
            await (await asyncio.start_server(connect, sock=outer)).serve_forever()

    threading.Thread(target=asyncio.run, args=(serve(),), daemon=True).start()
    return ["--listen", f"127.0.0.1:{inner}", "--advertise", f"127.0.0.1:{outer.getsockname()[1]}"]
