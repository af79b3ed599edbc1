"""Known wishes, written out as forms, polls and people would: in every layout, with distracting rows and columns."""

import csv
import io
from dataclasses import dataclass, field

PEOPLE = ["Ada Ash", "Ben Birch", "Zoë Cedar", "Dev Ash", "Ada Elm", "Max Fir", "René Gum", "Ida Holly", "Jo Ivy"]
THINGS = [
    ["Robotics", "Drama", "Chess", "Art history", "Café", "Football"],
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"],
    ["Group A", "Group B", "Group C", "Group D", "Group E", "Group F"],
]
ORDINALS = ["First", "Second", "Third", "Fourth", "Fifth", "Sixth"]
SHORT = ["1st", "2nd", "3rd", "4th", "5th", "6th"]
LIKERT = ["Hate it", "Meh", "Keen, mostly", "Love it"]


@dataclass
class Export:
    """`tiers` has each person's acceptable items, best first. `answers` has the rows that each person's wishes take."""

    items: list
    tiers: dict
    headings: list
    answers: dict
    capacities: dict = field(default_factory=dict)
    above: list = field(default_factory=list)
    below: list = field(default_factory=list)
    is_grid: bool = False
    is_silent: bool = False  # ranks of which nothing tells


def _rankings(chance, people, items, length=None):
    return {name: [{each} for each in chance.sample(items, length or chance.randint(2, len(items)))] for name in people}


def _levels(chance, people, items, count):
    """Each person has an item on the top level."""
    return {name: {item: chance.randint(0, count) for item in items} | {chance.choice(items): count} for name in people}


def _grid(chance, items, values, cell, question):
    tiers = {
        name: [{item for item in own if own[item] == level} for level in sorted(set(own.values()) - {0}, reverse=True)]
        for name, own in values.items()
    }
    heading = chance.choice(["{1}", "{1}", "{0} [{1}]", "Q01_{0}->{1}"])
    answers = {name: [[cell(own[item]) for item in items]] for name, own in values.items()}
    return Export(items, tiers, [heading.format(question, item) for item in items], answers, is_grid=True)


def ratings(chance, people, items):
    top, blank = chance.choice([5, 10]), chance.choice(["", "", "n/a", "No"])
    return _grid(chance, items, _levels(chance, people, items, top), lambda level: level or blank, "Rate the project")


def ranks(chance, people, items):
    orders, style = _rankings(chance, people, items), chance.choice(["plain", "plain", "zero", "tie", "ordinal"])
    values = {
        name: dict.fromkeys(items, 0) | {item: 9 - at for at, (item,) in enumerate(own)} for name, own in orders.items()
    }
    if style == "tie":
        (last,) = orders[people[0]][-1]
        values[people[0]][last] += len(orders[people[0]]) > 2

    def cell(level):
        return (
            ("0" if style == "zero" else "")
            if not level
            else f"{SHORT[9 - level]} choice"
            if style == "ordinal"
            else 10 - level
        )

    export = _grid(chance, items, values, cell, chance.choice(["Rank the projects", "Projects"]))
    hint = chance.choice(["above", "below", "beside", None])
    export.above += [["Please rank the projects"], []] * (hint == "above")
    export.below += [[], ["1 = best"]] * (hint == "below") + [[], ["Key:", "1 = first choice"]] * (hint == "beside")
    export.is_silent = not hint
    return export


def ticks(chance, people, items):
    words = chance.choice(
        [
            ("", "x"),
            ("FALSE", "TRUE"),
            (0, 1),
            ("No", "Yes"),
            ("", "✓"),
            ("x", "✓"),
            ("", "(OK)", "OK"),
            ("No", "Ifneedbe", "Yes"),
        ]
    )
    return _grid(chance, items, _levels(chance, people, items, len(words) - 1), words.__getitem__, "Can you come?")


def likert(chance, people, items):
    return _grid(chance, items, _levels(chance, people, items, 4), ["", *LIKERT].__getitem__, "How about")


def choices(chance, people, items):
    tiers, count = _rankings(chance, people, items), len(items)
    headings = chance.choice(
        [
            [f"{each} choice" for each in ORDINALS],
            SHORT,
            [f"Preference {n}" for n in range(1, 7)],
            ["Top pick", "Second pick", "Backup", "Fallback", "Or else", "Last resort"],
            [f"Wunsch {n}" for n in range(1, 7)],
        ]
    )
    blank = chance.choice(["", "", "None", "No preference", "-"])
    answers = {name: [[*[item for (item,) in own], *[blank] * (count - len(own))]] for name, own in tiers.items()}
    if chance.random() < 0.3:
        first = answers[people[-1]][0]
        is_known = sum(first[0] in each[0] for each in answers.values()) > 2
        first[0] = first[0][:2] + first[0][3:] if is_known else first[0]
    return Export(items, tiers, headings[:count], answers)


