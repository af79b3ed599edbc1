"""Ties are settled by the draw, and by nothing else."""

import collections
import itertools
import random
from unittest import mock

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.fairness import draw
from agentnet.model.problem import parts_of
from tests.support.samples import ROOT, mixed_document, queues

ALGORITHMS = ["dpop", "search", "prune", "flow", "central", "secret"]


def solved(document, **settings):
    return agentnet.solve(problem_from(document), **settings)


def pupils(seed, names=("ann", "bo", "cy", "di"), items=("art", "band", "chess")):
    """All wish alike, and there are two places too few. The seed shuffles all that has an order."""
    chance, wishes = random.Random(seed), dict(zip([*items, "nothing"], [2, 2, 1, 0]))

    def shuffled(entries):
        return chance.sample(list(entries), len(entries))

    variables = {f"{name}_gets": shuffled(wishes) for name in shuffled(names)}
    agents = {
        name: {"utility": [{"scope": [own := f"{name}_gets"], "table": [wishes[item] for item in variables[own]]}]}
        for name in names
    }
    limits = [" + ".join(f"({each} == {item!r})" for each in shuffled(variables)) + " <= 1" for item in shuffled(items)]
    agents["school"] = {"require": limits}
    return {"format": "agentnet/1", "variables": variables, "agents": dict(shuffled(agents.items()))}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("document", [queues(1, {}, {}, {}), pupils(0, ("ann", "bo", "cy"), ("art", "band", "chess"))])
def test_look_alikes_win_equally_often(algorithm, document):
    problem, odd_ones = problem_from(document), collections.Counter()
    for number in range(90):
        result = agentnet.solve(problem, algorithm=algorithm, draw=str(number))
        counts = collections.Counter(result.utilities.values())
        odd_ones.update(name for name, utility in result.utilities.items() if counts[utility] == 1)
        assert [sorted(each) for each in result.ties] == [sorted(result.utilities)] and result.draw == str(number)
    assert len(odd_ones) == 3 and sum((count - 30) ** 2 / 30 for count in odd_ones.values()) < 13.8  # 1 in 1,000


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_order_in_which_a_problem_is_written_changes_nothing(algorithm):
    for text in ("", "a", "b"):
        first, *others = [solved(pupils(seed), algorithm=algorithm, draw=text).assignment for seed in range(4)]
        assert others == [first] * 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_names_count_only_through_their_lots(algorithm):
    """With each name's lot given to its mirror image, the decision is the mirror image too."""
    names, missing = ("ann", "bo", "cy", "di"), draw.Draw.__missing__
    mirror = dict(zip(names, names[::-1])) | {f"{one}_gets": f"{other}_gets" for one, other in zip(names, names[::-1])}
    for text in "abcdef":
        before = solved(pupils(0), algorithm=algorithm, draw=text).assignment
        draw.draw_of.cache_clear()
        with mock.patch.object(
            draw.Draw, "__missing__", lambda self, name: missing(draw.Draw(self.text), mirror.get(name, name))
        ):
            after = solved(pupils(0), algorithm=algorithm, draw=text).assignment
        draw.draw_of.cache_clear()
        assert after == {mirror[name]: value for name, value in before.items()}


@pytest.mark.parametrize("algorithm", ["dpop", "flow"])
def test_every_runtime_draws_alike(algorithm):
    runs = [
        solved(pupils(0), algorithm=algorithm, draw="7", runtime=each, hosts=2)
        for each in ("inline", "cycles", "processes")
    ]
    assert runs[0].assignment == runs[1].assignment == runs[2].assignment


@pytest.mark.parametrize("example", ["reviews", "committee", "charging", "on-call"])
def test_the_order_of_data_changes_nothing(example):
    def backwards(entry):
        return (
            {key: backwards(entry[key]) for key in reversed(entry)}
            if isinstance(entry, dict) and "range" not in entry
            else entry
        )

    document = yaml.safe_load((ROOT / f"examples/{example}.yaml").read_text())
    other = document | {"data": backwards(document["data"]), "agents": dict(reversed(document["agents"].items()))}
    for algorithm in ("auto", "central"):
        assert solved(document, algorithm=algorithm).assignment == solved(other, algorithm=algorithm).assignment


def test_a_tie_is_claimed_only_where_the_two_could_change_places():
    document = queues(1, {}, {})
    document["agents"]["pool"]["require"].append("g0 == 0")
    assert solved(document).ties == []
    assert agentnet.solve(ROOT / "examples/on-call.yaml").ties
    wants = {name: {"utility": [f"cake == {name!r}"]} for name in ("ann", "bo")}
    assert len(solved({"format": "agentnet/1", "variables": {"cake": ["ann", "bo"]}, "agents": wants}).ties) == 1


EXPRESSIONS = [
    "a - (b - c) + 2 * (c + a) * b - 3",
    "(b != 0 and a / b > 1) + (c < a or b == a)",
    "(w + 'x' + v == 'pxq') + min(c, a, b)",
    "max((x for x in (a, b, c) if x > 1), default=-1) - a // 2 - b % 2",
    "(m == 'none' or m < 2) - (a - b - c) ** 2",
]


def assert_same_meaning(document, text):
    for part in parts_of(problem_from(document)):
        other = draw.drawn(part, text)
        for values in itertools.islice(itertools.product(*[each.values for each in part.domains.values()]), 300):
            at = [
                {name: each.domains[name].position(value) for name, value in zip(part.domains, values)}
                for each in (part, other)
            ]
            for terms, moved, places in zip((part.utility, part.require), (other.utility, other.require), other.places):
                for term, place in zip(moved, places or range(len(terms))):
                    assert term.value(at[1]) == terms[place].value(at[0])


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_reordering_keeps_an_expressions_meaning_and_its_guards(expression):
    variables = dict.fromkeys("abc", (2, 0, 1, 3)) | dict.fromkeys("vw", ("p", "q")) | {"m": ("none", 3, 1)}
    document = {"format": "agentnet/1", "variables": {name: list(each) for name, each in variables.items()}}
    for text in "abcdefgh":
        assert_same_meaning(document | {"agents": {"me": {"utility": [expression]}}}, text)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_reordering_keeps_the_meaning_of_any_term(seed):
    assert_same_meaning(mixed_document(seed), str(seed))


def test_an_error_names_a_term_by_its_place_in_the_file():
    document = queues(2, {}, {})
    document["agents"]["q0"]["utility"] = ["g1", "g0 + g1", "1 / g0", "g0 * 2"]
    for text, algorithm in itertools.product("abcd", ["dpop", "central"]):
        with pytest.raises(agentnet.InputError, match="utility, item 3: '1 / g0' divides by zero"):
            solved(document, draw=text, algorithm=algorithm)
