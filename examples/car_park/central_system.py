"""Drives OCPP 1.6 charge points from the setpoints of agents that run with `--stay --confirm --mqtt`.

A charge point connects to ws://HOST:PORT/NAME, where NAME is its agent's. It has one connector. Its agent's part has
one variable, the current in amperes, whose fallback is its least value, and the entry `plugged` in its data.

If OCPP_PASSWORD is set, charge points must give it, by HTTP basic authentication.
"""

import argparse
import asyncio
import hmac
import itertools
import logging
import os
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote

from bay import Bay, ChargePointLink, date_text
from broker import Broker
from ocpp.routing import after, on
from ocpp.v16 import call_result
from ocpp.v16.enums import Action
from websockets.asyncio.server import ServerConnection, basic_auth, serve
from websockets.exceptions import ConnectionClosed
from websockets.typing import Subprotocol

log = logging.getLogger("central system")

ANSWER_SECONDS = 5
HEARTBEAT_SECONDS = 60  # each answer sets the charge point's clock, by which its profiles end
PING_SECONDS = 5

_transactions = itertools.count(int(time.time()) % 10**9)


class Link(ChargePointLink):
    """Answers one charge point's requests, and tells its `Bay` what they say. Every driver is admitted."""

    def __init__(self, bay: Bay, connection: ServerConnection) -> None:
        super().__init__(bay.name, connection, response_timeout=ANSWER_SECONDS)
        self._bay = bay

    @on(Action.boot_notification)
    def on_boot(self, **details: Any) -> call_result.BootNotification:
        return call_result.BootNotification(date_text(time.time()), HEARTBEAT_SECONDS, "Accepted")

    @after(Action.boot_notification)
    def after_boot(self, **details: Any) -> None:
        self._bay.note_boot()

    @on(Action.heartbeat)
    def on_heartbeat(self) -> call_result.Heartbeat:
        return call_result.Heartbeat(date_text(time.time()))

    @on(Action.authorize)
    def on_authorize(self, **details: Any) -> call_result.Authorize:
        return call_result.Authorize({"status": "Accepted"})

    @on(Action.start_transaction)
    def on_start(self, timestamp: str, **details: Any) -> call_result.StartTransaction:
        self._bay.note_date(_seconds_at(timestamp))
        self._bay.note_transaction(has_stopped=False)
        return call_result.StartTransaction(next(_transactions), {"status": "Accepted"})

    @on(Action.stop_transaction)
    def on_stop(self, timestamp: str, **details: Any) -> call_result.StopTransaction:
        self._bay.note_date(_seconds_at(timestamp))
        self._bay.note_transaction(has_stopped=True)
        return call_result.StopTransaction()

    @on(Action.status_notification)
    def on_status(self, connector_id: int, status: str, **details: Any) -> call_result.StatusNotification:
        if connector_id > 0:  # 0 stands for the charge point as a whole
            if "timestamp" in details:
                self._bay.note_date(_seconds_at(details["timestamp"]))
            self._bay.note_status(status)
        return call_result.StatusNotification()

    @on(Action.meter_values)
    def on_meter_values(self, meter_value: list[dict[str, Any]], **details: Any) -> call_result.MeterValues:
        """The phases may come in one entry of the message, or in one each."""
        phases: dict[str, float] = {}
        measured_at = 0.0
        for reading in sorted(meter_value, key=lambda reading: _seconds_at(reading["timestamp"])):
            for sample in reading["sampled_value"]:
                if sample.get("measurand") == "Current.Import":
                    phases[sample.get("phase", "")] = float(sample["value"])
                    measured_at = _seconds_at(reading["timestamp"])
        if phases:
            self._bay.note_date(measured_at)
            self._bay.note_currents(phases, measured_at)
        return call_result.MeterValues()


def _seconds_at(date: str) -> float:
    """The seconds since 1970 at a charge point's date, which is in UTC unless it says otherwise."""
    moment = datetime.fromisoformat(date)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


class CentralSystem:
    def __init__(self, names: list[str], broker: Broker, fallback: float) -> None:
        self._broker = broker
        self._bays = {name: Bay(name, broker, fallback) for name in names}
        self._connections: dict[str, ServerConnection] = {}

    async def run(self, host: str, port: int) -> None:
        password = os.environ.get("OCPP_PASSWORD", "")

        def is_right(name: str, given: str) -> bool:
            return hmac.compare_digest(given.encode(), password.encode())

        server = serve(
            self._serve,
            host,
            port,
            subprotocols=[Subprotocol("ocpp1.6")],
            process_request=basic_auth(check_credentials=is_right) if password else None,
            ping_interval=PING_SECONDS,
            ping_timeout=PING_SECONDS,
            close_timeout=1,
        )
        async with asyncio.TaskGroup() as tasks, server:
            for bay in self._bays.values():
                tasks.create_task(bay.run())
            await self._broker.run([f"agentnet/{name}/setpoint" for name in self._bays], self._take_setpoint)

    def _take_setpoint(self, topic: str, payload: bytes) -> None:
        _, name, _ = topic.split("/")
        self._bays[name].take_setpoint(payload)

    async def _serve(self, connection: ServerConnection) -> None:
        """Serve one charge point until its connection ends, or a new one takes its place."""
        assert connection.request is not None
        name = unquote(connection.request.path.rpartition("/")[2])
        if name not in self._bays:
            log.warning("refused the charge point %r, which is none of those named", name)
            await connection.close(reason="end the address with the agent's name")
            return
        if name in self._connections:
            self._connections[name].transport.abort()
        self._connections[name] = connection
        bay = self._bays[name]
        link = Link(bay, connection)
        bay.connect(link)
        try:
            with suppress(ConnectionClosed):
                await link.start()
        finally:
            bay.disconnect(link)
            if self._connections.get(name) is connection:
                del self._connections[name]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="+", help="of the charge points' agents, without /, +, # or %%")
    parser.add_argument("--broker", default="mqtt://127.0.0.1:1883", help="default: %(default)s")
    parser.add_argument("--host", default="127.0.0.1", help="to listen on; default: %(default)s")
    parser.add_argument("--port", type=int, default=9000, help="default: %(default)s")
    parser.add_argument("--fallback", type=float, default=0, help="in amperes, as in the parts; default: 0")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(name)s: %(message)s")
    for library in ("ocpp", "websockets"):
        logging.getLogger(library).setLevel(logging.WARNING)
    central_system = CentralSystem(arguments.names, Broker(arguments.broker), arguments.fallback)
    with suppress(KeyboardInterrupt):
        asyncio.run(central_system.run(arguments.host, arguments.port))


if __name__ == "__main__":
    main()
