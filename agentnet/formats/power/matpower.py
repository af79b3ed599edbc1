"""MATPOWER case files. A statement that changes a column we use is applied or refused, never skipped."""

import logging
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from agentnet.formats.power import matlab
from agentnet.formats.power.grid import FlowLaw, Grid
from agentnet.formats.power.matlab import NotUnderstood, Statement
from agentnet.formats.text.files import decode, read_bytes
from agentnet.model.errors import InputError, brief

log = logging.getLogger("agentnet")

_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN "
    "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
_NUMBER_OF = {name: number for names in _COLUMNS.values() for number, name in enumerate(names.split(), start=1)}
_USED = {
    "bus": ["BUS_I", "BUS_TYPE", "PD"],
    "gen": ["GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"],
    "branch": ["F_BUS", "T_BUS", "RATE_A", "BR_STATUS"],
}
_USED_FOR_DC = _USED | {"branch": [*_USED["branch"], "BR_X", "TAP", "SHIFT", "ANGMIN", "ANGMAX"]}
_OPTIONAL = ("PMIN", "ANGMIN", "ANGMAX")  # 0 where a matrix ends before them
_MAY_BE_INFINITE = ("PMAX", "PMIN", "RATE_A", "ANGMIN", "ANGMAX")
_BUS_TYPES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}
_EXTENSIONS = {  # fields of a case that restrict an optimal power flow
    "if": "interface flow limits",
    "A": "further linear constraints",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
}
_HARMLESS = re.compile(r"(define_constants|clear|clc|disp|fprintf|warning)\b|\[[\w\s,]*\]\s*=\s*idx_")
_ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:[({](.*?)[)}])?\s*=(?!=)\s*(.*)", re.DOTALL)
_MATRIX = re.compile(r"\[[^\[\]:]*\]")
_BRANCH = re.compile(r"(if|while|switch|try|else|elseif|case|otherwise|catch)\b|(par)?for\s*\(?\s*\w+\s*=")
_TARGET = re.compile(r"[A-Za-z][\w.]*\s*(\([^()=]*(\([^()]*\)[^()=]*)*\))?\s*=(?!=)")
KW_PER_MW = 1000
ISOLATED = _BUS_TYPES["NONE"]
FULL_TURN = 360  # degrees; an angle limit this wide is none
DC_LINE_STATUS = 3  # a column of `dcline`
MOST_NAMED = 20


