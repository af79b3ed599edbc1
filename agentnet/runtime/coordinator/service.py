"""The coordinator as a network service. One task takes all events in turn."""

import asyncio
import logging
import secrets
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from agentnet.algorithms import ALGORITHMS
from agentnet.model.errors import AgentnetError, InputError, RunError, name_list
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import DEFAULT_GRACE, Options
from agentnet.model.result import Result
from agentnet.protocol.coordinator import Coordinator, farewell
from agentnet.protocol.course import Ending, unstarted
from agentnet.protocol.messages import Done, Envelope, Phase
from agentnet.runtime.addresses import LOOPBACK, Address
from agentnet.runtime.control import PROGRESS_SECONDS, Control, Stopwatch, stall
from agentnet.runtime.coordinator.attendance import Attendance
from agentnet.runtime.coordinator.overview import Overview
from agentnet.runtime.coordinator.roster import Roster, Session
from agentnet.runtime.coordinator.stalls import StallDetector
from agentnet.runtime.coordinator.state import State, digest, is_digest_of, load_state, save_state
from agentnet.runtime.coordinator.switchboard import Switchboard
from agentnet.runtime.transport.network import listening
from agentnet.runtime.transport.routes import add_dashboard, status_app
from agentnet.runtime.transport.wire import Activities, Bye, Failure, Frame, Hello, Mail, Welcome
from agentnet.runtime.trust.security import LOOPBACK_ONLY, Security

log = logging.getLogger("agentnet")

TICK_SECONDS = 0.05


@dataclass(frozen=True)
class ServiceSettings:
    """`launched` says that this process started the hosts itself."""

    agents: int
    listen: Address = LOOPBACK
    grace: float = DEFAULT_GRACE
    join_timeout: float | None = None
    state: Path | None = None
    security: Security = LOOPBACK_ONLY
    launched: bool = False


