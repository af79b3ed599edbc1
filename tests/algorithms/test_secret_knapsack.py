"""Secret runs by a table of amounts for each of some nested limits."""

import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import agentnet
from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.secret import solver
from agentnet.algorithms.secret.knapsack import planes
from agentnet.algorithms.secret.knapsack.ranks import ranks_of
from agentnet.algorithms.secret.messages import KNAPSACK_ABILITY, Answer, Gates, Secret, Tables
from agentnet.algorithms.secret.rounds import UNSUITED
from agentnet.algorithms.secret.scheme import Scheme
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.frames import Mail
from agentnet.model.options import Options
from agentnet.protocol.algorithm import Repertoire
from agentnet.protocol.messages import Begin
from agentnet.runtime.transport.wire import encode
from tests.algorithms.test_secret import EXAMPLES, Overheard, first_scheme, is_uniform, outline, seeds
from tests.support import oracle
from tests.support.harness import cluster

DOMAINS = [[0, 2, 3], [0, 6, 10, 16], [0, 1.5, 3.7], [0, 4], [2, 4, 8], [-2, 0, 3], [0, 1, 2]]
OFF_OR_ON = [0, *range(6, 33)]


def document_of(variables, agents):
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


class RandomSite:
    """A few loads with any utilities, under one or two trees of limits whose roots are upper limits."""

    def __init__(self, seed):
        self._chance = random.Random(seed)
        self._names = [f"x{number}" for number in range(self._chance.randint(2, 5))]
        self.variables = {name: self._chance.choice(DOMAINS) for name in self._names}
        self.agents = {}
        for name in self._names:
            self._add_load(name)
        cut = self._chance.choice([0, 0, 0, 1, 2])
        self._add_limits(self._names[:cut], is_root=True)
        self._add_limits(self._names[cut:], is_root=True)
        if self._chance.random() < 0.2:
            self.agents["bystander"] = {"utility": [str(self._chance.randint(-1, 2))]}

    def document(self):
        return document_of(self.variables, self.agents) | {"objective": self._chance.choice(["max", "max", "min"])}

    def _add_load(self, name):
        chance = self._chance
        kind = chance.choice(["rising", "rising", "any", "any", "private", "no utility", "two agents"])
        rising = f"min(1, {name} / {chance.randint(1, 8)})"
        if kind == "any":
            table = [chance.choice([None, -1, 0, 0.5, 0.5, 1, 2, 1e6]) for _ in self.variables[name]]
            agent = {"utility": [{"scope": [name], "table": table}]}
        elif kind == "private" and "heater" not in self.variables:
            self.variables["heater"] = [0, 1]
            agent = {"utility": [rising, "0.3 * heater"], "require": [f"{name} + heater <= {chance.randint(2, 9)}"]}
        elif kind == "no utility":
            agent = {"require": [f"{name} != {chance.choice(self.variables[name])}"]}
        else:
            agent = {"utility": [rising]}
        self.agents[f"load {name}"] = agent
        if kind == "two agents":
            self.agents[f"neighbour {name}"] = {"utility": [f"1 - {name} / {chance.randint(4, 20)}"]}

    def _add_limits(self, names, is_root):
        if not names:
            return
        chance = self._chance
        operators = ["<=", "<"] if is_root else ["<=", "<=", "<=", ">=", "!="]
        for _ in range(chance.choice([1, 1, 2])):
            bound = sum(chance.choice(self.variables[name]) for name in names) + chance.choice([0, 1, 2.5])
            keeper = self.agents.setdefault(f"fuse {chance.randint(0, 2)}", {"require": []})
            keeper["require"].append(f"{' + '.join(names)} {chance.choice(operators)} {bound:.1f}")
        cut = chance.randint(1, len(names))
        for inner in (names[:cut], names[cut:]):
            if len(inner) < len(names) and chance.random() < 0.7:
                self._add_limits(inner, is_root=False)


