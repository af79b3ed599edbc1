"""One agent's outcome, and all of them together, in the words of the problem's kind."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from agentnet.formats.layouts import keys_of
from agentnet.formats.shares import Wording, number_text
from agentnet.model.objective import measure_of, sign_of
from agentnet.model.problem import ALONE
from agentnet.model.values.domain import Domain, Value, grid
from agentnet.planning.factors import Utility

MOST_NAMED = 4
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NOTHING = re.compile(r"\(*nothing\)*")


def ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def natural_key(name: str) -> list[str | int]:
    """So that bus9 comes before bus10, and Émile among the Es."""
    pieces = re.split(r"([0-9]{1,18})", unicodedata.normalize("NFKD", name).casefold())
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]


def in_prose(phrases: Sequence[str], most: int = MOST_NAMED, rest: str = "{} more") -> str:
    shown = [*phrases[:most], rest.format(f"{len(phrases) - most:,}")] if len(phrases) > most + 1 else list(phrases)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


class Outcomes:
    def __init__(self, wording: Wording) -> None:
        self._wording, self._result, self._parts = wording, wording.result, wording.parts
        self._sign = sign_of(self._result.objective)
        self.measure = measure_of(self._result.objective)
        self._levels: dict[str, list[float]] = {}

    @cached_property
    def are_choices(self) -> bool:
        """Whether each person gets one item of a list."""
        if self._wording.kind != "choices":
            return False
        parts = [self._parts[name] for name in self._result.utilities]
        return all(len(part.utility_scope) == 1 and self._options(part.name).has_text() for part in parts)

    def _options(self, agent: str) -> Domain:
        part = self._parts[agent]
        return part.domains[part.utility_scope[0]]

    def item(self, agent: str, changes: Mapping[str, Value] | None = None) -> str:
        name = self._parts[agent].utility_scope[0]
        return str((changes or {}).get(name, self._result.assignment[name]))

    def rank(self, agent: str, utility: float, item: str) -> int | None:
        """Among its own wishes, where equal ones share a rank. None for getting nothing."""
        if agent not in self._levels:
            part = self._parts[agent]
            levels = Utility(part).evaluate(grid(part.utility_scope, [len(self._options(agent))]))
            self._levels[agent] = sorted(set(levels.ravel().tolist()), reverse=True)
        return None if _NOTHING.fullmatch(item) else self._levels[agent].index(self._sign * utility) + 1

    def choice(self, agent: str) -> str:
        rank = self.rank(agent, self._result.utilities[agent], self.item(agent))
        return ordinal(rank) if rank else ""

    def present(self, agent: str) -> str:
        """A sentence."""
        wording, utility = self._wording, self._result.utilities[agent]
        if self.are_choices:
            choice = self.choice(agent)
            gets = f"{self.item(agent)}, their {choice} choice{self._rating(utility)}" if choice else "nothing"
            return f"{agent} gets {gets}."
        gets = wording.gets(wording.share_of(agent))
        if wording.kind == "power":
            return f"{agent} is served {wording.utility(utility)} of its load{f', {gets}' * bool(gets)}."
        has = f"{agent} has a {self.measure} of {wording.utility(utility)}"
        if wording.kind == "groups" and gets:
            return f"{has}, {'alone' if gets == ALONE else f'in {gets}'}."
        return f"{has}, with {gets}." if gets else f"{has}."

    def state(self, agent: str, utility: float, changes: Mapping[str, Value] | None = None) -> str:
        if not self.are_choices:
            return self._wording.utility(utility)
        item = self.item(agent, changes)
        rank = self.rank(agent, utility, item)
        return f"{item} ({ordinal(rank)} choice{self._rating(utility)})" if rank else "nothing"

    @cached_property
    def are_rated(self) -> bool:
        """Whether people are compared by ratings, of which their ranks do not tell."""
        if not self.are_choices or self._sign < 0:
            return False
        served = [name for name in self._result.utilities if self.choice(name)]
        levels = {level for name in served for level in self._levels[name] if level > -math.inf}
        has_nothing = any(self._options(name).find("nothing") is not None for name in served)
        return len(levels) > 1 + has_nothing

    def _rating(self, utility: float) -> str:
        return f", rated {number_text(utility)}" * self.are_rated

    def move(self, agent: str, pair: Sequence[float], changes: Mapping[str, Value]) -> str:
        """A clause."""
        return f"{agent} goes from {self.state(agent, pair[0])} to {self.state(agent, pair[1], changes)}"

    def gain(self, agent: str, utility: float, changes: Mapping[str, Value]) -> str:
        """A clause, for one whose present state has been told."""
        state = self.state(agent, utility, changes)
        if self.are_choices or self._wording.kind == "power":
            return f"{agent} gets {state}"
        return f"{agent} has {state} ({self._differences(agent, changes)})"

    def _differences(self, agent: str, changes: Mapping[str, Value]) -> str:
        part, now, phrases = self._parts[agent], self._result.assignment, []
        for name in [name for name in part.utility_scope if name in changes]:
            keys, value, domain = keys_of(name), changes[name], part.domains[name]
            if keys and len(domain) == 2 and list(domain.values) == [0, 1]:
                phrases.append(f"{'with' if value else 'without'} {keys[-1]}")
            elif isinstance(value, str) and domain.find(agent) is not None:  # the variable is a thing's holder
                thing = keys[-1] if keys else name
                phrases += [f"{'with' if value == agent else 'without'} {thing}"] * (agent in (value, now[name]))
            else:
                phrases.append(f"{name} = {self._wording.value(name, value)}")
        return in_prose(phrases, rest="{} more changes")

    def summary(self) -> str:
        """The sentence that a report opens with."""
        result, wording = self._result, self._wording
        if not result.vector:
            return "This decision meets every requirement."
        if self.are_choices:
            return self._by_rank()
        worst, best, count = wording.utility(result.vector[0]), wording.utility(result.vector[-1]), len(result.vector)
        if wording.kind == "power":
            full = sum(share > 1 - 1e-8 for share in result.vector)
            if full == count:
                return f"Every bus is served in full, with {wording.power_served()} in all."
            some = f", and {full:,} of {count:,} in full" * bool(full)
            return f"Every bus is served at least {worst} of its load{some}. That is {wording.power_served()} in all."
        groups = [name for name, _ in wording.groups() if name != ALONE]
        start = f"They form {counted(len(groups), 'group')}. " * bool(groups)
        if result.vector[0] == result.vector[-1]:
            who = {1: "It has", 2: "Both have"}.get(count, f"All {count:,} have")
            return f"{start}{who} a {self.measure} of {worst}."
        lowest, highest = (
            [name for name, each in result.utilities.items() if each == result.vector[at]] for at in (0, -1)
        )
        return (
            f"{start}The {'lowest' if self._sign > 0 else 'highest'} {self.measure} is {worst}, for {_some(lowest)}, "
            f"and the {'highest' if self._sign > 0 else 'lowest'} is {best}, for {_some(highest)}."
        )

    def _by_rank(self) -> str:
        counts = Counter([self.rank(name, each, self.item(name)) for name, each in self._result.utilities.items()])
        ranks, phrases = sorted([rank for rank in counts if rank]), list[str]()
        for rank in ranks if len(ranks) <= MOST_NAMED + 1 else ranks[:MOST_NAMED]:
            phrases.append(
                f"{counts[rank]:,} their {ordinal(rank)}"
                if phrases
                else f"{counts[rank]:,} got their {ordinal(rank)} choice"
            )
        if rest := ranks[len(phrases) :]:
            phrases.append(f"{sum(map(counts.__getitem__, rest)):,} a later one, down to their {ordinal(rest[-1])}")
        phrases += [f"{counts[None]:,} {'nothing' if phrases else 'got nothing'}"] * (None in counts)
        return f"{in_prose(phrases, len(phrases))}."

    def by_item(self) -> dict[str, list[str]]:
        """Who gets each item, where people get items."""
        holders: dict[str, list[str]] = {}
        if self.are_choices:
            for agent in self._result.utilities:
                holders |= {item: [] for item in map(str, self._options(agent).values) if item not in holders}
                holders[self.item(agent)].append(agent)
            items = sorted(holders, key=lambda item: (bool(_NOTHING.fullmatch(item)), natural_key(item)))
            return {item: holders[item] for item in items if holders[item] or not _NOTHING.fullmatch(item)}
        for layout in self._wording.layouts:
            holders |= layout.holders if layout.bundles.keys() <= self._result.utilities.keys() else {}
        return holders


def _some(agents: Sequence[str]) -> str:
    return in_prose(agents) if len(agents) <= 3 else f"{len(agents):,} of them"
