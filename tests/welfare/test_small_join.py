"""The two kernels must agree on every choice and grade, and read each other's tables."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet.welfare.dense_join import DenseJoin
from agentnet.welfare.goal import Goal
from agentnet.welfare.small_join import SmallJoin, of_levels, of_table, window_of
from agentnet.welfare.table import Bag, Budget

SIZES = {"a": 2, "b": 3, "c": 2}
GOAL, BUDGET = Goal("leximin"), Budget(2**30)
levels = st.sampled_from([-math.inf, -3, -3, 0, 0, 1, 1, 2, 7, 40, 70])


@st.composite
def factors(draw):
    scope = draw(st.sampled_from(["abc", "abc", "ac", "bc", "c", "ab"]))
    shape = [SIZES[name] for name in scope]
    cells = st.sampled_from([math.inf, math.inf, -math.inf]) if draw(st.integers(0, 4)) == 0 else levels
    return tuple(scope), np.array(
        draw(st.lists(cells, min_size=math.prod(shape), max_size=math.prod(shape))), float
    ).reshape(shape)


def small_join(bag, tables):
    return SmallJoin(bag, tables, window_of(tables), True)


@settings(max_examples=200)
@given(st.lists(factors(), min_size=1, max_size=5))
def test_both_kernels_make_the_same_choices_on_each_others_tables(given_factors):
    lower, upper = Bag(("a", "b"), ("c",), SIZES), Bag((), ("a", "b"), SIZES)
    dense = DenseJoin(lower, [GOAL.table(*each) for each in given_factors], GOAL, BUDGET, True)
    small = small_join(lower, [of_levels(*each) for each in given_factors])
    assert dense.grades(None, [("a", "b", "c")])[0].tolist() == small.grades(None, [("a", "b", "c")])[0].tolist()
    above = [
        DenseJoin(upper, [dense.table], GOAL, BUDGET, True),
        DenseJoin(upper, [small.table.table([2, 3])], GOAL, BUDGET, True),
        small_join(upper, [small.table]),
        small_join(upper, [of_table(dense.table)]),
    ]
    grades = [join.grades(None, [("a", "b")])[0].tolist() for join in above]
    assert grades == [grades[0]] * 4
    if np.max(grades[0]) > -math.inf:
        (choice,) = {tuple(join.decide({}).items()) for join in above}
        assert dense.decide(dict(choice)) == small.decide(dict(choice))
