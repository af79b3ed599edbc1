"""Weights and priorities from a sheet's columns."""

import pytest

import agentnet
from agentnet.formats.preferences.account import account_of
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.places import places_for
from agentnet.formats.preferences.sheet import read_wishes

FORMS = {
    "grid": "Name;Share;Tier;Art;Band\nann;0,5;;9;1\nbo;150%;2;9;1\nCapacity;;;1;1\n",
    "choices": "Share,Tier,Name,First choice,Second choice\n0.5,,ann,Art,Band\n1.5,2,bo,Art,Band\n",
    "long": "Name,Item,Rating,Share,Tier\nann,Art,9,0.5,\nann,Band,1,0.5,\nbo,Art,9,1.5,2\nbo,Band,1,,\n",
}


def read(text, tmp_path):
    (tmp_path / "wishes.csv").write_text(text)
    return read_wishes(tmp_path / "wishes.csv", SheetLayout(weight="share", priority="Tier"))


@pytest.mark.parametrize("form", FORMS)
def test_named_columns_give_claims_in_every_form(form, tmp_path):
    wishes = read(FORMS[form], tmp_path)
    result = agentnet.solve(allocation_problem(wishes))
    assert (result.weights, result.priorities) == ({"ann": 0.5, "bo": 1.5}, {"bo": 2})
    assert result.assignment == {"ann": "Band", "bo": "Art"} and "bo 2" in "".join(
        account_of(wishes, places_for(wishes, (), ()))
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("bo,Art,9,1.5,2", "bo,Art,9,half,2", "line 4: the weight of 'bo': 'half' is no number"),
        ("bo,Art,9,1.5,2", "bo,Art,9,0,2", "line 4: the weight of 'bo': a weight is a positive number"),
        ("bo,Band,1,,", "bo,Band,1,,3", "line 5: the priority of 'bo': an earlier row gives another"),
        ("Tier", "Rank", "--priority names the unknown column"),
    ],
)
def test_a_bad_claim_names_its_line(old, new, cause, tmp_path):
    with pytest.raises(agentnet.InputError, match=cause):
        read(FORMS["long"].replace(old, new), tmp_path)
