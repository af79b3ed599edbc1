"""The life-cycle machines in a world of their own: real agents, but queues for links and a counter for a clock.

`scripts/chaos machines [COUNT [FIRST_SEED]]` runs many schedules, and the tests a few hundred.
"""

import collections
import functools
import itertools
import multiprocessing
import random
import sys

import msgspec

from agentnet.algorithms import ALGORITHMS
from agentnet.lifecycle import convener, frames, member
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.seating import Seat
from agentnet.lifecycle.signs import Exit, Health
from agentnet.model.errors import AgentnetError, InputError
from agentnet.model.options import Options
from agentnet.model.share import Share
from agentnet.protocol.agent import Agent
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import COORDINATOR, Begin
from tests.support.samples import part_from

PARTIES = ["bakery", "laundry", "substation"]
FAULTS = [
    "kill agent",
    "end agent",
    "kill coordinator",
    "end coordinator",
    "cut",
    "edit",
    "stranger",
    "ask",
    "full disk",
]
GRACE = 5.0
HANG_SECONDS = 200


@functools.cache
def part_of(name, setting):
    """A substation that is set to 0 allows nothing."""
    own = {"bakery": ["oven"], "laundry": ["dryer"]}.get(name, ["oven", "dryer"])
    terms = (
        {"require": [f"oven + dryer < {2 * setting}"]} if len(own) > 1 else {"utility": [f"{own[0]} * {setting + 1}"]}
    )
    return part_from(
        {"format": "agentnet/1", "variables": {each: [0, 1, 2, 3] for each in own}, "agents": {name: terms}}
    )


def fairest(bakery, laundry, substation):
    allowed = [pair for pair in itertools.product(range(4), repeat=2) if sum(pair) < 2 * substation]
    return max((sorted([oven * (bakery + 1), dryer * (laundry + 1)]) for oven, dryer in allowed), default=None)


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
        self.member = member.Member(self.edition(), member.Habits("there", stays, join_timeout=None if stays else 60))
        self.heard = self.decided_on = None

    def edition(self):
        enlist = functools.partial(Agent, repertoire=ALGORITHMS, reveals=True, disclose="tables")
        number, self.setting = next(self.world.numbers), self.world.settings.get(self.name, 1)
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
                case Share() if not effect.error:
                    self.judge(effect)
                case Exit(error):
                    self.alive, self.error = False, error

    def judge(self, share):
        settings, result = self.world.truths[share.round, self.heard]
        assert settings[self.name] == self.setting, f"{self.name} accepted a decision for another part"
        assert share.parties == PARTIES and share.status == result.status
        assert share.assignment.items() <= result.assignment.items()
        assert len(share.assignment) == (len(self.agent_part.domains) if result.assignment else 0)
        self.decided_on = settings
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
        self.act(self.member.connect(None, ""))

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
                    self.session.hub.played[attempt][self.name] = self.setting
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


class Hub(Process):
    def __init__(self, world):
        super().__init__(world)
        record = msgspec.json.decode(world.disk, type=Record)
        assert not record.result or record.result.status != "unknown" or record.result.error
        self.convener = convener.Convener(world.rules, Options(algorithm="dpop"), record, world.now)
        self.sessions, self.linked, self.machine, self.inbox = [], set(), None, collections.deque()
        self.played = collections.defaultdict(dict)

    def act(self, effects):
        effects = collections.deque(effects)
        while effects:
            match effects.popleft():
                case convener.Tell(session, frame):
                    session.down.append(frame)
                    if isinstance(frame, frames.Verdict) and frame.failure:
                        self.linked.clear()
                case convener.Dismiss(session):
                    session.closed = True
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
                assert session.host.name not in PARTIES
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
            assert (result.vector or None) == fairest(**settings), "a wrong decision"
            self.world.harsh |= settings != self.world.settings  # its party was gone, and will return with another part
            result.notes = [mark := f"decision {next(self.world.numbers)}"]
            self.inbox.clear()
            effects = self.convener.conclude(self.world.now, ending)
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


