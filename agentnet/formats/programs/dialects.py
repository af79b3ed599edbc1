"""Put the text of an LP or MPS file into the forms that HiGHS reads. Every line keeps its number."""

import re
from dataclasses import dataclass, field
from typing import Literal

from agentnet.model.errors import InputError

ONLY_LINEAR = "only linear constraints and objectives are read"

_SENSE = re.compile(r"^\s*OBJSENSE\s+(MAX|MIN)", re.MULTILINE | re.IGNORECASE)
_SENSE_IN_A_COMMENT = re.compile(r"^\*SENSE:(MAX|MIN)", re.MULTILINE | re.IGNORECASE)  # as PuLP writes it

_MPS_SECTIONS_REFUSED = {
    "QUADOBJ|QMATRIX|QSECTION": "a quadratic objective",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS|SETS": "special ordered sets (SOS)",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ|PWLNAM|PWLCON": "piecewise-linear terms",
    "LAZYCONS|DELAYEDROWS": "lazy constraints",
    "USERCUTS|MODELCUTS": "user cuts",
    "SCENARIOS": "several scenarios",
}
_LP_SECTIONS_REFUSED = {
    "sos[12]?": "special ordered sets (SOS)",
    "general constraints?|gencons|g\\.c\\.": "general constraints",
    "pwlobj|pwl": "piecewise-linear terms",
    "lazy constraints.*": "lazy constraints",
    "user cuts.*": "user cuts",
    "scenario .*": "several scenarios",
    r"m(ax|in)\w* multi-objectives": "several objectives",
}

_NUMBER = r"[-+]?\s*(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?\b)"
_COMMENT = re.compile(r"\\.*")
_NAME_WITH_BRACKETS = re.compile(
    r"""(?<![^\s\d.:+<>=-])  # it starts a word or follows a number,
    [^\W\d][^\s\[:+<>=*^-]*  # with a letter,
    (\[[^\s\]]*\][^\s\[:+<>=-]*)+  # and has anything but spaces in brackets""",
    re.VERBOSE,
)
_EMPTY_SOS_SECTION = re.compile(r"^sos(?=\s+end\s*$)", re.MULTILINE | re.IGNORECASE)
_CONSTRAINTS = re.compile(r"^\s*(subject to|such that|st|s\.t\.|st\.)[ \t:]*\n", re.MULTILINE | re.IGNORECASE)
_AFTER_CONSTRAINTS = re.compile(r"^\s*(bounds?|gen(erals?)?|integers?|bin(ary|aries)?|end)\s*$", re.MULTILINE | re.I)
_RANGE = re.compile(
    rf"""^(?P<start>[ \t]*)(?:(?P<row>[^\s:]+)\s*:)?
    \s*(?P<bound>{_NUMBER})\s*(?P<sense>[<>])=?
    (?=[^<>=:]*[a-z][^<>=:]*(?P=sense))""",
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)
_STAND_IN = "agentnet_name_"


@dataclass
class Prepared:
    """The `text` for HiGHS, and what must be put back into the program that it reads."""

    text: str
    format: Literal["lp", "mps"]
    maximises: bool = False  # by what an MPS file says, not all of which HiGHS heeds
    names: dict[str, str] = field(default_factory=dict)  # by their stand-ins
    lower_bounds: dict[str, float] = field(default_factory=dict)  # by the stand-ins of rows that are ranges
    upper_bounds: dict[str, float] = field(default_factory=dict)

    def stand_in_for(self, name: str) -> str:
        stand_in = f"{_STAND_IN}{len(self.names)}"
        self.names[stand_in] = self.names.get(name, name)
        return stand_in

    def with_own_names(self, text: str) -> str:
        return re.sub(rf"{_STAND_IN}\d+", lambda found: self.names.get(found[0], found[0]), text)


