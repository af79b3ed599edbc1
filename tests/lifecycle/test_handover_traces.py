"""What equipment is told, step by step, when things go wrong between two decisions.

Two chargers, ann's `a` and bob's `b`, share a fuse of 32 A. A round waits 2 s for a party, and a decision lasts 10 s.
The simulation checks the fuse after every event. A trace lists each change of a value, in seconds since the fault.
"""

import itertools

import pytest

from agentnet.handover.applier import Decision
from agentnet.handover.messages import Roles
from agentnet.handover.party import Handover, HandoverSettings, HeldVariables
from agentnet.handover.saved import Saved
from agentnet.handover.status import handover_status
from agentnet.model.options import Options
from agentnet.runtime.transport.wire import encode
from tests.support.samples import lone_part, part_from
from tests.support.simulation import sites
from tests.support.simulation.processes import Hub
from tests.support.simulation.world import World

EAGER, SATED = 0, 3  # a charger's settings: one that gains less from each ampere is given more
SECRET = Options(disclose="secret")


def car_park(has_battery=False, **settings):
    """One second after its first decision, in which ann has 24 A and bob 8."""
    world = World.standing(sites.car_park(has_battery), **settings)
    world.settings |= {"ann": EAGER, "bob": SATED}
    return world.start().run_for(1 + 20 * world.latency)


def swap(world):
    """Now bob is to have 24 A, and ann 8."""
    world.edit("ann", SATED)
    world.edit("bob", EAGER)


def setpoints(world):
    return {name: value for machine in world.machines.values() for name, value in machine.equipment.served.items()}


def trace(world, seconds):
    began = world.now
    values = setpoints(world)
    world.changes.clear()
    world.run_for(seconds)
    lines = []
    for time, _, setpoint in world.changes:
        lines += [
            f"{time - began:.0f} s: {name} = {value}" for name, value in setpoint.items() if values[name] != value
        ]
        values |= setpoint
    return lines


def at_the_verdict(world, name, **fault):
    """As the next verdict goes out, set those attributes of the party's process to so many seconds later."""

    def strike():
        for attribute, seconds in fault.items():
            setattr(world.hosts[name], attribute, world.now + seconds)

    world.hub.on_verdict = strike


def test_a_fall_comes_before_the_rise_that_needs_it():
    world = car_park()
    swap(world)
    assert trace(world, 3) == ["0 s: a = 8", "0 s: b = 24"]


def test_a_rise_waits_for_equipment_to_settle():
    world = car_park(equipment={"ann": {"settle": 2}})
    world.run_for(2)
    swap(world)
    assert trace(world, 3) == ["0 s: a = 8", "2 s: b = 24"]


def test_a_link_is_slow_as_the_verdict_goes_out():
    world = car_park()
    world.hosts["ann"].slowness = 1
    at_the_verdict(world, "ann", slow_until=5)
    swap(world)
    assert trace(world, 4) == ["1 s: a = 8", "2 s: b = 24"]


def test_a_link_drops_as_the_verdict_goes_out():
    """Bob gets what is left once ann's share has lapsed. That is all of the fuse, since she is absent."""
    world = car_park()
    at_the_verdict(world, "ann", cut_until=60)
    swap(world)
    assert trace(world, 15) == ["9 s: a = 0", "11 s: b = 32"]


def test_a_party_that_edits_faster_than_rounds_end_still_follows():
    world = car_park(latency=0.05)
    world.prefers_fresh = True
    world.kill("ann", 0)
    world.run_for(3)
    world.edit("fuse", 1)
    for number in range(16):
        world.edit("ann", number % 3)
        world.run_for(0.25)
    assert world.tally["outdated shares"] > 0
    assert setpoints(world) == {"a": 8, "b": 8}
    assert world.hosts["fuse"].member.handover.keeper.shedding.count == 0


def test_an_infeasible_round_sheds_load():
    world = car_park()
    world.edit("fuse", -1)  # the building's own load has passed the fuse
    assert sorted(trace(world, 3)) == ["0 s: a = 0", "0 s: b = 0"]
    share = world.hosts["ann"].member.share
    assert (share.status, share.lapsed, share.assignment) == ("infeasible", True, {"a": 0})
    world.edit("fuse", 2)
    assert sorted(trace(world, 3)) == ["0 s: a = 24", "0 s: b = 8"]


