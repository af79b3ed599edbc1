"""The life of the coordinator.

    waiting ──all are here──▶ solving ──▶ saving ──▶ done
       ▲                        │  └──────────┴────▶ failed
       ├─ it must start over ───┘                      │
       └────── if it is standing, and a round is due ──┘

`Timetable` says when a round is due, `Attendance` who is here, `Selection` whose parts fit, and `WindingDown` when to
exit. A result is on disk before any party hears of it. Told to leave, it concludes nothing, so that its next life goes
on.
"""

import logging
import math
from collections.abc import Collection, Sequence
from typing import Generic, Literal, NamedTuple

from msgspec.structs import replace

from agentnet.lifecycle.absence import Use
from agentnet.lifecycle.attendance import Attendance
from agentnet.lifecycle.circulation import Circulation
from agentnet.lifecycle.convener_effects import Attempt, Dismiss, DropLinks, Effect, Pair, Save, Tell
from agentnet.lifecycle.counterparts import Counterparts, hands_over, keeps_others_limits
from agentnet.lifecycle.exclusions import Exclusions
from agentnet.lifecycle.frames import (
    BadEdit,
    Bye,
    Fault,
    Forget,
    Hello,
    Notice,
    Offer,
    Receipt,
    SignedParties,
    Welcome,
)
from agentnet.lifecycle.lineup import Lineup, Setting
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.releases import Releases
from agentnet.lifecycle.seating import S, Seat, Seating
from agentnet.lifecycle.selection import Selection
from agentnet.lifecycle.signs import Exit, Say
from agentnet.lifecycle.struck_parties import StruckParties
from agentnet.lifecycle.timetable import Timetable
from agentnet.lifecycle.verdicts import verdict_for
from agentnet.lifecycle.winding_down import WindingDown
from agentnet.model.answers.result import DECIDED, Result, timestamp
from agentnet.model.errors import AgentnetError, InputError, RunError, name_list
from agentnet.model.options import DEFAULT_GRACE, Options
from agentnet.planning.policy import NO_POLICY, Policy
from agentnet.planning.shapes import Registration
from agentnet.protocol.course import Ending, unstarted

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
    optional: Collection[str] = ()
    valid_for: float | None = None
    abilities: Collection[str] = ()


class Provisions(NamedTuple):
    """What a parties file provides, beside the names. `signed_text` is the file to pass on, if it is signed."""

    options: Options
    policy: Policy = NO_POLICY
    parties_edition: int = 0
    signed_text: str = ""


_GIVE_UP = Attempt(0, [])
_ASKED_FOR = "it was asked for"
_CLASHES = "no decision meets its requirements together with those of the other parties"
_OPTIONAL_KEEPER = (
    "agent {} is optional, and has requirements on other parties' variables; rounds without it may break those, so "
    "name it with --expect"
)
_NO_HANDOVER = (
    "agent {} runs release 0.2.0, which takes each decision at once, so a limit that it keeps or is under may not hold "
    "between two decisions; upgrade it"
)


def _cause_of_wish(seat: Seat) -> str:
    """Why a host wants a round. It does not say, and only a keeper has limits under which the room can change."""
    if seat.dwells and not any(map(keeps_others_limits, seat.agents.values())):
        return f"a dwell of {name_list(seat.agents)} called for it"
    return f"the room under the limits of {name_list(seat.agents)} changed"


