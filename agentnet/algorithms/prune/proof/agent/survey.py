"""An agent's answer to a survey: how well it can still do, and which values it can no longer accept."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from agentnet.algorithms.prune.proof.messages import Findings, Outlook, Survey
from agentnet.model.interruption import checkpoint
from agentnet.model.terms.base import Cells
from agentnet.model.values.numbers import Floats
from agentnet.model.values.places import places
from agentnet.model.values.ratios import Ratios
from agentnet.planning.factors import Factor, Scored, Utility
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.local import Local
from agentnet.protocol.party import Party

LARGEST_SCAN = 3**8
LARGEST_TERM_SCAN = 2**20
_UNKNOWN = Outlook(math.inf, math.inf)


class SurveyDuty(Duty[Survey]):
    def report(self) -> Findings:
        surveyor = _Surveyor(self.party, self.task)
        surveyor.findings.feasible = surveyor.run()
        return surveyor.findings

    @classmethod
    def effort(cls, task: Survey, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT + 50_000 * (len(task.factors) - 1)


class _Surveyor:
    def __init__(self, party: Party, task: Survey) -> None:
        self._live = dict(task.live)
        self._local = Local(party.factors, self._live, task.idle)
        self._size, self._floor = party.size, task.floor
        self._numbers, self._largest_term_scan = task.factors, min(LARGEST_TERM_SCAN, task.most_cells)
        self.findings = Findings({}, {}, {})

    def run(self) -> bool:
        """False if no assignment is left. A chain of partial sums is swept there and back."""
        for number in self._numbers + (self._numbers[-2::-1] if len(self._numbers) > 2 else ()):
            if number:
                checkpoint()
            factor = self._local.factors[number]
            if number not in self.findings.outlooks and not self._survey(number, factor):
                return False
        return True

    def _survey(self, number: int, factor: Factor) -> bool:
        scored = isinstance(factor, Scored)
        was_idle = self._local.idle.get(number, ())
        axes, values = self._table(
            factor, LARGEST_SCAN if isinstance(factor, Utility) else self._largest_term_scan, was_idle
        )
        exact, typical = values is not None, None
        if values is None and isinstance(factor, Utility):
            axes, values, typical = self._term_by_term(factor)
        if values is None:
            if scored:
                self.findings.outlooks[number] = _UNKNOWN
            return True
        floor = self._floor if self._floor is not None and isinstance(factor, Utility) else -math.inf
        flat = values.ravel("K")
        best, worst = flat.item(flat.argmax()), flat.item(flat.argmin())  # a third of the time of `max` and `min`
        clear = worst >= floor and worst > -math.inf
        if not clear:
            if best < floor or best == -math.inf:
                return False
            allowed = values >= floor if floor > -math.inf else values > floor
            self._drop_unsupported(axes, allowed)
        if scored:
            bottom = factor.whole_bottom() if type(factor) is Utility else None
            if bottom is not None:
                bottom = math.ceil(max(bottom, floor, worst if exact else bottom))
            if typical is None:
                kept = flat if clear else values[allowed]
                typical = float(np.add.reduce(kept)) / kept.size
            self.findings.outlooks[number] = Outlook(best, typical, clear and exact, bottom)
        elif idle := axes if clear else _idle_axes(axes, values):
            self.findings.idle[number] = was_idle + idle
        return True

    def _open_positions(self, name: str) -> Sequence[int]:
        return self._live.get(name) or range(self._size(name))

    def _axes(self, scope: Sequence[str], idle: Sequence[str] = ()) -> dict[str, int]:
        live = self._live
        return {
            name: size
            for name in scope
            if (size := len(live[name]) if name in live else self._size(name)) > 1 and name not in idle
        }

    def _table(self, factor: Factor, most_cells: int, idle: Sequence[str]) -> tuple[tuple[str, ...], Floats | None]:
        if not self._live and not idle and isinstance(factor, Scored) and (table := factor.table()) is not None:
            return factor.scope, table
        axes = self._axes(factor.scope, idle)
        return tuple(axes), self._local.section(factor, axes) if math.prod(axes.values()) <= most_cells else None

    def _term_by_term(self, utility: Utility) -> tuple[tuple[str, ...], Floats | None, float | None]:
        """Each term's best, given the variable that most terms share. It is exact if they share no other."""
        sections = [self._axes(term.scope) for term in utility.part.utility]
        if any(math.prod(axes.values()) > self._largest_term_scan for axes in sections):
            return (), None, None
        ((pivot, _),) = Counter(name for axes in sections for name in axes).most_common(1)
        best, typical = Cells(Ratios(np.zeros(len(self._open_positions(pivot)), np.int64))), 0.0
        for number, (term, axes) in enumerate(zip(utility.part.utility, sections)):
            checkpoint()
            cells = utility.term(number, self._local.positions(term.scope, axes))
            if cells.values.tops.ndim < len(axes):
                cells = cells.rearranged(partial(np.broadcast_to, shape=tuple(axes.values())))
            best += cells.greatest(tuple([place for place, name in enumerate(axes) if name != pivot]))
            allowed = cells.values.tops.size - (0 if cells.barred is None else np.count_nonzero(cells.barred))
            typical += float(cells.values.floats().sum()) / max(1, allowed)
        return (pivot,), utility.levels(best), typical  # rounding is monotonic

    def _drop_unsupported(self, axes: Sequence[str], allowed: np.ndarray) -> None:
        if allowed.size - np.count_nonzero(allowed) < allowed.size // max(allowed.shape, default=1):
            return  # too few tuples are gone to take all of one value's
        for place, name in enumerate(axes):
            supported = allowed.any(axis=tuple([other for other in range(len(axes)) if other != place]))
            if not supported.all():
                left = places(compress(self._open_positions(name), np.ravel(supported)))
                self._live[name] = self.findings.live[name] = left


def _idle_axes(axes: Sequence[str], values: Floats) -> tuple[str, ...]:
    return tuple([name for place, name in enumerate(axes) if (values == values.take([0], axis=place)).all()])