def test_the_limit_falls_while_a_charger_is_frozen():
    """Ann's 24 A cannot be taken from her, so bob has nothing until they lapse."""
    world = car_park()
    world.hosts["ann"].frozen_until = world.now + 60
    world.edit("fuse", 1)
    assert trace(world, 15) == ["1 s: b = 0", "10 s: b = 16"]


def test_the_limit_falls_while_the_coordinator_is_down():
    world = car_park()
    world.kill(None)
    world.run_for(1)
    world.edit("fuse", 1)
    assert trace(world, 3) == ["0 s: a = 0"]  # bob's 8 A fit
    world.edit("fuse", 0)
    assert trace(world, 3) == ["0 s: b = 0"]


def three_chargers(**settings):
    """They have 24, 16 and 8 A of a fuse of 48 A, which each step of its setting changes by 1 A."""
    site = sites.car_park()
    site.users["c"] = "cy"
    site.domains["c"] = site.domains["a"]
    site.limits = [sites.Sum("fuse", {"a": 1, "b": 1, "c": 1}, 46, 1)]
    world = World.standing(site, grace=8, valid_for=60, **settings)
    world.settings |= {"ann": 1, "bob": 2, "cy": 5}
    world.start().run_for(3)
    assert setpoints(world) == {"a": 24, "b": 16, "c": 8}
    return world


@pytest.mark.parametrize(("frozen", "shed"), [("cy", "a"), ("ann", "b")])
def test_a_small_overload_sheds_one_charger_while_the_round_waits_for_a_frozen_one(frozen, shed):
    world = three_chargers()
    world.hosts[frozen].frozen_until = world.now + 60
    world.edit("fuse", 1)
    assert trace(world, 6) == [f"1 s: {shed} = 0"]


def test_another_charger_is_shed_in_the_place_of_one_whose_equipment_is_stuck():
    world = three_chargers(equipment={"ann": {"confirms": True, "settle": 1.5}})
    world.machines["ann"].equipment.stuck_until = world.now + 60
    world.kill(None)
    world.run_for(1)
    world.edit("fuse", 1)
    assert trace(world, 6) == ["0 s: a = 0", "2 s: b = 0"]


def meter(world, seconds, *readings):
    """Set the fuse to each setting for so many seconds, in turn and over again. Returns the changes of value."""
    changes = []
    end = world.now + seconds
    for setting, pause in itertools.cycle(readings):
        if world.now >= end:
            return changes
        world.edit("fuse", setting)
        changes += [line.split(": ")[1] for line in trace(world, pause)]


def test_dips_of_a_meter_do_not_put_off_shedding():
    world = three_chargers()
    world.hosts["cy"].frozen_until = world.now + 60
    assert meter(world, 2, (1, 0.7), (2, 0.15)) == ["a = 0"]


def test_a_charger_that_is_shed_does_not_return_at_each_dip_of_a_meter():
    world = three_chargers()
    world.kill(None)
    world.run_for(1)
    assert meter(world, 15, (1, 0.5), (2, 0.5)) == ["a = 0"]
    world.edit("fuse", 2)
    assert [line.split(": ")[1] for line in trace(world, 11)] == ["a = 24"]


def test_a_dip_does_not_end_shedding_after_a_decision_that_was_made_for_an_earlier_reading():
    world = three_chargers(equipment={name: {"settle": 2} for name in ("ann", "bob", "cy")})
    world.edit("fuse", -50)
    world.run_for(0.5)
    world.hub.on_verdict = lambda: world.edit("fuse", 1)
    world.edit("fuse", 2)
    number = world.hub.convener.record.round + 1
    while any(host.member.handover.keeper.round < number for host in world.hosts.values()):
        world.step()
    world.kill(None)
    world.run_for(1)
    assert meter(world, 5, (2, 0.5), (1, 0.5)) == []


