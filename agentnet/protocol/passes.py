"""The coordinator's side of an algorithm is a generator: it yields a pass and is sent the agents' reports."""

from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeVar, cast, get_args

from agentnet.model.errors import InputError, KeyPath, RunError, name_list
from agentnet.model.fairness.standing import Footing
from agentnet.model.interruption import stoppable
from agentnet.model.options import Disclosure, Options, openness
from agentnet.model.problem import Part, as_written
from agentnet.planning.census import Census
from agentnet.planning.shapes import Doubts
from agentnet.planning.tree import Tree
from agentnet.protocol.messages import Begin, Decision, NodeMessage, Report, Task
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import no_keys
from agentnet.welfare.goal import Goal
from agentnet.welfare.merit import Merit


class Pass(NamedTuple):
    """`watch` hears what roots say along the way. The coordinator runs its `own` node, if it has one.

    `work` is what all agents' nodes will have done in the end, where that is not the tree's cells.
    """

    tree: Tree
    begins: dict[str, Begin]
    watch: Callable[[int, NodeMessage], None] | None = None
    own: NodeMachine | None = None
    work: int = 0


Listener = Callable[[Any], None]


def in_this_process(work: Callable[[Listener], None], hear: Listener, most_bytes: int) -> None:
    work(hear)


class Venue(NamedTuple):
    """What a runtime lends to a run. Its agents' `processes` are `separate` unless one command holds all their parts.

    `clock` gives the seconds that count against the time limit. `isolate` runs work that may not stop when asked: what
    it tells is heard here, and past the bytes that it is allowed, `MemoryError` is raised. The work and its news should
    be picklable, as a partial of a module's function is: other work runs in this process.
    """

    fresh_key: Callable[[], bytes] = no_keys
    processes: Mapping[str, int] = MappingProxyType({})
    separate: bool = False
    clock: Callable[[], float] = float
    isolate: Callable[[Callable[[Listener], None], Listener, int], None] = in_this_process
    abilities: Mapping[str, Collection[str]] = MappingProxyType({})  # by agent, where they may be of other releases
    footing: Footing | None = None  # from one that holds every part
    absent: Collection[str] = ()  # the parties that the run goes on without


NOWHERE = Venue()

Reports = dict[str, Report]
T = TypeVar("T")
R = TypeVar("R", bound=Report)
Script = Generator[Pass, Reports, T]


class Solution(NamedTuple):
    """What the coordinator knows of an optimum: the positions and utilities that agents share, and root scores.

    It is `checked` if every agent has found it to meet its own terms.
    """

    positions: dict[str, int]
    utilities: dict[str, float]
    scores: list[float]
    checked: bool = False


class Tickets(NamedTuple):
    """A lottery: the chance of each decision, and each variable's position in each."""

    probabilities: list[float]
    positions: dict[str, list[int]]


@dataclass
class Run:
    """What an algorithm works from, and what it has established so far. A run that is stopped ends with the latter.

    It may first make a short `last_effort` to better its incumbent.
    """

    census: Census
    options: Options
    algorithm: str
    venue: Venue = NOWHERE
    incumbent: dict[str, int] | None = None
    best: list[float] = field(default_factory=list)
    bound: list[float] = field(default_factory=list)
    total_bound: float | None = None
    proven: int = 0
    conflict: list[str] = field(default_factory=list)
    conflict_is_minimal: bool = False
    doubts: dict[str, Doubts] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    parts: dict[str, Part] = field(default_factory=dict)
    disclosed: Disclosure = "tables"
    trustees: list[str] = field(default_factory=list)
    last_effort: Callable[[], None] | None = None
    tickets: Callable[[], Tickets] | None = None  # of the fairest lottery so far
    registered: Census | None = None  # before the draw
    exact_merit: Merit | None = None  # of an optimum in real amounts that was found in fractions

    @property
    def compares_standings(self) -> bool:
        """Whether the levels that algorithms see may be other than utilities."""
        options, claims = self.options, {(each.weight, each.priority) for each in self.census.agents.values()}
        return options.criterion.heeds_claims and bool(options.after or options.remember or claims != {(1, 0)})

    def as_written(self, path: KeyPath) -> KeyPath:
        agent = self.census.agents.get(str(path[1])) if path[1:] else None
        return as_written(path, agent.places) if agent else path

    def term_note(self, agent: str, number: int, text: str) -> str:
        return str(InputError(text, self.as_written(("agents", agent, "utility", number))))

    def refusing(self, level: Disclosure) -> str:
        """The parties that do not allow it, in words. Empty if all do."""
        if openness(self.options.disclose) < openness(level):
            return f"this run allows only {self.options.disclose}"
        stricter = get_args(Disclosure)[: openness(level)]
        if self.census.disclosures.isdisjoint(stricter):
            return ""
        names = sorted([name for name, agent in self.census.agents.items() if agent.disclose in stricter])
        return (
            f"agent {names[0]!r} does not allow that"
            if len(names) == 1
            else f"agents {name_list(names, 20)} do not allow that"
        )

    def lacking(self, ability: str) -> str:
        """The parties whose releases cannot do that, in words. Empty if all can."""
        names = [name for name, own in self.venue.abilities.items() if ability not in own]
        return f"the release of agent {name_list(names)} cannot do {ability}; upgrade it" if names else ""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def over(self, tree: Tree, task: Task) -> Pass:
        """A pass that gives the same task to every agent with a node in the tree."""
        begins: dict[str, Begin] = {}
        for node in stoppable(tree):
            if node.agent not in begins:
                begins[node.agent] = Begin(task, [], self.private(node.agent))
            begins[node.agent].nodes.append(node)
        return Pass(tree, begins)

    def private(self, agent: str) -> tuple[str, ...]:
        registration = self.census.agents[agent]
        if registration.reveals:
            return ()
        return tuple([name for name in registration.domains if len(self.census.mentions[name]) == 1])


class Exhausted(Exception):
    """A solver has spent the work that it was allowed. `open_values` holds the optimum, by variable, if it can say."""

    def __init__(self, open_values: Mapping[str, Sequence[int]] | None = None) -> None:
        self.open_values = open_values or {}


class Solver(Protocol):
    def __call__(self, run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
        """Optimise over these agents' factors alone. None means that they allow no assignment."""


def ask(question: Pass, kind: type[R]) -> Script[dict[str, R]]:
    """Run a pass whose reports are all of one kind."""
    reports = yield question
    for agent, report in reports.items():
        if not isinstance(report, kind):
            raise RunError(f"agent {agent!r} sent a {type(report).__name__} where a {kind.__name__} was due")
    return cast(dict[str, R], reports)


def decide(question: Pass) -> Script[Solution | None]:
    """Run a pass in which the agents settle on an optimum among themselves."""
    return solution_of((yield from ask(question, Decision)))


def solution_of(decisions: Mapping[str, Decision]) -> Solution | None:
    solution = Solution({}, {}, [], checked=True)
    for agent, decision in decisions.items():
        if not decision.feasible:
            return None
        solution.positions.update(decision.positions)
        solution.scores.extend(decision.scores)
        if decision.utility is not None:
            solution.utilities[agent] = decision.utility
    return solution


def shared_start(vector: Sequence[float], bound: Sequence[float]) -> int:
    """The optimum lies between an assignment's vector and a bound, so it starts with whatever both start with."""
    pairs = list(zip(vector, bound))
    return next((place for place, (value, limit) in enumerate(pairs) if value != limit), len(pairs))
