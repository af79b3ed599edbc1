"""A variable with a dwell stays at its fallback, or away from it, unless a requirement forbids that."""

import asyncio
import itertools
import json

import pytest
import yaml

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.handover.dwell import Dwells
from agentnet.handover.messages import Side
from agentnet.lifecycle.releases import Dwell, Releases
from agentnet.model.options import Options
from agentnet.runtime.coordinator.drive import Drive
from tests.support.chargers import AMPS, charger, fuse, site
from tests.support.harness import until
from tests.support.samples import ROOT

CARS = ["ann", "bob", "cy"]
LONG = 3600
FEW_AMPS = {"domain": [0, 6, 7]}
# The settings of the coordinator and of the agents.
METHODS = {
    "dpop": ({"algorithm": "dpop"}, {}),
    "search": ({"algorithm": "search"}, {}),
    "prune": ({"algorithm": "prune"}, {}),
    "prices": ({"algorithm": "prices"}, {}),
    "central": ({"algorithm": "central"}, {"disclose": "open"}),
    "linear": ({"algorithm": "linear"}, {"disclose": "open"}),
    "secret": ({"disclose": "secret"}, {"disclose": "secret"}),
    "auto": ({}, {"disclose": "open"}),
}


async def join_three(park, limit, values=AMPS, dwell=LONG, **settings):
    await park.join(fuse(CARS, limit, values), **settings)
    for car in CARS:
        await park.join(charger(car, values, dwell=dwell), **settings)
    await park.rounds_pass()


@pytest.mark.parametrize("method", METHODS)
async def test_a_dwell_comes_before_fairness_and_after_the_fuse(method, tmp_path):
    options, settings = METHODS[method]
    async with site(tmp_path, ["fuse", *CARS], Options(remember=3, **options)) as park:
        await join_three(park, 13, FEW_AMPS, **settings)
        await until(lambda: len(park.charging()) == 2)
        first = park.charging()
        await park.rounds_pass(3)  # without a dwell, the past would bring the third car in
        assert park.charging() == first
        park.parties["fuse"].update(data={"limit": 7})
        await park.rounds_pass(2)
        (survivor,) = park.charging()
        assert survivor in first
        park.parties["fuse"].update(data={"limit": 21})
        await park.reaches(**dict.fromkeys({*CARS} - first, 7))
        await park.rounds_pass()
        assert {*CARS} - park.charging() == first - {survivor}
        assert sorted(map(len, park.switches.values())) == [1, 1, 2]


@pytest.mark.parametrize(
    ("algorithm", "values"),
    [("flow", {"range": [0, 16]}), ("linear", {"real": [0, 16]}), ("prices", {"real": [0, 16]})],
)
async def test_an_amount_that_dwells_keeps_a_little_when_a_higher_priority_wants_all(algorithm, values, tmp_path):
    async with site(tmp_path, ["fuse", "ann", "bob"], Options(algorithm=algorithm)) as park:
        urgent = charger("bob", values)
        urgent["data"]["most"] = 0
        urgent["agents"]["bob"]["priority"] = 1
        for part in (fuse(["ann", "bob"], 10, values), charger("ann", values, dwell=LONG), urgent):
            await park.join(part, disclose="open")
        await park.reaches(ann=10, bob=0)
        park.parties["bob"].update(data={"most": 16})
        least = 1 if "range" in values else 0.16
        await until(lambda: park.amps() == pytest.approx({"ann": least, "bob": 10 - least}, abs=1e-5), 30)


@pytest.mark.parametrize("every", [None, 0.05])
async def test_three_cars_take_turns_that_last_at_least_their_dwell(every, tmp_path):
    """Whether the dwells alone bring rounds about, or far more rounds come than are remembered."""
    async with site(tmp_path, ["fuse", *CARS], Options(remember=3), every=every) as park:
        await join_three(park, 13, dwell=0.5)
        await until(lambda: all(len(park.switches[car]) >= 4 for car in CARS), 40)
    for times in park.switches.values():
        assert min(later - earlier for earlier, later in itertools.pairwise(times)) >= 0.49


