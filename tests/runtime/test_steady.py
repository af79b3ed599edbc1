import pytest

from agentnet.model.options import Options
from tests.support.chargers import charger, fuse, site
from tests.support.commands import free_port

CARS = ["ann", "bob", "cy", "di"]
SWITCH = {"domain": [0, 16]}


async def join_all(cluster, keeper, values=SWITCH, **settings):
    for car in CARS:
        await cluster.join(charger(car, values), **settings)
    await cluster.join(keeper, **settings)
    await cluster.rounds_pass()


async def charging_after(cluster, name, data):
    assert await cluster.patch(name, data) is None
    await cluster.rounds_pass(2)
    return {car for car in CARS if cluster.run.service.convener.record.decision.assignment[car]}


@pytest.mark.parametrize("disclose", ["tables", "open"])
@pytest.mark.parametrize("steady", [True, False])
async def test_a_car_that_has_made_way_does_not_push_back_in(tmp_path, disclose, steady):
    async with site(tmp_path, [*CARS, "fuse"], Options(steady=steady)) as cluster:
        await join_all(cluster, fuse(CARS, 32, SWITCH), disclose=disclose)
        first = await charging_after(cluster, "fuse", {"limit": 33})
        leaver = min(first)
        meanwhile = await charging_after(cluster, leaver, {"most": 0})
        last = await charging_after(cluster, leaver, {"most": 16})
        assert leaver not in meanwhile
        assert last == (meanwhile if steady else first)


@pytest.mark.parametrize("disclose", ["tables", "open"])
async def test_a_keeper_s_aim_comes_before_steadiness_and_only_it_is_told_the_value(tmp_path, disclose):
    keeper = fuse(CARS, 32, SWITCH)
    keeper["data"]["price"] = {"ann": 1, "bob": 2, "cy": 3, "di": 4}
    keeper["agents"]["fuse"]["aim"] = {"minimize": [f"price['{car}'] * {car}" for car in CARS]}
    async with site(tmp_path, [*CARS, "fuse"], Options(steady=True)) as cluster:
        await join_all(cluster, keeper, disclose=disclose)
        assert await charging_after(cluster, "fuse", {"limit": 33}) == {"ann", "bob"}
        assert await charging_after(cluster, "fuse", {"price": {"ann": 9, "bob": 2, "cy": 3, "di": 4}}) == {"bob", "cy"}
        assert cluster.host("fuse").latest().aims == {"fuse": 80}
        assert cluster.host("ann").latest().aims == cluster.run.service.convener.record.decision.aims == {}


async def test_where_steadiness_cannot_be_had_the_round_is_decided_and_says_so(tmp_path):
    amounts = {"real": [0, 16]}
    async with site(tmp_path, [*CARS, "fuse"], Options(steady=True)) as cluster:
        await join_all(cluster, fuse(CARS, 32, amounts), amounts, disclose="samples")
        await cluster.reaches(ann=8)
        assert any("--steady had no effect" in note for note in cluster.host("ann").latest().notes)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs --standing"),
        (["--standing", "--lottery"], "--lottery"),
        (["--standing", "--disclose", "secret"], "a secret run"),
        (["--standing", "--algorithm", "prune"], "--algorithm prune"),
    ],
)
def test_steady_is_refused_at_the_start_where_it_could_never_work(commands, flags, cause):
    _, err = commands.run(
        "coordinator", "--agents", 2, "--listen", f"127.0.0.1:{free_port()}", "--steady", *flags, code=2
    )
    assert cause in err
