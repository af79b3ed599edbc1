"""Seeded schedules of faults for a simulated cluster.

`scripts/chaos machines [COUNT [FIRST_SEED]]` runs many, and the tests a few hundred.
"""

import collections
import functools
import multiprocessing
import random
import sys

from agentnet.formats.native.reading import problem_from
from agentnet.handover.saved import Saved
from agentnet.lifecycle.convener import Rules
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.runtime.agent.joining import Judged, judge_edit
from tests.support.simulation import sites
from tests.support.simulation.processes import Hub
from tests.support.simulation.world import Breach, World

GRACE = 3.0
VALID_FOR = 12.0
HANG_SECONDS = 200
SITES = [sites.street, sites.phases, sites.battery, sites.home, sites.chain, sites.twins]
SITES += [sites.no_export, sites.sunshine, sites.cooled_battery, sites.trickle]
EQUIPMENT = [{}, {}, {"settle": 0.7}, {"confirms": True}]

# Each is a method of `Schedule`. The first sort strike any cluster, and the second only a standing one.
COMMON_FAULTS = [
    "kill_agent",
    "end_agent",
    "kill_coordinator",
    "end_coordinator",
    "cut",
    "edit",
    "stranger",
    "full_disk",
]
STANDING_FAULTS = [
    *("ask", "cut_file", "quick_edits", "change_parties", "edit_at_verdict", "delay", "lose_frames"),
    *("freeze", "slow_equipment", "jump_clock", "reboot", "lose_disk", "outage"),
]
FAULTS = COMMON_FAULTS + STANDING_FAULTS


def world_for(seed):
    """Three in four are standing clusters, and most of those have optional parties and decisions that lapse."""
    chance = random.Random(seed)
    keeps_state = chance.random() < 0.5
    if seed % 4 == 3:
        site = sites.street()
        return World(site, Rules(3, site.parties, GRACE, join_timeout=60), seed, keeps_state=keeps_state)
    site = sites.drawn(chance) if chance.random() < 0.25 else chance.choice(SITES)()
    site.has_owners = chance.random() < 0.6
    rules = Rules(len(site.parties), site.parties, GRACE, standing=True, every=chance.choice([None, None, 7.0]))
    if chance.random() < 0.85:
        rules = rules._replace(optional=site.optional, valid_for=VALID_FOR)
    method = chance.choices(["tables", "secret", "real"], [7, 1, 2])[0]
    site.is_real = method == "real"
    options = {
        "tables": Options(algorithm="dpop", disclose="tables"),
        "secret": Options(disclose="secret"),
        "real": Options(algorithm="linear"),
    }[method]
    equipment = {name: chance.choice(EQUIPMENT) for name in site.optional}
    world = World(site, rules, seed, options, equipment, keeps_state, latency=chance.choice([0, 0, 0.01]))
    world.prefers_fresh = chance.random() < 0.3
    world.tally[f"{method} schedules"] += 1
    return world


@functools.cache
def objection_to_cut():
    whole = sites.street().document("substation", 2)
    try:
        judge_edit(problem_from(whole | {"agents": {"substation": {}}}), Judged.of(problem_from(whole)), [])
    except InputError as error:
        return str(error)


