"""Read a `.pb` file. Its sections META, PROJECTS and VOTES are tables with semicolons."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from agentnet.model.errors import InputError, brief, name_list
from agentnet.model.values.numbers import plain

SECTIONS = ("META", "PROJECTS", "VOTES")
VOTE_TYPES = ("approval", "choose-1", "cumulative", "scoring", "ordinal")
WITH_POINTS = ("cumulative", "scoring")

_SWALLOWED_ROW = re.compile(r"\n(\w+;|PROJECTS|VOTES)")  # within one cell


class Project(NamedTuple):
    cost: float
    name: str


@dataclass
class Election:
    """`ballots` has each voter's points by project. `unused` has each section's unread columns or keys."""

    budget: float
    vote_type: str
    title: str
    projects: dict[str, Project]
    ballots: dict[str, dict[str, float]]
    unused: dict[str, list[str]]
    doubts: list[str]


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class _Section:
    name: str
    line: int
    rows: list[_Row] = field(default_factory=list)

    @property
    def headings(self) -> list[str]:
        return [cell.casefold() for cell in self.rows[0].cells]

    def records(self, needed: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
        """Each row's line, and its cells by heading."""
        if len(self.rows) < 2:
            raise InputError(f"the section {self.name} has no rows below a header", line=self.line)
        headings = self.headings
        for heading in needed:
            if headings.count(heading) != 1:
                cause = f"the section {self.name} needs one column {heading!r}, but has {name_list(headings)}"
                raise InputError(cause, line=self.rows[0].line)
        records = []
        for line, cells in self.rows[1:]:
            if len(cells) > len(headings):
                advice = "put a text that has a semicolon in double quotes"
                raise InputError(f"this row has {len(cells)} cells under {len(headings)} headings; {advice}", line=line)
            records.append((line, dict.fromkeys(headings, "") | dict(zip(headings, cells))))
        return records


def read_election(text: str) -> Election:
    meta_section, project_section, vote_section = _sections_in(text)
    meta = _meta_in(meta_section)
    budget = _number(*_required(meta, "budget", meta_section), "the budget")
    vote_type, line = _required(meta, "vote_type", meta_section)
    vote_type = vote_type.casefold()
    if vote_type not in VOTE_TYPES:
        raise InputError(f"the vote_type {vote_type!r} is none of {name_list(VOTE_TYPES)}", line=line)
    projects = _projects_in(project_section)
    ballots = _ballots_in(vote_section, vote_type, projects)

    doubts = []
    for key, count in (("num_projects", len(projects)), ("num_votes", len(ballots))):
        if key in meta and meta[key][0] != str(count):
            doubts.append(f"{key} is {meta[key][0]}, but the file has {count:,}; is it complete?")
    read = {
        "META": {"budget", "vote_type", "description", "num_projects", "num_votes"},
        "PROJECTS": {"project_id", "cost", "name"},
        "VOTES": {"voter_id", "vote", "points"} if vote_type in WITH_POINTS else {"voter_id", "vote"},
    }
    present = {"META": list(meta), "PROJECTS": project_section.headings, "VOTES": vote_section.headings}
    unused = {section: [key for key in present[section] if key not in read[section]] for section in SECTIONS}
    title, _ = meta.get("description", ("", 0))
    return Election(budget, vote_type, title, projects, ballots, unused, doubts)


def _sections_in(text: str) -> list[_Section]:
    sections: dict[str, _Section] = {}
    present = None
    for row in _rows_in(text):
        word = row.cells[0].upper()
        if len(row.cells) == 1 and word in SECTIONS:
            if word in sections:
                raise InputError(f"the section {word} is here a second time", line=row.line)
            present = sections[word] = _Section(word, row.line)
        elif present is None:
            raise InputError("this is no Pabulib file, which begins with the line META", line=row.line)
        else:
            present.rows.append(row)
    for name in SECTIONS:
        if name not in sections:
            raise InputError(f"there is no section {name}")
    return [sections[name] for name in SECTIONS]


