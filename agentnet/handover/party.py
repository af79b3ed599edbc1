"""One host's part in handovers, as an applier and as a keeper."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.handover.applier import Applier, Decision, Ties
from agentnet.handover.dwell import requirement_for
from agentnet.handover.equipment import Equipment
from agentnet.handover.exchange import Allowances, Exchange, Send
from agentnet.handover.keeper import Keeper
from agentnet.handover.ledger import UNKNOWN_PARTY, Basis
from agentnet.handover.messages import LONG_AGO, Permit, Roles, Side, Usage, host_name
from agentnet.handover.reserving import is_reserved, planned_around, reservations
from agentnet.handover.saved import Saved
from agentnet.handover.setpoints import Setpoints
from agentnet.handover.waves import AFTER_A_DECISION
from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.compile.limits import Requirements, UnmeetableLimit
from agentnet.model.compile.origin import Origin
from agentnet.model.options import DEFAULT_GRACE
from agentnet.model.problem import Part
from agentnet.model.values.domain import Value

LEAST_PATIENCE = 1.0  # seconds that a round is expected to take, on top of twice what the last one took
MOST_PATIENCE = 5.0  # seconds for which an exceeded limit waits for a round, however slow rounds are
MOST_LOCAL_STEPS = 1000  # between a host's own two sides, in one review


def _same_time(time: float) -> float:
    return time


class HandoverSettings(NamedTuple):
    """`incarnation` is a random number for this process. `least_serial` is above all that an earlier one can have used.

    `date_of` turns a time of the host's own clock into seconds since 1970.
    """

    incarnation: int = 1
    least_serial: int = 1
    settle: float = 0.0
    confirms: bool = False
    saved: Saved = Saved()
    date_of: Callable[[float], float] = _same_time


class HeldVariables(NamedTuple):
    """The `names` of the absent parties' variables, and those of them whose decided values are `yet_to_lapse`."""

    names: Collection[str] = ()
    yet_to_lapse: Collection[str] = ()


Effect = Saved | Setpoint | Send


