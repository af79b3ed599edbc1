"""The life of a host of agents.

    joining ──Welcome──▶ waiting ──Start──▶ solving ──Verdict──▶ checking ──▶ leaving ──Bye──▶ gone
       ▲                    ▲                                        │
       │                    └──── if it stays, or its part changes ──┘
       └── whenever the coordinator no longer knows it

It accepts a decision only once its agents have checked it, and only if that was made for the parts that it has now. But
where it has changed them in mid-round, it sees the round through with the former ones, and marks the share outdated.
What becomes of a decision after that is up to its `Delivery`. A host that does not stay waits for that, too.
"""

import logging
import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from agentnet.handover.messages import HANDOVER, Permit, Usage, host_name
from agentnet.handover.party import HandoverSettings
from agentnet.lifecycle import delivery
from agentnet.lifecycle.delivery import Delivery
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.frames import (
    Bye,
    Failure,
    Fault,
    Forget,
    Frame,
    Hello,
    Introduce,
    Mail,
    Malformed,
    Notice,
    Receipt,
    Start,
    Verdict,
    Welcome,
    discreet,
)
from agentnet.lifecycle.scrutiny import check_start
from agentnet.lifecycle.signs import Exit, Health, Say
from agentnet.model.answers.result import DECIDED
from agentnet.model.answers.share import Share
from agentnet.model.errors import AgentnetError, InputError, LimitError, RunError, name_list
from agentnet.model.options import DEFAULT_GRACE
from agentnet.protocol.agent import Agent
from agentnet.protocol.messages import COORDINATOR, Envelope, Finish

LAST_WORD_SECONDS = 5.0
MOST_EDITIONS = 32  # of those offered, on which the coordinator may yet begin
UNSTAMPED = "this decision was saved without a record of the parts; it may not be the best if yours has changed"
OLD_COORDINATOR = (
    "the coordinator runs release 0.2.0, so each party takes a decision at once, and a limit may not hold between two "
    "decisions; upgrade it"
)
NO_DWELL = "a dwell has no effect under a coordinator of release 0.2.0"

Stage = Literal["joining", "waiting", "solving", "checking", "leaving", "gone"]


class Habits(NamedTuple):
    """`coordinator` is its address, for messages. A `grace` of None takes the coordinator's.

    One that was `launched` by its coordinator has nothing to hide from it. One that `prefers_fresh` decisions passes
    over an outdated one, since a fresh one is on its way. It never does so twice in a row, or quick edits would let it
    take none.
    """

    coordinator: str
    stays: bool = False
    launched: bool = False
    grace: float | None = None
    join_timeout: float | None = None
    prefers_fresh: bool = False
    abilities: Sequence[str] = ()


class Tell(NamedTuple):
    frame: Frame


class Work(NamedTuple):
    """Drop all work, and take up these agents, if any."""

    agents: dict[str, Agent] | None


class Feed(NamedTuple):
    envelopes: list[Envelope]


class Remember(NamedTuple):
    """The share joins the last so many `rounds`."""

    share: Share
    rounds: int


class Complain(NamedTuple):
    """Of a fault that this host outlives."""

    error: AgentnetError


class GoneBack(NamedTuple):
    """Its latest parts have failed a round for that cause, and it has gone back to the last good ones."""

    cause: str


Effect = Tell | Work | Feed | Introduce | Forget | Remember | Complain | GoneBack | Exit | delivery.Effect


