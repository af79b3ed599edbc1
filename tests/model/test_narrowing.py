from itertools import product

import pytest

import agentnet
from agentnet.model.problem import parts_of
from agentnet.model.terms.narrowing import is_narrower, with_domains
from agentnet.model.values.domain import Domain
from agentnet.model.values.real import Real


@pytest.mark.parametrize(
    ("narrow", "wide", "expected"),
    [
        (range(17), range(33), True),
        (range(0, 10**7, 4), range(0, 10**7, 2), True),
        (range(0, 13, 3), range(0, 33, 2), False),
        ([16, 0, 6], range(33), True),
        ([0, 6.5], range(33), False),
        (range(33), range(33), False),
        ([1, 0], [0, 1], False),
        (Real(0, 16), Real(0, 32), True),
        (Real(-1, 16), Real(0, 32), False),
        (range(17), Real(0, 32), False),
    ],
)
def test_a_narrower_domain_has_some_of_the_values(narrow, wide, expected):
    assert is_narrower(Domain(narrow), than=Domain(wide)) == expected


def test_every_kind_of_term_keeps_its_values():
    problem = agentnet.Problem()
    problem.add_variable("x", [0, 6, 10, 16])
    problem.add_variable("y", ["a", "b"])
    table = {"scope": ["x", "y"], "table": [[1, 2], [3, None], [5, 6], [7, 8]]}
    rows = {"scope": ["y", "x"], "rows": [["a", 10, 4], ["b", 16, 9]], "default": -1}
    problem.add_agent("one", utility=["x / 4 + (y == 'b')", table, rows, lambda x: x * x], require=["x <= 10"])
    (part,) = parts_of(problem)
    narrow = with_domains(part, {"x": Domain([16, 6])})
    assert list(narrow.domains["x"].values) == [16, 6]
    for before, after in zip(part.utility + part.require, narrow.utility + narrow.require, strict=True):
        for (old, new), y in product([(3, 0), (1, 1)], [0, 1]):
            assert after.value({"x": new, "y": y}) == before.value({"x": old, "y": y})
