"""The life of a host of agents.

    joining ──Welcome──▶ waiting ──Start──▶ solving ──Verdict──▶ checking ──▶ leaving ──Bye──▶ gone
       ▲                    ▲                                        │
       │                    └──── if it stays, or its part changes ──┘
       └── whenever the coordinator no longer knows it

It accepts a decision only if that was made for the parts that it has now, and only once its agents have checked it.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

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
    Receipt,
    Start,
    Verdict,
    Welcome,
    discreet,
)
from agentnet.lifecycle.signs import Exit, Health, Say
from agentnet.model.errors import AgentnetError, InputError, LimitError, RunError, name_list
from agentnet.model.options import DEFAULT_GRACE
from agentnet.model.share import Share
from agentnet.protocol.agent import Agent
from agentnet.protocol.messages import COORDINATOR, Envelope, Finish

LAST_WORD_SECONDS = 5.0
UNSTAMPED = "this decision was saved without a record of the parts; it may not be the best if yours has changed"

Stage = Literal["joining", "waiting", "solving", "checking", "leaving", "gone"]


class Habits(NamedTuple):
    """`coordinator` is its address, for messages. A `grace` of None takes the coordinator's.

    One that was `launched` by its coordinator has nothing to hide from it.
    """

    coordinator: str
    stays: bool = False
    launched: bool = False
    grace: float | None = None
    join_timeout: float | None = None


class Tell(NamedTuple):
    frame: Frame


class Work(NamedTuple):
    """Drop all work, and take up these agents, if any."""

    agents: dict[str, Agent] | None


class Feed(NamedTuple):
    envelopes: list[Envelope]


class Complain(NamedTuple):
    """Of a fault that this host outlives."""

    error: AgentnetError


Effect = Tell | Work | Feed | Introduce | Forget | Share | Complain | Say | Exit


class Member:
    def __init__(self, edition: Edition, habits: Habits) -> None:
        self.edition, self._habits = edition, habits
        self.stage: Stage = "joining"
        self.attempt = 0
        self.share: Share | None = None
        self.welcome: Welcome | None = None
        self.error: AgentnetError | None = None
        self._good = edition  # the last that saw a round through
        self._round = 0
        self._returning = self._missed = False
        self._since = 0.0  # of the attempt, or of leaving
        self._verdict = Verdict(0, [])
        self._held: list[Frame] = []
        self._early: list[Mail] = []
        self._names = name_list(edition.agents, 3)

    @property
    def grace(self) -> float:
        return self._habits.grace or (self.welcome.grace if self.welcome else DEFAULT_GRACE)

    def connect(self, address: str | None, instance: str) -> list[Effect]:
        """Open a session: the first, or one with a coordinator that has restarted."""
        if self.stage in ("leaving", "gone"):
            return self.end()
        hello = Hello(address, instance, self.edition.offer(), self._habits.stays, self._round, self._returning)
        self.attempt, self._held, self._early = 0, [], []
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
                return [Say("joined", f"agent {self._names} joined {self._habits.coordinator}")]
            case Start():
                return self._start(now, frame)
            case Introduce() | Forget():
                return [frame]
            case Verdict():
                self._round, self._returning = frame.round, False
                return self._failed(frame, frame.failure.error()) if frame.failure else self._check(now, frame)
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
        if start.edition == self.edition.number:
            self.stage, work = "solving", Work(self.edition.fresh_agents())
        else:  # the coordinator will start over when it hears of the new one
            work = self._rest()
        early, self._early = self._early, []
        return [work, *[effect for mail in early for effect in self.take(mail)]]

    def _rest(self, stage: Stage = "waiting") -> Work:
        self.stage = stage
        return Work(None)

    def _check(self, now: float, verdict: Verdict) -> list[Effect]:
        finishes = {each.recipient for each in verdict.envelopes if isinstance(each.body, Finish)}
        if finishes != self.edition.agents.keys():
            raise Malformed("a verdict is not for this host's agents")
        if misfits := self.edition.misfits(verdict.stamps):
            if self._habits.stays and self.welcome and self.welcome.standing:
                return [self._rest()]  # a round on the new part follows
            cause = (
                f"the decision was made for another part than agent {name_list(misfits)} has now; start the "
                "coordinator again, with a new --state folder if it has one, or with --standing"
            )
            return self._refuse(now, verdict, InputError(cause))
        share = self.share
        if share and share.round == verdict.round and not share.outdated and not share.error:
            return [self._rest(), Tell(Receipt(verdict.round, True))]
        edition, effects = self.edition, list[Effect]()
        if self.stage != "solving":  # its agents still know their values if only the coordinator has restarted
            took_part = verdict.stamps == edition.stamps and not any(each.finish for each in edition.agents.values())
            effects.append(Work(edition.agents if took_part else edition.fresh_agents()))
        self.stage, self._verdict = "checking", verdict
        return [*effects, Feed(verdict.envelopes)]

    def checked(self, now: float, outcomes: Sequence[dict[str, Any]]) -> list[Effect]:
        """All agents have found the decision to meet their terms."""
        verdict, finish = self._verdict, next(iter(self.edition.agents.values())).finish  # as the agent itself saw it
        assert self.stage == "checking" and finish is not None
        self._good = self.edition if finish.status != "unknown" else self._good
        self.share = Share(
            status=finish.status,
            assignment={name: value for each in outcomes for name, value in each["assignment"].items()},
            utilities={each["name"]: each["utility"] for each in outcomes if each["utility"] is not None},
            conflict=finish.conflict,
            disclosed=finish.disclosed,
            notes=finish.notes + [UNSTAMPED] * (not verdict.stamps),
            round=verdict.round,
            parties=verdict.parties,
            trustees=finish.trustees,
        )
        return [self.share, Tell(Receipt(verdict.round, True)), *self._go_on(now)]

    def _go_on(self, now: float) -> list[Effect]:
        self.stage, self._since = "waiting" if self._habits.stays else "leaving", now
        held, self._held = self._held, []
        return [Work(None), *[effect for frame in held for effect in self.hear(now, frame)]]

    def _refuse(self, now: float, verdict: Verdict, error: AgentnetError) -> list[Effect]:
        refusal = Tell(Receipt(verdict.round, False))
        if self._habits.stays:
            return [refusal, self._without_decision(verdict, error), *self._go_on(now)]
        self.error = error
        return [refusal, *self._go_on(now)]

    def _failed(self, verdict: Verdict, error: AgentnetError) -> list[Effect]:
        """Links are made anew after a failure, which one of them may have caused."""
        if not self._habits.stays:
            return self.end(error)
        return [self._rest(), Forget([]), self._without_decision(verdict, error)]

    def _without_decision(self, verdict: Verdict, error: AgentnetError) -> Share:
        self.share = Share(status="unknown", round=verdict.round, parties=verdict.parties, error=str(error))
        return self.share

    def revise(self, now: float, edition: Edition) -> list[Effect]:
        return [] if edition.repeats(self.edition) else self.renew(now, edition)

    def renew(self, now: float, edition: Edition) -> list[Effect]:
        """Also where only its precautions have changed."""
        if self.stage in ("leaving", "gone"):
            return []
        self.edition = edition
        self.share = self.share and replace(self.share, outdated=True)
        stage = self.stage
        following = (
            self._go_on(now) if stage == "checking" else [self._rest("joining" if stage == "joining" else "waiting")]
        )
        return [Tell(edition.offer()), *following]

    def fail(self, now: float, error: AgentnetError) -> list[Effect]:
        """By a fault of its own, or of its links."""
        if self.stage in ("leaving", "gone"):
            return []
        if self.stage == "checking":
            return self._refuse(now, self._verdict, error)
        in_its_part = isinstance(error, InputError) and not isinstance(error, LimitError)
        told = error if self._habits.launched else discreet(error)
        effects: list[Effect] = [Tell(Fault(self.attempt, Failure.of(told))), *self._go_on(now)]
        if not self._habits.stays:
            self.error = error
            return effects
        effects.append(Complain(error))
        if in_its_part and self._good is not self.edition:
            back = Say("part_kept", f"agent {self._names} goes back to its last good part", logging.WARNING)
            effects += [back, *self.revise(now, self._good)]
        return effects

    def tick(self, now: float, link: Health, peers: Iterable[Health]) -> list[Effect]:
        habits, grace = self._habits, self.grace
        if self.stage in ("leaving", "gone"):
            return self.end() if now - self._since > (0.5 if link.trouble else LAST_WORD_SECONDS) else []
        if not self.welcome and link.trouble > (habits.join_timeout or math.inf):
            return self.end(RunError(f"found no coordinator at {habits.coordinator} in {habits.join_timeout:g} s"))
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
        for peer in peers:
            if peer.garbled:
                return self.fail(
                    now, RunError(f"{peer.name} keeps sending agent {self._names} frames that it cannot accept")
                )
            if peer.distrust and not habits.stays:
                return self.fail(now, RunError(f"agent {self._names} has no link to {peer.name}: {peer.distrust}"))
            if min(peer.trouble, now - self._since) > grace + 2:  # the coordinator first names one who is gone
                cause = f"agent {self._names} had no link to {peer.name} for more than {grace:g} s"
                return self.fail(now, RunError(f"{cause}: {peer.distrust}" if peer.distrust else cause))
        return []

    def end(self, error: AgentnetError | None = None) -> list[Effect]:
        """At once. A host that was leaving anyway keeps its own reason."""
        if self.stage == "gone":
            return []
        self.error = self.error if self.stage == "leaving" else error
        return [self._rest("gone"), Exit(self.error)]
