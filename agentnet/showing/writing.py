"""Write a result's files. A renderer's library is imported only once it is needed, since most runs need none."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from agentnet.formats.text.files import make_folder, write_atomically
from agentnet.formats.text.names import file_stems
from agentnet.model.answers.explanation import Overview
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.criteria import UNWEIGHTED_SUM
from agentnet.model.errors import LimitError, name_list
from agentnet.model.options import Options
from agentnet.presentation.document import Table
from agentnet.presentation.documents.calendars import Calendars
from agentnet.presentation.documents.handouts import Handouts
from agentnet.presentation.documents.report import clash_report, report
from agentnet.presentation.documents.sheets import csv_tables, workbook
from agentnet.presentation.prose import counted
from agentnet.presentation.renderers.csv import csv_text
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import Vocabulary, vocabulary_for
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.showing.destinations import Destinations

SECONDS_FOR_REASONS = 10.0
SECONDS_FOR_THE_TOTAL = 3.0  # it is only shown beside the decision, and can be far harder to prove


def json_text(content: object) -> str:
    return json.dumps(content, allow_nan=False)


def after_a_solve(options: Options) -> Options:
    """The options for the pages of a solve. A generous limit on the solve is no wish to wait as long again."""
    seconds = min(options.time_limit or SECONDS_FOR_REASONS, SECONDS_FOR_REASONS)
    return replace(options, time_limit=seconds)


def write_data(solved: Solved, destinations: Destinations) -> None:
    """The files that take no reasons, and so no time: JSON, CSV and a calendar."""
    for path in destinations.having("json"):
        write_atomically(path, json_text(solved.result.to_dict()) + "\n")
    for path in destinations.having("csv"):
        write_atomically(path, csv_text(csv_tables(vocabulary_for(solved.with_all_digits()))))
    for path in destinations.having("ics") if solved.result.status in DECIDED else ():
        from agentnet.presentation.renderers.ical import calendar_bytes

        write_atomically(path, calendar_bytes(Calendars(vocabulary_for(solved)).of_everyone()))


class Publisher:
    """Writes the files that give reasons: the report, the handouts and a workbook.

    Of the `options`, only the limits on time and memory count.
    """

    def __init__(self, solved: Solved, destinations: Destinations, options: Options, control: Control) -> None:
        self._solved = solved
        self._destinations = destinations
        self._options = options
        self._control = control

    def write(self, by_sum: Result | None = None, criteria: Table | None = None) -> None:
        """A comparison has the best total at hand, and a table of the `criteria`."""
        destinations, result = self._destinations, self._solved.result
        if not destinations.need_reasons or result.status == "unknown":
            return
        if result.status not in DECIDED:
            self._write_the_clash()
            return
        vocabulary = vocabulary_for(self._solved)
        overview = self._overview()
        handouts = Handouts(vocabulary, overview)
        for path in destinations.having("xlsx"):
            from agentnet.presentation.renderers.xlsx import workbook_bytes

            write_atomically(path, workbook_bytes(workbook(vocabulary, handouts, destinations.changed_only)))
        if destinations.report:
            from agentnet.presentation.renderers.html import page_text

            document = report(vocabulary, overview, by_sum or self._best_total(), criteria)
            write_atomically(destinations.report, page_text(document))
        # Nothing is said until all is written, since saying it fails if the user has closed the pipe.
        if destinations.handout:
            self._write_handouts(destinations.handout, vocabulary, handouts)
        if destinations.report:
            self._control.on_notice(f"Wrote {destinations.report}. It shows everyone's wishes; --handout does not.")

    def _write_the_clash(self) -> None:
        from agentnet.presentation.renderers.html import page_text

        path = self._destinations.report
        if path:
            write_atomically(path, page_text(clash_report(self._solved.problem, self._solved.result)))
            self._control.on_notice(f"Wrote {path}.")

    def _write_handouts(self, folder: Path, vocabulary: Vocabulary, handouts: Handouts) -> None:
        from agentnet.presentation.renderers.html import page_text, slips_text

        stems = file_stems(vocabulary.readers())
        pages = {agent: handouts.page(agent) for agent in handouts.readers(self._destinations.changed_only)}
        make_folder(folder / "each")
        write_atomically(folder / "notice.html", page_text(handouts.notice()))
        write_atomically(folder / "slips.html", slips_text(self._solved.title, list(pages.values())))
        for agent, page in pages.items():
            write_atomically(folder / "each" / f"{stems[agent]}.html", page_text(page))
        if vocabulary.has_dates:
            from agentnet.presentation.renderers.ical import calendar_bytes

            calendars = Calendars(vocabulary)
            for agent in pages:
                write_atomically(folder / "each" / f"{stems[agent]}.ics", calendar_bytes(calendars.of(agent)))

        personal = counted(len(pages), "page") + (" with calendars" if vocabulary.has_dates else "")
        self._control.on_notice(
            f"Wrote {folder}: notice.html for all, slips.html to cut apart, and {personal} in each/."
        )
        self._warn_of_leftovers(folder / "each", {stems[agent] for agent in pages})

    def _warn_of_leftovers(self, folder: Path, written: set[str]) -> None:
        """They are not ours to delete, but whoever sends out the whole folder would send them too."""
        leftovers = sorted(path.name for path in folder.glob("*.html") if path.stem not in written)
        if leftovers:
            self._control.on_note(f"{folder} still has pages from before, not written now: {name_list(leftovers, 3)}")

    def _overview(self) -> Overview | None:
        """Everyone's verdict, as far as it can be proven soon."""
        from agentnet.explaining.effort import NO_PATIENCE, Effort
        from agentnet.explaining.inquiry import Inquiry

        solved, result = self._solved, self._solved.result
        if not solved.scopes or result.lottery or result.remember:
            return None
        seconds = self._options.time_limit or SECONDS_FOR_REASONS
        # Beside a decision that is not proven optimal, no other can be proven worse. So none is even tried.
        effort = Effort(seconds, self._control, patience=seconds if solved.is_optimal else NO_PATIENCE)
        inquiry = Inquiry(solved.problem, solved.as_far_as_known(), self._options, effort)
        return inquiry.overview(with_limits=self._destinations.report is not None)

    def _best_total(self) -> Result | None:
        from agentnet.explaining.assumptions import assuming

        result = self._solved.result
        if result.lottery or self._solved.criterion.is_total or self._control.stop:
            return None
        problem, _ = assuming(self._solved.problem, result.assumed)
        seconds = min(self._options.time_limit or SECONDS_FOR_THE_TOTAL, SECONDS_FOR_THE_TOTAL)
        options = Options(UNWEIGHTED_SUM, time_limit=seconds, memory_limit=self._options.memory_limit, draw=result.draw)
        with self._control.silenced(), suppress(LimitError):
            return launch(problem, options, Placement(), self._control)
        return None
