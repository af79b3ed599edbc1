"""A site of real processes, watched from outside."""

import pytest

from tests.support.car_park import CarPark
from tests.support.harness import until


@pytest.mark.slow
@pytest.mark.parametrize("disclose", ["open", "secret"])
async def test_no_limit_is_broken_under_random_faults(disclose, tmp_path):
    async with CarPark(tmp_path, 4 if disclose == "open" else 2, seed=3, disclose=disclose).running() as park:
        await park.strike_for(20, pause=2)
        await park.recover()
    assert not park.observer.breaches and not park.tracebacks(), park.summary()
    assert sum(device.changes for device in park.observer.devices.values()) > len(park.equipped)


@pytest.mark.slow
async def test_the_observer_catches_a_handover_that_is_broken_on_purpose(tmp_path):
    async with CarPark(tmp_path, 4, seed=0, is_broken=True).running() as park:
        await park.set_need("car0", 4)
        await until(lambda: park.observer.breaches)
    assert park.observer.breaches[0].load > park.observer.breaches[0].bound
