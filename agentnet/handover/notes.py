"""What a party is warned of: the ways in which a requirement may fail, or is failing, between two decisions."""

from collections.abc import Collection, Hashable, Iterator
from typing import NamedTuple

from agentnet.handover.holding import Holding
from agentnet.handover.keeper import Keeper
from agentnet.handover.ledger import UNKNOWN_PARTY
from agentnet.handover.loads import Load
from agentnet.handover.messages import NO_VALUE, Roles, interval_at
from agentnet.handover.party import Handover
from agentnet.model.compile.origin import Origin
from agentnet.model.errors import name_list
from agentnet.model.mistakes.fallbacks import danger_of_fallbacks
from agentnet.model.values.scale import EVERYTHING, Interval

MOST_NOTES = 10  # of each of the two sorts


class Note(NamedTuple):
    """`event` is its name in the log. Its `subject` stays the same when an edit changes only numbers in its `text`."""

    event: str
    subject: Hashable
    text: str


class Notes:
    """Gives each warning once, for as long as its cause lasts.

    `lasting` are those on the parts and their fallbacks, which shares carry. The others come and go.
    """

    def __init__(self, handover: Handover) -> None:
        self.lasting: list[Note] = []
        self._handover = handover
        self._basis: object = None
        self._given: set[tuple[str, Hashable]] = set()

    def review(self) -> list[Note]:
        """The notes that are new since the last review."""
        handover = self._handover
        keeper = handover.keeper
        # The lasting notes take a while to work out, so that is done only when something that they rest on changes.
        fallbacks = [holding.fallback for holding in keeper.holdings if holding.use is not None]
        without_order = (keeper.unordered, handover.split_groups)
        basis = (handover.requirements, handover.roles, without_order, fallbacks, handover.has_counted_on_supply)
        if basis != self._basis:
            self._basis = basis
            self.lasting = list(_on_the_parts(handover))[:MOST_NOTES]
        notes = [*self.lasting, *list(_on_the_moment(handover))[:MOST_NOTES]]
        new = [note for note in notes if (note.event, note.subject) not in self._given]
        self._given = {(note.event, note.subject) for note in notes}
        return new


def _note(event: str, origin: Origin, cause: str) -> Note:
    return Note(event, origin, f"agent {origin.agent!r}: {cause}")


def _on_the_parts(handover: Handover) -> Iterator[Note]:
    keeper = handover.keeper
    roles = handover.roles or Roles()
    shared = {name for party, names in roles.appliers.items() if party != handover.name for name in names}
    shared |= handover.applier.foreign
    yield from _on_slow_equipment(handover, roles)
    for tie in handover.requirements.ties if handover.requirements else ():
        if _spans_parties(tie.scope, shared) or frozenset(tie.scope) in handover.split_groups:
            cause = (
                f"`{tie.text}` is not recognised as a limit, so there is no safe order for it; it may not hold while "
                "values change"
            )
            yield _note("no_safe_order", tie.origin, cause)
    for load in keeper.loads:
        limit = load.limit
        was_split = frozenset(limit.variables) in handover.split_groups
        if limit.origin in keeper.unordered and (was_split or _spans_parties(limit.variables, shared)):
            cause = (
                f"there is no safe order for `{limit.text}`: another limit needs its values to change or lapse in the "
                "opposite order, so this one may not hold while they do"
            )
            yield _note("no_safe_order", limit.origin, cause)
        yield from _on_fallbacks(load, handover, shared)


def _on_slow_equipment(handover: Handover, roles: Roles) -> Iterator[Note]:
    if roles.valid_for is None or not roles.keepers:
        return
    until_renewal = roles.valid_for / 2
    # Between a renewal and a promise's end, the supplier must confirm and its consumers must have the time to fall.
    equipment = handover.equipment
    is_slow_supplier = equipment.confirms and handover.applier.promises and 5 * equipment.settle > roles.valid_for
    times = "three"
    if handover.lag >= roles.valid_for:
        effect = "a keeper that has lost its record cannot allow for so long"
    elif handover.lag >= until_renewal and handover.has_counted_on_supply:
        effect = "to be down before the supplier that it counts on, it falls back ahead of each renewal"
    elif is_slow_supplier:
        effect = "if it takes that long to confirm a renewal, those who count on it fall back meanwhile"
        times = "five"
    else:
        return
    text = (
        f"agent {handover.name!r}: its equipment takes {handover.lag:g} s, and a decision lasts only "
        f"{roles.valid_for:g} s; {effect}. Make --valid-for at least {times} times --settle"
    )
    yield Note("slow_equipment", handover.name, text)