class _Case:
    def __init__(self, used: dict[str, list[str]]) -> None:
        self._used = used
        self._names: dict[str, Any] = matlab.CONSTANTS | _NUMBER_OF | _BUS_TYPES
        self._lines: dict[str, list[int]] = {}
        self._struct = "mpc"
        self._blocks = 0
        self.extensions: dict[str, str] = {}  # what each is, by its name in the file

    def run(self, source: str) -> None:
        for number, statement in enumerate(matlab.statements(source)):
            text = statement.text
            if re.match(r"function\b", text):
                if number and self._lines:
                    return  # a helper, whose statements do not run by themselves
                self._struct = header[1] if (header := re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", text)) else "mpc"
            elif text == "return" and not self._blocks:
                return
            elif re.fullmatch(r"end(if|for|while|switch|function|_try_catch)?", text):
                self._blocks = max(0, self._blocks - 1)
            elif branch := _BRANCH.match(text):
                self._blocks += branch[1] in (None, "if", "while", "switch", "try")
                self._blocks += bool(re.search(r"\breturn$", text))
                if following := _TARGET.search(text, branch.end()):  # a statement on the same line
                    self._apply(statement, text[following.start() :])
            elif text == "return":
                self._blocks += 1  # all that follows may not run
            elif not _HARMLESS.match(text):
                self._apply(statement, text)

    def _apply(self, whole: Statement, text: str) -> None:
        try:
            self._assign(whole._replace(text=text))
        except NotUnderstood:
            cause = f"cannot apply {brief(' '.join(whole.text.split()), 90)}, which may change loads, sources or lines"
            raise InputError(cause, line=whole.line) from None

    def _assign(self, statement: Statement) -> None:
        if not (match := _ASSIGNMENT.fullmatch(statement.text)) or match[1] == self._struct:
            raise NotUnderstood
        target, index, value = match.groups()
        table = target.removeprefix(f"{self._struct}.") if "." in target else ""
        field = table.partition(".")[0]
        is_empty = not value.strip("[] \n")
        if table == "dcline" and not is_empty and (index or not self._are_all_off(statement, value)):
            raise InputError(f"{target} has DC lines, which are not supported", line=statement.line)
        if field in _EXTENSIONS and not is_empty:
            self.extensions[f"{self._struct}.{field}"] = _EXTENSIONS[field]
        if table not in _USED:
            self._names[target] = math.nan if index or self._blocks else self._value_or_unknown(value)
        elif index is not None and target in self._names:
            self._change(table, self._names[target], index, value)
        elif _MATRIX.fullmatch(value) and index is None and not self._blocks:
            self._names[target], self._lines[table] = matlab.matrix(statement, self._names)
        else:
            raise NotUnderstood

    def _are_all_off(self, dc_lines: Statement, value: str) -> bool:
        """Whether the value is a plain matrix of DC lines, none of which is in service."""
        if not _MATRIX.fullmatch(value):
            return False
        cells, _ = matlab.matrix(dc_lines, self._names)
        return cells.shape[1] >= DC_LINE_STATUS and not cells[:, DC_LINE_STATUS - 1].any()

    def _value_or_unknown(self, text: str) -> Any:
        try:
            return math.nan if len(text) > 1000 else np.copy(matlab.evaluate(text, self._names))
        except NotUnderstood:
            return math.nan

    def _change(self, table: str, cells: np.ndarray, index: str, value: str) -> None:
        if not (parts := re.fullmatch(r"(.*?),\s*(\[[^\]]*\]|[^,\]]+)", index.strip(), re.DOTALL)) or value == "[]":
            raise NotUnderstood
        columns = matlab.places(parts[2], cells.shape[1], self._names)
        try:
            rows = matlab.places(parts[1], len(cells), self._names)
            fresh = math.nan if self._blocks else matlab.evaluate(value, self._names)
            cells[np.ix_(rows, columns)] = fresh
        except (NotUnderstood, ValueError):
            cells[:, columns] = math.nan
        used = [column for column in columns if column + 1 in [_NUMBER_OF[name] for name in self._used[table]]]
        if np.isnan(cells[:, used]).any():
            raise NotUnderstood

    def base_kw(self) -> float:
        base = np.ravel(self._names.get(f"{self._struct}.baseMVA", math.nan))
        if len(base) != 1 or not 0 < base[0] < math.inf:
            raise InputError(f"DC flow needs {self._struct}.baseMVA, a positive number")
        return float(base[0]) * KW_PER_MW

    def rows(self, table: str) -> list[tuple[int, list[float]]]:
        """Each row's line, and the columns that we use."""
        if table not in self._lines:
            raise InputError(f"there is no {self._struct}.{table} matrix; is this a MATPOWER case of version 2?")
        names = self._used[table]
        columns = [self.column(table, name) for name in names]
        found = []
        for line, *values in zip(self._lines[table], *columns):
            for name, value in zip(names, values):
                if math.isnan(value) or (abs(value) > 1e15 and name not in _MAY_BE_INFINITE):
                    raise InputError(
                        f"{self._struct}.{table} has no number for {name}, column {_NUMBER_OF[name]}", line=line
                    )
            found.append((line, values))
        return found

    def column(self, table: str, name: str) -> list[float]:
        """Its value in each row, or NaN where that is unknown."""
        cells = self._names[f"{self._struct}.{table}"]
        if cells.shape[1] >= _NUMBER_OF[name]:
            return list(cells[:, _NUMBER_OF[name] - 1].tolist())
        if name in _OPTIONAL:
            return [0.0] * len(cells)
        return [math.nan] * len(cells)


def _without_stray_bytes(data: bytes) -> bytes:
    """Only comments and labels hold anything but ASCII, and neither is used."""
    return data if b"\0" in data[:100] else data.decode(errors="replace").encode()


def read_matpower(path: Path, for_dc: bool = False) -> Grid:
    """Read a case as a grid, and warn of each limit in it that the grid leaves out."""
    case = _Case(_USED_FOR_DC if for_dc else _USED)
    case.run(decode(_without_stray_bytes(read_bytes(path)), str(path)))
    reader = _GridReader(case, path.stem, for_dc)
    reader.read_buses()
    reader.read_generators()
    reader.read_branches()
    for name, meaning in case.extensions.items():
        log.warning("left out the %s in %s", meaning, name)
    return reader.grid


class _GridReader:
    def __init__(self, case: _Case, name: str, for_dc: bool) -> None:
        self.grid = Grid(name, {}, [], [])
        self._case = case
        self._for_dc = for_dc
        self._isolated: set[int] = set()

    def _is_in_service(self, bus: float, line: int) -> bool:
        if bus not in self.grid.loads and bus not in self._isolated:
            raise InputError(f"there is no bus {bus:g}", line=line)
        return bus in self.grid.loads

    def read_buses(self) -> None:
        loads = self.grid.loads
        with_shunts = []
        rows = self._case.rows("bus")
        for (line, (number, kind, load)), conductance in zip(rows, self._case.column("bus", "GS")):
            if number in loads or number in self._isolated or number < 0 or number % 1:
                raise InputError(f"the bus number {number:g} is repeated, or not a whole number from 0", line=line)
            if kind == ISOLATED:
                self._isolated.add(int(number))
                continue
            loads[int(number)] = load * KW_PER_MW
            if abs(conductance) > 0:
                with_shunts.append(int(number))
        _warn("left out the isolated bus %s, with its generators and lines", self._isolated)
        _warn("left out the real power of the shunt (GS) at bus %s", with_shunts)

    def read_generators(self) -> None:
        grid = self.grid
        with_least_output = []
        absorbing = []
        for line, (at, status, most, least) in self._case.rows("gen"):
            if status <= 0 or not self._is_in_service(at, line):
                continue
            bus = int(at)
            if most > 0 or least >= 0:
                grid.sources.append((bus, max(0.0, most) * KW_PER_MW))
                if least > 0:
                    with_least_output.append(bus)
                elif least < 0:
                    absorbing.append(bus)
            elif least < -1e15:
                raise InputError("this dispatchable load has no limit", line=line)
            else:  # a dispatchable load; generation at the same bus stays apart from it
                if grid.loads[bus] < 0:
                    grid.local[bus] = -grid.loads[bus]
                grid.loads[bus] = max(0.0, grid.loads[bus]) - least * KW_PER_MW
        _warn("the least output (PMIN) is not kept, so a generator may run below it at bus %s", with_least_output)
        if self._for_dc:  # only there can taking power in relieve a line
            _warn("a generator takes no power in, though its PMIN is negative, at bus %s", absorbing)

    def read_branches(self) -> None:
        case = self._case
        rows = case.rows("branch")
        angles = map(_angle_limits, case.column("branch", "ANGMIN"), case.column("branch", "ANGMAX"))
        has_angle_limits = False
        for (line, (one, other, rate, status, *physics)), angle_limits in zip(rows, angles):
            if not status or not all([self._is_in_service(end, line) for end in (one, other)]):
                continue
            rating = abs(rate) * KW_PER_MW or math.inf
            self.grid.lines.append((int(one), int(other), rating))
            has_angle_limits |= any(map(math.isfinite, angle_limits))
            if self._for_dc:
                reactance, ratio, shift, *_ = physics
                law = FlowLaw(self._susceptance(reactance, ratio), math.radians(shift), *angle_limits)
                least, most = law.flow_range(rating)
                if least > most:
                    raise InputError("no flow on this branch is within ANGMIN, ANGMAX and RATE_A", line=line)
                self.grid.laws.append(law)
        if has_angle_limits and not self._for_dc:
            log.warning("left out the branches' angle limits (ANGMIN and ANGMAX); --physics dc keeps them")

    def _susceptance(self, reactance: float, ratio: float) -> float | None:
        """In kW per radian. A coupler has none."""
        if not reactance:
            return None
        return self._case.base_kw() / (reactance * (ratio or 1))


def _angle_limits(least: float, most: float) -> tuple[float, float]:
    """ANGMIN and ANGMAX in radians, and infinite where they set no limit. A 0 is a limit unless both are."""
    if least == most == 0:
        return -math.inf, math.inf
    if least <= -FULL_TURN:
        least = -math.inf
    if most >= FULL_TURN:
        most = math.inf
    return math.radians(least), math.radians(most)


def _warn(message: str, buses: Iterable[int]) -> None:
    """Log the message with the buses' numbers in it, unless there is none."""
    numbers = sorted(set(buses))
    if not numbers:
        return
    named = ", ".join(map(str, numbers[:MOST_NAMED]))
    if len(numbers) > MOST_NAMED:
        named += f" and {len(numbers) - MOST_NAMED:,} more"
    log.warning(message, named)