async def test_a_newcomer_to_the_examples_bays_switches_no_car_off_while_both_fit(tmp_path):
    bays = {
        name: yaml.safe_load((ROOT / f"examples/car_park/parts/{name}.yaml").read_text()) for name in ("bay1", "bay2")
    }
    keeper = {
        "format": "agentnet/1",
        "variables": {f"amps[{name}]": {"range": [0, 32], "owner": name, "fallback": 0} for name in bays},
        "agents": {"fuse": {"require": ["var('amps[bay1]') + var('amps[bay2]') <= 16"]}},
    }
    async with site(tmp_path, ["fuse", *bays], Options(remember=1), every=0.05) as park:
        await park.join(keeper)
        for part in bays.values():
            part["variables"]["amps"]["dwell"] = 0.05
            await park.join(part)
        park.parties["bay1"].update(data={"plugged": 1})
        await park.rounds_pass(20)
        park.parties["bay2"].update(data={"plugged": 1})
        await park.rounds_pass(20)
        assert [len(park.switches[f"amps[{name}]"]) for name in bays] == [1, 1]


async def test_only_a_dwell_under_the_fuse_that_is_tightened_gives_way(tmp_path):
    north, south = ["ann", "bob"], ["cy", "dee"]
    cars = north + south
    async with site(tmp_path, ["main", "south", *cars, "eve"], Options(remember=3)) as park:
        await park.join(fuse([*cars, "eve"], 24, name="main"))
        await park.join(fuse(south, 12, name="south"))
        for car in cars:
            await park.join(charger(car, dwell=LONG))
        late = charger("eve", utility="{car} / 1000", dwell=LONG)
        late["data"]["most"] = 0
        await park.join(late)
        await park.reaches(ann=6, bob=6, cy=6, dee=6)
        park.parties["eve"].update(data={"most": 16})
        await park.rounds_pass(2)
        assert park.charging() == set(cars)
        park.parties["south"].update(data={"limit": 6})
        await park.reaches(eve=6)
        assert park.charging() > {"ann", "bob", "eve"}


async def test_a_partys_own_requirement_ends_its_dwell_and_can_start_it_early(tmp_path, caplog):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 10))
        part = charger("ann", dwell=LONG)
        part["data"]["least"] = 0
        part["agents"]["ann"]["require"].append("ann >= least")
        await park.join(part)
        await park.reaches(ann=10)
        park.parties["ann"].update(data={"most": 0})
        await park.reaches(ann=0)
        assert "'ann' switches within its dwell, since a requirement forbids it to stay" in caplog.text
        park.parties["ann"].update(data={"most": 16})
        await park.rounds_pass(2)
        assert park.amps() == {"ann": 0}
        park.parties["ann"].update(data={"least": 6})
        await park.reaches(ann=10)


async def test_a_passing_error_ends_no_dwell(tmp_path, monkeypatch):
    def crash(*arguments):
        monkeypatch.undo()
        raise KeyError

    async with site(tmp_path, ["fuse", *CARS], Options(remember=3)) as park:
        await join_three(park, 13)
        await until(lambda: len(park.charging()) == 2)
        await park.rounds_pass()
        monkeypatch.setattr(Drive, "_prepare", crash)
        await park.rounds_pass()
        assert "the coordinator crashed" in park.host("fuse").latest().error
        await park.rounds_pass()
        assert sum(map(len, park.switches.values())) == 2


async def test_a_round_with_no_decision_at_all_names_only_those_who_clash(tmp_path):
    async with site(tmp_path, ["fuse", *CARS]) as park:
        await join_three(park, 20)
        park.parties["fuse"].update(data={"limit": -1})
        await park.rounds_pass()
        share = park.host("fuse").latest()
        assert (share.status, share.conflict) == ("infeasible", ["fuse"])
        await park.reaches(ann=0, bob=0, cy=0)
        park.parties["fuse"].update(data={"limit": 20})
        await park.rounds_pass(2)
        assert (park.host("fuse").latest().status, park.charging()) == ("optimal", set())


