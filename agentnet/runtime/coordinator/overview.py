"""The coordinator's /status: every agent's place and health, and how far the run has come."""

from collections.abc import Collection
from typing import Any

from agentnet.model.numbers import plain
from agentnet.model.options import Options
from agentnet.planning.planner import tally_tree
from agentnet.planning.tree import Node, Tree
from agentnet.protocol.agent import placement
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import Phase
from agentnet.runtime.coordinator.roster import Roster


class Overview:
    def __init__(self, roster: Roster, options: Options) -> None:
        self._roster, self._options = roster, options
        self._shown: object = None
        self._places: dict[str, dict[str, Any]] = {}

    def status(self, phase: Phase, machine: Coordinator | None, delivered: Collection[str]) -> dict[str, Any]:
        roster = self._roster
        if machine and machine.algorithm.many_passes:
            if machine is not self._shown:  # its trees change many times a second, so the paper's stands for them
                self._place(machine, tally_tree(machine.run.census))
        elif machine and machine.tree is not self._shown:
            self._place(machine.tree, machine.tree)
        # Where another pass always follows, having reported is not being done.
        awaited = machine.awaited if machine and phase == "solving" and not machine.algorithm.many_passes else None
        agents = []
        for name in sorted({*roster.by_agent, *roster.invited}):
            session, activity = roster.by_agent.get(name), roster.activities.get(name)
            connected = session is not None and session.link.down_since is None
            reported = awaited is not None and name not in awaited
            agents.append(
                {
                    "name": name,
                    "phase": "done" if name in delivered or reported else phase,
                    "health": "left" if name in delivered and not connected else "up" if connected else "away",
                    "address": session.hello.address if session and session.hello else None,
                    **self._places.get(name, placement([])),
                    "context": {},  # only the agent's own page shows it
                    "messages": {
                        "sent": activity.sent if activity else {},
                        "received": activity.received if activity else 0,
                    },
                }
            )
        return {
            "phase": phase,
            "expected": roster.expected,
            "missing": 0 if phase == "done" else roster.expected - len(roster.by_agent),
            "criterion": self._options.criterion,
            "bytes": sum(session.sent_bytes for session in roster.sessions),
            **(_progress(machine, roster) if machine else {}),
            "agents": agents,
        }

    def _place(self, source: object, tree: Tree) -> None:
        hosted: dict[str, list[Node]] = {}
        for node in tree:
            hosted.setdefault(node.agent, []).append(node)
        self._shown, self._places = source, {name: placement(nodes) for name, nodes in hosted.items()}


def _progress(machine: Coordinator, roster: Roster) -> dict[str, Any]:
    run, progress = machine.run, machine.progress(roster.activities.values())
    sign = 1 if run.census.objective == "max" else -1
    return {
        "algorithm": run.algorithm,
        "objective": run.census.objective,
        "pass": machine.number,
        "progress": progress.fraction,
        "proven": machine.ending.result.proven if machine.ending else run.proven,
        "best": [plain(sign * value) for value in run.best],
        "bound": [plain(sign * value) for value in run.bound],
    }