def car_park(needs, branch, main, domain=OFF_OR_ON, per_branch=10):
    names = [f"amps{number}" for number in range(len(needs))]
    agents = {f"car{number}": {"utility": [f"min(1, amps{number} / {need})"]} for number, need in enumerate(needs)}
    for start in range(0, len(names), per_branch):
        agents[f"branch{start}"] = {"require": [f"{' + '.join(names[start : start + per_branch])} <= {branch}"]}
    agents["main"] = {"require": [f"{' + '.join(names)} <= {main}"]}
    return document_of(dict.fromkeys(names, domain), agents)


def small_park(needs=(7, 16, 12, 9, 16), branch=22, main=30):
    return car_park(needs, branch, main, domain=[0, 6, 8, 10, 13, 16], per_branch=3)


@pytest.fixture
def only_knapsack(monkeypatch):
    """Problems that brute force can check are so small that tables would be chosen."""

    def schemes_for(public, criterion, with_knapsack):
        return [Scheme(public, criterion, "knapsack")]

    monkeypatch.setattr(solver, "schemes_for", schemes_for)


def methods_of(run):
    """Those that were tried, in turn."""
    tasks = [each.body.task for each in run.payloads(Begin)]
    return list(dict.fromkeys(task.method for task in tasks if isinstance(task, Secret)))


def answers_of(run):
    """What each agent is told in the first computation."""
    first = min(each.number for each in run.payloads(Answer))
    told = {}
    for each in run.payloads(Answer):
        if each.number == first:
            told[each.recipient] = told.get(each.recipient, 0) ^ each.body.data.view("<u4")
    return {name: words.tolist() for name, words in told.items()}


def on_public_numbers(circuit):
    """A public number is its own three shares, so one trustee can answer itself."""
    try:
        third = next(circuit)
        while True:
            third = circuit.send(np.stack([third, third]))
    except StopIteration as end:
        return end.value


def as_bits(numbers, width):
    return planes.constants(np.array(numbers), width, like=np.empty((2, 1, 1)))


def as_numbers(bits):
    return [int("".join(map(str, column)), 2) for column in bits[0].T]


@pytest.mark.parametrize("width", [1, 2, 3, 4, 7])
def test_planes_compare_and_add_as_integers_do(width):
    xs, ys = np.divmod(np.arange(4**width), 2**width)
    x = planes.pack(as_bits(xs, width))
    y = planes.pack(as_bits(ys, width))
    above, same = on_public_numbers(planes.compare(x, y))
    total = on_public_numbers(planes.add(x, y))
    assert as_numbers(planes.unpack(above, len(xs))) == list(xs > ys)
    assert as_numbers(planes.unpack(same, len(xs))) == list(xs == ys)
    assert as_numbers(planes.unpack(total, len(xs))) == list((xs + ys) % 2**width)


@pytest.mark.parametrize("count", [2, 3, 7, 8, 9, 16, 17, 70])
def test_a_rank_counts_the_lower_levels(count):
    chance = random.Random(count)
    for levels in (chance.sample(range(100), count), chance.choices(range(5), k=count)):
        ranks = on_public_numbers(ranks_of(as_bits(levels, 7)))
        assert as_numbers(ranks) == [sum(other < level for other in levels) for level in levels]


@settings(max_examples=2 * EXAMPLES)
@given(seed=seeds)
def test_random_sites_agree_with_brute_force(seed, only_knapsack):
    document = RandomSite(seed).document()
    vectors = list(oracle.exact_vectors(document))
    for criterion in oracle.CRITERIA:
        result = agentnet.solve(problem_from(document), disclose="secret", criterion=criterion, draw=str(seed))
        best = max((oracle.merit(vector, criterion) for vector in vectors), default=None)
        oracle.assert_optimal(document, result, best)


