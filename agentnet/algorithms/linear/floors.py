"""One program in real amounts, solved again and again with a floor under one agent.

To encode the parts takes longer than to solve them, so whoever asks about every agent encodes them only once.
"""

from collections.abc import Sequence

from agentnet.algorithms.linear.accuracy import narrowed, suits_floats, survives_rounding
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.optimum import Optimiser
from agentnet.algorithms.linear.strategy import first_budget
from agentnet.model.criteria import LEXIMIN
from agentnet.model.problem import Part


class Floors:
    """The `parts` are prepared, so their utilities are standings."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._encoding = Encoding(parts, {part.name: part.claim for part in parts})
        self._numbers = {name: number for number, name in enumerate(self._encoding.names)}

    def can_serve(self) -> bool:
        """Whether the program is convex, and one that is solved in floats in any case."""
        program = self._encoding.program
        return not program.is_integer.any() and not first_budget(self._encoding) and suits_floats(narrowed(program))

    def fairest_with(self, agent: str, floor: float) -> dict[str, int] | None:
        """The positions of the fairest decision that gives the agent this standing. None if floats find none."""
        program = self._encoding.program
        own = program.agent[program.rows] == self._numbers[agent]
        weights = program.by_column(program.values * own)
        floored = program.with_at_least(weights, floor - program.agents.constants[self._numbers[agent]])
        try:
            point = Optimiser(floored).solve(LEXIMIN)
        except Imprecise:
            return None
        if point is None:
            return None
        return self._encoding.positions(point, all_digits=not survives_rounding(floored, point))