def ranking(chance, people, items):
    tiers, heading = _rankings(chance, people, items, len(items)), chance.choice(["Rank the projects", "Your projects"])
    return Export(
        items, tiers, [heading], {name: [["".join(f"{item};" for (item,) in own)]] for name, own in tiers.items()}
    )


def _ticked(chance, people, items):
    return {
        name: sorted(chance.sample(items, chance.randint(2 - bool(at), 3)), key=items.index)
        for at, name in enumerate(people)
    }


def checkboxes(chance, people, items):
    ticked, mark = _ticked(chance, people, items), chance.choice([", ", ";"])
    heading = chance.choice(["Which shifts can you do?", "Projects", "Select all that apply"])
    return Export(
        items,
        {name: [set(own)] for name, own in ticked.items()},
        [heading],
        {name: [[mark.join(own)]] for name, own in ticked.items()},
    )


def row_per_tick(chance, people, items):
    ticked = _ticked(chance, people, items)
    return Export(
        items,
        {name: [set(own)] for name, own in ticked.items()},
        ["Choice"],
        {name: [[item] for item in own] for name, own in ticked.items()},
    )


def long_table(chance, people, items):
    tiers, is_rank = _rankings(chance, people, items), chance.random() < 0.5
    answers = {
        name: [[item, at + 1 if is_rank else 9 - at] for at, (item,) in enumerate(own)] for name, own in tiers.items()
    }
    return Export(items, tiers, ["Project", "Rank" if is_rank else "Rating"], answers)


FORMS = [ratings, ranks, ticks, likert, choices, ranking, checkboxes, row_per_tick, long_table]

NAMES = [
    {"Name": lambda at, name: name},
    {
        "Timestamp": lambda at, name: f"9/1/2026 9:{at + 10}:03",
        "Email Address": lambda at, name: f"p{PEOPLE.index(name)}@example.org",
        "Your name": lambda at, name: name,
    },
    {
        "Last name": lambda at, name: name.split()[1],
        "First name": lambda at, name: name.split()[0],
        "ID number": lambda at, name: 1000 + PEOPLE.index(name),
    },
    {
        "ID": lambda at, name: at + 1,
        "Start time": lambda at, name: f"2026-09-02 09:{at + 10}",
        "Email": lambda at, name: "anonymous",
        "Name": lambda at, name: "",
        "Total points": lambda at, name: 0,
        "What is your name?": lambda at, name: name,
    },
    {"Tutor's name": lambda at, name: f"Tutor of {name[::-1]}", "Student": lambda at, name: name},
    {"": lambda at, name: name},
]
DISTRACTIONS = {
    "Do you have a car?": ["Yes", "No"],
    "How many years have you been here?": [1, 2, 3],
    "Hours per week": [20, 35, 8],
    "Age": [12, 13],
    "Class": ["7A", "7B"],
    "Shoes": [38, 41, 44],
    "Phone": [5550101, 5550177],
    "Anything else?": ["", "thanks, see you", "I have 2 sisters", "no"],
    "Why is this your first choice?": ["fun", "my friend goes", ""],
}
LIMITS = ["Capacity", "Max group size", "Spaces available", "Number of places", "Limit", "Maximum"]


def export_of(chance, form):
    """The export and its rows."""
    people, items = chance.sample(PEOPLE, chance.randint(4, 9)), chance.choice(THINGS)[: chance.randint(3, 6)]
    export, names = form(chance, people, items), chance.choice(NAMES)
    extras = {
        heading: {name: chance.choice(DISTRACTIONS[heading]) for name in people}
        for heading in chance.sample(list(DISTRACTIONS), chance.choice([0, 1, 1, 2]))
    }
    entries = [(name, row) for name in people for row in export.answers[name]]
    if len(entries) == len(people) and "Timestamp" in names and chance.random() < 0.3:
        entries.insert(0, (people[-1], entries[0][1]))  # an earlier answer
    rows = [[*names, *export.headings, *extras]]
    rows += [
        [*[cell(at, name) for cell in names.values()], *row, *[each[name] for each in extras.values()]]
        for at, (name, row) in enumerate(entries)
    ]
    if export.is_grid and chance.random() < 0.4:
        export.capacities = {item: chance.randint(2, 12) for item in items}
        rows.append([chance.choice(LIMITS), *[""] * (len(names) - 1), *export.capacities.values()])
    if export.is_grid and chance.random() < 0.2:
        counts = [sum(row[at] != "" for _, row in entries) for at in range(len(items))]
        rows.append(["Count", *[""] * (len(names) - 1), *counts])
    return export, [*export.above, *rows, *export.below]


def saved(chance, rows):
    """As bytes, with any separator and letter case, and in any encoding that has the letters."""
    case, text = chance.choice([str, str, str.upper, str.lower]), io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t")).writerows([[case(str(cell)) for cell in row] for row in rows])
    return text.getvalue().encode(
        chance.choice(["utf-8", "utf-8-sig", "utf-16", *["cp1252"] * ("✓" not in text.getvalue())])
    )
