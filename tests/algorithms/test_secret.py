import collections
import itertools
import json
import os
import random
import zlib

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.secret import sharing
from agentnet.algorithms.secret.circuits import WORD, add, fold, greater, merging
from agentnet.algorithms.secret.messages import Answer, Gates, Key, Tables
from agentnet.algorithms.secret.outlines import Public, outline_of
from agentnet.algorithms.secret.scheme import schemes_for
from agentnet.formats.native.reading import problem_from
from agentnet.formats.power.grid import ration
from agentnet.generators.power import random_grid
from agentnet.lifecycle.frames import Mail
from agentnet.model.fairness.standing import Footing, prepared
from agentnet.model.options import Options, criterion_named
from agentnet.model.problem import parts_of
from agentnet.planning.factors import factorise
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun
from agentnet.runtime.transport.wire import encode
from tests.support import oracle
from tests.support.networks import KINDS, network_document
from tests.support.samples import mixed_document, paper_document, street

EXAMPLES = int(os.environ.get("SECRET_EXAMPLES", "12"))
seeds = st.integers(0, 10**9)


class Overheard(InlineRun):
    """A secret run, with all that it sends."""

    def __init__(self, document, criterion="leximin"):
        super().__init__(
            parts_of(problem_from(document)), Options(criterion_named(criterion), disclose="secret"), Control()
        )
        self.sent = []
        self.result = self.run()

    def _post(self, envelopes):
        self.sent += envelopes
        super()._post(envelopes)

    def payloads(self, *kinds):
        return [each for each in self.sent if isinstance(each.body, kinds)]


def in_the_clear(circuit, *secrets):
    """Three trustees in step, without their masks."""
    chance = np.random.default_rng(0)
    shares = []
    for secret in secrets:
        first, second = chance.integers(0, 2**64, (2, *secret.shape), WORD)
        shares.append(np.stack([first, second, secret ^ first ^ second, first]))
    running, products = [circuit(*[each[place : place + 2] for each in shares]) for place in range(3)], [None] * 3
    while True:
        thirds, ends = [], []
        for trustee, given_ in zip(running, products):
            try:
                thirds.append(trustee.send(given_))
            except StopIteration as end:
                ends.append(end.value[0])
        if ends:
            return ends[0] ^ ends[1] ^ ends[2]
        products = [np.stack([thirds[place], thirds[(place + 1) % 3]]) for place in range(3)]


words = st.integers(0, 2**64 - 1) | st.sampled_from([0, 1, 2**63, 2**64 - 1])


@given(st.lists(st.tuples(words, words, st.integers(-1, 64)), min_size=1, max_size=5))
def test_the_circuits_compare_and_add_as_integers_do(row):
    one = [x for x, _, _ in row]
    other = [y if bit < 0 else x ^ (1 << bit) % 2**64 for x, y, bit in row]  # often equal, or one bit apart
    x, y = (fold(np.array([each], WORD)) for each in (one, other))
    assert in_the_clear(greater, x, y).tolist() == [one > other]
    assert fold(in_the_clear(add, x, y)).tolist() == [[(a + b) % 2**64 for a, b in zip(one, other)]]


def test_the_merge_sorts_all_rows_of_zeros_and_ones_and_so_all_rows():
    for left, right in itertools.product(range(1, 12), repeat=2):
        layers, order = merging(left, right)
        cuts = itertools.product(range(left + 1), range(right + 1))
        rows = np.array([[*(np.arange(left) >= one), *(np.arange(right) >= other)] for one, other in cuts])
        expected = np.sort(rows)
        for lower, upper in layers:
            rows[:, lower], rows[:, upper] = rows[:, lower] & rows[:, upper], rows[:, lower] | rows[:, upper]
        assert np.array_equal(rows[:, order], expected)


def check(document):
    vectors = list(oracle.exact_vectors(document))
    for criterion in oracle.CRITERIA:
        result = agentnet.solve(problem_from(document), disclose="secret", criterion=criterion)
        oracle.assert_optimal(document, result, max((oracle.merit(each, criterion) for each in vectors), default=None))
        assert (result.algorithm, result.disclosed, result.conflict) == ("secret", "secret", [])


