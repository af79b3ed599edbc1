"""The coordinator's side of an algorithm is a generator: it yields a pass and is sent the agents' reports."""

from collections.abc import Callable, Generator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol, TypeVar, cast, get_args

from agentnet.model.errors import InputError, KeyPath, RunError, name_list
from agentnet.model.interruption import stoppable
from agentnet.model.options import Disclosure, Options, openness
from agentnet.model.problem import Part, as_written
from agentnet.planning.census import Census
from agentnet.planning.tree import Tree
from agentnet.protocol.findings import BestSoFar, Bounds, Conflict, Method, Notes
from agentnet.protocol.hints import NO_HINTS, Hints
from agentnet.protocol.messages import Begin, Decision, NodeMessage, Report, Task
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.venue import NOWHERE, Venue
from agentnet.welfare.goal import Goal


class Pass(NamedTuple):
    """`watch` hears what roots say along the way. The coordinator runs its `own` node, if it has one.

    `work` is what all agents' nodes will have done in the end, where that is not the tree's cells.
    """

    tree: Tree
    begins: dict[str, Begin]
    watch: Callable[[int, NodeMessage], None] | None = None
    own: NodeMachine | None = None
    work: int = 0

    @property
    def task(self) -> Task:
        """The first agent's. All tasks of a pass are of one kind."""
        return next(iter(self.begins.values())).task


Reports = dict[str, Report]
T = TypeVar("T")
R = TypeVar("R", bound=Report)
Script = Generator[Pass, Reports, T]
OpenValues = Mapping[str, Sequence[int]]
"""For some variables, the positions among which the optimum is known to lie."""


class Solution(NamedTuple):
    """What the coordinator knows of an optimum: the positions and utilities that agents share, and root scores.

    It is `checked` if every agent has found it to meet its own terms.
    """

    positions: dict[str, int]
    utilities: dict[str, float]
    scores: list[float]
    checked: bool = False
    aims: Mapping[str, float] = MappingProxyType({})


class Run:
    """What an algorithm works from, and its findings so far."""

    def __init__(self, census: Census, options: Options, venue: Venue = NOWHERE, hints: Hints = NO_HINTS) -> None:
        self.options = options
        self.venue = venue
        self.hints = hints

        # What the agents have told of the problem.
        self.registered = census  # before the draw
        self.census = census
        self.parts: dict[str, Part] = {}  # those that were opened

        self.method = Method(options.algorithm)
        self.best = BestSoFar()
        self.bounds = Bounds()
        self.conflict = Conflict()
        self.notes = Notes()

    @property
    def compares_standings(self) -> bool:
        """Whether the levels that algorithms see may be other than utilities."""
        if not self.options.criterion.heeds_claims:
            return False
        if self.options.after or self.options.remember:
            return True
        return any(agent.weight != 1 or agent.priority for agent in self.census.agents.values())

    @property
    def has_aims(self) -> bool:
        """Whether anything but the criterion chooses the decision."""
        return bool(self.census.with_aims) or self.options.earlier is not None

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

    def __init__(self, open_values: OpenValues | None = None) -> None:
        self.open_values = open_values or {}


class Unproven(Exception):
    """A solver has spent its effort without a proof. The run ends with its best decision, as if it were stopped."""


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
