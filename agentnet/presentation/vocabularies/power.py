"""Buses that are each served a share of their load."""

import math
from collections import Counter
from collections.abc import Sequence

from agentnet.formats.power.names import grid_part
from agentnet.model.answers.result import Requirement
from agentnet.model.values.numbers import plain
from agentnet.presentation.document import Cell, Column, Figure, text_of
from agentnet.presentation.limits import Use
from agentnet.presentation.prose import capitalised, joined, number_text
from agentnet.presentation.vocabularies.base import Assignment, Facts
from agentnet.presentation.vocabularies.displayed import Displayed

NEARLY_ALL = 1 - 1e-8  # of a load. What is missing then is a linear program's rounding
MOST_LINES = 12
_LINE = "the line between buses "


class Power(Displayed):
    kind = "power"
    who = "Bus"
    gets_heading = "Power"

    def utility_text(self, utility: float) -> str:
        return f"{100 * utility:.3g}%"

    def total_text(self) -> str:
        return f"{self._power_served()} served"

    def _power_served(self) -> str:
        cells = map(self.gets, self.result.utilities)
        return _kw(sum(cell.value for cell in cells if isinstance(cell, Figure))).text

    def share_columns(self, agents: Sequence[str]) -> list[Column]:
        shares = [self.result.utilities[agent] for agent in agents]
        served = [Figure(plain(round(100 * share, 4)), self.utility_text(share)) for share in shares]
        return [
            Column(self.who, agents, "name"),
            Column(self.gets_heading, [self.gets(agent) for agent in agents], "number", "kW"),
            Column("Served", served, "number", "percent served"),
        ]

    def gets(self, agent: str) -> Cell:
        variable = self.variable_of(agent)
        return "" if variable is None else self._lot(agent, self.result.assignment[variable])

    def _lot(self, agent: str, value: float | str) -> Cell:
        if isinstance(value, str):
            return value
        return _kw(min(value * self.display.step, self.display.loads.get(agent, math.inf)))

    def _lot_text(self, agent: str, value: float | str) -> str:
        return text_of(self._lot(agent, value))

    def outcome(self, agent: str) -> str:
        share = f"{self.utility_text(self.result.utilities[agent])} of its load"
        power = text_of(self.gets(agent))
        return f"{agent} is served {power}, which is {share}." if power else f"{agent} is served {share}."

    def gain(self, agent: str, utility: float, changes: Assignment, is_discreet: bool) -> str:
        return f"{agent} gets {self.utility_text(utility)}"

    def summary(self) -> str:
        vector = self.result.vector
        full = sum(share > NEARLY_ALL for share in vector)
        if full == len(vector):
            return f"Every bus is served in full, with {self._power_served()} in all."
        least = f"Every bus is served at least {self.utility_text(vector[0])} of its load"
        if full:
            least += f", and {full:,} of {len(vector):,} in full"
        return joined(f"{least}.", f"That is {self._power_served()} in all.")

    def remark(self) -> str:
        full = self.full_lines()
        if len(full) > MOST_LINES:
            full[MOST_LINES:] = [f"and {len(full) - MOST_LINES:,} more, which --report lists"]
        return f"Full lines, between buses: {'; '.join(full)}." if full else ""

    def full_lines(self) -> list[str]:
        """Of a grid under DC flow: the buses at the ends of each."""
        is_real = any(domain.is_real for domain in self.solved.domains.values())
        full = [name for name, use in self.ranges().items() if use.is_full] if is_real else []
        return [name.lower().removeprefix(_LINE) for name in full if name.lower().startswith(_LINE)]

    def ranges(self) -> dict[str, Use]:
        """Each line and source, in kW. A line may have another limit each way, and the way of its flow counts."""
        uses = {}
        for name, domain in self.solved.domains.items():
            part = grid_part(name)
            if part and not domain.has_text():
                amount = float(self.result.assignment[name])
                end = float(domain.values[0] if amount < 0 else domain.values[-1])
                load, most = (_kw(abs(each) * self.display.step).value for each in (amount, end))
                uses[capitalised(part)] = Use(load, -math.inf, most)
        return uses

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        return Facts()

    def full_parts(self, requirements: Sequence[Requirement]) -> list[str]:
        """What leads into the buses whose balances these are, and is at an end of its range."""
        parts = [self.solved.parts[each["agent"]] for each in requirements if each["agent"] in self.solved.parts]
        mentions = Counter(name for part in parts for name in part.domains)
        names = [part.name for part in parts]
        for part in parts:
            for name, domain in part.domains.items():
                value = self.result.assignment[name]
                leads_in = mentions[name] == 1 or domain.is_real
                if leads_in and value and value in (domain.values[0], domain.values[-1]):
                    names.append(name)
        return list(filter(None, map(grid_part, dict.fromkeys(names))))

    def one_more(self, name: str, requirement: Requirement | None, by: float) -> str:
        part = grid_part(name)
        return f"{_kw(abs(by) * self.display.step).text} more from {part}" if part else ""


def _kw(amount: float) -> Figure:
    rounded = plain(round(amount, 6))
    return Figure(rounded, f"{number_text(rounded)} kW")
