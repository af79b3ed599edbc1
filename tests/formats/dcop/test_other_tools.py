import itertools
import json

import pytest

import agentnet
from agentnet.formats.dcop.xcsp_functional import translate
from tests.support.oracle import python_value

PYDCOP = """name: lamps
objective: min
domains:
  level: {values: [0 .. 3]}
  switch: {values: [on, off]}
variables:
  hall: {domain: level, cost_function: 0.5 * hall}
  desk: {domain: level, noise_level: 0.1}
  fan: {domain: switch}
external_variables:
  dusk: {domain: level, initial_value: 2}
constraints:
  light:
    type: intention
    function: |
      total = sum([hall, desk])
      if total < dusk:
          return float('inf')
      elif fan:
          total += 1
      return int(total * 1.5)
  noise:
    type: extensional
    variables: [desk, fan]
    default: 4
    values: {0: 0 True | 1 True, 1: 2 False, .inf: 0 False}
agents: [left, right]
distribution_hints: {must_host: {left: [hall]}}
hosting_costs:
  left: {computations: {desk: 3, fan: 0}}
  right: {computations: {desk: 0, fan: 0}}
"""

XCSP = """<?xml version="1.0" encoding="ISO-8859-1"?>
<instance>
<constraints>
  <constraint name="gain" scope="X.1 Y" reference="GAIN"/>
  <constraint name="fee" scope="Z" reference="FEE" agent="Zoë"><parameters>Z 2</parameters></constraint>
  <constraint name="gap" scope="X.1 Z" reference="GAP"><parameters>X.1 Z</parameters></constraint>
  <constraint name="bar" scope="Y Z" reference="BAR"/>
  <constraint name="all" scope="X.1 Y Z" reference="global:allDifferent"/>
  <constraint name="cap" scope="X.1 Y" reference="global:weightedSum">
    <parameters>[ { 2 X.1 } { -1 Y } ] <le/> 3</parameters></constraint>
</constraints>
<presentation name="mix" maximize="true"/>
<domains><domain name="D">-1..1 3</domain></domains>
<variables>
  <variable name="X.1" domain="D" agent="ana"/><variable name="Y" domain="D" agent="bo"/><variable name="Z" domain="D"/>
</variables>
<relations>
  <relation name="GAIN" semantics="soft" defaultCost="1">9: 3 1 | 1 0 | 7 7 | 5: 0 3 | -infinity: 0 1</relation>
  <relation name="BAR" semantics="conflicts">0 3|3 1</relation>
</relations>
<predicates><predicate name="GAP"><parameters>int A int B</parameters>
  <expression><functional>or(ge(abs(sub(A,B)),2),eq(B,0))</functional></expression></predicate></predicates>
<functions><function name="FEE"><parameters>int A int B</parameters>
  <expression><functional>if(gt(A,0),mul(A,B),div(A,B))</functional></expression></function></functions>
</instance>"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "problem").write_text(text, encoding)
    return agentnet.load(tmp_path / "problem")


def test_pydcop_has_its_own_total_and_owners(tmp_path, caplog):
    costs = [
        0.5 * hall + int((hall + desk + fan) * 1.5) + {(0, True): 0, (1, True): 0, (2, False): 1}.get((desk, fan), 4)
        for hall, desk, fan in itertools.product(range(4), range(4), [True, False])
        if hall + desk >= 2 and (desk, fan) != (0, False)
    ]
    result = agentnet.solve(load(tmp_path, PYDCOP), criterion="sum")
    assert result.total == pytest.approx(min(costs))
    assert set(result.utilities) == {"left", "right", "fan"}
    assert "noise_level" in caplog.text


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_xcsp_has_its_own_total_and_owners(tmp_path, encoding):
    gains = [
        {(3, 1): 9, (1, 0): 9, (0, 3): 5}.get((x, y), 1) + (2 * z if z > 0 else 0)
        for x, y, z in itertools.permutations([-1, 0, 1, 3], 3)
        if (x, y) != (0, 1) and (y, z) not in [(0, 3), (3, 1)] and (abs(x - z) >= 2 or z == 0) and 2 * x - y <= 3
    ]
    result = agentnet.solve(load(tmp_path, XCSP, encoding), criterion="sum")
    assert result.total == max(gains)
    assert result.utilities.keys() == {"ana", "bo", "Zoë"}
    assert result.utilities["ana"] == result.utilities["bo"]


def test_adcop_gives_each_side_its_own_cost(tmp_path):
    text = """<instance><presentation type="ADCOP"/><domains><domain name="D">1..2</domain></domains>
    <variables><variable agent="A" name="X" domain="D"/><variable agent="B" name="Y" domain="D"/></variables>
    <constraints><constraint name="C" scope="X Y" reference="R"/></constraints>
    <relations><relation name="R" semantics="soft">0 8:1 1|6 3:2 1</relation></relations></instance>"""
    assert agentnet.solve(load(tmp_path, text)).utilities == {"A": 6, "B": 3}


@pytest.mark.parametrize(
    ("functional", "value"),
    [
        ("div(-7,2)", -3),
        ("mod(-7,2)", -1),
        ("pow(-2,2)", 4),
        ("xor(2,true)", False),
        ("iff(0,false)", True),
        ("min(3,neg(1))", -1),
    ],
)
def test_xcsp_operators(functional, value):
    assert python_value(translate(functional, {}), {}) == value


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            PYDCOP,
            "    type: intention",
            "    type: intention\n    source: code.py",
            "line 13: .*light: 'source: code.py'",
        ),
        (PYDCOP, "total += 1", "import os", "'import os' is not supported"),
        (PYDCOP, "0.5 * hall", "open(hall)", r"open\(\) is not a function"),
        (PYDCOP, "0.5 * hall", "0.5 * hal", "did you mean 'hall'"),
        (PYDCOP, "float('inf')", "float('-inf')", "infinity"),
        (PYDCOP, "      return int(total * 1.5)\n", "", "without returning"),
        (PYDCOP, "total += 1", "; ".join(["total += total"] * 40), "too large"),
        (PYDCOP, "2 False", "2 Fals", "did you mean 'False'"),
        (PYDCOP, "{domain: switch}", "[switch]", "must be a mapping"),
        (XCSP, "global:allDifferent", "global:cumulative", "constraint 'all': global:cumulative is not supported"),
        (XCSP, 'name="Z" ', 'name="Z" type="random" ', "variable 'Z': random"),
        (XCSP, "<instance>", '<!DOCTYPE instance [<!ENTITY a "b">]><instance>', "entities"),
        (XCSP, "<constraints>", '<constraints maximalCost="5">', "maximalCost"),
        (XCSP, "-infinity", "infinity", "better than any other"),
        (XCSP, 'reference="BAR"', 'reference="BARR"', "did you mean 'BAR'"),
        (XCSP, "abs(", "sqrt(", "'sqrt' is not supported"),
        (XCSP, "-1..1", "0..99999999999", "more than 1,000,000"),
        (XCSP, "</domains>", "</domain>", "line 13: not valid XML"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_supported_is_refused_by_name(tmp_path, text, old, new, message):
    assert old in text
    with pytest.raises(agentnet.InputError, match=message):
        load(tmp_path, text.replace(old, new))


@pytest.mark.parametrize(("kind", "text"), [("pydcop", PYDCOP), ("xcsp", XCSP)], ids=["pydcop", "xcsp"])
@pytest.mark.slow
def test_importing_gives_the_same_answer_as_solving_directly(commands, kind, text):
    commands.run("import", kind, commands.write("source", text), "--out", "problem.yaml")
    direct = json.loads(commands.run("solve", "source", "--json")[0])
    assert agentnet.solve(agentnet.load(commands.folder / "problem.yaml")).assignment == direct["assignment"]


def test_a_tagged_domain_keeps_all_its_values(tmp_path):
    (tmp_path / "p.xml").write_text(
        '<instance><domains><domain name="d"><i>1</i> <interval min="4" max="6"/> 9</domain></domains>'
        '<variables><variable name="x" domain="d"/></variables></instance>'
    )
    assert agentnet.load(tmp_path / "p.xml").variables == {"x": [1, 4, 5, 6, 9]}


def test_a_misspelt_pydcop_section_is_named(tmp_path, caplog):
    (tmp_path / "p.yaml").write_text(PYDCOP.replace("hosting_costs", "hosting_cost"))
    agentnet.load(tmp_path / "p.yaml")
    assert "did you mean 'hosting_costs'" in caplog.text
