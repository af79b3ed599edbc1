"""Random problem documents of every shape that the format allows."""

import contextlib
import itertools
import random
from pathlib import Path
from unittest import mock

from agentnet.formats.native.reading import parts_from
from agentnet.formats.native.writing import problem_document
from agentnet.generators.pairwise import random_problem
from tests.support.oracle import domain

ROOT = Path(__file__).parents[2]
HEATING = ROOT / "examples/heating.yaml"


def paper_document(agents, edges, seed=0, max_utility=10):
    return problem_document(random_problem(agents, edges, max_utility, seed))


def mixed_document(seed, most_variables=6):
    chance = random.Random(seed)
    agents = [f"a{number}" for number in range(chance.randint(1, 6))]
    variables = {f"v{number}": _variable(chance, agents) for number in range(chance.randint(1, most_variables))}
    cell = chance.choice(
        [
            lambda: chance.randint(0, 1),
            lambda: chance.randint(-5, 10),
            lambda: chance.randint(0, 9) / 10,
            lambda: chance.randint(0, 6) / 3,
            lambda: round(chance.random(), 6),
            chance.random,
            amounts(chance),
            amounts(chance),
        ]
    )
    maker = _Terms(chance, variables, cell, forbidding=chance.choice([0, 0, 0.1, 0.25]))
    entries = {}
    for name in agents:
        entries[name] = {"utility": [maker.utility() for _ in range(chance.choice([0, 1, 1, 2, 3, 4]))]}
        if chance.random() < 0.35:
            entries[name]["require"] = [maker.requirement() for _ in range(chance.randint(1, 2))]
    objective = chance.choice(["max", "min"])
    return {"format": "agentnet/1", "objective": objective, "variables": variables, "agents": entries}


