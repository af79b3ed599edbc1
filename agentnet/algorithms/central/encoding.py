"""The agents' parts as one CP-SAT model, with a form for each utility and for each aim."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.narrowing import narrowed
from agentnet.algorithms.central.nonlinear import QUOTIENT_PLACES, NonlinearExpressions
from agentnet.encoding.backend import TooLarge, Unencodable
from agentnet.encoding.encoder import Encoder
from agentnet.encoding.forms import Form, in_units
from agentnet.encoding.variables import Variables
from agentnet.model.aims import NO_AIMS, AimOrder
from agentnet.model.compile.part import compile_part
from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.values.numbers import Rational


class Encoding:
    """Of a form, more is better. `approximate` names the agents whose forms are not exact past the ninth place."""

    def __init__(self, parts: Sequence[Part], aims: AimOrder = NO_AIMS) -> None:
        self.parts = {part.name: part for part in parts}
        self.model = Model()
        domains = {name: each for part in parts for name, each in part.domains.items()}
        self.variables = Variables(self.model, domains, narrowed(parts, domains, Model.tabulation.numbers))
        self.utilities: dict[str, Form] = {}
        self.approximate: list[str] = []
        self._made_for: dict[str, range] = {}  # the solver's variables that each agent's part brought
        self._expressions = NonlinearExpressions(self.model, self.variables)
        self._encoder = Encoder(self._expressions, _refusal)
        for part in stoppable(parts, 1):
            first = self.model.variable_count
            self._add(part)
            self._made_for[part.name] = range(first, self.model.variable_count)
        with self._expressions.within_a_utility():
            self.aims_before = list(map(self._encoder.aim, aims.before))
            self.aims_after = list(map(self._encoder.aim, aims.after))

    def _add(self, part: Part) -> None:
        compiled = compile_part(part)
        self._encoder.require(compiled)
        if not part.utility:
            return
        with self._expressions.within_a_utility() as cuts:
            self.utilities[part.name] = self._encoder.utility(compiled)
        if cuts and not _rounds_rightly(self.utilities[part.name], cuts):
            self.approximate.append(part.name)

    def own_variables(self, agent: str) -> list[int]:
        """The solver's variables that concern no other agent with a utility."""
        own = [name for name in self.parts[agent].domains if self._interested[name] == 1]
        auxiliary = [index for index in self._made_for[agent] if index not in self.primary_indices]
        return [index for name in own for index in self.variables.indices_of(name)] + auxiliary

    @cached_property
    def _interested(self) -> Counter[str]:
        """For each of the problem's variables, how many agents with a utility mention it."""
        return Counter([name for agent in self.utilities for name in self.parts[agent].domains])

    @cached_property
    def primary_indices(self) -> set[int]:
        """The solver's variables that stand for the problem's."""
        return {index for name in self.variables.domains for index in self.variables.indices_of(name)}


def _rounds_rightly(utility: Form, cuts: list[Rational]) -> bool:
    """Whether its cut quotients leave its ninth place right. One does, unless it is scaled or others are finer."""
    _, unit = in_units(utility)
    finest = 2 * 10**QUOTIENT_PLACES
    return cuts == [1] and finest % unit.denominator == 0 and finest % utility.constant.denominator == 0


def _refusal(failure: Unencodable) -> LimitError:
    why = (
        "its numbers are too large" if isinstance(failure, TooLarge) else "it is not linear, and too large to tabulate"
    )
    return LimitError(f"this term is past the central solver's limits: {why}; use coarser steps, or split it up")
