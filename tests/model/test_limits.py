"""Telling limits from other requirements, and checking fallbacks against them."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.warnings import warnings_about
from agentnet.model.compile import monotony
from agentnet.model.compile.limits import Requirements
from agentnet.model.problem import parts_of
from agentnet.runtime.agent.joining import Judged, judge_edit
from tests.support.samples import lone_part, part_from

AMPS = {"range": [0, 1000]}  # too many for a table of two
VARIABLES = {
    **dict.fromkeys("abc", AMPS),
    "battery": {"range": [-500, 500]},
    "on": [0, 1],
    "kw": {"real": [0, 11]},
    "mode": ["off", "slow", "fast"],
    "steps": [16, 0, 6],
}


def requirements(*terms, variables=VARIABLES):
    return Requirements(part_from(lone_part("fuse", variables, require=list(terms))))


@pytest.mark.parametrize(
    ("text", "signs"),
    [
        ("a + b - battery <= 32", [{"a": 1, "b": 1, "battery": -1}]),
        ("32 > 0.23 * (a + kw) / 3", [{"a": 1, "kw": 1}]),
        ("-10 <= a - battery <= 32", [{"a": -1, "battery": 1}, {"a": 1, "battery": -1}]),
        ("abs(a - battery) <= 32", [{"a": 1, "battery": -1}, {"a": -1, "battery": 1}]),
        ("a + b <= 32 and b + c <= 32", [{"a": 1, "b": 1}, {"b": 1, "c": 1}]),
        ("a * on + b <= 32", [{"a": 1, "on": 1, "b": 1}]),
        ("(a if on else 0) + max(b, c) <= 32", [{"a": 1, "on": 1, "b": 1, "c": 1}]),
        ("a ** 2 + b ** 2 <= 900", [{"a": 1, "b": 1}]),
        ("a / (b + 1) <= 2", [{"a": 1, "b": -1}]),
        ("(a > 0) + (b > 0) + (c > 0) <= 2", [{"a": 1, "b": 1, "c": 1}]),
        ("a + b <= 32 or a + b + c == 0", [{"a": 1, "b": 1, "c": 1}]),
        ("a + b + 16 * (mode == 'slow') + 32 * (mode == 'fast') <= 40", [{"a": 1, "b": 1, "mode": 1}]),
        ("a + b + steps <= 32", [{"a": 1, "b": 1, "steps": 1}]),
        ("a + b == 32", []),
        ("a * battery <= 32", []),
        ("a == 0 or a >= 6", []),
        ("a + b + 16 * (mode == 'slow') <= 32", []),
    ],
)
def test_a_limit_is_told_from_a_tie(text, signs):
    found = requirements(text)
    assert [limit.signs for limit in found.limits] == signs
    assert bool(found.ties) == (not signs)


def test_a_table_and_a_function_can_be_limits():
    problem = agentnet.Problem()
    problem.add_variable("a", [16, 0, 6])
    problem.add_variable("b", range(20))
    table = {"scope": ["a"], "table": [False, True, True]}
    problem.add_agent("fuse", require=[table, lambda a, b: a - b <= 5])
    cable, fuse = Requirements(*parts_of(problem)).limits
    assert (cable.signs, fuse.signs) == ({"a": 1}, {"a": 1, "b": -1})
    assert [fuse.holds({"a": a, "b": 1}) for a in (0, 6, 7, 16)] == [True, True, False, False]


def random_amount(chance, depth):
    if not depth:
        return chance.choice(["x", "y", "z", "x", "y", "z", "2", "-1", "0.5"])
    one, other, third = (random_amount(chance, chance.randrange(depth)) for _ in range(3))
    forms = [f"({one} {symbol} {other})" for symbol in "++--*"]
    forms += [f"min({one}, {other})", f"max({one}, {other})", f"abs({one})", f"({one} / (abs({other}) + 1))"]
    forms += [f"({one} // 2)", f"({one}) ** 2", f"round({one})", f"({one} if {other} > 0 else {third})"]
    forms += [f"({one} {symbol} {other})" for symbol in ("<", ">=", "==", "!=")]
    return chance.choice(forms)


@settings(max_examples=600)
@given(st.integers(0, 2**32))
def test_a_limit_that_is_found_by_its_operands_holds_for_all_values_up_to_the_worst(seed):
    chance = random.Random(seed)
    domains = {"x": [0, 1, 3], "y": [2, -2, 0], "z": [-3, -1]}
    text = f"{random_amount(chance, 3)} + x {chance.choice(['<=', '>'])} {random_amount(chance, 1)}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(monotony, "MOST_EXPRESSION_TUPLES", 3)  # or a table would settle everything
        found = requirements(text, variables=domains)
    if found.ties:
        return
    points = [dict(zip(domains, values)) for values in itertools.product(*domains.values())]
    holds = [eval(text, {}, point) for point in points]  # noqa: S307
    assert holds == [not found.has_false and all(limit.holds(point) for limit in found.limits) for point in points]
    for limit, point, other in itertools.product(found.limits, points, points):
        if all(sign * other[name] <= sign * point[name] for name, sign in limit.signs.items()):
            assert limit.holds(other) or not limit.holds(point), text


def site(requirement, **fallbacks):
    variables = {name: {"range": [0, 32], "fallback": value} for name, value in fallbacks.items()}
    return problem_from(lone_part("fuse", variables, require=[requirement]))


@pytest.mark.parametrize(
    ("problem", "warning"),
    [
        (site("a + b <= 32", a=0, b=0), None),
        (site("a + b <= -8", a=6, b=0), None),
        (site("a >= 6", a=8), None),
        (site("a + b <= 10", a=6, b=6), "the fallbacks break `a + b <= 10`, with a = 6, b = 6"),
        (site("a + b <= 32", a=6, b=0), "the fallback a = 6 can break `a + b <= 32` in a mix with decided values"),
        (site("a - battery <= 16", a=0, battery=0), "the fallback battery = 0 can break"),
    ],
)
def test_a_fallback_that_can_break_a_limit_is_warned_of_and_stops_nothing(problem, warning):
    warnings = warnings_about(problem, strict=True)
    assert [warning in each for each in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    "requirement",
    ["a + b + load <= 32", "a + b <= 32 if load < 32 else False", "load < 32 and a + b <= 32", "a == 16 - load"],
)
@pytest.mark.parametrize("load", [32, 40, 1e6])
def test_an_edit_of_numbers_is_not_rejected_for_being_impossible(requirement, load):
    def part(load):
        variables = {name: {"range": [0, 32], "fallback": 6} for name in "ab" if f"{name} " in requirement}
        return problem_from(lone_part("fuse", variables, require=[requirement]) | {"data": {"load": load}})

    assert judge_edit(part(load), Judged.of(part(0)), []) is None


@pytest.mark.parametrize("domain", [{"range": [0, 63]}, [0, 12, 63], {"real": [0, 63]}])
@pytest.mark.parametrize("reading", [-1, 70])
def test_a_reading_that_leaves_its_variables_domain_is_taken(domain, reading):
    def part(reading):
        document = lone_part("fuse", {"a": AMPS, "own": domain}, require=["own == reading", "a + own <= 63"])
        return problem_from(document | {"data": {"reading": reading}})

    judge_edit(part(reading), Judged.of(part(12)), [])
    assert Requirements(*parts_of(part(reading))).has_false


@pytest.mark.parametrize("equation", ["b == 20", "20 == b", "2 * b - 40 == 0"])
def test_a_value_that_the_keeper_fixes_counts_wherever_it_is_harder(equation):
    [limit] = requirements(equation, "a + b <= 32").limits
    assert limit.holds({"a": 12, "b": 0})
    assert not limit.holds({"a": 13, "b": 0})
    assert not limit.holds({"a": 12, "b": 21})
    assert limit.reading({"a": 13, "b": 0}) == (33, "<=", 32)


@pytest.mark.parametrize(("right", "wrong"), [("slow", "slwo"), ("level-1", "level-11"), ("level 1", "level 11")])
def test_a_misspelt_word_is_rejected_although_it_cannot_be_met(right, wrong):
    def part(word):
        return problem_from(lone_part("fuse", {"mode": ["off", right]}, require=[f"mode == '{word}'"]))

    with pytest.raises(agentnet.InputError, match="which it never is"):
        judge_edit(part(wrong), Judged.of(part(right)), [])
