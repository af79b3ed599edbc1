"""The life of the coordinator.

    waiting ──all are here──▶ solving ──▶ saving ──▶ done
       ▲                        │  └──────────┴────▶ failed
       ├─ a restart or an edit ─┘                      │
       └────── if it is standing, and a round is due ──┘

A result is on disk before any party hears of it. Told to leave, it concludes nothing, so that its next life goes on.
"""

import logging
import math
from collections.abc import Collection
from typing import Generic, Literal, NamedTuple

from msgspec.structs import replace

from agentnet.lifecycle.frames import Bye, Failure, Fault, Forget, Frame, Hello, Offer, Receipt, Start, Verdict, Welcome
from agentnet.lifecycle.record import Record, is_digest_of
from agentnet.lifecycle.seating import S, Seat, Seating
from agentnet.lifecycle.signs import Exit, Say
from agentnet.model.errors import AgentnetError, RunError, name_list
from agentnet.model.options import DEFAULT_GRACE, Options
from agentnet.model.result import Result
from agentnet.planning.shapes import Registration
from agentnet.protocol.course import Ending, farewell, unstarted

LAST_WORD_SECONDS = 2.0
AFTER_ALL_PASSES = 2**31

Stage = Literal["waiting", "solving", "saving", "done", "failed"]


class Rules(NamedTuple):
    """`expected` names all the `agents`, or none. One that `stays` serves its only result until it is stopped."""

    agents: int
    expected: Collection[str] = ()
    grace: float = DEFAULT_GRACE
    join_timeout: float | None = None
    standing: bool = False
    every: float | None = None
    stays: bool = False


class Tell(NamedTuple):
    seat: Seat
    frame: Frame


class Dismiss(NamedTuple):
    """Its links are of no more use."""

    seat: Seat


class Attempt(NamedTuple):
    """Give up the attempt under way, and begin this one, if it has agents."""

    number: int
    agents: list[Registration]


class Save(NamedTuple):
    """If it is `awaited`, the next event must be `saved`."""

    record: Record
    awaited: bool = False


Effect = Tell | Dismiss | Attempt | Save | Result | Say | Exit
_GIVE_UP = Attempt(0, [])


