"""For importers: build a problem from trees of nodes, which is far quicker than from formulas or text."""

from collections.abc import Iterable, Sequence
from typing import Any

from agentnet.model.language.nodes import ZERO, Arithmetic, Compare, Constant, Node, Var, comparison, operation
from agentnet.model.language.parsing import Parsed
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import (
    AIM_KEYS,
    Objective,
    Problem,
    VariableTraits,
    add_read_variable,
    terms_of,
    unused_name,
    writing_of,
)
from agentnet.model.values.domain import Domain, Value

LONGEST_NAME = 180  # of an agent that keeps rules, which leaves room for brackets


class ProblemBuilder:
    """Adds variables and agents to its `problem`, which warns of no modelling mistakes, since nobody has written it."""

    def __init__(self, name: str, objective: Objective = "max") -> None:
        self.problem = Problem(name or None, objective=objective, intended=KINDS)

    def add_variable(self, name: str, values: Iterable[Value] | Domain, owner: str | None = None) -> None:
        add_read_variable(self.problem, name, values, VariableTraits(owner))

    def add_utility(self, agent: str, utility: Node) -> None:
        self.problem.add_agent(agent, utility=_terms([utility]))

    def add_rules(self, keeper: str, tests: Sequence[Node], are_firm: bool = False) -> None:
        """Add an agent that requires these tests, if there are any. No relaxation moves those that `are_firm`.

        The agent's name is `keeper`, in brackets if that is taken. So add the agents with utilities first.
        """
        if not tests:
            return
        name = self._unused(keeper)
        self.problem.add_agent(name, require=_terms(tests))
        if are_firm:
            writing_of(self.problem).firm.add(name)

    def add_aim(self, keeper: str, objective: Objective, total: Node) -> None:
        self.problem.add_agent(self._unused(keeper), aim={AIM_KEYS[objective]: _terms([total])})

    def _unused(self, keeper: str) -> str:
        return unused_name(keeper[:LONGEST_NAME], terms_of(self.problem))


def _terms(trees: Sequence[Node]) -> list[Any]:
    return [Parsed(tree, None) for tree in trees]


def weighted_sum(terms: Iterable[tuple[float, str]]) -> Node:
    """The sum of variables, each given after its coefficient, as one would write it: `x - 2 * y`."""
    symbols = []
    operands: list[Node] = []
    for coefficient, variable in sorted(terms, key=lambda term: term[0] < 0):
        if operands:
            symbols.append("-" if coefficient < 0 else "+")
            coefficient = abs(coefficient)
        operands.append(Var(variable) if coefficient == 1 else operation("*", Constant(coefficient), Var(variable)))
    if len(operands) > 1:
        return Arithmetic(tuple(symbols), tuple(operands))
    return operands[0] if operands else ZERO


def within(total: Node, least: float | None, most: float | None) -> Compare:
    """The test that the total is from `least` to `most`. One of those may be None."""
    if most is None:
        assert least is not None
        return comparison(total, ">=", Constant(least))
    if least is None:
        return comparison(total, "<=", Constant(most))
    if least == most:
        return comparison(total, "==", Constant(most))
    return Compare(("<=", "<="), (Constant(least), total, Constant(most)))