def test_in_secret_a_silent_party_does_not_delay_shedding():
    """Cy freezes before it has answered the messages that follow a decision."""
    world = three_chargers(options=SECRET)
    at_the_verdict(world, "cy", frozen_until=100)
    ask(world)
    world.run_for(1).kill(None)
    world.run_for(25).edit("fuse", 1)
    assert trace(world, 6) == ["0 s: a = 0"]


def test_an_overload_does_not_wait_out_the_grace_for_equipment_that_is_stuck():
    """The round has ann fall to 16 A, which would do. She does not, so bob is shed until a round allows for her."""
    world = three_chargers(equipment={"ann": {"confirms": True, "settle": 1}})
    world.machines["ann"].equipment.stuck_until = world.now + 60
    world.edit("fuse", -6)
    assert sorted(trace(world, 12)) == ["0 s: a = 16", "3 s: a = 0", "3 s: b = 0", "9 s: b = 8"]


@pytest.mark.parametrize("settle", [0, 3])
def test_a_charging_battery_turns_to_supply_at_once_when_the_sun_goes_in(settle):
    site = sites.car_park(has_battery=True)
    site.domains["battery"] = (-16, 0, 32)
    site.limits.append(sites.Sum("fuse", {"a": -1, "b": -1, "battery": 1}, 32, -16, False, is_lower_bound=True))
    equipment = {"ann": {"settle": settle}, "bob": {"settle": settle}}
    world = World.standing(site, grace=10, valid_for=60, equipment=equipment)
    world.settings["fuse"] = 5
    assert setpoints(world.start().run_for(8)) == {"a": 32, "b": 32, "battery": -16}
    world.edit("fuse", 1)
    assert sorted(trace(world, 20)) == ["0 s: a = 24", "0 s: b = 24", "0 s: battery = 32"]


def no_export(grid, **settings):
    """Both chargers have 32 A, half of it from the battery, and take 3 s to follow. `grid` keeps a ban on export."""
    site = sites.car_park(has_battery=True)
    site.limits.insert(0, sites.Sum(grid, {"a": -1, "b": -1, "battery": 1}, 0, 0, False, is_lower_bound=True))
    site.limits.append(sites.Sum("cells", {"battery": 1}, 0, 16))
    equipment = {"ann": {"settle": 3}, "bob": {"settle": 3}}
    world = World.standing(site, valid_for=30, equipment=equipment, **settings).start().run_for(8)
    assert setpoints(world) == {"a": 32, "b": 32, "battery": 32}
    return world


@pytest.mark.parametrize("grid", ["fuse", "grid"])
@pytest.mark.parametrize("seed", range(3))
def test_a_ban_on_export_gives_way_to_the_fuse(grid, seed):
    world = no_export(grid, seed=seed)
    world.edit("cells", 0)
    assert sorted(trace(world, 8)) == ["0 s: a = 16", "0 s: b = 16", "3 s: battery = 0"]
    warnings = [text for host in world.hosts.values() for event, text in host.warnings if event == "no_safe_order"]
    assert warnings and all(">= 0`" in text for text in warnings)


@pytest.mark.parametrize("grid", ["fuse", "grid"])
def test_under_a_ban_on_export_chargers_still_lapse_before_their_battery(grid):
    world = no_export(grid)
    world.kill(None)
    assert sorted(trace(world, 25)) == ["19 s: a = 0", "19 s: b = 0", "22 s: battery = 0"]


def test_a_battery_that_waits_for_chargers_to_settle_is_not_overdue():
    """They take longer than the grace, and the battery takes no time itself."""
    world = no_export("fuse")
    world.edit("cells", 0)
    world.run_for(8)
    assert "overdue" not in dict(world.hosts["fuse"].warnings)


def test_a_battery_is_cut_off():
    """The next round does not count on it, and has the chargers down before it lapses."""
    world = car_park(has_battery=True)
    assert setpoints(world) == {"a": 32, "b": 32, "battery": 32}
    world.hosts["battery"].cut_until = world.now + 60
    assert sorted(trace(world, 15)) == ["4 s: a = 24", "4 s: b = 8", "9 s: battery = 0"]


def test_with_the_coordinator_gone_chargers_lapse_before_their_battery():
    world = car_park(has_battery=True, equipment={"ann": {"settle": 2}})
    world.kill(None)
    assert trace(world, 15) == ["7 s: a = 0", "9 s: b = 0", "9 s: battery = 0"]


