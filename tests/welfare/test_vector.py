from hypothesis import given
from hypothesis import strategies as st

from agentnet.welfare.vector import Vector

values = st.lists(st.integers(0, 4) | st.floats(-5, 5), max_size=8)


def test_equal_values_share_a_run():
    assert Vector.of([3, 1, 3, 3]).runs == ((1, 1), (3, 3))


@given(values, values)
def test_addition_is_sorted_concatenation(one, other):
    assert list(Vector.of(one) + Vector.of(other)) == sorted(one + other)
