import json
import textwrap
from pathlib import Path
from unittest import mock

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.text import yaml_lines
from agentnet.formats.warnings import warnings_about

EXAMPLES = Path(__file__).parents[2] / "examples"
CHORES = """\
format: agentnet/1
data:
  fte: {Ada: 1, Ben: 0.5, Cleo: 0.8}
  minutes: {dishes: 50, bins: 20, post: 40}
  weeks: [27, 28]
  free: {Ada: [27], Ben: [27, 28], Cleo: [28]}
  senior: {Ada: 1, Ben: 0, Cleo: 0}
variables:
  who: {for: [minutes], domain: fte}
  off: {for: [fte, weeks], range: [0, 1]}
  heat: [on, off]
agents:
  "{p}":
    for: {p: fte}
    utility:
      - -sum(minutes[c] for c in minutes if who[c] == p) / fte[p]
      - sum(off[p, w] for w in free[p]) * (2 if senior[p] else 1)
      - 1 if heat == 'on' else 0
  rule:
    require:
      - who['dishes'] != 'Ada'
      - all(sum(off[p, w] for p in fte if w in free[p]) <= 1 for w in weeks)
      - all(who['bins'] != p for p in fte if p != 'Cleo')
"""


def written(tmp_path, old="", new=""):
    assert old in CHORES
    (path := tmp_path / "chores.yaml").write_text(CHORES.replace(old, new, 1))
    return path


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("!= 'Ada'", "!= 'ada'", 21, "'ada', which it never is; did you mean 'Ada'?"),
        ("!= 'Ada'", "not in ('Ada', 'Bne')", 21, "'Bne', which it never is"),
        ("!= 'Ada'", "== 'Ben' or 'Cleo'", 21, "`or 'Cleo'` is always true"),
        ("!= 'Ada'", "!= 'Ada' or who['dishes'] != 'Ben'", 21, "is always true"),
        ("heat == 'on'", "heat == 1", 18, "heat is compared with 1"),
        ("heat == 'on'", "heat", 18, "counts as true at all its values"),
        ("Ada: 1, Ben: 0, Cleo: 0", "Ada: yes, Ben: no, Cleo: no", 17, "senior[p] is the text 'no'"),
        ("weeks: [27, 28]", "weeks: [27, '28']", 22, "the text '28' is not the number 28"),
        ("p != 'Cleo'", "p != 'Cloe' and p != 'Cleo '", 23, "spell both alike"),
        ("p != 'Cleo'", "p != 'Cleoo' and p != 'Ada'", 23, "did you mean 'Cleo'?"),
        ("if p != 'Cleo'", "if fte[p] > 2", 23, "mentions no variable"),
        (" <= 1 for", " for", 22, "Is a comparison missing?"),
        (" <= 1 for", " <= 10 for", 22, "limits nothing"),
        (" <= 1 for", " >= 0 for", 22, "limits nothing"),
        ("range: [0, 1]", "range: [0.0, 1.0]", 10, "give it a step"),
        ("Ben: 0,", "Ben: 1,5,", 7, "1,5 is read as two entries"),
        (
            "  heat:",
            "  spare: {for: [fte], domain: [0, 1]}\n  heat:",
            11,
            "variable 'spare': no utility or requirement",
        ),
        ("  rule:", "  other:\n    require:\n  rule:", 20, "there is nothing under it"),
        ("  rule:", "  other:\n  rule:", 19, "neither a utility nor a requirement"),
        ("  rule:", "  other: {utility: [\"fte['Ada']\"]}\n  rule:", 19, "no decision changes it"),
        ("  rule:", "  other: {utility: [(heat == 'on') * 1,5]}\n  rule:", 19, "1,5 is read as two entries"),
    ],
)
def test_a_mistake_is_named_once_at_its_line(tmp_path, old, new, line, words):
    path = written(tmp_path, old, new)
    notes = [note for note in agentnet.solve(path).notes if f"line {line}:" in note]
    assert len(notes) == 1
    assert notes[0].startswith(f"{path}, line {line}:")
    assert words in notes[0]
    with pytest.raises(agentnet.InputError, match="add intended"):
        agentnet.solve(path, strict=True)


def test_a_domain_in_brackets_is_named(tmp_path):
    assert "write domain: fte" in warnings_about(agentnet.load(written(tmp_path, "domain: fte", "domain: [fte]")))[0]


