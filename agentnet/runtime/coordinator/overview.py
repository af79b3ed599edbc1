"""The coordinator's /status: every agent's place and health, and how far the run has come."""

from collections.abc import Iterable
from typing import Any

from agentnet.lifecycle.convener import Convener
from agentnet.model.answers.result import seconds_at
from agentnet.model.objective import sign_of
from agentnet.model.values.numbers import plain
from agentnet.planning.planner import tally_tree
from agentnet.planning.tree import Node, Tree
from agentnet.protocol.agent import Activity, placement
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import Phase
from agentnet.runtime.coordinator.drive import Drive
from agentnet.runtime.coordinator.roster import Session


class Overview:
    def __init__(self, convener: Convener[Session]) -> None:
        self._convener = convener
        self._shown: object = None
        self._places: dict[str, dict[str, Any]] = {}

    def status(self, drive: Drive | None, now: float) -> dict[str, Any]:
        convener, seating, record = self._convener, self._convener.seating, self._convener.record
        machine = drive.machine if drive and convener.stage != "waiting" else None
        activities = drive.activities if drive else {}
        phase: Phase = "solving" if convener.stage == "saving" else convener.stage
        if phase == "solving" and not (machine and machine.number):
            phase = "planning"
        delivered = record.delivered if phase == "done" else ()
        if machine and machine.algorithm.many_passes:
            if machine is not self._shown:  # its trees change many times a second, so the paper's stands for them
                self._place(machine, tally_tree(machine.run.census))
        elif machine and machine.number and machine.tree is not self._shown:
            self._place(machine.tree, machine.tree)
        # Where another pass always follows, having reported is not being done.
        awaited = machine.awaited if machine and phase == "solving" and not machine.algorithm.many_passes else None
        is_over, decision = phase == "done" and not convener.rules.standing, record.decision
        absent = sorted({*convener.attendance.absent(now), *convener.lineup.absent} & seating.invited)
        agents = []
        for name in sorted({*seating.by_agent, *seating.invited}):
            session, activity = seating.by_agent.get(name), activities.get(name)
            connected = session is not None and session.link.down_since is None
            reported = awaited is not None and name not in awaited
            agents.append(
                {
                    "name": name,
                    "phase": "done" if name in delivered or reported else phase,
                    "health": "left"
                    if (session.left if session else name in delivered and is_over)
                    else "up"
                    if connected
                    else "away",
                    "address": session.address if session else None,
                    **self._places.get(name, placement([])),
                    "context": {},  # only the agent's own page shows it
                    "messages": {
                        "sent": activity.sent if activity else {},
                        "received": activity.received if activity else 0,
                    },
                }
            )
        result = record.result if phase in ("done", "failed") else None
        return {
            "phase": phase,
            "expected": seating.count,
            "missing": 0 if is_over else seating.missing + len(seating.away(0)),
            "absent": absent,
            "excluded": record.result.excluded if record.result else {},
            "failures": record.failures,
            "decided": decision and decision.time,
            "lapsed": self._has_lapsed(now),
            "infeasible": bool(record.result and record.result.status == "infeasible"),
            "shedding": self._shedding(),
            "sheds": convener.sheds,
            "standing": convener.rules.standing,
            "round": record.round,
            "seconds": result.stats.seconds if result else drive.deadline.seconds_spent() if drive and machine else 0.0,
            "error": str(convener.error) if convener.error else None,
            "criterion": convener.options.criterion.name,
            "bytes": sum(session.sent_bytes for session in seating.seats),
            **(_progress(machine, activities.values()) if machine else {}),
            "agents": agents,
        }

    def _has_lapsed(self, now: float) -> bool:
        decision = self._convener.record.decision
        return bool(decision and decision.valid_until and now >= seconds_at(decision.valid_until))

    def _shedding(self) -> list[str]:
        """The keepers that say that they shed load."""
        return sorted(name for seat in self._convener.seating.seats if seat.sheds for name in seat.agents)

    def has_decision_in_force(self, now: float) -> bool:
        return self._convener.record.decision is not None and not self._has_lapsed(now) and not self._shedding()

    def _place(self, source: object, tree: Tree) -> None:
        hosted: dict[str, list[Node]] = {}
        for node in tree:
            hosted.setdefault(node.agent, []).append(node)
        self._shown, self._places = source, {name: placement(nodes) for name, nodes in hosted.items()}


def _progress(machine: Coordinator, activities: Iterable[Activity]) -> dict[str, Any]:
    run, progress = machine.run, machine.progress(activities)
    sign = sign_of(run.census.objective)
    best, bound = ([], []) if run.compares_standings else (run.best.vector, run.bounds.vector)
    return {
        "algorithm": run.method.algorithm,
        "objective": run.census.objective,
        "disclosed": run.method.disclosed,
        "pass": machine.number,
        "progress": progress.fraction,
        "proven": machine.ending.result.proven if machine.ending else run.bounds.proven,
        "best": [plain(sign * value) for value in best],
        "bound": [plain(sign * value) for value in bound],
    }
