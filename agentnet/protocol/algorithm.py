"""What an algorithm declares, and the set of algorithms that a party is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from agentnet.model.errors import InputError
from agentnet.model.options import Disclosure
from agentnet.protocol.acceptance import Accepts, Examination
from agentnet.protocol.aiming import refusal_of_aims
from agentnet.protocol.chances import Expect, ExpectDuty, Expected
from agentnet.protocol.duty import Duty
from agentnet.protocol.messages import Begin, Decision, Done, Finish, Message, Task
from agentnet.protocol.opening import Open, OpenDuty, Opened
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Run, Script, Solution, Solver
from agentnet.protocol.preparing import Prepare, Prepared, PrepareDuty
from agentnet.protocol.reals import refusal_of_reals
from agentnet.protocol.split import Pieces, Split, SplitDuty
from agentnet.protocol.tally import Settle, Settled, SettleDuty, Tally
from agentnet.welfare.goal import Goal

Duties = Mapping[type[Task], type[Duty[Any]]]

# Passes that any algorithm may ask for, and the disclosure that each takes.
_COMMON: dict[type[Task], tuple[type[Duty[Any]], Disclosure]] = {
    Prepare: (PrepareDuty, "secret"),
    Split: (SplitDuty, "tables"),
    Settle: (SettleDuty, "tables"),
    Expect: (ExpectDuty, "samples"),
    Open: (OpenDuty, "open"),
}


class Progress(NamedTuple):
    """`fraction` is None where the work to come cannot be known."""

    text: str
    fraction: float | None = None


@dataclass(frozen=True)
class Implementation:
    """`solver` is the coordinator's side, and `duties` the agent's, task by task. `messages` are all its others.

    `progress` is given the share of the current pass's cells that are joined.

    `abilities` name what it has gained since its first release. Its solver uses each only if no party is
    `Run.lacking` it.
    """

    solver: Solver
    duties: Duties = field(default_factory=dict)
    messages: Sequence[type[Message]] = ()
    progress: Callable[[Run, float], Progress | None] = lambda run, joined: None
    abilities: Sequence[str] = ()


@dataclass(frozen=True)
class Algorithm:
    """An algorithm's declaration. `load` imports its code, so a run pays only for the algorithms that it uses.

    An agent does its duties only if it allows the disclosure that it `accepts`. Under `many_passes` the trees change
    too often to show.
    """

    name: str
    load: Callable[[], Implementation]
    accepts: Accepts = field(default_factory=Accepts)
    many_passes: bool = False

    @cached_property
    def implementation(self) -> Implementation:
        return self.load()

    def solve(self, run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
        return self.implementation.solver(run, agents, goal)

    def examine(self, run: Run, agents: Sequence[str], goal: Goal) -> Script[Examination]:
        """Whether the agents' parts have the structure that it accepts. That may take a pass."""
        if self.accepts.structure is None:
            return Examination("it takes any structure", self.solve)
        return (yield from self.accepts.structure(run, agents, goal))

    @property
    def is_open(self) -> bool:
        """Whether agents only hand their parts to the coordinator."""
        return self.accepts.disclosure == "open"

    def refusal_of_releases(self, run: Run) -> str:
        """The parties whose releases lack its duties, in words. Empty if none does."""
        lacking = run.lacking(self.name)
        return lacking if lacking and self.implementation.duties else ""

    def check(self, run: Run) -> None:
        """Raise `InputError` if the registrations show that it cannot serve the run."""
        if run.census.reals and run.refusing("samples"):
            raise refusal_of_reals(run.census, run.refusing("samples"))
        if self.accepts.refusal_of_reals(run):
            raise refusal_of_reals(run.census, f"this run is by {self.name}")
        refusal = self.accepts.refusal_of_disclosure(run)
        if refusal:
            raise InputError(f"--algorithm {self.name} needs --disclose {self.accepts.disclosure}, and {refusal}")
        refusal = self.refusal_of_releases(run)
        if refusal:
            raise InputError(refusal)
        if run.has_aims and run.options.lottery:
            raise refusal_of_aims(run, "a lottery weighs only expected utilities")
        if run.has_aims and not self.accepts.aims:
            raise refusal_of_aims(run, f"{self.name} looks only at the criterion; leave the algorithm to auto")


def proven_so_far(run: Run, joined: float) -> Progress | None:
    """The progress of an algorithm that proves the worst-off values one after another."""
    if not run.options.criterion.counts_everyone:
        return None
    agents = len(run.census.with_utility())
    text = f"the {run.bounds.proven:,} worst-off of {agents:,} agents' values are proven optimal"
    return Progress(text, run.bounds.proven / max(1, agents))


class Repertoire(dict[str, Algorithm]):
    """Algorithms by name. With `alone`, an agent that missed a run chooses the variables that only it mentions.

    A `lottery` is found with the help of the algorithm that is named, so it has no name of its own here.
    """

    def __init__(
        self,
        *algorithms: Algorithm,
        alone: Callable[[Party, dict[str, int]], dict[str, int]],
        lottery: Callable[[Mapping[str, Algorithm]], Algorithm],
    ) -> None:
        super().__init__({each.name: each for each in algorithms})
        self.alone = alone
        self.lottery = lottery(self)
        self._duties = dict(_COMMON)

    def _all(self) -> list[Algorithm]:
        return [*self.values(), self.lottery]

    def load_all(self) -> list[Implementation]:
        return [each.implementation for each in self._all()]

    def duty_for(self, task: Task) -> tuple[type[Duty[Any]], Disclosure]:
        """With the disclosure that it takes."""
        kind = type(task)
        if kind not in self._duties:
            owner = self._owner_of(kind)
            self._duties[kind] = owner.implementation.duties[kind], owner.accepts.disclosure
        return self._duties[kind]

    def _owner_of(self, kind: type[Task]) -> Algorithm:
        for algorithm in self._all():
            if kind in algorithm.implementation.duties:
                return algorithm
        raise KeyError(kind)

    def abilities(self) -> list[str]:
        """What a party with these can do, by the names that all releases use."""
        names = [each.name for each in self._all() if each.implementation.duties]
        for implementation in self.load_all():
            names += implementation.abilities
        return names

    def message_types(self) -> Iterator[type]:
        """All that may cross a link."""
        yield from [Begin, Done, Finish, Decision, Expected, Opened, Pieces, Prepared, Settled, Tally]
        yield from _COMMON
        for implementation in self.load_all():
            yield from implementation.duties
            yield from implementation.messages
