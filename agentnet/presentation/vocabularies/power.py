"""Buses that are each served a share of their load."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from agentnet.formats.power.names import grid_part, line_ends
from agentnet.model.answers.result import Requirement, Result
from agentnet.model.values.numbers import plain
from agentnet.presentation.document import Cell, Column, Figure, text_of
from agentnet.presentation.limits import Use
from agentnet.presentation.prose import capitalised, joined, number_text
from agentnet.presentation.vocabularies.base import Assignment, Facts
from agentnet.presentation.vocabularies.displayed import Displayed

NEARLY_ALL = 1 - 1e-8  # of a load. What is missing then is a linear program's rounding
MOST_LINES = 12


class Power(Displayed):
    kind = "power"
    who = "Bus"
    who_field = "bus"
    gets_heading = "Power"
    ranges_heading = "Lines and sources, in kW"
    network_heading = "The grid"

    def utility_text(self, utility: float) -> str:
        return f"{100 * utility:.3g}%"

    def total_text(self) -> str:
        return f"{self._power_served()} served"

    def _power_served(self) -> str:
        cells = map(self.gets, self.result.utilities)
        return _kw(sum(cell.value for cell in cells if isinstance(cell, Figure))).text

    @property
    def covered(self) -> Collection[str]:
        """The flows too, which the limits show."""
        return self.result.assignment

    def price(self, gap: float, by_sum: Result) -> str:
        """Shares of unlike loads add up to nothing that anyone knows, so it tells their mean."""
        served, possible = (self.utility_text((each.total or 0) / len(each.vector)) for each in (self.result, by_sum))
        return f"serves the average bus {served}, where {possible} is possible"

    def gets_column(self, agents: Sequence[str]) -> Column:
        return Column(self.gets_heading, [self.gets(agent) for agent in agents], "number", "kW")

    def worth_column(self, agents: Sequence[str]) -> Column:
        shares = [self.result.utilities[agent] for agent in agents]
        served = [Figure(plain(round(100 * share, 4)), self.utility_text(share)) for share in shares]
        return Column("Served", served, "number", "percent served")

    def gets(self, agent: str) -> Cell:
        variable = self.variable_of(agent)
        return "" if variable is None else self._power(agent, self.result.assignment[variable])

    def _power(self, agent: str, value: float | str) -> Cell:
        if isinstance(value, str):
            return value
        return _kw(min(value * self.solved.display.step, self.solved.display.loads.get(agent, math.inf)))

    def _value_text(self, agent: str, value: float | str) -> str:
        return text_of(self._power(agent, value))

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
        lines = [name for name, domain in self.solved.domains.items() if domain.is_real and line_ends(name)]
        return [line_ends(name) for name in lines if self._use_of(name).is_full]

    def ranges(self) -> dict[str, Use]:
        numeric = [name for name, domain in self.solved.domains.items() if not domain.has_text()]
        return {capitalised(grid_part(name)): self._use_of(name) for name in numeric if grid_part(name)}

    def _use_of(self, variable: str) -> Use:
        """In kW. A line may have another limit each way, and the way of its flow counts."""
        values = self.solved.domains[variable].values
        amount = float(self.result.assignment[variable])
        end = float(values[0] if amount < 0 else values[-1])
        load, most = (_kw(abs(each) * self.solved.display.step).value for each in (amount, end))
        return Use(load, -math.inf, most)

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
        return f"{_kw(abs(by) * self.solved.display.step).text} more from {part}" if part else ""


def _kw(amount: float) -> Figure:
    rounded = plain(round(amount, 6))
    return Figure(rounded, f"{number_text(rounded)} kW")