class Convener(Generic[S]):
    def __init__(self, rules: Rules, options: Options, record: Record, now: float) -> None:
        self.rules, self._options, self.record = rules, options, record
        self.seating = Seating[S](rules.agents, rules.expected or record.parties)
        self.stage: Stage = "done" if record.result and not rules.standing else "waiting"
        self.attempt = 0
        self.error: AgentnetError | None = None
        self._round = record.round  # the last that any party has heard the end of
        self._due = "" if self.stage == "done" else "the coordinator started"  # why a round is to begin
        self._cause = ""
        self._since = now if record.parties else math.inf  # from when the absent count against the grace
        self._opened, self._regular = now, math.inf
        self._draft = record
        self._excused: set[str] = set()
        self._hurried = False
        self._closing = self._leaving = math.inf
        self._closed = False

    @property
    def next_round(self) -> int:
        """The first that can take in what changes now."""
        return self._round + 1 + (self.stage == "solving")

    @property
    def _is_over(self) -> bool:
        return self.stage in ("done", "failed") and not self.rules.standing

    def join(self, now: float, seat: S, hello: Hello) -> list[Effect]:
        """Raises `InputError`, and changes nothing, if it has no place."""
        seating = self.seating
        seating.check_room(hello.offer.names())
        seat.take(hello.offer)
        seat.stays, self._round = hello.stays, max(self._round, hello.round)
        effects = [effect for rival in seating.admit(seat) for effect in self._dismiss(rival, seat)]
        self._excused -= seat.agents.keys()
        missing, names = seating.missing, name_list(seat.agents)
        wanted = name_list(seating.absent(), 4) or f"{missing} more"
        text = f"{names} joined" + ("" if self._is_over else f"; waiting for {wanted}" if missing else "; all are here")
        welcome = Welcome(self.rules.grace, self._options.memory_limit + 2**24, self.rules.standing)
        effects += [Tell(seat, welcome), Say("joined", text, fields={"agents": list(seat.agents), "missing": missing})]
        if self._is_over:
            return [*effects, self._verdict(seat)]
        if hello.returning:
            self._since = min(self._since, now)
        return effects + self._start_over(now, f"{names} joined")

    def _dismiss(self, seat: S, newcomer: S | None = None) -> list[Effect]:
        others = [each for each in self.seating.seats if each is not seat and each is not newcomer and not each.left]
        return [Dismiss(seat), *[Tell(each, Forget(list(seat.agents))) for each in others]]

    def hear(self, now: float, seat: S, frame: Offer | Fault | Receipt) -> list[Effect]:
        if not self.seating.holds(seat) or seat.left:
            return []
        names = name_list(seat.agents)
        if isinstance(frame, Offer):
            seat.take(frame)
            return [self._verdict(seat)] if self._is_over else self._start_over(now, f"{names} changed its part")
        seat.left = not seat.stays
        effects: list[Effect] = []
        if isinstance(frame, Fault):
            under_way = self.stage == "solving" and (frame.attempt == self.attempt or seat.left)
            if under_way or (seat.left and not self.rules.standing):
                effects = self.fail(now, frame.failure.error())
            self._excused.update(seat.agents)
        elif not frame.accepted:
            effects = [
                Say("refused", f"agent {names} refuses the decision, which is not for its part", logging.WARNING)
            ]
            self._excused.update(seat.agents)
        elif frame.round == self.record.round:
            self.record.delivered.update(seat.agents)
            effects = [] if self.rules.standing else [Save(self.record)]
        if seat.left:
            effects.append(Tell(seat, Bye()))
            if self.rules.standing and self.stage == "solving":  # it was leaving before this attempt began
                effects += self._start_over(now, self._cause)
        return effects + self._advance(now)

    def request(self, now: float, cause: str) -> list[Effect]:
        """A round is to begin, after the one under way."""
        if self.stage != "solving" and self.attempt:
            self._since = min(self._since, now)
        self._due = self._due or cause
        return self._advance(now)

    def _start_over(self, now: float, cause: str) -> list[Effect]:
        if self.stage != "solving":
            return self.request(now, cause)
        self.stage, self._due, self._since = "waiting", self._cause, now
        return [_GIVE_UP, *self._advance(now)]

    def _advance(self, now: float) -> list[Effect]:
        if self._is_over or self._leaving < math.inf:
            return self._wind_down(now)
        if not self._due or self.stage == "solving":
            return []
        seating, self.stage = self.seating, "waiting"
        if seating.missing or seating.away(0):
            return []
        self.stage, self.attempt, self._since = "solving", self.attempt + 1, now
        self._cause, self._due, self.error = self._due, "", None
        if self.rules.every and self._regular == math.inf:
            self._regular = now + self.rules.every
        effects: list[Effect] = []
        if self.record.parties != (parties := sorted(seating.by_agent)):
            self.record = replace(self.record, parties=parties)
            effects.append(Save(self.record))
        effects += [Tell(seat, Start(self.attempt, seat.edition)) for seat in seating.seats]
        return [*effects, Attempt(self.attempt, [agent for seat in seating.seats for agent in seat.agents.values()])]

    def conclude(self, now: float, ending: Ending) -> list[Effect]:
        """The attempt under way has ended."""
        stamps = {name: seat.stamps[name] for name, seat in self.seating.by_agent.items()}
        self.stage, self._draft = "saving", self._recorded(now, ending, stamps)
        return [Save(self._draft, awaited=True)]

    def _recorded(self, now: float, ending: Ending, stamps: dict[str, str]) -> Record:
        result = ending.result
        result.round, result.parties = self._round + 1, sorted(self.seating.invited or self.seating.by_agent)
        return self.record.after(now, self._cause, result, ending.positions, stamps)

    def saved(self, now: float, fault: str | None) -> list[Effect]:
        if fault:
            return self.fail(now, RunError(f"the coordinator cannot save the decision: {fault}"))
        self.stage, self.record = "done", self._draft
        assert self.record.result is not None
        status, number = self.record.result.status, self.record.round
        text = f"round {number} is over: {status}" if self.rules.standing else f"the run is over: {status}"
        return self._ended(now, [Say("done", text, fields={"status": status, "round": number}), self.record.result])

    def fail(self, now: float, error: AgentnetError) -> list[Effect]:
        """The round under way, or the one that is due."""
        if self._is_over:
            return []
        self._cause = self._cause if self.stage in ("solving", "saving") else self._due
        self.stage, self.error = "failed", error
        result = unstarted(self._options)
        result.error, result.disclosed = str(error), None
        if not self.rules.standing:  # the next run need not wait for these parties
            self.record = Record(criterion=self._options.criterion, round=self._round, history=self.record.history)
            said = [Say("failed", f"the run failed: {error}", logging.ERROR)] * self.rules.stays
            return self._ended(now, [_GIVE_UP, Save(self.record), *said])
        self.record = self._recorded(now, Ending(result, {}), {})
        self.record.parties = sorted(self.seating.invited)
        say = Say("failed", f"round {result.round} failed: {error}", logging.ERROR, {"round": result.round})
        return self._ended(now, [_GIVE_UP, Save(self.record), say, result])

    def _ended(self, now: float, effects: list[Effect]) -> list[Effect]:
        self._round += 1
        self._since = now if self._due and self.stage == "done" else math.inf
        told = [self._verdict(seat) for seat in self.seating.seats if not seat.left]
        return [*effects, *told, *self._advance(now)]

    def _verdict(self, seat: S) -> Tell:
        record = self.record
        if self.error or record.result is None:
            failure = Failure.of(self.error or RunError("there is no decision"))
            return Tell(seat, Verdict(self._round, sorted(self.seating.invited), failure=failure))
        stamps = {name: record.stamps[name] for name in seat.agents if name in record.stamps}
        for name, agent in seat.agents.items():
            if name in record.digests and not is_digest_of(agent, record.digests[name]):
                stamps[name] = "other variables"
        ending = Ending(record.result, record.positions)
        envelopes = [farewell(ending, agent, AFTER_ALL_PASSES) for agent in seat.agents.values()]
        return Tell(seat, Verdict(record.round, record.parties, stamps, envelopes))

    def tick(self, now: float) -> list[Effect]:
        if self._is_over or self._leaving < math.inf:
            return self._wind_down(now)
        rules, seating = self.rules, self.seating
        if not self.attempt and seating.missing and now - self._opened > (rules.join_timeout or math.inf):
            self.rules = rules._replace(standing=False)
            who = f"agent {name_list(seating.absent())}" if seating.invited else f"{seating.missing} of the agents"
            cause = f"{who} did not join in {rules.join_timeout:g} s; here are {name_list(seating.by_agent) or 'none'}"
            return self.fail(now, RunError(cause))
        if cause := self._overdue(now):
            due = self._cause if self.stage == "solving" else self._due
            effects = self.fail(now, RunError(cause))
            self._due = self._due or due  # so that it is tried again when all are back
            return effects
        if rules.every and now >= self._regular:
            self._regular += rules.every * (1 + (now - self._regular) // rules.every)
            return self.request(now, "it was time")
        return self._advance(now)

    def _overdue(self, now: float) -> str:
        """A standing cluster minds an absence only while a round waits for it."""
        seating, grace = self.seating, self.rules.grace
        waited = now - self._since > grace
        if self.rules.standing and not (waited and (self._due or self.stage == "solving")):
            return ""
        if away := seating.away(grace) + (seating.absent() if waited else []):
            return f"agent {name_list(away)} stayed away for more than {grace:g} s"
        if seating.missing and waited:
            back = name_list(seating.by_agent) or "none"
            return f"{seating.missing} of the agents stayed away for more than {grace:g} s; back are {back}"
        garbled = [seat.health.name for seat in seating.seats if seat.health.garbled and not seat.left]
        return f"{garbled[0]} keeps sending frames that the coordinator cannot accept" if garbled else ""

    def excuse(self, agents: Collection[str]) -> None:
        """They will not return."""
        self._excused.update(agents)

    def hurry(self) -> None:
        """Once the run is over, wait only for those who are here, and do not stay."""
        self._hurried = True

    def leave(self, now: float) -> list[Effect]:
        if self._leaving < math.inf:
            return []
        self._leaving, self._hurried = now + LAST_WORD_SECONDS, True
        if self.stage == "solving":
            self.stage = "waiting"
        return [_GIVE_UP, *self._wind_down(now)]

    def _wind_down(self, now: float) -> list[Effect]:
        """Wait until every agent has the decision or has been away for the grace, and then for the last frames."""
        effects: list[Effect] = []
        if self._closing == math.inf:
            owed = [name for name in self.record.parties if name not in self.record.delivered] * (self.stage == "done")
            if now < self._leaving and any(self._may_collect(now, name) for name in owed):
                return []
            self._closing = now + LAST_WORD_SECONDS
            if owed := [name for name in owed if name not in self._excused and not self.rules.standing]:
                effects.append(
                    Say("undelivered", f"agent {name_list(owed)} did not collect the decision", logging.WARNING)
                )
        speaking = self._is_over and any(
            not seat.health.trouble and not (seat.stays and self.stage == "done") for seat in self.seating.seats
        )
        if (
            self._closed
            or (speaking and now < min(self._closing, self._leaving))
            or (self.rules.stays and not self._hurried)
        ):
            return effects
        self._closed = True
        return [*effects, Exit(None if self.rules.standing else self.error)]

    def _may_collect(self, now: float, name: str) -> bool:
        seat = self.seating.by_agent.get(name)
        if name in self._excused:
            return False
        if seat is None:
            return not self._hurried and now - self._opened <= self.rules.grace
        return seat.health.trouble <= (0 if self._hurried else self.rules.grace)
