import asyncio

import pytest

from agentnet.runtime.transport.eager import start_now


async def steps(gate, done):
    try:
        done.append("began")
        done.append(await gate)
        await asyncio.sleep(0)
    except OSError as error:
        done.append(str(error))
    finally:
        done.append("ended")


@pytest.fixture
async def gate():
    return asyncio.get_running_loop().create_future()


async def test_work_that_never_waits_needs_no_task(gate):
    gate.set_exception(OSError("shut"))
    assert (start_now(steps(gate, done := [])), done) == (None, ["began", "shut", "ended"])


async def test_work_that_waits_goes_on_and_leaves_its_future_to_others_too(gate):
    task = start_now(steps(gate, done := []))
    assert done == ["began"]
    asyncio.get_running_loop().call_soon(gate.set_result, "open")
    assert await gate == "open"
    await task
    assert done == ["began", "open", "ended"]


async def test_an_error_reaches_the_work_that_waits(gate):
    task = start_now(steps(gate, done := []))
    gate.set_exception(OSError("shut"))
    await task
    assert done == ["began", "shut", "ended"]


async def test_cancelled_work_cleans_up(gate):
    task = start_now(steps(gate, done := []))
    asyncio.get_running_loop().call_soon(task.cancel)
    await asyncio.wait([task])
    assert done == ["began", "ended"]