@settings(max_examples=EXAMPLES // 2)
@given(seed=seeds)
def test_weights_priorities_and_the_past_count(seed, only_knapsack):
    chance = random.Random(seed)
    domain = [0, 6, 10, 16]
    needs = [chance.choice([8, 10, 16]) for _ in range(4)]
    branch = chance.randint(6, 26)
    main = chance.randint(6, 44)
    document = car_park(needs, branch, main, domain, per_branch=2)
    cars = [document["agents"][f"car{number}"] for number in range(4)]
    for car in cars:
        car.update(weight=chance.choice([1, 2, 5]), priority=chance.choice([0, 0, 1]))
    past = {f"car{number}": chance.choice([0, 0.5, 1]) for number in range(4)}

    def standings(amps):
        found = []
        for car, given_amps, need, earlier in zip(cars, amps, needs, past.values()):
            mean = (min(1, Fraction(given_amps, need)) + Fraction(earlier)) / 2
            found.append((-car["priority"], mean / car["weight"], -car["weight"]))
        return sorted(found)

    def is_allowed(amps):
        return sum(amps[:2]) <= branch and sum(amps[2:]) <= branch and sum(amps) <= main

    last_week = agentnet.Result(
        status="optimal", criterion="leximin", algorithm="dpop", objective="max", utilities=past
    )
    result = agentnet.solve(problem_from(document), disclose="secret", after=[last_week])
    allowed = filter(is_allowed, itertools.product(domain, repeat=4))
    assert standings([result.assignment[f"amps{number}"] for number in range(4)]) == max(map(standings, allowed))


def test_the_draw_says_who_is_off_and_nobody_gets_amps_of_no_use(only_knapsack):
    problem = problem_from(car_park([6, 6, 6], branch=99, main=17, domain=[0, 6, 7, 11]))
    decisions = [agentnet.solve(problem, disclose="secret", draw=draw).assignment for draw in "abcdefghij"]
    assert {tuple(each.values()) for each in decisions} == {(0, 6, 6), (6, 0, 6), (6, 6, 0)}


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
def test_the_predicted_bytes_and_rounds_are_those_sent(criterion, only_knapsack):
    for document in (small_park(), RandomSite(3).document(), RandomSite(4).document()):
        run = Overheard(document, criterion)
        sizes = [len(each.body.data) for each in run.payloads(Gates) if each.source == 0]
        tables = first_scheme(document, criterion)
        cost = Scheme(tables.public, tables.criterion, "knapsack").cost()
        assert (cost.bytes, cost.rounds) == (sum(sizes), len(sizes))


@pytest.mark.parametrize("criterion", ["leximin", "maximin-sum"])
def test_other_needs_and_limits_give_the_same_messages_by_type_and_size(criterion, only_knapsack):
    def size_of(envelope):
        return len(encode(Mail([envelope])))

    one = Overheard(small_park(), criterion)
    other = Overheard(small_park(needs=(30, 6, 6, 11, 25), branch=99, main=7), criterion)
    assert one.result.assignment != other.result.assignment
    assert outline(one, size_of) == outline(other, size_of)


def test_what_a_trustee_hears_is_uniform():
    run = Overheard(small_park())
    assert methods_of(run) == ["knapsack"]
    heard = [each.body.data.ravel() for each in run.payloads(Tables, Gates) if each.target == 0]
    assert is_uniform(np.concatenate(heard))


def test_without_a_decision_the_answers_say_nothing():
    document = small_park()
    document["agents"]["branch0"]["require"].append("amps0 + amps1 + amps2 >= 40")
    run = Overheard(document)
    assert (methods_of(run), run.result.status) == (["knapsack"], "infeasible")
    assert not any(any(words) for words in answers_of(run).values())


def test_tables_take_over_if_an_outermost_requirement_is_no_upper_limit():
    document = small_park()
    document["agents"]["main"]["require"] = ["amps0 + amps1 + amps2 + amps3 + amps4 == 29"]
    run = Overheard(document)
    assert methods_of(run) == ["knapsack", "tables"]
    assert all(verdict == UNSUITED and not any(positions) for verdict, *positions in answers_of(run).values())
    assert run.result.vector == agentnet.solve(problem_from(document)).vector


def test_a_gap_that_only_the_chargers_know_of_takes_the_knapsack_after_rationing():
    document = car_park([7, 8, 5, 6, 8], branch=12, main=13, domain=list(range(9)), per_branch=3)
    for number in range(5):
        document["agents"][f"car{number}"]["require"] = [f"amps{number} == 0 or amps{number} >= 3"]
    run = Overheard(document)
    assert methods_of(run) == ["limits", "knapsack"]
    assert run.result.vector == agentnet.solve(problem_from(document)).vector


@pytest.mark.parametrize("rule", ["amps2 + amps3 <= 12", "amps0 - amps1 <= 2", "amps0 * amps1 <= 60"])
def test_other_structures_take_tables(rule):
    document = small_park()
    document["agents"]["other"] = {"require": [rule]}
    assert first_scheme(document).method == "tables"


def test_plan_describes_fifty_chargers(commands):
    file = commands.write("park.json", car_park([16] * 50, branch=100, main=400))
    plan = json.loads(commands.run("plan", file, "--disclose", "secret", "--json")[0])
    assert (plan["method"], plan["fits"], plan["largest_at"]) == ("knapsack", True, "main")
    assert plan["bytes"] < 200e6
    assert plan["rounds"] < 900
    assert (plan["otherwise"]["method"], plan["otherwise"]["fits"]) == ("partial sums", False)


def start_without_the_knapsack(run, name, monkeypatch):
    abilities = [each for each in ALGORITHMS.abilities() if each != KNAPSACK_ABILITY]
    with monkeypatch.context() as patch:
        patch.setattr(Repertoire, "abilities", lambda self: abilities)
        run.start(name)


@pytest.mark.parametrize(("is_one_older", "method"), [(False, "knapsack"), (True, "tables")])
async def test_a_cluster_takes_the_knapsack_only_if_all_releases_have_it(is_one_older, method, monkeypatch):
    methods = set()
    task_of = Scheme.task

    def noting_the_method(scheme, agent):
        methods.add(scheme.method)
        return task_of(scheme, agent)

    monkeypatch.setattr(Scheme, "task", noting_the_method)
    document = small_park()
    async with cluster(document, Options(disclose="secret")) as run:
        if is_one_older:
            start_without_the_knapsack(run, "car4", monkeypatch)
        run.start_rest()
        shares = await run.round(1)
    utilities = oracle.utilities(document, shares["main"].assignment)
    assert sorted(utilities.values()) == agentnet.solve(problem_from(document)).vector
    assert methods == {method}


async def test_a_refusal_names_the_release_that_lacks_the_knapsack(monkeypatch):
    async with cluster(small_park(), Options(disclose="secret", memory_limit=100_000)) as run:
        start_without_the_knapsack(run, "car4", monkeypatch)
        run.start_rest()
        with pytest.raises(agentnet.LimitError, match="a smaller method, but the release of agent 'car4' cannot"):
            await run.result


def best_by_amount(tables, limit):
    """Join plain tables, which have the best sorted utilities for each amount."""
    joined = {0: []}
    for table in tables:
        before = joined
        joined = {}
        for (amount, row), (more, other) in itertools.product(before.items(), table.items()):
            if amount + more <= limit:
                joined[amount + more] = max(joined.get(amount + more, []), sorted(row + other))
    return joined


@pytest.mark.slow
@pytest.mark.parametrize("main", [250, 400], ids=["some are off", "all are on"])
def test_fifty_chargers_agree_with_a_plain_dynamic_program(main):
    chance = random.Random(main)
    needs = [chance.randint(10, 32) for _ in range(50)]
    chargers = [{amps: [round(min(1, amps / need), 9)] for amps in OFF_OR_ON} for need in needs]
    branches = [best_by_amount(chargers[start : start + 10], 100) for start in range(0, 50, 10)]
    document = car_park(needs, 100, main)
    result = agentnet.solve(problem_from(document), disclose="secret")
    oracle.assert_optimal(document, result, max(best_by_amount(branches, main).values()))
