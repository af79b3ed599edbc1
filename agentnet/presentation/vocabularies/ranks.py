"""Where an item stands among a person's wishes."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from enum import IntEnum, auto
from functools import cache, cached_property
from typing import NamedTuple

from agentnet.model.values.domain import grid
from agentnet.planning.factors import Utility
from agentnet.presentation.prose import is_nothing, number_text, ordinal
from agentnet.presentation.solved import Solved

FEWEST_UNLISTED = 6  # items that share a person's last place, from which they are taken to be all that it left out


class Tier(IntEnum):
    """Kinds of outcome, from the best on."""

    RANKED = auto()
    JOINT_LAST = auto()
    UNLISTED = auto()
    ONLY_OPTION = auto()
    NOTHING = auto()


_WORDS = {Tier.JOINT_LAST: "joint last", Tier.UNLISTED: "unlisted", Tier.ONLY_OPTION: "only option", Tier.NOTHING: ""}
_PHRASES = {Tier.UNLISTED: "not on their list", Tier.ONLY_OPTION: "only option"}


class Rank(NamedTuple):
    """Ranks sort from the best on. Only those of the first tier have a `number`."""

    tier: Tier
    number: int = 0
    is_joint: bool = False

    def word(self) -> str:
        """As "second", "joint third" or "unlisted". Empty for getting nothing."""
        if self.tier is not Tier.RANKED:
            return _WORDS[self.tier]
        return f"joint {ordinal(self.number)}" if self.is_joint else ordinal(self.number)

    def phrase(self) -> str:
        """As "second choice"."""
        return _PHRASES.get(self.tier) or f"{self.word()} choice"


def wishes_by_value(solved: Solved, agent: str) -> dict[str, float]:
    """Of a person whose utility mentions one variable, of which each value is an item."""
    part = solved.parts[agent]
    (variable,) = part.utility_scope
    items = list(map(str, part.domains[variable].values))
    worths = Utility(part).evaluate(grid([variable], [len(items)])).ravel().tolist()
    return {item: worth for item, worth in zip(items, worths) if worth > -math.inf and not is_nothing(item)}


class Ranks:
    """`wishes` gives the items that a person accepts, with their worths. Higher is better, so a cost is negated."""

    def __init__(self, solved: Solved, wishes: Callable[[str], Mapping[str, float]]) -> None:
        self._solved = solved
        self.wishes = cache(wishes)
        self._levels: dict[str, list[float]] = {}

    def _sorted_worths(self, agent: str) -> list[float]:
        if agent not in self._levels:
            self._levels[agent] = sorted(self.wishes(agent).values())
        return self._levels[agent]

    @cached_property
    def _all_worths(self) -> set[float]:
        """Of those who have a choice."""
        lists = map(self._sorted_worths, self._solved.scopes)
        worths = {worth for own in lists if len(own) > 1 for worth in own}
        unlisted = self._solved.display.unlisted
        return worths if unlisted is None else worths - {self._solved.sign * unlisted}

    @cached_property
    def costs_are_ranks(self) -> bool:
        """Whether a cost is itself the rank. Then a rank holds even if the better items are no longer on offer.

        Costs such as 1, 3 and 9 are penalties, and no ranks. So they must run from 1 without a gap, and not
        much past the number of items.
        """
        if self._solved.sign > 0:
            return False
        costs = sorted(-worth for worth in self._all_worths) or [1]
        items = {item for agent in self._solved.scopes for item in self.wishes(agent)}
        most = len(items) + 1  # one may have been withdrawn, or the last rank may stand for all that is unlisted
        return costs == list(range(1, len(costs) + 1)) and len(costs) <= most

    @cached_property
    def are_rated(self) -> bool:
        """Whether people are compared by numbers of which their ranks do not tell."""
        return not self.costs_are_ranks and len(self._all_worths) > 1

    def phrase(self, rank: Rank, utility: float) -> str:
        """As "second choice", with the number if that tells more."""
        if not self.are_rated or utility == self._solved.display.unlisted:
            return rank.phrase()
        worth = "rated" if self._solved.sign > 0 else "at a cost of"
        return f"{rank.phrase()}, {worth} {number_text(utility)}"

    def of(self, agent: str, utility: float, item: str = "") -> Rank:
        """The rank of an item that has this utility for the agent."""
        if is_nothing(item):
            return Rank(Tier.NOTHING)
        if utility == self._solved.display.unlisted:
            return Rank(Tier.UNLISTED)
        worths = self._sorted_worths(agent)
        worth = self._solved.sign * utility
        worse = bisect_left(worths, worth)
        better = len(worths) - bisect_right(worths, worth)
        equal = len(worths) - worse - better
        if equal > 1 and better and not worse:
            return Rank(Tier.UNLISTED if equal >= max(FEWEST_UNLISTED, better) else Tier.JOINT_LAST)
        if self.costs_are_ranks and utility >= 1 and utility == int(utility):
            return Rank(Tier.RANKED, int(utility), is_joint=equal > 1)
        if len(worths) == 1 and self._solved.sign < 0:
            return Rank(Tier.ONLY_OPTION)
        return Rank(Tier.RANKED, better + 1, is_joint=equal > 1)
