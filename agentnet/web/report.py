"""Pages about a result: the organiser's report, and what can be handed to the people concerned."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from agentnet.formats.infeasibility import relaxation_heading, relaxation_lines, shortage_lines
from agentnet.formats.outcomes import Outcomes, in_prose, natural_key
from agentnet.formats.reasons import Reasons
from agentnet.formats.requirements import requirement_in_prose
from agentnet.formats.revisions import RevisionWording
from agentnet.formats.shares import Wording, given_up, number_text
from agentnet.formats.text.names import file_stems
from agentnet.model.answers.explanation import Overview
from agentnet.model.answers.result import Result
from agentnet.model.criteria import CRITERIA
from agentnet.model.objective import names_worst_first
from agentnet.model.problem import Problem
from agentnet.model.revision import limit_in_words
from agentnet.model.values.numbers import plain
from agentnet.web.graph import readable_graph
from agentnet.web.pages import page

FEW_AGENTS = 10  # the reasons of more would bury the pictures
LONG_CELL = 80  # characters

Section = dict[str, Any]
"""report.js draws whichever of these it has: heading, paragraphs, items, table, chart and network."""

_LOTTERY = "A lottery made the worst prospects as good as possible, then the next worst, and so on."


class Column(NamedTuple):
    """Its `kind` is a class in the style sheet."""

    heading: str
    cells: Sequence[str]
    kind: str = ""


def _table(*columns: Column) -> dict[str, Any]:
    """Without the columns that are empty."""
    used = [each for each in columns if any(each.cells)]
    return {"columns": [[each.heading, each.kind] for each in used], "rows": list(zip(*[each.cells for each in used]))}


def _page(title: str, lead: str, remarks: Sequence[str], sections: Sequence[Section]) -> str:
    data = {"title": title, "lead": lead, "remarks": list(filter(None, remarks)), "sections": sections}
    return page("report", json.dumps(data).replace("<", "\\u003c"))


def _title(problem: Problem) -> str:
    return problem.name or "A joint decision"


def clash_page(problem: Problem, result: Result) -> str:
    """Of an infeasible problem."""
    clash = result.clash
    cause = "This requirement cannot hold." if len(clash) == 1 else "These requirements cannot all hold."
    advice = "Loosen or drop one, and solve again. There may be other clashes too."
    sections: list[Section] = [
        {
            "id": "clash",
            "heading": "The clash",
            "paragraphs": [f"{cause} {advice}"],
            "items": list(map(requirement_in_prose, clash)),
        }
        if clash
        else {"id": "clash", "heading": "Whose requirements clash", "items": result.conflict},
        {
            "id": "relaxation",
            "heading": "What would make it fit",
            "paragraphs": [relaxation_heading(result.relaxation)],
            "items": relaxation_lines(result.relaxation),
        },
        {"heading": "Notes", "items": result.notes},
    ]
    if result.shortage:
        sentence, *sides = shortage_lines(result.shortage, clash)
        sections[0] = {"id": "clash", "heading": "The shortage", "paragraphs": [sentence], "items": sides}
    lead = "There is no decision, because nothing meets all the requirements."
    return _page(_title(problem), lead, [], [each for each in sections if each["items"]])


class Report:
    def __init__(self, problem: Problem, result: Result, overview: Overview | None) -> None:
        self._problem, self._result, self._overview = problem, result, overview
        self._reasons = Reasons(problem, result)
        self._wording, self._outcomes = self._reasons.wording, self._reasons.outcomes
        self._agents = sorted(result.utilities, key=natural_key)
        self._who = "Person" if self._outcomes.are_choices else "Bus" if self._wording.kind == "power" else "Who"

    def whole(self, by_sum: Result | None, criteria: Sequence[Sequence[str]] = ()) -> str:
        """`criteria` is the table of `compare`, with its headings first."""
        people, rest = list(self._by_person()), [*self._full_lines(), *self._limits(), *self._pictures(by_sum)]
        is_about_people = self._outcomes.are_choices or len(self._agents) <= FEW_AGENTS
        sections = [*self._changes(), *self._by_item(), *(people + rest if is_about_people else rest + people)]
        sections += self._against(by_sum) if by_sum and self._differs(by_sum) else ()
        if criteria:
            columns = [Column(each[0], each[1:], "number" * bool(at)) for at, each in enumerate(zip(*criteria))]
            sections.append({"id": "criteria", "heading": "The four criteria", "table": _table(*columns)})
        remarks = [*self._remarks(), *self._wording.about_the_draw()[: len(self._result.ties)]]
        lead = self._wording.prospects() or self._outcomes.summary()
        return _page(_title(self._problem), lead, remarks, sections)

    def handouts(self) -> Iterator[tuple[str, str]]:
        """File names and pages. None of them tells anyone of another's wishes, but the slips must be cut apart."""
        title, remarks, stems = _title(self._problem), self._remarks(), file_stems(self._agents)
        gets = [self._wording.gets(self._wording.share_of(agent)) for agent in self._agents]
        table = _table(Column(self._who, self._agents, "name"), Column("Gets", gets))
        listed = [{"id": "shares", "heading": "Who gets what", "table": table}] * any(gets)
        yield "notice.html", _page(title, "", remarks, [*self._by_item(), *listed])
        slips = []
        for agent in self._agents:
            outcome, overview = self._outcomes.present(agent), self._overview
            reason = self._reasons.reason(overview.agents[agent], is_discreet=True) if overview else self._luck(agent)
            paragraphs = [f"{outcome} {reason}", " ".join(remarks)]
            slips.append({"kind": "slip", "heading": f"{title}: {agent}", "paragraphs": paragraphs})
            yield f"each/{stems[agent]}.html", _page(title, outcome, [reason, *remarks], [])
        yield "slips.html", _page(title, "", [], slips)

    def _luck(self, agent: str) -> str:
        if agent not in self._result.expected:
            return ""
        if text := self._wording.chances_text(agent):
            return f"The chances were {text}."
        return f"The chance was {self._wording.expectation(self._result.expected[agent])}."

    def _remarks(self) -> list[str]:
        result = self._result
        draw = f"the draw {result.draw!r}" if result.draw else "the default draw"
        is_unproven = result.status != "optimal"
        return [
            " ".join([_LOTTERY, *self._wording.about_the_draw()])
            if result.lottery
            else f"{CRITERIA[result.criterion].meaning} Ties were settled by {draw}.",
            *self._beside_fairness(),
            *["The search was stopped early, so there may be a better decision."] * is_unproven,
            *[f"It assumes `{text}`." for text in result.assumed],
        ]

    def _beside_fairness(self) -> Iterator[str]:
        """What else has chosen the decision."""
        revision = self._result.revision
        if revision and revision["rule"] == "fewest":
            yield "That holds among the decisions that change as little as can be of an earlier one."
        elif revision and not isinstance(revision["rule"], str):
            yield f"That holds among the decisions that make {limit_in_words(revision['rule'])} to an earlier one."
        elif revision:
            yield "It revises an earlier decision, and changes no more of that than it must."
        if self._result.aims:
            yield f"Among equally good decisions, it serves the aim of {in_prose(list(self._result.aims))} best."

    def _changes(self) -> Iterator[Section]:
        if self._result.revision:
            wording = RevisionWording(self._problem, self._result)
            moves = wording.moves()
            headings = [(self._who, "name"), ("What", ""), ("From", ""), ("To", ""), ("Why", "why")]
            rows = [(move.who, move.what, move.before, move.after, move.reason()) for move in moves]
            columns = [Column(heading, cells, kind) for (heading, kind), cells in zip(headings, zip(*rows))]
            paragraphs = [*wording.turnover(), wording.summary(), wording.afresh()]
            section = {"id": "changes", "heading": "What changes", "paragraphs": paragraphs}
            yield {**section, "table": _table(*columns)} if moves else section

    def _by_item(self) -> Iterator[Section]:
        holders = self._outcomes.by_item() or dict(self._wording.groups())
        if holders:
            people = [", ".join(sorted(each, key=natural_key)) or "nobody" for each in holders.values()]
            counts = [f"{len(each):,}" for each in holders.values()] if max(map(len, holders.values())) > 1 else []
            what = "Group" if self._wording.kind == "groups" else "Item"
            table = _table(
                Column(what, list(holders), "name"), Column("How many", counts, "number"), Column("Who", people)
            )
            yield {"id": "items", "heading": f"By {what.lower()}", "table": table}
        for layout in self._wording.tables():
            columns = [
                Column(str(heading), list(map(str, cells)), _kind_of_cells(cells))
                for heading, *cells in zip(*layout.lines)
            ]
            yield {
                "heading": layout.family,
                "kind": "layout",
                "table": _table(columns[0]._replace(heading=""), *columns[1:]),
            }

    def _by_person(self) -> Iterator[Section]:
        wording, outcomes, agents, overview = self._wording, self._outcomes, self._agents, self._overview
        shares = list(map(wording.share_of, agents))
        measure = (
            Column("Choice", list(map(outcomes.choice, agents)))
            if outcomes.are_choices
            else Column(wording.headings[1], [wording.utility(each.utility) for each in shares], "number")
        )
        gets = Column(wording.headings[2], list(map(wording.gets, shares)), "number" * (wording.kind == "power"))
        claims = zip(wording.claims, zip(*map(wording.claim_texts, agents)))
        why = [self._reasons.reason(overview.agents[agent]) for agent in agents] if overview else []
        columns = [
            Column(self._who, agents, "name"),
            gets,
            measure,
            Column("Rating", [wording.utility(each.utility) for each in shares] * outcomes.are_rated, "number"),
            *[Column(heading, cells, "number") for heading, cells in claims],
            Column("Chances", list(map(wording.chances_text, agents)), "why"),
            Column("Why", why, "why"),
        ]
        if agents:
            heading = {"Person": "By person", "Bus": "By bus"}.get(self._who, "Who gets what" + ", and why" * bool(why))
            yield {"id": "shares", "heading": heading, "table": _table(*columns)}

    def _full_lines(self) -> Iterator[Section]:
        if full := self._wording.full_lines():
            loads = [f"{number_text(plain(each))} kW" for each in full.values()]
            table = _table(Column("Between buses", list(full), "name"), Column("Carries its limit of", loads, "number"))
            yield {"id": "full", "heading": "The lines that are full", "table": table}

    def _limits(self) -> Iterator[Section]:
        if self._overview and self._overview.limits:
            yield {
                "id": "limits",
                "heading": "The limits that bind",
                "items": self._reasons.limit_lines(self._overview.limits),
            }

    def _differs(self, by_sum: Result) -> bool:
        return bool(by_sum.vector) and given_up(self._result, by_sum) > 0

    def _pictures(self, by_sum: Result | None) -> Iterator[Section]:
        result, wording = self._result, self._wording
        if len(set(result.expected.values())) > 1:
            ranked = names_worst_first(result.expected, result.objective)
            values, is_chance = [result.expected[name] for name in ranked], wording.is_yes_or_no
            chart = {"values": values, "names": ranked, "line": [], "percent": is_chance, "label": "this lottery"}
            heading = "Chance" if is_chance else f"Expected {self._outcomes.measure}"
            yield {"id": "chart", "kind": "picture", "heading": f"{heading}, from worst to best", "chart": chart}
        if result.lottery:
            return
        if len(set(result.vector)) > 1 and not self._outcomes.are_choices:
            ranked = names_worst_first(result.utilities, result.objective)
            line = by_sum.vector if by_sum and self._differs(by_sum) else []
            chart = {"values": result.vector, "names": ranked, "line": line, "percent": wording.kind == "power"}
            yield {
                "id": "chart",
                "kind": "picture",
                "heading": f"{wording.headings[1]}, from worst to best",
                "chart": chart,
            }
        if not self._outcomes.are_choices and (graph := readable_graph(self._problem, wording)):
            heading = "The grid" if wording.kind == "power" else "Who depends on whom"
            yield {"id": "network", "kind": "picture", "heading": heading, "network": graph}

    def _against(self, by_sum: Result) -> Iterator[Section]:
        ours, theirs = self._outcomes, Outcomes(Wording(by_sum, self._problem))
        agents = [agent for agent in self._agents if by_sum.utilities[agent] != self._result.utilities[agent]]
        kind = "" if ours.are_choices else "number"
        table = _table(
            Column(self._who, agents, "name"),
            Column("Here", [ours.state(agent, self._result.utilities[agent]) for agent in agents], kind),
            Column("Under the best total", [theirs.state(agent, by_sum.utilities[agent]) for agent in agents], kind),
        )
        price = (
            f"Under the best total, {theirs.summary()}" if ours.are_choices else self._wording.price_of_fairness(by_sum)
        )
        yield {
            "id": "total",
            "heading": "What the best total would give instead",
            "paragraphs": [price],
            "table": table,
        }


def _kind_of_cells(cells: Sequence[object]) -> str:
    """The class of a column in a family's table. A long list of names must wrap, where short cells must not."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell]
    if not texts:
        return "number"
    return "long" if max(map(len, texts)) > LONG_CELL else ""
