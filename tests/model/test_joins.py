"""Filters that are answered from an index mean what they mean in Python."""

import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet import InputError, LimitError
from agentnet.formats.native.reading import problem_from
from agentnet.formats.warnings import warnings_about
from agentnet.model.language.data import Names
from agentnet.model.language.parsing import expand
from agentnet.model.language.scalar import value_of
from agentnet.model.language.template import Template
from agentnet.model.values.domain import Domain
from tests.support.oracle import FUNCTIONS

GENERATORS = [
    "for a in A if group[a] == k",
    "for a in A if k == group[a] and a != k",
    "for a in A if a != k and group[a] == group[k]",
    "for a in A if a in boss and boss[a] == k",
    "for a in A if a in boss if boss[a] == k",
    "for a in A if a != k and a in boss and boss[a] == k",
    "for a in A if group[a] == k or size[a] == k",
    "for a in A if k in (group[a], size[a])",
    "for a in A if a in near[k]",
    "for a in A if k in near[a]",
    "for a in A if k in range(a)",
    "for a in A if size[a] / 2 == k * 0.5",
    "for a in A if x[a] > 1 and group[a] == k",
    "for a in A if x[a] == k",
    "for b in A for a in near[b] if group[a] == k",
    "for b in A if b > 1 for a in near[b] if k in near[a]",
    "for b in A if b != k for a in near[b] if k == group[a]",
    "for b in A if x[b] for a in near[b] if k == group[a]",
    "for b in A for a in A if group[a] == group[b] and b == k",
    "for b in near[k] for a in A if group[a] == b",
    "for a in A if group[a] == k for b in near[a] if b > k",
    "for a, b in pairs if b == k",
    "for a in A if (group[a], size[a]) == (k, 1)",
    "for a in A if (1, group[a]) == (size[a], k)",
    "for a in A if [a, k] in pairs",
    "for a in A if [a, k] not in pairs and group[a] == k",
    "for b in A for a in A if group[b] == k and group[a] == k and a < b",
    "for b in A for a in near[b] if b in boss and boss[b] == k",
    "for b in A for a in A if a in near[b] and group[a] == k",
    "for b in A for a in A if group[a] == k and b in near[a]",
    "for b in A for a in A if b in boss and group[a] == k and boss[b] == a",
    "for k in near[k] for a in A if group[a] == k",
    "for b in A for near in near[b] for a in A if near == k and a == b",
]


FILTERS = [
    "{0} == {1}",
    "{0} < {1}",
    "group[{0}] == {1}",
    "group[{0}] == size[{1}]",
    "{0} in near[{1}]",
    "{0} in boss and boss[{0}] == {1}",
    "(group[{0}] == {1} or size[{2}] == {1})",
    "(group[{0}], {2}) == ({1}, size[{0}])",
    "[{0}, {1}] in pairs",
    "x[{0}] == {1}",
    "x[{0}]",
]


@pytest.mark.parametrize("generator", GENERATORS)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_a_filtered_sum_is_pythons_at_every_index(generator, seed):
    places = [{"k": k} for k in [*range(6), 2, 0]]
    assert_as_in_python(f"sum(10 ** a * (x[a] + 1) + k {generator})", places, random.Random(seed))


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6))
def test_any_loops_and_filters_under_two_indices_are_pythons(seed):
    chance = random.Random(seed)
    places = [{"j": j, "k": k} for j in range(3) for k in range(3)]
    assert_as_in_python(f"sum(10 ** a * (x[a] + 1) + k {some_generator(chance)})", places, chance)


def some_generator(chance):
    indices = ["j", "k"]
    words = []
    for target in "abc"[: chance.randint(1, 3)]:
        collection = chance.choice(["A", "A", f"near[{chance.choice(indices)}]"])
        indices.append(target)
        words.append(f"for {target} in {collection}")
        for pattern in chance.sample(FILTERS, chance.randrange(3)):
            words.append("if " + pattern.format(*chance.choices(indices, k=3)))
    return " ".join(words)


