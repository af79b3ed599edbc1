"""A CP-SAT model whose sums have exact rational weights of any size, as the encoder's backend.

Every variable made here is determined by its inputs, so a form's value in a solution is the true one.
"""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import reduce

from agentnet.algorithms.central.proto import Fixings, Proto, Sum
from agentnet.encoding.backend import Backend, Tabulation, TooLarge
from agentnet.encoding.forms import Form, common_unit, in_units, minus, negation, scaled, variable
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Rational, magnitude

LARGEST = 2**50  # of a sum that the solver is given; it compares objectives as floats
WIDEST = 2**40  # of a variable that stands for a sum; a wider one would leave no room for its own weight
LARGEST_PRODUCT = 2**61
LARGEST_REACH = 2**63 - 2**56  # the solver refuses ranges that add up past 64 bits

TRUE = 0  # the literal of the first variable, which is fixed at 1


def _quotient(top: Rational, bottom: Rational) -> Rational:
    return top if bottom == 1 else Fraction(top) / bottom


class Model(Backend):
    tabulation = Tabulation(numbers=64, tests=0, last_resort=2**17, terms=2**20)
    prefers_allowed_cells = True
    relaxes = False

    def __init__(self) -> None:
        self.sat = Proto()
        self.sat.add_variable(1, 1)  # TRUE
        self.ranges = [(1, 1)]
        self.hint: dict[int, int] = {}  # values that the solver is to try first
        self._reach = 0  # of all ranges together
        self._choices: dict[int, range] = {}  # for each truth from `one_of`, all that were made with it

    @property
    def variable_count(self) -> int:
        return len(self.ranges)

    def branch(self) -> "Model":
        """A copy to which more can be added."""
        other = copy(self)
        other.sat = self.sat.copy()
        other.ranges = list(self.ranges)
        other.hint = dict(self.hint)
        return other

    def suggested(self, new: Form, value: int) -> Form:
        """The form of a new variable, which is given that value in the hint."""
        for index in new.weights:
            self.hint[index] = value
        return new

    def hinted(self) -> list[int]:
        """Each variable's value in the hint, or else 0."""
        return [self.hint.get(index, 0) for index in range(self.variable_count)]

    def fix(self, fixings: Fixings) -> None:
        if fixings:
            self.sat.fix(fixings, self.ranges)

    def choice_behind(self, form: Form) -> Sequence[int]:
        """Variables of which exactly one is 1, and among which are all of the form's. Empty if there are none."""
        choice = self._choices.get(min(form.weights, default=-1), range(0))
        return choice if all(index in choice for index in form.weights) else ()

    def integer(self, low: int, high: int) -> Form:
        if low == high:
            return Form(low)
        reach = self._reach + max(-low, high, high - low)
        if max(-low, high) > LARGEST or reach > LARGEST_REACH:
            raise TooLarge
        self._reach = reach
        self.sat.add_variable(low, high)
        self.ranges.append((low, high))
        return variable(self.variable_count - 1)

    def one_of(self, count: int) -> list[Form]:
        truths = [self.flag() for _ in stoppable(range(count))]
        self.sat.add_exactly_one([self.literal(truth) for truth in truths])
        choice = range(self.variable_count - count, self.variable_count)
        self._choices.update(dict.fromkeys(choice, choice))
        return truths

    def bounds(self, form: Form) -> tuple[Rational, Rational]:
        low = high = form.constant
        for index, weight in form.weights.items():
            least, most = self.ranges[index]
            low, high = low + weight * (least if weight > 0 else most), high + weight * (most if weight > 0 else least)
        return low, high

    def size(self, form: Form) -> Rational:
        """A bound on every partial sum."""
        ranges = self.ranges
        sizes: list[Rational] = [magnitude(w) * max(-ranges[at][0], ranges[at][1]) for at, w in form.weights.items()]
        return magnitude(form.constant) + sum(sizes)

    def expression(self, whole: Form) -> Sum:
        if self.size(whole) > 4 * LARGEST:
            raise TooLarge
        variables = sorted([index for index, weight in whole.weights.items() if weight])
        coefficients = [int(whole.weights[index]) for index in variables]
        return Sum(variables, coefficients, int(whole.constant))

    def guide(self, form: Form) -> Form:
        """An objective that grows with the form. If its weights are too large, only their leading digits count."""
        whole = in_units(form)[0]
        excess = max(Fraction(1), Fraction(self.size(whole), LARGEST))
        return Form(0, {index: int(weight / excess) for index, weight in whole.weights.items()})

    def named(self, whole: Form, low: Rational | None = None, high: Rational | None = None) -> Form:
        """As one variable. `low` and `high` are bounds that are known to hold."""
        if len(whole.weights) <= 1:
            return whole
        least, most = self.bounds(whole)
        result = self.integer(int(least if low is None else low), int(most if high is None else high))
        self.require_zero(minus(result, whole))
        return result

    def literal(self, truth: Form) -> int:
        truth = self.named(Form(truth.constant, {at: each for at, each in truth.weights.items() if each}), 0, 1)
        if not truth.weights:
            return TRUE if truth.constant else ~TRUE
        ((index, weight),) = truth.weights.items()
        if self.ranges[index] == (0, 1):
            return index if weight > 0 else ~index
        flag = self.flag()
        self.require_zero(minus(flag, truth))
        return self.literal(flag)

    def require(self, form: Form, *, strictly: bool = False, when: Form | None = None) -> None:
        """That the form is at least 0, or more than 0."""
        whole, unit = in_units(form)
        edge = _quotient(-form.constant, unit)
        whole.constant = -(math.floor(edge) + 1 if strictly else math.ceil(edge))
        low, high = self.bounds(whole)
        if low >= 0:
            return
        if high < 0:
            return self.require_any([] if when is None else [negation(when)])
        while self.size(whole) > LARGEST:
            whole = self._shortened(whole)
        self.sat.add_at_least_zero(self.expression(whole), self._enforcement(when))

    def _enforcement(self, when: Form | None) -> list[int]:
        """The literals under which a constraint holds."""
        if when is None:
            return []
        return [self.literal(when)]

    def _shortened(self, whole: Form) -> Form:
        """The form divided by a power of two and rounded down, as in long division. It has the same sign."""
        reach = self.size(Form(1, dict.fromkeys(whole.weights, 1)))
        if (base := 2 ** min(24, (LARGEST // int(reach) // 4).bit_length() - 1)) < 2:
            raise TooLarge
        rest = Form(whole.constant % base, {index: weight % base for index, weight in whole.weights.items()})
        leading = Form(whole.constant // base, {index: weight // base for index, weight in whole.weights.items()})
        return leading.add(self.floor(scaled(rest, Fraction(1, base))))

    def require_zero(self, form: Form, when: Form | None = None) -> None:
        whole, unit = in_units(form)
        whole.constant = _quotient(form.constant, unit)
        if whole.constant.denominator > 1 or not whole.weights or self.size(whole) > LARGEST:
            self.require(form, when=when)
            self.require(scaled(form, -1), when=when)
        else:
            self.sat.add_zero(self.expression(whole), self._enforcement(when))

    def require_any(self, truths: Iterable[Form]) -> None:
        self.sat.add_or([self.literal(truth) for truth in truths])

    def forbid(self, together: Sequence[Form], options: Sequence[Form]) -> None:
        for option in options:
            self.require_any(map(negation, [*together, option]))

    def all_of(self, truths: Iterable[Form]) -> Form:
        open_truths = [truth for truth in truths if truth.weights or not truth.constant]
        if len(open_truths) < 2 or not all(truth.weights for truth in open_truths):
            return min(open_truths, key=lambda truth: len(truth.weights), default=Form(1))
        flag, literals = self.flag(), [self.literal(truth) for truth in open_truths]
        self.sat.add_and(literals, only_if=[self.literal(flag)])
        self.sat.add_or([self.literal(flag), *(~each for each in literals)])
        return flag

    def only_if(self, truth: Form, form: Form) -> Form:
        """The form where the truth holds, and 0 elsewhere."""
        if not truth.weights:
            return scaled(form, truth.constant)
        whole, unit = in_units(form)
        result = scaled(truth, form.constant)
        if len(whole.weights) > 1 and self.size(whole) > WIDEST:
            for index, weight in whole.weights.items():
                result.add(self.only_if(truth, variable(index)), weight * unit)
        elif (ends := self.bounds(whole)) == (0, 1):
            result.add(self.all_of([truth, whole]), unit)
        elif whole.weights:
            kept, truth = self.integer(int(min(0, ends[0])), int(max(0, ends[1]))), self.named(truth, 0, 1)
            self.require_zero(minus(kept, whole), when=truth)
            self.require_zero(kept, when=negation(truth))
            result.add(kept, unit)
        return result

    def greatest(self, forms: Sequence[Form]) -> Form:
        numbers = [each for form in forms for each in (form.constant, *form.weights.values())]
        unit = common_unit(numbers)
        wholes = [scaled(form, _quotient(1, unit)) for form in forms]
        if max(map(self.size, wholes)) > WIDEST:
            return reduce(lambda one, other: self.either(self.is_at_least_zero(minus(one, other)), one, other), forms)
        lows, highs = zip(*map(self.bounds, wholes))
        result = self.integer(int(max(lows)), int(max(highs)))
        self.sat.add_maximum(self.expression(result), [self.expression(whole) for whole in wholes])
        return scaled(result, unit)

    def product(self, one: Form, other: Form, most: Rational | None = None) -> Form:
        """`most` is a bound on its size, if one is known."""
        (left, left_unit), (right, right_unit) = in_units(one), in_units(other)
        result = scaled(other, one.constant).add(left, left_unit * other.constant)
        if not left.weights or not right.weights:
            return result
        for flag, rest in ((left, right), (right, left)):
            if (ends := self.bounds(flag))[1] - ends[0] == 1:
                both = self.only_if(scaled(flag, 1, -ends[0]), rest).add(rest, ends[0])
                return result.add(both, left_unit * right_unit)
        corners = [int(a * b) for a in self.bounds(left) for b in self.bounds(right)]
        if max(map(abs, corners)) > LARGEST_PRODUCT:
            raise TooLarge
        reach = (
            LARGEST_PRODUCT if most is None else math.ceil(Fraction(most + self.size(result), left_unit * right_unit))
        )
        both = self.integer(max(-reach, min(corners)), min(reach, max(corners)))
        factors = [self.expression(self.named(each)) for each in (left, right)]
        self.sat.add_product(self.expression(both), factors)
        return result.add(both, left_unit * right_unit)

    def floor(self, form: Form) -> Form:
        low, high = self.bounds(form)
        result = self.integer(math.floor(low), math.floor(high))
        self.require(minus(form, result))
        self.require(minus(scaled(result, 1, 1), form), strictly=True)
        return result

    def nearest(self, form: Form) -> Form:
        """A half goes to the even side."""
        raised = scaled(form, 1, Fraction(1, 2))
        up = self.floor(raised)
        return self.down_to_even(up, self.is_zero(minus(raised, up)))

    def down_to_even(self, whole: Form, truth: Form) -> Form:
        """One less, where it is odd and the truth holds."""
        is_odd = minus(whole, scaled(self.floor(scaled(whole, Fraction(1, 2))), 2))
        return minus(whole, self.all_of([truth, self.named(is_odd, 0, 1)]))
