"""The life-cycle machines as processes. Each has a clock of its own, and links that may be slow or cut."""

import collections
import functools
import math

import msgspec

from agentnet.algorithms import ALGORITHMS
from agentnet.handover.exchange import Send
from agentnet.handover.messages import HANDOVER
from agentnet.handover.party import HandoverSettings
from agentnet.handover.saved import Saved
from agentnet.lifecycle import convener, frames, member
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.seating import Seat
from agentnet.lifecycle.signs import Exit, Health, Say
from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.answers.share import Share
from agentnet.model.errors import AgentnetError, InputError
from agentnet.protocol.agent import Agent
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import COORDINATOR, Begin
from agentnet.protocol.party import Party, Precautions
from agentnet.protocol.venue import Venue


class Wire:
    """Frames on their way in one direction. They arrive in order."""

    def __init__(self, world):
        self._world = world
        self._frames = collections.deque()

    def send(self, frame, *ends):
        self._frames.append((self._world.now + sum(end.delay() for end in ends), frame))

    @property
    def arrival(self):
        return self._frames[0][0] if self._frames else math.inf

    def has_arrived(self):
        return self.arrival <= self._world.now

    def receive(self):
        return self._frames.popleft()[1]


class Session(Seat):
    def __init__(self, host, hub):
        super().__init__()
        self.host = host
        self.hub = hub
        self.closed = False
        self.up = Wire(hub.world)
        self.down = Wire(hub.world)


class Process:
    """Its clock is `offset` ahead of the simulation's, and runs at that `rate`."""

    def __init__(self, world, offset, rate):
        self.world = world
        self.offset = offset
        self.rate = rate
        self.alive = True
        self.error = None
        self.cut_until = 0
        self.frozen_until = 0
        self.slow_until = 0
        self.slowness = 0
        self._troubled = {}

    @property
    def now(self):
        return self.offset + self.rate * self.world.now

    def is_running(self):
        return self.alive and self.frozen_until <= self.world.now

    def is_troubled(self):
        return not self.alive or max(self.cut_until, self.frozen_until, self.slow_until) > self.world.now

    def delay(self):
        return self.world.latency + (self.slowness if self.world.now < self.slow_until else 0)

    def reaches(self, other):
        return self.alive and other.alive and max(self.cut_until, other.cut_until) <= self.world.now

    def lasted(self, what, is_so):
        """For how long something has been so, as this process has seen it."""
        if not is_so:
            self._troubled.pop(what, None)
            return 0.0
        return self.world.now - self._troubled.setdefault(what, self.world.now) + 1e-9


class Machine:
    """What outlives a host's process: its disk, its clocks, and its equipment."""

    def __init__(self, equipment, offset, rate):
        self.equipment = equipment
        self.offset = offset
        self.rate = rate
        self.date_ahead = 0.0
        self.disk = Saved()


