import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from agentnet import InputError
from agentnet.model.language.data import Names
from agentnet.model.language.operations import exact
from agentnet.model.language.parsing import expand, parse
from agentnet.model.language.scalar import value_of
from agentnet.model.language.shapes import tree_by_shape
from agentnet.model.language.template import Template
from agentnet.model.terms.making import make_term
from agentnet.model.values.domain import Domain, grid
from tests.support.oracle import python_value

VALUES = {"n": [-3, 0, 1, 2], "f": [-1.5, 0.1, 2.5], "s": ["", "on", "off"], "m": [0, "on", 2.5]}
DOMAINS = {name: Domain(values) for name, values in VALUES.items()}

atoms = st.sampled_from(
    [*"nnnfffsm", "0", "1", "3", "0.1", "'on'", "True", "9007199254740993", "123456789", "0.000003", "1234567890123.45"]
)
FORMS = [
    *(f"({{}} {symbol} {{}})" for symbol in ["+", "-", "*", "/", "//", "<", "<=", "==", "!=", ">", "and", "or", "in"]),
    *[
        "({} + {} * {} - 1)",
        "(+{} % {})",
        "({} ** n)",
        "(abs({}) ** 0.5 * 0)",
        "({} ** 2)",
        "(-{})",
        "(not {})",
        "({} < {} <= {})",
    ],
    *["({} if {} else {})", "abs({})", "min({}, {})", "max([{}, {}, {}])", "round({})", "round({}, n)"],
    *["({} in (1, 'on'))", "({} not in [0, n])", "((n, s) in [(1, 'on'), (0, '')])"],
]
expressions = st.recursive(
    atoms, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner), max_leaves=12
)


def table(text, requirement=False):
    term = make_term(text, DOMAINS, requirement=requirement)
    shape = [len(values) for values in VALUES.values()]
    return np.broadcast_to(term.evaluate(grid(list(VALUES), shape)).values.objects(), shape).ravel().tolist()


@settings(max_examples=600)
@given(expressions)
def test_an_expression_means_what_python_means_in_fractions(text):
    try:
        expected = [python_value(text, dict(zip(VALUES, values))) for values in itertools.product(*VALUES.values())]
    except (ArithmeticError, TypeError, MemoryError):
        with pytest.raises(InputError):
            table(text, requirement=True)
        return
    try:
        assert table(text, requirement=True) == [bool(value) for value in expected]
    except InputError as error:
        assert "too large" in str(error) or "fractional power" in str(error)
    else:
        assignments = [dict(zip(VALUES, map(exact, values))) for values in itertools.product(*VALUES.values())]
        assert [value_of(parse(text, {}).tree, each) for each in assignments[::7]] == expected[::7]
        if all(not isinstance(value, str) and abs(value) < 1e100 for value in expected):
            assert table(text) == expected


@pytest.mark.parametrize("text", ["1 / n if n else 0", "n and 1 / n", "n == 0 or 1 / n", "0 < n < 1 / n"])
def test_the_branch_not_taken_is_no_error(text):
    assert table(text) == [python_value(text, {"n": values[0]}) for values in itertools.product(*VALUES.values())]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "__import__"),
        ("n.real", "not allowed"),
        ("[n for n in s]", "no list or mapping"),
        ("(lambda: 1)()", "not allowed"),
        ("n ^ 2", r"\*\*"),
        ("mix(n, 1)", "did you mean 'm"),
        ("1 / n", "divides by zero where n = 0"),
        ("9 ** 9 ** 9", "too large"),
        ("s * 10 ** 9 == s", "too large"),
        ("round(7, -10 ** 9)", "too large"),
        ("'%9999999999d' % n", "as a number"),
        ("1e308 * 10", "too large"),
        ("s", "string, not a number"),
        ("s < n", "uses the text '' as a number"),
        ("max(n", "quote an expression"),
        ("-" * 500 + "n", "nested"),
        pytest.param("n+" * 40_000 + "n", "too long", id="long"),
    ],
)
def test_a_bad_expression_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)


def test_a_sum_of_a_thousand_terms_is_fine():
    assert table(" + ".join(["n"] * 1000))[0] == -3000


def test_any_name_can_be_mentioned():
    domains = {"X1.1": Domain([1, 2]), "µ": Domain([10, 20])}
    assert make_term("var('X1.1') + µ", domains).evaluate(grid(list(domains), [2, 2])).values.tops.tolist() == [
        [11, 21],
        [12, 22],
    ]


pieces = st.sampled_from(
    [
        "(s == 'on')",
        "(var('n') == 'on')",
        "(f == '')",
        "(s == '')",
        "(if == 'on')",
        " + ",
        " + ",
        " + ",
        "(",
        ")",
        " * ",
    ]
)


def read_in_full(text):
    return expand(Template(text, Names()))


def check_shape(text):
    tree = tree_by_shape(text)
    if tree is not None:
        parsed = read_in_full(text)
        assert (repr(tree), text) == (repr(parsed.tree), parsed.text)  # repr tells 1 from 1.0 and from True
    return tree


@settings(max_examples=300)
@given(st.lists(pieces, max_size=6).map("".join), st.sampled_from([" <= 1", " == 2", " < 01", ""]), st.booleans())
def test_a_count_is_read_by_its_shape_as_it_is_in_full(middle, end, bracketed):
    check_shape(f"{'(' * bracketed}(s == 'off') + {middle}(m == 'on'){')' * bracketed}{end}")


WORDS = [
    "a",
    "b",
    "if",
    "else",
    "in",
    "not",
    "_",
    "_0",
    "µ",
    "é",
    "e\u0301",
    "x²",
    "7",
    "07",
    "0",
    "1.5",
    "1.",
    "1e3",
    "e3",
]
MARKS = [
    *"+-*/<(),.'\"#=[] ",
    " ",
    "==",
    "**",
    "min(",
    "var(",
    "var('a b')",
    "'w'",
    "f",
    "default=",
    "True",
    "\n",
    "\\",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(WORDS + MARKS), max_size=7).map("".join))
@example("min(a, b, default=0)")
@example("a if b else'w'")
@example("f'w'")
@example("'w' 'w'")
@example("'a\u2028b' == a")
@example("len([a, b]) + sum(a for a in [b])")
def test_any_text_is_read_by_its_shape_as_it_is_in_full(text):
    check_shape(text)


@given(expressions)
def test_every_ordinary_expression_has_a_shape(text):
    assert check_shape(text) is not None
