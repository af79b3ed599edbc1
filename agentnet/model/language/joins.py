"""Find the filters of a generator that can be answered from an index, as a database answers a join.

In `rate[o, r] for o in routes for r in routes[o] if link in routes[o][r]`, the loops are the same for every link. So
they are gone through once, each turn is filed under the links that it has, and each link then looks up its own turns.
Any other filters are then tried on those turns alone.
"""

import ast
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from agentnet.model.language.source import names_in

Turn = dict[str, Any]
"""The values of the loops' indices in one turn."""

Key = tuple[int, Any]
"""The number of one of a join's matches, and a value on one of its sides."""


class Side(NamedTuple):
    """One side of an `==` or an `in`."""

    tree: ast.expr
    is_left: bool
    is_collection: bool


class Match(NamedTuple):
    """A comparison whose `indexed` side depends on the loops, while its `probe` does not."""

    comparison: ast.Compare
    indexed: Side
    probe: Side

    @property
    def has_whole_sides(self) -> bool:
        """Whether its sides are those of the comparison, and not just one pair of the items of two tuples."""
        return self.indexed.tree in (self.comparison.left, *self.comparison.comparators)


class Join(NamedTuple):
    """A turn of the `loops` can pass the generator's filters only if one of the `matches` holds.

    The index is built by going through `index_loops`. Those are the same loops, with only such filters as can be tried
    then. It depends on the outer indices that are its `parameters`, and on no others. If the join `is_whole_filter`,
    the matches are all that the last loop asks.
    """

    loops: Sequence[ast.comprehension]
    index_loops: Sequence[ast.comprehension]
    matches: list[Match]
    parameters: tuple[str, ...]
    is_whole_filter: bool

    @property
    def trees(self) -> list[ast.AST]:
        """All that its turns depend on. A match may come from the filter of a later loop."""
        return [*self.loops, *(match.comparison for match in self.matches)]


class Index:
    """The turns of a join's loops, by the keys under which they were filed."""

    def __init__(self) -> None:
        self.has_floats = False
        self._turns: list[Turn] = []
        self._numbers: dict[Key, list[int]] = {}

    def file(self, turn: Turn, keys: Sequence[Key]) -> None:
        self.has_floats = self.has_floats or has_floats(keys)
        for key in keys:
            self._numbers.setdefault(key, []).append(len(self._turns))
        self._turns.append(turn)

    def turns_under(self, keys: Sequence[Key]) -> list[Turn]:
        """Those that have any of the keys, in the order of the loops."""
        numbers = {number for key in keys for number in self._numbers.get(key, ())}
        return [self._turns[number] for number in sorted(numbers)]


def has_floats(keys: Sequence[Key]) -> bool:
    """A float may be a rounded fraction, so two that are equal do not settle a comparison."""
    return any(isinstance(value, float) for _, value in keys)


def join_for(loops: Sequence[ast.comprehension], outer: Collection[str]) -> Join | None:
    """A join that starts with the first of these loops, if one would serve for several values of the outer indices.

    One whose probe is an outer index is best. A probe such as 'email' lets the same turns through every time.
    """
    joins = list(_joins(loops, frozenset(outer)))
    by_index = (join for join in joins if all(names_in(match.probe.tree) & set(outer) for match in join.matches))
    return next(by_index, joins[0] if joins else None)


def _joins(loops: Sequence[ast.comprehension], outer: frozenset[str]) -> Iterator[Join]:
    for count in range(1, len(loops) + 1):
        if _reuses_a_name(loops[:count], outer):
            return
        # A later loop's filter can already be asked here, unless it needs the index of such a loop.
        later_targets = _names_in_all([loop.target for loop in loops[count:]])
        later_tests = [test for loop in loops[count:] for test in _conjuncts(loop.ifs)]
        tests = _conjuncts(loops[count - 1].ifs)
        tests += [test for test in later_tests if later_targets.isdisjoint(names_in(test))]
        for place, test in enumerate(tests):
            join = _join_on(test, tests[:place], loops[:count], outer)
            if join:
                yield join


