"""`scripts/chaos [COUNT [FIRST_SEED]]` prints the table of docs/reliability.md."""

import asyncio
import collections
import os
import sys
import tempfile
from pathlib import Path

from tests.support.chaos import FAULTS, Schedule


async def _campaign(seeds, home):
    os.environ["XDG_STATE_HOME"] = home
    tally, turns = collections.Counter(), asyncio.Semaphore(3)

    async def one(seed):
        async with turns:
            with tempfile.TemporaryDirectory() as folder:
                schedule = Schedule(seed, Path(folder))
                try:
                    verdict = await schedule.run()
                except (AssertionError, TimeoutError) as error:
                    verdict = "hang" if isinstance(error, TimeoutError) else "wrong"
                    logs = "".join(
                        f"--- {path.name}\n{path.read_text()}" for path in sorted(Path(folder).glob("*.err"))
                    )
                    print(
                        f"seed {seed}, {schedule.fault} while {schedule.phase}: {verdict} {error}\n{logs}", flush=True
                    )
                tally[schedule.fault, verdict] += 1
                tally[schedule.fault, "faults"] += schedule.struck

    await asyncio.gather(*map(one, seeds))
    columns = ["faults", "right", "clear failure", "wrong", "hang"]
    print(f"| First fault | {' | '.join(columns)} |\n{'|---' * 6}|")
    for fault in FAULTS:
        print(f"| {fault} | {' | '.join(str(tally[fault, column]) for column in columns)} |")
    return any(tally[fault, bad] for fault in FAULTS for bad in ("wrong", "hang"))


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], *["180", "0"][len(sys.argv) - 1 :]])
    with tempfile.TemporaryDirectory() as home:
        sys.exit(asyncio.run(_campaign(range(first, first + count), home)))