def test_clean_problems_get_no_warning_even_when_flat_or_split(tmp_path, commands):
    for path in [written(tmp_path), *EXAMPLES.glob("*.yaml")]:
        problem = agentnet.load(path)
        agentnet.save(problem, flat := tmp_path / "flat.yaml")
        assert warnings_about(problem) == warnings_about(agentnet.load(flat)) == []
    commands.run("split", "chores.yaml", "--out", "parts")
    assert [warnings_about(agentnet.load(part)) for part in (tmp_path / "parts").glob("*.yaml")] == [[]] * 4


def test_a_saved_problem_keeps_its_mistakes_and_its_intentions(tmp_path):
    path = written(tmp_path, "!= 'Ada'", "!= 'ada'")
    agentnet.save(agentnet.load(path), flat := tmp_path / "flat.yaml")
    assert "'ada'" in agentnet.solve(flat).notes[0]
    path.write_text(path.read_text() + "intended: [unknown-value]\n")
    agentnet.save(agentnet.load(path), flat)
    assert agentnet.solve(path, strict=True).notes == agentnet.solve(flat, strict=True).notes == []


@pytest.mark.slow
def test_warnings_come_last_and_strict_makes_them_errors(tmp_path, commands):
    written(tmp_path, "!= 'Ada'", "!= 'ada'")
    for command in ("solve", "plan", "compare"):
        (warning,) = commands.run(command, "chores.yaml")[1].splitlines()
        assert warning.startswith("warning: chores.yaml, line 21:")
        assert commands.run(command, "chores.yaml", "--strict", code=2)[0] == ""
    assert "'ada'" in json.loads(commands.run("plan", "chores.yaml", "--json")[0])["notes"][0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Ben: 0.5", "Ben: 50%", r"where p = 'Ben': fte\[p\] gives the text '50%' as a number; write 0.5"),
        ("Ben: 0.5", "Ben: 0", r"where p = 'Ben': it divides by fte\[p\], which is 0"),
        ("domain: fte", "domain: ftes", "variable 'who': 'ftes' is not among the data; did you mean 'fte'"),
        ("<= 1 for", "<= '1 person' for", "uses the text '1 person' as a number; write 1"),
    ],
)
def test_an_error_blames_the_data(tmp_path, old, new, words):
    with pytest.raises(agentnet.InputError, match=words):
        agentnet.solve(written(tmp_path, old, new))


def test_an_empty_cell_is_blamed_on_its_sheet(tmp_path):
    (tmp_path / "staff.csv").write_text("name,fte,age\nAda,1,30\nBen,,40\n")
    text = "format: agentnet/1\ndata: {staff: {file: staff.csv}}\nvariables: {x: [0, 1]}\nagents:\n"
    (path := tmp_path / "p.yaml").write_text(text + "  a: {utility: [\"sum(x * staff[p]['fte'] for p in staff)\"]}")
    with pytest.raises(agentnet.InputError, match=r"staff.csv, line 3: .* 'Ben' under 'fte' is empty"):
        agentnet.load(path)


@pytest.mark.parametrize(
    ("utility", "best"),
    [
        ("sum(M[s][y] for j in near[s] if j != s)", 4),
        ("sum(score[t] for t in ['p', 'q', 'r'] if s == t)", 7),
        ("ragged[s][y] if y < len(ragged[s]) else 0", 9),
        ("min(M['r']) if s == 'r' else y", 1),
    ],
)
def test_a_branch_that_is_never_taken_may_index_what_is_not_there(tmp_path, utility, best):
    data = {"near": {"p": ["p"], "q": ["p"]}, "M": {"p": [1, 2], "q": [3, 4]}, "score": {"p": 7, "q": 2}}
    document = {
        "format": "agentnet/1",
        "data": data | {"ragged": {"p": [1], "q": [2, 9]}},
        "variables": {"s": ["p", "q"], "y": [0, 1]},
        "agents": {"a": {"utility": [utility]}},
    }
    (path := tmp_path / "p.json").write_text(json.dumps(document))
    assert agentnet.solve(path).vector == [best]