def _reuses_a_name(loops: Sequence[ast.comprehension], outer: Collection[str]) -> bool:
    """Whether the last loop's index has a name that means something else before that loop."""
    before: list[ast.expr] = [each for loop in loops[:-1] for each in (loop.target, loop.iter, *loop.ifs)]
    taken = _names_in_all([*before, loops[-1].iter]).union(outer)
    return not taken.isdisjoint(names_in(loops[-1].target))


def _join_on(
    test: ast.expr, earlier: list[ast.expr], loops: Sequence[ast.comprehension], outer: frozenset[str]
) -> Join | None:
    targets = _names_in_all([loop.target for loop in loops])
    alternatives = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) else [test]
    matches = [match for each in alternatives if (match := _match(each, targets))]
    if len(matches) < len(alternatives):
        return None
    indexed = _names_in_all([match.indexed.tree for match in matches])
    links = []
    if not _needs_first_loop(indexed, loops):
        inner_tests = [each for each in _conjuncts(loops[-1].ifs) if outer.isdisjoint(names_in(each))]
        links = [each for each in inner_tests if _is_link(each, loops)]
        if not _needs_first_loop(indexed | _names_in_all(links), loops):
            return None
    inner_filters = [each for loop in loops[:-1] for each in loop.ifs]
    parameters = outer & (indexed | _names_in_all([*[loop.iter for loop in loops], *inner_filters]))
    if parameters == outer:
        return None
    prefilters = [each for each in earlier if outer & names_in(each) <= parameters]
    prefilters += [each for each in links if each not in prefilters]
    filters = [*[loop.ifs for loop in loops[:-1]], prefilters]
    # These are copies, since what is remembered of a loop goes by its identity.
    index_loops = [ast.comprehension(loop.target, loop.iter, ifs, 0) for loop, ifs in zip(loops, filters)]
    is_whole_filter = _conjuncts(loops[-1].ifs) == [test] and all(match.has_whole_sides for match in matches)
    return Join(loops, index_loops, matches, tuple(sorted(parameters)), is_whole_filter)


def _match(test: ast.expr, targets: frozenset[str]) -> Match | None:
    if not isinstance(test, ast.Compare) or len(test.ops) > 1 or not isinstance(test.ops[0], ast.Eq | ast.In):
        return None
    is_membership = isinstance(test.ops[0], ast.In)
    pairs = [(test.left, test.comparators[0])]
    match pairs[0]:
        case (ast.Tuple(elts=ones), ast.Tuple(elts=others)) if not is_membership:
            # Tuples are equal only if each pair is. A pair with a literal would tell the turns apart least.
            pairs = sorted(zip(ones, others), key=lambda pair: not (names_in(pair[0]) and names_in(pair[1])))
    for one, other in pairs:
        left = Side(one, is_left=True, is_collection=False)
        right = Side(other, is_left=False, is_collection=is_membership)
        for indexed, probe in ((left, right), (right, left)):
            if targets & names_in(indexed.tree) and not targets & names_in(probe.tree):
                return Match(test, indexed, probe)
    return None


def _is_link(test: ast.expr, loops: Sequence[ast.comprehension]) -> bool:
    """Whether it lets the last loop through only for pairs that the data list, as `if item in wishes[person]` does."""
    targets = _names_in_all([loop.target for loop in loops])
    match = _match(test, names_in(loops[-1].target))
    if match is None or targets.isdisjoint(names_in(match.probe.tree)):
        return False
    return any(isinstance(side.tree, ast.Name) for side in (match.indexed, match.probe))


def _needs_first_loop(names: frozenset[str], loops: Sequence[ast.comprehension]) -> bool:
    """Whether the names depend on the first loop. If not, a join of the later loops alone has a smaller index."""
    for loop in reversed(loops[1:]):
        if names & names_in(loop.target):
            names |= names_in(loop.iter)
    return bool(names & names_in(loops[0].target))


def _conjuncts(tests: Sequence[ast.expr]) -> list[ast.expr]:
    found = []
    for test in tests:
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And):
            found += _conjuncts(test.values)
        else:
            found.append(test)
    return found


def _names_in_all(trees: Iterable[ast.expr]) -> frozenset[str]:
    return frozenset().union(*map(names_in, trees))
