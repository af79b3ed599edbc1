"""The compiled form means what its expression does."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet.model.compile.all_different import AllDifferent
from agentnet.model.compile.clauses import Bound, Condition, Row, compile_test
from agentnet.model.compile.ends import ends_of
from agentnet.model.compile.envelopes import concave_pieces
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.part import compile_part
from agentnet.model.compile.separable import separable
from agentnet.model.compile.sums import compile_sum
from agentnet.model.fairness.draw import drawn
from agentnet.model.language.operations import COMPARISONS, exact
from agentnet.model.language.parsing import parse
from agentnet.model.language.scalar import value_of
from agentnet.model.values.domain import Domain
from tests.support.oracle import python_value
from tests.support.samples import lone_part, part_from

VALUES = {"n": range(-1, 3), "f": [2.5, -1.5, 0.1], "b": [0, 1], "s": ["on", "off", "eco"]}
DOMAINS = {name: Domain(values) for name, values in VALUES.items()}
ASSIGNMENTS = [dict(zip(VALUES, values)) for values in itertools.product(*VALUES.values())]

LEAVES = ["n", "f", "b", "2", "0", "0.1", "(s == 'on')", "('eco' != s)", "(n == 1)", "(b == 0)", "(s == 'x')"]
NUMBERS = [
    *["({} + {})", "({} - {} + {})", "(-{})", "({} * {})", "(3 * {} / 4 - {})", "({} / 0.5 * {} + 1)", "({} // 2)"],
    *["min({}, {})", "max({}, {}, {})", "abs({})", "round({})", "clamp({}, -1, 1.5)", "({} if {} else {})"],
]
TESTS = ["({} <= {})", "({} > {})", "({} == {})", "({} != {})", "(0 < {} <= 2)", "({} <= {} < {})", "{}"]
LOGIC = ["({} and {})", "({} or {})", "(not {})"]


def combinations_of(forms, inner):
    return st.builds(str.format, st.sampled_from(forms), inner, inner, inner)


numbers = st.recursive(st.sampled_from(LEAVES), lambda inner: combinations_of(NUMBERS, inner), max_leaves=8)
tests = st.recursive(combinations_of(TESTS, numbers), lambda inner: combinations_of(LOGIC, inner), max_leaves=3)


def value_at(node, assignment):
    return value_of(node, {name: exact(value) for name, value in assignment.items()})


def total_at(total, assignment):
    return total.constant + sum(weight * value_at(leaf, assignment) for leaf, weight in total.leaves())


def holds(clause, assignment):
    if isinstance(clause, Condition):
        return value_at(clause.node, assignment)
    value = total_at(clause.total, assignment)
    return all(COMPARISONS[bound.symbol](value, bound.edge) for bound in clause.bounds)


def by_positions(total, assignment):
    at = {name: DOMAINS[name].position(value) for name, value in assignment.items()}
    marks = [mark for name, position, mark in zip(total.marked, total.positions, total.marks) if at[name] == position]
    return total.constant + sum(marks) + sum(slope * at[name] for name, slope in total.slopes.items())


@settings(max_examples=150)
@given(numbers)
def test_every_view_of_a_sum_has_the_value_that_python_gives(text):
    total = compile_sum(parse(text, DOMAINS).tree, DOMAINS)
    pieces = concave_pieces(total, DOMAINS, most=16)
    listed = separable(total, DOMAINS)
    ends = ends_of(total, DOMAINS)
    for assignment in ASSIGNMENTS:
        expected = python_value(text, assignment)
        assert total_at(total, assignment) == expected
        assert min(total_at(piece, assignment) for piece in pieces) == expected
        assert listed is None or by_positions(listed, assignment) == expected
        assert ends is None or ends[0] <= expected <= ends[1]


@settings(max_examples=100)
@given(tests)
def test_the_clauses_hold_exactly_where_python_says_the_test_does(text):
    clauses = compile_test(parse(text, DOMAINS).tree, DOMAINS)
    for assignment in ASSIGNMENTS:
        assert all(holds(clause, assignment) for clause in clauses) == bool(python_value(text, assignment))


@pytest.mark.parametrize("text", ["2 * n + b <= 3", "not 3 < b + n + n", "-(4 * n + 2 * b) / -2 - 3 <= 2 ** 3 - 8"])
def test_one_limit_is_one_row_however_it_is_written(text):
    (row,) = compile_test(parse(text, DOMAINS).tree, DOMAINS)
    total = row.total.times(1 if row.bounds[0].symbol == "<=" else -1)
    assert (dict(total.amounts()), total.constant, total.rest) in [
        ({"n": 2, "b": 1}, -3, ()),
        ({"n": 2, "b": 1}, -3, []),
    ]


def test_each_piece_has_the_origin_of_its_clause():
    require = ["n >= 0 and 1 <= n + b <= 2", "all_different(n, f, b)", "s != 'on'"]
    pieces = compile_part(
        part_from(lone_part("fuse", {k: list(v) for k, v in VALUES.items()}, require=require))
    ).requirements
    assert [(origin, type(content)) for origin, content in pieces] == [
        (Origin("fuse", "require", 1, 0), AllDifferent),
        (Origin("fuse", "require", 0, 0), Row),
        (Origin("fuse", "require", 0, 1), Row),
        (Origin("fuse", "require", 2, 0), Condition),
    ]
    assert pieces[2].content.bounds == (Bound(">=", 1), Bound("<=", 2))


def test_a_plain_row_is_compiled_once_for_all_draws():
    part = part_from(lone_part("fuse", {"s": ["on", "off", "eco"], "n": [0, 1]}, require=["(s == 'on') + n <= 1"]))
    rows = [compile_part(each).requirements[0].content for each in (drawn(part, "one"), drawn(part, "other"), part)]
    assert rows[0] is rows[1] is rows[2]
