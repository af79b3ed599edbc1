"""What an applier tells a keeper of each of its variables."""

from collections.abc import Iterable

from agentnet.handover.applier import Applier
from agentnet.handover.messages import LONG_AGO, InUse, Marks
from agentnet.model.values.domain import Value
from agentnet.model.values.scale import EMPTY, Interval


def report(applier: Applier, now: float, keeper: str) -> dict[str, InUse]:
    """The state of each variable that is under that keeper."""
    earlier = applier.equipment.earlier_values()
    targets = applier.targets()
    return {
        name: _in_use(applier, now, keeper, name, earlier.get(name, EMPTY), targets.get(name))
        for name in applier.keepers[keeper].allowances
    }


def _in_use(applier: Applier, now: float, keeper: str, name: str, earlier: Interval, target: Value | None) -> InUse:
    """The state of one variable, which is heading for the `target`. Its equipment may still use the `earlier` ranks."""
    keepers = applier.keepers_of(name)
    allowances = applier.allowances(name)
    used = earlier.hull(applier.interval(name, applier.last_values))
    promise = applier.promises.get(name, LONG_AGO)
    # A renewal that the equipment has not heard does not keep it from falling back, so nobody may count on that.
    watchdog_time = applier.equipment.watchdog_time(name)
    if now >= watchdog_time:
        used = used.hull(applier.interval(name, applier.fallbacks))
    other_blockers: list[str] = []
    if target is not None and target != applier.values.get(name):
        other_blockers = [other for other in applier.blockers(now, name, target) if other != keeper]
    return InUse(
        value=applier.rank(name, applier.last_values),
        fallback=applier.rank(name, applier.fallbacks),
        low=used.low,
        high=used.high,
        until=LONG_AGO if applier.is_at_fallback(name) else max(applier.end_of(name), promise),
        promise=min(promise, watchdog_time),
        allowance=keepers[keeper].allowances[name],
        is_unsure=applier.equipment.is_unsure or name not in applier.last_values,
        is_shed=any(allowance.shed for allowance in allowances),
        is_blocked=bool(other_blockers),
        is_capped=any(allowance.is_capped for allowance in allowances),
        waits_on=_merged(keepers[other].allowances[name].waits_on for other in other_blockers),
        rests_on=_merged(allowance.rests_on for allowance in allowances),
    )


def _merged(several: Iterable[Marks]) -> Marks:
    return tuple(sorted({mark for marks in several for mark in marks}))
