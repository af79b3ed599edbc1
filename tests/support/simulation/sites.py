"""Small sites, each written twice: as parts for the agents, and as plain sums for the checks.

Each party has a *setting*, a small number that an edit changes: a consumer's appetite, or the size of a fuse.
"""

import functools
import itertools
import json
from dataclasses import dataclass, field
from typing import NamedTuple

from agentnet.formats.native.reading import problem_from
from agentnet.runtime.agent.joining import part_in


class Sum(NamedTuple):
    """A limit: the weighted sum of some variables is at most `base`, plus `step` times its keeper's setting."""

    keeper: str
    weights: dict
    base: int
    step: int = 0
    has_safe_order: bool = True
    is_lower_bound: bool = False  # it is written with all signs reversed

    def bound(self, setting):
        return self.base + self.step * setting

    def load(self, values):
        return sum(weight * values[name] for name, weight in self.weights.items())

    def text(self, setting):
        sign, symbol = (-1, ">=") if self.is_lower_bound else (1, "<=")
        weights = {name: sign * weight for name, weight in self.weights.items()}
        terms = " + ".join(name if weight == 1 else f"{weight} * {name}" for name, weight in weights.items())
        return f"{terms} {symbol} {sign * self.bound(setting)}"


@dataclass
class Site:
    """`users` names the party that wants each variable. It wants as much as it can get, apart from the `battery`'s."""

    name: str
    users: dict
    domains: dict
    limits: list
    fallbacks: dict = field(default_factory=dict)
    has_owners: bool = False
    is_real: bool = False

    @property
    def parties(self):
        return sorted({*self.users.values(), *self.keepers})

    @property
    def keepers(self):
        return sorted({limit.keeper for limit in self.limits})

    @property
    def optional(self):
        return [party for party in self.parties if party not in self.keepers]

    def fallback(self, variable):
        return self.fallbacks.get(variable, 0)

    def utility(self, variable, setting, value):
        return 1000 - value if variable == "battery" else value * (setting + 1)

    def document(self, party, setting):
        wanted = [name for name, user in self.users.items() if user == party]
        limits = [limit for limit in self.limits if limit.keeper == party]
        terms = {}
        if wanted:
            terms["utility"] = [f"1000 - {name}" if name == "battery" else f"{name} * {setting + 1}" for name in wanted]
        if limits:
            terms["require"] = [limit.text(setting) for limit in limits]
        names = dict.fromkeys([*wanted, *[name for limit in limits for name in limit.weights]])
        return {
            "format": "agentnet/1",
            "variables": {name: self._variable(name) for name in names},
            "agents": {party: terms},
        }

    def _variable(self, name):
        values = self.domains[name]
        variable = {"real": [min(values), max(values)]} if self.is_real else {"domain": list(values)}
        variable["fallback"] = self.fallback(name)
        if self.has_owners:
            variable["owner"] = self.users[name]
        return variable

    def has_settings(self, party):
        return self.document(party, 0) != self.document(party, 1)

    def part(self, party, setting):
        return _part(json.dumps(self.document(party, setting)))

    def fairest(self, settings, held):
        """The best vector among the parties that have `settings`, by brute force. None if nothing meets the limits."""
        choices = [[held[name]] if name in held else values for name, values in self.domains.items()]
        decisions = (dict(zip(self.domains, values)) for values in itertools.product(*choices))
        vectors = (self.vector(settings, decision) for decision in decisions if self.allows(settings, decision))
        return max(vectors, default=None)

    def allows(self, settings, decision):
        return all(limit.load(decision) <= limit.bound(settings[limit.keeper]) + 1e-6 for limit in self.limits)

    def vector(self, settings, decision):
        utilities = dict.fromkeys([party for party in self.users.values() if party in settings], 0)
        for name, party in self.users.items():
            if party in settings:
                utilities[party] += self.utility(name, settings[party], decision[name])
        return sorted(utilities.values())


@functools.cache
def _part(text):
    return part_in(problem_from(json.loads(text)))


def street():
    """A substation that is set to 0 allows nothing, not even the fallbacks."""
    return Site(
        "street",
        users={"oven": "bakery", "dryer": "laundry"},
        domains=dict.fromkeys(["oven", "dryer"], range(4)),
        limits=[Sum("substation", {"oven": 1, "dryer": 1}, -1, 2)],
    )


def phases():
    """Nested and overlapping limits, on values that are listed out of order."""
    return Site(
        "phases",
        users={"a": "ann", "b": "bob", "c": "cy"},
        domains=dict.fromkeys("abc", (3, 0, 5, 2)),
        limits=[
            Sum("main", {"a": 1, "b": 1, "c": 1}, -1, 4),
            Sum("lines", {"a": 1, "b": 1}, 2, 2),
            Sum("lines", {"b": 1, "c": 1}, 8, -2),
        ],
    )


def battery():
    """Chargers that count on a battery, which may also charge."""
    return Site(
        "battery",
        users={"a": "ann", "b": "bob", "battery": "battery"},
        domains={"a": range(5), "b": range(5), "battery": range(-1, 4)},
        limits=[Sum("main", {"a": 1, "b": 1, "battery": -1}, -2, 2), Sum("north", {"a": 1, "b": 1}, 3, 1)],
    )


