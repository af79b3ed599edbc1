"""Numbers and tests as forms. Sums stay sums, small pieces become tables, and the rest follows its own structure.

What has only listed variables may be anything. What has real ones must be linear, or bend the right way.
"""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from typing import assert_never

from msgspec.structs import replace

from agentnet.encoding.backend import Backend, Unencodable
from agentnet.encoding.cases import Cases, Tabulator, number_of, truth_of
from agentnet.encoding.forms import Form, negation, scaled, total
from agentnet.encoding.variables import Variables
from agentnet.model.compile.clauses import Bound, Clause, Row, compile_test
from agentnet.model.compile.envelopes import Envelope, envelope_of
from agentnet.model.compile.sums import MOST_LISTED, Sum, compile_difference, compile_sum, may_be_text
from agentnet.model.errors import InputError
from agentnet.model.interruption import checkpoint
from agentnet.model.language.aggregates import OptionalExtreme, optional_extreme
from agentnet.model.language.functions import Curvature, curvature_of, unfolded
from agentnet.model.language.nodes import (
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
    as_choice,
    is_truth,
    variables_in,
    walk,
)
from agentnet.model.language.writing import quoted, text_of
from agentnet.model.values.numbers import Rational

SMALL_TABLE = 64  # cells, up to which a table suits every solver
SWITCH = "add a listed variable as a switch, as in 6 * on <= amps <= 32 * on"


class Wanted(IntEnum):
    """Which way a number is better. Its form may understate one that is to be high, and overstate one to be low."""

    HIGH = 1
    EXACT = 0
    LOW = -1

    def times(self, factor: Rational) -> "Wanted":
        """The same for a number that is multiplied by this factor."""
        return self if factor > 0 else Wanted(-self)


def refusal(node: Node, cause: str) -> InputError:
    return InputError(f"{quoted(text_of(node))} {cause}").quoting()


class WrongBend(Exception):
    """A `max` of real amounts is to be high, or a `min` to be low. No linear rows can say that."""

    def __init__(self, extreme: Node) -> None:
        self.extreme = extreme


