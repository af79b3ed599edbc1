"""Which runs an algorithm accepts. Each refusal is a reason in words, which is empty if there is nothing to refuse."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from agentnet.model.limits import DOMAIN_SIZE
from agentnet.model.options import Disclosure
from agentnet.protocol.passes import Run, Script, Solver
from agentnet.welfare.goal import Goal


class Examination(NamedTuple):
    """Whether the parts have the structure that an algorithm needs, in words.

    If they have, the `solver` goes on from what was worked out to tell that.
    """

    finding: str
    solver: Solver | None = None


Examiner = Callable[[Run, Sequence[str], Goal], Script[Examination]]


class Accepts(NamedTuple):
    disclosure: Disclosure = "tables"  # the least that every party must allow
    reals: bool = False
    any_size: bool = False  # or else only domains and terms that fit into tables
    any_size_with_time_limit: bool = False  # though it may then prove nothing
    aims: bool = False  # whether it meets agents' aims, and stays near an earlier decision
    structure: Examiner | None = None  # for one that takes only problems of a certain shape

    def refusal_of_disclosure(self, run: Run) -> str:
        return run.refusing(self.disclosure)

    def refusal_of_reals(self, run: Run) -> str:
        if run.census.reals and not self.reals:
            return "it has real variables"
        return ""

    def refusal_of_domains(self, run: Run) -> str:
        if self._needs_tables(run) and max(map(len, run.census.domains.values()), default=0) > DOMAIN_SIZE:
            return "its ranges are too long for tables"
        return ""

    def refusal_of_terms(self, run: Run) -> str:
        """This is known only once the agents have split their large factors."""
        if self._needs_tables(run) and run.census.costly:
            return "a term is too large for a table"
        return ""

    def refusal_of_size(self, run: Run) -> str:
        return self.refusal_of_terms(run) or self.refusal_of_domains(run)

    def _needs_tables(self, run: Run) -> bool:
        if self.any_size_with_time_limit and run.options.time_limit:
            return False
        return not self.any_size