def home():
    """One party is both a consumer and a supplier, and another's fallback is above its least value."""
    return Site(
        "home",
        users={"a": "ann", "b": "home", "battery": "home"},
        domains={"a": range(5), "b": range(4), "battery": range(3)},
        limits=[Sum("main", {"a": 1, "b": 1, "battery": -1}, 1, 1)],
        fallbacks={"a": 1},
    )


def chain():
    """A heater counts on a generator, which counts on a pump."""
    return Site(
        "chain",
        users={"heat": "heater", "power": "generator", "flow": "pump"},
        domains=dict.fromkeys(["heat", "power", "flow"], range(4)),
        limits=[
            Sum("bus", {"heat": 1, "power": -1}, 0),
            Sum("cooling", {"power": 1, "flow": -1}, 0),
            Sum("cooling", {"flow": 1}, 0, 1),
        ],
    )


def twins():
    """Two values must change together, by the limits of two keepers. The fuse must hold all the same."""
    return Site(
        "twins",
        users={"a": "ann", "b": "bob", "c": "cy"},
        domains=dict.fromkeys("abc", range(4)),
        limits=[
            Sum("main", {"a": 1, "b": 1, "c": 1}, 0, 3),
            Sum("left", {"a": 1, "b": -1}, 0, has_safe_order=False),
            Sum("right", {"b": 1, "a": -1}, 0, has_safe_order=False),
        ],
    )


def no_export():
    """The fuse counts on the battery, and a ban on export on the chargers. Only the ban may be given up."""
    return Site(
        "no export",
        users={"a": "ann", "b": "bob", "battery": "battery"},
        domains={"a": range(5), "b": range(5), "battery": range(-1, 4)},
        limits=[
            Sum("grid", {"a": -1, "b": -1, "battery": 1}, 0, has_safe_order=False, is_lower_bound=True),
            Sum("main", {"a": 1, "b": 1, "battery": -1}, -1, 2),
        ],
    )


def sunshine():
    """One keeper has both of those limits, and its meter moves the two. So the battery charges and supplies in turn."""
    site = no_export()
    site.name = "sunshine"
    site.limits = [
        Sum("main", {"a": -1, "b": -1, "battery": 1}, 6, -4, has_safe_order=False, is_lower_bound=True),
        Sum("main", {"a": 1, "b": 1, "battery": -1}, 0, 4),
    ]
    return site


def cooled_battery():
    """The battery's party has a pump, which must run exactly as hard as the battery does. The fuse must hold."""
    return Site(
        "cooled battery",
        users={"a": "ann", "pump": "battery", "battery": "battery"},
        domains={"a": range(5), "pump": range(3), "battery": range(3)},
        limits=[
            Sum("battery", {"battery": 1, "pump": -1}, 0, has_safe_order=False, is_lower_bound=True),
            Sum("battery", {"battery": -1, "pump": 1}, 0, has_safe_order=False, is_lower_bound=True),
            Sum("main", {"a": 1, "pump": 1, "battery": -2}, -1, 1),
        ],
    )


def drawn(chance):
    """A fuse with a battery, and one or two limits at random.

    They have a safe order if no variable is hard on one and eases another. Otherwise any of them may have none.
    """
    users = {"a": "ann", "b": chance.choice(["bob", "bob", "ann"]), "battery": "battery"}
    if chance.random() < 0.6:
        users["c"] = "cy"
        users["battery"] = chance.choice(["battery", "cy"])
    domains = dict.fromkeys(users, range(4))
    domains["battery"] = range(chance.choice([0, 0, -1]), 3)
    weights = dict.fromkeys(users, 1) | {"battery": -1}
    limits = [Sum("main", weights, chance.choice([-1, 0, 1]), chance.choice([1, 2]))]
    for _ in range(chance.randint(1, 2)):
        names = chance.sample(list(users), chance.choice([2, 2, 3]))
        limit = Sum(
            keeper=chance.choice(["main", "side", "side", users["battery"]]),
            weights={name: chance.choice([1, 1, -1, 2]) for name in names},
            base=chance.choice([0, 0, 1, 2]),
            step=chance.choice([0, 0, 1]),
            is_lower_bound=chance.random() < 0.3,
        )
        limits.append(limit)
    directions = {(name, weight > 0) for limit in limits for name, weight in limit.weights.items()}
    has_safe_order = len(directions) == len(users)
    limits = [limit._replace(has_safe_order=has_safe_order) for limit in limits]
    return Site("drawn", users, domains, limits)


def trickle():
    """Chargers whose fallbacks fill the fuse. One that has more counts on another, and they may trade places."""
    return Site(
        "trickle",
        users={"a": "ann", "b": "bob", "c": "cy"},
        domains=dict.fromkeys("abc", range(5)),
        limits=[Sum("main", {"a": 1, "b": 1, "c": 1}, 6), Sum("north", {"a": 1, "b": 1}, 4, 1)],
        fallbacks=dict.fromkeys("abc", 2),
    )


def car_park(has_battery=False):
    """Two chargers behind a fuse of 16 A times its setting, for traces that read in amperes."""
    site = Site(
        "car park",
        users={"a": "ann", "b": "bob"},
        domains=dict.fromkeys("ab", range(0, 33, 8)),
        limits=[Sum("fuse", {"a": 1, "b": 1}, 0, 16)],
        has_owners=True,
    )
    if has_battery:
        site.users["battery"] = "battery"
        site.domains["battery"] = (0, 32)
        site.limits[0].weights["battery"] = -1
    return site
