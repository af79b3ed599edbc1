"""The car park of the examples: its central system on a real broker, and the whole of it in containers."""

import asyncio
import contextlib
import math
from datetime import datetime, timedelta

import pytest
from ocpp.v16 import call

from tests.support.browser import page_at
from tests.support.charge_points import CentralSystem
from tests.support.chargers import charger, fuse, site
from tests.support.commands import eventually
from tests.support.composed_car_park import BAYS, Change, ComposedCarPark, excesses_in
from tests.support.containers import compose_program
from tests.support.harness import until
from tests.support.mosquitto import Mosquitto

FUSE = 20


class TwoBays:
    """Ann and Bob share a fuse. Their real currents are added up all the time."""

    def __init__(self, park, broker, central):
        self.park = park
        self.broker = broker
        self.central = central
        self.ann = central.plug_in("ann")
        self.bob = central.plug_in("bob")
        self.highest_load = 0

    async def watch(self):
        while True:
            self.highest_load = max(self.highest_load, self.ann.amps + self.bob.amps)
            await asyncio.sleep(0.005)

    async def draw(self, ann, bob):
        await until(lambda: (self.ann.amps, self.bob.amps) == (ann, bob), 40)


@contextlib.asynccontextmanager
async def two_bays(folder, valid_for=600):
    with Mosquitto(folder) as broker:
        async with (
            site(folder, ["fuse", "ann", "bob"], valid_for=valid_for) as park,
            CentralSystem(broker, ["ann", "bob"]).running() as central,
        ):
            await park.join(fuse(["ann", "bob"], FUSE))
            for name in ("ann", "bob"):
                part = charger(name)
                part["data"]["plugged"] = 0
                part["agents"][name]["require"].append(f"{name} <= 16 * plugged")
                await park.join(part, mqtt=broker.url, confirm=True)
            bays = TwoBays(park, broker, central)
            watching = asyncio.create_task(bays.watch())
            try:
                await bays.draw(10, 10)
                yield bays
            finally:
                watching.cancel()
    assert bays.highest_load == FUSE


async def test_a_profile_ends_with_its_setpoint_over_a_default_at_the_fallback(tmp_path):
    async with two_bays(tmp_path) as bays:
        default, *_, latest = bays.ann.requests
        assert (default["stack_level"], "valid_to" in default, "duration" in default["charging_schedule"]) == (0, 0, 0)
        assert default["charging_schedule"]["charging_schedule_period"] == [{"start_period": 0, "limit": 0}]
        end = datetime.fromisoformat(bays.park.host("ann").setpoint().valid_until).replace(microsecond=0)
        schedule = latest["charging_schedule"]
        assert (latest["stack_level"], datetime.fromisoformat(latest["valid_to"])) == (1, end)
        assert datetime.fromisoformat(schedule["start_schedule"]) + timedelta(seconds=schedule["duration"]) == end
        bays.ann.car_amps = 0
        await bays.draw(0, 16)


async def test_nobody_rises_until_the_meter_of_the_other_agrees(tmp_path):
    async with two_bays(tmp_path) as bays:
        bays.ann.is_stuck = True
        await bays.broker.publish("agentnet/ann/data/most", "6")
        await until(lambda: bays.ann.limit() == 6)
        saved_up = call.StatusNotification(1, "NoError", "Preparing", timestamp="2020-01-01T00:00:00Z")
        await bays.ann.firmware.call(saved_up)
        await bays.park.rounds_pass(3)
        await bays.ann.firmware.call(call.StatusNotification(1, "NoError", "Charging"))
        assert bays.park.amps() == {"ann": 6, "bob": 10}
        bays.ann.is_stuck = False
        await bays.draw(6, 14)


@pytest.mark.parametrize("refusal", ["Rejected", "error"])
async def test_a_charge_point_that_refuses_falls_back_and_is_asked_again(refusal, tmp_path):
    async with two_bays(tmp_path) as bays:
        bays.ann.refusal = refusal
        await bays.broker.publish("agentnet/ann/data/most", "6")
        await bays.draw(0, 14)
        bays.ann.refusal = None
        await bays.draw(6, 14)


async def test_a_charge_point_that_restarts_without_its_profiles_is_given_both_again(tmp_path):
    async with two_bays(tmp_path) as bays:
        bays.central.cut_off(bays.ann)
        await bays.broker.publish("agentnet/ann/data/most", "6")
        await bays.park.reaches(ann=6)
        await bays.park.rounds_pass(2)
        assert bays.park.amps()["bob"] == 10
        bays.ann.profiles.clear()
        bays.central.connect(bays.ann)
        await bays.draw(6, 14)
        assert sorted((each.stack_level, each.amps) for each in bays.ann.profiles.values()) == [(0, 0), (1, 6)]


async def test_a_restart_of_the_broker_switches_no_car(tmp_path):
    async with two_bays(tmp_path) as bays:
        limits = []
        bays.ann.on_request = lambda: limits.append(bays.ann.limit())
        bays.broker.process.terminate()  # which sends every will
        bays.broker.process.wait()
        bays.broker.start()
        bays.park.parties["ann"].update(data={"most": 6})
        await bays.draw(6, 14)
        assert 0 not in limits


@pytest.mark.slow
async def test_charge_points_fall_back_by_themselves_and_the_room_of_a_lost_one_goes_to_the_other(tmp_path):
    async with two_bays(tmp_path, valid_for=4) as bays:
        bays.central.kill()
        await bays.draw(0, 0)
        bays.central.start()
        await bays.draw(10, 10)
        bays.central.cut_off(bays.ann)
        await bays.draw(0, 16)
        bays.central.connect(bays.ann)
        await bays.draw(10, 10)
        bays.central.cut_off(bays.ann)
        bays.central.kill()
        bays.central.start()
        await bays.draw(0, 16)


@pytest.mark.parametrize(
    ("changes", "troubles", "breaches"),
    [
        ([(1, "building", 50), (2, "bay1", 13)], [], [False]),
        ([(1, "building", 50), (9, "bay1", 13)], [], [True]),
        ([(1, "building", 50), (9, "bay1", 13)], [(0, 2)], [False]),
        ([(1, "building", 50), (40, "bay1", 13)], [(0, 2)], [True]),
        ([(1, "bay2", 17), (1.01, "bay1", 15)], [(0, 2)], [True]),
        ([(1, "building", 47)], [], []),
    ],
)
def test_the_observer_excuses_only_a_rise_of_the_building_and_only_for_a_while(changes, troubles, breaches):
    timeline = [(-math.inf, "building", 10), (0, "bay1", 16), *changes, (99, "bay6", 0)]
    assert [each.is_breach for each in excesses_in([Change(*each) for each in timeline], troubles)] == breaches


@pytest.mark.slow
@pytest.mark.timeout(500)
async def test_the_car_park_in_containers_keeps_its_fuses_and_plots_them():
    compose_program()
    with ComposedCarPark.running() as park:
        async with page_at(park.url) as page:
            await page.wait_for_selector("#bays figure")
            assert await page.locator("figcaption b").all_inner_texts() == ["main", "north", "south", *BAYS]
            assert "of 63 A" in await page.locator("figcaption span").first.inner_text()
        with park.fault("kill", "bay1"), park.fault("cut_off", "south-row"):
            eventually(lambda: any(each["bays"]["bay4"]["current"] is None for each in park.latest_sample()))
        with park.fault("kill", "broker"):
            eventually(lambda: not any({each.load: each.amps for each in park.changes()}[bay] for bay in BAYS))
        park.until_charging()
        assert [each for each in park.excesses() if each.is_breach] == []
        assert not park.tracebacks()
