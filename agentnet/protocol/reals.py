"""The refusal of real variables, wherever they cannot be solved."""

import math

from agentnet.model.errors import InputError
from agentnet.model.values.numbers import plain
from agentnet.model.values.real import Real
from agentnet.planning.census import Census

STEPS = 50  # at the most, which keeps tables small


def refusal_of_reals(census: Census, obstacle: str) -> InputError:
    name = max(census.reals, key=lambda name: _width(census.domains[name]))
    values = census.domains[name]
    advice = f"range: [{values[0]}, {values[-1]}] and step: {_step(_width(values))}"
    cause = f"a real variable needs the algorithm prices or linear, and --disclose samples or open, and {obstacle}"
    others = ", and likewise for the others" * (len(census.reals) > 1)
    return InputError(f"{cause}. In steps it would do: for real, write {advice}{others}", ("variables", name))


def _width(values: object) -> float:
    assert isinstance(values, Real)
    return values.high - values.low


def _step(width: float) -> float:
    power = math.floor(math.log10(width / STEPS)) if width else 0
    return plain(next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{power}")) * STEPS >= width))