@pytest.mark.parametrize("keepers", [["fuse"], ["fuse", "main"]])
def test_parties_that_trade_places_still_lapse_in_order(keepers):
    """Both fall back to 16 A. So whichever has 24 counts on the other to stay at 8."""
    site = sites.car_park()
    site.fallbacks = {"a": 16, "b": 16}
    site.limits = [sites.Sum(keeper, {"a": 1, "b": 1}, 32) for keeper in keepers]
    world = World.standing(site, equipment={name: {"settle": 1} for name in ("ann", "bob")})
    world.settings |= {"ann": EAGER, "bob": SATED}
    assert setpoints(world.start().run_for(4)) == {"a": 24, "b": 8}
    swap(world)
    assert setpoints(world.run_for(4)) == {"a": 8, "b": 24}
    world.kill(None)
    assert [line.split(": ")[1] for line in trace(world, 15)] == ["b = 16", "a = 16"]
    assert not any("no_safe_order" in dict(host.warnings) for host in world.hosts.values())


def test_a_battery_that_restarts_keeps_its_promise():
    world = car_park(has_battery=True)
    world.kill(None)
    world.kill("battery", 1)
    assert trace(world, 15) == ["9 s: a = 0", "9 s: b = 0", "9 s: battery = 0"]


def test_the_lapsed_share_of_a_restarted_battery_says_how_long_it_stays():
    world = car_park(has_battery=True)
    world.kill(None)
    world.kill("battery", 1)
    share = world.run_for(3).hosts["battery"].member.share
    assert (share.lapsed, share.assignment) == (True, {"battery": 32})
    assert share.valid_until == world.hosts["battery"].member.handover.setpoints.latest.kept_until["battery"]


def test_a_battery_that_waits_for_slow_chargers_is_not_blamed_for_it():
    site = sites.car_park(has_battery=True)
    site.limits.append(sites.Sum("cells", {"battery": 1}, 0, 16))
    world = World.standing(site, equipment={"ann": {"confirms": True}, "bob": {"confirms": True}}).start().run_for(1)
    for name in ("ann", "bob"):
        world.machines[name].equipment.stuck_until = world.now + 30
    world.edit("cells", 0)
    world.run_for(5)
    [warning] = {text for event, text in world.hosts["cells"].warnings if event == "overdue"}
    assert warning.startswith("agent 'battery' is held up by a limit that another party keeps")


def test_no_rise_is_permitted_on_a_battery_that_is_being_shed(monkeypatch):
    """The fuse's keeper hears in one report that the battery has settled, and that it must stop."""
    site = sites.car_park(has_battery=True)
    site.limits.append(sites.Sum("cells", {"battery": 1}, 0, 16))
    world = World.standing(site, valid_for=30, equipment={"battery": {"settle": 2}})
    world.settings["fuse"] = 0
    world.start().run_for(0.5).kill(None)
    with monkeypatch.context() as lossy:
        lossy.setattr(world.hosts["battery"], "_send", lambda party, frame: None)
        world.run_for(3)
    world.edit("cells", 0)
    assert [line.split(": ")[1] for line in trace(world, 10)] == ["battery = 0"]


def test_an_overload_does_not_turn_the_battery_off():
    world = car_park(has_battery=True)
    world.edit("fuse", -3)
    assert sorted(trace(world, 3)) == ["0 s: a = 0", "0 s: b = 0"]


@pytest.mark.parametrize("clock", [{"offset": 0}, {"offset": 1000}, {"rate": 0.5}])
def test_the_coordinator_restarts_without_its_state_while_a_charger_is_cut_off(clock):
    world = car_park(keeps_state=False)
    world.hosts["ann"].cut_until = world.now + 60
    world.hub.alive = False
    world.hub = Hub(world, **clock)
    assert trace(world, 15) == ["9 s: a = 0", "10 s: b = 32"]


