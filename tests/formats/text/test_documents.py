import pytest

from agentnet.formats.text.documents import parse_document
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[on, 007, 12:00, -, 7, -.5, 1e3, ~]", ["on", "007", "12:00", "-", 7, -0.5, 1000.0, None]),
        ("['7', !!str 7, ! 7, !!int 7]", ["7", "7", "7", 7]),
        ("1: a\nnull: b", {"1": "a", "null": "b"}),
        ("&key 1: &value 2\n*value : *key", {"1": 2, "2": "1"}),
        ("a: 0\n<<: [{a: 1, b: 1}, {b: 2, c: 2}]", {"a": 0, "b": 1, "c": 2}),
        ("---\n--- a\n---\n", "a"),
    ],
)
def test_what_yaml_means(text, value):
    assert parse_document(text) == value


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("a: 1\na: 2\n[", "the key 'a' is repeated", 2),
        ("a: {b: 1,5,\n  c: 2,5}", "write decimals with a point", 2),
        ("a: 1\n? [b,\n  c]\n: 2", "a key is a name", 3),
        ("a: 1\n<<: [{},\n  b]", "merges mappings only", 3),
        ("a: 1\nb: &b [*b]", "has no anchor before it", 2),
        ("a: 1\nb: !!set {}", "tag 'set' is not supported", 2),
        ("a:\n\tb: 1", "indent with spaces", 2),
        ('{"a": 1,\n"a": 2}', "the key 'a' is repeated", 2),
    ],
)
def test_the_first_fault_is_told_with_its_line(text, words, line):
    with pytest.raises(InputError, match=words) as caught:
        parse_document(text)
    assert caught.value.line == line


def test_nesting_may_reach_the_limit_and_not_pass_it():
    deepest = "- " * limits.NESTING + "a"
    assert parse_document(deepest)
    with pytest.raises(LimitError, match="nested"):
        parse_document("- " + deepest)


def test_an_alias_counts_as_all_the_keys_and_values_that_it_stands_for(monkeypatch):
    text = "- &three {a: 1}\n- &four [*three]\n- *four"
    monkeypatch.setattr(limits, "ALIASED_VALUES", 7)
    assert parse_document(text) == [{"a": 1}, [{"a": 1}], [{"a": 1}]]
    monkeypatch.setattr(limits, "ALIASED_VALUES", 6)
    with pytest.raises(LimitError, match="aliases"):
        parse_document(text)
