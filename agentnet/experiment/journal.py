"""Finished jobs on disk, a line each, so that an experiment resumes where it was interrupted."""

import json
from pathlib import Path

from agentnet.experiment.jobs import Figures, Job
from agentnet.formats.text.files import make_folder, read_text, write_atomically
from agentnet.model.errors import InputError

JOURNAL_FORMAT = "agentnet-experiment/1"


class Journal:
    def __init__(self, folder: Path) -> None:
        make_folder(folder)
        self._path = folder / "runs.jsonl"
        header = json.dumps({"format": JOURNAL_FORMAT})
        *lines, torn = read_text(self._path).split("\n") if self._path.exists() else [header, "new"]
        if lines[:1] != [header]:
            raise InputError(f"this is not an {JOURNAL_FORMAT} journal; choose another --out", file=str(self._path))
        self.finished: dict[Job, Figures] = {}
        for number, line in enumerate(lines[1:], start=2):
            try:
                entry = json.loads(line)
                self.finished[Job(**entry["job"])] = entry["figures"]
            except (ValueError, TypeError, KeyError):
                raise InputError("this entry is damaged; delete the line", file=str(self._path), line=number) from None
        if torn:  # a line that a crash cut short
            write_atomically(self._path, "".join(f"{line}\n" for line in lines))

    def add(self, job: Job, figures: Figures) -> None:
        self.finished[job] = figures
        with self._path.open("a") as file:
            file.write(json.dumps({"job": job._asdict(), "figures": figures}) + "\n")
