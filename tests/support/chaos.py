"""Seeded fault schedules on real processes. `scripts/chaos [COUNT [FIRST_SEED]]` runs many; the tests run a few.

All traffic passes through proxies, which time each fault by what they see and strike before passing it on.
"""

import asyncio
import contextlib
import json
import random
import signal

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import part_document
from agentnet.model.problem import parts_of
from tests.support import oracle
from tests.support.commands import free_port
from tests.support.forking import command_process
from tests.support.proxy import Proxy
from tests.support.samples import paper_document

PHASES = ["waiting", "planning", "solving", "done"]
FAULTS = ["restart agent", "restart coordinator", "cut links", "lose agent", "lose coordinator"]
FAULTS += ["SIGTERM agent", "SIGTERM coordinator", "change a part", "slow links"]
ALGORITHMS = ["dpop", "search", "prune", "central", "secret"]
HANG_SECONDS = 90
COORDINATOR = "coordinator"


class Schedule:
    def __init__(self, seed, folder):
        self.chance, self.folder = random.Random(seed), folder
        self.phase, self.fault = PHASES[seed % 4], FAULTS[seed // 4 % len(FAULTS)]
        self.algorithm = ALGORITHMS[seed // (4 * len(FAULTS)) % len(ALGORITHMS)]
        self.criterion = self.chance.choice(["leximin", "leximin", "sum", "maximin-sum"])
        self.reveal = self.chance.random() < 0.5
        self.document = paper_document(5, self.chance.randint(4, 6), seed, self.chance.choice([1, 10]))
        self.document["variables"]["secret"] = [0, 1]
        self.document["agents"]["a0"]["utility"].append("secret if x0 else 1 - secret")
        self.parts = {part.name: part for part in parts_of(problem_from(self.document))}
        self.outbound = self.chance.sample(list(self.parts), self.chance.choice([0, 0, 2, 5]))
        self.standing = self.fault == "change a part"
        victims = list(self.parts)[: 3 if self.algorithm == "secret" else None]  # the trustees
        self.victim = COORDINATOR if "coordinator" in self.fault else self.chance.choice(victims)
        # A survivable fault may be followed by others, at any later traffic.
        self.aftershocks = 0 if "lose" in self.fault else self.chance.randint(0, 2)
        self.countdown = {"waiting": 2, "planning": 5, "solving": self.chance.randint(1, 7), "done": 1}[self.phase]
        self.endings, self.restarted = [], set()
        self.running, self.proxies, self.struck, self.begun = {}, {}, 0, False

    def _arguments(self, name):
        listen = ["--listen", f"127.0.0.1:{self.proxies[name].target}", "--json", "--log-format", "json"]
        listen += ["--grace", "2", "--join-timeout", "10"] if "lose" in self.fault else []
        if name == COORDINATOR:
            solving = ["--memory-limit", "20KiB"] * (self.algorithm == "prune")  # so that it takes many passes
            solving += ["--algorithm", self.algorithm, "--criterion", self.criterion]
            solving += [f"--expect={each}" for each in self.parts] + ["--standing" if self.standing else "--stay"]
            return ["coordinator", "--state", str(self.folder / "state"), *solving, *listen]
        addresses = [f"127.0.0.1:{self.proxies[each].port}" for each in (COORDINATOR, name)]
        file = str(self.folder / f"{name}.json")
        listen += ["--outbound"] if name in self.outbound else ["--advertise", addresses[1]]
        level = "secret" if self.algorithm == "secret" else "open"
        listen += ["--reveal"] * self.reveal + ["--stay"] * self.standing
        return ["agent", file, "--coordinator", addresses[0], "--disclose", level, *listen]

    def _start(self, name):
        self.restarted |= {name} if self.struck else set()
        (self.folder / f"{name}.out").unlink(missing_ok=True)
        self.running[name] = command_process(self._arguments(name), self.folder / name)
        self.running[name].start()

    def _kill(self, name):
        process = self.running.pop(name)
        process.kill()
        process.join()

    async def _end_and_restart(self, name):
        process = self.running[name]
        process.terminate()
        await self._until(lambda: not process.is_alive())
        if self.running[name] is process:  # or else an aftershock has killed it
            assert process.exitcode in (0, 130, -signal.SIGTERM), self._text(name, "err")
            self._start(name)

    def _write(self, name):
        (self.folder / f"{name}.json").write_text(json.dumps(part_document(self.parts[name])))

    def _change(self, name):
        self.document["agents"][name]["utility"].append(f"7 * (x{name[1:]} == {self.chance.randrange(3)}) - 100")
        self.parts = {part.name: part for part in parts_of(problem_from(self.document))}
        self._write(name)

    def _watch_coordinator(self, data, inbound):
        self.begun |= b"Begin" in data
        word = {"waiting": b"Welcome", "planning": b"Welcome", "done": b"Finish"}.get(self.phase)
        only_here = self.algorithm == "central" or self.outbound  # where no agent need dial another
        solving = self.phase == "solving" and bool(only_here) and self.begun
        self._count(bool(self.struck) or solving or (word is not None and word in data))

    def _watch_agent(self, data, inbound):
        self._count(bool(self.struck) or (self.phase == "solving" and self.begun))

    def _count(self, counts):
        self.countdown -= counts
        if not counts or self.countdown or self.struck > self.aftershocks:
            return
        fault, victim = self.fault, self.victim
        if self.struck:
            fault, victim = self.chance.choice(["restart", "cut"]), self.chance.choice(list(self.running))
        self.struck, self.countdown = self.struck + 1, self.chance.randint(1, 40)
        if "cut" in fault:
            for proxy in self.proxies.values():
                proxy.cut()
        elif "slow" in fault:
            for proxy in self.proxies.values():
                proxy.bytes_a_second = 40_000
        elif "SIGTERM" in fault:
            self.endings.append(asyncio.create_task(self._end_and_restart(victim)))
        elif "change" in fault:
            self._change(victim)
        else:
            self._kill(victim)
            if "restart" in fault:
                self._start(victim)

    async def run(self):
        """Returns "right" or "clear failure", and raises on anything else."""
        async with contextlib.AsyncExitStack() as stack:
            stack.callback(lambda: [self._kill(name) for name in list(self.running)])
            for name in [COORDINATOR, *self.parts]:
                watch = self._watch_coordinator if name == COORDINATOR else self._watch_agent
                self.proxies[name] = await stack.enter_async_context(Proxy(free_port(), watch))
            for name in self.parts:
                self._write(name)
            for name in self.chance.sample(list(self.proxies), len(self.proxies)):
                self._start(name)
            async with asyncio.timeout(HANG_SECONDS):
                await self._until(self._has_settled)
                self.aftershocks = -1
                await asyncio.gather(*self.endings)
                if COORDINATOR in self.running:
                    await self._until(
                        lambda: self._text(COORDINATOR, "out") or '"failed"' in self._text(COORDINATOR, "err")
                    )
                for process in self.running.values():
                    process.terminate()
                await self._until(lambda: not any(process.is_alive() for process in self.running.values()))
            assert self.struck
            return self._verdict()

    def _has_settled(self):
        """In a standing cluster, once all have printed the same round, in which the changed part shows."""
        if not self.standing:
            agents = [process for name, process in self.running.items() if name != COORDINATOR]
            return all(each.done() for each in self.endings) and not any(process.is_alive() for process in agents)
        answers = {name: self._answer(name) for name in self.running}
        changed = answers[self.victim].get("utilities", {}).get(self.victim, 0) < -20
        return changed and len({answer.get("round") for answer in answers.values()}) == 1

    def _answer(self, name):
        return json.loads(["{}", *self._text(name, "out").split("\n")][-2])

    async def _until(self, reached):
        while not reached():
            await asyncio.sleep(0.02)

    def _text(self, name, suffix):
        path = self.folder / f"{name}.{suffix}"
        return path.read_text() if path.exists() else ""

    def _verdict(self):
        limit = "20KiB" if self.algorithm == "prune" else "2GiB"
        problem = problem_from(self.document)
        expected = agentnet.solve(problem, algorithm=self.algorithm, criterion=self.criterion, memory_limit=limit)
        oracle.assert_optimal(self.document, expected)
        verdict = "right"
        for name, process in self.running.items():
            log = self._text(name, "err")
            assert "Traceback" not in log, log
            if process.exitcode and "share of a secret decision" in log:
                assert name in self.restarted, log
                verdict = "clear failure"
                continue
            if process.exitcode:
                assert "lose" in self.fault and process.exitcode == 1, log
                assert self.victim in log.splitlines()[-1] or "did not join" in log or "no coordinator" in log, log
                verdict = "clear failure"
                continue
            answer = self._answer(name)
            assert (answer["status"], answer["parties"]) == ("optimal", list(self.parts))
            assert answer["assignment"].items() <= expected.assignment.items()
            assert answer["utilities"].items() <= expected.utilities.items()
            if name == COORDINATOR:
                assert answer["vector"] == (expected.vector if self.reveal or self.algorithm != "secret" else [])
            else:
                assert answer["assignment"].keys() == self.parts[name].domains.keys()
        return verdict
