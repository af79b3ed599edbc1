"""Expressions as forms and rows. What is in listed variables alone may be anything; what is in real ones is linear.

A form may understate its expression where that is to be high, and overstate it where it is to be low. Its *bend* says
which: `min` fits the first, `max` and `abs` the second.
"""

from fractions import Fraction
from functools import partial, reduce

import numpy as np

from agentnet.algorithms.linear.building import Builder, Form, complement, total
from agentnet.algorithms.linear.variables import Variables
from agentnet.model.errors import InputError, LimitError
from agentnet.model.interruption import checkpoint
from agentnet.model.language.aggregates import optional_members
from agentnet.model.language.linear import Linear, difference, head, linear
from agentnet.model.language.syntax import Node, constant, equality, junction, negation, operation
from agentnet.model.language.tolerance import OPPOSITES
from agentnet.model.language.writing import quoted, text_of
from agentnet.model.terms.base import Cells, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.extent import extent_of_tree
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Rational

HIGH, EXACT, LOW = 1, 0, -1
FEW_CELLS = 64
MOST_CELLS = 2**14

SWITCH = "add a listed variable as a switch, as in 6 * on <= amps <= 32 * on"


def _refusal(node: Node, cause: str, kind: type[InputError] = InputError) -> InputError:
    return kind(f"{quoted(text_of(node))} {cause}").quoting()