def _spans_parties(scope: Collection[str], shared: Collection[str]) -> bool:
    """Whether it has several variables, and not only the party's own, which usually change in one step."""
    return len(scope) > 1 and any(name in shared for name in scope)


def _on_fallbacks(load: Load, handover: Handover, shared: Collection[str]) -> Iterator[Note]:
    keeper = handover.keeper
    roles = handover.roles or Roles()
    limit = load.limit
    reported = {each.variable: each.fallback for each in load.holdings if each.use is not None}
    fallbacks = {name: rank for name, rank in {**keeper.fallbacks, **reported}.items() if rank != NO_VALUE}
    danger = danger_of_fallbacks(limit, fallbacks, _spans_parties(limit.variables, shared))
    if danger:
        yield _note("unsafe_fallback", limit.origin, danger)
    without = [each.variable for each in load.holdings if each.use and each.fallback == NO_VALUE]
    if handover.requirements:  # a meter's reading has no use for a fallback
        without = [name for name in without if name not in handover.requirements.fixed]
    is_out_of_reach = not limit.holds(limit.easiest_mix())
    have_reported = all(each.use is not None for each in load.holdings if each.is_present)  # so that all are named
    if without and have_reported and (is_out_of_reach or (roles.valid_for and len(limit.variables) > 1)):
        cause = (
            f"a part that applies {name_list(dict.fromkeys(without))} gives no fallback, without which a value can "
            f"neither lapse nor be shed for `{limit.text}`"
        )
        yield _note("no_fallback", limit.origin, cause)


def _on_the_moment(handover: Handover) -> Iterator[Note]:
    keeper = handover.keeper
    is_standing = handover.roles is not None or handover.saved.holdings is not None
    added = handover.unknown_variables()
    for clause in handover.requirements.false_clauses if handover.requirements else ():
        yield _note("unmeetable", clause.origin, f"no values of its variables meet the requirement `{clause.text}`")
    for load in keeper.loads:
        limit = load.limit
        if limit.origin in keeper.shedding.shed:
            yield _note("shed", limit.origin, f"no decision in force keeps `{limit.text}`, so its load is shed")
        elif is_standing and (_is_exceeded(load) or _may_be_exceeded_by(added, load)):
            yield _note("exceeded", limit.origin, f"`{limit.text}` may be exceeded until its parties have followed")
    yield from _on_overdue_parties(keeper)
    if any(holding.party == UNKNOWN_PARTY and not holding.has_expired for holding in keeper.holdings):
        text = (
            f"agent {handover.name!r} has no record of what the absent parties may be using, so it counts them at "
            "their worst until they are back or must have lapsed"
        )
        yield Note("no_record", handover.name, text)
    for name, state in handover.applier.keepers.items():
        if name != handover.name and any(allowance.shed for allowance in state.allowances.values()):
            yield Note("shed", name, f"agent {name!r} sheds load, so the fallbacks apply")


def _on_overdue_parties(keeper: Keeper) -> Iterator[Note]:
    """One that another keeper holds up is not to blame, and the cause is to be sought there."""
    overdue = [holding for holding in keeper.holdings if holding.is_overdue]
    held_up = {holding.party for holding in overdue if holding.is_blocked}
    slow = {holding.party for holding in overdue} - held_up
    causes = {"has not followed the decision": slow, "is held up by a limit that another party keeps": held_up}
    for cause, parties in causes.items():
        if parties:
            text = f"agent {name_list(sorted(parties))} {cause}, so rounds leave room for what it may be using"
            yield Note("overdue", frozenset(parties), text)


def _is_exceeded(load: Load) -> bool:
    """Whether the setpoints break the limit, and not only the fallbacks or a guess at a party that is yet to report."""
    if load.holds or any(each.use is None and each.is_present for each in load.holdings):
        return False
    if all(_last_known(each) == interval_at(each.fallback) for each in load.holdings):
        return False
    return not load.holds_with(_last_known)


def _may_be_exceeded_by(added: Collection[str], load: Load) -> bool:
    """Whether variables that an edit has `added`, and of which nothing is known yet, could break the limit."""
    unknown = load.uncounted_at_worst(added)
    return bool(unknown) and not load.limit.holds(load.worst_mix(_last_known) | unknown)


def _last_known(holding: Holding) -> Interval:
    """Its setpoint, or what is on record if its party has not reported since the keeper restarted."""
    is_guess = holding.interval == EVERYTHING
    is_on_record = holding.use is None and not is_guess
    return holding.interval if is_on_record else holding.setpoint
