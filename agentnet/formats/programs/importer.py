"""From a linear program to a problem, with an account of the reading."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from agentnet.formats.programs.reading import Column, LinearProgram, Row, read_program
from agentnet.formats.programs.rounding import Unrounder
from agentnet.formats.text.coverage import left_out_sentence
from agentnet.model import limits
from agentnet.model.building import ProblemBuilder, weighted_sum, within
from agentnet.model.errors import InputError, name_list
from agentnet.model.indexed_names import names_like
from agentnet.model.language.nodes import Constant, Var, operation
from agentnet.model.problem import Display, Problem, data_files_of, set_display
from agentnet.model.values.domain import Domain
from agentnet.model.values.real import Real

_HELPERS = ("__dummy", "ONE_VAR_CONSTANT")  # fixed variables, which PuLP and Pyomo write where a sum has no other


def program_problem(path: Path, patterns: Sequence[str], tell: Callable[[str], None], are_costs: bool) -> Problem:
    """The file's model as a problem, in which each variable that fits one of the `patterns` is an agent's utility.

    `tell` is given each line of the account.
    """
    if not patterns:
        raise InputError("give a pattern for the variables that are utilities, such as 'u_*'")
    program = _without_helpers(read_program(path))
    utilities = _matching(patterns, [column.name for column in program.columns])

    builder = ProblemBuilder(path.name.partition(".")[0], "min" if are_costs else "max")
    for column in program.columns:
        builder.add_variable(column.name, _domain_of(column))
    for name in utilities:
        builder.add_utility(name, Var(name))
    utility_names = set(utilities)
    for row in filter(_can_fail, program.rows):
        least = row.low if math.isfinite(row.low) else None
        most = row.high if math.isfinite(row.high) else None
        builder.add_rules(
            row.name, [within(weighted_sum(row.terms), least, most)], _defines_a_utility(row, utility_names)
        )
    if program.objective:
        total = weighted_sum(program.objective)
        if program.offset:
            total = operation("+", total, Constant(program.offset))
        builder.add_aim("objective", program.sense, total)
    set_display(builder.problem, Display("program"))

    for line in _account(program, utilities, are_costs):
        tell(line)
    data_files_of(builder.problem).append(path)
    return builder.problem


def _without_helpers(program: LinearProgram) -> LinearProgram:
    """The program with the values of those variables in their places."""
    values = {each.name: each.low for each in program.columns if each.name in _HELPERS and each.low == each.high}
    if not values:
        return program

    def split(terms: list[tuple[float, str]]) -> tuple[list[tuple[float, str]], float]:
        constant = sum(coefficient * values[name] for coefficient, name in terms if name in values)
        return [(coefficient, name) for coefficient, name in terms if name not in values], constant

    rows = []
    for row in program.rows:
        terms, constant = split(row.terms)
        rows.append(Row(row.name, terms, row.low - constant, row.high - constant))
    objective, constant = split(program.objective)
    columns = [column for column in program.columns if column.name not in values]
    return program._replace(columns=columns, rows=rows, objective=objective, offset=program.offset + constant)


def _matching(patterns: Sequence[str], variables: Sequence[str]) -> list[str]:
    """Those that fit any of the patterns, in their own order."""
    found: set[str] = set()
    for pattern in patterns:
        fitting = names_like(pattern, variables)
        if not fitting:
            raise InputError(f"no variable fits --utility {pattern!r}; {_hint_at(variables)}")
        found.update(fitting)
    return [name for name in variables if name in found]


def _hint_at(variables: Sequence[str]) -> str:
    """Patterns like `u_*` and `x(*)`, which together cover all the names."""
    if all(re.fullmatch(r"x\d+", name) for name in variables):
        return "they are named x1, x2 and so on; Pyomo writes your own names with symbolic_solver_labels"
    families = [re.sub(r"(?<=.[_(\[]).*?([)\]]?)$", r"*\1", name, count=1) for name in variables]
    return f"the model has {name_list(dict.fromkeys(families))}"


def _domain_of(column: Column) -> Domain:
    if column.low > column.high:
        raise InputError(f"the lower bound of {column.name!r}, {column.low}, is above its upper bound, {column.high}")
    try:
        return _domain_between(column.low, column.high, column.is_integer)
    except InputError as error:
        raise error.under("variables", column.name) from None


@lru_cache(maxsize=1024)
def _domain_between(low: float, high: float, is_integer: bool) -> Domain:
    """Variables with the same bounds share one. A bound past our limits only means that there is none."""
    if not is_integer:
        return Domain(Real(low if low > -limits.REAL else None, high if high < limits.REAL else None))
    first = math.ceil(low) if low > -limits.REAL else -limits.OPEN_INTEGER
    last = math.floor(high) if high < limits.REAL else limits.OPEN_INTEGER
    if first > last and math.inf in (-low, high):
        raise InputError(f"an integer beyond ±{limits.OPEN_INTEGER:,} needs both its bounds")
    return Domain(range(first, last + 1))


def _can_fail(row: Row) -> bool:
    if not row.terms:
        return not row.low <= 0 <= row.high
    return math.isfinite(row.low) or math.isfinite(row.high)


def _defines_a_utility(row: Row, utilities: set[str]) -> bool:
    """Such a row is no limit that anyone could relax."""
    is_equation = row.low == row.high and len(row.terms) > 1
    return is_equation and sum(name in utilities for _, name in row.terms) == 1


def _account(program: LinearProgram, utilities: Sequence[str], are_costs: bool) -> Iterator[str]:
    integers = [column for column in program.columns if column.is_integer]
    binaries = sum((column.low, column.high) == (0, 1) for column in integers)
    kinds = f"{len(program.columns) - len(integers):,} real, {binaries:,} binary, {len(integers) - binaries:,} integer"
    nonzeros = sum(len(row.terms) for row in program.rows)
    yield f"Variables ({len(program.columns):,}): {kinds}."
    yield f"Constraints ({len(program.rows):,}), with {nonzeros:,} nonzeros."
    measure = "a cost, where lower is better" if are_costs else "a utility, where higher is better"
    yield f"Agents ({len(utilities):,}), each {measure}: {name_list(utilities, 5)}"
    if program.objective:
        verb = "maximised" if program.sense == "max" else "minimised"
        yield f"The model's own objective is an aim: it is {verb} among the fairest solutions."
    open_ended = [column.name for column in integers if max(-column.low, column.high) >= limits.REAL]
    if open_ended:
        yield f"Integers without a bound stay within ±{limits.OPEN_INTEGER:,}: {name_list(open_ended, 5)}"
    yield from _account_of_rounding(program.numbers, has_integers=bool(integers))
    unread = program.unread_objectives
    yield left_out_sentence([f"the further objectives {name_list(unread)}"] if unread else [])
    if _opposes_the_utilities(program, utilities, are_costs):
        advice = "if they are utilities, leave out --costs" if are_costs else "if they are costs, add --costs"
        yield f"warning: the model's own objective pushes these variables the other way; {advice}"


def _account_of_rounding(numbers: Unrounder, has_integers: bool) -> Iterator[str]:
    if numbers.fractions:
        written, meant = next(iter(numbers.fractions.items()))
        yield f"Rounded numbers that are read as fractions ({len(numbers.fractions):,}), such as {written} as {meant}."
    if numbers.unexplained and has_integers:
        risk = "a constraint that is met only within its rounding counts as broken"
        yield f"warning: numbers such as {numbers.unexplained[0]} are taken as they are written, so {risk}"


def _opposes_the_utilities(program: LinearProgram, utilities: Sequence[str], are_costs: bool) -> bool:
    coefficients = {name: coefficient for coefficient, name in program.objective}
    maximises = program.sense == "max"
    is_pushed_up = {(coefficients[name] > 0) == maximises for name in utilities if name in coefficients}
    return is_pushed_up == {are_costs}