def assert_as_in_python(text, places, chance):
    """One template is expanded at each of the places in turn, over random data."""
    members = list(range(6))
    data = {
        "A": members,
        "group": [chance.choice([0, 1, 2, 2.0]) for _ in members],
        "size": [chance.randrange(4) for _ in members],
        "boss": {each: chance.choice(members) for each in chance.sample(members, 3)},
        "near": [chance.choices(members, k=chance.randrange(4)) for _ in members],
        "pairs": [chance.choices(members, k=2) for _ in range(8)],
    }
    values = [chance.randrange(4) for _ in members]
    template = Template(text, Names({f"x[{each}]": Domain(range(4)) for each in members}, data, {"x"}))
    for indices in places:
        tree = expand(template, indices).tree
        found = value_of(tree, {f"x[{each}]": value for each, value in enumerate(values)})
        assert found == in_python(text, data | {"x": values} | indices), text


def in_python(text, names):
    # Within a generator, Python would take `near` for the inner loop's own name from the start.
    text = text.replace("for near in near[b] for a in A if near ==", "for c in near[b] for a in A if c ==")
    return eval(text, FUNCTIONS | {"sum": sum, "range": range} | names)  # noqa: S307


def network(offices, rule="link in routes[o][r]"):
    """A link for every fifth office, and two routes of two links for each office."""
    links = [f"l{number}" for number in range(offices // 5)]
    chance = random.Random(0)
    routes = {f"o{number}": {route: chance.sample(links, 2) for route in ("r0", "r1")} for number in range(offices)}
    limit = f"sum(rate[o, r] for o in routes for r in routes[o] if {rule}) <= 100"
    return {
        "format": "agentnet/1",
        "data": {"links": links, "routes": routes},
        "variables": {"rate": {"for": {"o": "routes", "r": "routes[o]"}, "real": [0, 50]}},
        "agents": {"{link}": {"for": {"link": "links"}, "require": [limit]}},
    }


@pytest.mark.parametrize(
    "generator",
    [
        "for p in people if 'team' in people[p] and people[p]['team'] == t",
        "for p in people if x[p] == 1 and people[p]['team'] == t",
        "for p in people if (1, people[p]['team']) == (people[p]['year'], t)",
        "for p in people for q in people if people[p]['team'] == t and people[q]['team'] == t and p < q",
    ],
)
def test_a_join_is_found_behind_other_filters(generator):
    people = {number: {"team": number // 2, "year": 1} for number in range(200)}
    names = Names({f"x[{number}]": Domain([0, 1]) for number in people}, {"people": people}, {"x"})
    template = Template(f"sum(x[p] {generator})", names)
    for team in range(100):
        expand(template, {"t": team})
    assert names.steps < 6 * len(people)


@pytest.mark.parametrize(
    "filters", ["j in wishes[p] and boss[j] == s", "boss[j] == s if j in wishes[p]", "first[p] == j and boss[j] == s"]
)
def test_two_loops_that_a_filter_links_are_one_join(filters):
    people = range(200)
    wishes = {person: [person // 2, (person + 7) % 100] for person in people}
    data = {"wishes": wishes, "first": [own[0] for own in wishes.values()], "boss": {j: j // 2 for j in range(100)}}
    names = Names({f"x[{person}]": Domain([0, 1]) for person in people}, data, {"x"})
    template = Template(f"sum(x[p] for p in wishes for j in boss if {filters})", names)
    for boss in range(50):
        expand(template, {"s": boss})
    assert names.steps < 10 * len(people)


def test_the_work_of_a_join_grows_with_its_result_and_not_with_all_pairs():
    with mock.patch("agentnet.model.limits.EXPANSION", 12 * 200):
        assert len(problem_from(network(200)).agents) == 40
        with pytest.raises(LimitError):
            problem_from(network(200, "not link not in routes[o][r]"))


def test_missing_data_is_still_an_error_with_its_indices():
    document = network(20, "link == routes[o][r][1]")
    del document["data"]["routes"]["o7"]["r1"][1]
    with pytest.raises(InputError, match=r"where link = 'l0', o = 'o7', r = 'r1': routes\[o\]\[r\] is a list of 1"):
        problem_from(document)


def test_a_slip_in_a_turn_that_the_index_passes_over_is_still_warned_of():
    document = network(20)
    document["data"]["routes"]["o7"]["r1"] = ["L2"]
    (warning,) = warnings_about(problem_from(document))
    assert "the text 'L2' is not the text 'l2'" in warning


def test_a_long_text_among_pairs_is_just_another_value():
    names = Names({"x": Domain([0, 1])}, {"pairs": [["a", 1.0], ["z" * 20_000, 2]]})
    tree = expand(Template("x + ((p, 1) in pairs)", names), {"p": "a"}).tree
    assert value_of(tree, {"x": 1}) == 2