class Service:
    def __init__(
        self, settings: ServiceSettings, options: Options, control: Control, stopwatch: Stopwatch | None = None
    ) -> None:
        self._settings, self._options, self._control = settings, options, control
        self._state = load_state(settings.state, options.criterion, settings.agents)
        self._events: asyncio.Queue[tuple[Session, Frame] | AgentnetError] = asyncio.Queue()
        self.roster = Roster(settings.agents, settings.security, not settings.launched, self._arrived)
        self.roster.invited = set(self._state.parties)
        self._switchboard = Switchboard(self.roster)
        self._stalls = StallDetector(self.roster)
        self._overview = Overview(self.roster, options)
        self._machine: Coordinator | None = None
        self._last_number = 0
        self._stopped = False
        self._attendance = Attendance(self.roster, settings.grace, settings.join_timeout)
        if self._state.parties:
            self._attendance.expect_everyone()
        self._stopwatch = stopwatch
        self._next_tick = self._next_progress = 0.0
        self._error: AgentnetError | None = None
        self.phase: Phase = "done" if self._state.result else "waiting"

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[Address]:
        security = self._settings.security
        app = status_app(self.status, security.passwords, secrets.token_hex(8), {"/join": self.roster.handle})
        add_dashboard(app, lambda: self._state.result)
        try:
            async with listening(app, self._settings.listen, security) as address:
                try:
                    yield address
                finally:
                    await self.roster.close()  # before the server, which would wait for open sockets
        finally:
            await self.roster.close()

    def _arrived(self, session: Session, frame: Frame) -> None:
        if isinstance(frame, Hello):  # at once, so that nothing else reaches the newcomer first
            session.link.send(Welcome(self._settings.grace, self._options.memory_limit + 2**24))
        self._events.put_nowait((session, frame))

    def lost(self, agents: list[str], error: AgentnetError) -> None:
        """For a launcher, which knows that these agents will not return."""
        self._attendance.lost.update(agents)
        self._events.put_nowait(error)

    async def see_through(self, address: Address) -> Result:
        """The whole run, from waiting for the agents to their having the decision."""
        control = self._control
        control.on_listening(str(address))
        if self._state.result:
            log.info("serving the decision saved in %s", self._settings.state, extra={"event": "restored"})
        result = await self._decide()
        if control.on_progress:
            control.on_progress(None)
        control.on_result(result)
        if control.stay or not (self._stopped and self._settings.launched):  # those hosts are about to be ended
            await self._deliver()
        if control.stay:
            await self._until(lambda: control.stop)
        return result

    async def _decide(self) -> Result:
        """Run until there is a result. A failure is passed on to every party before it is raised."""
        try:
            await self._until(lambda: self._state.result is not None)
        except AgentnetError as error:
            self._error, self.phase = error, "failed"
            self._control.pass_on(self._machine.run.notes if self._machine else ())
            self._state = State(criterion=self._options.criterion)  # the next run need not wait for these parties
            with suppress(InputError):
                save_state(self._settings.state, self._state)
            await self._tell_failure(error)
            raise
        assert self._state.result is not None
        return self._state.result

    async def _deliver(self) -> None:
        """Wait until every agent has the decision, or has been away for the grace."""
        await self._until(lambda: not self._attendance.worth_waiting_for(self._undelivered(), self._control.stop))
        if missing := self._undelivered():
            log.warning("agent %s did not collect the decision", name_list(missing), extra={"event": "undelivered"})
        await self._until_hosts_hang_up(1.0)

    async def _until(self, reached: Callable[[], bool]) -> None:
        while not reached():
            if not self._events.empty():
                await self._handle(self._events.get_nowait())
            else:
                event = None
                with suppress(TimeoutError):
                    async with asyncio.timeout(TICK_SECONDS):
                        event = await self._events.get()
                if event is not None:
                    await self._handle(event)
            if time.monotonic() >= self._next_tick:
                self._next_tick = time.monotonic() + TICK_SECONDS
                await self._tick()

    async def _handle(self, event: tuple[Session, Frame] | AgentnetError) -> None:
        over = self.phase in ("done", "failed")
        if isinstance(event, AgentnetError):
            if over:
                return
            raise event
        session, frame = event
        if not session.agents:
            return  # it has been replaced since
        match frame:
            case Hello():
                await self._welcome(session, frame)
            case Mail() if not over:
                session.sent_bytes = frame.sent_bytes
                self._stalls.stirred()
                for envelope in frame.envelopes:
                    await self._step(envelope)
            case Activities(probe=0):
                self._stalls.stirred()
            case Failure():
                session.left = True
                session.link.send(Bye())
                if not over:
                    raise frame.error()
            case Bye() if self._state.result:
                session.left = True
                self._state.delivered.update(session.agents)
                save_state(self._settings.state, self._state)
                session.link.send(Bye())

    async def _welcome(self, session: Session, hello: Hello) -> None:
        session.greeted = True
        state, missing = self._state, self.roster.expected - sum(each.greeted for each in self.roster.by_agent.values())
        if self._error:
            return session.link.send(Failure.of(self._error))
        fields = {"event": "joined", "agents": list(session.agents), "missing": missing}
        log.info(
            "%s joined; %s",
            name_list(session.agents),
            f"waiting for {missing} more" if missing else "all are here",
            extra=fields,
        )
        if state.result:
            changed = [
                name for name, agent in session.agents.items() if not is_digest_of(agent, state.parties.get(name))
            ]
            if changed:
                cause = f"the decision was made without the variables that agent {name_list(changed)} has now"
                return session.link.send(Failure.of(InputError(cause)))
            ending = Ending(state.result, state.positions)
            return self._switchboard.send(
                farewell(ending, agent, self._last_number + 1) for agent in session.agents.values()
            )
        if self._machine or hello.returning:
            self._attendance.expect_everyone()
        self._machine, self.phase = None, "waiting"
        if not missing:
            await self._begin()

    async def _begin(self) -> None:
        self.phase = "planning"
        self._attendance.everyone_came()
        self._stopwatch = self._stopwatch or Stopwatch(self._options.time_limit)
        registrations = [agent for session in self.roster.sessions for agent in session.agents.values()]
        if self._settings.state:
            self._state.parties = {agent.name: digest(agent) for agent in registrations}
            save_state(self._settings.state, self._state)
        self._machine = machine = Coordinator(registrations, ALGORITHMS, self._options, self._last_number)
        self._dispatch(await self._think(machine.start))

    async def _think(self, work: Callable[[], list[Envelope]]) -> list[Envelope]:
        """Planning and solving run off the event loop. If they are interrupted, the next tick ends the run."""
        assert self._stopwatch is not None
        if self._stopped:
            return await asyncio.to_thread(work)
        with suppress(Interrupted), interruptible(partial(self._control.check, self._stopwatch)):
            return await asyncio.to_thread(work)
        return []

    async def _step(self, envelope: Envelope) -> None:
        if machine := self._machine:
            plans_next = len(machine.awaited) == 1 and isinstance(envelope.body, Done)
            try:
                following = await self._think(partial(machine.step, envelope)) if plans_next else machine.step(envelope)
            except (LookupError, AssertionError) as error:
                raise RunError(f"the reports of pass {envelope.number} do not fit the plan: {error!r}") from error
            self._dispatch(following)

    def _dispatch(self, envelopes: list[Envelope]) -> None:
        machine = self._machine
        if not envelopes or machine is None:
            return
        self._last_number, self.phase = machine.number, "solving"
        self._control.pass_on(machine.run.notes)
        self._stalls.stirred()
        if machine.ending:
            self._conclude(machine.ending)
        self._switchboard.send(envelopes)

    def _conclude(self, ending: Ending) -> None:
        """The result is on disk before any agent hears of it."""
        state, stats = self._state, ending.result.stats
        stats.seconds = self._stopwatch.seconds() if self._stopwatch else 0.0
        stats.processes = len(self.roster.sessions)
        stats.bytes = sum(session.sent_bytes for session in self.roster.sessions)
        state.parties = {name: digest(session.agents[name]) for name, session in self.roster.by_agent.items()}
        state.result, state.positions = ending
        save_state(self._settings.state, state)
        self.phase = "done"
        log.info("the run is over: %s", ending.result.status, extra={"event": "done", "status": ending.result.status})

    async def _tick(self) -> None:
        control, machine = self._control, self._machine
        if control.abort:
            raise Interrupted
        if self.phase in ("done", "failed"):
            return
        self._attendance.check()
        if control.stop or (self._stopwatch and self._stopwatch.expired()):
            await self._stop()
        elif machine and self._events.empty() and self._stalls.stalled(machine.number):
            raise stall([self.roster.activities[name] for name in sorted(machine.awaited)])
        if machine and control.on_progress and time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + PROGRESS_SECONDS
            control.on_progress(machine.progress(self.roster.activities.values()))

    async def _stop(self) -> None:
        self._stopped = True
        if self._machine:
            for name, activity in self.roster.activities.items():
                self._machine.count(name, activity.sent)
            self._dispatch(await asyncio.to_thread(self._machine.stop))
        elif self._settings.launched:
            self._state.result = unstarted(self._options)
            self.phase = "done"
        else:
            raise RunError("the coordinator was stopped before all agents had joined")

    def _undelivered(self) -> list[str]:
        return [name for name in self._state.parties if name not in self._state.delivered]

    async def _tell_failure(self, error: AgentnetError) -> None:
        for session in self.roster.sessions:
            session.left = True
            session.link.send(Failure.of(error))
        await self._until_hosts_hang_up(2.0)
        if self._control.stay:
            log.error("the run failed: %s", error, extra={"event": "failed"})
            await self._until(lambda: self._control.stop)

    async def _until_hosts_hang_up(self, seconds: float) -> None:
        """So that the last frames are out before the sockets close."""
        deadline = time.monotonic() + seconds
        sessions = self.roster.sessions
        await self._until(lambda: time.monotonic() > deadline or all(each.link.down_since for each in sessions))

    def status(self) -> dict[str, Any]:
        status = self._overview.status(self.phase, self._machine, self._state.delivered)
        return status | {"seconds": self._seconds(), "error": str(self._error) if self._error else None}

    def _seconds(self) -> float:
        if self._state.result:
            return self._state.result.stats.seconds
        return self._stopwatch.seconds() if self._stopwatch else 0.0
