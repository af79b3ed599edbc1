"""What a reader without scripts finds on a page, and small problems of each kind."""

from datetime import date, timedelta
from html.parser import HTMLParser

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.wishes import Wishes


class Page(HTMLParser):
    """Its `lead`, all its `text`, and by section the rows of its tables and its sentences."""

    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.rows = {}
        self.sentences = {}
        self.lead = ""
        self._all = []
        self._section = None
        self._words = []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = "\n".join(self._all)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "section":
            self._section = dict(attributes).get("id")
        elif tag == "tr":
            self.rows.setdefault(self._section, []).append([])
        elif tag != "code":
            self._words = []

    def handle_data(self, data):
        self._words.append(data)

    def handle_endtag(self, tag):
        text = "".join(self._words)
        if tag in ("td", "th"):
            self.rows[self._section][-1].append(text)
        elif tag in ("p", "li"):
            self.sentences.setdefault(self._section, []).append(text)
        elif tag == "h1":
            self.lead = text
        elif tag == "section":
            self._section = None
        if tag in ("td", "th", "p", "li", "h1", "h2", "caption", "title"):
            self._all.append(text)


def handed_out(problem, folder, result=None, **settings):
    """The pages by their names, without `.html`. The report is among them."""
    result = result or agentnet.solve(problem)
    agentnet.show(problem, result, handout=folder / "out", report=folder / "report.html", **settings)
    return {path.stem: Page(path) for path in folder.rglob("*.html")}


def sheet_problem(people, *capacities, objective="min", each=1, minimums=()):
    items = list(dict.fromkeys(item for wishes in people.values() for item in wishes))
    return allocation_problem(Wishes("clubs", objective, items, people), capacities, each, False, minimums)


STAFF = ["Ada", "Ben", "Cleo"]
FORMS = ["shift by person", "ticks", "person by shift"]


def rota(form, days=9, absences=(), staff=STAFF):
    """Two shifts a day from a Thursday on, written in one of the `FORMS`. An absence is a person and a date."""
    variable, works = {
        "shift by person": ({"for": ["staff", "days"], "domain": ["off", "early", "late"]}, "(x[p, d] == s)"),
        "ticks": ({"for": ["days", "staff", "shifts"], "domain": [0, 1]}, "x[d, p, s]"),
        "person by shift": ({"for": ["days", "shifts"], "domain": "staff"}, "(x[d, s] == p)"),
    }[form]
    dates = [str(date(2027, 2, 25) + timedelta(days=day)) for day in range(days)]
    rules = [f"all(sum({works} for s in shifts) <= 1 for p in staff for d in days)"]
    if form != "person by shift":
        rules.append(f"all(sum({works} for p in staff) == 1 for d in days for s in shifts)")
    rules += [f"all({works} == 0 for p in [{p!r}] for d in [{d!r}] for s in shifts)" for p, d in absences]
    agents = {
        "nurse {p}": {"for": {"p": "staff"}, "utility": [f"sum({works} for d in days for s in shifts)"]},
        "ward": {"require": rules},
    }
    data = {"staff": staff, "days": dates, "shifts": ["early", "late"]}
    return problem_from(
        {"format": "agentnet/1", "objective": "min", "data": data, "variables": {"x": variable}, "agents": agents}
    )


def shifts_in(result, form):
    """By agent and date, read from the variables themselves."""
    shifts = {}
    for name, value in result.assignment.items():
        keys = name[2:-1].split(",")
        if form == "shift by person" and value != "off":
            shifts[f"nurse {keys[0]}", keys[1]] = value
        elif form == "ticks" and value:
            shifts[f"nurse {keys[1]}", keys[0]] = keys[2]
        elif form == "person by shift":
            shifts[f"nurse {value}", keys[0]] = keys[1]
    return shifts
