"""The life-cycle machines as processes: real agents, but queues for links and a counter for a clock."""

import collections
import functools
import itertools

import msgspec

from agentnet.algorithms import ALGORITHMS
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle import convener, frames, member
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.seating import Seat
from agentnet.lifecycle.signs import Exit, Health
from agentnet.model.answers.result import seconds_at
from agentnet.model.answers.share import Share
from agentnet.model.errors import AgentnetError, InputError
from agentnet.model.options import Options
from agentnet.protocol.agent import Agent
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import COORDINATOR, Begin
from agentnet.protocol.party import Party
from agentnet.runtime.agent.joining import Judged, judge_edit, part_in

PARTIES = ["bakery", "laundry", "substation"]
OWN = {"bakery": "oven", "laundry": "dryer"}


def problem_of(name, setting, is_cut=False):
    """A substation that is set to 0 allows nothing."""
    own = [OWN[name]] if name in OWN else list(OWN.values())
    terms = (
        {"utility": [f"{own[0]} * {setting + 1}"]} if name in OWN else {"require": [f"oven + dryer < {2 * setting}"]}
    )
    variables = {each: {"domain": [0, 1, 2, 3], "fallback": 0} for each in own}
    return problem_from({"format": "agentnet/1", "variables": variables, "agents": {name: {} if is_cut else terms}})


@functools.cache
def part_of(name, setting):
    return part_in(problem_of(name, setting))


@functools.cache
def objection_to_cut(name):
    try:
        judge_edit(problem_of(name, 2, is_cut=True), Judged.of(problem_of(name, 2)), [])
    except InputError as error:
        return str(error)


def fairest(settings, held):
    assert "substation" in settings, "a round without the limit"
    ranges = [[held[each]] if each in held else range(4) for each in OWN.values()]
    allowed = [pair for pair in itertools.product(*ranges) if sum(pair) < 2 * settings["substation"]]
    vectors = (sorted(kw * (settings[name] + 1) for name, kw in zip(OWN, pair) if name in settings) for pair in allowed)
    return max(vectors, default=None)


class Session(Seat):
    def __init__(self, host, hub):
        super().__init__()
        self.host, self.hub, self.closed = host, hub, False
        self.up, self.down = collections.deque(), collections.deque()


class Process:
    def __init__(self, world):
        self.world, self.alive, self.cut_until, self.error = world, True, 0, None
        self._troubled = {}

    def reaches(self, other):
        return self.alive and other.alive and max(self.cut_until, other.cut_until) <= self.world.now

    def health(self, link, name, works):
        if works:
            self._troubled.pop(link, None)
            return Health(name)
        return Health(name, self.world.now - self._troubled.setdefault(link, self.world.now) + 1e-9)


class Host(Process):
    def __init__(self, world, name, stays):
        super().__init__(world)
        self.name, self.session, self.links, self.agent, self.inbox = name, None, {}, None, []
        self.editions = {}
        self.member = member.Member(self.edition(), member.Habits("there", stays, join_timeout=None if stays else 60))
        self.heard = self.decided_on = None

    def edition(self):

        def enlist(part):
            return Agent(Party(part, True, "tables"), ALGORITHMS)

        number, self.setting = next(self.world.numbers), self.world.settings.get(self.name, 1)
        self.editions[number] = self.setting
        return Edition(number, [part_of(self.name, self.setting)], enlist, self.name.encode(), str(number))

    def act(self, effects):
        for effect in effects:
            match effect:
                case member.Tell(frame) if self.session:
                    self.session.up.append(frame)
                case member.Work(agents):
                    self.agent, self.inbox = agents and agents[self.name], []
                case member.Feed(envelopes):
                    self.inbox += envelopes
                case frames.Introduce():
                    self.links[effect.agents[0]] = effect.key
                case frames.Forget(names):
                    self.links = {name: key for name, key in self.links.items() if names and name not in names}
                case Share() if effect.lapsed:
                    assert effect.assignment == dict.fromkeys(self.agent_part.domains, 0) and effect.status != "optimal"
                    self.world.tally["lapsed shares"] += 1
                    if effect.status == "infeasible" and (effect.round, self.heard) in self.world.truths:
                        self.decided_on = self.world.truths[effect.round, self.heard][0]
                case Share() if not effect.error:
                    self.judge(effect)
                case Exit(error):
                    self.alive, self.error = False, error

    def judge(self, share):
        settings, result = self.world.truths[share.round, self.heard]
        assert share.outdated or settings[self.name] == self.setting, f"{self.name} took a decision for another part"
        assert share.parties == result.parties and share.status == result.status and share.absent == result.absent
        assert share.assignment.items() <= result.assignment.items()
        assert len(share.assignment) == (len(self.agent_part.domains) if result.assignment else 0)
        self.decided_on = settings
        self.world.tally["outdated shares"] += share.outdated
        if self.name in OWN and share.assignment:
            self.world.devices[self.name] = share.assignment[OWN[self.name]], self.member.lease.end
        self.world.tally["shares"] += 1

    @property
    def agent_part(self):
        return part_of(self.name, self.setting)

    def moves(self):
        hub, session = self.world.hub, self.session
        if self.reaches(hub) and (session is None or session.hub is not hub or session.closed):
            yield self.connect
        elif self.reaches(hub) and session.down:
            yield self.hear
        if self.inbox:
            yield self.work
        for name, key in self.links.items():
            if self.world.wires[key][self.name] and self.linked(name):
                yield lambda key=key: self.act(self.member.take(self.world.wires[key][self.name].popleft()))

    def linked(self, name):
        other = self.world.hosts[name]
        return self.reaches(other) and other.links.get(self.name) == self.links[name]

    def connect(self):
        self.session = Session(self, self.world.hub)
        self.world.hub.sessions.append(self.session)
        self.act(self.member.connect(self.world.now, None, ""))

    def hear(self):
        self.act(self.member.hear(self.world.now, self.session.down.popleft()))

    def work(self):
        inbox, self.inbox, attempt = self.inbox, [], self.member.attempt
        try:
            for envelope in self.agent.step(inbox):
                if envelope.recipient == self.name:
                    self.inbox.append(envelope)
                elif envelope.recipient == COORDINATOR:
                    self.session.up.append(frames.Mail([envelope], attempt))
                    self.session.hub.played[attempt][self.name] = self.editions[self.member.active.number]
                    self.session.hub.held[attempt] |= self.member.active.held
                    self.member.reported(self.world.now)
                elif key := self.links.get(envelope.recipient):
                    self.world.wires[key][envelope.recipient].append(frames.Mail([envelope], attempt))
            outcome = self.agent.finish and self.agent.outcome()
        except AgentnetError as error:
            return self.act(self.member.fail(self.world.now, error))
        if outcome:
            self.heard = self.agent.finish.notes[0]
            self.act(self.member.checked(self.world.now, [outcome]))

    def tick(self):
        session = self.session
        works = session and not session.closed and self.reaches(session.hub)
        peers = [self.health(key, f"agent {name!r}", self.linked(name)) for name, key in self.links.items()]
        self.act(self.member.tick(self.world.now, self.health("up", "the coordinator", works), peers))
        share = self.member.share
        if share and share.valid_until and not share.lapsed:
            assert self.world.now < seconds_at(share.valid_until) + 0.002, "a lapsed share is served as current"