def prepared(text: str) -> Prepared:
    """Raises `InputError` for a file that is cut short, or is more than a linear program."""
    if not text.strip():
        raise InputError("the file is empty")
    return _prepared_mps(text) if _is_mps(text) else _prepared_lp(text)


def _is_mps(text: str) -> bool:
    statements = (line.split() for line in text.splitlines() if line.strip() and not line.startswith("*"))
    return next(statements, [""])[0].upper() in ("NAME", "ROWS", "OBJSENSE")


def _prepared_mps(text: str) -> Prepared:
    for keywords, what in _MPS_SECTIONS_REFUSED.items():
        _refuse(re.search(rf"^({keywords})\b", text, re.MULTILINE | re.IGNORECASE), what)
    _refuse(re.search(r"^ S[12] +\S+ +\S+ +'MARKER'|'SOSORG'", text, re.MULTILINE), "special ordered sets (SOS)")
    _check_end(text, "ENDATA")
    sense = _SENSE.search(text) or _SENSE_IN_A_COMMENT.search(text)
    return Prepared(text, "mps", maximises=sense is not None and sense[1].upper() == "MAX")


def _prepared_lp(text: str) -> Prepared:
    text = _COMMENT.sub("", text).replace("=<", "<=").replace("=>", ">=")
    text = _EMPTY_SOS_SECTION.sub("", text)
    if not re.match(r"\s*(m(ax|in)(imi[sz]e|imum)?|subject to)\b(?!\s*:)", text, re.IGNORECASE):
        raise InputError("this is no MPS file, and no LP file of the kind that begins with Minimize or Maximize")
    for keywords, what in _LP_SECTIONS_REFUSED.items():
        _refuse(re.search(rf"^[ \t]*({keywords})[ \t]*$", text, re.MULTILINE | re.IGNORECASE), what)
    _check_end(text, "End")
    program = Prepared(text, "lp")
    _replace_names_with_brackets(program)
    _refuse(re.search(r"\[", program.text), "quadratic terms")
    _refuse(re.search(r"->", program.text), "indicator constraints")
    _take_out_left_bounds(program)
    return program


def _only_line_ends(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def _refuse(found: re.Match[str] | None, what: str) -> None:
    if found:
        line = found.string.count("\n", 0, found.start()) + 1
        raise InputError(f"the model has {what}, but {ONLY_LINEAR}", line=line)


def _check_end(text: str, keyword: str) -> None:
    """Without this, a file that was cut short would be read as a model with fewer constraints."""
    if not re.search(rf"^\s*{keyword}\s*$", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"there is no closing line {keyword}, so the file may have been cut short")


def _replace_names_with_brackets(program: Prepared) -> None:
    """Gurobi writes names like `x[1,a]`, in which HiGHS would see the start of a quadratic term."""
    stand_ins: dict[str, str] = {}

    def replacement(found: re.Match[str]) -> str:
        if found[0] not in stand_ins:
            stand_ins[found[0]] = program.stand_in_for(found[0])
        return stand_ins[found[0]]

    if "[" in program.text:
        program.text = _NAME_WITH_BRACKETS.sub(replacement, program.text)


def _take_out_left_bounds(program: Prepared) -> None:
    """JuMP writes a range as `c: 1 <= x + y <= 5`. HiGHS is given `x + y <= 5`, and the 1 is noted."""

    def replacement(found: re.Match[str]) -> str:
        row = program.stand_in_for(found["row"] or "")
        bounds = program.lower_bounds if found["sense"] == "<" else program.upper_bounds
        bounds[row] = float("".join(found["bound"].split()))
        return f"{found['start']}{row}: {_only_line_ends(found)}"

    text = program.text
    start = _CONSTRAINTS.search(text)
    if not start:
        return
    after = _AFTER_CONSTRAINTS.search(text, start.end())
    end = after.start() if after else len(text)
    program.text = text[: start.end()] + _RANGE.sub(replacement, text[start.end() : end]) + text[end:]
