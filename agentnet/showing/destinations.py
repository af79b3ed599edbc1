"""The files that a result is to be written to."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from agentnet.formats.text.files import check_writable
from agentnet.model.answers.result import Result
from agentnet.model.errors import InputError
from agentnet.model.problem import Problem, data_files_of, domains_of, terms_of
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import vocabulary_for

Format = Literal["json", "csv", "xlsx", "ics"]

_FORMATS: dict[str, Format] = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".ics": "ics"}
_PAGES = (".html", ".htm")
_OTHERS = (
    *(".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".tsv", ".parquet", ".xml", ".toml", ".ical", ".vcs"),
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".md", ".tex", ".png", ".jpg", ".svg", ".zip", ".gz", ".lp", ".mps"),
)
_PROBLEMS = (".yaml", ".yml")


def format_of(path: Path) -> Format:
    """JSON, unless the name's ending says otherwise. A pipe or a device has none."""
    return _FORMATS.get(path.suffix.lower(), "json")


def check_problem_name(path: Path) -> None:
    """Refuse to write a problem under a name that promises something else."""
    ending = path.suffix.lower()
    if ending != ".json" and ending in (*_FORMATS, *_PAGES, *_OTHERS):
        cause = f"a problem is written as .yaml or .json, not as {ending}"
        advice = "; to write who gets what, solve it" if ending in _FORMATS else ""
        raise InputError(cause + advice, file=str(path))


class Destinations(NamedTuple):
    """If `changed_only`, personal pages and letters are only for those whom a revision concerns."""

    out: Sequence[Path] = ()
    report: Path | None = None
    handout: Path | None = None
    changed_only: bool = False

    def having(self, *formats: Format) -> list[Path]:
        return [path for path in self.out if format_of(path) in formats]

    @property
    def need_reasons(self) -> bool:
        return bool(self.report or self.handout or self.having("xlsx"))

    @property
    def files(self) -> list[Path]:
        return [*self.out, self.report] if self.report else list(self.out)

    def check(self, *inputs: Path) -> None:
        """Raise `InputError` if one of them cannot be written, or would overwrite an input or another of them."""
        seen: set[Path] = set()
        for path in self.files:
            check_writable(path)
            for kept in inputs:
                check_writable(path, keep=kept)
            if path.resolve() in seen:
                raise InputError("this name is given twice", file=str(path))
            seen.add(path.resolve())
        self._check_endings()
        if self.handout and not self.handout.is_dir():
            if self.handout.exists() or self.handout.resolve() in seen or _has_a_known_ending(self.handout):
                raise InputError("--handout takes a folder, and writes several pages there", file=str(self.handout))
            check_writable(self.handout)

    def _check_endings(self) -> None:
        for path in self.out:
            ending = path.suffix.lower()
            if ending in (*_PAGES, *_OTHERS, *_PROBLEMS):
                advice = "; --report writes a page" if ending in (*_PAGES, ".pdf") else ""
                raise InputError(f"--out writes .json, .csv, .xlsx or .ics, and not {ending}{advice}", file=str(path))
        if self.report and _has_a_known_ending(self.report) and self.report.suffix.lower() not in _PAGES:
            advice = "a browser can print that to PDF" if self.report.suffix.lower() == ".pdf" else "--out writes data"
            raise InputError(f"--report writes a page, so end the name in .html; {advice}", file=str(self.report))

    def check_for(self, problem: Problem | None, is_revision: bool) -> None:
        """Raise `InputError` if one would overwrite the problem's data, or be empty. A coordinator has no problem."""
        if problem:
            self.check(*data_files_of(problem))
        if self.changed_only and not is_revision:
            raise InputError("--changed-only needs a revision, from solve --revise")
        if self.changed_only and not (self.handout or self.having("xlsx")):
            raise InputError("--changed-only chooses who is told, so it needs --handout, or --out with a workbook")
        for path in self.having("ics"):
            if problem is None:
                raise InputError(
                    "a coordinator does not know whose shifts are whose, so it writes no calendar", file=str(path)
                )
            if not _has_dates(problem):
                cause = "a calendar needs shifts by person and date, as in shift[Ada,2027-02-01]; this problem has none"
                raise InputError(cause, file=str(path))


def _has_a_known_ending(path: Path) -> bool:
    return path.suffix.lower() in (*_FORMATS, *_PAGES, *_OTHERS, *_PROBLEMS)


def _has_dates(problem: Problem) -> bool:
    """That depends on no value, so any decision serves to find it out."""
    any_decision = Result(
        status="feasible",
        criterion="leximin",
        algorithm="",
        objective=problem.objective,
        assignment={name: domain.values[0] for name, domain in domains_of(problem).items()},
        utilities={agent: 0 for agent, (utility, _) in terms_of(problem).items() if utility},
    )
    return vocabulary_for(Solved(problem, any_decision, is_checked=False)).has_dates