class Handover:
    """Events only change its state. `review` then works out what follows, and is due again at the `alarm`.

    It keeps no limit until it is given its `requirements`. It `has_unsent_permits` while some party still needs one.
    """

    def __init__(self, now: float, parts: Sequence[Part], stays: bool, settings: HandoverSettings) -> None:
        saved = settings.saved
        first_serial = max(settings.least_serial, saved.serial + 1)
        self.name = host_name(part.name for part in parts)
        self.equipment = Equipment(settings.settle, settings.confirms, first_serial)
        self.applier = Applier(self.name, parts, self.equipment)
        self.keeper = Keeper(self.name, settings.incarnation)
        saved.restore_promises(now, self.applier)
        saved.restore_ledger(now, self.keeper.ledger)
        if stays:
            saved.restore_switches(now, self.applier)
        self.setpoints = Setpoints(self.applier, first_serial, settings.date_of)
        self.saved = saved
        self.roles: Roles | None = None
        self.requirements: Requirements | None = None
        self.decision: Decision | None = None  # with the values of all its variables, also those that others apply
        self.grace = DEFAULT_GRACE
        self.has_had_decision = saved.has_decided
        # One of its allowances has ever been capped. It is not reset, or the warning would come and go with the supply.
        self.has_counted_on_supply = False
        # The groups of variables that were to change in one step, and at some time could not. Likewise never reset.
        self.split_groups: frozenset[frozenset[str]] = frozenset()
        # The variables of parties that were listed after the last attempt began. Those are still at their fallbacks.
        self.of_newcomers: set[str] = set()
        self.has_unsent_permits = False
        self.alarm = LONG_AGO
        self._exchange = Exchange(self.name, self.applier, self.keeper.ledger)
        self._incarnation = settings.incarnation
        self._stays = stays
        self._born = now
        self._decided_before_restart = saved.has_decided
        self._expects_rounds = True
        self._attempt = 0
        self._attempt_began = now
        self._round_seconds = LEAST_PATIENCE  # that the next round is expected to take at most
        self._wanted_until = LONG_AGO
        self._planned_around: set[str] = set()
        self._outside_handover: set[str] = set()  # variables that no other party reports on, as under release 0.2.0

    @property
    def lag(self) -> float:
        """The seconds within which its equipment follows a lapse."""
        return self.equipment.lag(self.roles.valid_for if self.roles else None)

    def request_review(self) -> None:
        """Make `review` due at once."""
        self.alarm = LONG_AGO

    def revise(self, parts: Sequence[Part]) -> None:
        """Take the variables and fallbacks of these parts."""
        self.applier.revise(parts)
        self.request_review()

    def unknown_variables(self) -> set[str]:
        """The variables that an edit has added since the last attempt, and that may be at any value."""
        return self.applier.added_since_attempt() - self.of_newcomers

    def set_requirements(self, requirements: Requirements) -> None:
        """Keep the limits among these requirements from now on."""
        limits = requirements.limits
        if requirements.has_false:
            # A false clause names no variable, so the ones to shed are those of the limits that it had before.
            former = self.keeper.limits or limits
            limits = [UnmeetableLimit(each) for each in former]
        self.requirements = requirements
        self.keeper.set_limits(limits)
        self.keeper.fallbacks = self._ranks(self.applier.fallbacks)
        self.keeper.goals = self._ranks(self.decision.values if self.decision else {})
        self.request_review()

    def _ranks(self, values: Mapping[str, Value]) -> dict[str, float]:
        """The ranks of those values whose variables a limit mentions."""
        scales = {name: scale for limit in self.keeper.limits for name, scale in limit.scales.items()}
        return {name: scales[name].rank(value) for name, value in values.items() if name in scales}

    def start(
        self, now: float, attempt: int, roles: Roles | None, held: HeldVariables, released: Collection[Side] = ()
    ) -> None:
        """An attempt begins. Without `roles` there is no handover.

        Permits are renewed while the round is solved, so that one which changes nothing has nothing to wait for.
        """
        self._attempt = attempt
        self._attempt_began = now
        self.keeper.attempt_since_decision = attempt
        if roles and self.roles and self.requirements and self.requirements.has_false:
            # Its part may have ceased to mention the variables that it must shed.
            former = {party: names for party, names in self.roles.appliers.items() if party not in roles.absent}
            roles = replace(roles, appliers=former | roles.appliers)
        self.roles = roles
        self.of_newcomers = set()
        self.applier.start(roles)
        self.applier.dwells.start(now, released, is_heeded=self._stays and roles is not None)
        self.request_review()
        if roles is None:
            return
        self._wanted_until = now + (roles.valid_for or math.inf) + self._round_seconds
        self._open_accounts(now, roles, held)
        self._exchange.repeat_to([*roles.keepers, *roles.appliers])
        self._exchange.waves.begin(now, count=1, lag=0, grace=self.grace)
        self._review_keeper(now)
        self._planned_around = self._reserved_parties()

    def _open_accounts(self, now: float, roles: Roles, held: HeldVariables) -> None:
        """Have the ledger count the attempt's appliers, and those of the absent parties' variables that it lacks."""
        ledger = self.keeper.ledger
        fallbacks = self.keeper.fallbacks
        # By then any earlier permit has run out, and equipment has followed. A party is warned if its own is too slow.
        expiry = self._wanted_until + (roles.valid_for or 0)
        has_lost_ledger = self.saved.holdings is None and not roles.is_first
        ledger.expect(roles.appliers, fallbacks, expiry, may_hold_values=has_lost_ledger)
        unknown = held.names if has_lost_ledger else self._unrecorded(held.yet_to_lapse)
        if unknown:
            ledger.guess(UNKNOWN_PARTY, unknown, fallbacks, expiry, Basis.LOST)
        ledger.narrow_unknown_party(held.names)
        self._note_outside_handover(roles, held.names)

    def _unrecorded(self, in_use: Collection[str]) -> list[str]:
        """Those of the absent parties' variables that a limit mentions and the ledger lacks, as after an edit."""
        known = set(self._outside_handover)
        for party, account in self.keeper.ledger.accounts.items():
            if party != self.name:
                known.update(account.variables())
        return [name for name in self.keeper.variables() if name in in_use and name not in known]

    def _note_outside_handover(self, roles: Roles, held: Collection[str]) -> None:
        """Note the variables that no other party reports on. Once held, they count at their decided values."""
        unreported = {*roles.foreign, *roles.appliers.get(self.name, ())}.difference(held)
        for party, names in roles.appliers.items():
            if party != self.name:
                unreported.difference_update(names)
        self._outside_handover = self._outside_handover.intersection(held) | unreported

    def has_reservations(self) -> bool:
        return self.roles is not None and any(map(is_reserved, self.keeper.holdings))

    def planned_part(self, part: Part, requirements: Requirements, held: Mapping[str, Value]) -> Part:
        """The part for the attempt that has just begun, with room left for the parties that do not follow."""
        return planned_around(part, requirements.limits, reservations(self.keeper.holdings), held)

    def dwelling_part(self, now: float, part: Part, held: Collection[str], is_secret: bool) -> Part:
        """The part for the attempt that has just begun, with a requirement for each dwell that is running.

        In secret every dwell gets one, or the number of requirements would show which variables have just switched.
        """
        applier = self.applier
        if not part.dwells or not applier.dwells.is_heeded:
            return part
        decided = {**applier.values, **(applier.decision.values if applier.decision else {})}
        requirements = []
        for name in part.dwells:
            if name in held or name not in applier.values:
                continue
            decided_side = Side(name, is_at_fallback=decided[name] == applier.fallbacks.get(name))
            side = applier.dwells.side_to_keep(now, decided_side)
            if side is not None or is_secret:
                latest_values = applier.values if decided_side.is_at_fallback else decided
                requirements.append(requirement_for(part, name, side, value_off_fallback=latest_values[name]))
        return part._replace(require=(*part.require, *requirements))

    def _reserved_parties(self) -> set[str]:
        """The parties for which a round would now leave more room than their fallbacks take."""
        holdings = [holding for load in self.keeper.loads for holding in load.holdings if is_reserved(holding)]
        return {holding.party for holding in holdings if holding.is_overdue or not holding.has_expired}

    def _round_due_for_dwell(self) -> float:
        if not self.applier.dwells.seconds:
            return math.inf
        return self.applier.dwells.round_due(self.applier.decided_off_fallback(), self._exchange.is_secret)

    def take_wish_for_round(self, now: float) -> bool:
        """True once each time that a dwell calls for a round, or that the room to leave for other parties changes."""
        is_due_for_dwell = now >= self._round_due_for_dwell()
        if is_due_for_dwell:
            self.applier.dwells.note_round_asked_for()
        reserved = self._reserved_parties()
        has_changed = reserved != self._planned_around
        self._planned_around = reserved
        return (has_changed or is_due_for_dwell) and self.roles is not None

    def decide(self, now: float, decision: Decision, is_secret: bool) -> None:
        """Begin the handover to a new decision."""
        self.decision = decision
        self.has_had_decision = True
        self.applier.decide(now, decision)
        self.keeper.decide(decision.round, self._ranks(decision.values))
        roles = self.roles or Roles()
        self.keeper.ledger.prune(now, roles.appliers, roles.absent)
        self._round_seconds = LEAST_PATIENCE + 2 * (now - self._attempt_began)
        self._wanted_until = max(self._wanted_until, decision.end)
        self._exchange.is_secret = is_secret
        self._exchange.owe_usages()
        lags = [account.usage.lag for account in self.keeper.ledger.accounts.values() if account.usage]
        self._exchange.waves.begin(now, AFTER_A_DECISION, max(lags, default=0), self.grace)
        self.request_review()

    def give_up_endless_decision(self, now: float) -> None:
        """Let the decision lapse now, unless it will do so by itself."""
        if self.decision is not None and self.decision.end == math.inf:
            self.decision = self.decision._replace(end=now)
            self.applier.end_decision(now)
            self.request_review()

    def expect_rounds(self, expects: bool, was_infeasible: bool) -> None:
        """Say whether a round is likely to mend a limit soon. If not, one that is exceeded is shed at once."""
        self._expects_rounds = expects
        self.keeper.shedding.was_infeasible = was_infeasible
        self.request_review()

    def hear(self, now: float, party: str, frame: Usage | Permit) -> None:
        if isinstance(frame, Usage):
            self.keeper.ledger.account(party).hear(now, frame)
        elif frame.applier_incarnation == self._incarnation:
            self.applier.hear(now, party, frame)
            if self._exchange.is_secret and party != self.name:
                self._exchange.owe_usages()
        self.request_review()

    def linked(self, party: str) -> None:
        """A new link to that party takes the place of any before it, with whatever was on its way there."""
        self._exchange.repeat_to([party])
        self.request_review()

    def confirm(self, serial: int) -> None:
        """The equipment has followed the setpoint of that serial."""
        self.equipment.confirm(serial)
        self.request_review()

    def note_heard(self, serial: int) -> None:
        """The setpoint of that serial has reached the equipment, which may still have to follow it."""
        self.equipment.note_heard(serial)
        self.request_review()

    def note_share_given(self, now: float) -> None:
        """A share has been given out."""
        if self.equipment.note_share_given(now):
            self.request_review()
            if not self._stays:  # it will not be there to be asked
                self._exchange.owe_usages()

    def review(self, now: float) -> list[Effect]:
        """What to save, the setpoint if it is new, and what to send, to be carried out in that order."""
        before = self.setpoints.latest
        if self.decision is not None and now >= self.decision.end:
            self.decision = None
            self.keeper.goals = {}
        allowances = self._review_own_sides(now)
        sends = [*self._exchange.usages(now, self._header(now)), *self._permits(now, allowances)]
        effects: list[Effect] = []
        saved = self._to_save(now)
        if saved != self.saved:
            self.saved = saved
            effects.append(saved)
        if self.setpoints.latest is not before:
            effects.append(self.setpoints.latest)
        self.alarm = self._next_alarm(now)
        return [*effects, *sends]

    def _review_own_sides(self, now: float) -> Allowances:
        """Let the host's own applier and keeper answer each other until neither has news. Returns the allowances."""
        ledger = self.keeper.ledger
        for _ in range(MOST_LOCAL_STEPS):
            ties = self._ties()
            self._review_applier(now, ties)
            if self.name in self.applier.keepers:
                usage = self._exchange.take_usage(now, self.name, self._header(now))
                if usage:
                    ledger.account(self.name).hear(now, usage)
            allowances = self._review_keeper(now)
            own = {party: each for party, each in allowances.items() if party == self.name}
            if self.name in self.applier.keepers and self._exchange.news(own):
                self.applier.hear(now, self.name, ledger.account(self.name).issue(now, own[self.name]))
            elif self._ties() == ties:
                break
        self.setpoints.review(bool(self.keeper.shedding.shed))
        return allowances

    def _review_applier(self, now: float, ties: Ties) -> None:
        self.has_counted_on_supply |= self.applier.is_capped
        replaced = self.applier.review(now, ties)
        if replaced:
            self.equipment.change(now, self.setpoints.latest.serial + 1, replaced)
            self._note_split_groups(moved=set(replaced))

    def _note_split_groups(self, moved: set[str]) -> None:
        """Note the groups of which some variables have just moved, while others still wait."""
        waiting = set(self.applier.moves())
        for group in self._groups(self.keeper.unordered):
            if moved & group and waiting & group:
                self.split_groups |= {group}

    def _ties(self) -> Ties:
        return Ties(self._groups(self.keeper.unordered_moves), self.keeper.awaited_own_variables())

    def _groups(self, given_up: Collection[Origin]) -> list[frozenset[str]]:
        """The variables of each of the host's ties, and of each of those limits."""
        if self.requirements is None:
            return []
        groups = [frozenset(tie.scope) for tie in self.requirements.ties]
        groups += [frozenset(limit.variables) for limit in self.keeper.limits if limit.origin in given_up]
        return groups

    def _review_keeper(self, now: float) -> Allowances:
        if self.requirements is None:
            return {}
        patience = min(self._round_seconds, MOST_PATIENCE) if self._expects_rounds else 0
        return self.keeper.review(now, self.grace, patience)

    def _header(self, now: float) -> Usage:
        """The part of a `Usage` that is the same for all keepers. `Exchange` fills in the rest."""
        return Usage(
            applier_incarnation=self._incarnation,
            keeper_incarnation=0,
            seen=0,
            attempt=self._attempt,
            round=self.keeper.round,
            wanted_until=self._wanted_until,
            lag=float(self.lag),
            confirms=self.equipment.confirms,
            serves_setpoint=self._stays,
            may_use_earlier_values=self._may_use_earlier_values(now),
            variables={},
        )

    def _may_use_earlier_values(self, now: float) -> bool:
        """Whether its equipment may be at values from before this process began.

        If it confirms, and had a decision before the restart, that is so until it confirms. Any other is given only its
        lag, or a new controller that never confirms would take the whole limit for ever.
        """
        must_confirm = self.equipment.confirms and self._decided_before_restart
        return self.equipment.is_unsure and (must_confirm or now < self._born + self.lag)

    def _permits(self, now: float, allowances: Allowances) -> list[Send]:
        keeper = self.keeper
        usages = [account.usage for account in keeper.ledger.accounts.values() if account.is_present]
        have_heard = all(each and each.attempt >= self._attempt and each.round >= keeper.round for each in usages)
        is_waiting = bool(keeper.blocked or keeper.waits.awaited)
        permits = self._exchange.permits(now, allowances, have_heard, is_waiting)
        self.has_unsent_permits = not have_heard or bool(keeper.blocked or self._exchange.news(allowances))
        return permits

    def _to_save(self, now: float) -> Saved:
        """What must be on the disk before anybody hears of this review."""
        if not self._stays and self.roles is None:
            return self.saved
        saved = self.saved.with_serial(self.setpoints.latest.serial).with_promises(self.applier)
        saved = saved.with_switches(self.applier)
        if self.roles is None:
            return saved
        if self.decision is not None:
            saved = replace(saved, has_decided=True)
        holdings = [each for each in self.keeper.ledger.holdings(now) if not each.is_unheard]
        if not self._stays:
            # Its equipment is told only of the share that it leaves with. If its next start found its own values on
            # record, it would wait for them to fall before it gave out the share that makes them fall.
            holdings = [each for each in holdings if each.party != self.name]
        is_finished = not self.has_unsent_permits and not self.keeper.waits.awaited
        return saved.with_holdings(now, holdings, is_finished)

    def _next_alarm(self, now: float) -> float:
        times = [*self.applier.alarms(), *self.keeper.alarms(), self._exchange.waves.alarm]
        times += [self._born + self.lag, self._round_due_for_dwell()]
        return min([time for time in times if time > now], default=math.inf)