class Hub(Process):
    def __init__(self, world):
        super().__init__(world)
        record = msgspec.json.decode(world.disk, type=Record)
        assert not record.result or record.result.status != "unknown" or record.result.error
        self.convener = convener.Convener(world.rules, Options(algorithm="dpop"), record, world.now)
        self.sessions, self.linked, self.machine, self.inbox = [], set(), None, collections.deque()
        self.played, self.held = collections.defaultdict(dict), collections.defaultdict(dict)

    def act(self, effects):
        effects = collections.deque(effects)
        while effects:
            match effects.popleft():
                case convener.Tell(session, frame):
                    session.down.append(frame)
                    if isinstance(frame, frames.Verdict) and frame.failure:
                        self.linked.clear()
                case convener.Dismiss(session, keeps_seat):
                    session.closed = not keeps_seat
                    self.linked = {pair for pair in self.linked if session not in pair}
                case convener.Attempt(_, agents):
                    self.machine = agents and Coordinator(agents, ALGORITHMS, Options(algorithm="dpop"))
                    self.inbox = collections.deque([None] if agents else [])
                case convener.Save(record, awaited):
                    full = self.world.now < self.world.full_until
                    if self.world.keeps_state and not full:
                        self.world.disk = msgspec.json.encode(record)
                    effects += self.convener.saved(self.world.now, "it is full" if full else None) if awaited else []
                case Exit(error):
                    self.alive, self.error = False, error

    def moves(self):
        for session in self.sessions:
            if session.up and not session.closed and self.reaches(session.host):
                yield functools.partial(self.hear, session)
        if self.inbox:
            yield self.work

    def hear(self, session):
        frame, machine = session.up.popleft(), self.convener
        if isinstance(frame, frames.Hello):
            try:
                self.act(machine.join(self.world.now, session, frame))
            except InputError as error:
                assert session.host.name not in machine.seating.invited
                session.down.append(frames.Failure.of(error))
        elif not isinstance(frame, frames.Mail):
            self.act(machine.hear(self.world.now, session, frame))
        elif frame.attempt == machine.attempt and machine.stage == "solving":
            self.inbox += frame.envelopes

    def work(self):
        envelope, seats, attempt = self.inbox.popleft(), self.convener.seating.by_agent, self.convener.attempt
        envelopes = self.machine.step(envelope) if envelope else self.machine.start()
        if ending := self.machine.ending:
            settings, result = self.played[attempt], ending.result
            best = fairest(settings, self.held[attempt])
            assert (result.vector if result.status == "optimal" else None) == best, "a wrong decision"
            self.world.harsh |= settings != self.world.settings  # its party was gone, and will return with another part
            result.notes = [mark := f"decision {next(self.world.numbers)}"]
            self.inbox.clear()
            effects = self.convener.conclude(self.world.now, ending)
            self.world.check_load(settings, result)
            self.world.truths[result.round, mark] = settings, result
            self.world.tally["rounds"] += 1
            return self.act(effects)
        for each in envelopes:
            for node in each.body.nodes if isinstance(each.body, Begin) else ():
                for neighbour in node.neighbours():
                    self.introduce(seats[each.recipient], seats[neighbour.agent])
        for each in envelopes:
            seats[each.recipient].down.append(frames.Mail([each], attempt))

    def introduce(self, one, other):
        if one is not other and (pair := frozenset((one, other))) not in self.linked:
            self.linked.add(pair)
            key = str(next(self.world.numbers))
            one.down.append(frames.Introduce(key, list(other.agents), True, False))
            other.down.append(frames.Introduce(key, list(one.agents), False, False))

    def tick(self):
        for seat in self.convener.seating.seats:
            seat.health = self.health(seat, seat.host.name, self.reaches(seat.host) and seat.host.session is seat)
        self.act(self.convener.tick(self.world.now))
