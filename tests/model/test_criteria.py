"""What each criterion counts, and how the objective's sign shows."""

import msgspec
import pytest

from agentnet.model.criteria import CRITERIA, FEASIBLE, MAXIMIN, MAXIMIN_SUM, SUM
from agentnet.model.objective import measure_of, names_worst_first, signed, worst_first
from agentnet.welfare.goal import Goal, first_goal

VECTORS = [[0, 9, 9], [1, 1, 1], [1, 2, 9], [1, 3, 3]]


@pytest.mark.parametrize(
    ("name", "best"),
    [("leximin", [1, 3, 3]), ("sum", [0, 9, 9]), ("maximin", [1, 1, 1]), ("maximin-sum", [1, 2, 9])],
)
def test_the_key_finds_the_first_best_vector(name, best):
    assert max(VECTORS, key=CRITERIA[name].key) == best


def test_feasibility_tells_no_vectors_apart():
    assert all(FEASIBLE.key(vector) == FEASIBLE.key([]) for vector in VECTORS)


def test_maximin_sum_takes_two_passes():
    assert MAXIMIN_SUM.passes == (MAXIMIN, SUM)
    assert first_goal(MAXIMIN_SUM).criterion is MAXIMIN


def test_a_goal_travels_by_name():
    assert msgspec.json.encode(Goal.of(SUM, 2.5)) == b'["sum",2.5]'


def test_the_highest_cost_is_the_worst():
    assert worst_first([1, 3, 2], "min") == [3, 2, 1]
    assert names_worst_first({"a": 1, "b": 3, "c": 1}, "min") == ["b", "a", "c"]
    assert (signed(2, "min"), signed(2, "max")) == (-2, 2)
    assert (measure_of("min"), measure_of("max")) == ("cost", "utility")
