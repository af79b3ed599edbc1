"""The pass in which agents split their large factors. Only algorithms that build tables ask for it."""

from collections.abc import Sequence

from agentnet.model.errors import LimitError
from agentnet.model.limits import DOMAIN_SIZE
from agentnet.planning.census import Census
from agentnet.planning.pieces import splitters
from agentnet.planning.shapes import Outline
from agentnet.planning.tree import Node
from agentnet.protocol.duty import LONG_EFFORT, Duty
from agentnet.protocol.messages import Begin, Message, Report, Task
from agentnet.protocol.passes import Pass, Run, Script, ask


class Split(Message, Task):
    memory_limit: int


class Pieces(Message, Report):
    outline: Outline


class SplitDuty(Duty[Split]):
    def report(self) -> Pieces:
        return Pieces(self.party.split(self.task.memory_limit))

    @classmethod
    def effort(cls, task: Split, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT


def learn_pieces(run: Run) -> Script[None]:
    census = run.census
    if not census.knows_pieces:
        begins = {name: Begin(Split(run.options.memory_limit), []) for name in splitters(census)}
        for name, report in (yield from ask(Pass([], begins), Pieces)).items():
            census.add_pieces(name, report.outline)
        census.knows_pieces = True


def check_tables(census: Census) -> None:
    """Refuse a problem that has a variable or a term too large for any table."""
    for name, values in census.domains.items():
        if len(values) > DOMAIN_SIZE:
            cause = f"the domain has {len(values):,} values, past the limit of {DOMAIN_SIZE:,} for tables"
            raise LimitError(f"{cause}; use coarser steps", ("variables", name))
    for name, costly in census.costly.items():
        raise LimitError(costly.cause, ("agents", name, costly.key, costly.number))


def prepare_tables(run: Run) -> Script[None]:
    yield from learn_pieces(run)
    check_tables(run.census)
