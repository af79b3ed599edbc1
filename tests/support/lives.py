"""Schedules of faults for the life-cycle machines.

`scripts/chaos machines [COUNT [FIRST_SEED]]` runs many, and the tests a few hundred.
"""

import collections
import itertools
import multiprocessing
import random
import sys

import msgspec

from agentnet.lifecycle import convener
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.signs import Exit
from tests.support.life_processes import OWN, PARTIES, Host, Hub, objection_to_cut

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
    "cut file",
    "quick edits",
    "change parties",
]
GRACE = 5.0
VALID_FOR = 12.0
HANG_SECONDS = 200


class World:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.now, self.numbers, self.tally = 0.0, itertools.count(1), collections.Counter()
        standing, self.keeps_state = seed % 2 == 0, seed % 4 < 2
        every = chance.choice([None, None, 7.0]) if standing else None
        self.rules = convener.Rules(3, PARTIES, GRACE, None if standing else 60, standing, every)
        if standing and seed % 8 < 6:
            self.rules = self.rules._replace(optional=list(OWN), valid_for=VALID_FOR)
        self.devices = {}  # each goes on with its last share until that lapses, even if its agent is dead
        self.disk, self.full_until = msgspec.json.encode(Record(criterion="leximin")), 0
        self.settings, self.truths, self.returns, self.harsh = dict.fromkeys(PARTIES, 2), {}, [], False
        self.wires = collections.defaultdict(lambda: collections.defaultdict(collections.deque))
        self.hub, self.hosts = Hub(self), {name: Host(self, name, standing) for name in PARTIES}

    def check_load(self, settings, result):
        """Those who took no part draw what they were last given, or nothing."""
        if result.assignment and self.rules.valid_for:
            drawn = {name: kw for name, (kw, end) in self.devices.items() if self.now < end}
            load = [result.assignment[OWN[name]] if name in settings else drawn.get(name, 0) for name in OWN]
            assert sum(load) < 2 * settings["substation"], "an absent party overloads the line"
            self.tally["rounds without a party"] += len(settings) < 3

    def edit_quickly(self, host):
        """Until a round ends."""
        record = self.hub.convener.record
        for _ in range(200):
            self.settings[host.name] = 1 + self.settings[host.name] % 3
            host.act(host.member.revise(host.edition()))
            for _ in range(12):
                self.step()
            if self.hub.convener.record.round > record.round:
                return
        raise TimeoutError("quick edits let no round end")

    def change_parties(self):
        """The laundry is struck off, or let in again."""
        names = PARTIES if "laundry" not in self.rules.expected else ["bakery", "substation"]
        self.rules = self.rules._replace(agents=len(names), expected=names, optional=OWN.keys() & names)
        if self.hub.alive:
            self.hub.act(self.hub.convener.regroup(self.now, names, self.rules.optional, []))
        self.returns = [each for each in self.returns if each[1] != "laundry"]
        if names is PARTIES:
            self.hosts["laundry"].alive = False
            self.returns.append((self.now, "laundry"))

    def is_calm(self):
        everyone = [self.hub, *[self.hosts[name] for name in self.rules.expected]]
        return not self.returns and all(each.reaches(self.hub) for each in everyone)

    def strike(self):
        """A `harsh` schedule is one that a single decision need not survive."""
        chance, standing = self.chance, self.rules.standing
        fault, name, pause = (
            chance.choice(FAULTS),
            chance.choice(self.rules.expected),
            chance.choice([0, 0.01, 1, 3 * GRACE, 6 * GRACE]),
        )
        host, hub = self.hosts[name], self.hub
        self.tally[fault] += 1
        self.harsh |= pause > GRACE or fault == "full disk"
        self.harsh |= hub.convener.stage == "done" and (fault == "edit" or "agent" in fault or not self.keeps_state)
        if fault == "edit":
            self.settings[name] = chance.randrange(4)
        if fault == "edit" and standing and host.alive and chance.random() < 0.8:
            host.act(host.member.revise(host.edition()))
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
        elif fault == "cut file" and standing and host.alive:
            host.member.lease.reject(objection_to_cut(name))
            assert host.member.share is None or host.member.share.rejected
        elif fault == "quick edits" and standing and self.is_calm():
            self.edit_quickly(host)
        elif fault == "change parties" and self.rules.valid_for and self.keeps_state:  # or a restart forgets who left
            self.change_parties()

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
        hosts = [self.hosts[name] for name in self.rules.expected]
        if self.returns or not self.rules.standing:
            return not self.returns and not any(each.alive for each in (self.hub, *hosts))
        assert all(each.alive for each in (self.hub, *hosts)), "a standing cluster ended"
        shares, last = [host.member.share for host in hosts], self.hub.convener.record.round
        fresh = all(share and not share.error and not share.outdated and share.round == last for share in shares)
        settings = {name: self.settings[name] for name in self.rules.expected}
        return fresh and all(host.decided_on == settings for host in hosts)

    def run(self):
        """Returns "right" or "clear failure", and raises on anything else."""
        for _ in range(self.chance.randint(1, 8)):
            for _ in range(self.chance.choice([0, 3, 10, 20, 30, 60]) + self.chance.randrange(10)):
                self.step()
            self.strike()
        deadline = self.now + HANG_SECONDS
        while self.step() or not self.is_settled():
            if self.now > deadline:
                raise TimeoutError
        errors = [str(each.error) for each in (self.hub, *map(self.hosts.get, self.rules.expected)) if each.error]
        assert self.harsh or not errors, errors
        assert all(any(name in error for name in (*PARTIES, "coordinator")) for error in errors), errors
        assert all(host.error or host.decided_on for host in map(self.hosts.get, self.rules.expected))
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
