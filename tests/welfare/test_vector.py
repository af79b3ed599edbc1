"""Section 4.3's propositions, on run-length encoded vectors."""

from hypothesis import given
from hypothesis import strategies as st

from agentnet.welfare.vector import Vector

value = st.integers(0, 4) | st.floats(-5, 5)
values = st.lists(value, max_size=8)
equally_long = st.lists(st.tuples(value, value), max_size=8).map(
    lambda pairs: ([a for a, _ in pairs], [b for _, b in pairs])
)


def test_equal_values_share_a_run():
    assert Vector.of([3, 1, 3, 3]).runs == ((1, 1), (3, 3))


@given(values, values)
def test_addition_is_sorted_concatenation(one, other):
    total = Vector.of(one) + Vector.of(other)
    assert list(total) == sorted(one + other)
    assert len(total) == len(one + other)


@given(equally_long)
def test_the_order_is_lexicographic_on_sorted_values(pair):
    one, other = pair
    assert (Vector.of(one) < Vector.of(other)) == (sorted(one) < sorted(other))
    assert (Vector.of(one) <= Vector.of(other)) == (sorted(one) <= sorted(other))


@given(equally_long, values)
def test_proposition_1_addition_preserves_the_order(pair, third):
    one, other, added = Vector.of(pair[0]), Vector.of(pair[1]), Vector.of(third)
    assert (one < other) == (one + added < other + added)


@given(values, st.lists(value, min_size=1, max_size=8))
def test_propositions_2_and_3_bounds_enclose_every_completion(known, unknown):
    part = Vector.of(known)
    assert part.lower_bound(len(unknown)) < Vector.of(known + unknown) < part.upper_bound(len(unknown))


@given(values, values, st.integers(0, 4))
def test_padding_with_infinity_can_be_left_out(one, other, padding):
    assert (Vector.of(one) < Vector.of(other)) == (Vector.of(one) < Vector.of(other).upper_bound(padding))
