"""People who each get one item of a list."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial

from agentnet.model.answers.result import Requirement
from agentnet.presentation.document import Column
from agentnet.presentation.prose import MOST_NAMED, counted, in_prose, is_nothing, joined, natural_key, ordinal
from agentnet.presentation.solved import Solved
from agentnet.presentation.subjects import Places, SharedPlaces
from agentnet.presentation.vocabularies.base import NOTHING, Assignment, Facts
from agentnet.presentation.vocabularies.displayed import Displayed
from agentnet.presentation.vocabularies.missed_choices import MissedChoices
from agentnet.presentation.vocabularies.ranks import Rank, Ranks, Tier, wishes_by_value

_IN_A_TALLY = {
    Tier.JOINT_LAST: "their joint last choice",
    Tier.UNLISTED: "one that was not on their list",
    Tier.ONLY_OPTION: "their only option",
    Tier.NOTHING: NOTHING,
}


class Choices(Displayed):
    kind = "choices"
    who = "Person"
    someone = "person"
    has_ranks = True

    def __init__(self, solved: Solved) -> None:
        super().__init__(solved)
        self._ranks = Ranks(solved, partial(wishes_by_value, solved))

    def fits(self) -> bool:
        """Without a `display`, each person must have a variable of their own, whose values are words."""
        solved = self.solved
        if any(len(scope) != 1 for scope in solved.scopes.values()):
            return False
        if self.solved.display.kind != "plain":
            return super().fits()
        variables = {name for (name,) in solved.scopes.values()}
        if len(variables) < max(2, len(solved.scopes)) or variables != solved.domains.keys():
            return False
        if any(solved.families.owner_of(name) not in (None, agent) for agent, (name,) in solved.scopes.items()):
            return False
        return all(solved.domains[name].has_text() and not solved.is_binary(name) for name in variables)

    def _item(self, agent: str, changes: Assignment | None = None) -> str:
        (variable,) = self.solved.scopes[agent]
        return str((changes or {}).get(variable, self.result.assignment[variable]))

    def _rank(self, agent: str) -> Rank:
        return self._ranks.of(agent, self.result.utilities[agent], self._item(agent))

    def rank_columns(self, agents: Sequence[str]) -> list[Column]:
        return [Column("Choice", [self._rank(agent).word() for agent in agents])]

    def outcome(self, agent: str) -> str:
        rank = self._rank(agent)
        if rank.tier is Tier.NOTHING:
            return f"{agent} gets nothing."
        link = "which is" if rank.tier is Tier.UNLISTED else "their"
        return f"{agent} gets {self._item(agent)}, {link} {self._ranks.phrase(rank, self.result.utilities[agent])}."

    def state(self, agent: str, utility: float, changes: Assignment | None = None) -> str:
        item = self._item(agent, changes)
        rank = self._ranks.of(agent, utility, item)
        return NOTHING if rank.tier is Tier.NOTHING else f"{item} ({self._ranks.phrase(rank, utility)})"

    def gain(self, agent: str, utility: float, changes: Assignment, is_discreet: bool) -> str:
        return f"{agent} gets {self.state(agent, utility, changes)}"

    def lift(self, agent: str, now: float, then: float) -> str:
        return f"from {self.state(agent, now)} to their {self._ranks.of(agent, then).phrase()}"

    @property
    def more(self) -> str:
        return "anything better"

    def at_its_best(self, agent: str) -> str:
        rank = self._rank(agent)
        if rank.tier is Tier.RANKED and rank.number == 1:
            return "Nothing is higher on their list."
        return "Nothing that they would prefer was open to them."

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        return self._missed.of(agent, is_discreet)

    @cached_property
    def _missed(self) -> MissedChoices:
        return MissedChoices(self.solved, self._ranks, self._subjects, self.holders())

    def limit_name(self, requirement: Requirement) -> tuple[str, str] | None:
        match self._subjects.of(requirement):
            case Places(item):
                return "Places", item
            case SharedPlaces(items):
                return "Places that several items share", self._shared_name(requirement["agent"], items)
        return None

    def _shared_name(self, keeper: str, items: Sequence[str]) -> str:
        """An agent that requires nothing else is named for the group, as a supervisor is."""
        listed = in_prose(items, None)
        return f"{keeper}: {listed}" if len(self.solved.parts[keeper].require) == 1 else listed

    def holders(self) -> dict[str, list[str]]:
        return self._holders

    @cached_property
    def _holders(self) -> dict[str, list[str]]:
        # People mostly share one domain, so each is gone through once.
        domains = {id(self.solved.domains[name]): name for (name,) in self.solved.scopes.values()}
        offered = {str(item) for name in domains.values() for item in self.solved.domains[name].values}
        holders: dict[str, list[str]] = {item: [] for item in offered if not is_nothing(item)}
        for agent in self.solved.by_name:
            holders.setdefault(self._item(agent), []).append(agent)
        items = sorted(holders, key=lambda item: (is_nothing(item), natural_key(item)))
        return {item: holders[item] for item in items}

    def remark(self) -> str:
        return self.summary()

    def summary(self) -> str:
        unused = [item for item, people in self.holders().items() if not people]
        return joined(self._tally(), f"Nobody gets {in_prose(unused)}." if unused else "")

    def _tally(self) -> str:
        """How many got which choice."""
        ranks = list(map(self._rank, self.result.utilities))
        by_number = sorted(Counter(rank.number for rank in ranks if rank.tier is Tier.RANKED).items())
        by_tier = sorted(Counter(rank.tier for rank in ranks if rank.tier is not Tier.RANKED).items())
        listed = by_number if len(by_number) <= MOST_NAMED + 1 else by_number[:MOST_NAMED]
        later = by_number[len(listed) :]

        tally = [(count, f"their {ordinal(number)}") for number, count in listed]
        if tally:
            tally[0] = (tally[0][0], f"{tally[0][1]} choice")
        if later:
            last_number, _ = later[-1]
            tally.append((sum(count for _, count in later), f"a later one, down to their {ordinal(last_number)}"))
        tally += [(count, _IN_A_TALLY[tier]) for tier, count in by_tier]
        (first_count, first), *others = tally
        phrases = [f"{first_count:,} got {first}", *[f"{count:,} {what}" for count, what in others]]
        return f"{in_prose(phrases, None)}."

    def size_of_revision(self, changes: int, moved: int) -> tuple[str, str]:
        return "move", counted(moved, "person", "people")