class Convener(Generic[S]):
    def __init__(self, rules: Rules, provisions: Provisions, record: Record, now: float) -> None:
        self.rules = rules
        self.options = provisions.options
        self.record = record
        self._policy = provisions.policy
        self._circulation = Circulation[S](rules.grace)
        self._circulation.replace(provisions.parties_edition, provisions.signed_text)
        self.seating = Seating[S](rules.agents, rules.expected or record.parties)
        self.stage: Stage = "done" if record.result and not rules.standing else "waiting"
        self.attempt = 0
        self.sheds = 0  # how often a keeper has begun to shed load
        self.error: AgentnetError | None = None
        self.lineup = Lineup[S]([], [], Setting(now))
        cause = "" if self.stage == "done" else "the coordinator started"
        self._timetable = Timetable(
            cause, rules.every, rules.valid_for if rules.standing else None, self.options.time_limit
        )
        self._exclusions = Exclusions(self.seating)
        self._releases = Releases()
        self.attendance = Attendance(self.seating, self._exclusions, rules.optional, rules.grace, now)
        self.winding_down = WindingDown(self.seating, rules.grace, rules.stays, now)
        self._round = record.round  # the last that any party has heard the end of
        self._promised_round = 0  # whose number was given to somebody who asked for a round
        self._opened = now
        self._draft = record
        self._without_handover: set[str] = set()  # the agents that last joined with an earlier release
        self._struck = StruckParties(rules.valid_for)
        if record.parties:
            self.attendance.count(now)

    @property
    def next_round(self) -> int:
        """The first that can take in what changes now."""
        return self._round + 1 + (self.stage == "solving")

    @property
    def _is_over(self) -> bool:
        return self.stage in ("done", "failed") and not self.rules.standing

    def join(self, now: float, seat: S, hello: Hello) -> list[Effect]:
        """Raises `InputError`, and changes nothing, if it has no place."""
        seating, rules = self.seating, self.rules
        seating.check_room(hello.offer.names())
        seat.take(now, hello.offer)
        seat.stays, seat.abilities = hello.stays, hello.abilities
        self._remember(seat, hello.round)
        self._struck.note_joined(seat.agents)
        rivals = seating.admit(seat)
        effects = [effect for rival in rivals for effect in self._unlink(rival, newcomer=seat)]
        self.winding_down.excused -= seat.agents.keys()
        if hands_over(seat):
            self._without_handover -= seat.agents.keys()
        else:
            self._without_handover.update(seat.agents)
        missing, names = seating.missing, name_list(seat.agents)
        wanted = name_list(seating.absent(), 4) or f"{missing} more"
        text = f"{names} joined" + ("" if self._is_over else f"; waiting for {wanted}" if missing else "; all are here")
        welcome = Welcome(rules.grace, self.options.memory_limit + 2**24, rules.standing, list(rules.abilities))
        effects += [Tell(seat, welcome), Say("joined", text, fields={"agents": list(seat.agents), "missing": missing})]
        if self._is_over:
            return [*effects, self._verdict(seat, now)]
        effects += self._circulate(now)
        effects += self._warn_of_optional_keepers(seat)
        effects += self._pairs()
        if hello.returning:
            self.attendance.count(now)
        upsets_attempt = not rules.standing or self._exclusions.has_searched or any(map(self.lineup.has, rivals))
        if self.stage == "solving" and upsets_attempt:
            return effects + self._start_over(now)
        return effects + self.request(now, f"{names} joined")

    def _warn_of_optional_keepers(self, seat: S) -> list[Effect]:
        optional = [agent for name, agent in seat.agents.items() if name in self.attendance.optional]
        keepers = [agent.name for agent in optional if keeps_others_limits(agent)]
        if not keepers:
            return []
        return [Say("optional_keeper", _OPTIONAL_KEEPER.format(name_list(keepers)), logging.WARNING)]

    def _pairs(self) -> list[Effect]:
        """Hosts are linked as soon as they are here, so that a keeper can shed load even where no round can begin."""
        if not self.rules.standing:
            return []
        seats = [seat for seat in self.seating.seats if not seat.left]
        return [Pair(*pair) for pair in Counterparts(seats).pairs()]

    def _remember(self, seat: S, last_round: int) -> None:
        """A host that knows of a later round shows that others may hold shares of which there is no record."""
        uses = self.record.uses
        if last_round > self._round and self.rules.valid_for:
            for name in self.seating.invited:
                uses[name] = replace(uses.get(name) or Use({}), unsure_until=self._opened + self.rules.valid_for)
        self._round = max(self._round, last_round)
        for name, agent in seat.agents.items() if self.rules.standing or self.rules.optional else ():
            if name not in uses or not uses[name].round:
                uses[name] = replace(Use.of(agent), unsure_until=uses[name].unsure_until if name in uses else 0)

    def _unlink(self, seat: S, keeps_seat: bool = False, newcomer: S | None = None) -> list[Effect]:
        others = [each for each in self.seating.seats if each is not seat and each is not newcomer and not each.left]
        told = [Tell(each, Forget(list(seat.agents))) for each in others] + [Tell(seat, Forget([]))] * keeps_seat
        return [Dismiss(seat, keeps_seat), *told]

    def _unseat(self, seat: S) -> list[Effect]:
        self.seating.remove(seat)
        return self._unlink(seat)

    def _take(self, provisions: Provisions) -> None:
        if self.rules.standing and (provisions.policy, provisions.options) != (self._policy, self.options):
            self._timetable.request("the parties changed")
        self._policy = provisions.policy
        self.options = provisions.options
        self._circulation.replace(provisions.parties_edition, provisions.signed_text)

    def _circulate(self, now: float) -> list[Effect]:
        recipients = self._circulation.take_recipients(now, self.seating.seats)
        return [Tell(seat, SignedParties(self._circulation.signed_text)) for seat in recipients]

    def regroup(
        self,
        now: float,
        names: Collection[str],
        optional: Collection[str],
        revoked: Collection[S],
        provisions: Provisions | None = None,
    ) -> list[Effect]:
        """The parties are now these. A `revoked` host's key no longer holds."""
        if provisions:
            self._take(provisions)
        seating = self.seating
        leavers = [seat for seat in seating.seats if seat in revoked or not seat.agents.keys() <= set(names)]
        effects = [effect for seat in leavers for effect in self._unseat(seat)]
        effects += self._circulate(now)
        is_same = (set(names), frozenset(optional)) == (seating.invited, self.attendance.optional)
        if self._is_over or (is_same and not leavers):
            return effects
        if self.rules.standing and self.attempt:  # a running site does not wait for one that is yet to be installed
            self.attendance.go_on_without(set(optional) - seating.invited)
        seating.count, seating.invited, self.attendance.optional = len(names), set(names), frozenset(optional)
        if self.stage == "solving":
            return effects + self._start_over(now)
        return effects + self.request(now, "the parties changed")

    def hear(self, now: float, seat: S, frame: Offer | Fault | Receipt | Notice) -> list[Effect]:
        if not self.seating.holds(seat) or seat.left:
            return []
        if isinstance(frame, Offer):
            seat.take(now, frame)
            return [self._verdict(seat, now)] if self._is_over else self._edited(now, seat)
        if isinstance(frame, Notice):
            return self._noticed(now, seat, frame)
        seat.left = not seat.stays
        effects = self._faulted(now, seat, frame) if isinstance(frame, Fault) else self._received(seat, frame)
        if seat.left:
            effects.append(Tell(seat, Bye()))
            if self.rules.standing and self.stage == "solving" and self.lineup.has(seat):
                effects += self._start_over(now)  # it was leaving before this attempt began
        return effects + self._advance(now)

    def _noticed(self, now: float, seat: S, notice: Notice) -> list[Effect]:
        effects: list[Effect] = []
        if notice.sheds and not seat.sheds:
            self.sheds += 1
            effects.append(Say("shed", f"agent {name_list(seat.agents)} sheds load", logging.WARNING))
        seat.sheds = notice.sheds
        if notice.wants_round and self.rules.standing:
            effects += self.request(now, _cause_of_wish(seat))
        return effects

    def _edited(self, now: float, seat: S) -> list[Effect]:
        if self.stage == "solving" and not self.rules.standing:
            return self._start_over(now)
        if self.stage == "solving" and self.lineup.has(seat) and self._timetable.may_start_over(now):
            return self._start_over(now, for_an_edit=True)
        return self.request(now, f"{name_list(seat.agents)} changed its part")

    def _faulted(self, now: float, seat: S, fault: Fault) -> list[Effect]:
        self.winding_down.excused.update(seat.agents)
        under_way = self.stage == "solving" and self.lineup.has(seat) and (fault.attempt == self.attempt or seat.left)
        error = fault.failure.error()
        blamed = self.attendance.to_go_on_without(seat, fault, self.lineup.seats) if under_way else []
        if blamed:
            return self._exclude(now, blamed, str(error))
        if under_way and fault.failure.kind == "limit" and not seat.left:  # as where another's priority is too much
            return self.end_in_error(now, error)
        is_fatal = under_way or (seat.left and not self.rules.standing and not self.attendance.may_miss(seat))
        if not is_fatal:
            return []
        effects = self.fail(now, error)
        if fault.failure.kind == "run":  # as where two hosts had no link for a while
            self._timetable.retry(now)
        return effects

    def _exclude(self, now: float, seats: Sequence[S], cause: str) -> list[Effect]:
        effects: list[Effect] = []
        for seat in seats:
            self._exclusions.faulty[seat] = cause
            effects.append(Say("absent", f"going on without agent {name_list(seat.agents)}: {cause}", logging.WARNING))
            effects += self._unlink(seat, keeps_seat=True)
        return effects + self._start_over(now)

    def _received(self, seat: S, receipt: Receipt) -> list[Effect]:
        if not receipt.accepted:
            self.winding_down.excused.update(seat.agents)
            text = f"agent {name_list(seat.agents)} refuses the decision, which is not for its part"
            return [Say("refused", text, logging.WARNING)]
        uses = self.record.uses
        for name in [name for name in seat.agents if name in uses and uses[name].round == receipt.round]:
            uses[name] = replace(uses[name], unsure_until=0)
        if receipt.round != self.record.round:
            return []
        self.record.delivered.update(seat.agents)
        return [] if self.rules.standing else [Save(self.record)]

    def request(self, now: float, cause: str) -> list[Effect]:
        """A round is to begin, after the one under way."""
        if self.stage != "solving" and self.attempt:
            self.attendance.count(now)
        self._timetable.request(cause)
        return self._advance(now)

    def promise_round(self, now: float) -> list[Effect]:
        """The `next_round` is to be held, also if the one under way starts over and so takes in every change."""
        self._promised_round = self.next_round
        return self.request(now, _ASKED_FOR)

    def _start_over(self, now: float, for_an_edit: bool = False) -> list[Effect]:
        self._exclusions.drop_search()
        self._releases.clear()
        return self._attempt_again(now, is_finishing=for_an_edit)

    def _attempt_again(self, now: float, is_finishing: bool) -> list[Effect]:
        self.stage = "waiting"
        self._timetable.start_over(is_finishing)
        self.attendance.count(now, afresh=True)
        return [_GIVE_UP, *self._advance(now)]

    def _advance(self, now: float) -> list[Effect]:
        if self._is_over or self.winding_down.is_leaving:
            return self._wind_down(now)
        if self._timetable.state != "due":
            return []
        self.stage = "waiting"
        self._exclusions.disagreeing.clear()
        seats = self.attendance.roll(now)
        if not seats:
            self._exclusions.drop_search()  # its findings may not hold once all are back
        if not seats or self._awaits_a_lapse(now, seats) or self._circulation.is_awaited(now):
            return []
        warnings = self._struck.review(now, self._listed_keepers(seats), self.record.uses, self.seating.invited)
        if now < self._struck.awaited_until:
            return [*warnings]
        return self._begin(now, seats)

    def _listed_keepers(self, seats: list[S]) -> list[Registration]:
        """The agents of these hosts under which the parties file lists some party."""
        keepers = self._policy.keepers
        return [agent for seat in seats for name, agent in seat.agents.items() if name in keepers]

    def _awaits_a_lapse(self, now: float, seats: list[S]) -> bool:
        """Whether the round must wait until the earlier share of a party that is not here has lapsed.

        That is needed only with hosts of release 0.2.0. Otherwise the party's keepers know what it may be using.
        """
        here = {name for seat in seats for name in seat.agents}
        unsure = {name for name, use in self.record.uses.items() if name not in here and now < use.unsure_until}
        involves_old_release = bool(self._without_handover & (here | unsure))
        return bool(unsure) and involves_old_release

    def _begin(self, now: float, seats: list[S]) -> list[Effect]:
        """Begin an attempt among these hosts."""
        absent = self.attendance.absent(now)
        here = {name for seat in seats for name in seat.agents}
        excluded = self._exclusions.by_seat()
        gone = [seat for seat in self.seating.seats if seat not in seats and seat not in excluded]
        effects = [effect for seat in gone for effect in self._unseat(seat)]
        if newly := sorted(set(absent).difference(self.lineup.absent, self._exclusions.by_agent())):
            effects.append(Say("absent", f"agent {name_list(newly)} is absent", logging.WARNING, {"agents": newly}))
        self._timetable.begin(now)
        self.attendance.count(now, afresh=True)
        self.stage, self.attempt, self.error = "solving", self.attempt + 1, None
        if self.record.parties != (parties := sorted({*here, *absent})):
            self.record = replace(self.record, parties=parties)
            effects.append(Save(self.record))
        self.lineup = Lineup([], absent, Setting(now))
        try:
            self.lineup = self._selection(now, seats).line_up()
        except InputError as error:
            return effects + self.end_in_error(now, error)
        effects += self._pairs()
        for seat in self.lineup.seats:
            start = self.lineup.start_for(seat, self.attempt, self.options.criterion.name)
            if self.rules.standing and hands_over(seat):
                start.roles = self.lineup.roles_for(seat, self.rules.valid_for, is_first=not self._round)
            start.released = [side for side in self._releases.released if side.variable in seat.dwells]
            effects.append(Tell(seat, start))
        must_name_conflict = not self._releases.can_release_more(self.lineup.dwells)
        attempt = Attempt(self.attempt, self.lineup.solving(), self._timetable.is_finishing, must_name_conflict)
        return [*effects, attempt]

    def _selection(self, now: float, seats: Sequence[S]) -> Selection[S]:
        setting = Setting(now, self.record.uses, self._policy, self.rules.standing)
        return Selection(seats, self.attendance, self._exclusions, self.record, setting)

    def _advance_search(self, now: float, cause: str, blamed: Collection[str] = ()) -> bool:
        """Begin the search for culprits, or move it on, after an attempt without a decision.

        Returns whether another attempt is to follow. Where some agents are `blamed`, a search is of no use unless one
        of those can be left out.
        """
        if self._exclusions.has_searched:
            return self._exclusions.take_outcome(had_decision=False)
        if not self.attendance.optional or not self.lineup.seats:
            return False
        suspects = self._selection(now, list(self.lineup.seats)).suspects(self.options)
        if not any(not blamed or not seat.agents.keys().isdisjoint(blamed) for seat in suspects):
            return False
        self._exclusions.begin_search(suspects, len(self.lineup.seats), cause)
        return True

    def end_in_error(self, now: float, error: AgentnetError) -> list[Effect]:
        """The attempt under way has ended in an error.

        If that lies in the parts, another may follow with fewer dwells or without optional parties.
        """
        lies_in_the_parts = isinstance(error, InputError) and not isinstance(error, BadEdit)
        if lies_in_the_parts and self._releases.take_outcome(now, had_decision=False, dwells=self.lineup.dwells):
            return self._attempt_again(now, self._timetable.is_finishing)
        self._releases.clear()
        if lies_in_the_parts and self._advance_search(now, str(error)):
            return self._attempt_again(now, self._timetable.is_finishing)
        return self.fail(now, error)

    def conclude(self, now: float, ending: Ending) -> list[Effect]:
        """The attempt under way has ended."""
        result, lineup = ending.result, self.lineup
        if self._releases.take_outcome(now, result.status in DECIDED, lineup.dwells):
            return self._attempt_again(now, self._timetable.is_finishing)
        self._releases.clear()
        if result.status == "infeasible":
            tries_again = self._advance_search(now, _CLASHES, blamed=result.conflict)
        elif result.status in DECIDED:
            tries_again = self._exclusions.take_outcome(had_decision=True)
        else:
            tries_again = False
            self._exclusions.cut_search_short()
        if tries_again:
            return self._attempt_again(now, self._timetable.is_finishing)
        result.excluded = {name: cause for name, cause in self._exclusions.by_agent().items() if name in lineup.absent}
        result.parties, result.absent = sorted(lineup.agents or self.seating.invited), lineup.absent
        until = now + self.rules.valid_for if self.rules.valid_for else None
        result.notes = [*result.notes, *lineup.notes]
        if self.rules.standing and lineup.without_handover():
            result.notes = [*result.notes, _NO_HANDOVER.format(name_list(lineup.without_handover()))]
        if result.status in DECIDED:
            lineup.add_held(ending)
            result.valid_until = timestamp(until) if until else None
        self.stage, self._draft = "saving", self._recorded(now, ending, lineup.stamps)
        self._draft.narrowed = lineup.narrowed
        if result.status in DECIDED and self.rules.standing:
            self._draft.uses = lineup.uses_after(self.record.uses, result, until, now)
            self._struck.note_decided(lineup.agents)
            self._releases.note_decision(now, result.assignment, lineup.dwells)
        return [Save(self._draft, awaited=True)]

    def _recorded(self, now: float, ending: Ending, stamps: dict[str, str]) -> Record:
        result = ending.result
        result.round, result.time = self._round + 1, timestamp(now)
        record = self.record.after(now, self._timetable.cause, result, ending.positions, stamps)
        return replace(record, parties=sorted(self.seating.invited or result.parties))

    def saved(self, now: float, fault: str | None) -> list[Effect]:
        if fault:
            effects = self.fail(now, RunError(f"the coordinator cannot save the decision: {fault}"))
            self._timetable.retry(now)
            return effects
        assert self._draft.result is not None
        said = self._newly_excluded(self._draft.result)
        self.stage, self.record = "done", self._draft
        assert self.record.result is not None
        status, number = self.record.result.status, self.record.round
        text = f"round {number} is over: {status}" if self.rules.standing else f"the run is over: {status}"
        done = Say("done", text, fields={"status": status, "round": number})
        return self._ended(now, [*said, done, self.record.result])

    def _newly_excluded(self, result: Result) -> list[Say]:
        before = self.record.result.excluded if self.record.result else {}
        return [
            Say("excluded", f"agent {name!r} is excluded: {cause}", logging.WARNING, {"agents": [name]})
            for name, cause in result.excluded.items()
            if before.get(name) != cause
        ]

    def fail(self, now: float, error: AgentnetError) -> list[Effect]:
        """The round under way, or the one that is due."""
        if self._is_over:
            return []
        self.stage, self.error = "failed", error
        self._exclusions.drop_search()
        result = unstarted(self.options)
        result.error, result.disclosed = str(error), None
        result.parties, result.absent = sorted(self.seating.invited), self.attendance.absent(now)
        result.excluded = self._exclusions.by_agent()
        if not self.rules.standing:  # the next run need not wait for these parties
            self.record = Record(criterion=self.options.criterion.name, round=self._round, history=self.record.history)
            said = [Say("failed", f"the run failed: {error}", logging.ERROR)] * self.rules.stays
            return self._ended(now, [_GIVE_UP, Save(self.record), *said])
        self.record = self._recorded(now, Ending(result, {}), {})
        say = Say("failed", f"round {result.round} failed: {error}", logging.ERROR, {"round": result.round})
        return self._ended(now, [_GIVE_UP, Save(self.record), say, result])

    def _ended(self, now: float, effects: list[Effect]) -> list[Effect]:
        self._round += 1
        excluded = [seat for seat in self._exclusions.by_seat() if not self.lineup.has(seat) and not seat.left]
        self._schedule_next(now)
        self.attendance.rest()
        self._exclusions.clear()
        self._releases.clear()
        if self._timetable.state == "due" and self.stage == "done":
            self.attendance.count(now)
        seats = self.seating.seats
        if self.rules.standing and not self.error:
            seats = [seat for seat in seats if self.lineup.has(seat) or seat in excluded]
        effects = [*effects, *[self._verdict(seat, now) for seat in seats if not seat.left]]
        # A host drops all its links when it hears of a failure, as an excluded one does.
        if self.error:
            effects += [DropLinks(), *self._pairs()]
        elif excluded:
            effects += [effect for seat in excluded for effect in self._unlink(seat, keeps_seat=True)]
            effects += self._pairs()
        return effects + self._advance(now)

    def _schedule_next(self, now: float) -> None:
        status = self.record.result.status if self.record.result and not self.error else "unknown"
        if self._exclusions.is_outdated:
            self._timetable.request("a part changed during the last round")
        if self._round < self._promised_round:
            self._timetable.request(_ASKED_FOR)
        self._timetable.end(now, is_decided=status in DECIDED)
        if status == "infeasible" and (self._exclusions.has_searched or self._exclusions.by_seat()):
            self._timetable.retry(now)  # once load is shed, there may be a decision without some party

    def _verdict(self, seat: S, now: float) -> Tell:
        took_part = self.rules.standing and self.lineup.has(seat)
        agents = {name: self.lineup.agents[name] for name in seat.agents} if took_part else seat.agents
        return Tell(seat, verdict_for(agents, self.record, self.error, self._round, sorted(self.seating.invited), now))

    def tick(self, now: float) -> list[Effect]:
        if self._is_over or self.winding_down.is_leaving:
            return self._wind_down(now)
        rules, seating, timetable, attendance = self.rules, self.seating, self._timetable, self.attendance
        awaited = attendance.needed(seating.absent())
        is_late = not self.attempt and now - self._opened > (rules.join_timeout or math.inf)
        if is_late and (awaited if seating.invited else seating.missing):
            self.rules = rules._replace(standing=False)
            who = f"agent {name_list(awaited)}" if awaited else f"{seating.missing} of the agents"
            cause = f"{who} did not join in {rules.join_timeout:g} s; here are {name_list(seating.by_agent) or 'none'}"
            return self.fail(now, RunError(cause))
        minds = not rules.standing or (attendance.has_waited(now) and timetable.state != "idle")
        if minds and (cause := attendance.overdue(now)):
            due = timetable.cause
            effects = self.fail(now, RunError(cause))
            timetable.request(due)  # so that it is tried again when all are back
            return effects
        if self.stage == "solving" and not self.lineup.agents.keys().isdisjoint(attendance.absent(now)):
            return self._start_over(now)
        return self.request(now, cause) if (cause := timetable.ringing(now)) else self._advance(now)

    def leave(self, now: float) -> list[Effect]:
        if self.winding_down.is_leaving:
            return []
        self.winding_down.leave(now)
        if self.stage == "solving":
            self.stage = "waiting"
        return [_GIVE_UP, *self._wind_down(now)]

    def _wind_down(self, now: float) -> list[Effect]:
        result = self.record.result if self.stage == "done" else None
        owed = [name for name in (result.parties if result else ()) if name not in self.record.delivered]
        said = self.winding_down.collect(now, owed)
        effects: list[Effect] = [] if self.rules.standing else [*said]
        speaking = self._is_over and any(
            not seat.health.trouble and not (seat.stays and self.stage == "done") for seat in self.seating.seats
        )
        return effects + [Exit(None if self.rules.standing else self.error)] * self.winding_down.closes(now, speaking)
