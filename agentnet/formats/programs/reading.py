"""An LP or MPS file as columns and rows, by way of HiGHS."""

import re
import tempfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import highspy

from agentnet.formats.other_formats import check_is_read_at_all
from agentnet.formats.programs.dialects import ONLY_LINEAR, Prepared, prepared
from agentnet.formats.programs.rounding import Unrounder
from agentnet.formats.text.files import decode, read_bytes
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError
from agentnet.model.objective import Objective

SMALLEST_COEFFICIENT = 1e-12  # that HiGHS can be set to keep
_GZIP = b"\x1f\x8b"
_HARMLESS = re.compile(
    r"coefficients are summed"
    r"|interpreted as name|switching to fixed format"  # of names that have spaces
    r"|: not integer|fractional integer bounds"  # as for the 10E20 that Pyomo writes for no bound
)
_SIZE_OUT_OF_RANGE = "|value| in"

Terms = list[tuple[float, str]]
"""Variables, each after its coefficient."""


class Column(NamedTuple):
    """A variable. Either end may be infinite."""

    name: str
    low: float
    high: float
    is_integer: bool


class Row(NamedTuple):
    """The sum of the terms is from `low` to `high`. Either may be infinite."""

    name: str
    terms: Terms
    low: float
    high: float


class LinearProgram(NamedTuple):
    columns: list[Column]
    rows: list[Row]
    sense: Objective
    objective: Terms
    offset: float  # a constant in the objective
    unread_objectives: list[str]
    numbers: Unrounder  # which knows what became of the rounded ones


def read_program(path: Path) -> LinearProgram:
    data = _unpacked(read_bytes(path))
    check_is_read_at_all(path)
    source = prepared(decode(data, str(path)))
    model = _model_in(source)
    numbers = Unrounder()
    columns = _columns_of(model, source, numbers)
    names = [column.name for column in columns]
    maximises = source.maximises or model.sense_ == highspy.ObjSense.kMaximize
    return LinearProgram(
        columns,
        _rows_of(model, names, source, numbers),
        sense="max" if maximises else "min",
        objective=[(numbers.meant_by(float(cost)), name) for cost, name in zip(model.col_cost_, names) if cost],
        offset=numbers.meant_by(model.offset_),
        unread_objectives=_further_objectives_in(source),
        numbers=numbers,
    )


def _further_objectives_in(source: Prepared) -> list[str]:
    """An MPS file may have several rows of the type N. HiGHS takes the first, and drops the others in silence."""
    if source.format != "mps":
        return []
    rows_section, _, _ = source.text.partition("\nCOLUMNS")
    return re.findall(r"^ +N +(\S+)", rows_section, re.MULTILINE)[1:]


def _unpacked(data: bytes) -> bytes:
    if not data.startswith(_GZIP):
        return data
    unpacker = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
    try:
        unpacked = unpacker.decompress(data, limits.FILE_BYTES)
    except zlib.error:
        raise InputError("this gzip file is damaged") from None
    if unpacker.unconsumed_tail:
        raise LimitError("unpacked, the file is larger than the limit for files")
    return unpacked


def _model_in(source: Prepared) -> Any:
    """HiGHS reads on past much that it does not understand, with a warning. Here a warning is an error."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    messages: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model.{source.format}")  # HiGHS reads only files, and goes by their endings
        copy.write_text(source.text, encoding="utf-8")
        status = highs.readModel(str(copy))
    for message in messages:
        if message.startswith(("ERROR", "WARNING")) and not _HARMLESS.search(message):
            raise _refusal(source.with_own_names(message))
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS cannot read it")
    if highs.getModel().hessian_.dim_:
        raise InputError(f"the model has a quadratic objective, but {ONLY_LINEAR}")
    return highs.getLp()


def _refusal(message: str) -> InputError:
    """One of HiGHS's messages as an error of ours."""
    if _SIZE_OUT_OF_RANGE in message:
        return InputError(f"a coefficient's size is not between {SMALLEST_COEFFICIENT:g} and 1e15; choose other units")
    overlong = re.search(r'Line "(.*)" of COLUMNS .* exceeds fixed format', message)
    if overlong:  # HiGHS has taken an unknown row for the rest of a name with spaces
        return InputError(f"the entry {overlong[1]!r} names a row that is not among the ROWS")
    first_line = message.splitlines()[0]
    cause = re.sub(r"^(ERROR|WARNING): *|: ignored$| reading /.*", "", first_line)
    cause = cause.replace("is ignored", "is not allowed")
    advice = re.search(r"= help: (.*)", message)
    place = re.search(r"--> .*:(\d+):\d+", message)
    return InputError(f"{cause}; {advice[1]}" if advice else cause, line=int(place[1]) if place else None)


def _columns_of(model: Any, source: Prepared, numbers: Unrounder) -> list[Column]:
    kinds = model.integrality_ or [highspy.HighsVarType.kContinuous] * model.num_col_
    columns = []
    for name, low, high, kind in zip(model.col_names_, model.col_lower_, model.col_upper_, kinds, strict=True):
        name = source.names.get(name, name)
        if kind in (highspy.HighsVarType.kSemiContinuous, highspy.HighsVarType.kSemiInteger):
            raise InputError(f"the variable {name!r} is semi-continuous; model that with a binary variable")
        is_integer = kind == highspy.HighsVarType.kInteger
        columns.append(Column(name, numbers.meant_by(low), numbers.meant_by(high), is_integer))
    return columns


def _rows_of(model: Any, variables: list[str], source: Prepared, numbers: Unrounder) -> list[Row]:
    # Each look at one of HiGHS's arrays copies it, so each is taken once.
    matrix = model.a_matrix_
    starts, row_numbers, values = matrix.start_, matrix.index_, matrix.value_
    terms: list[Terms] = [[] for _ in range(model.num_row_)]
    for column, variable in enumerate(variables):
        for at in range(starts[column], starts[column + 1]):
            terms[row_numbers[at]].append((numbers.meant_by(values[at]), variable))
    rows: list[Row] = []
    for name, own, low, high in zip(model.row_names_, terms, model.row_lower_, model.row_upper_, strict=True):
        low = source.lower_bounds.get(name, low)
        high = source.upper_bounds.get(name, high)
        name = source.names.get(name, name)
        if not name or name.startswith("HiGHS_R"):
            name = f"row {len(rows) + 1}"
        rows.append(Row(name, own, numbers.meant_by(low), numbers.meant_by(high)))
    return rows
