"""Clauses as constraints. That a clause must hold is cheaper to say than its truth, which must be right both ways."""

from collections.abc import Sequence
from itertools import product

from agentnet.encoding.backend import Unencodable
from agentnet.encoding.expressions import SWITCH, Expressions, Wanted, refusal
from agentnet.encoding.forms import Form, negation, scaled, total, weighted
from agentnet.model.compile.all_different import AllDifferent
from agentnet.model.compile.clauses import Bound, Clause, Row, alternatives, compile_test, opposite
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Compare, If, Node, Or, comparison, variables_in

_WANTED = {">=": Wanted.HIGH, ">": Wanted.HIGH, "==": Wanted.EXACT, "<=": Wanted.LOW, "<": Wanted.LOW}


class Constraints:
    """Adds to the model that a clause must hold.

    Wherever a method takes `when`, its constraints hold only if that truth does.
    """

    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self._backend = expressions.backend
        self._variables = expressions.variables
        self._tabulator = expressions.tabulator

    def all_different(self, group: AllDifferent) -> None:
        for rivals in group.rivals(self._variables.domains):
            takers = total([self._variables.truths(name)[position] for name, position in rivals])
            self._backend.require(scaled(takers, -1, 1))

    def clause(self, clause: Clause, when: Form | None = None) -> None:
        try:
            if isinstance(clause, Row):
                self._row(clause, when)
            else:
                self._condition(clause.node, when)
        except Unencodable:
            if self._expressions.cells(clause.node) > self._backend.tabulation.last_resort:
                raise
            self._by_table(clause.node, when)

    def _test(self, test: Node, when: Form | None) -> None:
        for number, clause in enumerate(compile_test(test, self._variables.domains)):
            with self._tabulator.guarded(number > 0):
                self.clause(clause, when)

    def _row(self, row: Row, when: Form | None) -> None:
        for link, bound in zip(row.node.links(), row.bounds):
            if bound.symbol in ("<", ">") and self._expressions.has_reals(link):
                raise refusal(link, "is strict, so no real amount is the best that meets it; write <= or >=")
            self._bound(self._expressions.gap(row.total, bound.edge, _WANTED[bound.symbol]), bound, when)

    def _bound(self, gap: Form, bound: Bound, when: Form | None) -> None:
        if bound.symbol != "==":
            room = gap if ">" in bound.symbol else scaled(gap, -1)
            self._backend.require(room, strictly="=" not in bound.symbol, when=when)
        elif gap.weights and gap.weights[min(gap.weights)] < 0:  # the same row, whichever side a term stands on
            self._backend.require_zero(scaled(gap, -1), when)
        else:
            self._backend.require_zero(gap, when)

    def _condition(self, test: Node, when: Form | None) -> None:
        expressions = self._expressions
        differ = test if isinstance(test, Compare) and test.operators == ("!=",) else None
        options = alternatives(test)
        if differ and expressions.compares_cases(differ):
            self._different_cases(differ, when)
        elif expressions.cells(test) <= self._backend.tabulation.numbers:
            self._by_table(test, when)
        elif options:
            self._any(test, options, when)
        elif isinstance(test, If):
            self._test(Or((opposite(test.test), test.then)), when)
            self._test(Or((test.test, test.otherwise)), when)
        elif expressions.has_reals(test):
            raise refusal(test, "is no linear requirement; real variables take <=, >= and ==")
        elif differ:
            left, right = differ.operands
            self._any(test, [comparison(left, "<", right), comparison(left, ">", right)], when)
        else:
            self._backend.require_any([expressions.truth(test), *_excuses(when)])

    def _different_cases(self, differ: Compare, when: Form | None) -> None:
        left, right = map(self._expressions.cases, differ.operands)
        for value in left:
            if value in right:
                self._backend.require_any([negation(left[value]), negation(right[value]), *_excuses(when)])

    def _any(self, test: Node, options: list[Node], when: Form | None) -> None:
        """One clause over the options' truths.

        In a linear program the last truth is spared: the option with real variables, or else the last, must hold where
        no other does. That is not worth it for a short test of one variable.
        """
        expressions = self._expressions
        *others, last = sorted(options, key=expressions.has_reals)
        if expressions.has_reals(others[-1]):
            raise refusal(test, f"is a choice between real amounts, which is not linear; {SWITCH}")
        has_cheap_truth = len(variables_in(last)) <= 1 and expressions.cells(last) <= self._backend.tabulation.numbers
        if has_cheap_truth or not self._backend.relaxes:
            self._backend.require_any([*expressions.truths_in_turn(options), *_excuses(when)])
            return
        with self._tabulator.guarded(last is not options[-1]):
            excuses = [*expressions.truths_in_turn(others), *_excuses(when)]
        with self._tabulator.guarded():
            self._test(last, self._backend.unless(excuses))

    def _by_table(self, test: Node, when: Form | None) -> None:
        scope, values = self._tabulator.table(test)
        self.forbid(scope, [not value for value in values], when)

    def forbid(self, scope: tuple[str, ...], barred: Sequence[bool], when: Form | None = None) -> None:
        """That no barred tuple is taken. The scope is in order, and its tuples go row by row."""
        variables = self._variables
        is_mostly_barred = 2 * sum(barred) > len(barred)
        if not scope or (is_mostly_barred and self._backend.prefers_allowed_cells):
            self._backend.require(scaled(weighted(variables.tuples(scope), barred), -1), when=when)
            return
        *leading, last = scope
        width = len(variables.domains[last])
        starts = product(*(range(len(variables.domains[name])) for name in leading))
        for row, start in stoppable(enumerate(starts), 64):
            positions = [at for at in range(width) if barred[row * width + at]]
            if positions:
                together = list(map(variables.is_at, leading, start))
                options = [variables.is_at(last, position) for position in positions]
                self._backend.forbid([*together, when] if when else together, options)


def _excuses(when: Form | None) -> list[Form]:
    """The truths under which a constraint need not hold."""
    return [] if when is None else [negation(when)]