def test_parties_that_missed_a_decision_are_not_kept_where_they_are_for_ever():
    """Only the keeper hears of the first one. It needs a load of at least 2, which only a rise can meet."""
    world = World.standing(sites.sunshine(), valid_for=None)

    def cut_off_the_others():
        for name in world.site.optional:
            world.hosts[name].cut_until = world.now + 3

    world.hub.on_verdict = cut_off_the_others
    world.start().run_for(0.5)
    world.kill(None, 5)
    world.run_for(30)
    assert world.hosts["ann"].member.handover.setpoints.latest.values == {"a": 4}


def test_an_excluded_chargers_room_is_given_away_soon_after_its_lapse(monkeypatch):
    world = car_park()
    impossible = world.site.document("ann", EAGER)
    impossible["agents"]["ann"]["require"] = ["a >= 33"]
    monkeypatch.setattr(world.site, "document", lambda party, setting: impossible)
    monkeypatch.setattr(world, "check_decision", lambda *facts: None)  # its brute force knows only the site's limits
    world.edit("ann", EAGER)
    assert trace(world, 20) == ["9 s: a = 0", "11 s: b = 32"]


def test_a_keeper_restarts_while_a_charger_is_cut_off():
    """It has ann's 24 A on record, so bob keeps his 8."""
    world = car_park()
    world.hosts["ann"].cut_until = world.now + 60
    world.kill("fuse", 1)
    assert trace(world, 18) == ["9 s: a = 0", "13 s: b = 32"]


@pytest.mark.parametrize("loses_record", [False, True])
def test_a_keeper_that_restarts_gives_no_more_time_to_a_charger_that_counts_on_a_silent_battery(loses_record):
    """The first round comes just before the battery lapses, and cannot mend the limit, since bob is silent too."""
    world = World.standing(sites.car_park(has_battery=True), equipment={"ann": {"settle": 1}})
    world.settings["fuse"] = 1
    world.start().run_for(1)
    assert setpoints(world) == {"a": 24, "b": 24, "battery": 32}
    for name in ("bob", "battery"):
        world.hosts[name].cut_until = world.now + 60
    world.kill(None, 5)
    world.kill("fuse", 5)
    if loses_record:
        world.machines["fuse"].disk = Saved()
    assert trace(world, 15) == ["8 s: a = 0", "9 s: b = 0", "9 s: battery = 0"]


def test_a_keeper_that_has_lost_its_record_takes_a_silent_charger_at_its_worst():
    world = car_park()
    world.hosts["ann"].cut_until = world.now + 60
    world.kill("fuse", 1)
    world.machines["fuse"].disk = Saved()
    assert trace(world, 30) == ["2 s: b = 0", "9 s: a = 0", "23 s: b = 32"]
    assert "no_record" in dict(world.hosts["fuse"].warnings)


def test_a_keeper_that_has_lost_its_record_allows_for_slow_equipment():
    world = car_park(equipment={"ann": {"settle": 8}}).run_for(11)
    world.hosts["ann"].cut_until = world.now + 60
    world.kill("fuse", 0)
    world.machines["fuse"].disk = Saved()
    world.run_for(30)
    assert setpoints(world) == {"a": 0, "b": 32}


def test_a_keeper_that_has_lost_its_record_waits_for_a_restarted_charger_to_confirm():
    world = car_park(equipment={"ann": {"confirms": True}})
    world.machines["ann"].equipment.stuck_until = world.now + 30
    swap(world)
    world.run_for(1).kill("ann", 0)
    world.run_for(5).kill("fuse", 0)
    world.machines["fuse"].disk = Saved()
    assert setpoints(world.run_for(20))["b"] == 0
    assert "overdue" in dict(world.hosts["fuse"].warnings)
    assert setpoints(world.run_for(10)) == {"a": 8, "b": 24}


def bob_about_to_be_limited(has_owners):
    """Both have 32 A, since the fuse covers only ann. Its next edit adds bob."""
    site = sites.car_park()
    site.has_owners = has_owners
    del site.limits[0].weights["b"]
    world = World.standing(site, valid_for=30).start().run_for(1)
    assert setpoints(world) == {"a": 32, "b": 32}
    site.limits[0] = sites.Sum("fuse", {"a": 1, "b": 1}, 0, 16)
    # The simulation's checks allow for edits of numbers only.
    world.check_limits = lambda: None
    world.hosts["fuse"]._judge = lambda share: None
    return world


