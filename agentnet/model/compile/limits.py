"""A *limit* is a requirement that only gets harder, or only easier, as each variable rises.

`a + b - battery <= 32` is one, and an equation is not. A limit holds for every mix of some values if it holds with each
variable at the worst of them, so one evaluation answers for all mixes.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from agentnet.model.compile.monotony import Slopes, rising_table, slopes_of_table, slopes_of_test
from agentnet.model.compile.origin import Origin, Piece
from agentnet.model.compile.sums import compile_difference
from agentnet.model.compile.terms import clauses_in
from agentnet.model.language.functions import Curvature, curvature_of, unfolded
from agentnet.model.language.nodes import INEQUALITIES, MIRRORED, Compare, Node, comparison, has_variables, variables_in
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.language.tolerance import Evaluation
from agentnet.model.language.writing import for_people, text_of
from agentnet.model.problem import Part
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import Floats, plain
from agentnet.model.values.scale import EVERYTHING, Interval, Scale

Mix = Mapping[str, float]
"""A rank for each variable of a limit."""

MOST_TABLE_TUPLES = 2**21  # of a table or a function that is examined
LONGEST_TEXT = 120  # characters, in a message or on a page


class Reading(NamedTuple):
    """The two sides of an inequality, such as a load of 30, `<=`, and a bound of 32."""

    load: float
    symbol: str
    bound: float


class Limit(ABC):
    """`signs` has 1 for each variable whose rise makes the limit harder, and -1 where it makes it easier."""

    def __init__(self, origin: Origin, text: str, slopes: Slopes, domains: Domains) -> None:
        self.origin = origin
        self.text = text
        self.variables = tuple(slopes)
        self.signs = {name: -slope for name, slope in slopes.items()}
        self.scales = {name: Scale(domains[name]) for name in slopes}

    @abstractmethod
    def holds(self, mix: Mix) -> bool: ...

    def reading(self, mix: Mix) -> Reading | None:
        """Its two sides at that mix, if it is an inequality."""
        return None

    @property
    def is_lower_bound(self) -> bool:
        """Whether it is written as a least amount, as in `load - solar >= 0`."""
        return False

    def worst(self, name: str, interval: Interval) -> float:
        """The end of the interval that is hardest on this limit. Of an empty one, that is the easiest rank of all."""
        return interval.high if self.signs[name] > 0 else interval.low

    def is_harder(self, name: str, rank: float, than: float) -> bool:
        return rank > than if self.signs[name] > 0 else rank < than

    def hardest_mix(self) -> dict[str, float]:
        return {name: scale.clamp(self.worst(name, EVERYTHING)) for name, scale in self.scales.items()}

    def easiest_mix(self) -> dict[str, float]:
        return {name: scale.clamp(-self.worst(name, EVERYTHING)) for name, scale in self.scales.items()}


class ExpressionLimit(Limit):
    def __init__(self, origin: Origin, clause: Node, slopes: Slopes, domains: Domains) -> None:
        super().__init__(origin, text_of_clause(clause), slopes, domains)
        self._clause = clause
        self._domains = {name: domains[name] for name in variables_in(clause)}
        self._has_reals = any(domain.is_real for domain in self._domains.values())
        self._idle = {name: domain.values[0] for name, domain in self._domains.items() if name not in slopes}

    def _values(self, mix: Mix) -> dict[str, Value]:
        return self._idle | {name: scale.value(mix[name]) for name, scale in self.scales.items()}

    def _exact_values(self, mix: Mix) -> dict[str, object]:
        return {name: exact(value) for name, value in self._values(mix).items()}

    def holds(self, mix: Mix) -> bool:
        try:
            if self._has_reals:
                return Evaluation(self._domains, self._values(mix)).holds(self._clause)
            return bool(value_of(self._clause, self._exact_values(mix)))
        except FAULTS:  # solving will word it
            return False

    def reading(self, mix: Mix) -> Reading | None:
        sides = _sides(self._clause)
        if sides is None:
            return None
        load, symbol, bound = sides
        values = self._exact_values(mix)
        try:
            return Reading(plain(float(value_of(load, values))), symbol, plain(float(value_of(bound, values))))
        except FAULTS:
            return None

    @property
    def is_lower_bound(self) -> bool:
        sides = _sides(self._clause)
        return sides is not None and sides.symbol in (">", ">=")


class TableLimit(Limit):
    """`table` has an axis for each variable of the `scope`, in rising order, and is 0 where the limit is broken."""

    def __init__(
        self, origin: Origin, text: str, table: Floats, scope: tuple[str, ...], slopes: Slopes, domains: Domains
    ):
        super().__init__(origin, text, slopes, domains)
        self._table = table
        self._scope = scope
        self._ranks = {name: sorted(scale.ranks()) for name, scale in self.scales.items()}

    def holds(self, mix: Mix) -> bool:
        return bool(self._table[tuple(self._index(name, mix) for name in self._scope)])

    def _index(self, name: str, mix: Mix) -> int:
        """A rank between two listed ones counts as the harder of them."""
        if name not in self.signs:
            return 0
        ranks = self._ranks[name]
        if self.signs[name] > 0:
            return min(bisect_left(ranks, mix[name]), len(ranks) - 1)
        return max(bisect_right(ranks, mix[name]) - 1, 0)


class _Variant(Limit):
    """A limit with the origin and the variables of another."""

    def __init__(self, original: Limit, text: str) -> None:
        slopes = {name: -sign for name, sign in original.signs.items()}
        domains = {name: scale.domain for name, scale in original.scales.items()}
        super().__init__(original.origin, text, slopes, domains)
        self._is_lower_bound = original.is_lower_bound

    @property
    def is_lower_bound(self) -> bool:
        return self._is_lower_bound


class LimitWithFixedValues(_Variant):
    """A limit on variables that its keeper's own equations fix, as `building == 12` does for a meter's reading.

    A measured value is in use before any decision says so. So each counts at its fixed rank wherever that is harder.
    """

    def __init__(self, original: Limit, fixed: Mix) -> None:
        super().__init__(original, original.text)
        self._original = original
        self._fixed = {name: fixed[name] for name in self.variables if name in fixed}

    def _with_fixed(self, mix: Mix) -> Mix:
        harder = {name: rank for name, rank in self._fixed.items() if self.is_harder(name, rank, mix[name])}
        return {**mix, **harder}

    def holds(self, mix: Mix) -> bool:
        return self._original.holds(self._with_fixed(mix))

    def reading(self, mix: Mix) -> Reading | None:
        return self._original.reading(self._with_fixed(mix))


class UnmeetableLimit(_Variant):
    """A former limit, once an edit has turned its requirement into a plain `False` that names no variable."""

    def __init__(self, former: Limit) -> None:
        text = former.text if isinstance(former, UnmeetableLimit) else f"{former.text} (since tightened)"
        super().__init__(former, text)

    def holds(self, mix: Mix) -> bool:
        return False


class Tie(NamedTuple):
    """A clause that is no limit, such as an equation. It ties its variables: they must change together."""

    origin: Origin
    text: str
    scope: tuple[str, ...]


class Requirements:
    """The requirements of some parts, clause by clause, as limits and ties.

    `false_clauses` fail whatever the variables are. `fixed` has the rank of each variable that an equation sets to a
    number. Python functions are called for every tuple.
    """

    def __init__(self, *parts: Part) -> None:
        self.limits: list[Limit] = []
        self.ties: list[Tie] = []
        self.false_clauses: list[Limit] = []
        self.fixed: dict[str, float] = {}
        for part in parts:
            for number, term in enumerate(part.require):
                if isinstance(term, Expression):
                    for origin, side in sides_of(term, Origin(part.name, "require", number)):
                        self._add_clause(origin, side, part.domains)
                else:
                    self._add_table(Origin(part.name, "require", number), term, part.domains)
        self.limits = [self._with_fixed_values(limit) for limit in self.limits]

    @property
    def has_false(self) -> bool:
        return bool(self.false_clauses)

    def _with_fixed_values(self, limit: Limit) -> Limit:
        if len(limit.variables) == 1 or self.fixed.keys().isdisjoint(limit.variables):
            return limit
        return LimitWithFixedValues(limit, self.fixed)

    def _add_clause(self, origin: Origin, clause: Node, domains: Domains) -> None:
        self.fixed |= _fixed_by(clause, domains)
        slopes = slopes_of_test(clause, domains)
        if slopes is None:
            self.ties.append(Tie(origin, text_of_clause(clause), variables_in(clause)))
        else:
            self._add(ExpressionLimit(origin, clause, slopes, domains))

    def _add_table(self, origin: Origin, term: Term, domains: Domains) -> None:
        kind = "function" if isinstance(term, Function) else "table"
        text = _shortened(f"the {kind} of {', '.join(term.scope)}")
        values = rising_table(term, domains, MOST_TABLE_TUPLES)
        table = None if values is None else (values != 0).astype(float)
        slopes = None if table is None else slopes_of_table(table, term.scope)
        if table is None or slopes is None:
            self.ties.append(Tie(origin, text, term.scope))
        else:
            self._add(TableLimit(origin, text, table, term.scope, slopes, domains))

    def _add(self, limit: Limit) -> None:
        if limit.signs:
            self.limits.append(limit)
        elif not limit.holds({}):
            self.false_clauses.append(limit)


def sides_of(requirement: Expression, origin: Origin) -> Iterator[Piece[Node]]:
    """Its clauses with one bound each. `0 <= net <= 32` and `abs(net) <= 32` have two sides."""
    for number, clause in enumerate(clauses_in(requirement)):
        sides: Sequence[Node] = [clause.node]
        if isinstance(clause.node, Compare):
            sides = [side for link in clause.node.links() for side in _one_way(link)]
        for place, side in enumerate(sides):
            yield Piece(origin._replace(clause=number, side=place), side)


def _one_way(link: Compare) -> list[Compare]:
    """An upper bound on a function that is defined as a `max`, such as `abs`, as a bound on each of its options."""
    (symbol,) = link.operators
    lesser, greater = link.operands
    if symbol in (">", ">="):
        lesser, greater = greater, lesser
        symbol = MIRRORED[symbol]
    call = unfolded(lesser)
    if symbol in INEQUALITIES and call is not lesser and curvature_of(call) is Curvature.CONVEX:
        return [comparison(option, symbol, greater) for option in call.operands]
    return [link]


def _fixed_by(clause: Node, domains: Domains) -> dict[str, float]:
    """The variable and its value, if the clause is a linear equation in a single number. Otherwise nothing."""
    if not isinstance(clause, Compare) or clause.operators != ("==",) or len(variables_in(clause)) != 1:
        return {}
    left, right = clause.operands
    gap = compile_difference(left, right, domains)
    if gap.counted or gap.rest:
        return {}
    return {name: float(-gap.constant / weight) for name, weight in gap.amounts()}


class _Sides(NamedTuple):
    load: Node
    symbol: str
    bound: Node


def _sides(clause: Node) -> _Sides | None:
    """Of an inequality. The load is its left side, unless that is a constant."""
    if not isinstance(clause, Compare) or clause.operators[0] not in INEQUALITIES:
        return None
    (symbol,) = clause.operators
    left, right = clause.operands
    if has_variables(left):
        return _Sides(left, symbol, right)
    return _Sides(right, MIRRORED[symbol], left)


def text_of_clause(clause: Node) -> str:
    return _shortened(for_people(text_of(clause)))


def _shortened(text: str) -> str:
    """The end is kept too, since it has the bound."""
    if len(text) <= LONGEST_TEXT:
        return text
    return f"{text[: LONGEST_TEXT - 45]} ... {text[-40:]}"