def python_notes(body):
    problem = agentnet.Problem()
    seat = problem.add_variables("seat", ["Ada", "Ben"], [27, 28], domain=["Clay", "Code"])
    for name in ("Ada", "Ben"):
        problem.add_agent(name, utility=sum(each == "Clay" for each in seat[name, :]))
    body(problem, seat, seat["Ada", 27])
    return agentnet.solve(problem).notes


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (lambda p, seat, x: p.add_agent("r", require=x not in {"Clay"}), "never finds it in a set"),
        (lambda p, seat, x: p.add_agent("r", utility=(x == "Code") + {"Clay": 5}.get(x, 0)), "never finds it"),
        (lambda p, seat, x: p.add_agent("r", require=seat["Ada", :] != "Clay"), "seat[Ada,:] is several variables"),
        (lambda p, seat, x: p.add_agent("r", require=seat != "Clay"), "seat is several variables"),
        (lambda p, seat, x: p.add_agent("r", require=x.name != "Clay"), "Python worked it out"),
        (lambda p, seat, x: p.add_agent("r", require=[each != "clay" for each in seat]), "did you mean 'Clay'?"),
        (lambda p, seat, x: p.add_variables("idle", range(3), domain=[0, 1]), "variable 'idle'"),
    ],
)
def test_a_mistake_in_python_is_named_once_at_its_line(body, words):
    (note,) = python_notes(body)
    assert note.startswith(f"{__file__}, line {body.__code__.co_firstlineno}: ")
    assert words in note


def test_variables_may_be_keys():
    def body(problem, seat, x):
        bonus, seen = {x: 3}, set()
        for each in seat:
            if each not in seen:
                seen.add(each)
        assert seat["Ada", :] == [x, seat["Ada", 28]]
        problem.add_agent("r", utility=sum(bonus.get(each, 1) * (each == "Code") for each in seat))

    assert python_notes(body) == []


def test_a_key_of_the_wrong_type_is_told_from_its_twin():
    with pytest.raises(agentnet.InputError, match="with the key '27'; did you mean the number 27"):
        python_notes(lambda problem, seat, x: seat["Ada", "27"])


def test_the_clash_names_requirements_by_their_indices(tmp_path, commands):
    text = """\
    format: agentnet/1
    data:
      pool: {v1: [f, young], v2: [f, old], v3: [f, old], v4: [m, old], v5: [m, old]}
      least: {f: 1, m: 2, young: 1, old: 1}
    variables:
      sits: {for: [pool], domain: [0, 1]}
    agents:
      "{v}":
        for: {v: pool}
        utility: "sits[v]"
      organiser:
        require:
          - sits['v2'] + sits['v3'] <= 1
          - sum(sits[v] for v in pool) == 2
          - all(sum(sits[v] for v in pool if g in pool[v]) >= least[g] for g in least if g != 'f')
    """
    (tmp_path / "panel.yaml").write_text(textwrap.dedent(text))
    out, err = commands.run("solve", "panel.yaml", "--json", "--runtime", "inline", code=3)
    clash = json.loads(out)["clash"]
    assert [(each["line"], each["indices"]) for each in clash] == [(14, {}), (15, {"g": "m"}), (15, {"g": "young"})]
    assert (clash[0]["agent"], clash[0]["text"]) == ("organiser", "sum(sits[v] for v in pool) == 2")
    assert "line 15: agent 'organiser', where g = 'young': all(" in err


def teams(tmp_path, team, word="north", other_word="south"):
    (tmp_path / "staff.csv").write_text(f"name,team\nAda,{word}\nBen,{other_word}\nCleo,{team}\n")
    rules = [f"sum(pay[p] for p in staff if staff[p]['team'] == {each!r}) <= 5" for each in (word, other_word)]
    document = {
        "format": "agentnet/1",
        "data": {"staff": {"file": "staff.csv"}},
        "variables": {"pay": {"for": ["staff"], "range": [0, 9]}},
        "agents": {"{p}": {"for": {"p": "staff"}, "utility": ["pay[p]"]}, "boss": {"require": rules}},
    }
    (tmp_path / "pay.json").write_text(json.dumps(document))
    return warnings_about(agentnet.load(tmp_path / "pay.json"))


@pytest.mark.parametrize(
    "team", ["North", "north.", "north?", "*north", "(north)", "nörth", "nroth", "n0rth", "nort", "norths"]
)
def test_a_cell_that_nearly_matches_a_word_of_the_model_is_warned_of(tmp_path, team):
    (warning,) = teams(tmp_path, team)
    assert f"the text {team!r} is not the text 'north'; spell both alike" in warning


