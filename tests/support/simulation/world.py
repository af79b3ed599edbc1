"""One simulated cluster. After every event it checks each limit against all values that equipment may be using."""

import collections
import itertools
import math
import random

import msgspec

from agentnet.formats.native.reading import problem_from
from agentnet.handover.equipment import LAG_FRACTION
from agentnet.handover.messages import HANDOVER
from agentnet.lifecycle.convener import Rules
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.signs import Exit
from agentnet.model.options import Options
from agentnet.runtime.agent.joining import part_in
from tests.support.simulation.equipment import Equipment, worst_load
from tests.support.simulation.processes import Host, Hub, Machine, Wire

EVENT_SECONDS = 0.0002
TICK_SECONDS = 0.4
SECONDS_TO_FALL = 6.5  # once a limit is tightened and nothing is amiss: the longest wait for a round, and a little
STRANGER = part_in(problem_from({"format": "agentnet/1", "variables": {}, "agents": {"stranger": {}}}))


class Breach(AssertionError):
    """A limit does not hold, and none of the stated exceptions applies."""


class World:
    """`equipment` has the settings of each party's that are not the defaults. Each end of a link adds `latency`."""

    def __init__(self, site, rules, seed=0, options=None, equipment=None, keeps_state=True, latency=0.0):
        self.site = site
        self.rules = rules
        self.options = options or Options(algorithm="dpop", disclose="tables")
        self.keeps_state = keeps_state
        self.latency = latency
        self.chance = random.Random(seed)
        self.prefers_fresh = False
        self.old_releases = set()
        self.now = 0.0
        self.numbers = itertools.count(1)
        self.tally = collections.Counter()
        self.disk = msgspec.json.encode(Record(criterion="leximin"))
        self.full_until = 0
        self.settings = dict.fromkeys(site.parties, 2)
        self.truths = {}  # by a decision's mark, the parties' settings and the result
        self.lapses = {}  # by a decision's mark
        self.restarts = []  # of pairs of a time and a party, or None for the coordinator
        self.is_harsh = False  # it has had a fault that a single decision need not survive
        self.changes = []  # of setpoints: the time, the party and its values
        self.frames = []  # of handovers: the time, the sender, the recipient and the frame
        self._bounds = collections.defaultdict(list)  # by keeper, its settings, each with the time that it ended
        self._given_up = set()  # the numbers of the limits whose keepers were warned that they have no safe order
        self._last_trouble = 0.0
        self._next_tick = 0.0
        self._wires = {}
        self.machines = {name: self._machine(name, (equipment or {}).get(name, {})) for name in site.parties}
        self.hub = Hub(self)
        self.hosts = {}

    @classmethod
    def standing(cls, site, grace=2.0, valid_for=10.0, **settings):
        rules = Rules(
            len(site.parties), site.parties, grace, standing=True, optional=site.optional, valid_for=valid_for
        )
        return cls(site, rules, **settings)

    def _machine(self, name, settings):
        fallbacks = {variable: self.site.fallback(variable) for variable in self.site.domains}
        equipment = Equipment(fallbacks, lag=LAG_FRACTION * (self.rules.valid_for or math.inf), **settings)
        return Machine(equipment, offset=self.chance.uniform(0, 1e5), rate=1 + self.chance.uniform(-4e-5, 4e-5))

    def start(self, *names):
        """Start these parties' processes, or else all."""
        for name in names or self.site.parties:
            self.hosts[name] = Host(self, name, self.machines[name], self.rules.standing)
        return self

    def start_stranger(self):
        self.hosts["stranger"] = Host(self, "stranger", self._machine("stranger", {}), stays=False)

    def part_of(self, name, setting):
        return self.site.part(name, setting) if name in self.site.parties else STRANGER

    def abilities_of(self, name):
        return [] if name in self.old_releases else [HANDOVER]

    def fresh_key(self):
        return self.chance.randbytes(32)

    def wire(self, key, recipient):
        if (key, recipient) not in self._wires:
            self._wires[key, recipient] = Wire(self)
        return self._wires[key, recipient]

    # What can be done to it.

    def edit(self, name, setting):
        self.settings[name] = setting
        self.hosts[name].edit()

    def kill(self, name, seconds=math.inf):
        """Kill a party, or with None the coordinator, and start it again after so long."""
        (self.hosts[name] if name else self.hub).act([Exit()])
        self.restarts.append((self.now + seconds, name))

    def restart_hub(self):
        self.hub = Hub(self)

    # The course of time.

    def step(self):
        """Let one thing happen, or else let time pass. Returns whether anything happened."""
        self._restart_due()
        running = [each for each in (self.hub, *self.hosts.values()) if each.is_running()]
        moves = [move for each in running for move in each.moves()]
        if self.now >= self._next_tick or (moves and self.chance.random() < 0.02):
            self._next_tick = self.now + TICK_SECONDS
            for each in running:
                each.tick()
        elif moves:
            self.chance.choice(moves)()
        self.check_limits()
        if moves:
            self.now += EVENT_SECONDS
        else:
            alarms = [alarm for each in running for alarm in each.alarms() if alarm > self.now]
            self.now = max(self.now + EVENT_SECONDS, min([self._next_tick, *alarms]))
            self.check_limits()
        return bool(moves)

    def _restart_due(self):
        for time, name in [each for each in self.restarts if each[0] <= self.now]:
            if name:
                self.restarts.remove((time, name))
                self.start(name)
            elif not self.hub.alive:
                self.restarts.remove((time, name))
                self.restart_hub()

    def run_for(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.step()
        return self

    # What is observed.

    def note_setting(self, name, setting):
        history = self._bounds[name]
        if history:
            history[-1][1] = self.now
        history.append([setting, math.inf])

    def note_setpoint(self, name, setpoint):
        self.changes.append((self.now, name, setpoint.values))

    def note_warning(self, name, event, text):
        if event != "no_safe_order":
            return
        text = text.replace("(", "").replace(")", "")  # a warning puts negative numbers in brackets
        for number, limit in enumerate(self.site.limits):
            if limit.keeper == name and any(f"`{limit.text(setting)}`" in text for setting, _ in self._bounds[name]):
                self._given_up.add(number)

    def note_frame(self, sender, recipient, frame):
        self.frames.append((self.now, sender, recipient, frame))

    def is_calm(self):
        """Whether every process runs, and reaches the others at full speed, and all equipment follows."""
        hosts = [self.hosts.get(name) for name in self.site.parties]
        if None in hosts or any(each.is_troubled() for each in (self.hub, *hosts)):
            return False
        return all(self.now >= max(host.losing_until, host.machine.equipment.stuck_until) for host in hosts)

    def in_use(self):
        return [pair for machine in self.machines.values() for pair in machine.equipment.in_use(self.now)]

    def check_limits(self):
        if not self.rules.standing:
            return
        if not self.is_calm():
            self._last_trouble = self.now
        in_use = self.in_use()
        for limit in self.site.limits:
            if not self._bounds[limit.keeper]:
                continue
            load = worst_load(limit, in_use, self.site.fallback)
            setting = self._bounds[limit.keeper][-1][0]
            if load > limit.bound(setting) + 1e-6 and not self._is_excused(limit, load):
                raise Breach(f"at {self.now:.3f} s the load on `{limit.text(setting)}` is {load}: {sorted(in_use)}")

    def _is_excused(self, limit, load):
        """Whether one of the stated exceptions applies, or the fallbacks alone are too much for the limit."""
        if load <= worst_load(limit, [], self.site.fallback):
            return True
        if self.old_releases & {limit.keeper, *[self.site.users[name] for name in limit.weights]}:
            return True
        if not limit.has_safe_order and self.site.limits.index(limit) in self._given_up:
            self.tally["checks with no safe order"] += 1
            return True
        lag = max(machine.equipment.lag for machine in self.machines.values())
        settle = max(machine.equipment.settle for machine in self.machines.values())
        for setting, ended in self._bounds[limit.keeper]:
            has_fallen = self.now > max(ended, self._last_trouble) + SECONDS_TO_FALL + 3 * settle
            has_lapsed = self.now > ended + (self.rules.valid_for or math.inf) + SECONDS_TO_FALL + lag
            if load <= limit.bound(setting) + 1e-6 and not has_fallen and not has_lapsed:
                self.tally["checks of a tightened limit"] += 1
                return True
        return False

    def check_decision(self, settings, held, result, is_planned_around):
        """Against brute force. Where a keeper has left room for somebody, it need only meet the limits."""
        assert settings.keys() >= set(self.site.keepers), "a round without a limit"
        self.tally["rounds"] += 1
        self.tally["rounds without a party"] += len(settings) < len(self.site.parties)
        self.is_harsh |= settings != self.settings  # its party was gone, and will return with another part
        if is_planned_around or self.site.is_real:
            decision = held | result.assignment
            assert result.status != "optimal" or self.site.allows(settings, decision), "a decision breaks a limit"
        else:
            vector = result.vector if result.status == "optimal" else None
            assert vector == self.site.fairest(settings, held), "a wrong decision"
