"""The routes that every process serves, and those that a host or the coordinator adds."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from agentnet.formats.text.files import decode
from agentnet.model.answers.result import Result
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError
from agentnet.model.limits import FILE_BYTES
from agentnet.runtime.transport.metrics import exposition
from agentnet.runtime.trust.guard import guard
from agentnet.web.pages import live_page

INSTANCE_HEADER = "Agentnet-Instance"


def json_reply(content: object, status: int = 200) -> web.Response:
    headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    return web.Response(
        body=msgspec.json.encode(content), status=status, content_type="application/json", headers=headers
    )


def status_app(
    status: Callable[[], dict[str, Any]],
    passwords: Sequence[str],
    instance: str,
    sockets: Mapping[str, Handler],
    is_ready: Callable[[], bool] = lambda: False,
) -> web.Application:
    """An app with the routes of every process. `sockets` are WebSocket routes, which check their callers themselves."""

    async def health(request: web.Request) -> web.Response:
        return web.Response(text="ok\n", headers={INSTANCE_HEADER: instance})

    async def readiness(request: web.Request) -> web.Response:
        headers = {INSTANCE_HEADER: instance, "Cache-Control": "no-store"}
        if is_ready():
            return web.Response(text="ok\n", headers=headers)
        return web.Response(text="no decision is in force\n", status=503, headers=headers)

    async def state(request: web.Request) -> web.Response:
        return json_reply(status())

    async def metrics(request: web.Request) -> web.Response:
        return web.Response(
            body=exposition(status()), headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        )

    open_routes: dict[str, Handler] = {"/healthz": health, "/readyz": readiness, **sockets}
    app = web.Application(middlewares=[guard(passwords, open_routes.values(), metrics)], client_max_size=FILE_BYTES)
    routes = open_routes | {"/status": state, "/metrics": metrics}
    app.add_routes(web.get(path, handler) for path, handler in routes.items())
    return app


def add_result(app: web.Application, page: str, latest: Callable[[], Result | Share | None]) -> None:
    """The process's latest result, and the page of that name."""

    async def outcome(request: web.Request) -> web.Response:
        found = latest()
        return json_reply(found.to_dict()) if found else json_reply({"error": "there is no result yet"}, 404)

    async def front(request: web.Request) -> web.Response:
        return web.Response(text=live_page(page), content_type="text/html", headers={"X-Frame-Options": "DENY"})

    app.add_routes([web.get("/result", outcome), web.get("/", front)])


def add_part(app: web.Application, put: Callable[[bytes], Awaitable[None]] | None) -> None:
    async def replace(request: web.Request) -> web.Response:
        if put is None:
            return json_reply({"error": "only an agent that was started with --stay takes a new part"}, 409)
        try:
            await put(await request.read())
        except InputError as error:
            return json_reply({"error": str(error)}, 422)
        return web.Response(status=204)

    app.add_routes([web.put("/part", replace)])


def add_data(app: web.Application, patch: Callable[[Mapping[str, Any]], Awaitable[None]] | None) -> None:
    async def replace(request: web.Request) -> web.Response:
        if patch is None:
            return json_reply({"error": "only an agent that was started with --stay takes new data"}, 409)
        try:
            entries = msgspec.json.decode(decode(await request.read(), "the data"), type=dict[str, Any])
            await patch(entries)
        except (msgspec.DecodeError, RecursionError) as error:
            return json_reply({"error": f'send entries of the data as JSON, as in {{"need": 12}}: {error}'}, 422)
        except InputError as error:
            return json_reply({"error": str(error)}, 422)
        return web.Response(status=204)

    app.add_routes([web.patch("/data", replace)])


def add_rounds(
    app: web.Application,
    history: Callable[[], object],
    decision: Callable[[], Result | None],
    ask: Callable[[], int | None],
) -> None:
    """`ask` has a round begin, and returns its number, if the coordinator is standing."""

    async def past(request: web.Request) -> web.Response:
        return json_reply(history())

    async def last(request: web.Request) -> web.Response:
        return (
            json_reply(found.to_dict())
            if (found := decision())
            else json_reply({"error": "there is no decision yet"}, 404)
        )

    async def another(request: web.Request) -> web.Response:
        if number := ask():
            return json_reply({"round": number}, 202)
        return json_reply({"error": "this coordinator decides once; start it with --standing"}, 409)

    app.add_routes([web.get("/decision", last), web.get("/rounds", past), web.post("/rounds", another)])
