"""What a lottery may give each agent, and how likely that is."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from agentnet.model.answers.result import Result
from agentnet.model.fairness.lottery import TicketTable
from agentnet.model.objective import is_cost
from agentnet.model.problem import Part
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain
from agentnet.presentation.binary import is_binary


class Chances:
    def __init__(self, result: Result, parts: Mapping[str, Part]) -> None:
        self._result, self._parts = result, parts

    @cached_property
    def by_agent(self) -> dict[str, dict[Value, float]]:
        """Over items where an agent's utility goes by one, and otherwise over utilities. The likeliest first."""
        return {name: self._of(self._parts[name]) for name in self._result.expected if name in self._parts}

    def _of(self, part: Part) -> dict[Value, float]:
        scope = part.utility_scope
        if len(scope) == 1 and part.domains[scope[0]].has_text() and not is_binary(part.domains[scope[0]]):
            chances = self._of_items(scope[0])
        else:
            chances = self._of_utilities(part)
        return dict(sorted(chances.items(), key=lambda pair: (-round(pair[1], 9), str(pair[0]))))

    def _of_items(self, variable: str) -> dict[Value, float]:
        chances: dict[Value, float] = defaultdict(float)
        for item, probability in zip(self._table.values[variable], self._table.probabilities):
            chances[item] += probability
        return chances

    def _of_utilities(self, part: Part) -> dict[Value, float]:
        own = part._replace(require=(), domains={name: part.domains[name] for name in part.utility_scope})
        utilities, numbers = np.unique(self._table.utilities(own), return_inverse=True)
        chances = np.bincount(numbers, self._table.probabilities)
        return dict(zip(map(plain, utilities.tolist()), chances.tolist()))

    @cached_property
    def _table(self) -> TicketTable:
        return TicketTable(self._result.lottery)

    @cached_property
    def are_of_one_thing(self) -> bool:
        """Whether every utility is 1 or 0, so that the expected one is a chance."""
        lots = {lot for each in self.by_agent.values() for lot in each}
        return bool(lots) and lots <= {0, 1} and not is_cost(self._result.objective)