class Member:
    def __init__(self, now: float, edition: Edition, habits: Habits, handover: HandoverSettings) -> None:
        self.edition = edition
        self._habits = habits
        self.stage: Stage = "joining"
        self.attempt = 0
        self.delivery = Delivery(now, edition, habits.stays, handover)
        self.publisher = self.delivery.publisher
        self.handover = self.delivery.handover
        self.welcome: Welcome | None = None
        self.error: AgentnetError | None = None
        self.good = edition  # the last that saw a round through
        self.active = edition  # that of the latest attempt
        self._offered = deque([edition], MOST_EDITIONS)
        self._spoke = 0.0  # when it last sent what a verdict must come after
        self._round = 0
        self._returning = False
        self._missed = False
        self._has_passed_over = False
        self._leaves_by = math.inf  # once a host that does not stay has its decision
        self._since = 0.0  # of the attempt, or of leaving
        self._verdict = Verdict(0, [])
        self._end = math.inf
        self._held: list[Frame] = []
        self._early: list[Mail] = []
        self._names = name_list(edition.agents, 3)

    @property
    def grace(self) -> float:
        return self._habits.grace or (self.welcome.grace if self.welcome else DEFAULT_GRACE)

    @property
    def share(self) -> Share | None:
        return self.publisher.share

    @property
    def alarm(self) -> float:
        """When `age` is next due."""
        return self.delivery.alarm

    def age(self, now: float) -> list[Effect]:
        """All that has become due, by the time or by an event that returned no effects."""
        if self.stage == "gone":
            return []
        return self._delivered(self.delivery.review(now)) + self._leave_if_done(now)

    def _delivered(self, effects: Iterable[delivery.Effect]) -> list[Effect]:
        """The effects, with each notice made a frame for a coordinator that can read it."""
        takes_notices = self.stage != "joining" and self.welcome and HANDOVER in self.welcome.abilities
        passed: list[Effect] = []
        for effect in effects:
            if not isinstance(effect, Notice):
                passed.append(effect)
            elif takes_notices:
                passed.append(Tell(effect))
        return passed

    def _leave_if_done(self, now: float) -> list[Effect]:
        """A host that does not stay leaves once it has given out its share, and others need nothing more from it."""
        if self._leaves_by == math.inf or self.stage not in ("waiting", "solving") or self.publisher.is_held_back:
            return []
        if self.handover.has_unsent_permits and now < self._leaves_by:
            return []
        return [Tell(Receipt(self._verdict.round, True)), *self._go_on(now)]

    def hear_peer(self, now: float, party: str, frame: Usage | Permit) -> None:
        """From the host that goes by that name. Many may come at once, so `age` deals with them together."""
        self.handover.hear(now, party, frame)

    def reported(self, now: float) -> None:
        """Its agents have written to the coordinator."""
        self._spoke = now

    def connect(self, now: float, address: str | None, instance: str) -> list[Effect]:
        """Open a session: the first, or one with a coordinator that has restarted."""
        if self.stage in ("leaving", "gone"):
            return self.end()
        habits, offer = self._habits, self.edition.offer()
        hello = Hello(address, instance, offer, habits.stays, self._round, self._returning, list(habits.abilities))
        self.attempt, self._held, self._early, self._spoke = 0, [], [], now
        effects: list[Effect] = [Forget([]), Tell(hello)]
        return effects if self.stage == "checking" else [self._rest("joining"), *effects]

    def hear(self, now: float, frame: Frame) -> list[Effect]:
        """From the coordinator."""
        if self.stage in ("leaving", "gone"):
            return self.end() if isinstance(frame, Bye | Failure) else []
        if self.stage == "checking":  # the next round may follow at once
            self._held.append(frame)
            return []
        match frame:
            case Mail(envelopes) if all(each.sender == COORDINATOR for each in envelopes):
                return self.take(frame)
            case Welcome():
                self.welcome, self.stage, self._missed = frame, "waiting", False
                self.delivery.rejoined()
                return [Say("joined", f"agent {self._names} joined {self._habits.coordinator}")]
            case Start():
                return self._start(now, frame)
            case Introduce():
                self.handover.linked(host_name(frame.agents))
                return [frame]
            case Forget():
                return [frame]
            case Verdict():
                self._round, self._returning = frame.round, False
                return self._failed(now, frame, frame.failure) if frame.failure else self._check(now, frame)
            case Failure():
                return self.end(frame.error())
        raise Malformed(f"a {type(frame).__name__} frame has no place here")

    def take(self, mail: Mail) -> list[Effect]:
        """A neighbour may hear of an attempt first."""
        if mail.attempt > self.attempt:
            self._early.append(mail)
        return [Feed(mail.envelopes)] if mail.attempt == self.attempt and self.stage == "solving" else []

    def _start(self, now: float, start: Start) -> list[Effect]:
        self.attempt, self._since, self._returning = start.attempt, now, True
        self.stage = "solving"
        effects = self._delivered(self.delivery.start(now, start, self.grace))
        try:
            effects.append(Work(self._agents_for(now, start)))
        except AgentnetError as error:
            return effects + self.fail(now, error)
        early, self._early = self._early, []
        return effects + [effect for mail in early for effect in self.take(mail)]

    def _agents_for(self, now: float, start: Start) -> dict[str, Agent]:
        while self._offered[0].number != start.edition and self._offered[0] is not self.edition:
            self._offered.popleft()
        if self._offered[0].number != start.edition:
            raise RunError(f"agent {self._names} changes its part faster than the coordinator hears of it")
        self.active = self._offered[0]
        check_start(start, self.welcome, self.active)
        return self.delivery.agents_for(now, self.active, start)

    def _rest(self, stage: Stage = "waiting") -> Work:
        self.stage = stage
        return Work(None)

    def _check(self, now: float, verdict: Verdict) -> list[Effect]:
        finishes = {each.recipient for each in verdict.envelopes if isinstance(each.body, Finish)}
        if finishes != self.edition.agents.keys():
            raise Malformed("a verdict is not for this host's agents")
        is_standing = self._habits.stays and self.welcome and self.welcome.standing
        sees_through = is_standing and self.stage == "solving"
        edition = self.active if sees_through or self.active.repeats(self.edition) else self.edition
        if misfits := edition.misfits(verdict.stamps):
            if is_standing:
                return [self._rest()]  # a round on the new part follows
            cause = (
                f"the decision was made for another part than agent {name_list(misfits)} has now; start the "
                "coordinator again, with a new --state folder if it has one, or with --standing"
            )
            return self._refuse(now, verdict, InputError(cause))
        share = self.publisher.outcome
        if share and share.round == verdict.round and not share.outdated and not share.error:
            return [self._rest(), Tell(Receipt(verdict.round, True))]
        was_at_work, self.active, effects = self.stage == "solving" and edition is self.active, edition, list[Effect]()
        if not was_at_work:  # its agents still know their values if only the coordinator has restarted
            took_part = verdict.stamps == edition.stamps and not any(each.finish for each in edition.agents.values())
            effects.append(Work(edition.agents if took_part else edition.fresh_agents(verdict.narrowed)))
        self.stage, self._verdict = "checking", verdict
        # Timed from before the coordinator can have decided, so that a late verdict does not lapse late.
        self._end = math.inf if verdict.lasts is None else self._spoke + verdict.lasts
        return [*effects, Feed(verdict.envelopes)]

    def checked(self, now: float, outcomes: Sequence[dict[str, Any]]) -> list[Effect]:
        """All agents have found the decision to meet their terms."""
        verdict, edition = self._verdict, self.active
        finish = next(iter(edition.agents.values())).finish  # as the agent itself saw it
        assert self.stage == "checking" and finish is not None
        self.good = edition if finish.status != "unknown" else self.good
        values = {name: value for each in outcomes for name, value in each["assignment"].items()}
        values |= {name: each.value for name, each in edition.held.items()}
        claims = {each.name: each.claim for each in edition.registrations}
        share = Share(
            status=finish.status,
            assignment=values if finish.status in DECIDED else {},
            utilities={each["name"]: each["utility"] for each in outcomes if each["utility"] is not None},
            aims={each["name"]: each["aim"] for each in outcomes if "aim" in each},
            conflict=finish.conflict,
            disclosed=finish.disclosed,
            notes=finish.notes + self._own_notes(verdict),
            draw=finish.draw,
            weights={name: claim.weight for name, claim in claims.items() if claim.weight != 1},
            priorities={name: claim.priority for name, claim in claims.items() if claim.priority},
            round=verdict.round,
            parties=verdict.parties,
            trustees=finish.trustees,
            outdated=not edition.repeats(self.edition),
            absent=verdict.absent,
            excluded=verdict.excluded,
            time=verdict.time,
            valid_until=verdict.valid_until,
        )
        effects: list[Effect] = []
        if finish.remember and share.utilities:
            effects.append(Remember(share, finish.remember))
        passes_over = share.outdated and self._habits.prefers_fresh and not self._has_passed_over
        self._has_passed_over = share.outdated
        if passes_over:
            return effects + self._go_on(now)
        if share.status in DECIDED:
            self.delivery.note_origins(share, edition)
        effects += self._delivered(self.delivery.conclude(now, share, self._end))
        if self._habits.stays:
            return [*effects, Tell(Receipt(verdict.round, True)), *self._go_on(now)]
        self._leaves_by = min(self._leaves_by, now + self.grace)
        self.stage = "waiting"
        return effects + (self._leave_if_done(now) or self._go_on(now, may_stay=True))

    def _own_notes(self, verdict: Verdict) -> list[str]:
        notes = []
        if not verdict.stamps:
            notes.append(UNSTAMPED)
        if self.welcome and self.welcome.standing and HANDOVER not in self.welcome.abilities:
            notes.append(OLD_COORDINATOR)
            if self.edition.dwells:
                notes.append(NO_DWELL)
        return notes

    def _go_on(self, now: float, may_stay: bool = False) -> list[Effect]:
        """Wait for the next round, or leave. Then hear what came while a decision was being checked."""
        self.stage = "waiting" if self._habits.stays or may_stay else "leaving"
        self._since = now
        held, self._held = self._held, []
        return [Work(None), *[effect for frame in held for effect in self.hear(now, frame)]]

    def _refuse(self, now: float, verdict: Verdict, error: AgentnetError) -> list[Effect]:
        refusal = Tell(Receipt(verdict.round, False))
        if self._habits.stays:
            return [refusal, *self._without_decision(now, verdict, error), *self._go_on(now)]
        self.error = error
        return [refusal, *self._go_on(now)]

    def _failed(self, now: float, verdict: Verdict, failure: Failure) -> list[Effect]:
        """Links are made anew after a failure, which one of them may have caused."""
        if not self._habits.stays:
            return self.end(failure.error())
        is_blamed = failure.kind == "edit" and failure.path[-1] in self.edition.agents
        effects: list[Effect] = [self._rest(), Forget([]), *self._without_decision(now, verdict, failure.error())]
        return effects + (self._go_back(failure.cause) if is_blamed else [])

    def _without_decision(self, now: float, verdict: Verdict, error: AgentnetError) -> list[Effect]:
        share = Share(
            status="unknown",
            round=verdict.round,
            parties=verdict.parties,
            error=str(error),
            absent=verdict.absent,
            excluded=verdict.excluded,
            time=verdict.time,
        )
        return self._delivered(self.delivery.conclude(now, share, math.inf))

    def _go_back(self, cause: str) -> list[Effect]:
        """To the last good part, unless a later edit has come."""
        if self.active is not self.edition or self.good.repeats(self.edition):
            return []
        self.publisher.reject(cause)
        said = Say("part_kept", f"agent {self._names} goes back to its last good part", logging.WARNING)
        return [said, *self.renew(self.good), GoneBack(cause)]

    def revise(self, edition: Edition) -> list[Effect]:
        self.publisher.reject(None)
        return [] if edition.repeats(self.edition) else self.renew(edition)

    def renew(self, edition: Edition) -> list[Effect]:
        """Also where only its precautions have changed."""
        if self.stage in ("leaving", "gone"):
            return []
        self.edition = edition
        self._offered.append(edition)
        return [*self._delivered(self.delivery.revise(edition)), Tell(edition.offer())]

    def fail(self, now: float, error: AgentnetError, unreachable: Sequence[str] = ()) -> list[Effect]:
        """By a fault of its own, or of its links to the `unreachable` agents."""
        if self.stage in ("leaving", "gone"):
            return []
        if self.stage == "checking":
            return self._refuse(now, self._verdict, error)
        in_its_part = isinstance(error, InputError) and not isinstance(error, LimitError)
        told = error if self._habits.launched else discreet(error)
        effects: list[Effect] = [Tell(Fault(self.attempt, Failure.of(told), list(unreachable))), *self._go_on(now)]
        if not self._habits.stays:
            self.error = error
            return effects
        effects.append(Complain(error))
        return effects + (self._go_back(str(error)) if in_its_part else [])

    def tick(self, now: float, link: Health, peers: Iterable[Health]) -> list[Effect]:
        self.delivery.note_uplink(is_down=bool(link.trouble))
        return self.age(now) + self._mind_links(now, link, peers)

    def _mind_links(self, now: float, link: Health, peers: Iterable[Health]) -> list[Effect]:
        habits, grace = self._habits, self.grace
        if self.stage in ("leaving", "gone"):
            return self.end() if now - self._since > (0.5 if link.trouble else LAST_WORD_SECONDS) else []
        if not self.welcome and link.trouble > (habits.join_timeout or math.inf):
            cause = f"found no coordinator at {habits.coordinator} in {habits.join_timeout:g} s"
            return self.end(RunError(link.distrust or cause))
        if link.garbled:
            return self.end(RunError(f"the coordinator keeps sending agent {self._names} frames that it cannot accept"))
        if self.welcome and link.trouble > grace and self.stage != "checking":
            cause = f"the coordinator at {habits.coordinator} stayed away for more than {grace:g} s"
            if not habits.stays:
                return self.end(RunError(cause))
            missed, self._missed = self._missed, True
            return [] if missed else [Say("waiting", f"{cause}; still waiting", logging.WARNING)]
        if link.trouble or self.stage != "solving":
            return []
        self._missed = False
        causes = [(peer, self._fault_of_link(now, peer)) for peer in peers]
        faults = [cause for _, cause in causes if cause]
        unreachable = [name for peer, cause in causes if cause for name in peer.agents]
        return self.fail(now, RunError(faults[0]), unreachable) if faults else []

    def _fault_of_link(self, now: float, peer: Health) -> str:
        """Why the attempt cannot go on with that link to another host, if it cannot."""
        if peer.garbled:
            return f"{peer.name} keeps sending agent {self._names} frames that it cannot accept"
        if peer.distrust and not self._habits.stays:
            return f"agent {self._names} has no link to {peer.name}: {peer.distrust}"
        if min(peer.trouble, now - self._since) > self.grace + 2:  # the coordinator first names one who is gone
            cause = f"agent {self._names} had no link to {peer.name} for more than {self.grace:g} s"
            return f"{cause}: {peer.distrust}" if peer.distrust else cause
        return ""

    def end(self, error: AgentnetError | None = None) -> list[Effect]:
        """At once. A host that was leaving anyway keeps its own reason."""
        if self.stage == "gone":
            return []
        self.error = self.error if self.stage == "leaving" else error
        return [self._rest("gone"), Exit(self.error)]
