"""A process that hosts agents. It carries out what its `Member` decides, and serves its pages."""

import asyncio
import logging
import os
import secrets
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from agentnet.algorithms import ALGORITHMS
from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.handover.exchange import Send
from agentnet.handover.messages import HANDOVER
from agentnet.handover.party import HandoverSettings
from agentnet.handover.saved import Saved
from agentnet.handover.status import handover_status
from agentnet.lifecycle.delivery import Examine
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.frames import POLICY, Activities, Forget, Frame, Introduce, Mail, Probe, SignedParties
from agentnet.lifecycle.member import Complain, Effect, Feed, GoneBack, Habits, Member, Remember, Tell, Work
from agentnet.lifecycle.signs import Exit, Say
from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.answers.share import Share
from agentnet.model.errors import AgentnetError, InputError, RunError, name_list
from agentnet.model.problem import Part
from agentnet.planning.policy import NO_POLICY
from agentnet.protocol.agent import Agent
from agentnet.protocol.messages import COORDINATOR, Envelope, Phase
from agentnet.protocol.party import Party, Precautions
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.alarm import Alarm
from agentnet.runtime.agent.black_boxes import BlackBoxes
from agentnet.runtime.agent.examiner import Examiner
from agentnet.runtime.agent.handover_file import HandoverFile
from agentnet.runtime.agent.memory import Memory
from agentnet.runtime.agent.names_under import counted_parties, listed_in, with_former
from agentnet.runtime.agent.peers import PeerFrame, Peers
from agentnet.runtime.agent.pump import Pump
from agentnet.runtime.agent.setpoint_routes import SetpointRoutes
from agentnet.runtime.agent.settings import HostSettings
from agentnet.runtime.agent.share_reader import ManyReaders
from agentnet.runtime.agent.uplink import Uplink
from agentnet.runtime.in_order import InOrder
from agentnet.runtime.keys import fresh_key
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import Dialler, listening
from agentnet.runtime.transport.routes import add_data, add_part, add_result, status_app
from agentnet.runtime.transport.traffic import Traffic
from agentnet.runtime.trust.parties import Parties
from agentnet.runtime.watching import Watch

__all__ = ["Host", "HostSettings", "Job"]

log = logging.getLogger("agentnet")

ALGORITHMS.load_all()  # a host may be asked for any duty, and forked hosts should not each import them

REPORT_SECONDS = 0.25
LEAST_INCARNATION = 2**61  # so that all incarnations take the same room on the wire

Job = Callable[[], Coroutine[Any, Any, None]]
"""Work that goes on for as long as a host runs."""


