"""Algorithms read one compiled form, so they accept and refuse the same terms."""

import re
from unittest import mock

import pytest

import agentnet
from agentnet import InputError
from agentnet.formats.native.reading import problem_from
from tests.support import oracle


def document_of(utility="x", require="x <= 90", x=None):
    variables = {"x": x or {"range": [0, 100]}, "n": [0, 1, 2], "mode": ["eco", "fast"]}
    agents = {"one": {"utility": [utility]}, "other": {"utility": ["n - x / 50"], "require": [require]}}
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


def solve(document, algorithm):
    with mock.patch("agentnet.algorithms.central.enumeration.MOST_ASSIGNMENTS", 0):
        return agentnet.solve(problem_from(document), algorithm=algorithm)


FAULTS = [
    ({"utility": "x / n"}, "divides by zero where .*n = 0"),
    ({"utility": "x / 0"}, "divides by zero, whatever"),
    ({"utility": "x / (2 - 2)"}, "divides by zero, whatever"),
    ({"utility": "x + 0 * (x / n)"}, "divides by zero where .*n = 0"),
    ({"utility": "min(5, x / (n - 1))"}, "divides by zero where .*n = 1"),
    ({"utility": "x / n if mode == 'eco' else 0"}, "divides by zero where .*n = 0"),
    ({"utility": "x / (n - 1) if n > 0 else 0"}, "divides by zero where .*n = 1"),
    ({"require": "x / n <= 20"}, "divides by zero where .*n = 0"),
    ({"require": "x <= 90 and x / n <= 20"}, "divides by zero where .*n = 0"),
    ({"require": "mode == 'fast' or x / n <= 20"}, "divides by zero where .*n = 0"),
    ({"require": "x + n >= 1 and x / n <= 2"}, "divides by zero where .*n = 0"),
    ({"utility": "x + round(x, n / 2) - round(x, n / 2)"}, "fails where"),
    ({"utility": "x + 0 * n ** -1"}, "divides by zero"),
    ({"require": "x <= 90 and x + mode <= 20"}, "uses the text '(eco|fast)' as a number"),
    ({"utility": "x + mode if n == 1 else x"}, "uses the text '(eco|fast)' as a number"),
]


@pytest.mark.parametrize(("terms", "words"), FAULTS)
@pytest.mark.parametrize("algorithm", ["dpop", "central", "linear", "flow", "real"])
def test_a_term_that_fails_for_some_values_is_refused_alike(algorithm, terms, words):
    document = document_of(**terms, x={"real": [0, 100]} if algorithm == "real" else None)
    with pytest.raises(InputError) as caught:
        solve(document, "auto" if algorithm == "real" else algorithm)
    assert re.search(words, str(caught.value))
    assert caught.value.path == (
        ("agents", "one", "utility", 0) if "utility" in terms else ("agents", "other", "require", 0)
    )


GUARDED = [
    {"utility": "x / n if n else 0"},
    {"utility": "0 if n == 0 else x / n"},
    {"require": "n != 0 and x / n <= 20"},
    {"require": "n == 0 or x / n <= 20"},
    {"require": "0 < n <= 2 / n + x * 0"},
    {"utility": "x / n if 1 > 2 else x"},
    {"utility": "x / n if mode == 'turbo' else x"},
]


@pytest.mark.parametrize("terms", GUARDED)
@pytest.mark.parametrize("algorithm", ["dpop", "central", "linear"])
def test_a_guarded_division_is_solved_alike(algorithm, terms):
    document = document_of(**terms)
    oracle.assert_optimal(document, solve(document, algorithm))


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "central", "linear"])
def test_a_guard_stays_with_its_division_when_an_indexed_requirement_is_taken_apart(algorithm):
    document = {
        "format": "agentnet/1",
        "data": {"teams": ["red", "blue"]},
        "variables": {"jobs": {"for": ["teams"], "range": [0, 99]}, "hands": {"for": ["teams"], "range": [0, 5]}},
        "agents": {
            "{t}": {"for": {"t": "teams"}, "utility": ["jobs[t]"]},
            "boss": {
                "require": [
                    "all(hands[t] != 0 and jobs[t] / hands[t] <= 7 for t in teams)",
                    "sum(hands[t] for t in teams) <= 5",
                ]
            },
        },
    }
    assert solve(document, algorithm).vector == [14, 21]


@pytest.mark.parametrize("utility", ["x / n if x + n >= 0 else 0", "1 / (x < n)", "1 / (x + n - 1)"])
@pytest.mark.parametrize("algorithm", ["central", "linear"])
def test_a_fault_is_found_among_too_many_values_to_try_them_all(algorithm, utility):
    document = document_of(utility, x={"range": [1, 999]})
    document["variables"]["n"] = {"range": [0, 999]}
    with pytest.raises(InputError, match="divides by zero where"):
        solve(document, algorithm)


@pytest.mark.parametrize("rule", ["x >= 0 or y / 0 > 1", "y >= 0 or x / 0 > 1"])
def test_the_draw_leaves_a_guard_before_a_division_by_a_constant_zero(rule):
    variables = {name: {"range": [0, 19]} for name in "xy"}
    document = {
        "format": "agentnet/1",
        "variables": variables,
        "agents": {"a": {"utility": ["x + y"], "require": [rule]}},
    }
    assert solve(document, "linear").vector == [38]
