"""Why a person did not get an item that they preferred, as far as the decision itself shows.

Each fact names a requirement that would break if that person alone moved there. So it takes no solver, and is true of
any decision, whether proven optimal or not.
"""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from functools import cached_property

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.errors import InputError
from agentnet.model.terms.base import Term
from agentnet.presentation.prose import counted, in_prose, joined, ordinal
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.presentation.solved import Solved
from agentnet.presentation.subjects import (
    FixedPlace,
    LeastSize,
    Partners,
    Places,
    SharedPlaces,
    Subject,
    Subjects,
    subject_words,
)
from agentnet.presentation.vocabularies.base import Facts
from agentnet.presentation.vocabularies.ranks import Rank, Ranks, Tier

MOST_ITEMS = 3  # that get a sentence each
SMALLEST_CROWD = 3  # people, of whose ranks together an outsider may be told


class MissedChoices:
    """`holders` has the people who get each item."""

    def __init__(self, solved: Solved, ranks: Ranks, subjects: Subjects, holders: Mapping[str, Sequence[str]]) -> None:
        self._solved = solved
        self._ranks = ranks
        self._subjects = subjects
        self._holders = holders

    def of(self, agent: str, is_discreet: bool) -> Facts:
        """Sentences on the best items that it missed."""
        wishes = self._ranks.wishes(agent)
        present = self._solved.sign * self._solved.result.utilities[agent]
        preferred = sorted((item for item in wishes if wishes[item] > present), key=lambda item: -wishes[item])
        if not preferred:
            return Facts()
        barred = {item: self._own_rule_against(agent, item) for item in preferred[:MOST_ITEMS]}
        rule = barred[preferred[0]]
        if rule and all(self._breaks(rule, agent, item) for item in preferred):
            sentence = f"{self._rule_words(rule, agent, is_discreet)} rules out all that {agent} prefers."
            return Facts(sentence, is_conclusive=True)

        sentences = []
        for item, rule in barred.items():
            if rule:
                sentences.append(f"{self._rule_words(rule, agent, is_discreet)} rules out {item} for {agent}.")
            else:
                sentences.append(self._obstacle(agent, item, is_discreet))
        return Facts(joined(*dict.fromkeys(sentences)))

    def _obstacle(self, agent: str, item: str, is_discreet: bool) -> str:
        (variable,) = self._solved.scopes[agent]
        present = str(self._solved.result.assignment[variable])
        taken = len(self._holders.get(item, ()))
        subjects = self._subjects_by_item.get(item, [])
        for subject in subjects:
            if isinstance(subject, Places) and taken >= subject.most:
                return self._was_full(item, subject.most, is_discreet)
        for subject in subjects:
            if isinstance(subject, LeastSize) and taken + 1 < subject.least:
                return f"{item} does not run, since it needs at least {subject.least} people."
            if isinstance(subject, SharedPlaces) and present not in subject.items and self._is_full(subject):
                others = in_prose([each for each in subject.items if each != item])
                return f"{item} shares {counted(subject.most, 'place')} with {others}, and all were taken."
        for subject in self._subjects_by_item.get(present, []):
            if isinstance(subject, LeastSize) and 0 < len(self._holders[present]) - 1 < subject.least:
                return f"{item} has room, but {present} needs {agent} to make up its {subject.least} people."
        for rule in self._other_rules.get(variable, []):
            if self._breaks(rule, agent, item):
                if is_discreet and isinstance(self._subject_of(rule), Partners):
                    return ""  # beside the notice, even a hint would tell from whom the person is kept
                return f"{self._rule_words(rule, agent, is_discreet)} rules out {item}, as the others are placed."
        return f"{item} has room."

    def _is_full(self, shared: SharedPlaces) -> bool:
        return sum(len(self._holders.get(item, ())) for item in shared.items) >= shared.most

    def _was_full(self, item: str, places: int, is_discreet: bool) -> str:
        if not places:
            return f"{item} has no places."
        start = f"{item} was full: its {'one place' if places == 1 else counted(places, 'place')} went to"
        lowest = self._lowest_rank_among_holders(item, is_discreet)
        if lowest is None:
            return f"{start} {'someone else' if places == 1 else 'others'}."
        how = {1: "first", 2: "first or second"}.get(lowest) or f"{ordinal(lowest)} or higher"
        return f"{start} {'someone' if places == 1 else 'people'} who ranked it {how}."

    def _lowest_rank_among_holders(self, item: str, is_discreet: bool) -> int | None:
        """None if there is none to tell.

        A notice names the holders. So an outsider is told only "first or second", and only of a crowd: that gives away
        no one's rank, as "first" would.
        """
        lowest = self._lowest_ranks[item]
        if lowest.tier is not Tier.RANKED:
            return None
        if not is_discreet:
            return lowest.number
        return 2 if lowest.number <= 2 and len(self._holders[item]) >= SMALLEST_CROWD else None

    @cached_property
    def _lowest_ranks(self) -> dict[str, Rank]:
        utilities = self._solved.result.utilities
        taken = {item: holders for item, holders in self._holders.items() if holders}
        return {item: max(self._ranks.of(each, utilities[each], item) for each in taken[item]) for item in taken}

    def _rule_words(self, rule: Written, agent: str, is_discreet: bool) -> str:
        """The subject of a sentence. Another's requirement may itself be a wish, so a discreet one hides it."""
        keeper = str(rule.path[1])
        subject = self._subject_of(rule)
        if isinstance(subject, FixedPlace) and subject.person == agent:
            return f"The fixed place in {subject.item}"
        if isinstance(subject, Partners) and not is_discreet:
            return f"The rule that {subject_words(subject, is_quotable=True)}"
        if not is_discreet or keeper == agent:
            (requirement,) = described(self._solved.problem, [rule])
            return f"The requirement {requirement_in_prose(requirement)}"
        return "A rule of this allocation"

    def _subject_of(self, rule: Written) -> Subject | None:
        return self._subjects.of_written(rule, self._solved.parts[str(rule.path[1])])

    def _own_rule_against(self, agent: str, item: str) -> Written | None:
        """A requirement about this person alone, which forbids the item whatever the others get."""
        (variable,) = self._solved.scopes[agent]
        rules = [rule for rule in self._other_rules.get(variable, []) if _variables_of(rule) == {variable}]
        return next((rule for rule in rules if self._breaks(rule, agent, item)), None)

    def _breaks(self, rule: Written, agent: str, item: str) -> bool:
        (variable,) = self._solved.scopes[agent]
        domain = self._solved.domains[variable]
        position = domain.find(item)
        if position is None:  # the items are numbers
            position = [str(value) for value in domain.values].index(item)
        positions = ChainMap({variable: position}, self._positions)
        return not all(_holds(term, positions) for term in rule.terms)

    @cached_property
    def _positions(self) -> dict[str, int]:
        domains = self._solved.domains
        return {name: domains[name].position(value) for name, value in self._solved.result.assignment.items()}

    @cached_property
    def _rules(self) -> list[tuple[Written, Subject | None]]:
        problem = self._solved.problem
        parts = [part for part in self._solved.parts.values() if part.require]
        written = [(each, part) for part in parts for each in requirements_of(problem, part) if not each.is_a_utility]
        return [(each, self._subjects.of_written(each, part)) for each, part in written]

    @cached_property
    def _subjects_by_item(self) -> dict[str, list[Subject]]:
        subjects: dict[str, list[Subject]] = {}
        for _, subject in self._rules:
            if isinstance(subject, Places | LeastSize):
                subjects.setdefault(subject.item, []).append(subject)
            elif isinstance(subject, SharedPlaces):
                for item in subject.items:
                    subjects.setdefault(item, []).append(subject)
        return subjects

    @cached_property
    def _other_rules(self) -> dict[str, list[Written]]:
        """By variable, the requirements that are no head counts."""
        rules: dict[str, list[Written]] = {}
        for rule, subject in self._rules:
            if not isinstance(subject, Places | LeastSize | SharedPlaces):
                for variable in _variables_of(rule):
                    rules.setdefault(variable, []).append(rule)
        return rules


def _variables_of(rule: Written) -> set[str]:
    return {name for term in rule.terms for name in term.scope}


def _holds(term: Term, positions: Mapping[str, int]) -> bool:
    try:
        return bool(term.value(positions))
    except InputError:  # as by dividing by zero
        return False
