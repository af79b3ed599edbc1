"""What an agent offers its equipment: the setpoint, and a way to confirm it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

import msgspec
from aiohttp import web

from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.errors import InputError, RunError, brief
from agentnet.runtime.transport.routes import json_reply

LONGEST_WAIT = 30.0  # seconds, for a later setpoint
HOW_TO_CONFIRM = 'send a setpoint\'s serial, as in {"serial": 7}'


class WithSerial(msgspec.Struct):
    """A confirmation, or any other JSON that has a setpoint's serial."""

    serial: int


class SetpointRoutes:
    """`GET /setpoint` and `POST /applied`. `latest` is None for an agent that does not stay.

    `confirm` raises `RunError` if the agent takes no confirmations, and `InputError` for a serial that it has not
    given.
    """

    def __init__(self, latest: Callable[[], Setpoint] | None, confirm: Callable[[int], None]) -> None:
        self._latest = latest
        self._confirm = confirm
        self._changed = asyncio.Event()

    def add_to(self, app: web.Application) -> None:
        app.add_routes([web.get("/setpoint", self._serve), web.post("/applied", self._take_confirmation)])

    def changed(self) -> None:
        """Wake the requests that wait for a later setpoint."""
        self._changed.set()
        self._changed = asyncio.Event()

    async def _serve(self, request: web.Request) -> web.Response:
        if self._latest is None:
            return json_reply({"error": "only an agent that was started with --stay has a setpoint"}, 404)
        try:
            after = int(request.query.get("after", -1))
        except ValueError:
            return json_reply({"error": f"`after` takes a setpoint's serial, not {brief(request.query['after'])}"}, 400)
        with suppress(TimeoutError):
            async with asyncio.timeout(LONGEST_WAIT):
                while self._latest().serial <= after:
                    await self._changed.wait()
        return json_reply(self._latest().to_dict())

    async def _take_confirmation(self, request: web.Request) -> web.Response:
        try:
            self._confirm(msgspec.json.decode(await request.read(), type=WithSerial).serial)
        except msgspec.DecodeError as error:
            return json_reply({"error": f"{HOW_TO_CONFIRM}: {error}"}, 422)
        except InputError as error:
            return json_reply({"error": str(error)}, 422)
        except RunError as error:
            return json_reply({"error": str(error)}, 409)
        return web.Response(status=204)
