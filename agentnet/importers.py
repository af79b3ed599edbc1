"""The importers of the public API. Each does what `agentnet import` does, and returns the problem.

The account of how the input was read goes to the logger `agentnet`: what was left out and any doubt as a warning, and
the rest as information.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from agentnet.formats.preferences.layout import ORDERS, SheetLayout, layout_of
from agentnet.formats.problems import errors_in
from agentnet.formats.text.coverage import left_out_sentence
from agentnet.formats.text.sources import Frame, Source, Sources
from agentnet.model.alignment import is_pandas
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.gc_pause import collector_paused
from agentnet.model.options import check_choice
from agentnet.model.problem import Problem
from agentnet.model.values.domain import plain_value

if TYPE_CHECKING:
    import pandas

log = logging.getLogger("agentnet")

File = str | PathLike[str]
Columns = str | int | Iterable[str | int]
Physics = Literal["transport", "dc"]

_TAKE_SHEETS = ("capacities", "group_limit")


def import_preferences(
    wishes: "File | pandas.DataFrame", *, each: int = 1, neutral: bool = False, **flags: Any
) -> Problem:
    """Give each person an item, from a sheet of wishes.

    The `flags` are the command's, as in `group_limit="Supervisor limit"`. One that may be repeated takes a list, and
    one like `--capacity Chess=8` a mapping too. `capacities` and `group_limit` may be frames.
    """
    from agentnet.formats.preferences.importer import import_wishes

    source = _source(wishes, "the wishes")
    layout = layout_of({name: _flag_value(name, value) for name, value in flags.items()})
    with _reading(source):
        return import_wishes(source, layout, _log_line, _count(each, "each"), neutral)


def import_panel(
    people: "File | pandas.DataFrame",
    quotas: "File | pandas.DataFrame",
    seats: int,
    *,
    person: Columns = (),
    household: Columns = (),
    contact: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """A panel of so many seats, from a sheet of volunteers and one of quotas. Solve it with `lottery=True`."""
    from agentnet.formats.panels.importer import panel_problem
    from agentnet.formats.panels.pool import PoolColumns

    source = _source(people, "the volunteers")
    columns = PoolColumns(_texts(person), _texts(household), contact)
    with _reading(source):
        quota_sheet = _reference(quotas, "the quotas")
        return panel_problem(Sources(source, encoding), quota_sheet, _count(seats, "seats"), _log_line, columns, sheet)


def import_pabulib(file: File, *, by_cost: bool = False, encoding: str | None = None) -> Problem:
    """A participatory budget, from a Pabulib file. `by_cost` counts the money that goes to a voter's projects."""
    from agentnet.formats.budgets.importer import budget_problem

    with _reading(Path(file)):
        return budget_problem(Path(file), _log_line, by_cost, encoding)


def import_program(file: File, utility: str | Iterable[str], *, costs: bool = False) -> Problem:
    """A linear model, from an LP or MPS file. Each variable that fits a pattern like `u_*` is an agent's utility."""
    from agentnet.formats.programs.importer import program_problem

    with _reading(Path(file)):
        return program_problem(Path(file), _texts(utility), _log_line, costs)


def import_matpower(
    file: File,
    *,
    supply: float | str | None = None,
    step: float | None = None,
    neutral: bool = False,
    physics: Physics = "transport",
) -> Problem:
    """Ration a MATPOWER case's power. The `supply` is in kW, or a share of the load like "60%"."""
    from agentnet.formats.power.importer import power_problem

    check_choice("physics", physics, Physics)
    with _reading(Path(file)):
        return power_problem(Path(file), _log_line, None if supply is None else str(supply), step, neutral, physics)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    with errors_in(str(source)), collector_paused():
        yield


def _log_line(line: str) -> None:
    leaves_something_out = line.startswith("Left out:") and line != left_out_sentence([])
    is_warning = leaves_something_out or line.startswith("warning: ")
    log.log(logging.WARNING if is_warning else logging.INFO, "%s", line.removeprefix("warning: "))


def _source(given: Any, label: str) -> Source:
    reference = _reference(given, label)
    return reference if isinstance(reference, Frame) else Path(reference)


def _reference(given: Any, label: str) -> str | Frame:
    """A frame, or the name of a file, a sheet or a column. Messages call a frame by the label."""
    if is_pandas(given):
        return Frame(given.to_frame() if given.ndim == 1 else given, label)
    if not isinstance(given, str | PathLike):
        raise InputError(f"for {label}, expected a path or a pandas frame, but found {brief(given)}")
    return str(fspath(given))


def _count(given: Any, name: str) -> int:
    count = plain_value(given)
    if type(count) is not int or count < 1:
        raise InputError(f"{name} is a whole number from 1 up, not {brief(given)}")
    return count


def _texts(given: Any) -> list[str]:
    """One value or several, as the command line would have them."""
    if isinstance(given, Mapping) or is_pandas(given):
        return [f"{key}={value}" for key, value in given.items()]
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(plain_value(each)) for each in (given if is_several else [given])]


def _flag_value(name: str, value: Any) -> Any:
    """The value in the form in which the command line gives it to a layout."""
    known = [*ORDERS, *(field for field in SheetLayout.__annotations__ if field != "order")]
    if name not in known:
        raise TypeError(f"unknown setting {name!r}{suggestion(name, known)}")
    if value is None or isinstance(value, bool) or (name == "scale" and isinstance(value, str)):
        return value
    may_be_repeated = getattr(SheetLayout, name, None) == ()
    if name not in _TAKE_SHEETS:
        return _texts(value) if may_be_repeated else str(value)
    listed = value if isinstance(value, list | tuple) else [value]
    references = [_reference(each, name) if is_pandas(each) else str(each) for each in listed]
    return references if may_be_repeated else references[0]
