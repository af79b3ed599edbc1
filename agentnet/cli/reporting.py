"""`--report` and `--handout`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agentnet.cli.messages import notify
from agentnet.cli.terminal import attended
from agentnet.formats.text.files import check_writable, make_folder, write_atomically
from agentnet.model.answers.explanation import Overview
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.criteria import CRITERIA, UNWEIGHTED_SUM
from agentnet.model.errors import InputError, LimitError
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.runtime.launch.placement import Placement, launch

LEAST_SECONDS = 20.0  # for the best total, and again for the reasons; either can be far harder than the decision
SOLVES_FOR_THE_TOTAL = 3
SOLVES_FOR_THE_REASONS = 20


class Pages(NamedTuple):
    report: Path | None = None
    handout: Path | None = None

    def check(self, source: Path) -> None:
        if self.report:
            check_writable(self.report, keep=source)
        if self.handout and (self.handout.is_file() or self.handout.suffix.lower() in (".html", ".htm", ".pdf")):
            raise InputError("--handout takes a folder, and writes several pages there", file=str(self.handout))
        if self.handout and not self.handout.is_dir():
            check_writable(self.handout)

    @contextmanager
    def after(self, problem: Problem, result: Result, options: Options) -> Iterator[None]:
        """They take a while, so the result is printed first. A closed pipe must not cost them."""
        try:
            yield
        except (BrokenPipeError, SystemExit):
            self.write(problem, result, options)
            raise
        self.write(problem, result, options)

    def write(
        self,
        problem: Problem,
        result: Result,
        options: Options,
        by_sum: Result | None = None,
        criteria: Sequence[Sequence[str]] = (),
    ) -> None:
        if not any(self) or result.status == "unknown":
            return
        from agentnet.web.report import Report, clash_page

        report = Report(problem, result, _overview(problem, result, options)) if result.status in DECIDED else None
        if self.report:
            by_sum = by_sum or (_best_total(problem, result, options) if report else None)
            write_atomically(self.report, report.whole(by_sum, criteria) if report else clash_page(problem, result))
            notify(
                f"Wrote {self.report}."
                + " It shows everyone's wishes; --handout does not." * bool(report and not self.handout)
            )
        if self.handout and report:
            make_folder(self.handout / "each")
            for name, page in report.handouts():
                write_atomically(self.handout / name, page)
            notify(f"Wrote {self.handout}: notice.html for all, slips.html to cut apart, and in each/ a page for each.")


def _overview(problem: Problem, result: Result, options: Options) -> Overview | None:
    from agentnet.explaining.effort import Effort
    from agentnet.explaining.inquiry import Inquiry

    if not result.utilities or result.lottery:
        return None
    with attended() as control:
        effort = Effort(options.time_limit or LEAST_SECONDS + SOLVES_FOR_THE_REASONS * result.stats.seconds, control)
        overview = Inquiry(problem, result, options, effort).overview()
    if unknown := sum(each.verdict == "unknown" for each in overview.agents.values()):
        notify(f"{unknown:,} of {len(overview.agents):,} reasons are not known; a longer --time-limit may find them.")
    return overview


def _best_total(problem: Problem, result: Result, options: Options) -> Result | None:
    from agentnet.explaining.assumptions import assuming

    if result.lottery:
        return None
    seconds = options.time_limit or max(LEAST_SECONDS, SOLVES_FOR_THE_TOTAL * result.stats.seconds)
    largest = replace(options, criterion=UNWEIGHTED_SUM, algorithm="auto", tree=None, time_limit=seconds)
    with attended() as control, control.silenced(), suppress(LimitError):
        if not CRITERIA[result.criterion].is_total:
            return launch(assuming(problem, result.assumed)[0], largest, Placement(), control)
    return None
