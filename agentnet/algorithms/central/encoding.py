"""The agents' parts as one CP-SAT model, with a form for each utility."""

from collections.abc import Sequence

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.narrowing import narrowed
from agentnet.algorithms.central.nonlinear import QUOTIENT_PLACES, NonlinearExpressions
from agentnet.encoding.backend import TooLarge, Unencodable
from agentnet.encoding.encoder import Encoder
from agentnet.encoding.forms import Form, in_units
from agentnet.encoding.variables import Variables
from agentnet.model.compile.part import compile_part
from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.values.numbers import Rational


class Encoding:
    """`approximate` names the agents whose forms are not exact past the ninth place."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.model = Model()
        domains = {name: each for part in parts for name, each in part.domains.items()}
        self.variables = Variables(self.model, domains, narrowed(parts, domains, Model.tabulation.numbers))
        self.utilities: dict[str, Form] = {}
        self.approximate: list[str] = []
        expressions = NonlinearExpressions(self.model, self.variables)
        encoder = Encoder(expressions, _refusal)
        for part in stoppable(parts, 1):
            compiled = compile_part(part)
            encoder.require(compiled)
            if not part.utility:
                continue
            with expressions.within_a_utility() as cuts:
                self.utilities[part.name] = encoder.utility(compiled)
            if cuts and not _rounds_rightly(self.utilities[part.name], cuts):
                self.approximate.append(part.name)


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