def test_a_charger_that_an_edit_adds_while_the_coordinator_is_down_is_reported_at_its_worst():
    world = bob_about_to_be_limited(has_owners=True)
    world.kill(None)
    fuse = world.hosts["fuse"]
    fuse.edit()
    world.run_for(1)
    [limit] = handover_status(fuse.member.handover, fuse.now)["limits"]
    assert (limit["load"], limit["holds"]) == (64, False)
    assert "exceeded" in dict(fuse.warnings)


@pytest.mark.parametrize("has_owners", [True, False])
def test_a_frozen_charger_that_an_edit_adds_to_a_limit_counts_at_its_worst(has_owners):
    world = bob_about_to_be_limited(has_owners)
    world.hosts["bob"].frozen_until = world.now + 20
    world.hosts["fuse"].edit()
    assert world.run_for(3).machines["ann"].equipment.served == {"a": 0}
    assert world.hosts["ann"].member.share.status == "optimal"
    assert "no_record" in dict(world.hosts["fuse"].warnings)
    assert setpoints(world.run_for(22)) == {"a": 16, "b": 16}


def test_a_keeper_that_restarts_while_the_coordinator_is_down_warns_of_an_overload():
    world = car_park()
    world.kill(None)
    world.kill("fuse", 0)
    assert "exceeded" not in dict(world.run_for(1).hosts["fuse"].warnings)
    world.edit("fuse", 1)
    assert "exceeded" in dict(world.run_for(1).hosts["fuse"].warnings)


@pytest.mark.parametrize(
    ("has_battery", "settle", "warning"),
    [(False, 6, None), (True, 3, None), (False, 10, "lost its record"), (True, 6, "ahead of each renewal")],
)
def test_equipment_that_is_too_slow_for_the_life_of_a_decision_is_warned_of(has_battery, settle, warning):
    world = car_park(has_battery, equipment={"ann": {"settle": settle}}).run_for(30)
    texts = [text for event, text in world.hosts["ann"].warnings if event == "slow_equipment"]
    assert [warning in text for text in texts] == ([True] if warning else [])


@pytest.mark.parametrize(("settle", "is_warned"), [(2, False), (3, True)])
def test_a_battery_that_may_be_slow_to_confirm_a_renewal_is_warned(settle, is_warned):
    world = car_park(has_battery=True, equipment={"battery": {"settle": settle, "confirms": True}}).run_for(30)
    assert ("five times --settle" in dict(world.hosts["battery"].warnings).get("slow_equipment", "")) == is_warned


def test_a_variable_that_its_owner_gives_up_waits_for_the_next_decision():
    watcher = lone_part("watcher", {"x": {"range": [0, 9], "owner": "ann", "fallback": 0}}, utility=["x"])
    handover = Handover(0, [part_from(watcher)], stays=True, settings=HandoverSettings())
    handover.start(0, 1, Roles(foreign=["x"]), HeldVariables())
    handover.decide(1, Decision(1, {"x": 7}, end=60), is_secret=False)
    handover.start(2, 2, Roles(foreign=[]), HeldVariables())
    handover.review(2)
    assert handover_status(handover, 2)["pending"] == {"x": {"decided": 7, "waits_for": []}}


def test_a_newcomer_on_a_slow_link_takes_nothing_away_before_it_has_reported():
    world = World.standing(sites.car_park(), grace=10, valid_for=60).start("ann", "fuse").run_for(13)
    assert setpoints(world) == {"a": 32}
    world.start("bob")
    world.hosts["bob"].slowness = 0.6
    world.hosts["bob"].slow_until = world.now + 60
    assert [line.split(": ")[1] for line in trace(world, 20)] == ["a = 16", "b = 16"]


def test_a_fallback_that_is_edited_upwards_waits_for_a_decision():
    """Bob has all of the fuse by then, so ann must not go to 8 A by herself."""
    world = car_park()
    world.hosts["ann"].cut_until = world.now + 20
    world.run_for(15)
    world.site.fallbacks["a"] = 8
    world.hosts["ann"].edit()
    world.hosts["fuse"].edit()
    assert trace(world, 4) == []
    world.run_for(5)
    assert world.hosts["ann"].member.handover.applier.fallbacks == {"a": 8}