class Expressions:
    """Gives the form of a number, or the truth of a test, and adds to the model whatever that takes."""

    def __init__(self, backend: Backend, variables: Variables) -> None:
        self.backend = backend
        self.variables = variables
        self.tabulator = Tabulator(backend, variables)
        self._domains = variables.domains

    def has_reals(self, node: Node) -> bool:
        return any([self._domains[name].is_real for name in variables_in(node)])

    def cells(self, node: Node) -> int:
        return self.variables.cells(variables_in(node))

    def number(self, node: Node, wanted: Wanted = Wanted.EXACT) -> Form:
        return self.total(compile_sum(node, self._domains), wanted)

    def total(self, summed: Sum, wanted: Wanted) -> Form:
        # Amounts come last: if a variable has truths by then, its position needs no variable of its own.
        form = Form(summed.constant)
        self.variables.add_counts(form, summed)
        for leaf, weight in summed.rest:
            if weight:
                form.add(self._weighted_leaf(leaf, weight, wanted), weight)
        self.variables.add_amounts(form, summed)
        return form

    def gap(self, summed: Sum, edge: Rational, wanted: Wanted) -> Form:
        """A form with the sign of the sum less the edge."""
        return self._sign_of(replace(summed, constant=summed.constant - edge), wanted)

    def _sign_of(self, summed: Sum, wanted: Wanted) -> Form:
        return self.total(summed, wanted)

    def _weighted_leaf(self, leaf: Node, weight: Rational, wanted: Wanted) -> Form:
        """The form of a leaf that has this weight in its sum."""
        return self._leaf(leaf, wanted.times(weight) if self.backend.relaxes else Wanted.EXACT)

    def _leaf(self, leaf: Node, wanted: Wanted) -> Form:
        checkpoint()
        if is_truth(leaf):
            return self.truth(leaf)
        envelope = envelope_of(leaf, self._domains)
        if not self._suits_a_table(leaf, envelope, wanted):
            try:
                return self._envelope(leaf, envelope, wanted) if envelope else self._structure(leaf, wanted)
            except Unencodable:
                if self.cells(leaf) > self.backend.tabulation.last_resort:
                    raise
        return number_of(self.tabulator.cases(leaf))

    def _suits_a_table(self, leaf: Node, envelope: Envelope | None, wanted: Wanted) -> bool:
        if envelope and len(envelope.options) == 1:
            return False
        scope = variables_in(leaf)
        if self._is_one_list(scope):
            return True
        is_cheap = envelope is not None and _bends_well(envelope.curvature, wanted)
        return self.variables.cells(scope) <= (SMALL_TABLE if is_cheap else self.backend.tabulation.numbers)

    def _is_one_list(self, scope: Sequence[str]) -> bool:
        """Whether it is one variable that has a truth for each value in any case, since those are not evenly spaced."""
        if len(scope) != 1:
            return False
        domain = self._domains[scope[0]]
        return len(domain) <= MOST_LISTED and not domain.spacing()

    def _structure(self, leaf: Node, wanted: Wanted) -> Form:
        """A leaf by its operands. Raises `Unencodable` if there is no way to."""
        if may_be_text(leaf, self._domains):
            return number_of(self.cases(leaf))
        match leaf:
            case If():
                return self._choice(leaf, wanted)
            case And() | Or():
                return self._choice(as_choice(leaf), wanted)
            case Call():
                definition = unfolded(leaf)
                return self._nonlinear(leaf, wanted) if definition is leaf else self.number(definition, wanted)
            case Arithmetic():
                return self._nonlinear(leaf, wanted)
            case Constant() | Var() | Signed() | Compare() | Not():  # as numbers these are sums or truths
                raise Unencodable(leaf)
        assert_never(leaf)

    def _envelope(self, leaf: Node, envelope: Envelope, wanted: Wanted) -> Form:
        curvature, options = envelope
        if len(options) > 1:
            wanted = self._wanted_of_options(leaf, curvature, wanted)
        try:
            forms = [self.total(option, wanted) for option in options]
        except WrongBend as error:
            is_written = error.extreme in walk(leaf)  # or else it is only a part of the leaf's definition
            raise error if is_written else WrongBend(leaf) from None
        return self._extreme(forms, curvature, wanted) if len(forms) > 1 else forms[0]

    def _wanted_of_options(self, extreme: Node, curvature: Curvature, wanted: Wanted) -> Wanted:
        if _bends_well(curvature, wanted):
            return wanted
        if self.has_reals(extreme):
            raise WrongBend(extreme)
        return Wanted.EXACT

    def _extreme(self, options: list[Form], curvature: Curvature, wanted: Wanted) -> Form:
        """Their greatest if it is convex. Their least is the greatest of their negatives, negated."""
        sign = curvature.value
        greatest = self.backend.greatest if wanted is Wanted.EXACT else self.backend.at_least_all
        return scaled(greatest([scaled(option, sign) for option in options]), sign)

    def _choice(self, choice: If, wanted: Wanted) -> Form:
        test = self.truth(choice.test)
        extreme = optional_extreme(choice)
        with self.tabulator.guarded():
            then = self._among(extreme, wanted) if extreme else self.number(choice.then, wanted)
            otherwise = self.number(choice.otherwise, wanted)
        return self.backend.either(test, then, otherwise)

    def _among(self, extreme: OptionalExtreme, wanted: Wanted) -> Form:
        """The `min` or `max` of the members that are there. A value that cannot win stands in for the others."""
        curvature = curvature_of(extreme.call)
        assert curvature is not None
        wanted = self._wanted_of_options(extreme.call, curvature, wanted)
        values = [self.number(value, wanted) for value in extreme.values]
        ends = [end for value in values for end in self.backend.bounds(value)]
        loser = Form(min(ends) if curvature is Curvature.CONVEX else max(ends))
        present = [self.backend.either(self.truth(test), value, loser) for value, test in zip(values, extreme.tests)]
        return self._extreme(present, curvature, wanted)

    def _nonlinear(self, leaf: Arithmetic | Call, wanted: Wanted) -> Form:
        """A product or a quotient, with one factor taken value by value. A solver that multiplies can do more."""
        if isinstance(leaf, Arithmetic) and leaf.operators[-1] in ("*", "/"):
            other, symbol, factor = leaf.last_operation()
            if symbol == "*" and self.cells(other) < self.cells(factor):
                other, factor = factor, other
            if not self.has_reals(factor):
                return self._by_factor(other, symbol, factor, wanted)
        if self.has_reals(leaf):
            raise refusal(leaf, "is not linear in its real variables")
        raise Unencodable(leaf)

    def _by_factor(self, other: Node, symbol: str, factor: Node, wanted: Wanted) -> Form:
        is_wide_test = is_truth(factor) and self.cells(factor) > self.backend.tabulation.numbers
        cases = {1: self.truth(factor)} if is_wide_test else self.tabulator.cases(factor)
        if symbol == "/" and 0 in cases and not self.tabulator.is_guarded:
            raise Unencodable(factor)
        by_sign: dict[bool, Form] = {}
        product = Form()
        # A factor of 0 adds nothing. A divisor of 0 is let pass only in a branch that may not be taken.
        for value, truth in cases.items():
            if value:
                if (value > 0) not in by_sign:
                    by_sign[value > 0] = self.number(other, wanted.times(value))
                share = self.backend.only_if(truth, by_sign[value > 0])
                product.add(share, value if symbol == "*" else Fraction(1) / value)
        return product

    def truth(self, test: Node) -> Form:
        """1 where it holds, and 0 elsewhere."""
        if self.has_reals(test):
            raise refusal(test, f"tests a real variable, which is not linear; {SWITCH}")
        scope = variables_in(test)
        tabulation = self.backend.tabulation
        most_cells = tabulation.numbers if len(scope) <= 1 else tabulation.tests
        if self._is_one_list(scope) or self.variables.cells(scope) <= most_cells:
            return truth_of(self.tabulator.cases(test))
        try:
            return self._truth_by_clauses(test)
        except Unencodable:
            if self.variables.cells(scope) > tabulation.last_resort:
                raise
        return truth_of(self.tabulator.cases(test))

    def _truth_by_clauses(self, test: Node) -> Form:
        clauses = compile_test(test, self._domains)
        if len(clauses) == 1:
            return self._truth_of_clause(clauses[0])
        return self.backend.all_of(self.truths_in_turn([clause.node for clause in clauses]))

    def truths_in_turn(self, tests: Sequence[Node]) -> list[Form]:
        """Of the operands of an `and` or an `or`, where each is guarded by those before it."""
        truths: list[Form] = []
        for test in tests:
            with self.tabulator.guarded(bool(truths)):
                truths.append(self.truth(test))
        return truths

    def _truth_of_clause(self, clause: Clause) -> Form:
        backend = self.backend
        node = clause.node
        if isinstance(clause, Row) and not self.compares_cases(clause.node):
            return backend.all_of([self._meets(clause.total, bound) for bound in clause.bounds])
        if isinstance(node, Not):
            return negation(self.truth(node.operand))
        if isinstance(node, Or):
            return backend.any_of(self.truths_in_turn(node.operands))
        if isinstance(node, Compare):
            return self._truth_of_comparison(node)
        if may_be_text(node, self._domains):
            return truth_of(self.cases(node))
        return negation(backend.is_zero(self.gap(compile_sum(node, self._domains), 0, Wanted.EXACT)))

    def _meets(self, summed: Sum, bound: Bound) -> Form:
        gap = self.gap(summed, bound.edge, Wanted.EXACT)
        if bound.symbol == "==":
            return self.backend.is_zero(gap)
        if bound.symbol in (">=", "<"):
            is_at_least = self.backend.is_at_least_zero(gap)
            return is_at_least if bound.symbol == ">=" else negation(is_at_least)
        is_at_most = self.backend.is_at_least_zero(scaled(gap, -1))
        return is_at_most if bound.symbol == "<=" else negation(is_at_most)

    def _truth_of_comparison(self, link: Compare) -> Form:
        """Of one that is no row, or is better taken value by value."""
        (symbol,) = link.operators
        if symbol not in ("==", "!="):
            return truth_of(self._cases_by_operands(link))
        left, right = link.operands
        if self.compares_cases(link):
            ones = self.cases(left)
            others = self.cases(right)
            same = total(self.backend.all_of([ones[value], others[value]]) for value in ones if value in others)
        else:
            same = self._meets(compile_difference(left, right, self._domains), Bound("==", 0))
        return same if symbol == "==" else negation(same)

    def compares_cases(self, link: Compare) -> bool:
        """Whether it is about text, or tests two variables with few values for equality."""
        are_short = all(isinstance(each, Var) and self.cells(each) <= SMALL_TABLE for each in link.operands)
        if are_short and link.operators in (("==",), ("!=",)):
            return True
        return any(may_be_text(each, self._domains) for each in link.operands)

    def cases(self, node: Node) -> Cases:
        if self.has_reals(node):
            raise refusal(node, "is not linear in its real variables")
        scope = variables_in(node)
        if len(scope) <= 1 or self.variables.cells(scope) <= SMALL_TABLE:
            return self.tabulator.cases(node)
        if may_be_text(node, self._domains):
            return self._cases_by_operands(node)
        return self.tabulator.cases_of_form(self.exactly(node), self.backend.tabulation.last_resort)

    def exactly(self, node: Node) -> Form:
        """A number of which every digit counts."""
        return self.number(node)

    def _cases_by_operands(self, node: Node) -> Cases:
        first, *rest = node.operands
        if isinstance(node, If):
            test = self.truth(first)
            operands: list[Cases] = [{1: test, 0: negation(test)}]
        else:
            operands = [self.cases(first)]
        with self.tabulator.guarded(isinstance(node, If | And | Or)):
            operands += map(self.cases, rest)
        return self.tabulator.combined(node, operands)


def _bends_well(curvature: Curvature, wanted: Wanted) -> bool:
    """Whether it is a `min` that is to be high, or a `max` that is to be low. Linear rows suffice for those."""
    return curvature.value == -wanted
