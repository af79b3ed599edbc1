"""Independent answers: brute force over a problem document, with Python itself evaluating expressions in fractions."""

import ast
import functools
import itertools
import math
from fractions import Fraction

CRITERIA = ["leximin", "sum", "maximin", "maximin-sum"]


def exact(value):
    """A float is the decimal that it prints as, or past 15 digits a simple fraction. A whole number is an integer."""
    value = _decimal(value) if isinstance(value, float) else value
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


@functools.cache
def _decimal(number):
    if not math.isfinite(number):
        return number
    simple = Fraction(number).limit_denominator(10_000)
    has_many_digits = float(f"{number:.15g}") != number
    return simple if has_many_digits and float(simple) == number else Fraction(repr(number))


def _divided(left, right):
    return exact((Fraction(left) if isinstance(left, int) else left) / right)


def _raised(left, right):
    return exact((Fraction(left) if isinstance(left, int) else left) ** right)


FUNCTIONS = {"__builtins__": {}, "abs": abs, "min": min, "max": max, "round": round}
FUNCTIONS |= {"clamp": lambda x, low, high: high if high < x or high < low else low if x < low else x}
FUNCTIONS |= {"_exact": exact, "_Div": _divided, "_Pow": _raised}


class _InFractions(ast.NodeTransformer):
    def visit_Constant(self, node):
        return ast.Call(ast.Name("_exact", ast.Load()), [node], []) if isinstance(node.value, float) else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        name = f"_{type(node.op).__name__}"
        if name in FUNCTIONS:
            return ast.Call(ast.Name(name, ast.Load()), [node.left, node.right], [])
        return ast.Call(ast.Name("_exact", ast.Load()), [node], [])


@functools.cache
def _compiled(text):
    return compile(ast.fix_missing_locations(_InFractions().visit(ast.parse(text, mode="eval"))), "<test>", "eval")


def python_value(text, assignment):
    code = _compiled(text)
    return eval(code, FUNCTIONS, {name: exact(assignment[name]) for name in code.co_names if name in assignment})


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


def exact_utilities(document, assignment):
    """None where the assignment is forbidden."""
    found = {}
    for name, agent in document["agents"].items():
        if not all(term_value(document, rule, assignment) for rule in agent.get("require", [])):
            return None
        terms = [term_value(document, term, assignment) for term in agent.get("utility", [])]
        if None in terms:
            return None
        if terms:
            found[name] = round(sum(map(exact, terms)), 9)
    return found


def utilities(document, assignment):
    found = exact_utilities(document, assignment)
    return found and {name: float(value) for name, value in found.items()}


def sign(document):
    return -1 if document.get("objective") == "min" else 1


def exact_vectors(document):
    """Ascending, with costs negated."""
    names = list(document["variables"])
    for values in itertools.product(*map(domain, document["variables"].values())):
        found = exact_utilities(document, dict(zip(names, values)))
        if found is not None:
            yield sorted(sign(document) * value for value in found.values())


def merit(vector, criterion):
    total, vector = sum(map(exact, vector)), [float(value) for value in vector]
    return {"leximin": vector, "sum": [total], "maximin": vector[:1], "maximin-sum": [*vector[:1], total]}[criterion]


def optimum(document, criterion="leximin"):
    return max((merit(vector, criterion) for vector in exact_vectors(document)), default=None)


def assert_consistent(document, result):
    """The assignment is allowed, and gives the reported figures."""
    found = utilities(document, result.assignment)
    assert found == result.utilities
    assert result.vector == sorted(found.values(), reverse=sign(document) < 0)
    assert result.total == float(sum(map(exact, found.values())))


def assert_optimal(document, result, best="unknown"):
    best = optimum(document, result.criterion) if best == "unknown" else best
    if best is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert_consistent(document, result)
    vector = sorted(sign(document) * value for value in exact_utilities(document, result.assignment).values())
    assert merit(vector, result.criterion) == best
