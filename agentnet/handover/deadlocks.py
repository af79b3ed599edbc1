"""Finding the limits for which no safe order exists.

A rise waits for falls. Where a variable is hard on one limit and eases another, those falls may in turn wait for the
rise, as with `a - b <= 2` and `b - a <= 2`. Likewise a supplier may itself rest on the consumer that it is to outlast.

No keeper sees more than its own limits, so such a circle, a *deadlock*, is found by *edge chasing* (Chandy, Misra and
Haas, 1983). A limit that cannot go on gives a mark to those that wait for it. They pass it to their other keepers, and
a limit that gets its own mark back is on a circle. One that only waits for a circle never does, and so is not given up.

To give up one limit on a circle is enough, and it should be the least important. So marks are ordered by importance,
and a limit passes on none above its own. Then only the least comes back (as in Chang and Roberts, 1979).
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence

from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.handover.messages import interval_at
from agentnet.model.compile.limits import Limit

LOCAL_IMPORTANCE = 0  # of a limit on its keeper's own variables, which it can change in one step
_POSITIONS = 2**16  # among a keeper's limits, that marks tell apart
_TAGS = 2**44
_LEAST_MARK = 2**62  # so that all marks take the same room on the wire

Blocked = Mapping[Holding, Sequence[Load]]
"""The holdings whose goals are not permitted, each with the keeper's limits that do not admit it."""


def importance_of(limit: Limit, position: int) -> int:
    """The importance of the limit at that position among its keeper's. It is above `LOCAL_IMPORTANCE`.

    An upper bound, such as a fuse, is more important than a lower one, such as a ban on export. Of two of a kind, the
    one that is listed earlier is.
    """
    by_position = max(_POSITIONS - position, 1)
    return by_position if limit.is_lower_bound else _POSITIONS + by_position


def new_mark(importance: int, occasion: Hashable) -> int:
    """A mark that shows that importance, and is another for each `occasion`."""
    return _LEAST_MARK + importance * _TAGS + hash(occasion) % _TAGS


def _importance_in(mark: int) -> int:
    return (mark - _LEAST_MARK) // _TAGS


def passed_on(limit_mark: int, marks: Iterable[int]) -> set[int]:
    """The marks that a limit passes on: those that are not above its own, and all of `LOCAL_IMPORTANCE`.

    All limits of that importance on a circle are given up together, since their variables then change in one step.
    """
    return {mark for mark in marks if mark <= limit_mark or _importance_in(mark) == LOCAL_IMPORTANCE}


def waiting_marks(blocked: Blocked, marks: Mapping[Load, int]) -> dict[Load, set[int]]:
    """For each limit that waits only for blocked holdings, the marks of the limits that those wait for in turn."""
    awaited = {load: _awaited(load) for loads in blocked.values() for load in loads}
    stalled = {
        load: holdings
        for load, holdings in awaited.items()
        if holdings and all(_is_blocked(load, each, blocked) for each in holdings) and load.holds_with(Holding.heading)
    }
    found: dict[Load, set[int]] = {load: set() for load in stalled}
    is_growing = True
    while is_growing:
        is_growing = False
        for load, holdings in stalled.items():
            before = len(found[load])
            for holding in holdings:
                arriving = set(holding.use.waits_on if holding.use else ())
                for other in blocked.get(holding, ()):
                    if other in stalled:
                        arriving |= {marks[other], *found[other]}
                found[load] |= passed_on(marks[load], arriving)
            is_growing |= len(found[load]) > before
    return found


def _awaited(load: Load) -> list[Holding]:
    return [holding for holding in load.holdings if load.is_behind(holding)]


def _is_blocked(load: Load, holding: Holding, blocked: Blocked) -> bool:
    """Whether the limit can expect nothing of the holding until some keeper permits it to move.

    One that has yet to hear of the decision will still move, and so will one that counts for more than its setpoint.
    """
    if not holding.knows_decision or holding.use is None:
        return False
    is_at_rest = not load.is_harder(holding, holding.interval, interval_at(holding.use.value))
    return is_at_rest and (holding in blocked or holding.is_blocked)


def signed_marks(load: Load, consumer: Holding, marks: Iterable[int]) -> set[int]:
    """The marks as the limit gives them to a consumer: negative if it caps values below the fallback."""
    sign = load.limit.signs[consumer.variable]
    return {sign * mark for mark in marks}


def resting_marks(load: Load, suppliers: Collection[Holding]) -> set[int]:
    """The marks of the limits that this one's suppliers rest on in turn.

    A variable supplies on one side of its fallback. A cap on the other side is from before it turned, as a battery does
    when it stops charging, and makes no circle.
    """
    marks: set[int] = set()
    for supplier in suppliers:
        if supplier.use and supplier.use.is_capped:
            supplying_side = -load.limit.signs[supplier.variable]
            marks.update(abs(mark) for mark in supplier.use.rests_on if mark * supplying_side > 0)
    return marks
