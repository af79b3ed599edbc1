import asyncio

import pytest

from tests.support.chaos import Schedule


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 42, 82, 14, 62, 30, 34, 146])
def test_fault_schedules_on_real_processes(seed, tmp_path):
    schedule = Schedule(seed, tmp_path)
    assert asyncio.run(schedule.run()) == ("clear failure" if "lose" in schedule.fault else "right")
