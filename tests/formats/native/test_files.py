import json

import jsonschema
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.schema import json_schema
from agentnet.formats.native.writing import problem_document
from agentnet.formats.text.documents import parse_document
from agentnet.formats.text.yaml_writing import yaml_text
from tests.support.samples import ROOT, mixed_document

WORDS = """format: agentnet/1
variables:
  heater: [off, on]
  start: [09:30, 12:00]
  land: [SE, NO, 007]
agents:
  Zoë:
    utility:
      - 2 if heater == 'on' else 0
      - {scope: [start, land], rows: [[12:00, NO, 3]], default: 0}
"""
HEAD = "format: agentnet/1\nvariables: {x: [0, 1], wind: [calm, gale]}\nagents:\n"


def load(tmp_path, content, name="problem.yaml"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return agentnet.load(tmp_path / name)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_words_stay_words_however_the_file_is_saved(tmp_path, encoding, newline):
    result = agentnet.solve(load(tmp_path, WORDS.replace("\n", newline).encode(encoding)))
    assert result.assignment == {"heater": "on", "start": "12:00", "land": "NO"}
    assert result.utilities == {"Zoë": 5}


def test_aliases_and_merges_work(tmp_path):
    problem = load(
        tmp_path, HEAD + "  a: &first {utility: [x], require: [x < 1]}\n  b: {<<: *first, utility: [x + 5]}\n"
    )
    assert agentnet.solve(problem).utilities == {"a": 0, "b": 5}


BOMB = "a0: &a0 [0, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + "  ana:\n    utility:\n      - x\n      - x + wnd",
            "line 7: agent 'ana', utility, item 2: .*mean 'wind'",
        ),
        (HEAD + "  ana: {utilty: [x]}", "line 4: agent 'ana'.*did you mean 'utility'"),
        (HEAD + "  ana: {utility: [{scope: [x], table: [1, 2, 3]}]}", "list of 3 where 'x' needs a list of 2"),
        (HEAD + "  ana: {utility: [{scope: [x], table: [1, .nan]}]}", "not a finite number"),
        (HEAD + "  ana: {utility: [{scope: [x], table: [1, two]}]}", "'two' is not a number"),
        (HEAD + "  ana: {utility: [{scope: [x, x], table: []}]}", "names 'x' twice"),
        (HEAD + "  ana: {utility: [{scope: [x], tabel: [1, 2]}]}", "did you mean 'table'"),
        (HEAD + "  ana: {utility: [{scope: [wind], rows: [[gail, 1]]}]}", "rows, item 1: .*did you mean 'gale'"),
        (HEAD + "  ana: {utility: [{scope: [x], rows: [[0, 1], [0, 2]]}]}", "item 2: an earlier row"),
        (HEAD + "  ana: {utility: [x]}\n  ana: {}", "line 5: the key 'ana' is repeated"),
        (HEAD + "  ana: {utility: [x]}\n  bo: {utility: [1 / x]}", "line 5: agent 'bo'.*divides by zero"),
        (HEAD + "  ana: [x]", "expected a mapping with the keys utility, require"),
        (HEAD + "\tana: {}", "line 4: .*tabs"),
        (HEAD + "  ana: !!python/object/apply:os.getcwd []", "tag .* is not supported"),
        (HEAD + "  ana: {}\n---\n" + HEAD, "several YAML documents"),
        (HEAD + "  {}", "no agents"),
        (HEAD.replace("[0, 1]", "[]") + "  a: {}", "line 2: variable 'x': the domain is empty"),
        (HEAD.replace("[0, 1]", "[1, 1.0]") + "  a: {}", "more than once"),
        (HEAD.replace("[0, 1]", "{range: [0, 100000000000]}") + "  a: {}", "variable 'x'.*past the limit"),
        (HEAD.replace("[0, 1]", "{range: [0, 1.5]}") + "  a: {}", "needs a step"),
        (HEAD.replace("[0, 1]", "{domain: [0], owner: anna}") + "  ana: {}\n  bo: {}", "did you mean 'ana'"),
        (HEAD.replace("agentnet/1", "agentnet/99"), "not 'agentnet/99'"),
        (HEAD + "  a: {}\nobjective: most", "line 5: objective: expected 'max' or 'min'"),
        ("variables: {}\nagents: {}", "'format' is missing"),
        ("", "empty"),
        pytest.param("[" * 500 + "]" * 500, "nested", id="deep"),
        pytest.param(BOMB, "aliases stand for more", id="bomb"),
        ('{"format": "agentnet/1",\n"format": 1}', "line 2: the key 'format' is repeated"),
        (b"\x89PNG\0\0\0\x81x", "not .*text"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(agentnet.InputError, match=f"problem.yaml.*{message}"):
        agentnet.solve(load(tmp_path, text))


def test_bad_json_has_a_line(tmp_path):
    with pytest.raises(agentnet.InputError, match="line 2: not valid JSON"):
        load(tmp_path, '{"format": "agentnet/1",\n}', "problem.json")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    load(tmp_path, WORDS)
    with pytest.raises(agentnet.InputError, match=r"did you mean 'problem\.yaml'"):
        agentnet.load(tmp_path / "problem.yml")


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)


@given(st.integers(0, 1000), st.data())
def test_any_damage_is_an_input_error_or_a_problem(seed, data):
    document = place = json.loads(json.dumps(mixed_document(seed, 3)))
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not (isinstance(place[key], list | dict) and place[key] and data.draw(st.integers(0, 4))):
            break
        place = place[key]
    place[key] = data.draw(anything)
    try:
        assert agentnet.solve(problem_from(document)).status in ("optimal", "infeasible")
    except agentnet.InputError as error:
        assert error.cause


@given(st.integers(0, 10**9))
@pytest.mark.slow
def test_a_saved_problem_is_the_same_problem_and_fits_the_schema(seed):
    document = problem_document(problem_from(mixed_document(seed)))
    assert problem_document(problem_from(parse_document(yaml_text(document)))) == document
    jsonschema.Draft202012Validator(json_schema()).validate(document)
    assert agentnet.solve(problem_from(document)).vector == agentnet.solve(problem_from(mixed_document(seed))).vector


@given(st.lists(st.text() | st.floats(allow_nan=False) | st.sampled_from(["1e3", "null", "007", "on", "~", "-.5"])))
def test_written_yaml_keeps_text_and_numbers_apart(values):
    assert parse_document(yaml_text({"values": values})) == {"values": values}


def test_the_published_schema_is_the_generated_one_and_rejects_unknown_keys():
    schema = json.loads((ROOT / "docs/problem.schema.json").read_text())
    assert schema == json_schema()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(HEAD + "  ana: {utilty: [x]}"), schema)
