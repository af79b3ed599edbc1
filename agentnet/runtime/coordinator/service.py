"""The coordinator as a network service. It carries out what its `Convener` decides."""

import asyncio
import logging
import secrets
import time
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.secret.trustees import warnings_about_trustees
from agentnet.handover.messages import HANDOVER
from agentnet.lifecycle.convener import Convener, Provisions, Rules
from agentnet.lifecycle.convener_effects import Attempt, Dismiss, DropLinks, Effect, Pair, Save, Tell
from agentnet.lifecycle.frames import AIMS, POLICY, Activities, Hello, Mail
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.signs import Exit, Say
from agentnet.model.answers.result import Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import AgentnetError, InputError, RunError
from agentnet.model.fairness.standing import Footing
from agentnet.model.interruption import Interrupted
from agentnet.model.options import Disclosure, Options
from agentnet.protocol.course import Ending, unstarted
from agentnet.protocol.hints import NO_EFFORT, NO_HINTS, Hints
from agentnet.protocol.messages import Done, Envelope
from agentnet.protocol.venue import Venue
from agentnet.runtime.addresses import LOOPBACK, Address
from agentnet.runtime.control import PROGRESS_SECONDS, Control, deadline_in, stall
from agentnet.runtime.coordinator.drive import Drive
from agentnet.runtime.coordinator.edits import Edits
from agentnet.runtime.coordinator.file_options import provisions_of
from agentnet.runtime.coordinator.liveness import SIGN_OF_LIFE, Liveness
from agentnet.runtime.coordinator.overview import Overview
from agentnet.runtime.coordinator.roster import Roster, Session, Word
from agentnet.runtime.coordinator.stalls import StallDetector
from agentnet.runtime.coordinator.state import StateFolder
from agentnet.runtime.coordinator.steadiness import Steadiness
from agentnet.runtime.coordinator.switchboard import Switchboard
from agentnet.runtime.in_order import InOrder
from agentnet.runtime.isolation import isolate
from agentnet.runtime.keys import fresh_key
from agentnet.runtime.transport.network import listening
from agentnet.runtime.transport.routes import add_result, add_rounds, status_app
from agentnet.runtime.transport.traffic import Traffic
from agentnet.runtime.trust.security import LOOPBACK_ONLY, Security
from agentnet.runtime.watching import Watch

log = logging.getLogger("agentnet")

TICK_SECONDS = 0.05


@dataclass(frozen=True)
class ServiceSettings:
    """`launched` says that this process started the hosts itself."""

    rules: Rules
    listen: Address = LOOPBACK
    state: Path | None = None
    security: Security = LOOPBACK_ONLY
    launched: bool = False
    disclose_with_trustees: Disclosure = "secret"
    optional_by_flag: tuple[str, ...] = ()
    footing: Footing | None = None