@settings(max_examples=EXAMPLES)
@given(seed=seeds, size=st.integers(2, 4))
def test_mixed_problems_agree_with_brute_force(seed, size):
    check(mixed_document(seed, size))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=EXAMPLES // 6)
@given(seed=seeds)
def test_networks_agree_with_brute_force(kind, seed):
    check(network_document(kind, seed))


@pytest.mark.parametrize(
    "agents", [{"a": {}}, {"a": {"utility": ["x"]}}, {"a": {"utility": ["3"]}, "b": {"require": ["x > 5"]}}]
)
def test_problems_with_nothing_to_share(agents):
    check({"format": "agentnet/1", "variables": {"x": [0, 1]}, "agents": agents})


def test_decimals_are_exact_up_to_the_width_and_refused_past_it():
    def pair(first):
        terms = {"a": {"utility": [f"{first} + 0.000000002 * x"]}, "b": {"utility": ["9000.3 - 0.000000001 * x"]}}
        return {"format": "agentnet/1", "variables": {"x": [0, 1, 2]}, "agents": terms}

    check(pair("9000.1 + 0.2"))
    assert agentnet.solve(problem_from(pair(-9_223_372_035)), disclose="secret").vector[0] == -9_223_372_035
    for criterion, first in (("leximin", 9_223_372_036), ("sum", 4_611_686_018)):
        with pytest.raises(agentnet.InputError, match=f"agent 'a', utility: .* room for utilities below {first:,}"):
            agentnet.solve(problem_from(pair(first)), disclose="secret", criterion=criterion)


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@pytest.mark.parametrize("kind", ["paper", "limits", "feeder", "least", "count"])
def test_the_predicted_bytes_and_rounds_are_those_sent(kind, criterion, short_is_long):
    run = Overheard(document := paper_document(9, 11) if kind == "paper" else garage(1, 5, kind), criterion)
    gates = [each.body.data for each in run.payloads(Gates) if each.source == 0]
    cost = first_scheme(document, criterion).cost()
    assert (cost.bytes, cost.rounds) == (sum(map(len, gates)), len(gates))


def garage(seed, cars=4, kind="limits"):
    """Rising utilities under nested limits, or on a feeder. A `least` current, or a count, takes partial sums."""
    chance, names = random.Random(seed), [f"a{car}" for car in range(cars)]
    variables = {name: [0, 2, 3] if kind == "least" else {"range": [0, 2]} for name in names}
    agents = {
        f"car {name}": {"utility": [f"min({chance.randint(1, 3)}, {name}) / {chance.randint(1, 3)}"]} for name in names
    }
    inner, total = " + ".join(names[:2]), " + ".join(names)
    agents["fuse"] = {"require": [f"{inner} <= {chance.randint(0, 4)}", f"0.5 * ({total}) < {chance.randint(0, cars)}"]}
    if kind == "feeder":
        variables |= {"line": {"range": [0, 3]}, "source": {"range": [0, cars + 1]}}
        agents["fuse"] = {"require": [f"line == {inner}", f"line <= {chance.randint(0, 4)}"]}
        agents["root"] = {"require": [f"{' + '.join(names[2:])} + line == source", f"source <= {chance.randint(1, 6)}"]}
    elif kind == "count":
        agents["fuse"]["require"].append(" + ".join(f"({name} == 1)" for name in names) + f" != {chance.randint(0, 2)}")
        agents["town"] = {"utility": [f"min(2, ({total}) / {chance.randint(1, 4)}) - 0.25"]}
    elif kind == "unsuited":
        car, fuse = agents["car a0"], agents["fuse"]
        chance.choice([car["utility"], fuse["require"]]).append(chance.choice(["a0 != 1", "a0 == 2", "-3 * (a0 == 1)"]))
        fuse["require"].append(chance.choice([f"{total} >= 2", f"{inner} != 1", "a3 == 1", f"{inner} <= 3"]))
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


