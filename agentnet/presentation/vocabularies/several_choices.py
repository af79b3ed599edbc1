"""People who each get a few items of a list, as `import preferences --each` writes the problem."""

from functools import cached_property

from agentnet.model.compile.terms import sum_in
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import plain
from agentnet.presentation.prose import counted, in_prose, joined
from agentnet.presentation.subjects import Places
from agentnet.presentation.vocabularies.base import NOTHING, Facts
from agentnet.presentation.vocabularies.bundles import Bundles
from agentnet.presentation.vocabularies.missed_choices import MOST_ITEMS
from agentnet.presentation.vocabularies.ranks import Ranks

FAMILY = "gets"


class SeveralChoices(Bundles):
    """The first term of a person's utility adds up the ranks or ratings, and a table bars each refused item."""

    who = "Person"
    someone = "person"

    def fits(self) -> bool:
        solved = self.solved
        families = solved.families
        if [family.name for family in families.all] != [FAMILY] or not super().fits():
            return False
        firsts = [solved.parts[agent].utility[0] for agent in solved.scopes]
        are_sums = all(isinstance(term, Expression) and not sum_in(term).rest for term in firsts)
        are_own = all(families.owner_of(name) == agent for agent, scope in solved.scopes.items() for name in scope)
        return are_sums and are_own and self._things.keys() == solved.domains.keys()

    @cached_property
    def _ranks(self) -> Ranks:
        return Ranks(self.solved, self._wishes_of)

    def _wishes_of(self, agent: str) -> dict[str, float]:
        first, *others = self.solved.parts[agent].utility
        assert isinstance(first, Expression)
        barred = {name for term in others if not isinstance(term, Expression) for name in term.scope}
        weights = dict(sum_in(first).amounts())
        accepted = [name for name in self.solved.scopes[agent] if name not in barred]
        return {self._things[name]: plain(self.solved.sign * float(weights.get(name, 0))) for name in accepted}

    def outcome(self, agent: str) -> str:
        wishes = self._ranks.wishes(agent)
        phrases = []
        for item in sorted(self._bundles[agent], key=lambda item: -wishes.get(item, 0)):
            worth = self.solved.sign * wishes.get(item, 0)
            phrases.append(f"{item} ({self._ranks.phrase(self._ranks.of(agent, worth), worth)})")
        return f"{agent} gets {in_prose(phrases, None) or NOTHING}."

    def context(self, agent: str) -> str:
        empty = self._empty_places.get(agent)
        start = f"With {counted(empty, 'place')} left empty, that" if empty else "That"
        return f"{start} comes to a {self.measure} of {self.utility_text(self.result.utilities[agent])}."

    @cached_property
    def _empty_places(self) -> dict[str, int]:
        """Where not all can be served, each person has a limit on their number of items."""
        own = [limit for limit in self.limits.all if limit.agent in self.solved.scopes and limit.use.share is not None]
        return {limit.agent: int(limit.use.most - limit.use.load) for limit in own}

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        wishes, bundle = self._ranks.wishes(agent), self._bundles[agent]
        missed = [item for item in sorted(wishes, key=lambda item: -wishes[item]) if item not in bundle]
        if bundle and not self._empty_places.get(agent):
            worst = min(wishes.get(item, 0) for item in bundle)
            missed = [item for item in missed if wishes[item] > worst]
            if not missed:
                return Facts("Nothing that they missed is higher on their list.", is_conclusive=True)
        full = [item for item in missed if item in self._full_items]
        return Facts(joined(*[f"{item} was full." for item in full[:MOST_ITEMS]]))

    @cached_property
    def _full_items(self) -> set[str]:
        full = [limit for limit in self.limits.shared if limit.use.is_full]
        subjects = [self._subjects.of_written(limit.written, self.solved.parts[limit.agent]) for limit in full]
        return {subject.item for subject in subjects if isinstance(subject, Places)}