class Service:
    def __init__(
        self, settings: ServiceSettings, options: Options, control: Control, deadline: Deadline | None = None
    ) -> None:
        self._settings, self._options, self._control, self._deadline = settings, options, control, deadline
        self._epoch = time.time() - time.monotonic()
        self._steadiness = Steadiness()
        abilities = [*ALGORITHMS.abilities(), HANDOVER, POLICY, AIMS]
        rules = settings.rules._replace(stays=control.stay, abilities=abilities)
        provisions = provisions_of(settings.security.parties, options)
        criterion = provisions.options.criterion.name
        self._state = StateFolder(settings.state) if settings.state else None
        record = self._state.load(criterion, rules) if self._state else Record(criterion=criterion)
        self.convener = Convener[Session](rules, provisions, record, self._now())
        self.seating = self.convener.seating
        self._roster = Roster(self.seating, settings.security, not settings.launched, self._greet, self._hear)
        self._switchboard = Switchboard(self.seating.by_agent)
        self._stalls = StallDetector(lambda: list(self.convener.lineup.seats))
        self._overview = Overview(self.convener)
        self._liveness = Liveness(rules.grace)
        self._traffic = Traffic()
        self._drive: Drive | None = None
        self._watch_of_keys = Watch(settings.security.files())
        self._carry_out = InOrder(self._do)
        self._edits = Edits(options.strict)
        self._trustees: tuple[str, ...] = ()
        self._unwritten: Exception | None = None
        self._next_progress = 0.0
        self._exit: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._warn_of_optional_trustees()

    def _now(self) -> float:
        """The date, by a clock that is never set back."""
        return self._epoch + time.monotonic()

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[Address]:
        security, convener = self._settings.security, self.convener
        sockets = {"/join": self._roster.handle, "/relay": self._switchboard.relay.handle}
        app = status_app(self.status, security.passwords, secrets.token_hex(8), sockets, self.is_ready)
        add_result(app, "dashboard", lambda: convener.record.result)
        add_rounds(app, lambda: convener.record.history, lambda: convener.record.decision, self.ask_for_round)
        try:
            async with listening(app, self._settings.listen, security) as address:
                following = asyncio.create_task(self._watch_of_keys.follow(self._read_keys))
                try:
                    yield address
                finally:
                    following.cancel()
                    self._carry_out(convener.leave(self._now()))
                    self._switchboard.forget()
                    if self._state:
                        self._state.close()
                    await self._roster.close()  # before the server, which would wait for open sockets
        finally:
            await self._roster.close()

    async def see_through(self, address: Address) -> Result:
        """Until the agents have the decision or, if it is standing, until it is told to leave.

        Raises `Interrupted` if it leaves with no result.
        """
        control, convener = self._control, self.convener
        control.on_listening(str(address))
        if convener.stage == "done" and convener.record.result and not convener.attempt:
            log.info("serving the decision saved in %s", self._settings.state, extra={"event": "restored"})
            control.on_result(convener.record.result)
        while not self._exit.done():
            self._tick()
            await asyncio.wait([self._exit], timeout=TICK_SECONDS)
        self._exit.result()
        if self._unwritten:
            raise self._unwritten
        if convener.record.result is None:
            raise Interrupted
        return convener.record.result

    def ask_for_round(self) -> int | None:
        if not self.convener.rules.standing:
            return None
        number = self.convener.next_round
        self._carry_out(self.convener.promise_round(self._now()))
        return number

    def lost(self, agents: list[str], error: AgentnetError) -> None:
        """For a launcher, which knows that these agents will not return."""
        self.convener.winding_down.excused.update(agents)
        self._carry_out(self.convener.fail(self._now(), error))

    def _read_keys(self) -> None:
        self._settings.security.reload()
        log.info("read the keys again", extra={"event": "keys_read"})
        if parties := self._settings.security.parties:
            optional = parties.policy.optional | (set(self._settings.optional_by_flag) & set(parties.names))
            revoked = self._roster.distrusted()
            self._carry_out(self.convener.regroup(self._now(), parties.names, optional, revoked, self._provisions()))
            self._warn_of_optional_trustees()

    def _provisions(self) -> Provisions:
        parties = self._settings.security.parties
        try:
            return provisions_of(parties, self._options)
        except InputError as error:  # the rest of the file, such as a removal, must still apply
            log.error("%s", error, extra={"event": "fault"})
            return provisions_of(parties, self.convener.options, keeps_options=True)

    def _warn_of_optional_trustees(self) -> None:
        parties = self._settings.security.parties
        trustees: Collection[str] = self._options.trustees or (parties.trustees if parties else ())
        if not trustees and self._options.disclose == "secret":
            trustees = self.seating.invited
        for warning in warnings_about_trustees(trustees, self.convener.attendance.optional):
            log.warning("%s", warning, extra={"event": "optional_trustee"})

    def _greet(self, session: Session, hello: Hello) -> None:
        self._carry_out(self.convener.join(self._now(), session, hello))

    def _hear(self, session: Session, frame: Word) -> None:
        if not isinstance(frame, Mail | Activities):
            return self._carry_out(self.convener.hear(self._now(), session, frame))
        if self._drive is None or frame.attempt != self.convener.attempt:
            return
        self._count(session, frame)
        if isinstance(frame, Activities) and frame.probe == SIGN_OF_LIFE:
            return
        session.sent_bytes = frame.sent_bytes
        if isinstance(frame, Activities):
            session.report = frame
            self._drive.activities |= {each.name: each for each in frame.activities}
        elif self.convener.stage == "solving":
            self._drive.post(frame.envelopes)
        if isinstance(frame, Mail) or not frame.probe:
            self._stalls.stirred()

    def _count(self, session: Session, frame: Mail | Activities) -> None:
        self._traffic.note_bytes(session.names[0], frame.sent_bytes)
        if isinstance(frame, Activities):
            for activity in frame.activities:
                self._traffic.note_messages(activity.name, activity.sent, activity.received)
            return
        for envelope in frame.envelopes:
            if isinstance(envelope.body, Done):
                self._traffic.note_messages(envelope.sender, envelope.body.sent)

    def _do(self, effect: Effect) -> None:
        match effect:
            case Tell(Session() as session, frame):
                session.link.send(frame)
            case Dismiss(Session() as session, keeps_seat):
                if not keeps_seat:
                    self._roster.dismiss(session)
                self._switchboard.forget(session)
            case Pair(Session() as applier, Session() as keeper):
                self._switchboard.introduce(applier, keeper, for_handover=True)
            case DropLinks():
                self._switchboard.forget()
            case Attempt():
                self._begin(effect)
            case Save():
                self._save(effect)
            case Result():
                self._announce(effect)
            case Say(event, text, level, fields):
                log.log(level, "%s", text, extra={"event": event, **fields})
            case Exit(error) if not self._exit.done():
                self._exit.set_exception(error) if error else self._exit.set_result(None)

    def _begin(self, attempt: Attempt) -> None:
        if self._drive:
            self._drive.abandon()
            self._control.pass_on(self._drive.machine.run.notes.texts if self._drive.machine else ())
        if not attempt.agents:
            return
        if self._deadline is None or (self.convener.rules.standing and not attempt.resumes):
            self._deadline = deadline_in(self._options.time_limit)
        for session in self.seating.seats:
            session.sent_bytes, session.report = 0, None
        self._stalls.stirred()
        self._traffic.begin_attempt()
        seats = self.convener.lineup.seats
        abilities = {name: seat.abilities for seat in seats for name in seat.agents}
        processes = {name: place for place, session in enumerate(self.seating.seats) for name in session.agents}
        send = partial(self._send, attempt.number)
        venue = Venue(fresh_key, processes, not self._settings.launched, self._deadline, isolate, abilities)
        venue = venue._replace(footing=self._settings.footing, absent=self.convener.lineup.absent)
        options, judge = self._options_for(attempt), self._edits.judge_of(seats)
        hints = NO_HINTS if attempt.must_name_conflict else Hints(conflict_effort=NO_EFFORT)
        self._drive = Drive(attempt.agents, options, venue, hints, self._control, judge, send, self._ended)

    def _options_for(self, attempt: Attempt) -> Options:
        """A parties file that lists trustees makes the run secret, with the first three who are here."""
        options, parties = self.convener.options, self._settings.security.parties
        options = self._steadiness.options_for(options, self.convener.record.decision)
        self._trustees = (parties.trustees if parties else ()) or self._trustees
        if options.trustees or not self._trustees:
            return options
        here = {"coordinator", *[agent.name for agent in attempt.agents]}
        absent = self.convener.lineup.absent
        chosen = sorted(self._trustees, key=lambda name: (name not in here, name not in absent))[:3]
        return replace(options, trustees=tuple(chosen), disclose=self._settings.disclose_with_trustees)

    def _send(self, attempt: int, envelopes: list[Envelope]) -> None:
        self._control.pass_on(self._drive.machine.run.notes.texts if self._drive and self._drive.machine else ())
        self._stalls.stirred()
        self._switchboard.send(attempt, envelopes)

    def _ended(self, ending: Ending | AgentnetError) -> None:
        if isinstance(ending, InputError) and ending.quotes and not self._settings.launched:
            log.error("%s", ending, extra={"event": "fault"})  # its agent opened its part to us alone
            ending = InputError("its part has a fault, which the coordinator's log describes", ending.path[:2])
        if isinstance(ending, AgentnetError):
            return self._carry_out(self.convener.end_in_error(self._now(), ending))
        stats, seats = ending.result.stats, list(self.convener.lineup.seats) or self.seating.seats
        stats.seconds = self._deadline.seconds_spent() if self._deadline else 0.0
        stats.processes, stats.bytes = len(seats), sum(session.sent_bytes for session in seats)
        if self._options.steady and self._drive and self._drive.machine:
            self._steadiness.note(ending, self._drive.machine.run.registered)
        self._carry_out(self.convener.conclude(self._now(), ending))
        if self._settings.launched and not self._control.stay and (self._drive is None or self._drive.stopped):
            self._carry_out([Exit()])  # those hosts are about to be ended

    def _save(self, save: Save) -> None:
        fault = None
        try:
            if self._state:
                # Keepers know what each party may be using, but with a host of release 0.2.0 only this record does.
                self._state.save(save.record, must_outlive_power_cut=bool(self.convener.lineup.without_handover()))
        except InputError as error:
            fault = str(error)
        if save.awaited:
            self._carry_out(self.convener.saved(self._now(), fault))
        elif fault:
            log.warning("the coordinator cannot save its state: %s", fault, extra={"event": "unsaved"})

    def _announce(self, result: Result) -> None:
        """The agents get the decision even if it cannot be written here."""
        control, standing = self._control, self.convener.rules.standing
        control.pass_on(result.notes)
        if control.on_progress:
            control.on_progress(None)
        try:
            control.on_result(result)
            if standing and self._state:
                self._state.save_result(result)
        except (InputError, OSError) as error:
            if standing:
                log.error("%s", error, extra={"event": "unwritten"})
            else:
                self._unwritten = error

    def _tick(self) -> None:
        control, convener, now = self._control, self.convener, self._now()
        if control.abort:
            raise Interrupted
        self._check_health()
        if control.leave or (control.stop and convener.rules.standing):
            self._carry_out(convener.leave(now))
        elif convener.stage == "solving" and self._drive:
            self._follow(self._drive)
        elif convener.stage == "waiting" and not convener.rules.standing and self._is_time_to_stop():
            if self._settings.launched:
                self._ended(Ending(unstarted(self._options), {}))
            else:
                self._carry_out(
                    convener.fail(now, RunError("the coordinator was stopped before all agents had joined"))
                )
        if control.stop:
            convener.winding_down.hurry()
        self._carry_out(convener.tick(now))

    def _check_health(self) -> None:
        convener = self.convener
        optional = [seat for seat in self.seating.seats if convener.attendance.may_miss(seat) and not seat.left]
        silences = self._liveness.probe_quiet_hosts(time.monotonic(), optional if convener.rules.standing else ())
        for session in self.seating.seats:
            session.health = session.link.health()._replace(silence=silences.get(session, 0.0))

    def _is_time_to_stop(self) -> bool:
        return self._control.stop or bool(self._deadline and self._deadline.has_passed())

    def _follow(self, drive: Drive) -> None:
        control, machine = self._control, drive.machine
        if self._is_time_to_stop():
            drive.stop()
        elif machine and drive.idle and self._stalls.stalled(machine.number):
            unfinished = [drive.activities[name] for name in sorted(machine.awaited) if name in drive.activities]
            self._carry_out(self.convener.fail(self._now(), stall(unfinished)))
        if machine and control.on_progress and time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + PROGRESS_SECONDS
            control.on_progress(machine.progress(drive.activities.values()))

    def status(self) -> dict[str, Any]:
        security = self._settings.security
        own = {
            "certificate_ends": security.ends(),
            "parties_edition": security.parties_edition,
            "traffic": self._traffic.totals(),
        }
        return self._overview.status(self._drive, self._now()) | own

    def is_ready(self) -> bool:
        return self._overview.has_decision_in_force(self._now())