@pytest.fixture
def short_is_long(monkeypatch):
    for name in ("outlines.LONG_RULE", "outlines.LONG_UTILITY", "scheme.LONG_RULE"):
        monkeypatch.setattr(f"agentnet.algorithms.secret.{name}", 4)


def first_scheme(document, criterion="leximin"):
    outlines = [outline_of(prepared(part, Footing()), Footing()) for part in parts_of(problem_from(document))]
    return next(schemes_for(Public(outlines), criterion_named(criterion)))


@pytest.mark.parametrize("kind", ["limits", "feeder", "least", "count", "unsuited"])
@settings(max_examples=EXAMPLES // 2)
@given(seed=seeds)
def test_long_sums_agree_with_brute_force(kind, seed, short_is_long):
    scheme = first_scheme(document := garage(seed, kind=kind))
    assert scheme.sums() and scheme.method == ("tables" if kind in ("least", "count") else "limits")
    check(document)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=EXAMPLES // 6)
@given(seed=seeds)
def test_networks_by_their_sums_agree_with_brute_force(kind, seed, short_is_long):
    check(network_document(kind, seed))


def test_plan_shows_what_is_public_and_a_domain_that_tells(commands):
    document = garage(0, 9)
    out, _ = commands.run("plan", commands.write("p.json", document), "--disclose", "secret")
    assert "Method: nested limits, by merging and cutting" in out
    assert "If they do not: nested limits, by a table of amounts" in out
    assert "If they are not: tables, with partial sums" in out
    assert "fuse: requirement on the sum a0 + a1; requirement on the sum a0 + a1 + a2" in out
    document["variables"]["a0"], document["agents"]["car a0"] = {"range": [0, 7]}, {"utility": ["a0 / 7"]}
    assert (
        "the domain of 'a0' is public"
        in commands.run("plan", commands.write("p.json", document), "--disclose", "secret")[1]
    )


def test_a_problem_past_the_memory_limit_is_refused_before_it_starts(commands):
    file = commands.write("p.json", paper_document(20, 40))
    plan = json.loads(commands.run("plan", file, "--disclose", "secret", "--json", "--memory-limit", "1MiB")[0])
    assert (plan["gates"] == 8 * plan["bytes"], plan["rounds"] > 0, plan["fits"]) == (True, True, False)
    with pytest.raises(agentnet.LimitError, match=r"in secret, its table of .* past the memory limit of 1 MiB"):
        agentnet.solve(commands.folder / file, disclose="secret", memory_limit="1MiB")


def twins():
    """One structure: small whole numbers, and then long decimals, split terms and forbidden tuples."""
    plain, other, chance = paper_document(5, 6), paper_document(5, 6, max_utility=1), random.Random(0)
    for name, agent in plain["agents"].items():
        scope = list(dict.fromkeys(each for term in agent["utility"] for each in term["scope"]))
        forbids = {"scope": scope[:1], "table": [None, 0, 0]}
        other["agents"][name] = {
            "utility": [*(f"{chance.uniform(-1e8, 1e8)} * {each}" for each in scope[::-1]), forbids]
        }
    return plain, other


@pytest.fixture(params=[True, False], ids=["masked", "unmasked"])
def masked(request, monkeypatch):
    """Each test of secrecy must also fail where there is none."""
    if not request.param:
        monkeypatch.setattr(sharing.Stream, "take", lambda self, count: np.zeros(count, np.uint8))
    return request.param


def outline(run, measure):
    """All that is said until the agents reveal their results, as they do in a rehearsal."""
    said = [msgspec.json.encode(agent.registration) for agent in run.agents.values()]
    said += [msgspec.json.encode(outline_of(agent.part)) for agent in run.agents.values()]
    said += [(each.sender, each.recipient, type(each.body), measure(each)) for each in run.sent if each.recipient]
    return said + [
        (each.body.sent, each.body.doubts, each.body.largest_table) for each in run.sent if not each.recipient
    ]


@pytest.mark.parametrize("kind", ["leximin", "maximin-sum", "limits", "feeder", "least"])
def test_other_utilities_give_the_same_messages_by_type_and_size(kind, masked, short_is_long):
    if kind in oracle.CRITERIA:
        one, other = (Overheard(document, kind) for document in twins())
    else:
        one, other = (Overheard(garage(seed, 12, kind)) for seed in (1, 5))
    assert one.result.utilities != other.result.utilities
    assert outline(one, lambda each: len(encode(Mail([each])))) == outline(
        other, lambda each: len(encode(Mail([each])))
    )
    # What a compressing link or a curious eye would measure: random bytes do not shrink.
    for run in (one, other):
        payloads = [each.body.data.tobytes() for each in run.payloads(Tables, Gates)]
        assert (len(zlib.compress(b"".join(payloads), 1)) > 0.6 * sum(map(len, payloads))) == masked


def is_uniform(data):
    """Chi-squared over 256 byte values: a uniform source passes all but once in a billion."""
    counts = np.bincount(data, minlength=256)
    return ((counts - counts.mean()) ** 2 / counts.mean()).sum() < 420


@pytest.mark.parametrize(
    ("trustee", "kind"), [(0, "paper"), (1, "paper"), (2, "paper"), (0, "limits"), (1, "feeder"), (2, "least")]
)
def test_a_single_trustees_view_is_uniform(trustee, kind, masked):
    run = Overheard(paper_document(8, 10) if kind == "paper" else garage(1, 12, kind))
    tables = np.hstack([each.body.data for each in run.payloads(Tables) if each.target == trustee])
    heard, said = (
        np.concatenate([each.body.data for each in run.payloads(Gates) if getattr(each, end) == trustee])
        for end in ("target", "source")
    )
    # It can also take off the half of the sender's mask whose key it has, and combine what it holds.
    known = sharing.Stream(next(each.body.data.tobytes() for each in run.payloads(Key) if each.target == trustee))
    views = [tables.ravel(), tables[0] ^ tables[1], heard, heard ^ said, heard ^ known.take(len(heard))]
    assert list(map(is_uniform, views)) == [masked] * len(views)


def test_no_payload_repeats_between_runs_whatever_the_seed(masked):
    def payloads():
        random.seed(0), np.random.seed(0)
        found = [each.body.data.tobytes() for each in Overheard(street()).payloads(Tables, Key, Gates, Answer)]
        return collections.Counter(each for each in found if len(each) >= 8)

    assert (max((payloads() + payloads()).values()) == 1) == masked


@pytest.mark.parametrize("limit", [40, -1])
def test_an_agent_is_told_only_its_own_variables_and_without_a_decision_nothing(limit):
    run, told = Overheard(street(limit)), collections.defaultdict(int)
    for each in run.payloads(Answer):
        told[each.recipient] ^= each.body.data.view("<u4")
    expected = {"bakery": [1, 15], "laundry": [1, 25], "substation": [1, 25, 15]}
    assert {name: words.tolist() for name, words in told.items()} == {
        name: [each * (limit > 0) for each in words] for name, words in expected.items()
    }
    assert "rehearsal" in run.result.notes[0]


def test_an_imported_radial_feeder_is_nested_limits():
    """Its tables would not fit."""
    problem = ration(random_grid(300, 0, 1, 0, 0), "60%", 10).problem
    assert agentnet.solve(problem, disclose="secret").vector == agentnet.solve(problem).vector


@pytest.mark.parametrize("draw", list("abcdefghijklm"))
def test_the_order_of_an_outline_says_nothing_of_the_constants(draw):
    def public_part(first, second):
        rules = [f"x + y <= {first}", f"x - y <= {second}", f"x * y <= {first + second}", f"x <= {second}"]
        variables = {"x": {"range": [0, 40]}, "y": {"range": [0, 40]}}
        agents = {"keeper": {"require": rules[:: 1 if first < second else -1]}}
        (part,) = parts_of(problem_from({"format": "agentnet/1", "variables": variables, "agents": agents}))
        footing = Footing(draw)
        return outline_of(prepared(part, footing), footing), factorise(part, False, "secret")[1]

    first, *others = [public_part(one, other) for one in (7, 23, 38) for other in (5, 17, 31)]
    assert all(each == first for each in others)
