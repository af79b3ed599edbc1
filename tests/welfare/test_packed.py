"""Packed costs against sorted vectors, compared as Python compares lists."""

import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet.welfare.packed import PackedJoin, Packing, Scale
from agentnet.welfare.table import Bag

SIZES = {"a": 2, "b": 3, "c": 2}
# One float, two floats, two whose lowest levels count alike, and an integer.
scales = st.sampled_from([Scale(-2, -2, 5, 100), Scale(-2, -2, 12, 100), Scale(-2, 1, 15, 100), Scale(-2, -2, 50, 100)])
levels = st.sampled_from([-math.inf, -3, -2, -1, 0, 0, 1, 1, 4, 5, 7, 11, 14, 40])


@st.composite
def factors(draw):
    scope = draw(st.sampled_from(["abc", "ac", "bc", "c"]))
    shape = [SIZES[name] for name in scope]
    cells = draw(st.lists(levels, min_size=math.prod(shape), max_size=math.prod(shape)))
    return tuple(scope), np.array(cells, float).reshape(shape)


def seen(scale, vector):
    return [] if min(vector) < scale.floor else sorted(min(max(each, scale.bottom), scale.top) for each in vector)


@settings(max_examples=150)
@given(scales, st.lists(factors(), min_size=1, max_size=5))
def test_two_joins_choose_and_grade_as_sorted_vectors_do(scale, tables):
    tables, packing = [(tuple("abc"), np.full((2, 3, 2), 99.0)), *tables], Packing(scale)
    lower = PackedJoin(Bag(("a", "b"), ("c",), SIZES), [(scope, packing.costs(cells)) for scope, cells in tables])
    upper = PackedJoin(Bag((), ("a", "b"), SIZES), [(("a", "b"), packing.without_least(lower.table))])
    above, *losses = upper.losses(packing, None, [("a", "b")])
    grades = dict(zip("abc", map(packing.grades, [*losses, *lower.losses(packing, above, [])])))
    vectors = {
        at: seen(scale, [cells[tuple(at["abc".index(name)] for name in scope)] for scope, cells in tables])
        for at in itertools.product(*map(range, SIZES.values()))
    }
    if not (fairest := max(vectors.values())):
        assert not packing.allows(upper.table.item())
        return
    chosen = upper.decide({})
    assert vectors[chosen["a"], chosen["b"], lower.decide(chosen)["c"]] == fairest
    for axis, name in enumerate("abc"):
        for value, grade in enumerate(grades[name]):
            best = max(vector for at, vector in vectors.items() if at[axis] == value)
            loss = sum(map(scale.cost, best)) - sum(map(scale.cost, fairest)) if best else math.inf
            assert math.isclose(-grade, loss, rel_tol=1e-12)


@settings(max_examples=300)
@given(st.data(), st.integers(1, 3), st.integers(0, 6))
def test_whatever_is_as_fair_as_a_vector_is_within_its_allowance(data, kept, dropped):
    scale, values = Scale(-1, 0, 3, kept + 1), st.sampled_from([-1, 0, 0.5, 1, 2, 3])
    vector = sorted(data.draw(st.lists(values, min_size=kept + dropped, max_size=kept + dropped)))
    others = data.draw(st.lists(values, min_size=dropped, max_size=dropped))
    for own in itertools.combinations_with_replacement(range(-1, 5), kept):
        if sorted([*own, *others]) >= vector:
            assert sum(scale.cost(max(level, scale.bottom)) for level in own) <= scale.allowance(vector, others)
