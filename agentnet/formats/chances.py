"""What a lottery may give each agent, and how likely that is."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from agentnet.model.answers.result import Result
from agentnet.model.fairness.lottery import utilities_by_ticket
from agentnet.model.problem import Part
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain


def percent(share: float) -> str:
    """What is not certain never reads as 100%."""
    return f"{100 * share:.3g}%" if share < 0.9995 or share > 1 - 1e-9 else f"{100 * share:.7g}%"


class Chances:
    def __init__(self, result: Result, parts: Mapping[str, Part]) -> None:
        self._result, self._parts = result, parts

    @cached_property
    def by_agent(self) -> dict[str, dict[Value, float]]:
        """Over items where an agent's utility goes by one, and otherwise over utilities. The likeliest first."""
        return {name: self._of(self._parts[name]) for name in self._result.expected if name in self._parts}

    def _of(self, part: Part) -> dict[Value, float]:
        lottery, (first, *others) = self._result.lottery, part.utility_scope or ("",)
        if first and not others and part.domains[first].has_text():
            lots: list[Value] = [ticket["assignment"][first] for ticket in lottery]
        else:
            own = part._replace(require=(), domains={name: part.domains[name] for name in part.utility_scope})
            lots = list(map(plain, utilities_by_ticket(own, lottery).tolist()))
        totals: dict[Value, float] = Counter()  # type: ignore[assignment]
        for lot, ticket in zip(lots, lottery):
            totals[lot] += ticket["probability"]
        return dict(sorted(totals.items(), key=lambda pair: (-round(pair[1], 9), str(pair[0]))))

    @cached_property
    def are_of_one_thing(self) -> bool:
        """Whether every utility is 1 or 0, so that the expected one is a chance."""
        lots = {lot for each in self.by_agent.values() for lot in each}
        return bool(lots) and lots <= {0, 1} and self._result.objective == "max"
