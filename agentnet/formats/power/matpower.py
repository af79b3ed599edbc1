"""MATPOWER case files. A statement that changes a column we use is applied or refused, never skipped."""

import logging
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from agentnet.formats.power import matlab
from agentnet.formats.power.grid import Grid
from agentnet.formats.power.matlab import NotUnderstood, Statement
from agentnet.formats.text.files import decode, read_bytes
from agentnet.model.errors import InputError, brief

log = logging.getLogger("agentnet")

_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
_NUMBER_OF = {name: number for names in _COLUMNS.values() for number, name in enumerate(names.split(), start=1)}
_USED = {
    "bus": ["BUS_I", "BUS_TYPE", "PD"],
    "gen": ["GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"],
    "branch": ["F_BUS", "T_BUS", "RATE_A", "BR_STATUS"],
}
_USED_FOR_DC = _USED | {"branch": [*_USED["branch"], "BR_X", "TAP", "SHIFT"]}
_HARMLESS = re.compile(r"(define_constants|clear|clc|disp|fprintf|warning)\b|\[[\w\s,]*\]\s*=\s*idx_")
_ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:[({](.*?)[)}])?\s*=(?!=)\s*(.*)", re.DOTALL)
_BRANCH = re.compile(r"(if|while|switch|try|else|elseif|case|otherwise|catch)\b|(par)?for\s*\(?\s*\w+\s*=")
_TARGET = re.compile(r"[A-Za-z][\w.]*\s*(\([^()=]*(\([^()]*\)[^()=]*)*\))?\s*=(?!=)")
KW_PER_MW = 1000
ISOLATED = 4  # a type of bus


class _Case:
    def __init__(self, used: dict[str, list[str]]) -> None:
        self._used = used
        self._names: dict[str, Any] = matlab.CONSTANTS | _NUMBER_OF
        self._lines: dict[str, list[int]] = {}
        self._struct = "mpc"
        self._blocks = 0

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
        if table == "dcline" and value.strip("[] \n"):
            raise InputError(f"{target} has DC lines, which are not supported", line=statement.line)
        if table not in _USED:
            self._names[target] = math.nan if index or self._blocks else self._value_or_unknown(value)
        elif index is not None and target in self._names:
            self._change(table, self._names[target], index, value)
        elif re.fullmatch(r"\[[^\[\]:]*\]", value) and index is None and not self._blocks:
            self._names[target], self._lines[table] = matlab.matrix(statement, self._names)
        else:
            raise NotUnderstood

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
        found = []
        for line, row in zip(self._lines[table], self._names[f"{self._struct}.{table}"].tolist()):
            row += [0.0] * (table == "gen" and len(row) == _NUMBER_OF["PMAX"])  # a case may leave PMIN out
            values = [(row + [math.nan] * 11)[_NUMBER_OF[name] - 1] for name in self._used[table]]
            for name, value in zip(self._used[table], values):
                if math.isnan(value) or (abs(value) > 1e15 and name not in ("PMAX", "PMIN", "RATE_A")):
                    raise InputError(
                        f"{self._struct}.{table} has no number for {name}, column {_NUMBER_OF[name]}", line=line
                    )
            found.append((line, values))
        return found


def _without_stray_bytes(data: bytes) -> bytes:
    """Only comments and labels hold anything but ASCII, and neither is used."""
    return data if b"\0" in data[:100] else data.decode(errors="replace").encode()


def _admittance(base_kw: float, line: int, reactance: float, ratio: float, shift: float) -> tuple[float, float]:
    if not reactance:
        raise InputError("DC flow needs each branch's reactance, but BR_X, column 4, is 0 here", line=line)
    return base_kw / (reactance * (ratio or 1)), math.radians(shift)


def read_matpower(path: Path, for_dc: bool = False) -> Grid:
    case = _Case(_USED_FOR_DC if for_dc else _USED)
    case.run(decode(_without_stray_bytes(read_bytes(path)), str(path)))
    grid = Grid(path.stem, {}, [], [])

    def bus(number: float, line: int) -> int:
        if number not in grid.loads:
            raise InputError(f"there is no bus {number:g}", line=line)
        return int(number)

    isolated = set()
    for line, (number, kind, load) in case.rows("bus"):
        if number in grid.loads or number < 0 or number % 1:
            raise InputError(f"the bus number {number:g} is repeated, or not a whole number from 0", line=line)
        grid.loads[int(number)] = load * KW_PER_MW
        isolated |= {int(number)} if kind == ISOLATED else set()
    for line, (at, status, most, least) in case.rows("gen"):
        if status <= 0 or bus(at, line) in isolated:
            continue
        if most > 0 or least >= 0:
            grid.sources.append((int(at), most * KW_PER_MW))
        elif least < -1e15:
            raise InputError("this dispatchable load has no limit", line=line)
        else:  # a dispatchable load; generation at the same bus stays apart from it
            if grid.loads[int(at)] < 0:
                grid.local[int(at)] = -grid.loads[int(at)]
            grid.loads[int(at)] = max(0.0, grid.loads[int(at)]) - least * KW_PER_MW
    for line, (one, other, rating, status, *physics) in case.rows("branch"):
        if status and isolated.isdisjoint(ends := (bus(one, line), bus(other, line))):
            grid.lines.append((*ends, abs(rating) * KW_PER_MW or math.inf))
            grid.admittances += [_admittance(case.base_kw(), line, *physics)] if for_dc else []
    if isolated:
        log.warning(
            "left out the isolated bus %s, with its generators and lines", ", ".join(map(str, sorted(isolated)[:20]))
        )
    grid.loads = {number: load for number, load in grid.loads.items() if number not in isolated}
    return grid