class Host(Process):
    def __init__(self, world, name, machine, stays):
        super().__init__(world, machine.offset, machine.rate)
        self.name = name
        self.machine = machine
        self.session = None
        self.links = {}  # their keys, by party
        self.agent = None
        self.inbox = []
        self.editions = {}  # their settings, by number
        self.heard = None  # the mark of the last decision
        self.decided_on = None
        self.losing_until = 0
        self.warnings = []
        self._confirmed = 0
        habits = member.Habits("there", stays, join_timeout=None if stays else 60, abilities=world.abilities_of(name))
        settings = HandoverSettings(
            incarnation=2**61 + next(world.numbers),
            least_serial=1 + int(1000 * world.now),
            settle=machine.equipment.settle,
            confirms=machine.equipment.confirms,
            saved=machine.disk,
            date_of=lambda time: (time - self.offset) / self.rate + machine.date_ahead,
        )
        self.member = member.Member(
            self.now, self.edition(), habits._replace(prefers_fresh=world.prefers_fresh), settings
        )
        self.act([self.member.handover.setpoints.latest, *self.member.age(self.now)])

    def edition(self):
        world = self.world
        precautions = Precautions(world.fresh_key)

        def enlist(part):
            return Agent(Party(part, True, world.options.disclose, precautions), ALGORITHMS)

        number = next(world.numbers)
        self.setting = self.editions[number] = world.settings.get(self.name, 1)
        world.note_setting(self.name, self.setting)
        return Edition(number, [world.part_of(self.name, self.setting)], enlist, self.name.encode(), str(number))

    def edit(self):
        self.act(self.member.revise(self.edition()))

    def act(self, effects):
        for effect in effects:
            match effect:
                case member.Tell(frame) if self.session:
                    self.session.up.send(frame, self, self.session.hub)
                case member.Work(agents):
                    self.agent = agents and agents[self.name]
                    self.inbox = []
                case member.Feed(envelopes):
                    self.inbox += envelopes
                case frames.Introduce():
                    self.links[effect.agents[0]] = effect.key
                case frames.Forget(names):
                    self.links = {name: key for name, key in self.links.items() if names and name not in names}
                case Send(party, frame):
                    self.world.note_frame(self.name, party, frame)
                    if self.world.now >= self.losing_until or self.world.chance.random() < 0.5:
                        self._send(party, frame)
                case Saved():
                    self.machine.disk = effect
                case Setpoint() if self.world.rules.standing:
                    self.machine.equipment.take(self.world.now, effect, self.machine.date_ahead)
                    self.world.note_setpoint(self.name, effect)
                case Share():
                    self._judge(effect)
                case Say(event, text):
                    self.warnings.append((event, text))
                    self.world.note_warning(self.name, event, text)
                case Exit(error):
                    self.alive = False
                    self.error = error

    def _send(self, party, frame):
        if party in self.links:
            self.world.wire(self.links[party], party).send(frame, self, self.world.hosts[party])

    def _judge(self, share):
        in_force = self.machine.equipment.served  # which is empty for a host that does not stay
        applied = {name: value for name, value in share.assignment.items() if name in in_force}
        assert applied.items() <= in_force.items(), "a share is ahead of its setpoint"
        self.world.tally["lapsed shares"] += share.lapsed
        assert not share.lapsed or share.status != "optimal"
        if share.error or not share.round:
            return
        settings, result = self.world.truths[share.notes[0]]
        assert share.outdated or settings[self.name] == self.setting, f"{self.name} took a decision for another part"
        assert (share.round, share.parties, share.absent) == (result.round, result.parties, result.absent)
        self.decided_on = settings
        if share.lapsed:
            return
        assert share.status == result.status
        if share.status == "optimal":
            for name in self.world.part_of(self.name, self.setting).domains.keys() - share.pending:
                is_held = self.world.site.users[name] not in settings  # in secret, at what this party knows of it
                assert is_held or share.assignment[name] == result.assignment[name], "a wrong share"
        self.world.tally["outdated shares"] += share.outdated
        self.world.tally["pending shares"] += bool(share.pending)
        self.world.tally["shares"] += 1

    def moves(self):
        hub = self.world.hub
        session = self.session
        if self.reaches(hub) and hub.is_running() and (session is None or session.hub is not hub or session.closed):
            yield self.connect
        elif session and session.hub is hub and self.reaches(hub) and session.down.has_arrived():
            yield self.hear
        if self.inbox:
            yield self.work
        for name, key in self.links.items():
            if self.world.wire(key, self.name).has_arrived() and self.linked(name):
                yield functools.partial(self.hear_peer, name)
        if self.member.alarm <= self.now:
            yield self.age
        equipment = self.machine.equipment
        if equipment.confirms and equipment.serial > self._confirmed and self.world.now >= equipment.stuck_until:
            yield self.confirm

    def alarms(self):
        """The times of the simulation at which it may have something to do."""
        yield (self.member.alarm - self.offset) / self.rate + 1e-6
        yield self.machine.equipment.stuck_until
        if self.session:
            yield self.session.down.arrival
        for key in self.links.values():
            yield self.world.wire(key, self.name).arrival

    def linked(self, name):
        other = self.world.hosts[name]
        return self.reaches(other) and other.links.get(self.name) == self.links[name]

    def connect(self):
        self.session = Session(self, self.world.hub)
        self.world.hub.sessions.append(self.session)
        self.act(self.member.connect(self.now, None, ""))

    def hear(self):
        self.act(self.member.hear(self.now, self.session.down.receive()))

    def hear_peer(self, name):
        frame = self.world.wire(self.links[name], self.name).receive()
        if isinstance(frame, frames.Mail):
            self.act(self.member.take(frame))
        else:
            self.member.hear_peer(self.now, name, frame)

    def age(self):
        self.act(self.member.age(self.now))

    def confirm(self):
        self.age()  # as a request for the setpoint would
        self._confirmed = self.machine.equipment.confirm()
        self.member.handover.confirm(self._confirmed)

    def work(self):
        inbox, self.inbox = self.inbox, []
        try:
            for envelope in self.agent.step(inbox):
                self._post(envelope)
            outcome = self.agent.finish and self.agent.outcome()
        except AgentnetError as error:
            return self.act(self.member.fail(self.now, error))
        if outcome:
            self.act(self.member.checked(self.now, [outcome]))

    def _post(self, envelope):
        attempt = self.member.attempt
        if envelope.recipient == self.name:
            self.inbox.append(envelope)
        elif envelope.recipient != COORDINATOR:
            self._send(envelope.recipient, frames.Mail([envelope], attempt))
        else:
            hub = self.session.hub
            active = self.member.active
            self.session.up.send(frames.Mail([envelope], attempt), self, hub)
            hub.played[attempt][self.name] = self.editions[active.number]
            hub.held[attempt] |= {name: each.value for name, each in active.held.items()}
            if self.member.handover.has_reservations() or self.agent.part.require != active.parts[0].require:
                hub.planned_around.add(attempt)
            self.member.reported(self.now)

    def tick(self):
        session = self.session
        works = session and not session.closed and self.reaches(session.hub)
        link = Health("the coordinator", self.lasted("up", not works))
        peers = [Health(f"agent {name!r}", self.lasted(key, not self.linked(name))) for name, key in self.links.items()]
        self.act(self.member.tick(self.now, link, peers))
        share = self.member.share
        if share and share.status == "optimal" and self.alive and not self.member.publisher.is_held_back:
            assert self.world.now < self.world.lapses[share.notes[0]] + 0.01, "a lapsed share is served as current"