class Host:
    """Joins a cluster with these parts, and stays or leaves as its settings say.

    Whoever reads its parts sets `listed` to the names under each keeper that they were read with. The host keeps those
    up to date, and calls `on_parties` when they or the parties file have changed, so that it may be given new parts.
    The `reporters` add fields to its status.
    """

    def __init__(self, parts: Sequence[Part], settings: HostSettings) -> None:
        self.listed: PartiesByKeeper | None = None
        self.on_parties: Callable[[], None] = lambda: None
        self.on_gone_back: Callable[[str], None] = lambda cause: None
        self.on_share: Callable[[Share], None] = lambda share: None
        self.on_fault: Callable[[AgentnetError], None] = lambda error: log.error("%s", error, extra={"event": "fault"})
        self.on_put: Callable[[bytes], Awaitable[None]] | None = None  # raises `InputError` to reject the part
        self.on_patch: Callable[[Mapping[str, Any]], Awaitable[None]] | None = None  # likewise for entries of its data
        self.setpoint_listeners: list[Callable[[], None]] = []
        self.reporters: list[Callable[[], dict[str, Any]]] = []
        self.listens = asyncio.Event()
        settings.check()
        self.settings = settings
        security = settings.security
        self._coordinator = security.dialable(settings.coordinator, "the coordinator's address")
        self._editions = count(1)
        self._memories = {part.name: Memory(part.name, str(self._coordinator)) for part in parts}
        self._warm_starts: dict[str, dict[type, Any]] = {part.name: {} for part in parts}
        self._trustees, self._watch_of_keys = settings.trustees, Watch(security.files())
        self._precautions = self._precautions_for(parts)
        self._handover_file = HandoverFile(self._memories, str(self._coordinator)) if settings.key else None
        self.member = Member(clock.now(), self._edition(parts), self._habits(), self._handover_settings())
        self._uplink = Uplink(self._coordinator, parts[0].name, security, settings.stays, self._take)
        self._uplink.on_struck_off = self._struck_off
        self._instance = secrets.token_hex(8)
        self._pump: Pump | None = None
        self._black_boxes = BlackBoxes()
        self._examiner = Examiner(self._black_boxes, self._examined)
        self._setpoint_routes = SetpointRoutes(self.setpoint if settings.stays else None, self.confirm)
        self.setpoint_listeners.append(self._setpoint_routes.changed)
        self._result_readers = ManyReaders()
        self._alarm = Alarm(self._age)
        self._carry_out = InOrder(self._do, self._work)
        self._traffic = Traffic()
        self._counted_agents: dict[str, Agent] = {}
        self._bytes_before = 0
        self._changed: set[str] = set()
        self._news, self._over = asyncio.Event(), asyncio.Event()

    def _habits(self) -> Habits:
        settings = self.settings
        return Habits(
            coordinator=str(self._coordinator),
            stays=settings.stays,
            launched=settings.launched,
            grace=settings.grace,
            join_timeout=settings.join_timeout,
            prefers_fresh=settings.prefers_fresh,
            abilities=[*ALGORITHMS.abilities(), HANDOVER, POLICY],
        )

    def _handover_settings(self) -> HandoverSettings:
        return HandoverSettings(
            incarnation=LEAST_INCARNATION + secrets.randbelow(LEAST_INCARNATION),
            least_serial=int(time.time() * 1000),  # so that serials rise even if the saved one is lost
            settle=self.settings.settle,
            # Under MQTT the host confirms for equipment that does not, in `note_published`.
            confirms=self.settings.confirms or self.settings.mqtt is not None,
            saved=self._handover_file.load() if self._handover_file else Saved(),
            date_of=clock.date_of,
        )

    @property
    def agents(self) -> dict[str, Agent]:
        return self.member.active.agents

    @property
    def parties(self) -> Parties | None:
        """What the parties file in force says."""
        return self.settings.security.parties

    def latest(self) -> Share | None:
        """The latest share, and never one that has run out."""
        self._age()
        return self.member.share

    def setpoint(self) -> Setpoint:
        """The values in force at this moment."""
        self._age()
        return self.member.handover.setpoints.latest

    def confirm(self, serial: int) -> None:
        """The equipment has followed the setpoint of that serial."""
        if not self.settings.confirms:
            raise RunError("this agent waits for no confirmation; start it with --confirm, or in Python `confirm=True`")
        latest = self.setpoint().serial
        if serial > latest:
            raise InputError(f"there has been no setpoint {serial}; the latest is {latest}")
        self._note_followed(serial)

    def note_published(self, serial: int) -> None:
        """The broker has passed on the setpoint of that serial, so the equipment's time to settle counts from now."""
        if not self.settings.confirms and serial <= self.setpoint().serial:
            self.member.handover.note_heard(serial)
            self._age()
            asyncio.get_running_loop().call_later(self.settings.settle, self._note_followed, serial)

    def _note_followed(self, serial: int) -> None:
        self.member.handover.confirm(serial)
        self._age()

    def _age(self) -> None:
        self._carry_out(self.member.age(clock.now()))

    def _served_share(self) -> Share | None:
        share = self.latest()
        return share and self._result_readers.read(share, self.member.handover.setpoints.latest)

    def is_ready(self) -> bool:
        """Whether a decision is in force. A value that stays after a lapse, for others' sake, is not enough."""
        share = self.latest()
        return self.setpoint().source == "decision" and share is not None and not share.lapsed

    def _precautions_for(self, parts: Sequence[Part]) -> Precautions:
        """A file that no longer lists trustees leaves the last ones in force, in case it was only cut short."""
        settings, parties = self.settings, self.settings.security.parties
        self._trustees = settings.trustees or (parties.trustees if parties else ()) or self._trustees
        housemates = None if settings.launched else frozenset(part.name for part in parts)
        policy, keys = (parties.policy, parties.keys) if parties else (NO_POLICY, {})
        return Precautions(fresh_key, self._trustees, housemates, policy, keys)

    def _edition(self, parts: Sequence[Part]) -> Edition:
        settings, precautions = self.settings, self._precautions
        disclose = settings.disclose or ("secret" if precautions.trustees else "samples")

        def enlist(part: Part) -> Agent:
            memory = self._memories[part.name]
            memory.dwell = max(part.dwells.values(), default=0) if settings.stays else 0
            warm_starts = self._warm_starts[part.name]
            party = Party(part, settings.reveals, disclose, precautions, recall=memory.last, warm_starts=warm_starts)
            return Agent(party, ALGORITHMS)

        number = next(self._editions)
        nonce = secrets.token_hex(16)
        parties_edition = settings.security.parties_edition
        return Edition(number, parts, enlist, settings.key, nonce, precautions.policy, parties_edition)

    def _read_keys(self) -> None:
        self.settings.security.reload()
        log.info("read the keys again", extra={"event": "keys_read"})
        self._follow_parties()

    def _adopt(self, signed: SignedParties) -> None:
        try:
            self.settings.security.adopt(signed.text, list(self.agents))
        except InputError as error:
            text = f"refused an edition of the parties file from the coordinator: {error}"
            log.warning("%s", text, extra={"event": "edition_refused"})
            return
        parties_edition = self.settings.security.parties_edition
        log.info("adopted edition %s of the parties file", parties_edition, extra={"event": "edition_adopted"})
        self._follow_parties()

    def _struck_off(self) -> None:
        """The others will soon be given its room, so it must not keep values that never lapse."""
        self.member.handover.give_up_endless_decision(clock.now())
        self._age()

    def _follow_parties(self) -> None:
        """Bring the links, the parts and the precautions into line with the parties file."""
        self._uplink.review()
        self._peers.review()
        member, before = self.member, self.member.edition
        precautions = self._precautions_for(before.parts)
        parties_edition = self.settings.security.parties_edition
        has_changed = precautions != self._precautions or parties_edition != before.parties_edition
        self._precautions = precautions
        self._review_listed()
        self.on_parties()  # which calls `revise` if the parts now have other names
        if not has_changed:
            return
        was_revised = member.edition is not before
        if not was_revised:
            self._carry_out(member.renew(self._edition(before.parts)))
        is_good = member.good.parts is member.edition.parts
        member.good = member.edition if is_good else self._edition(member.good.parts)

    def _review_listed(self) -> bool:
        """Bring `listed` up to date, and return whether it has changed."""
        listed, before = listed_in(self.parties), self.listed
        if listed is None or before is None or listed == before:
            return False
        counted = counted_parties(self.member.handover.keeper.ledger, self.member.edition.parts)
        self.listed = with_former(listed, before, counted)
        return self.listed != before

    def revise(self, parts: Sequence[Part]) -> bool:
        """Whether they differ from the parts that it had."""
        names = [part.name for part in parts]
        if names != list(self.agents):
            raise InputError(f"the part is now agent {name_list(names)}'s, and not {name_list(self.agents)}'s")
        effects = self.member.revise(self._edition(parts))
        self._carry_out(effects)
        return bool(effects)

    def set_last_good(self, parts: Sequence[Part]) -> None:
        """Name the parts to go back to, if its first ones fail a round."""
        self.member.good = self._edition(parts)

    def leave(self) -> None:
        self._carry_out(self.member.end())

    async def run(self, *jobs: Job) -> None:
        """Return once the agents have the decision or, if they stay, once they leave."""
        security, dialler = self.settings.security, Dialler(self.settings.security)
        self._peers = Peers(dialler, security, self._coordinator, self._take_from_peer)
        sockets = {} if self.settings.outbound else {"/link": self._peers.handle}
        app = status_app(self.status, security.passwords, self._instance, sockets, self.is_ready)
        add_result(app, "share", self._served_share)
        self._setpoint_routes.add_to(app)
        add_part(app, self.on_put)
        add_data(app, self.on_patch)
        try:
            async with listening(app, self.settings.listen, security) as self.address:
                address = self._advertised()

                def connect() -> None:
                    self._carry_out(self.member.connect(clock.now(), address, self._instance))

                await self._serve(
                    self._uplink.keep_up(dialler, connect),
                    self._report(),
                    self._watch(),
                    self._watch_of_keys.follow(self._read_keys),
                    self._examiner.run(),
                    *[job() for job in jobs],
                )
        finally:
            await dialler.close()
        if self.member.error:
            raise self.member.error

    def _advertised(self) -> str | None:
        if self.settings.outbound:
            return None
        address = self.settings.advertise or self.address
        if address.wildcard:
            raise InputError(
                f"other parties cannot dial {address}; say how they can with --advertise, or use --outbound"
            )
        address = address._replace(port=address.port or self.address.port)
        return str(self.settings.security.permitted(address, "the advertised address"))

    async def _serve(self, *jobs: Coroutine[Any, Any, None]) -> None:
        tasks = [asyncio.create_task(job) for job in jobs]
        for task in tasks:
            task.add_done_callback(self._job_ended)
        asyncio.get_running_loop().call_soon(self.listens.set)
        try:
            await self._over.wait()
        finally:
            self.leave()
            self._alarm.close()
            self._peers.forget()
            self._uplink.link.close()
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    def _job_ended(self, task: asyncio.Task[None]) -> None:
        if task.cancelled():
            return
        error = task.exception()
        if error:
            crash = RunError(f"agent {name_list(self.agents, 3)} crashed: {error!r}")
            self._carry_out(self.member.end(error if isinstance(error, AgentnetError) else crash))

    def _take(self, frame: Frame) -> None:
        if isinstance(frame, Probe):
            self._tell_activities(self.agents, frame.number)
        elif isinstance(frame, SignedParties):
            self._adopt(frame)
        else:
            self._carry_out(self.member.hear(clock.now(), frame))

    def _take_from_peer(self, party: str, frame: PeerFrame) -> None:
        if isinstance(frame, Mail):
            self._carry_out(self.member.take(frame))
        else:
            self.member.hear_peer(clock.now(), party, frame)
            self._alarm.set(self.member.alarm)

    def _examined(self, edition: Edition) -> None:
        self.member.delivery.examined(edition)
        self._age()

    def _do(self, effect: Effect) -> None:
        match effect:
            case Feed(envelopes) if self._pump:
                self._pump.post(envelopes)
            case Tell(frame):
                self._uplink.link.send(frame)
            case Work(agents):
                self._take_up(agents)
            case Send(party, frame) if party in self._peers.by_agent:
                self._peers.by_agent[party].send(frame)
            case Saved() if self._handover_file:
                self._handover_file.save(effect)
            case Setpoint():
                for listener in self.setpoint_listeners:
                    listener()
            case Examine(edition):
                self._examiner.request(edition)
            case Introduce() if self.member.welcome:
                try:
                    self._peers.introduce(effect, self.member.welcome.largest_message)
                except InputError as error:
                    self.failed(RunError(str(error)))
            case Forget(agents):
                self._peers.forget(agents)
            case Share():
                self.on_share(effect)
            case Remember(share, rounds):
                for name, utility in share.utilities.items():
                    self._memories[name].add(utility, f"{share.round} {share.time}", rounds)
            case GoneBack(cause):
                self.on_gone_back(cause)
            case Complain(error):
                self.on_fault(error)
            case Say("joined" as event, text):
                log.info(
                    "%s; its page is at %s/", text, self.address, extra={"event": event, "address": str(self.address)}
                )
            case Say(event, text, level, fields):
                log.log(level, "%s", text, extra={"event": event, **fields})
            case Exit():
                self._over.set()

    def _take_up(self, agents: dict[str, Agent] | None) -> None:
        """Drop all work, and feed these agents from now on, if there are any."""
        if self._pump:
            self._pump.close()
        self._pump = None
        if not agents:
            return
        self._pump = Pump(agents, self, self._black_boxes)
        self._bytes_before = self._peers.sent_bytes
        self._peers.carrying_mail.clear()
        if agents is not self._counted_agents:
            self._count_traffic()
            self._traffic.begin_attempt()
            self._counted_agents = agents

    def _count_traffic(self) -> None:
        for agent in self._counted_agents.values():
            activity = agent.activity()
            self._traffic.note_messages(activity.name, activity.sent, activity.received)

    def _work(self) -> None:
        """Go on once all effects are done. Not sooner, since the member may be several attempts ahead of them."""
        self._alarm.set(self.member.alarm)
        if self._pump:
            self._pump.run()

    # The pump's outlet.

    def send(self, envelopes: list[Envelope]) -> Iterable[Link]:
        batches: dict[Link, list[Envelope]] = {}
        uplink, attempt = self._uplink.link, self.member.attempt
        for envelope in envelopes:
            link = uplink if envelope.recipient == COORDINATOR else self._peers.by_agent.get(envelope.recipient)
            if link is not None:  # or else the recipient has restarted, and the attempt is void
                batches.setdefault(link, []).append(envelope)
        for link, batch in batches.items():
            if link is not uplink:
                link.send(Mail(batch, attempt))
                self._peers.carrying_mail.add(link)
        if uplink in batches:
            self.member.reported(clock.now())
            uplink.send(Mail(batches[uplink], attempt, self._peers.sent_bytes - self._bytes_before))
        return batches

    def trespassed(self, sender: str) -> None:
        log.warning("dropped a message that the plan does not allow %r to send", sender, extra={"event": "trespass"})
        if link := self._peers.by_agent.get(sender):
            link.drop()

    def stirred(self, agents: Iterable[str]) -> None:
        self._changed.update(agents)
        self._news.set()

    def finished(self, outcomes: list[dict[str, Any]]) -> None:
        self._carry_out(self.member.checked(clock.now(), outcomes))

    def failed(self, error: AgentnetError) -> None:
        self._carry_out(self.member.fail(clock.now(), error))

    def _tell_activities(self, names: Iterable[str], probe: int = 0) -> None:
        activities = [self.agents[name].activity() for name in names]
        busy, sent = self._pump is None or self._pump.busy, self._peers.sent_bytes - self._bytes_before
        self._uplink.link.send(Activities(activities, self.member.attempt, busy, sent, probe))

    async def _report(self) -> None:
        """Only news is sent, so an idle agent sends nothing."""
        while True:
            await self._news.wait()
            await asyncio.sleep(REPORT_SECONDS)
            await self._uplink.link.room()
            self._news.clear()
            changed, self._changed = self._changed, set()
            self._tell_activities(changed)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(min(0.5, self.member.grace / 4))
            self._carry_out(self.member.tick(clock.now(), self._uplink.link.health(), self._peers.health()))
            if self._review_listed():
                self.on_parties()
            if self._pump and (stuck := self._black_boxes.stuck(self.member.grace)):
                self.failed(RunError(stuck))

    def status(self) -> dict[str, Any]:
        member = self.member
        share = self.latest()
        decided = member.publisher.decided
        self._count_traffic()
        reported: dict[str, Any] = {}
        for report in self.reporters:
            reported.update(report())
        return {
            "phase": self._phase(),
            "pid": os.getpid(),
            "connected": self._uplink.link.down_since is None,
            "round": share.round if share else 0,
            "rejected": member.publisher.rejected,
            "lapsed": bool(share and share.lapsed),
            "infeasible": bool(share and share.status == "infeasible"),
            "absent": share.absent if share else [],
            "excluded": share.excluded if share else {},
            "parties_edition": self.settings.security.parties_edition,
            "decided": decided and decided.time,
            "certificate_ends": self.settings.security.ends(),
            "objective": member.edition.parts[0].objective,
            "bytes": self._peers.sent_bytes,
            "traffic": self._traffic.totals() | {"bytes": self._peers.sent_bytes},
            **(handover_status(member.handover, clock.now()) if self.settings.stays else {}),
            **reported,
            "agents": [agent.status() for agent in self.agents.values()],
        }

    def _phase(self) -> Phase:
        member, share = self.member, self.member.share
        if member.stage in ("solving", "checking"):
            return "solving"
        if member.error or (share and share.error):
            return "failed"
        return "done" if share and not share.outdated and not share.lapsed else "waiting"
