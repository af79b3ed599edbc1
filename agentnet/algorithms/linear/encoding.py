"""Opened parts as one linear program."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property

import numpy as np

from agentnet.algorithms.linear.building import Builder, in_floats
from agentnet.algorithms.linear.exact.program import ExactProgram
from agentnet.algorithms.linear.program import NOBODY
from agentnet.algorithms.linear.variables import Columns
from agentnet.encoding.backend import Unencodable
from agentnet.encoding.encoder import Encoder
from agentnet.encoding.expressions import Expressions
from agentnet.model.aims import NO_AIMS, AimOrder
from agentnet.model.compile.part import compile_part
from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Constant, Node, walk
from agentnet.model.language.writing import quoted, text_of
from agentnet.model.problem import Claim, Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import Floats, is_computed
from agentnet.model.values.real import Real

NOISE = Fraction(1, 10**14)  # of a computed number


class Encoding:
    """The `exact` program, and the same `program` in floats.

    `names` are the agents with a utility, by number. A column's owner is the only one of them that it concerns.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        claims: Mapping[str, Claim],
        caps: Mapping[str, int] | None = None,
        aims: AimOrder = NO_AIMS,
    ) -> None:
        self._parts = [*parts, *[part for aim in (*aims.before, *aims.after) for part in aim.parts]]
        self.names = [part.name for part in parts if part.utility]
        numbers = {name: number for number, name in enumerate(self.names)}
        wanted = [(name, numbers[part.name]) for part in parts if part.utility for name in part.utility_scope]
        counts = Counter([name for name, _ in wanted])
        owners = {name: agent for name, agent in wanted if counts[name] == 1}
        domains = {name: domain for part in parts for name, domain in part.domains.items()}

        builder = Builder()
        self.variables = Columns(builder, domains, owners, caps or {})
        encoder = Encoder(Expressions(builder, self.variables), _refusal)
        for part in stoppable(parts, 64):
            builder.owner = numbers.get(part.name, NOBODY)
            compiled = compile_part(part)
            if part.utility:
                builder.add_agent(encoder.utility(compiled), claims[part.name])
            encoder.require(compiled)
        builder.owner = NOBODY
        self.aims_before = list(map(encoder.aim, aims.before))
        self.aims_after = list(map(encoder.aim, aims.after))
        self.exact = builder.program()
        self.program = in_floats(self.exact)
        self.owners = np.array(builder.owners, np.intp)

    def restated(self, exact: ExactProgram) -> "Encoding":
        """The encoding with another program over the same columns."""
        other = copy(self)
        other.exact = exact
        other.program = in_floats(exact)
        return other

    @cached_property
    def has_computed_numbers(self) -> bool:
        """Whether some number is a float like 0.30000000000000004, whose last digits are noise and not meant.

        In fractions such noise could make a problem infeasible, or buy the worst-off 1e-17 at any cost to others.
        """
        reals = [domain.values for domain in self.variables.domains.values() if isinstance(domain.values, Real)]
        if any(is_computed(real.low) or is_computed(real.high) for real in reals):
            return True
        terms = [term for part in self._parts for term in part.utility + part.require]
        return any(_has_computed_number(term.written) for term in terms if isinstance(term, Expression))

    def exact_but_for_noise(self) -> ExactProgram:
        """The exact program, with room for the noise in computed numbers if it has any."""
        return self.exact.loosened(NOISE) if self.has_computed_numbers else self.exact

    def positions(self, point: Floats, all_digits: bool = False) -> dict[str, int]:
        return {name: each[0] for name, each in self.variables.positions(point[None], all_digits).items()}


def _has_computed_number(tree: Node) -> bool:
    return any(type(node) is Constant and type(node.value) is float and is_computed(node.value) for node in walk(tree))


def _refusal(failure: Unencodable) -> LimitError:
    if failure.node is None:
        return LimitError("this has too many cases for a linear program; write it as smaller expressions")
    error = LimitError(f"{quoted(text_of(failure.node))} has too many cases for a linear program; split it up")
    error.quoting()
    return error
