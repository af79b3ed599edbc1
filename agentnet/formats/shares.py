"""Who gets what, in words. The terminal, the spreadsheet and the report all say it this way."""

import csv
import io
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from agentnet.formats.chances import Chances, percent
from agentnet.formats.layouts import Layout, family_of, layouts
from agentnet.formats.power.names import grid_part
from agentnet.model.answers.result import Result
from agentnet.model.errors import name_list
from agentnet.model.fairness.lottery import ticket_for
from agentnet.model.fairness.standing import compared_by
from agentnet.model.objective import is_cost, measure_of, sign_of
from agentnet.model.options import IN_REAL_AMOUNTS
from agentnet.model.problem import ALONE, Claim, Display, Part, Problem, display_of, domains_of, parts_of
from agentnet.model.revision import STEADY, limit_in_words
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain, total_of

MOST_VARIABLES = 4
MOST_LOTS = 5


class Portion(NamedTuple):
    agent: str
    utility: float
    gets: str | float


def number_text(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}"


class Wording:
    """A result as its problem's `display` wants it read. A coordinator has a result but no problem."""

    def __init__(self, result: Result, problem: Problem | None, is_rounded: bool = True) -> None:
        self.result, self._problem, self._is_rounded = result, problem, is_rounded
        self.display = (problem and display_of(problem)) or Display("plain")
        self.kind = self.display.kind
        self.is_yes_or_no = bool(result.lottery) and self.chances.are_of_one_thing
        measure = "Drawn" if self.is_yes_or_no else measure_of(result.objective).capitalize()
        self.headings = {"power": ("Bus", "Served", "Power"), "groups": ("Agent", measure, "Group")}.get(
            self.kind, ("Agent", measure, "Gets")
        )

    def utility(self, value: float) -> str:
        if self.is_yes_or_no:
            return "yes" if value else "no"
        return f"{100 * value:.3g}%" if self.kind == "power" else number_text(value)

    def value(self, variable: str, value: Value) -> Value:
        """A real amount has more digits than anyone reads."""
        if not (self._is_rounded and type(value) is float and self.result.algorithm in IN_REAL_AMOUNTS):
            return value
        is_listed = self._problem and not domains_of(self._problem)[variable].is_real
        return value if is_listed else plain(round(value, 2) if abs(value) >= 1000 else float(f"{value:.6g}"))

    @cached_property
    def assignment(self) -> dict[str, Value]:
        given = self.result.assignment
        if self.result.algorithm not in IN_REAL_AMOUNTS:
            return given
        return {name: self.value(name, each) for name, each in given.items()}

    def gets(self, share: Portion) -> str:
        return share.gets if isinstance(share.gets, str) else f"{number_text(share.gets)} kW"

    def headline(self) -> str:
        result = self.result
        if not result.vector and result.total is None:
            return f"{result.criterion}-optimal decision, made in secret. Each party knows its own share."
        if not result.vector:
            return "a decision that meets every requirement."
        if count := len(result.lottery):
            claim = (
                "leximin-optimal lottery" if result.status == "optimal" else "best lottery found, not proven optimal,"
            )
            return f"{claim} over {count:,} decision{'s' * (count > 1)}. {self.prospects()}".strip()
        if result.status == "optimal":
            claim = self._optimal_claim()
        elif result.proven > 1:
            claim = f"best decision found; the {result.proven:,} worst-off agents' values are proven optimal"
        else:
            claim = (
                "best decision found; "
                + ("the worst-off agent's value is" if result.proven else "it is not")
                + " proven optimal"
            )
        total = f"total {number_text(result.total or 0)}"
        if self.kind == "power":
            total = f"{self.power_served()} served"
        return f"{claim}. Worst {self.utility(result.vector[0])}, best {self.utility(result.vector[-1])}, {total}."

    def _optimal_claim(self) -> str:
        """A revision that holds changes down is optimal only among such revisions."""
        result = self.result
        optimal = f"{result.criterion}-optimal"
        if result.revision is None or result.revision["rule"] in ("fair", STEADY):
            return f"{optimal} decision"
        rule = result.revision["rule"]
        changes = "the fewest changes" if isinstance(rule, str) else limit_in_words(rule)
        return f"{optimal} among the decisions with {changes}"

    @cached_property
    def chances(self) -> Chances:
        return Chances(self.result, self.parts)

    def expectation(self, value: float) -> str:
        return percent(value) if self.is_yes_or_no else self.utility(value)

    def prospects(self) -> str:
        """A sentence about a lottery's expected utilities."""
        if not (expected := self.result.expected.values()):
            return ""
        what = "chance" if self.is_yes_or_no else f"expected {measure_of(self.result.objective)}"
        low, high = map(self.expectation, (min(expected), max(expected)))
        return f"Everyone's {what} is {low if low == high else f'from {low} to {high}'}."

    def chances_text(self, agent: str) -> str:
        """Of its lots, unless the expected utility says it all."""
        lots = {} if self.is_yes_or_no else self.chances.by_agent.get(agent, {})
        texts = [f"{lot if isinstance(lot, str) else self.utility(lot)}: {percent(each)}" for lot, each in lots.items()]
        return ", ".join(texts[:MOST_LOTS] + ["..."] * (len(texts) > MOST_LOTS) if self._is_rounded else texts)

    def full_lines(self) -> dict[str, float]:
        """Of a grid under DC flow: the buses at its ends, and its kW."""
        domains = domains_of(self._problem) if self._problem and self.kind == "power" else {}
        full = {}
        for name, domain in domains.items():
            if not domain.is_real or not name.startswith("flow"):
                continue
            flow = float(self.result.assignment[name])
            for end in (float(domain.values[0]), float(domain.values[-1])):  # angle limits may differ each way
                if math.isclose(flow, end, rel_tol=1e-7):
                    full[grid_part(name).removeprefix("the line between buses ")] = abs(end)
        return full

    def power_served(self) -> str:
        served = sum(share.gets for share in self.shares() if not isinstance(share.gets, str))
        return f"{number_text(plain(round(served, 6)))} kW"

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {part.name: part for part in parts_of(self._problem)} if self._problem else {}

    def shares(self) -> list[Portion]:
        """Worst-off first."""
        return self._shares

    @cached_property
    def _shares(self) -> list[Portion]:
        ranked = sorted((self.result.utilities | self.result.expected).items(), key=lambda pair: self.standing(*pair))
        return [self.share_of(agent) for agent, _ in ranked]

    def share_of(self, agent: str) -> Portion:
        return Portion(agent, self.result.utilities[agent], self._gets(self.parts[agent]) if self.parts else "")

    def claim_of(self, agent: str) -> Claim:
        return Claim(self.result.weights.get(agent, 1), self.result.priorities.get(agent, 0))

    def standing(self, agent: str, utility: float) -> Any:
        """A key that sorts the worst-off first."""
        sign = sign_of(self.result.objective)
        if not self.claims:
            return sign * utility
        return compared_by(utility, self.claim_of(agent), self.result.past.get(agent, ()), sign)

    @cached_property
    def claims(self) -> dict[str, dict[str, float]]:
        """Further columns, by heading and agent: all else that an agent's standing goes by."""
        result = self.result
        means = {name: plain(round(sum(past) / len(past), 9)) for name, past in result.past.items()}
        columns: dict[str, dict[str, float]] = {
            "Weight": result.weights and dict.fromkeys(result.utilities, 1) | result.weights,
            "Priority": {**dict.fromkeys(result.utilities, 0), **result.priorities} if result.priorities else {},
            "Earlier mean": means,
            "Chance" if self.is_yes_or_no else "Expected": result.expected,
        }
        return {heading: column for heading, column in columns.items() if column}

    def claim_texts(self, agent: str) -> list[str]:
        words = {"Earlier mean": self.expectation, "Expected": self.utility, "Chance": percent}
        return [words.get(key, number_text)(each[agent]) if agent in each else "" for key, each in self.claims.items()]

    def about_the_draw(self) -> list[str]:
        draw = f"the draw {self.result.draw!r}" if self.result.draw else "the default draw"
        if (lottery := self.result.lottery)[1:]:
            number = ticket_for(self.result.draw, [each["probability"] for each in lottery])
            picked = f"This is decision {number + 1:,} of {len(lottery):,}, which {draw} picked."
            return [picked + " Anyone can foresee that draw; `agentnet draw` makes another." * (not self.result.draw)]
        ties = [f"{name_list(each, 6)} differ only in name, so {draw} decided among them." for each in self.result.ties]
        return ties or [f"Any ties were settled by {draw}."] * bool(self.result.draw)

    @cached_property
    def layouts(self) -> list[Layout]:
        """One for each family of indexed variables."""
        if self.kind != "plain":
            return []
        domains = domains_of(self._problem) if self._problem else {}
        others = {
            family_of(name) for name, domain in domains.items() if len(domain) != 2 or list(domain.values) != [0, 1]
        }
        ticks = {family for name in domains if (family := family_of(name)) and family not in others}
        return list(
            layouts(self.assignment, set(self._problem.agents if self._problem else self.result.utilities), ticks)
        )

    def groups(self) -> list[tuple[str, list[str]]]:
        members: dict[str, list[str]] = {}
        for share in sorted(self.shares() if self.kind == "groups" else (), key=lambda share: share.gets == ALONE):
            members.setdefault(str(share.gets), []).append(share.agent)
        return list(members.items())

    def _gets(self, part: Part) -> str | float:
        """The agent's own variables among those that it cares about, or else all of those."""
        cared_about = list(part.utility_scope)
        names = [name for name in cared_about if part.owners.get(name) == part.name] or cared_about
        if self.kind == "plain" and names and all(map(family_of, names)):
            return self._bundle(part.name)  # or else nothing: the family's table says it better
        if self.kind == "plain" and names and all(part.name in _listed(part, name) for name in names):
            return ", ".join(name for name in names if self.result.assignment[name] == part.name)
        if self.kind == "plain" or not names:
            pairs = [f"{name} = {self.assignment[name]}" for name in names[:MOST_VARIABLES]]
            return ", ".join(pairs + ["..."] * (len(names) > MOST_VARIABLES))
        value = self.result.assignment[names[0]]
        return (
            plain(round(min(value * self.display.step, self.display.loads.get(part.name, math.inf)), 6))
            if self.kind == "power" and not isinstance(value, str)
            else str(value)
        )

    def _bundle(self, agent: str) -> str:
        return "; ".join(each.bundles[agent] for each in self.layouts if agent in each.bundles)

    def tables(self) -> list[Layout]:
        """The layouts that say more than who gets what does."""
        return [
            each
            for each in self.layouts
            if not each.bundles or not each.bundles.keys() <= self.result.utilities.keys() or not self._problem
        ]

    def csv_text(self) -> str:
        """The mark at its start tells Excel that it is UTF-8."""
        text, power = io.StringIO(), self.kind == "power"
        writer = csv.writer(text)
        headings = ["bus", "kW", "percent served"] if power else ["agent", *map(str.lower, self.headings[:0:-1])]
        has_chances = any(map(self.chances_text, self.result.expected))
        writer.writerow([*headings, *map(str.lower, self.claims), *["chances"] * has_chances])
        for agent, utility, gets in self.shares():
            claims = [column.get(agent, "") for column in self.claims.values()]
            claims += [_inert(self.chances_text(agent))] * has_chances
            writer.writerow(
                [_inert(agent), _inert(gets), plain(round(100 * utility, 4)) if power else utility, *claims]
            )
        for layout in self.tables():
            writer.writerows([[], *([_inert(cell) for cell in row] for row in layout.lines)])
        return "\ufeff" + text.getvalue()

    def price_of_fairness(self, by_sum: Result) -> str:
        fair = self.result
        if fair.vector == by_sum.vector:
            return "The fair answer is also the best in total."
        ours, theirs = self.utility(fair.vector[0]), self.utility(by_sum.vector[0])
        worst = f"Its worst-off agent has {ours}, against {theirs} under the best total"
        if by_sum.status != "optimal":
            return f"{worst} that was found in time."
        if self.kind == "power":
            ours, theirs = (self.utility((each.total or 0) / len(each.vector)) for each in (fair, by_sum))
            return f"The fair answer serves the average bus {ours}, where {theirs} is possible. {worst}."
        if not (gap := given_up(fair, by_sum)):
            return f"The fair answer is as good in total. {worst}."
        amount = number_text(gap) + (f" ({gap / abs(by_sum.total):.1%})" if by_sum.total else "")
        price = f"adds {amount} to the total cost" if is_cost(fair.objective) else f"gives up {amount} of the total"
        return f"The fair answer {price}. {worst}."


def _listed(part: Part, variable: str) -> Sequence[Value]:
    values = part.domains[variable].values
    return values if isinstance(values, tuple) else ()


def given_up(result: Result, by_sum: Result) -> float:
    better, worse = (result, by_sum) if is_cost(result.objective) else (by_sum, result)
    return total_of([*better.vector, *(-level for level in worse.vector)])


def _inert(cell: str | float) -> str | float:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, one in the text starts a new cell.
    return ";".join("'" + piece if piece.lstrip()[:1] in ("=", "+", "-", "@") else piece for piece in cell.split(";"))