class Schedule:
    def __init__(self, seed):
        self.world = world_for(seed).start()
        self.chance = self.world.chance
        self.tally = self.world.tally
        self.is_standing = self.world.rules.standing

    def run(self):
        """Returns "right" or "clear failure", and raises on anything else."""
        world = self.world
        for _ in range(self.chance.randint(1, 8)):
            for _ in range(self.chance.choice([0, 3, 10, 30, 100, 300]) + self.chance.randrange(10)):
                world.step()
            if self.is_standing:
                world.run_for(self.chance.choice([0, 0, 0, 0.5, 3, 7]))
            self.strike()
        deadline = world.now + HANG_SECONDS
        while world.step() or not self._is_settled():
            if world.now > deadline:
                raise TimeoutError
        return self._outcome()

    def strike(self):
        world = self.world
        fault = self.chance.choice(FAULTS + ["edit"] * 4 if self.is_standing else COMMON_FAULTS)
        host = world.hosts[self.chance.choice(world.rules.expected)]
        seconds = self.chance.choice([0, 0.01, 1, 3 * GRACE, 6 * GRACE])
        self.tally[fault] += 1
        loses_decision = fault == "edit" or "agent" in fault or not world.keeps_state
        world.is_harsh |= seconds > GRACE or fault == "full_disk"
        world.is_harsh |= world.hub.convener.stage == "done" and loses_decision
        getattr(self, fault)(host, seconds)

    # The faults. Each is given a host and a number of seconds, which it may ignore.

    def kill_agent(self, host, seconds):
        if host.alive:
            self.world.kill(host.name, seconds)

    def end_agent(self, host, seconds):
        if host.alive:
            host.act(host.member.end())
            self.world.restarts.append((self.world.now + seconds, host.name))

    def _is_hub_up(self):
        return self.world.hub.alive and all(name for _, name in self.world.restarts)

    def kill_coordinator(self, host, seconds):
        if self._is_hub_up():
            self.world.kill(None, seconds)

    def end_coordinator(self, host, seconds):
        world = self.world
        if self._is_hub_up():
            world.hub.act(world.hub.convener.leave(world.hub.now))
            world.restarts.append((world.now + seconds, None))

    def cut(self, host, seconds):
        self.chance.choice([host, host, self.world.hub]).cut_until = self.world.now + seconds

    def edit(self, host, seconds):
        if self.world.site.has_settings(host.name):
            self.world.settings[host.name] = self.chance.randrange(4)
        if self.is_standing and host.is_running() and self.chance.random() < 0.8:
            host.edit()
        else:
            self.kill_agent(host, seconds)

    def stranger(self, host, seconds):
        self.world.start_stranger()

    def full_disk(self, host, seconds):
        self.world.full_until = self.world.now + seconds

    def ask(self, host, seconds):
        hub = self.world.hub
        if hub.is_running():
            hub.act(hub.convener.request(hub.now, "asked"))

    def cut_file(self, host, seconds):
        if host.alive:
            host.member.publisher.reject(objection_to_cut())
            assert host.member.share is None or host.member.share.rejected

    def quick_edits(self, host, seconds):
        """Edits that come faster than a round, until two rounds have ended."""
        world = self.world
        if not world.is_calm() or world.restarts or world.hub.on_verdict or not world.site.has_settings(host.name):
            return
        last = world.hub.convener.record.round
        deadline = world.now + HANG_SECONDS
        while world.hub.convener.record.round < last + 2:
            if world.now > deadline or self.tally["edits"] > 3000:
                raise TimeoutError("quick edits let no round end")
            self.tally["edits"] += 1
            world.edit(host.name, 1 + world.settings[host.name] % 3)
            for _ in range(25):
                world.step()

    def change_parties(self, host, seconds):
        """An optional party is struck off, or let in again. A coordinator without its state would forget who left."""
        world = self.world
        if not world.rules.valid_for or not world.keeps_state:
            return
        leaver = world.site.optional[-1]
        is_back = leaver not in world.rules.expected
        if not world.site.has_owners:  # the keepers would apply its variables in its place
            return
        if world.options.disclose == "secret" and len(world.site.parties) == 3:  # all are trustees
            return
        names = [name for name in world.site.parties if name != leaver or is_back]
        optional = [name for name in world.site.optional if name in names]
        world.rules = world.rules._replace(agents=len(names), expected=names, optional=optional)
        if world.hub.alive:
            world.hub.act(world.hub.convener.regroup(world.hub.now, names, optional, []))
        world.restarts = [each for each in world.restarts if each[1] != leaver]
        if is_back:
            world.kill(leaver, 0)

    def edit_at_verdict(self, host, seconds):
        """An edit, and then a fault just as the decision goes out."""
        fault = self.chance.choice([self.cut, self.delay, self.freeze, self.slow_equipment])
        victim = self.world.hosts[self.chance.choice(self.world.rules.expected)]
        self.world.hub.on_verdict = functools.partial(fault, victim, seconds)
        self.edit(host, 0)

    def delay(self, host, seconds):
        host.slowness = self.chance.choice([0.05, 0.5, 2])
        host.slow_until = self.world.now + seconds

    def lose_frames(self, host, seconds):
        """Half of its handover's messages vanish. The next round makes up for them, so there must be one."""
        if self.world.rules.valid_for:
            host.losing_until = self.world.now + seconds

    def freeze(self, host, seconds):
        self.chance.choice([host, host, host, self.world.hub]).frozen_until = self.world.now + seconds

    def slow_equipment(self, host, seconds):
        host.machine.equipment.stuck_until = self.world.now + seconds

    def jump_clock(self, host, seconds):
        """The host's calendar is set. The coordinator restarts with a clock that is off, and may run slow."""
        world = self.world
        host.machine.date_ahead = self.chance.uniform(0, 1000)
        if self._is_hub_up():
            world.hub.alive = False
            world.hub = Hub(world, offset=self.chance.choice([0, 5, 40]), rate=self.chance.choice([1, 1, 0.75]))

    def reboot(self, host, seconds):
        """The host's machine starts again, with another monotonic clock."""
        if host.alive:
            self.world.kill(host.name, seconds)
            shift = self.chance.uniform(-1e5, 1e5)
            host.machine.offset += shift
            host.machine.disk = host.machine.disk.shifted(shift)

    def lose_disk(self, host, seconds):
        """A party restarts without its record. It must not be one that others count on, which cannot then stay."""
        world = self.world
        keepers = [world.machines[name] for name in world.site.keepers]
        knows_of_earlier_rounds = world.keeps_state and world.rules.valid_for and world.now >= world.full_until
        if host.alive and knows_of_earlier_rounds and not host.machine.disk.promises:
            world.kill(host.name, max(seconds, 1) if host.machine in keepers else seconds + 1)
            host.machine.disk = Saved()

    def outage(self, host, seconds):
        """The keepers and the coordinator restart together, while an optional party is cut off."""
        world = self.world
        cut_off = world.hosts[self.chance.choice(world.site.optional)]
        cut_off.cut_until = world.now + seconds
        self.kill_coordinator(host, 0)
        for keeper in world.site.keepers:
            self.kill_agent(world.hosts[keeper], 0)

    # The end.

    def _is_settled(self):
        world = self.world
        hosts = [world.hosts[name] for name in world.rules.expected]
        if world.restarts or not self.is_standing:
            return not world.restarts and not any(each.alive for each in (world.hub, *hosts))
        assert all(each.alive for each in (world.hub, *hosts)), "a standing cluster ended"
        settings = {name: world.settings[name] for name in world.rules.expected}
        return all(self._has_followed(host, settings) for host in hosts)

    def _has_followed(self, host, settings):
        """Whether the host has the last round's share, with nothing pending, and that round left room for nobody."""
        hub = self.world.hub
        share = host.member.share
        if not share or share.error or share.outdated or host.decided_on != settings:
            return False
        if share.round != hub.convener.record.round:
            return False
        if share.status != "infeasible" and (share.lapsed or share.pending):
            return False
        is_whole = len(settings) == len(self.world.site.parties)
        return not is_whole or hub.convener.attempt not in hub.planned_around

    def _outcome(self):
        world = self.world
        hosts = [world.hosts[name] for name in world.rules.expected]
        errors = [str(each.error) for each in (world.hub, *hosts) if each.error]
        assert world.is_harsh or not errors, errors
        assert all(any(name in error for name in (*world.site.parties, "coordinator")) for error in errors), errors
        assert all(host.error or host.decided_on for host in hosts)
        assert "stranger" not in world.hosts or not world.hosts["stranger"].decided_on
        events = {event for host in hosts for event, _ in host.warnings}
        has_safe_order = all(limit.has_safe_order for limit in world.site.limits)
        assert "no_safe_order" not in events or not has_safe_order, "a safe order was missed"
        self.tally.update(f"schedules with the warning {event}" for event in events - {"joined", "waiting"})
        return "clear failure" if errors else "right"


def _tally(seed):
    schedule = Schedule(seed)
    try:
        verdict = schedule.run()
    except (AssertionError, TimeoutError) as error:
        verdict = {Breach: "breach", TimeoutError: "hang"}.get(type(error), "wrong")
        print(f"seed {seed}, {schedule.world.site.name}: {verdict} {error}", flush=True)
    return schedule.tally + collections.Counter([f"{'standing' if schedule.is_standing else 'single'}, {verdict}"])


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], *["10000", "0"][len(sys.argv) - 1 :]])
    with multiprocessing.Pool() as pool:
        total = sum(pool.imap_unordered(_tally, range(first, first + count), 10), collections.Counter())
    print("\n".join(f"{key}: {number:,}" for key, number in sorted(total.items())))
    sys.exit(any(key.endswith((", breach", ", wrong", ", hang")) for key in total))