def amounts(chance):
    """Draws decimals of one problem: from millionths up to 10 ** 12 with cents, close enough to each other to tie."""
    places = chance.choice([2, 2, 6])
    large = 10 ** chance.randint(0, 14 if places == 2 else 12)
    return lambda: (chance.choice([0, large // 2, large]) + chance.randint(0, 3)) / 10**places


def _variable(chance, agents):
    low = chance.randint(-2, 1)
    ranged = {"range": [low, low + chance.choice([0, 1, 2, 2, 3])]}
    spec = chance.choice([ranged, ranged, ranged, {"domain": ["red", "green"]}, {"domain": [4, 0.5, 0]}])
    return spec | ({"owner": chance.choice(agents)} if chance.random() < 0.5 else {})


class _Terms:
    def __init__(self, chance, variables, cell, forbidding):
        self.chance, self.cell, self.forbidding = chance, cell, forbidding
        self.domains = {name: domain(spec) for name, spec in variables.items()}

    def _scope(self, most):
        return self.chance.sample(list(self.domains), self.chance.randint(1, min(most, len(self.domains))))

    def _maybe_cell(self):
        return None if self.chance.random() < self.forbidding else self.cell()

    def _table(self, scope):
        return [self._table(scope[1:]) for _ in self.domains[scope[0]]] if scope else self._maybe_cell()

    def _number(self, name):
        return f"({name} == 'red')" if "red" in self.domains[name] else name

    def _sum(self, most):
        weights = self.chance.choice([[""], ["", "", "2 * ", "-"], ["0.1 * ", "0.2 * ", "0.5 * "]])
        if self.chance.random() < 0.2:
            weights = [f"{self.cell()} * " for _ in range(2)]
        terms = [self.chance.choice(weights) + self._number(name) for name in self._scope(most)]
        return "".join(term + self.chance.choice([" + ", " + ", " - "]) for term in terms)[:-3]

    def utility(self):
        kind, scope = self.chance.random(), self._scope(3)
        if kind < 0.5:
            return {"scope": scope, "table": self._table(scope)}
        if kind < 0.7:
            tuples = itertools.product(*(self.domains[name] for name in scope))
            rows = [[*values, self._maybe_cell()] for values in tuples if self.chance.random() < 0.8]
            return {"scope": scope, "rows": rows} | ({} if self._maybe_cell() is None else {"default": self.cell()})
        form = self.chance.choice(["{}", "({}) / 3", "min({}, 1) + 0.1", "abs({}) * 2", "{} if {} > 0 else 1", "7"])
        return form.format(self._sum(4), self._sum(2))

    def requirement(self):
        symbol = self.chance.choice(["==", "==", "<=", "<=", ">=", "<", ">", "!="])
        forms = ["{0} {1} {2}"] * 3 + [
            "{0} {1} 1",
            "{0} {1} 0.3",
            "-1 <= {0} <= 2",
            "abs({0}) {1} 1",
            "2 * ({0}) {1} {2}",
        ]
        forms += ["{0} {1} 1 and {2} < 3", "{0} {1} 1 or {2} > 0", "-2 < {0} {1} {2}"]
        return self.chance.choice(forms).format(self._sum(6), symbol, self._sum(2))


@contextlib.contextmanager
def tiny_thresholds(lists=False):
    """Make small problems take the paths that are meant for large ones."""
    values = {
        "model.terms.blocks.BLOCK_CELLS": 40,
        "planning.pieces.LARGEST_WHOLE": {"rule": 1, "utility": 1},
        "planning.factors.LARGEST_KEPT_UTILITY": 1,
        "planning.splitting.SMALL_TABLE": 4,
        "planning.splitting.GAIN": 0,
        "planning.partial_sums.FEW_CELLS": 1,
        "algorithms.prune.proof.agent.survey.LARGEST_SCAN": 3,
        "algorithms.prune.proof.coordinator.region.LARGEST_WHOLE": {"rule": 2, "utility": 4},
        "planning.elimination.FEW_VARIABLES": 2,
        "planning.narrow.MOST_OPTIONS": 4,
        "welfare.dense_join.BLOCK_BYTES": 64,
        "welfare.table.FEW_CELLS": 2,
        "welfare.leximin.LARGE_BLOCK": 16,
        "welfare.sparse_join.MOST_PER_BLOCK": 13,
    } | ({"welfare.leximin.COUNT_BYTES_PER_VALUE": 0.2} if lists else {})
    with contextlib.ExitStack() as stack:
        for name, value in values.items():
            stack.enter_context(mock.patch(f"agentnet.{name}", value))
        yield


def street(limit=40, **more):
    """The manual's first problem."""
    return {
        "format": "agentnet/1",
        "variables": {"oven_kw": {"range": [0, 40]}, "dryer_kw": {"range": [0, 40]}, "dough": ["sour", "yeast"]},
        "agents": {
            "bakery": {"utility": ["oven_kw / 30 if dough == 'yeast' else oven_kw / 40 + 0.1"]},
            "laundry": {"utility": ["dryer_kw / 50"]},
            "substation": {"require": [f"oven_kw + dryer_kw <= {limit}"]},
        },
    } | more


def safe_street(limit=40):
    """Each machine is off unless a decision says otherwise."""
    document = street(limit)
    for name in ("oven_kw", "dryer_kw"):
        document["variables"][name]["fallback"] = 0
    return document


def queues(units, *claims):
    """Each wants all the units of one pool."""
    variables = {f"g{number}": {"range": [0, units]} for number in range(len(claims))}
    agents = {f"q{number}": {"utility": [f"g{number}"], **claim} for number, claim in enumerate(claims)}
    pool = {"require": [f"{' + '.join(variables)} <= {units}"]}
    return {"format": "agentnet/1", "variables": variables, "agents": agents | {"pool": pool}}


def lone_part(name, variables, **terms):
    return {"format": "agentnet/1", "variables": variables, "agents": {name: terms}}


def substation(limit):
    shared = {"oven_kw": {"range": [0, 40]}, "dryer_kw": {"range": [0, 40]}}
    return lone_part("substation", shared, require=[f"oven_kw + dryer_kw <= {limit}"])


def part_from(document):
    (part,) = parts_from(document)
    return part
