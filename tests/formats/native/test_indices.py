import itertools
import json
import random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.model.problem import domains_of, parts_of
from tests.support.oracle import python_value

HEAD = """format: agentnet/1
data:
  need: {van: 3, taxi: 2}
  hours: {range: [0, 1]}
variables:
  amps: {for: [need, hours], domain: [0, 1, 2]}
agents:
  "driver of {car}":
    for: {car: need}
    utility:
"""


def load(folder, document):
    (folder / "problem.yaml").write_text(document if isinstance(document, str) else json.dumps(document))
    return agentnet.load(folder / "problem.yaml")


def twins(seed):
    """One problem with indices, and the same spelt out here, term by term."""
    chance = random.Random(seed)
    people, days = chance.sample(["ada", "b c", "Zoë", 7], 2), list(range(chance.randint(1, 2)))
    cost = [[chance.randint(-20, 20) / 10 for _ in range(3)] for _ in days]
    limit = chance.randint(0, 4)

    def x(person, day):
        return f"var('x[{person},{day}]')"

    def paid(person, day):
        return "({} if {v} == 0 else {} if {v} == 1 else {})".format(*cost[day], v=x(person, day))

    utilities = {
        "sum(cost[d][x[p, d]] for d in days)": lambda p: " + ".join(paid(p, d) for d in days),
        "sum(d + 1 for d in days if x[p, d] > 0)": lambda p: " + ".join(f"({d + 1} if {x(p, d)} else 0)" for d in days),
        "max(x[q, d] * (d + 1) for q in people for d in days) - x[p, 0]": lambda p: (
            f"max({', '.join(f'{x(q, d)} * {d + 1}' for q in people for d in days)}) - {x(p, 0)}"
        ),
        "sum(x[q, 0] for q in people if q != p) / len(days)": lambda p: (
            f"{x(people[1 - people.index(p)], 0)} / {len(days)}"
        ),
    }
    requirements = {
        "all(sum(x[p, d] for p in people) <= limit for d in days)": " and ".join(
            f"{x(people[0], d)} + {x(people[1], d)} <= {limit}" for d in days
        ),
        "any(x[p, d] == 0 for p in people for d in range(len(days)))": " or ".join(
            f"{x(p, d)} == 0" for p in people for d in days
        ),
        "all_different(x[p, 0] for p in people)": f"{x(people[0], 0)} != {x(people[1], 0)}",
        "all(x[p, days[-1]] < 2 for p in people if x[p, 0] == 1)": " and ".join(
            f"({x(p, 0)} != 1 or {x(p, days[-1])} < 2)" for p in people
        ),
    }
    own, rules = chance.sample(sorted(utilities), 2), chance.sample(sorted(requirements), 2)
    indexed = {
        "data": {"people": people, "days": {"range": [0, days[-1]]}, "cost": cost, "limit": limit},
        "variables": {"x": {"for": ["people", "days"], "range": [0, 2]}},
        "agents": {"agent {p}": {"for": {"p": "people"}, "utility": own}, "rules": {"require": rules}},
    }
    flat = {
        "variables": {f"x[{p},{d}]": [0, 1, 2] for p in people for d in days},
        "agents": {f"agent {p}": {"utility": [utilities[each](p) for each in own]} for p in people}
        | {"rules": {"require": [requirements[each] for each in rules]}},
    }
    return [{"format": "agentnet/1", **each} for each in (indexed, flat)]


def outcomes(problem):
    """Each agent's utility, and whether its requirements hold, under every decision. Python works them out."""
    names = list(problem.variables)

    def value(term, decision):
        text = term.source()
        for number, name in enumerate(names):
            text = text.replace(f"var({name!r})", f"v{number}")
        return python_value(text, {f"v{number}": each for number, each in enumerate(decision)})

    return {
        (part.name, decision): (
            sum(value(term, decision) for term in part.utility),
            all(value(term, decision) for term in part.require),
        )
        for part in parts_of(problem)
        for decision in itertools.product(*problem.variables.values())
    }


@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_an_indexed_problem_equals_its_twin(tmp_path_factory, seed):
    indexed, flat = (load(tmp_path_factory.mktemp("twin"), each) for each in twins(seed))
    assert (indexed.variables, indexed.agents) == (flat.variables, flat.agents)
    assert outcomes(indexed) == outcomes(flat)
    assert agentnet.solve(indexed, algorithm="dpop").vector == agentnet.solve(flat, algorithm="dpop").vector


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("amps[car, 2]", r"line 11.*amps\[van,2\]"),
        ("need['vann']", r"line 11.*did you mean 'van'"),
        ("sum(amps[car, h] for h in hour)", "did you mean 'hours'"),
        ("sum(amps[car, h + 1] for h in hours)", "h = 1"),
        ("amps[car, 0] / (need[car] - 2)", "taxi"),
        ("amps[car]", r"amps\[van\]"),
        ("sum(1 for a in range(10**5) for b in range(10**5))", "past the limit"),
        ("sum(1 for a in range(amps[car, 0]))", "variable"),
        ("need.keys()", "not allowed"),
    ],
)
def test_an_error_names_the_line_and_the_indices(tmp_path, term, message):
    with pytest.raises(agentnet.InputError, match=message):
        agentnet.solve(load(tmp_path, f"{HEAD}      - {term}\n"))


