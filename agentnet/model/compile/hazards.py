"""Find the values for which a term fails, such as by a division by zero, without tabulating the whole term.

An algorithm that builds tables meets every such fault. One that follows a term's structure would not, and could take
`x / 0` for some number. So each operation that may fail, a *hazard*, is tried alone, under the tests that guard it.
Where those have too many values, or real ones, only some are tried. A fault that this misses is left to the check of
the decision.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import assert_never

import numpy as np

from agentnet.model.compile.origin import Origin
from agentnet.model.compile.sums import may_be_text, number_in
from agentnet.model.errors import InputError
from agentnet.model.language.aggregates import optional_extreme
from agentnet.model.language.functions import can_fail
from agentnet.model.language.nodes import (
    DIVIDING,
    INEQUALITIES,
    And,
    Arithmetic,
    Call,
    Compare,
    Constant,
    If,
    Node,
    Not,
    Or,
    Signed,
    Var,
    has_variables,
    operation,
    variables_in,
    with_operands,
)
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Value, grid

MOST_CELLS = 2**16  # of a hazard with its guards, for all to be tried
SAMPLES = 64  # that are tried of a larger one
FEW_CELLS = 1024  # of a hazard by itself, for all to be tried one by one
FEW_FAULTS = 4  # failing assignments that are tried against the guards
MOST_GUARDS = 200  # with which samples are still tried
SAFE_POWERS = range(9)  # exponents that are not tried for faults
MOST_VARIABLES = 32  # NumPy's arrays have no more axes than this everywhere

ONE = Constant(1)

Assignment = dict[str, Value]


def check_hazards(term: Expression, origin: Origin) -> None:
    """Raise the `InputError` that a table of the term would, if one of its hazards is seen to fail."""
    try:
        _Search(term).go_through(term.written)
    except InputError as error:
        raise error.under(*origin.path) from None


def with_their_guards(conjuncts: Sequence[Node], domains: Domains) -> list[Node]:
    """The tests of one `and`, each fit to stand alone. One that would fail keeps the earlier ones of its variables.

    So `n != 0 and x / n <= 2` can become two requirements, of which the second still does not divide by zero.
    """
    alone = []
    mentioning: dict[str, list[int]] = {}
    for number, test in enumerate(conjuncts):
        scope = variables_in(test)
        if _fails(test, domains):
            earlier = sorted({each for name in scope for each in mentioning.get(name, ())})
            test = And((*[conjuncts[each] for each in earlier], test)) if earlier else test
        alone.append(test)
        for name in scope:
            mentioning.setdefault(name, []).append(number)
    return alone


def _fails(test: Node, domains: Domains) -> bool:
    try:
        _Search(Expression("", test, domains, requirement=True)).go_through(test)
    except InputError:
        return True
    return False


def _fails_at(node: Node, assignment: Assignment) -> bool:
    try:
        value_of(node, {name: exact(value) for name, value in assignment.items()})
    except FAULTS:
        return True
    return False


def _likely_values(domain: Domain) -> list[Value]:
    """Its two ends, one between them, and 0 if it has that."""
    values = domain.values
    middle = (float(values[0]) + float(values[-1])) / 2 if domain.is_real else values[len(values) // 2]
    return [values[0], values[-1], middle, *([] if domain.find(0) is None else [0])]


class _Search:
    """Goes through a term, and raises the error of the first hazard that it sees fail."""

    def __init__(self, term: Expression) -> None:
        self._term = term
        self._domains = term.domains
        self._guards: list[Node] = []  # the tests that hold wherever the present node is worked out
        self._mentioning: dict[str, list[int]] = {}  # by variable, the numbers of the first guards
        self._filed: list[tuple[str, ...]] = []  # and the variables of those guards

    def go_through(self, node: Node) -> None:
        match node:
            case Constant() | Var():
                pass
            case And():
                self._in_turn(node.operands, node.operands)
            case Or():
                self._in_turn(node.operands, list(map(Not, node.operands)))
            case If():
                self._in_branches(node)
            case Not():
                self.go_through(node.operand)
            case Compare():
                self._in_comparison(node)
            case Arithmetic():
                self._in_operation(node)
                self._in_operators(node)
            case Signed():
                self._in_operation(node)
            case Call():
                self._in_operation(node)
                if can_fail(node):
                    self._try(node)
            case _:
                assert_never(node)

    def _in_turn(self, nodes: Sequence[Node], guards: Sequence[Node]) -> None:
        """Each node is worked out only if the guards of all before it hold."""
        count = len(self._guards)
        for node, guard in zip(nodes, guards):
            self.go_through(node)
            self._guards.append(guard)
        self._keep_guards(count)

    def _under(self, guard: Node, node: Node) -> None:
        self._guards.append(guard)
        self.go_through(node)
        self._keep_guards(len(self._guards) - 1)

    def _keep_guards(self, count: int) -> None:
        del self._guards[count:]
        while len(self._filed) > count:
            for name in self._filed.pop():
                self._mentioning[name].pop()

    def _in_branches(self, choice: If) -> None:
        extreme = optional_extreme(choice)
        if extreme:
            for value, test in zip(extreme.values, extreme.tests):
                self._under(test, value)
        else:
            self._under(choice.test, choice.then)
        self.go_through(choice.test)
        self._under(Not(choice.test), choice.otherwise)

    def _in_comparison(self, chain: Compare) -> None:
        if len(chain.operators) > 1:
            links = chain.links()
            self._in_turn(links, links)
        elif chain.operators[0] in INEQUALITIES:
            self._in_operation(chain)
        else:
            self._in_operands(chain)

    def _in_operators(self, chain: Arithmetic) -> None:
        for count, (symbol, operand) in enumerate(zip(chain.operators, chain.operands[1:]), 1):
            if symbol in DIVIDING and not number_in(operand):
                self._try(operation("/", ONE, operand))
            elif symbol == "**" and number_in(operand) not in SAFE_POWERS:
                self._try(chain.head(count))

    def _in_operands(self, node: Node) -> None:
        for operand in node.operands:
            if operand.operands:
                self.go_through(operand)

    def _in_operation(self, node: Node) -> None:
        """Of an operation on numbers. Text that fails beside one number fails beside any, so 1 stands for them all."""
        self._in_operands(node)
        is_text = [may_be_text(each, self._domains) for each in node.operands]
        if any(is_text):
            pairs = zip(node.operands, is_text)
            operands = [each if text or not has_variables(each) else ONE for each, text in pairs]
            self._try(with_operands(node, operands))

    def _try(self, hazard: Node) -> None:
        """Raise its error, if it fails where its guards hold."""
        related = self._related_guards(hazard)
        if related is None:
            self._try_samples(hazard)
            return
        if self._error_of(hazard, related, text="") is None:
            return
        # Guards of other variables can only rule the whole branch out. Where they are too many to tell, none does.
        guards = self._guards if self._is_small(variables_in(And((*self._guards, hazard)))) else related
        error = self._error_of(hazard, guards, self._term.text)
        if error:
            raise error

    def _try_samples(self, hazard: Node) -> None:
        """Try some values for which the hazard fails by itself, each with some values of the guards' variables."""
        if len(self._guards) > MOST_GUARDS:
            return
        chance = random.Random(0)
        scope = variables_in(hazard)
        failing = list(
            islice((each for each in self._candidates(scope, chance) if _fails_at(hazard, each)), FEW_FAULTS)
        )
        if not failing:
            return
        guarded = And((*self._guards, hazard))
        for others in self._samples([name for name in variables_in(guarded) if name not in scope], chance):
            for own in failing:
                if _fails_at(guarded, own | others):
                    domains = {name: Domain([value]) for name, value in (own | others).items()}
                    witness = Expression(self._term.text, guarded, domains, requirement=True)
                    witness.evaluate({name: np.zeros((), np.intp) for name in domains})  # raises the usual error

    def _candidates(self, scope: Sequence[str], chance: random.Random) -> Iterator[Assignment]:
        """All their assignments if they are few, and otherwise some."""
        if not self._is_small(scope, FEW_CELLS):
            return self._samples(scope, chance)
        return (dict(zip(scope, values)) for values in product(*[self._domains[name].values for name in scope]))

    def _samples(self, scope: Sequence[str], chance: random.Random) -> Iterator[Assignment]:
        """First all at one end, then all at the other, and then mixes. Faults mostly lie at an end, or at 0."""
        options = {name: _likely_values(self._domains[name]) for name in scope}
        yield {name: own[0] for name, own in options.items()}
        yield {name: own[1] for name, own in options.items()}
        for _ in range(SAMPLES if scope else 0):
            yield {name: chance.choice(own) for name, own in options.items()}

    def _related_guards(self, hazard: Node) -> list[Node] | None:
        """The guards that shared variables connect with the hazard. None if they have too many values together."""
        for number in range(len(self._filed), len(self._guards)):
            self._filed.append(variables_in(self._guards[number]))
            for name in self._filed[number]:
                self._mentioning.setdefault(name, []).append(number)
        scope = list(variables_in(hazard))
        numbers: set[int] = set()
        for name in scope:  # which grows on the way
            for number in self._mentioning.get(name, ()):
                numbers.add(number)
                scope += [each for each in self._filed[number][: MOST_VARIABLES + 1] if each not in scope]
                if len(scope) > MOST_VARIABLES:
                    return None
        return [self._guards[number] for number in sorted(numbers)] if self._is_small(scope) else None

    def _is_small(self, scope: Sequence[str], most: int = MOST_CELLS) -> bool:
        return len(scope) <= MOST_VARIABLES and math.prod([len(self._domains[name]) for name in scope]) <= most

    def _error_of(self, hazard: Node, guards: Sequence[Node], text: str) -> InputError | None:
        probe = Expression(text, And((*guards, hazard)), self._domains, requirement=True)
        try:
            probe.evaluate(grid(probe.scope, map(len, probe.domains.values())))
        except InputError as error:
            return error
        return None
