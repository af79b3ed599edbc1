"""Of several equally good decisions, one that moves few people. A solver's own choice among ties would move many."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import networkx as nx

from agentnet.explaining.decision import Assignment, Decision
from agentnet.explaining.effort import Effort
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.scores import utility_in
from agentnet.model.values.domain import Value
from agentnet.planning.census import Census
from agentnet.planning.factors import registration_of
from agentnet.protocol.passes import Run
from agentnet.protocol.venue import Venue
from agentnet.runtime.isolation import isolate

FEW_VARIABLES = 60  # up to which the central solver gets one short try, even if another method was quicker
MOST_VARIABLES = 5000


def nearest(found: Decision, wanted: Assignment, effort: Effort) -> Decision:
    """As good as the one `found`, and near the `wanted` one. Out of time, it is the nearest so far."""
    with effort.working():
        if found.residual:
            return _moved(found, found.values_at(found.residual.nearest_to(found.positions_of(wanted))))
        for changes in _separate_changes(found, wanted):
            if _is_allowed(found, changes) and found.compare(changes) >= 0:
                found = _moved(found, changes)
        most = MOST_VARIABLES if found.result.algorithm == "central" else FEW_VARIABLES
        if found.options.earlier:  # it is already as near as can be to the decision that counts
            return found
        if not found.reals and len(found.moved_by(found.changes_to(wanted))) > 1 and len(wanted) <= most:
            with suppress(InputError):  # past that solver's limits
                changes = found.changes_to(_by_the_central_solver(found, wanted))
                return _moved(found, changes) if found.compare(changes) >= 0 else found
    return found


def _moved(decision: Decision, values: Assignment) -> Decision:
    result = decision.result_after(decision.changes_to(values))
    return decision.instead(replace(result, notes=decision.result.notes, stats=decision.result.stats))


def _separate_changes(decision: Decision, wanted: Assignment) -> Sequence[dict[str, Value]]:
    """In groups of which no agent mentions two."""
    changes = decision.changes_to(wanted)
    groups = nx.utils.UnionFind(changes)
    for part in decision.parts.values():
        groups.union(*[name for name in part.domains if name in changes])
    return [{name: changes[name] for name in group} for group in sorted(map(sorted, groups.to_sets()))]


def _is_allowed(decision: Decision, changes: Mapping[str, Value]) -> bool:
    after = {**decision.result.assignment, **changes}
    try:
        for part in decision.parts.values():
            if not part.domains.keys().isdisjoint(changes):
                utility_in(part, after)
    except RunError:
        return False
    return True


def _by_the_central_solver(found: Decision, wanted: Assignment) -> Assignment:
    from agentnet.algorithms.central.nearest import nearest_positions

    parts = [part.tabulated() for part in found.prepared.values()]
    run = Run(Census(registration_of(part, True) for part in parts), found.options, Venue(isolate=isolate))
    given = found.positions_of(found.result.assignment)
    return found.values_at(nearest_positions(run, parts, given, found.positions_of(wanted)))
