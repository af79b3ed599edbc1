"""Files of other formats, known by their endings, and what to tell someone who gives one in the place of ours."""

from pathlib import Path

from agentnet.model.errors import InputError

_SHEETS_AND_VOTES = [".csv", ".tsv", ".xlsx", ".xls", ".ods", ".zip", ".soi", ".soc", ".toi", ".toc", ".cat"]
_NEVER_PROBLEMS = {".m": "matpower FILE", **dict.fromkeys(_SHEETS_AND_VOTES, "preferences FILE")}
# A problem of ours may bear any of the following endings, so they count only where the file is none.
_IMPORTED = {".pb": "pabulib FILE", ".lp": "program FILE --utility PATTERN", ".mps": "program FILE --utility PATTERN"}
_NOT_READ = {
    ".mzn": "a MiniZinc model",
    ".dzn": "MiniZinc data",
    ".fzn": "a FlatZinc model",
    ".mod": "an AMPL, MathProg or OPL model",
    ".nl": "an AMPL solver file",
    ".gms": "a GAMS model",
    ".zpl": "a ZIMPL model",
    ".qps": "a quadratic program",
    ".cbf": "a conic program",
    ".osil": "an OSiL model",
    ".opb": "a pseudo-Boolean problem",
    ".cnf": "a DIMACS formula",
    ".wcnf": "a weighted DIMACS formula",
    ".wcsp": "a weighted constraint problem",
    ".smt2": "an SMT-LIB script",
    ".essence": "an Essence model",
    ".py": "a Python program",
    ".jl": "a Julia program",
    ".ipynb": "a notebook",
}


def check_not_for_an_importer(path: Path) -> None:
    """Refuse a file whose ending says that it needs an importer."""
    if path.suffix.lower() in _NEVER_PROBLEMS:
        raise _needs_importer(path, _NEVER_PROBLEMS[path.suffix.lower()])


def check_no_other_format(path: Path) -> None:
    """For a file that is no problem of ours: refuse it by the name of its format, if its ending tells that."""
    if _ending_of(path) in _IMPORTED:
        raise _needs_importer(path, _IMPORTED[_ending_of(path)])
    check_is_read_at_all(path)


def check_is_read_at_all(path: Path) -> None:
    what = _NOT_READ.get(_ending_of(path))
    if what:
        advice = "if the model is linear, have its own tool write an LP or MPS file for `agentnet import program`"
        raise InputError(f"this is {what}, which agentnet does not read; {advice}", file=str(path))


def _ending_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _needs_importer(path: Path, arguments: str) -> InputError:
    cause = f"make it a problem first, with `agentnet import {arguments} --out problem.yaml`, or add --solve there"
    return InputError(cause, file=str(path))
