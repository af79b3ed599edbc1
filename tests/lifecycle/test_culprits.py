from hypothesis import given
from hypothesis import strategies as st

from agentnet.lifecycle.culprits import culprits


def search(suspects, has_decision):
    """The culprits, and how many attempts it took to find them."""
    trials, attempts = culprits(suspects), 1
    try:
        left_out = next(trials)
        while True:
            left_out = trials.send(has_decision(set(left_out)))
            attempts += 1
    except StopIteration as end:
        return set(end.value), attempts


@given(st.lists(st.integers(0, 20), min_size=1, max_size=12), st.integers(-2, 40))
def test_those_who_stay_fit_and_nobody_else_would(minimums, room):
    """The answer is that of letting them in one by one, the least suspect first."""
    everyone = range(len(minimums))

    def has_decision(left_out):
        return sum(minimums[each] for each in everyone if each not in left_out) <= room

    expected = set(everyone)
    for each in reversed(everyone):
        if has_decision(expected - {each}):
            expected.remove(each)
    if not has_decision(set()):
        assert search(everyone, has_decision)[0] == (expected if room >= 0 else set())


def test_the_usual_cases_take_few_attempts():
    assert search(range(50), lambda left_out: 0 in left_out) == ({0}, 1)
    assert search(range(50), lambda left_out: False) == (set(), 2)
    found, attempts = search(range(50), lambda left_out: 37 in left_out)
    assert found == {37} and attempts <= 13