async def test_an_optional_party_that_cannot_be_served_ends_nobodys_dwell(tmp_path):
    async with site(tmp_path, ["fuse", *CARS, "greedy"], Options(remember=3), optional=["greedy"]) as park:
        greedy = charger("greedy")
        greedy["agents"]["greedy"]["require"].append("greedy >= 16")
        await park.join(greedy)
        await park.join(fuse([*CARS, "greedy"], 13))
        for car in CARS:
            await park.join(charger(car, dwell=LONG))
        await until(lambda: len(park.charging()) == 2)
        await park.rounds_pass(4)
        assert list(park.host("fuse").latest().excluded) == ["greedy"]
        assert sum(map(len, park.switches.values())) == 2


async def test_a_restart_takes_a_variable_to_its_fallback_where_it_then_dwells(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 10))
        file = tmp_path / "ann.json"
        file.write_text(json.dumps(charger("ann", dwell=LONG)))
        seen = []
        for _ in range(2):
            async with agentnet.join(file, coordinator=str(park.run.address)) as ann, asyncio.timeout(30):
                share = await ann.decision()
                while share.status != "optimal" or share.pending:
                    share = await ann.decision()
                seen.append(share.assignment["ann"])
        assert seen == [10, 0]


async def test_a_dwell_that_only_the_fuse_states_is_reported(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        keeper = fuse(["ann"], 10)
        keeper["variables"]["ann"]["dwell"] = 60
        await park.join(keeper)
        await park.join(charger("ann"))
        await park.rounds_pass()
        assert "the dwell of 'ann' has no effect" in park.host("fuse").latest().notes[0]


def test_a_variable_that_is_shed_in_mid_round_stays_off_and_calls_for_another_round():
    dwells = Dwells()
    dwells.seconds = {"ann": 60}
    dwells.note_sides(0, off_fallback=["ann"])
    dwells.start(10, released=[], is_heeded=True)
    assert dwells.side_to_keep(10, Side("ann", False)) == Side("ann", False)
    dwells.note_sides(11, off_fallback=[])
    dwells.note_decision()
    assert dwells.must_stay_at_fallback(70, "ann") and not dwells.must_stay_at_fallback(71, "ann")
    assert dwells.round_due(["ann"], is_secret=False) == 11
    assert dwells.round_due(["ann"], is_secret=True) == 16
    dwells.start(12, released=[], is_heeded=True)
    assert dwells.side_to_keep(12, Side("ann", False)) == Side("ann", True)
    assert dwells.round_due(["ann"], is_secret=False) == 71


@pytest.mark.parametrize("needed", range(5))
def test_a_search_releases_as_many_dwells_as_are_needed_and_the_longest_running_first(needed):
    dwells = dict.fromkeys("abcdef", Dwell(100, 0))
    releases = Releases()
    for time, started in enumerate(["e", "eb", "ebf", "ebfa"]):
        releases.note_decision(time, {name: 6 * (name in started) for name in dwells}, dwells)
    running = [Side(name, False) for name in "ebfa"]
    while releases.take_outcome(5, len({*releases.released} & {*running}) >= needed, dwells):
        pass
    assert {*releases.released} == {*running[:needed]}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"dwell": 60}, "give a `fallback` too"),
        ({"dwell": -1, "fallback": 0}, "expected from 0 to 100,000,000 seconds, but found -1"),
        ({"dwell": "10m", "fallback": 0}, "variable 'x', dwell: "),
        ({"dwell": "minuts", "fallback": 0}, "did you mean 'minutes'"),
    ],
)
def test_a_bad_dwell_is_refused(entry, cause):
    document = {"format": "agentnet/1", "data": {"minutes": 5}, "variables": {"x": {"range": [0, 1], **entry}}}
    with pytest.raises(agentnet.InputError, match=cause):
        problem_from(document | {"agents": {"a": {"utility": ["x"]}}})


def test_a_dwell_is_saved_and_changes_no_single_decision(tmp_path):
    problem = agentnet.Problem()
    amps = problem.add_variables("amps", ["ann"], domain=[0, 6], fallback=0, dwell=300)
    problem.add_agent("ann", utility=amps["ann"])
    agentnet.save(problem, tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_text())["variables"]["amps[ann]"]["dwell"] == 300
    assert agentnet.solve(tmp_path / "problem.json", runtime="inline").assignment == {"amps[ann]": 6}
