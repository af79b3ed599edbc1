"""What an algorithm declares, and the set of algorithms that a party is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agentnet.model.options import Disclosure
from agentnet.protocol.chances import Expect, ExpectDuty, Expected
from agentnet.protocol.duty import Duty
from agentnet.protocol.messages import Begin, Decision, Done, Finish, Message, Task
from agentnet.protocol.opening import Open, OpenDuty, Opened
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Run, Solver
from agentnet.protocol.preparing import Prepare, Prepared, PrepareDuty
from agentnet.protocol.split import Pieces, Split, SplitDuty
from agentnet.protocol.tally import Settle, Settled, SettleDuty, Tally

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
class Algorithm:
    """`solver` is the coordinator's side, and `duties` the agent's, task by task. `messages` are all its others.

    `progress` is given the share of the current pass's cells that are joined. Under `many_passes` the trees change
    too often to show. An agent does its duties only if it allows the disclosure that it `needs`.
    """

    name: str
    solver: Solver
    duties: Duties = field(default_factory=dict)
    messages: Sequence[type[Message]] = ()
    progress: Callable[[Run, float], Progress | None] = lambda run, joined: None
    many_passes: bool = False
    needs: Disclosure = "tables"
    takes_reals: bool = False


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
        self.alone, self.lottery = alone, lottery(self)
        self._duties = dict(_COMMON)

    def _all(self) -> list[Algorithm]:
        return [*self.values(), self.lottery]

    def duty_for(self, task: Task) -> tuple[type[Duty[Any]], Disclosure]:
        """With the disclosure that it takes."""
        if type(task) not in self._duties:
            self._duties |= {kind: (duty, each.needs) for each in self._all() for kind, duty in each.duties.items()}
        return self._duties[type(task)]

    def abilities(self) -> list[str]:
        """What a party with these can do, by the names that all releases use."""
        return [each.name for each in self._all() if each.duties]

    def message_types(self) -> Iterator[type]:
        """All that may cross a link."""
        yield from [Begin, Done, Finish, Decision, Expected, Opened, Pieces, Prepared, Settled, Tally]
        yield from _COMMON
        for algorithm in self._all():
            yield from (*algorithm.duties, *algorithm.messages)
