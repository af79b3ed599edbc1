"""A sheet gives its wishes or a question, and never other wishes. All advice is taken as the command line would."""

import itertools
import random
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet.cli.app import app
from agentnet.formats.preferences.layout import Question, flags_of, layout_of
from agentnet.formats.preferences.sheet import read_wishes
from tests.support import exports

COMMAND = app.load("import").load("preferences")


def read(path, flags, heeds=False):
    """Rows that run 1, 2, 3 get a warning and no question, which a user with ranks `heeds`."""
    given = COMMAND.make_context("preferences", [str(path), *shlex.split(flags)]).params
    wishes = read_wishes(path, layout_of(given))
    return read(path, f"{flags} --ranks") if heeds and "pass --ranks" in "".join(wishes.doubts) else wishes


def tiers_of(wishes):
    sign, found = 1 if wishes.objective == "min" else -1, {}
    for name, listed in wishes.people.items():
        ranked = sorted(listed, key=lambda item: sign * listed[item])
        found[name.lower()] = [set(map(str.lower, tier)) for _, tier in itertools.groupby(ranked, listed.get)]
    return found, {item.lower(): count for item, count in wishes.capacities.items()}


def readings(path, heeds):
    """Those at the end of every line of advice, the nearest first. Any error but a question is raised."""
    waiting = [""]
    for flags in waiting:
        assert len(waiting) < 3000
        try:
            yield read(path, flags, heeds)
        except Question as question:
            for answer in question.answers:
                assert answer.flags() in str(question)
                scale = sorted(answer.words, key=lambda word: str(exports.LIKERT).lower().find(word.lower()))
                waiting.append(f"{flags} {flags_of(answer.fields | {'scale': scale})}")


@pytest.mark.parametrize("form", exports.FORMS, ids=lambda form: form.__name__)
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_known_wishes_come_back_or_a_question_does(tmp_path_factory, form, seed):
    check(tmp_path_factory.getbasetemp() / "export.csv", form, seed)


def check(path, form, seed):
    export, rows = exports.export_of(chance := random.Random(seed), form)
    path.write_bytes(exports.saved(chance, rows))
    tiers = {name.lower(): [set(map(str.lower, tier)) for tier in own] for name, own in export.tiers.items()}
    known = tiers, {item.lower(): count for item, count in export.capacities.items()}
    try:
        wishes = read(path, "", export.is_silent)
    except Question:
        wishes = next((each for each in readings(path, export.is_silent) if tiers_of(each) == known), None)
    assert wishes, "no advice leads to the wishes"
    assert tiers_of(wishes) == known
    again = read(path, wishes.flags)
    assert (tiers_of(again), again.flags) == (known, wishes.flags)
