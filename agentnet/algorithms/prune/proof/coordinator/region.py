"""The coordinator's record of a part of the search space: the values still open, and what agents say of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from itertools import compress

import numpy as np
from msgspec import Struct

from agentnet.algorithms.prune.proof.messages import Findings, Idle, Live, Outlook, Survey
from agentnet.model.interruption import stoppable
from agentnet.model.values.places import Places, places
from agentnet.planning.census import Census, Item, cells
from agentnet.planning.shapes import PARTIAL_SUM_MARK, Registration
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Script, ask

LARGEST_WHOLE = {"rule": 27, "utility": 3**10}
LEAST_SCAN = 2**16
BYTES_PER_SCANNED_CELL = 128


class Unit(Struct, frozen=True, gc=False):
    """What a relaxation keeps or drops as one: a factor, or all its pieces. A requirement has no outlook.

    `holds_floor` marks a utility that only keeps its agent above the floor. A *mini-bucket* of a utility has only some
    of its variables, and counts the others at their best.
    """

    agent: str
    items: list[Item]
    outlook: Outlook | None
    holds_floor: bool = False
    is_mini_bucket: bool = False

    def variables(self) -> list[str]:
        return [name for item in self.items for name in item.scope]


class Region:
    """With `by_terms`, each term of a utility is a unit of its own, and the whole only enforces the floor."""

    def __init__(self, census: Census, agents: Sequence[str], floor: float | None, by_terms: bool, memory: int) -> None:
        self._largest_scan = max(LEAST_SCAN, memory // BYTES_PER_SCANNED_CELL)
        self._census, self.by_terms = census, by_terms
        self.floor = floor
        self.live: Live = {}
        self.sizes = dict(census.sizes)
        self.units: dict[str, list[Unit]] = {agent: [] for agent in agents}
        self.best: dict[str, float] = {}  # the most that each agent can still get
        self._idle: dict[str, dict[int, tuple[str, ...]]] = {}
        self._stale = dict.fromkeys(agents)
        self._plain = {agent for agent in agents if not by_terms and _is_one_whole_utility(census.agents[agent])}

    def branch(self) -> "Region":
        other = copy(self)
        other.live, other.sizes, other.units = dict(self.live), dict(self.sizes), dict(self.units)
        other.best, other._idle, other._stale = dict(self.best), dict(self._idle), dict(self._stale)
        return other

    def positions(self, name: str) -> Sequence[int]:
        return self.live.get(name) or range(self.sizes[name])

    def restrict(self, name: str, positions: Iterable[int]) -> None:
        """The order of the positions decides ties."""
        self.live[name] = places(positions)
        self.sizes[name] = len(self.live[name])
        for agent in self._census.mentions.get(name) or [name.partition(PARTIAL_SUM_MARK)[0]]:
            if agent in self.units:
                self._stale[agent] = None

    def fix(self, name: str, wanted: int | None) -> None:
        """At that position if it is still open, or else at the first that is."""
        positions = self.positions(name)
        self.restrict(name, [wanted if wanted is not None and wanted in positions else positions[0]])

    def raise_floor(self, floor: float) -> None:
        if self.floor is None or floor > self.floor:
            self.floor = floor
            self._stale |= dict.fromkeys(self.best)

    @property
    def is_plain(self) -> bool:
        """Whether every agent has one whole utility and nothing else."""
        return len(self._plain) == len(self.units)

    def keep_outlooks(self, known: Mapping[str, float]) -> None:
        """Spare plain agents the next survey. For one that still has a choice, its last outlook remains a bound.

        `known` are utilities under an assignment that is still open, and so final for those who have none.
        """
        for agent in [agent for agent in self._stale if agent in self._plain]:
            if (item := self._census.item(agent, 0, self.sizes)).scope:
                self.units[agent] = [Unit(agent, [item], self.units[agent][0].outlook)]
            elif agent in known:
                self.units[agent], self.best[agent] = [], known[agent]
            else:
                continue
            del self._stale[agent]

    def set_aside(self, agent: str, term: int) -> None:
        """It has become a constant."""
        self._idle[agent] = {**self._idle.get(agent, {}), term: self._census.agents[agent].shape(term).scope}
        self._stale[agent] = None

    def open_units(self) -> list[Unit]:
        return [unit for units in self.units.values() for unit in units if unit.items]

    def view(self, agent: str) -> tuple[Live, Idle]:
        """The region as far as it concerns that agent."""
        registration, live = self._census.agents[agent], self.live
        own = {name: live[name] for name in registration.domains if name in live}
        if registration.partial_sums:
            own |= {name: live[name] for name in registration.partial_sums if name in live}
        return own, self._idle.get(agent, {})

    def _survey(self, agent: str, factors: tuple[int, ...], floor: float | None) -> Survey:
        return Survey(factors, floor, self._largest_scan, *self.view(agent))

    def survey(self) -> Script[bool]:
        """Ask the agents whose variables have changed, until nothing changes. False if no assignment is left."""
        while self._stale:
            surveys = {
                agent: self._survey(agent, self._to_survey(agent), self.floor) for agent in stoppable(self._stale, 64)
            }
            self._stale = {}
            reports = yield from _findings(surveys)
            if not all(findings.feasible for findings in reports.values()):
                return False
            for agent, findings in stoppable(reports.items(), 16):
                for name, supported in findings.live.items():
                    if not (left := self._still_open(name, supported, surveys[agent].live.get(name))):
                        return False
                    if len(left) < self.sizes[name]:
                        self.restrict(name, left)
                if findings.idle:
                    self._note_idle(agent, findings.idle)
                    if self._to_survey(agent) != surveys[agent].factors:  # a requirement is now small enough
                        self._stale[agent] = None
                self._take(agent, findings.outlooks)
        return True

    def _still_open(self, name: str, supported: Places, asked: Places | None) -> Places:
        if self.live.get(name) is asked:  # no other agent has narrowed it since
            return supported
        if len(supported) < 1000:
            return places(filter(set(supported).__contains__, self.positions(name)))
        return places(compress(self.positions(name), np.isin(self.positions(name), supported)))

    def best_under(self, positions: Mapping[str, int], agents: Sequence[str]) -> Script[dict[str, float]]:
        """The most that each of these agents could get if those positions were chosen."""
        surveys = {agent: self._survey(agent, (0,), None) for agent in agents}
        for agent, survey in surveys.items():
            survey.live |= {
                name: places([positions[name]]) for name in self._census.agents[agent].domains if name in positions
            }
        reports = yield from _findings(surveys)
        return {agent: found.outlooks[0].best if found.feasible else -math.inf for agent, found in reports.items()}

    def _note_idle(self, agent: str, found: Mapping[int, tuple[str, ...]]) -> None:
        """A variable that none of its pieces depends on is idle in a whole requirement too."""
        idle = self._idle[agent] = {**self._idle.get(agent, {}), **found}
        registration = self._census.agents[agent]
        for number, shape in enumerate(registration.wholes):
            if shape.pieces and shape.kind == "rule":
                needed = {
                    name
                    for piece in shape.pieces
                    for name in registration.shape(piece).scope
                    if name not in idle.get(piece, ())
                }
                idle[number] = tuple(
                    [name for name in shape.scope if name not in needed or name in idle.get(number, ())]
                )

    def _forms(self, agent: str) -> list[Sequence[int]]:
        """The factors that stand for each whole, at its present size."""
        registration, idle = self._census.agents[agent], self._idle.get(agent, {})
        return [
            shape.pieces
            if shape.pieces
            and cells(set(shape.scope) - set(idle.get(number, ())), self.sizes) > LARGEST_WHOLE[shape.kind]
            else (number,)
            for number, shape in enumerate(registration.wholes)
        ]

    def _to_survey(self, agent: str) -> tuple[int, ...]:
        if agent in self._plain:
            return (0,)
        registration, forms = self._census.agents[agent], self._forms(agent)
        numbers = [number for form in forms[bool(registration.terms) :] for number in form]
        if registration.terms:
            numbers = [0, *numbers, *(registration.term_numbers() if self.by_terms else ())]
        return tuple(numbers)

    def _take(self, agent: str, outlooks: Mapping[int, Outlook]) -> None:
        if agent in self._plain:
            item, self.best[agent] = self._census.item(agent, 0, self.sizes), outlooks[0].best
            self.units[agent] = [Unit(agent, [item] if item.scope else [], outlooks[0])]
            return
        registration, idle, forms = self._census.agents[agent], self._idle.get(agent, {}), self._forms(agent)

        def items(numbers: Sequence[int]) -> list[Item]:
            found = [self._census.item(agent, number, self.sizes, idle.get(number, ())) for number in numbers]
            return found if any(item.scope for item in found) else []

        # A piece of a requirement that has no choice left has just been checked.
        units = [
            Unit(agent, [item for item in items(form) if item.scope], None)
            for form in forms[bool(registration.terms) :]
        ]
        if registration.terms:
            self.best[agent] = outlooks[0].best
            if not self.by_terms:
                units.append(Unit(agent, items(forms[0]), outlooks[0]))
            else:
                units += [Unit(agent, items([number]), outlooks[number]) for number in registration.term_numbers()]
                if self.floor is not None and not outlooks[0].clear:
                    units.append(Unit(agent, items(forms[0]), None, holds_floor=True))
        self.units[agent] = units


def _is_one_whole_utility(agent: Registration) -> bool:
    return bool(agent.terms) and len(agent.wholes) == 1 and not agent.pieces


def _findings(surveys: Mapping[str, Survey]) -> Script[dict[str, Findings]]:
    return ask(Pass([], {agent: Begin(survey, []) for agent, survey in surveys.items()}), Findings)