def test_a_decision_that_cannot_be_saved_takes_effect_once_the_disk_has_room():
    world = car_park(valid_for=None)
    world.full_until = world.now + 5
    swap(world)
    assert trace(world, 4) == []
    world.run_for(30)
    assert setpoints(world) == {"a": 8, "b": 24}


def test_an_agent_restarts_while_the_coordinator_is_down():
    world = car_park()
    world.kill(None)
    world.kill("ann", 1)
    assert trace(world, 3) == ["1 s: a = 0"]
    share = world.hosts["ann"].member.share
    assert (share.lapsed, share.assignment) == (True, {"a": 0})


def test_a_frozen_optional_party_does_not_make_the_others_lapse():
    world = car_park()
    world.run_for(3.9)  # until just before the renewal
    world.hosts["ann"].frozen_until = world.now + 60
    assert trace(world, 25) == ["6 s: b = 32"]


def test_rounds_leave_room_for_equipment_that_does_not_follow():
    """Ann goes on using 24 A. So when the fuse grows to 48 A, bob gets the 24 that are left, and not his 32."""
    world = car_park(equipment={"ann": {"confirms": True}})
    world.machines["ann"].equipment.stuck_until = world.now + 30
    swap(world)
    assert trace(world, 10) == ["0 s: a = 8"]
    world.edit("fuse", 3)
    assert trace(world, 10) == ["0 s: b = 24"]
    assert sorted(trace(world, 15)) == ["10 s: a = 16", "10 s: b = 32"]


@pytest.mark.parametrize("seed", range(12))
def test_values_that_must_change_together_do_so_with_a_warning(seed):
    site = sites.twins()
    site.has_owners = True
    world = World.standing(site, seed=seed).start().run_for(1)
    assert setpoints(world) == {"a": 2, "b": 2, "c": 2}
    warned = {name for name, host in world.hosts.items() for event, _ in host.warnings if event == "no_safe_order"}
    assert warned in ({"left"}, {"right"})


def cooled_battery(*limits, **settings):
    """The battery's party has a pump, which must run exactly when the battery does. It is yet to start both."""
    site = sites.car_park(has_battery=True)
    site.users["pump"] = "battery"
    site.domains["pump"] = site.domains["battery"]
    site.limits = [
        sites.Sum("battery", {"battery": 1, "pump": -1}, 0, has_safe_order=False),
        sites.Sum("battery", {"battery": -1, "pump": 1}, 0, has_safe_order=False),
        sites.Sum("cells", {"battery": 1}, 0, 16),
        *limits,
    ]
    world = World.standing(site, grace=10, valid_for=60, **settings)
    world.settings["cells"] = 0
    return world.start().run_for(8)


def test_a_value_waits_for_one_that_it_is_tied_to_although_others_wait_for_that_too():
    world = cooled_battery(sites.Sum("battery", {"a": 1, "b": 1, "battery": -1}, 32))
    world.hosts["cells"].slowness = 1
    at_the_verdict(world, "cells", slow_until=5)
    world.edit("cells", 2)
    changes = dict(reversed(line.split(": ")) for line in trace(world, 8))
    assert changes["pump = 32"] == changes["battery = 32"]
    assert "no_safe_order" not in dict(world.hosts["battery"].warnings)


def test_a_party_is_warned_when_its_own_values_cannot_change_in_one_step():
    """The pump is behind the fuse too, and has room only once the battery runs."""
    world = cooled_battery(sites.Sum("fuse", {"a": 1, "b": 1, "pump": 0.25, "battery": -1}, 32))
    assert "no_safe_order" not in dict(world.hosts["battery"].warnings)
    world.edit("cells", 2)
    changes = [line.split(": ")[1] for line in trace(world, 8)]
    assert changes.index("battery = 32") < changes.index("pump = 32")
    assert "no_safe_order" in dict(world.hosts["battery"].warnings)