def test_too_many_variables_are_refused_before_any_is_made(tmp_path):
    with pytest.raises(agentnet.LimitError, match=r"line 6.*2,000,000,002 entries"):
        load(tmp_path, HEAD.replace("[0, 1]}", "[0, 1000000000]}") + "      - 1")


@pytest.mark.parametrize(
    ("entry", "values"),
    [
        ({"range": [0, 100], "step": 30}, [0, 30, 60, 90]),
        ({"range": [0, 0.3], "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"range": [0.0, 2.0]}, [0, 1, 2]),
    ],
)
def test_ranges(tmp_path, entry, values):
    document = {"format": "agentnet/1", "variables": {"x": entry}, "agents": {"a": {"utility": ["x"]}}}
    assert list(domains_of(load(tmp_path, document))["x"].values) == values


def test_a_part_holds_only_its_own_data(commands):
    commands.write("p.yaml", HEAD.replace("3, taxi: 2", "3137, taxi: 2719") + "      - amps[car, 0] / need[car]")
    commands.run("split", "p.yaml", "--out", "parts")
    part = (commands.folder / "parts/driver of van.yaml").read_text()
    assert ("3137" in part, "2719" in part, "taxi" in part) == (True, False, False)


def from_sheet(folder, name):
    agents = {"{p}": {"for": {"p": "flats"}, "utility": ["x * flats[p]['area'] + len(flats[p])"]}}
    document = {"format": "agentnet/1", "data": {"flats": {"file": name}}, "variables": {"x": [0, 1]}, "agents": agents}
    return agentnet.solve(load(folder, document)).utilities


def test_data_from_a_sheet(tmp_path):
    (tmp_path / "flats.csv").write_text("Flats, 2026\n\nFlat;area;side\r\nattic;40,5;north\r\n2;70;\r\n", "utf-16")
    book = openpyxl.Workbook()
    for row in [["Flat", "area", "side"], ["attic", 40.5, "north"], [2, 70]]:
        book.active.append(row)
    book.save(tmp_path / "flats.xlsx")
    assert from_sheet(tmp_path, "flats.csv") == from_sheet(tmp_path, "flats.xlsx") == {"attic": 42.5, "2": 71}
    (tmp_path / "flats.csv").write_text("Flat,area\na,1\nb,2\nc,3 or so\n")
    with pytest.raises(agentnet.InputError, match=r"flats.csv, line 4.*'3 or so' is not a number"):
        from_sheet(tmp_path, "flats.csv")


def test_a_data_file_lies_in_or_below_the_problems_folder(tmp_path):
    (inner := tmp_path / "inner").mkdir()
    (tmp_path / "flats.csv").write_text("Flat,area\nattic,40\n")
    (inner / "link.csv").symlink_to(tmp_path / "flats.csv")
    for name in ("../flats.csv", str(tmp_path / "flats.csv"), "link.csv"):
        with pytest.raises(agentnet.InputError, match="in or below"):
            from_sheet(inner, name)


@pytest.mark.parametrize("algorithm", ["flow", "dpop"])
def test_a_long_range_of_decimals_is_exact(tmp_path, algorithm):
    variables = {"x": {"for": [["a", "b"]], "range": [0.1, 12], "step": 0.01}}
    agents = {"a": {"utility": ["x['a']"]}, "b": {"utility": ["x['b'] / 2"], "require": ["x['a'] + x['b'] <= 9.99"]}}
    problem = load(tmp_path, {"format": "agentnet/1", "variables": variables, "agents": agents})
    assert agentnet.solve(problem, algorithm=algorithm).assignment == {"x[a]": 3.33, "x[b]": 6.66}


def test_each_variable_may_have_its_own_range(tmp_path):
    variables = {"x": {"for": {"p": "most"}, "range": [1, "most[p]"]}}
    document = {"format": "agentnet/1", "data": {"most": {"a": 1, "b": 2}}, "variables": variables, "agents": {"a": {}}}
    assert load(tmp_path, document).variables == {"x[a]": [1], "x[b]": [1, 2]}


@pytest.mark.parametrize("utility", ["x == place['under']", 'x == place["under"]', "x == place['under'] != \"bed\""])
def test_a_mapping_with_the_sole_key_under_stays_one_where_it_is_looked_up(tmp_path, utility):
    document = {
        "format": "agentnet/1",
        "data": {"place": {"under": "desk"}},
        "variables": {"x": ["bed", "desk"]},
        "agents": {"cat": {"utility": [utility]}},
    }
    assert agentnet.solve(load(tmp_path, document)).assignment == {"x": "desk"}
