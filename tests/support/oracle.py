"""Independent answers: brute force over a problem document, with Python itself evaluating expressions."""

import functools
import itertools

import pytest

FUNCTIONS = {"__builtins__": {}, "abs": abs, "min": min, "max": max, "round": round}
CRITERIA = ["leximin", "sum", "maximin", "maximin-sum"]


@functools.cache
def _compiled(text):
    return compile(text, "<test>", "eval")


def python_value(text, assignment):
    return eval(_compiled(text), FUNCTIONS, assignment)


def domain(spec):
    if isinstance(spec, list):
        return spec
    return spec["domain"] if "domain" in spec else list(range(spec["range"][0], spec["range"][1] + 1))


def term_value(document, term, assignment):
    if isinstance(term, str):
        return python_value(term, assignment)
    values = [assignment[name] for name in term["scope"]]
    if "rows" in term:
        return next((row[-1] for row in term["rows"] if row[:-1] == values), term.get("default"))
    cell = term["table"]
    for name, value in zip(term["scope"], values):
        cell = cell[domain(document["variables"][name]).index(value)]
    return cell


def utilities(document, assignment):
    """None where the assignment is forbidden."""
    found = {}
    for name, agent in document["agents"].items():
        if not all(term_value(document, rule, assignment) for rule in agent.get("require", [])):
            return None
        terms = [term_value(document, term, assignment) for term in agent.get("utility", [])]
        if None in terms:
            return None
        if terms:
            found[name] = round(sum(terms), 9)
    return found


def sign(document):
    return -1 if document.get("objective") == "min" else 1


def allowed_vectors(document):
    """Ascending, with costs negated."""
    names = list(document["variables"])
    for values in itertools.product(*map(domain, document["variables"].values())):
        found = utilities(document, dict(zip(names, values)))
        if found is not None:
            yield sorted(sign(document) * value for value in found.values())


def merit(vector, criterion):
    total = round(sum(vector), 7)
    return {"leximin": vector, "sum": [total], "maximin": vector[:1], "maximin-sum": [*vector[:1], total]}[criterion]


def optimum(document, criterion="leximin"):
    return max((merit(vector, criterion) for vector in allowed_vectors(document)), default=None)


def assert_consistent(document, result):
    """The assignment is allowed, and gives the reported figures."""
    found = utilities(document, result.assignment)
    assert found == result.utilities
    assert result.vector == sorted(found.values(), reverse=sign(document) < 0)
    assert result.total == pytest.approx(sum(found.values()))


def assert_optimal(document, result, best="unknown"):
    best = optimum(document, result.criterion) if best == "unknown" else best
    if best is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert_consistent(document, result)
    assert merit([sign(document) * value for value in result.vector], result.criterion) == best