class World:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.now, self.numbers, self.tally = 0.0, itertools.count(1), collections.Counter()
        standing, self.keeps_state = seed % 2 == 0, seed % 4 < 2
        every = chance.choice([None, None, 7.0]) if standing else None
        self.rules = convener.Rules(3, PARTIES, GRACE, None if standing else 60, standing, every)
        self.disk, self.full_until = msgspec.json.encode(Record(criterion="leximin")), 0
        self.settings, self.truths, self.returns, self.harsh = dict.fromkeys(PARTIES, 2), {}, [], False
        self.wires = collections.defaultdict(lambda: collections.defaultdict(collections.deque))
        self.hub, self.hosts = Hub(self), {name: Host(self, name, standing) for name in PARTIES}

    def strike(self):
        """A `harsh` schedule is one that a single decision need not survive."""
        chance, standing = self.chance, self.rules.standing
        fault, name, pause = chance.choice(FAULTS), chance.choice(PARTIES), chance.choice([0, 0.01, 1, 3 * GRACE])
        host, hub = self.hosts[name], self.hub
        self.tally[fault] += 1
        self.harsh |= pause > GRACE or fault == "full disk"
        self.harsh |= hub.convener.stage == "done" and (fault == "edit" or "agent" in fault or not self.keeps_state)
        if fault == "edit":
            self.settings[name] = chance.randrange(4)
        if fault == "edit" and standing and host.alive and chance.random() < 0.8:
            host.act(host.member.revise(self.now, host.edition()))
        elif fault in ("kill agent", "end agent", "edit") and host.alive:
            host.act(host.member.end() if fault == "end agent" else [Exit()])
            self.returns.append((self.now + pause, name))
        elif (
            fault in ("kill coordinator", "end coordinator")
            and hub.alive
            and None not in dict(map(reversed, self.returns))
        ):
            hub.act(hub.convener.leave(self.now) if fault == "end coordinator" else [Exit()])
            self.returns.append((self.now + pause, None))
        elif fault == "cut":
            chance.choice([host, hub]).cut_until = self.now + pause
        elif fault == "stranger":
            self.hosts["stranger"] = Host(self, "stranger", False)
        elif fault == "ask" and standing and hub.alive:
            hub.act(hub.convener.request(self.now, "asked"))
        elif fault == "full disk":
            self.full_until = self.now + pause

    def step(self):
        for entry in [each for each in self.returns if each[0] <= self.now and (each[1] or not self.hub.alive)]:
            self.returns.remove(entry)
            if name := entry[1]:
                self.hosts[name] = Host(self, name, self.rules.standing)
            else:
                self.hub = Hub(self)
        living = [each for each in (self.hub, *self.hosts.values()) if each.alive]
        moves = [move for each in living for move in each.moves()]
        self.now += 0.001 if moves else 0.4
        if moves and self.chance.random() < 0.95:
            self.chance.choice(moves)()
        else:
            for each in living:
                each.tick()
        return bool(moves)

    def is_settled(self):
        hosts = [self.hosts[name] for name in PARTIES]
        if self.returns or not self.rules.standing:
            return not self.returns and not any(each.alive for each in (self.hub, *hosts))
        assert all(each.alive for each in (self.hub, *hosts)), "a standing cluster ended"
        shares, last = [host.member.share for host in hosts], self.hub.convener.record.round
        fresh = all(share and not share.error and not share.outdated and share.round == last for share in shares)
        return fresh and all(host.decided_on == self.settings for host in hosts)

    def run(self):
        """Returns "right" or "clear failure", and raises on anything else."""
        for _ in range(self.chance.randint(1, 8)):
            for _ in range(self.chance.choice([0, 3, 10, 20, 30, 60]) + self.chance.randrange(10)):
                self.step()
            self.strike()
        deadline = self.now + HANG_SECONDS
        while self.step() or not self.is_settled():
            if self.rules.standing and self.full_until and self.now > self.full_until and self.hub.alive:
                self.full_until = 0  # as whoever has made room would
                self.hub.act(self.hub.convener.request(self.now, "asked"))
            if self.now > deadline:
                raise TimeoutError
        errors = [str(each.error) for each in (self.hub, *map(self.hosts.get, PARTIES)) if each.error]
        assert self.harsh or not errors, errors
        assert all(any(name in error for name in (*PARTIES, "coordinator")) for error in errors), errors
        assert all(host.error or host.decided_on for host in map(self.hosts.get, PARTIES))
        assert "stranger" not in self.hosts or not self.hosts["stranger"].decided_on
        return "clear failure" if errors else "right"


def _tally(seed):
    world = World(seed)
    try:
        verdict = world.run()
    except (AssertionError, TimeoutError) as error:
        verdict = "hang" if isinstance(error, TimeoutError) else "wrong"
        print(f"seed {seed}: {verdict} {error}", flush=True)
    return world.tally + collections.Counter([f"{'standing' if world.rules.standing else 'single'}, {verdict}"])


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], *["10000", "0"][len(sys.argv) - 1 :]])
    with multiprocessing.Pool() as pool:
        total = sum(pool.imap_unordered(_tally, range(first, first + count), 50), collections.Counter())
    print("\n".join(f"{key}: {number:,}" for key, number in sorted(total.items())))
    sys.exit(any("wrong" in key or "hang" in key for key in total))
