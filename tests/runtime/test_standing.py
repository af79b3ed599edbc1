"""Weights, draws and memory among separate parties."""

import pytest

from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.standing import Footing
from agentnet.model.options import Options
from agentnet.runtime.addresses import Address
from tests.support.commands import free_port
from tests.support.harness import cluster
from tests.support.samples import queues


def winner(shares):
    return next(name for name, share in shares.items() if share.utilities.get(name))


@pytest.mark.parametrize("level", ["tables", "secret"])
async def test_three_equal_queues_take_turns_also_across_a_restart(level):
    listen, winners = Address.parse(f"127.0.0.1:{free_port()}"), []
    for _ in range(3):
        async with cluster(
            queues(1, {}, {}, {}), Options(disclose=level, remember=5), standing=True, listen=listen
        ) as run:
            run.start_rest(stays=True, disclose=level)
            winners.append(winner(await run.round(1)))
            run.service.ask_for_round()
            winners.append(winner(await run.round(2)))
    assert sorted(winners[:3]) == sorted(winners[3:]) == ["q0", "q1", "q2"]


async def test_without_memory_the_same_parts_keep_the_same_decision():
    async with cluster(queues(1, {}, {}, {}), Options(draw="May"), standing=True, every=0.01) as run:
        run.start_rest(stays=True)
        rounds = [await run.round(number) for number in range(1, 6)]
    assert len(set(map(winner, rounds))) == 1 and rounds[0]["q0"].draw == "May"


@pytest.mark.parametrize("level", ["open", "tables", "secret"])
async def test_each_party_works_out_its_own_standing(level):
    document = queues(4, {"weight": 2}, {}, {"priority": 1, "utility": ["min(g2, 0) + 50"]}, {"priority": -1})
    async with cluster(document, Options(disclose=level, algorithm="flow" if level == "open" else "auto")) as run:
        run.start_rest(disclose=level)
        shares, result = await run.round(1), await run.result
    assert [shares[f"q{number}"].utilities[f"q{number}"] for number in range(4)] == [3, 1, 50, 0]
    assert (shares["q0"].weights, result.priorities) == ({"q0": 2}, {"q2": 1, "q3": -1})
    assert result.vector == ([] if level == "secret" else [0, 1, 3, 50])


async def test_a_utility_that_would_reach_into_another_tier_is_refused():
    async with cluster(queues(2, {"priority": 1, "utility": ["g0 * 10**6"]}, {})) as run:
        own = run.start("q0")
        run.start_rest()
        with pytest.raises(InputError, match="with priorities, this utility must stay below 499999"):
            await own


@pytest.mark.parametrize(
    ("footing", "cause"),
    [
        (Footing(weights=(1,), priorities=(0,), scale=10**6), "refuses a standing that the coordinator has fitted"),
        (Footing(weights=(1, 2), priorities=(0,)), "has misstated how standings are worked out"),
    ],
)
async def test_a_coordinator_cannot_have_other_standings_compared(footing, cause):
    async with cluster(queues(1, {}, {}, {}), Options(disclose="secret"), footing=footing) as run:
        run.start_rest(disclose="secret")
        with pytest.raises(RunError, match=cause):
            await run.result