def test_a_party_is_warned_when_its_promise_outlasts_a_value_that_is_tied_to_it():
    world = cooled_battery(sites.Sum("fuse", {"a": 1, "b": 1, "battery": -1}, 32))
    world.edit("cells", 2)
    world.run_for(3).kill(None)
    world.edit("cells", 0)
    assert [line.split(": ")[1] for line in trace(world, 3)][-1] == "battery = 0"
    assert "no_safe_order" in dict(world.hosts["battery"].warnings)


def test_a_party_of_an_earlier_release_is_named_and_the_others_still_hand_over():
    world = World.standing(sites.car_park(), equipment={"ann": {"settle": 2}})
    world.old_releases = {"bob"}
    world.start().run_for(1)
    assert "agent 'bob' runs release 0.2.0" in world.hosts["fuse"].member.share.notes[-1]
    assert {party for _, *parties, _ in world.frames for party in parties} == {"ann", "fuse"}


@pytest.mark.parametrize("has_owners", [True, False])
def test_an_absent_party_of_an_earlier_release_counts_at_its_decided_value(has_owners):
    site = sites.car_park()
    site.has_owners = has_owners
    world = World.standing(site, valid_for=60)
    world.old_releases = {"bob"}
    world.start().run_for(1).kill("bob")
    world.edit("fuse", 3)
    assert world.run_for(10).machines["ann"].equipment.served == {"a": 32}


def hops_after_the_verdict(world, edit):
    """By how many one-way trips between parties the last setpoint of the next round comes after the first."""
    one_way = 2 * world.latency
    verdict = []
    world.hub.on_verdict = lambda: verdict.append(world.now)
    edit(world)
    hosts = [world.hosts[name] for name in world.site.optional]
    number = world.hub.convener.record.round + 1
    while any(host.member.handover.setpoints.latest.round < number for host in hosts):
        world.step()
    return round((world.now - verdict[0]) / one_way) - 1


def ask(world):
    world.hub.act(world.hub.convener.request(world.hub.now, "asked"))


def need_the_battery(world):
    world.edit("fuse", 2)


@pytest.mark.parametrize("options", [None, SECRET], ids=["tables", "secret"])
def test_a_handover_takes_one_round_trip_and_a_round_that_changes_nothing_none(options):
    world = car_park(latency=0.025, options=options, valid_for=1000).run_for(10)
    assert hops_after_the_verdict(world, ask) == 0
    assert hops_after_the_verdict(world.run_for(10), swap) == 2


@pytest.mark.parametrize(("options", "hops"), [(None, 3), (SECRET, 4)], ids=["tables", "secret"])
def test_to_begin_to_count_on_a_battery_takes_at_most_two_round_trips(options, hops):
    world = car_park(has_battery=True, latency=0.025, options=options, valid_for=1000).run_for(10)
    assert hops_after_the_verdict(world, ask) == 0
    world.edit("fuse", 4)
    world.run_for(10)
    assert setpoints(world)["battery"] == 0
    assert hops_after_the_verdict(world, need_the_battery) <= hops


@pytest.mark.parametrize("settle", [0, 1])
def test_in_secret_the_messages_do_not_show_who_rose_and_who_fell(settle):
    def overheard(ann, bob):
        """The size of each message on each link, in order."""
        equipment = {name: {"settle": settle} for name in ("ann", "bob")}
        world = car_park(options=SECRET, equipment=equipment, latency=0.01, valid_for=100).run_for(5)
        world.settings |= {"ann": 1, "bob": 1}
        world.hosts["ann"].edit(), world.hosts["bob"].edit()
        world.run_for(5)
        world.frames.clear()
        world.settings |= {"ann": ann, "bob": bob}
        world.hosts["ann"].edit(), world.hosts["bob"].edit()
        world.run_for(5)
        links = {}
        for _, sender, recipient, frame in world.frames:
            links.setdefault((sender, recipient), []).append(len(encode(frame)))
        return links, setpoints(world)

    links, values = zip(overheard(EAGER, SATED), overheard(SATED, EAGER), overheard(2, 2))
    assert values == ({"a": 24, "b": 8}, {"a": 8, "b": 24}, {"a": 16, "b": 16})
    assert links[0] == links[1] == links[2]
    assert links[0]["ann", "fuse"] == links[0]["bob", "fuse"]
