"""The simulator's speed, and what a search message costs across processes."""

import asyncio
import multiprocessing
import socket
import time
from collections.abc import Iterator
from operator import truediv
from statistics import median

import aiohttp
from aiohttp import web

import agentnet
from agentnet.generators.pairwise import random_problem
from agentnet.runtime.transport.network import run_loop
from benchmarks.measure import print_table

ROUND_TRIPS = 20_000


def simulator() -> None:
    def row(variant: str, agents: int, edges: int) -> list[str]:
        problems = [random_problem(agents, edges, 10, seed) for seed in range(3)]
        runs = [agentnet.solve(each, algorithm="search", variant=variant, runtime="cycles").stats for each in problems]
        seconds = sum(run.seconds for run in runs)
        cycles, messages = sum(run.cycles or 0 for run in runs), sum(sum(run.messages.values()) for run in runs)
        return [variant, f"{agents}, {edges}", f"{cycles / seconds:,.0f}", f"{messages / seconds:,.0f}"]

    cases = [("b", 10, 9), ("lvglousv", 10, 9), ("lvglousv", 20, 19)]
    print_table(
        "Simulator",
        ["Variant", "Agents, edges", "Cycles a second", "Messages a second"],
        (row(*each) for each in cases),
    )


def _echo(listener: socket.socket) -> None:
    async def answer(request: web.Request) -> web.WebSocketResponse:
        peer = web.WebSocketResponse(compress=False)
        await peer.prepare(request)
        async for message in peer:
            await peer.send_bytes(message.data)
        return peer

    async def serve() -> None:
        app = web.Application()
        app.router.add_get("/", answer)
        await (runner := web.AppRunner(app)).setup()
        await web.SockSite(runner, listener).start()
        await asyncio.Event().wait()

    run_loop(serve())


def _bare_hop() -> float:
    """Half a round trip of 100 bytes between two processes, on the agents' own event loop and WebSocket library."""

    async def bounce(port: int) -> float:
        async with aiohttp.ClientSession() as session, session.ws_connect(f"http://127.0.0.1:{port}/") as peer:
            start = time.perf_counter()
            for _ in range(ROUND_TRIPS):
                await peer.send_bytes(bytes(100))
                await peer.receive()
            return (time.perf_counter() - start) / ROUND_TRIPS / 2

    with socket.create_server(("127.0.0.1", 0)) as listener:
        echo = multiprocessing.get_context("spawn").Process(target=_echo, args=(listener,))
        echo.start()
        try:
            return run_loop(bounce(listener.getsockname()[1]))
        finally:
            echo.kill()


def _rally(values: int) -> agentnet.Problem:
    """Two agents with one message in flight at a time, so that every message is on the critical path."""
    problem = agentnet.Problem()
    for name in "xy":
        problem.add_variable(name, range(values), owner="asker")
    problem.add_agent("asker", utility="x * y % 7")
    problem.add_agent("replier", utility="-(x * y % 7)")
    return problem


def across_processes() -> None:
    def row(label: str, problem: agentnet.Problem, variant: str) -> list[str]:
        settings = {"algorithm": "search", "variant": variant}
        path = agentnet.solve(problem, runtime="cycles", **settings).stats.cycles or 1
        hops, costs, rates = [], [], []
        for _ in range(7):
            hops.append(_bare_hop())
            start_up = agentnet.solve(problem, runtime="processes", algorithm="dpop").stats.seconds
            run = agentnet.solve(problem, runtime="processes", **settings).stats
            costs.append((run.seconds - start_up) / path)
            rates.append(sum(run.messages.values()) / (run.seconds - start_up))
        cost, hop, ratio = median(costs), median(hops), median(map(truediv, costs, hops))
        return [label, f"{median(rates):,.0f}", f"{cost * 1e6:.0f} µs", f"{hop * 1e6:.0f} µs", f"{ratio:.1f}×"]

    def rows() -> Iterator[list[str]]:
        yield row("2 agents, one message in flight", _rally(80), "b")
        # A shorter search would be lost in how much the start-up time varies.
        yield row("random (12, 18), lvglousv", random_problem(12, 18, 10, 1), "lvglousv")

    print_table(
        "Search across processes",
        ["Problem", "Messages a second", "Per step of the critical path", "Bare hop", "Ratio"],
        rows(),
    )