@pytest.mark.parametrize(
    ("team", "word", "other_word"),
    [
        ("west", "east", "south"),
        ("north east", "north", "south"),
        ("female", "male", "other"),
        ("team 2", "team 1", "team 3"),
        ("ward_b", "ward_a", "ward_c"),
        ("A-", "A", "B"),
        ("MEng", "BEng", "PhD"),
        ("light", "night", "day"),
        ("Maria", "Mario", "Luigi"),
        ("Jake", "Jane", "Luigi"),
        ("level 12", "level 1", "level 3"),
        ("groupb", "groupa", "other"),
        ("C++", "C", "D"),
        ("nurse", "nurse", "purse"),
    ],
)
def test_words_that_are_meant_to_differ_are_not(tmp_path, team, word, other_word):
    assert teams(tmp_path, team, word, other_word) == []


@pytest.mark.parametrize("test", ["team[p] == t and site[p] == {!r}", "(team[p], site[p]) == (t, {!r})"])
@pytest.mark.parametrize(("word", "count"), [("hall1", 0), ("hall3", 1)])
def test_a_word_is_no_slip_if_only_another_filter_keeps_its_row_away(test, word, count):
    utility = f"sum(x[p] for p in team) - sum(x[p] for p in team if {test.format(word)})"
    document = {
        "format": "agentnet/1",
        "data": {"team": {"Ada": "red", "Ben": "blue"}, "site": {"Ada": "hall2", "Ben": "hall1"}},
        "variables": {"x": {"for": "team", "domain": [0, 1]}},
        "agents": {"{t}": {"for": {"t": ["red"]}, "utility": utility}},
    }
    assert len(warnings_about(problem_from(document))) == count


def test_the_lines_of_all_warnings_are_found_in_one_pass_over_the_file(tmp_path):
    path = tmp_path / "idle.yaml"
    path.write_text(
        "format: agentnet/1\n"
        "variables:\n"
        "  x: [0, 1]\n"
        "  spare: [0, 1]\n"
        "agents:\n"
        "  idle: {}\n"
        "  busy:\n"
        "    utility: x\n"
        "    require:\n"
        "      - x <= 0\n"
        "      - x != 7\n"
        "  late: {}\n"
    )
    problem = agentnet.load(path)
    with mock.patch.object(yaml_lines, "parsing", wraps=yaml_lines.parsing) as parsing:
        warnings = warnings_about(problem)
    assert [each.split(": ")[0] for each in warnings] == [f"{path}, line {line}" for line in (4, 6, 11, 12)]
    assert parsing.call_count == 1


def warnings_for(data, rule):
    document = {
        "format": "agentnet/1",
        "data": data,
        "variables": {"x": {"for": "staff", "domain": [0, 1]}},
        "agents": {"{p}": {"for": {"p": "staff"}, "utility": "x[p]"}, "boss": {"require": rule}},
    }
    return warnings_about(problem_from(document))


def test_a_mistyped_cell_is_warned_of_where_the_words_come_from_the_data():
    staff = dict(zip("abcde", ["north", "south", "north", "south", "nroth"]))
    rule = "all(sum(x[p] for p in staff if staff[p] == area) <= cap[area] for area in cap)"
    (warning,) = warnings_for({"staff": staff, "cap": {"north": 1, "south": 1}}, rule)
    assert "the text 'nroth' is not the text 'north'" in warning


def test_a_word_that_many_cells_have_is_no_typo():
    staff = dict(zip("abcde", ["Iceland", "Iceland", "Ireland", "Ireland", "Ireland"]))
    assert warnings_for({"staff": staff}, "sum(x[p] for p in staff if staff[p] == 'Iceland') <= 1") == []


def test_a_listed_name_is_no_typo_of_another():
    data = {"staff": ["Julia", "Julian", "Ben"], "leads": ["Julian", "Ben"]}
    assert warnings_for(data, "sum(x[p] for p in staff if p in leads) <= 1") == []


@pytest.mark.parametrize(("values", "count"), [("&d [0,1,2]", 0), ("&d !!seq [0,1,2]", 0), ("&d [0, 1,5]", 1)])
def test_the_space_after_an_anchor_makes_no_decimal_comma(tmp_path, values, count):
    path = tmp_path / "anchored.yaml"
    path.write_text(f"format: agentnet/1\nvariables:\n  x: {values}\nagents:\n  a:\n    utility: x\n")
    assert len(warnings_about(agentnet.load(path))) == count