def _rows_in(text: str) -> list[_Row]:
    """Those that are not empty, without empty cells at their ends."""
    reader = csv.reader(io.StringIO(text), delimiter=";", skipinitialspace=True)
    rows = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(map(_SWALLOWED_ROW.search, cells)):
                raise csv.Error("a quotation mark is not closed")
            tidy = [" ".join(cell.split()) for cell in cells]
            while tidy and not tidy[-1]:
                tidy.pop()
            if tidy:
                rows.append(_Row(line, tidy))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not a valid table: {error}", line=line) from None
    return rows


def _meta_in(section: _Section) -> dict[str, tuple[str, int]]:
    """Each key's value and line. A line without a value goes on with a comment, and is skipped."""
    meta: dict[str, tuple[str, int]] = {}
    for line, (key, *values) in section.rows:
        key = key.casefold()
        value = ";".join(values)
        if key in ("budget", "vote_type") and key in meta:
            raise InputError(f"the key {key!r} is repeated", line=line)
        if value and key != "key":
            meta[key] = (value, line)
    return meta


def _required(meta: Mapping[str, tuple[str, int]], key: str, section: _Section) -> tuple[str, int]:
    if key not in meta:
        raise InputError(f"the section META has no {key!r}", line=section.line)
    return meta[key]


def _number(text: str, line: int, what: str, may_be_negative: bool = False) -> float:
    """Some files have a decimal comma. Before three digits, it might as well mark thousands, and is refused."""
    _, comma, decimals = text.rpartition(",")
    has_decimal_comma = bool(comma) and len(decimals) != 3
    try:
        number = float(text.replace(",", ".") if has_decimal_comma else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (number < 0 and not may_be_negative):
        raise InputError(f"{what} must be a plain number, such as 2500 or 2500.50, not {brief(text)}", line=line)
    return plain(number)


def _projects_in(section: _Section) -> dict[str, Project]:
    projects: dict[str, Project] = {}
    for line, record in section.records(["project_id", "cost"]):
        identifier = _new_identifier(record["project_id"], projects, "project", line)
        cost = _number(record["cost"], line, f"the cost of project {identifier}")
        projects[identifier] = Project(cost, record.get("name", ""))
    return projects


def _new_identifier(identifier: str, taken: Mapping[str, object], noun: str, line: int) -> str:
    if not identifier:
        raise InputError(f"this {noun} has no {noun}_id", line=line)
    if identifier in taken:
        raise InputError(f"two {noun}s have the {noun}_id {identifier!r}", line=line)
    return identifier


def _ballots_in(section: _Section, vote_type: str, projects: Mapping[str, Project]) -> dict[str, dict[str, float]]:
    needed = ["voter_id", "vote", "points"] if vote_type in WITH_POINTS else ["voter_id", "vote"]
    ballots: dict[str, dict[str, float]] = {}
    for line, record in section.records(needed):
        voter = _new_identifier(record["voter_id"], ballots, "voter", line)
        listed = _listed(record["vote"])
        for project, count in Counter(listed).items():
            if project not in projects:
                raise InputError(f"voter {voter} votes for {brief(project)}, which is no project_id", line=line)
            if count > 1:
                raise InputError(f"voter {voter} lists the project {project} twice", line=line)
        points = _points(len(listed), vote_type, record, line)
        ballots[voter] = {project: worth for project, worth in zip(listed, points) if worth}
    return ballots


def _points(count: int, vote_type: str, record: Mapping[str, str], line: int) -> Sequence[float]:
    """For the `count` projects of one ballot, in its order."""
    if vote_type == "ordinal":
        return range(count, 0, -1)
    if vote_type not in WITH_POINTS:
        return [1] * count
    points = [_number(each, line, "each of the points", may_be_negative=True) for each in _listed(record["points"])]
    if len(points) != count:
        raise InputError(f"this ballot has {count} under vote, but {len(points)} under points", line=line)
    return points


def _listed(cell: str) -> list[str]:
    return [each.strip() for each in cell.split(",") if each.strip()]