class Expressions:
    def __init__(self, builder: Builder, variables: Variables) -> None:
        self._builder, self._variables, self._domains = builder, variables, variables.domains

    def _has_reals(self, node: Node) -> bool:
        return any([self._domains[name].is_real for name in node.variables()])

    def _cells(self, node: Node) -> int:
        return self._variables.cells(node.variables())

    def table(self, term: Term) -> tuple[tuple[str, ...], Cells]:
        """Flat, over its scope in order."""
        scope = self._variables.in_order(term.scope)
        shape = [len(self._domains[name]) for name in scope]
        return scope, term.evaluate(grid(scope, shape)).rearranged(lambda each: np.broadcast_to(each, shape).ravel())

    def looked_up(self, scope: tuple[str, ...], cells: Cells) -> Form:
        values = cells.values.objects().tolist()
        return total([pair for pair in zip(self._variables.truths(scope), values) if pair[1]])

    def forbid(self, scope: tuple[str, ...], barred: np.ndarray, when: Form | None = None) -> None:
        """A row for each assignment of all but the last variable, so it takes no further column."""
        truths = [self._variables.truths((name,)) for name in scope] or [[Form(1)]]
        barred = barred.reshape(list(map(len, truths)))
        for start in np.argwhere(barred.any(axis=-1)).tolist() if scope[1:] else [[]] * bool(barred.any()):
            checkpoint()
            taken = [each[at] for each, at in zip(truths, start)]
            taken += [truths[-1][at] for at in np.flatnonzero(barred[tuple(start)])] + ([when] if when else [])
            self._builder.at_least_0(total([(each, -1) for each in taken], len(start) + bool(when)))

    def form(self, sum_: Linear[Node], bend: int) -> Form:
        form, value = Form(sum_.constant), self._variables.value
        for leaf, weight in sum_.weights.items():
            if weight:
                plain = value(str(leaf.detail)) if leaf.kind == "variable" else None
                form.add(plain or self._leaf(leaf, bend if weight > 0 else -bend), weight)
        return form

    def _of(self, node: Node, bend: int) -> Form:
        return self.form(linear(node), bend)

    def _leaf(self, leaf: Node, bend: int) -> Form:
        checkpoint()
        has_reals, cells, operands = self._has_reals(leaf), self._cells(leaf), leaf.operands
        is_bent = leaf.kind == "call" and leaf.detail in ("min", "max", "abs")
        fits = is_bent and bend == (HIGH if leaf.detail == "min" else LOW)
        if cells <= (FEW_CELLS if fits else MOST_CELLS):
            return self.looked_up(*self.table(Expression(None, leaf, self._domains, False)))
        if is_bent:
            options = [operands[0], Node("negate", None, operands)] if leaf.detail == "abs" else operands
            if fits:
                return self._extreme([self._of(each, bend) for each in options], bend)
            if has_reals:
                raise _refusal(leaf, "bends the wrong way: in real variables, what is to be high may bend only down")
            symbol = "<=" if leaf.detail == "min" else ">="
            return reduce(partial(self._chosen, symbol), [self._of(each, EXACT) for each in options])
        if leaf.kind == "if":
            truth = self.truth(operands[0])
            first = self._present(optional_members(leaf), operands[1]) or operands[1]
            branches = (truth, first), (complement(truth), operands[2])
            return total([(self._builder.gated(when, self._of(each, bend)), 1) for when, each in branches])
        if leaf.is_truth():
            return self.truth(leaf)
        if leaf.kind == "arithmetic" and leaf.operators[-1] in ("*", "/"):
            return self._product(leaf, bend)
        if has_reals:
            raise _refusal(leaf, "is not linear in its real variables")
        raise _refusal(leaf, "has too many cases for a linear program; split it up", LimitError)

    def _present(self, members: list[tuple[Node, Node]], call: Node) -> Node | None:
        """The least or greatest of members that may be missing, with a number for the infinity that stands in."""
        if not members:
            return None
        far = max([extent_of_tree(value, self._domains).most for value, _ in members])
        filler = constant(far if call.detail == "min" else -far)
        return call._replace(operands=tuple([Node("if", None, (test, value, filler)) for value, test in members]))

    def _extreme(self, forms: list[Form], bend: int) -> Form:
        """The least of the forms where it is to be high, and the greatest where it is to be low."""
        pick = min if bend == HIGH else max
        lows, highs = zip(*map(self._builder.ends, forms))
        extreme = self._builder.amount(pick(lows), pick(highs))
        for each in forms:
            self._builder.at_least_0(total([(each, bend), (extreme, -bend)]))
        return extreme

    def _chosen(self, symbol: str, one: Form, other: Form) -> Form:
        builder, lead = self._builder, total([(one, 1), (other, -1)])
        is_one, sign = builder.flag(), 1 if symbol == ">=" else -1
        builder.at_least_0(total([(lead, sign)]), is_one)
        builder.at_least_0(total([(lead, -sign)]), complement(is_one))
        return total([(other, 1), (builder.gated(is_one, lead), 1)])

    def _product(self, leaf: Node, bend: int) -> Form:
        """One factor is taken value by value."""
        symbol, rest, factor = leaf.operators[-1], head(leaf, len(leaf.operators) - 1), leaf.operands[-1]
        if symbol == "*" and self._cells(rest) < self._cells(factor):
            rest, factor = factor, rest
        if self._has_reals(factor):
            raise _refusal(leaf, "is not linear in its real variables")
        if self._cells(factor) <= MOST_CELLS:
            scope, cells = self.table(Expression(None, factor, self._domains, False))
            cases: dict[Rational, Form] = {}
            for truth, value in zip(self._variables.truths(scope), cells.values.objects().tolist()):
                cases.setdefault(value, Form()).add(truth)
        elif factor.is_truth():
            cases = {1: self.truth(factor)}
        else:
            raise _refusal(leaf, "has too many cases for a linear program; split it up", LimitError)
        signs = dict.fromkeys([1 if value > 0 else -1 for value in cases if value])
        forms = {sign: self._of(rest, bend * sign) for sign in signs}
        return total(
            (self._builder.gated(truth, forms[1 if value > 0 else -1]), value if symbol == "*" else Fraction(1) / value)
            for value, truth in cases.items()
            if value
        )

    def truth(self, test: Node) -> Form:
        """1 where it holds, and 0 elsewhere."""
        if self._has_reals(test):
            raise _refusal(test, f"tests a real variable, which is not linear; {SWITCH}")
        if self._cells(test) <= (FEW_CELLS if len(test.variables()) > 1 else MOST_CELLS):
            return self.looked_up(*self.table(Expression(None, test, self._domains, True)))
        flag = self._builder.flag()
        self.require(test, flag)
        self.require(test, complement(flag), wanted=False)
        return flag

    def require(self, test: Node, when: Form | None = None, wanted: bool = True) -> None:
        """That its truth is the `wanted` one, or only `when` that truth holds."""
        kind, operands = test.kind, test.operands
        if kind == "not":
            self.require(operands[0], when, not wanted)
        elif kind in ("and", "or") and (kind == "and") == wanted:
            for each in operands:
                self.require(each, when, wanted)
        elif kind == "compare" and (wanted or len(operands) == 2) and self._compare(test, when, wanted):
            pass
        elif self._cells(test) <= MOST_CELLS:
            scope, cells = self.table(Expression(None, test, self._domains, True))
            self.forbid(scope, np.asarray(cells.values.tops != wanted), when)
        elif kind in ("and", "or"):
            self._require_any(test, when, wanted)
        elif kind == "if":
            self.require(junction("or", [negation(operands[0]), _as(operands[1], wanted)]), when)
            self.require(junction("or", [operands[0], _as(operands[2], wanted)]), when)
        elif kind == "compare" and len(operands) > 2:
            self.require(junction("and", _links(test)), when, wanted)
        elif self._has_reals(test):
            raise _refusal(test, "is no linear requirement; real variables take <=, >= and ==")
        elif kind == "compare" and test.detail == ("!=" if wanted else "==",) and not self._has_text(test):
            self.require(junction("or", [test._replace(detail=(symbol,)) for symbol in "<>"]), when)
        elif kind != "compare":
            self.require(equality(test, constant(0), "!="), when, wanted)
        else:
            raise _refusal(test, "has too many cases for a linear program; split it up", LimitError)

    def _require_any(self, test: Node, when: Form | None, wanted: bool) -> None:
        """The one with real variables, or else the last, must hold where no other does."""
        *others, last = sorted(test.operands, key=self._has_reals)
        if self._has_reals(others[-1]):
            raise _refusal(test, f"is a choice between real amounts, which is not linear; {SWITCH}")
        excuses = [self.truth(_as(each, wanted)) for each in others] + ([complement(when)] if when else [])
        is_due = total([(each, -1) for each in excuses], 1)  # below 0 it only loosens a row further
        self.require(last, is_due, wanted)

    def _has_text(self, comparison: Node) -> bool:
        leaves = [leaf for side in comparison.operands for leaf in linear(side).weights]
        return any(map(self._is_text, leaves))

    def _is_text(self, leaf: Node) -> bool:
        if leaf.kind == "variable":
            return self._domains[str(leaf.detail)].has_text()
        return (
            isinstance(leaf.detail, str)
            if leaf.kind == "constant"
            else (not leaf.is_truth() and any(map(self._is_text, leaf.operands[leaf.kind == "if" :])))
        )

    def _compare(self, test: Node, when: Form | None, wanted: bool) -> bool:
        """False, with nothing done, unless all its links can be rows."""
        symbols = [symbol if wanted else OPPOSITES.get(symbol) for symbol in test.operators]
        if not {"<", "<=", ">", ">=", "=="}.issuperset(symbols):
            return False
        sides = zip(symbols, test.operands, test.operands[1:])
        gaps = [difference(*((right, left) if "<" in str(symbol) else (left, right))) for symbol, left, right in sides]
        if any(self._is_text(leaf) for gap in gaps for leaf in gap.weights):
            return False
        for symbol, gap, link in zip(symbols, gaps, _links(test)):
            if symbol in ("<", ">"):
                gap.constant -= self._grain(link)
            if symbol == "==":
                self._builder.equal_to_0(self.form(gap, EXACT), when)
            else:
                self._builder.at_least_0(self.form(gap, HIGH), when)
        return True

    def _grain(self, link: Node) -> Fraction:
        """The least by which its sides can differ."""
        if self._has_reals(link):
            raise _refusal(link, "is strict, so no real amount is the best that meets it; write <= or >=")
        if not (bottom := extent_of_tree(operation("-", *link.operands), self._domains).bottom):
            raise _refusal(link, "is too fine for a linear program; write <= or >=", LimitError)
        return Fraction(1, bottom)


def _as(test: Node, wanted: bool) -> Node:
    return test if wanted else negation(test)


def _links(chain: Node) -> list[Node]:
    return list(map(equality, chain.operands, chain.operands[1:], chain.operators))
