"""Lotteries among many look-alikes: equal chances from few tickets, and what it takes to read them back."""

import json
from collections import Counter
from random import Random

import numpy as np
import pytest
from pytest import approx

import agentnet
from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.algorithms.lottery.look_alikes import Kind
from agentnet.algorithms.lottery.rotation import rotated
from agentnet.algorithms.lottery.rounding import Rounding, mixture
from agentnet.formats.results import load_result
from agentnet.model.interruption import Interrupted, interruptible
from benchmarks.panels import column_generation, panel
from tests.support.samples import ROOT


def kinds_of(sizes, width=1):
    kinds, first = [], 0
    for size in sizes:
        columns = np.arange(first * width, (first + size) * width).reshape(size, width)
        kinds.append(Kind(list(range(first, first + size)), columns, False))
        first += size
    return kinds


def bags(point, kinds):
    """The lots that each kind has, whoever of it has which."""
    return tuple(tuple(sorted(map(tuple, point[kind.columns].tolist()))) for kind in kinds)


def totals(keys, chances):
    found = Counter()
    for key, chance in zip(keys, chances, strict=True):
        found[key] += chance
    return dict(found)


@pytest.mark.parametrize("seed", range(40))
def test_turns_keep_the_decisions_and_give_look_alikes_the_same_chance_of_each_lot(seed):
    random = np.random.default_rng(seed)
    kinds = kinds_of(random.integers(2, 13, random.integers(1, 6)), width=random.choice([1, 1, 2]))
    chances = random.dirichlet(np.ones(random.integers(1, 7)))
    points = np.hstack(
        [random.integers(0, random.choice([1, 2, 2, 3]), (len(chances), kind.columns.size)) for kind in kinds]
    ).astype(float)
    announced = []
    shares, turned = rotated(chances, points, kinds, announced.append)
    assert announced == [len(shares)]
    assert shares.min() > 0
    before = totals([bags(point, kinds) for point in points], chances)
    assert totals([bags(point, kinds) for point in turned], shares) == approx(before, abs=1e-10)
    for kind in kinds:
        lots = [tuple(point[own]) for point in points for own in kind.columns]
        fair = totals(lots, np.repeat(chances, len(kind.agents)) / len(kind.agents))
        for own in kind.columns:
            assert totals(map(tuple, turned[:, own]), shares) == approx(fair, abs=1e-10)


@pytest.mark.parametrize("counts", [(1800, 200), (1000, 600, 400)])
def test_round_numbers_take_no_more_than_ten_turns(counts):
    point = np.repeat(np.arange(len(counts), dtype=float), counts)
    shares, turned = rotated(np.ones(1), point[None], kinds_of([2000]), lambda count: None)
    assert len(shares) <= 10
    assert shares @ (turned == 0) == approx(counts[0] / 2000)


def test_taking_turns_can_be_stopped_midway():
    checkpoints = []

    def stop_at_the_twentieth():
        checkpoints.append(None)
        if len(checkpoints) == 20:
            raise Interrupted

    with interruptible(stop_at_the_twentieth), pytest.raises(Interrupted):
        rotated(np.ones(1), np.eye(1, 100), kinds_of([100]), lambda count: None)


def one_of(count):
    """The program in which exactly one of so many columns is 1."""
    ones, nobody = np.ones(count), Agents(np.zeros(0), np.zeros(0, int), np.zeros(0))
    entries = np.zeros(count, int), np.arange(count), ones
    return Program(*entries, 0 * ones, ones, ones > 0, np.ones(1), np.ones(1), np.array([NOBODY]), nobody)


def test_a_mixture_that_is_stopped_hands_over_what_it_has(monkeypatch):
    answers = [np.array([1.0, 0, 0])]

    def dive(self, costs):
        if not answers:
            raise Interrupted
        return answers.pop()

    monkeypatch.setattr(Rounding, "dive", dive)
    found = mixture(one_of(3), np.array([0.5, 0.3, 0.2]), np.ones(3))
    chance, point = next(found)
    assert (chance, point.tolist()) == (0.5, [1, 0, 0])
    with pytest.raises(Interrupted):
        next(found)


@pytest.mark.parametrize("traits", [2, 3])
def test_a_panel_of_200_from_2000(traits):
    """With three traits, taking the optimum apart runs into a dead end."""
    pool = panel(200, 2000, Random(1), traits)
    result = agentnet.solve(pool.problem(), lottery=True)
    assert result.status == "optimal"
    assert len(result.lottery) < 300

    seated = np.array([list(ticket["assignment"].values()) for ticket in result.lottery])
    assert set(seated.sum(axis=1)) == {200}
    for (trait, value), (least, most) in pool.quotas.items():
        seats = seated[:, [own[trait] == value for own in pool.volunteers]].sum(axis=1)
        assert least <= seats.min() and seats.max() <= most
    chances = np.array([ticket["probability"] for ticket in result.lottery]) @ seated
    assert sorted(chances) == approx(column_generation(pool), abs=1e-6)
    assert list(result.expected.values()) == approx(chances, abs=1e-8)
    for kind in set(pool.volunteers):
        assert np.ptp(chances[[own == kind for own in pool.volunteers]]) < 1e-10


def test_a_small_pool_with_many_dead_ends_keeps_a_short_lottery():
    pool = panel(12, 60, Random(1))
    result = agentnet.solve(pool.problem(), lottery=True)
    assert sorted(result.expected.values()) == approx(column_generation(pool), abs=1e-6)
    assert len(result.lottery) < 100


@pytest.fixture(scope="module")
def published():
    return agentnet.solve(ROOT / "examples/panel.yaml", lottery=True)


def test_stored_tickets_are_read_back_and_share_their_names(tmp_path):
    names = [f"chosen[volunteer{number}]" for number in range(2000)]
    tickets = [{"probability": 0.5, "assignment": dict.fromkeys(names, value)} for value in ("maybe", 1.5)]
    stored = agentnet.Result(status="optimal", criterion="leximin", algorithm="linear", lottery=tickets)
    (tmp_path / "result.json").write_text(json.dumps(stored.to_dict()))
    loaded = load_result(tmp_path / "result.json")
    assert loaded == stored
    assert len({id(name) for ticket in loaded.lottery for name in ticket["assignment"]}) == len(names)


@pytest.mark.parametrize(
    "lottery", [3, [3], [{"probability": 1, "assignment": []}], [{"probability": 1, "assignment": {"x": []}}]], ids=str
)
def test_a_damaged_lottery_is_named(tmp_path, published, lottery):
    (tmp_path / "result.json").write_text(json.dumps(published.to_dict() | {"lottery": lottery}))
    with pytest.raises(agentnet.InputError, match=r"damaged.*\$\.lottery"):
        load_result(tmp_path / "result.json")


def test_a_ticket_that_lacks_a_variable_is_refused(tmp_path, published):
    document = json.loads(json.dumps(published.to_dict()))
    document["lottery"][-1]["assignment"].popitem()
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(agentnet.InputError, match="for another problem"):
        agentnet.draw(ROOT / "examples/panel.yaml", tmp_path / "result.json", "x")