class Hub(Process):
    def __init__(self, world, offset=0.0, rate=1.0):
        super().__init__(world, offset, rate)
        record = msgspec.json.decode(world.disk, type=Record)
        assert not record.result or record.result.status != "unknown" or record.result.error
        rules = world.rules._replace(abilities=[HANDOVER])
        self.convener = convener.Convener(rules, convener.Provisions(world.options), record, self.now)
        self.sessions = []
        self.linked = set()
        self.machine = None
        self.inbox = collections.deque()
        self.played = collections.defaultdict(dict)  # by attempt, each party's setting
        self.held = collections.defaultdict(dict)
        self.planned_around = set()  # the attempts in which a keeper left room for somebody
        self.on_verdict = None

    def act(self, effects):
        effects = collections.deque(effects)
        while effects:
            match effects.popleft():
                case convener.Tell(session, frame):
                    self._tell(session, frame)
                case convener.Dismiss(session, keeps_seat):
                    session.closed = not keeps_seat
                    self.linked = {pair for pair in self.linked if session not in pair}
                case convener.Pair(applier, keeper):
                    self.introduce(applier, keeper)
                case convener.DropLinks():
                    self.linked.clear()
                case convener.Attempt(_, agents):
                    venue = Venue(self.world.fresh_key, {agent.name: place for place, agent in enumerate(agents)})
                    self.machine = agents and Coordinator(agents, ALGORITHMS, self.world.options, venue)
                    self.inbox = collections.deque([None] if agents else [])
                case convener.Save(record, awaited):
                    is_full = self.world.now < self.world.full_until
                    if self.world.keeps_state and not is_full:
                        self.world.disk = msgspec.json.encode(record)
                    if awaited:
                        effects += self.convener.saved(self.now, "it is full" if is_full else None)
                case Exit(error):
                    self.alive = False
                    self.error = error

    def _tell(self, session, frame):
        if isinstance(frame, frames.Verdict) and not frame.failure and self.on_verdict:
            strike, self.on_verdict = self.on_verdict, None
            strike()
        session.down.send(frame, self, session.host)

    def moves(self):
        for session in self.sessions:
            if session.up.has_arrived() and not session.closed and self.reaches(session.host):
                yield functools.partial(self.hear, session)
        if self.inbox:
            yield self.work

    def alarms(self):
        return [session.up.arrival for session in self.sessions if not session.closed]

    def hear(self, session):
        frame = session.up.receive()
        machine = self.convener
        if isinstance(frame, frames.Hello):
            try:
                self.act(machine.join(self.now, session, frame))
            except InputError as error:
                assert session.host.name not in machine.seating.invited
                self._tell(session, frames.Failure.of(error))
        elif not isinstance(frame, frames.Mail):
            self.act(machine.hear(self.now, session, frame))
        elif frame.attempt == machine.attempt and machine.stage == "solving":
            self.inbox += frame.envelopes

    def work(self):
        envelope = self.inbox.popleft()
        try:
            envelopes = self.machine.step(envelope) if envelope else self.machine.start()
        except InputError as error:
            assert "trustees" in str(error), error  # a secret run with too few parties
            return self.act(self.convener.end_in_error(self.now, error))
        if self.machine.ending:
            return self._conclude(self.machine.ending)
        seats = self.convener.seating.by_agent
        for each in envelopes:
            for node in each.body.nodes if isinstance(each.body, Begin) else ():
                for neighbour in node.neighbours():
                    self.introduce(seats[each.recipient], seats.get(neighbour.agent, seats[each.recipient]))
        for each in envelopes:
            self._tell(seats[each.recipient], frames.Mail([each], self.convener.attempt))

    def _conclude(self, ending):
        world = self.world
        attempt = self.convener.attempt
        settings = self.played[attempt]
        result = ending.result
        world.check_decision(settings, self.held[attempt], result, attempt in self.planned_around)
        mark = f"decision {next(world.numbers)}"
        result.notes = [mark]
        world.truths[mark] = settings, result
        world.lapses[mark] = world.now + (world.rules.valid_for or math.inf)
        self.inbox.clear()
        self.act(self.convener.conclude(self.now, ending))

    def introduce(self, one, other):
        pair = frozenset((one, other))
        if one is not other and pair not in self.linked:
            self.linked.add(pair)
            key = str(next(self.world.numbers))
            self._tell(one, frames.Introduce(key, list(other.agents), True, False))
            self._tell(other, frames.Introduce(key, list(one.agents), False, False))

    def tick(self):
        for seat in self.convener.seating.seats:
            host = seat.host
            trouble = self.lasted(seat, not self.reaches(host) or host.session is not seat)
            silence = self.lasted((seat, "frozen"), not host.is_running()) if self.world.rules.standing else 0
            seat.health = Health(host.name, trouble, silence=silence)
        self.act(self.convener.tick(self.now))
