"""Who gets which item, as a problem: each person gets one or a few, and each item goes to a limited number."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from agentnet.formats.preferences.options import Options, options_of
from agentnet.formats.preferences.places import Places, places_for
from agentnet.formats.preferences.serving import can_serve_all, most_served
from agentnet.formats.preferences.wishes import Wishes
from agentnet.model.building import ProblemBuilder
from agentnet.model.errors import InputError
from agentnet.model.indexed_names import name_with_keys
from agentnet.model.language.nodes import (
    ZERO,
    Compare,
    Constant,
    Node,
    Not,
    Or,
    Var,
    comparison,
    equality,
    operation,
    sum_of,
)
from agentnet.model.problem import Display, Problem, claims_of, set_display, unused_name

log = logging.getLogger("agentnet")

SMALL_SHEET = 10_000  # people times items


def allocation_problem(
    wishes: Wishes,
    capacity_flags: Sequence[str] = (),
    each: int = 1,
    neutral: bool = False,
    minimum_flags: Sequence[str] = (),
) -> Problem:
    """If `neutral`, all people have the same variables and values, so that what is public tells nothing of anyone."""
    if not any(wishes.people.values()):
        raise InputError("nobody has listed an item")
    places = places_for(wishes, capacity_flags, minimum_flags)
    options = options_of(wishes, each)
    nothing = wishes.worth_of_the_unlisted() if _may_go_without(wishes, options, places, each) else None
    model = _OneEach if each == 1 else _SeveralEach
    return model(wishes, options, each, neutral, nothing).build(places)


def can_be_neutral(wishes: Wishes) -> bool:
    """Whether that costs little: the sheet is small, or mostly filled in."""
    listed = sum(map(len, wishes.people.values()))
    return len(wishes.people) * len(wishes.items) <= max(SMALL_SHEET, 1.25 * listed)


def _may_go_without(wishes: Wishes, options: Options, places: Places, each: int) -> bool:
    """Whether getting nothing must be one of the outcomes. If it is certain for some, this warns."""
    wanted = each * len(wishes.people)
    counts_as = f"getting nothing counts as {wishes.worth_of_the_unlisted():g}"
    if wishes.rules.are_stated:
        if can_serve_all(options, places, wishes.rules, each):
            return False
        log.warning("no way was found to serve everyone within the rules; %s", counts_as)
        return True
    unserved = wanted - most_served(options.worths, places.capacities, each)
    if unserved:
        what = "people cannot be served" if each == 1 else "places cannot be filled"
        log.warning("%d of %d %s; %s", unserved, wanted, what, counts_as)
    return bool(unserved or places.minimums)  # an item that must close may leave people without


class _Model(ABC):
    """Builds the problem. `nothing` is what an empty place is worth, or None if there is to be none."""

    def __init__(self, wishes: Wishes, options: Options, each: int, neutral: bool, nothing: float | None) -> None:
        self._wishes = wishes
        self._options = options
        self._each = each
        self._nothing = nothing
        self._builder = ProblemBuilder(wishes.name, wishes.objective)
        self._problem = self._builder.problem
        # A person's items are in the sheet's order, and never in that of their wishes.
        order = {item: place for place, item in enumerate(wishes.items)}
        self._items_of = {
            person: wishes.items if neutral or len(listed) == len(order) else sorted(listed, key=order.__getitem__)
            for person, listed in options.worths.items()
        }
        self._candidates: dict[str, list[str]] = {item: [] for item in wishes.items}
        for person, items in self._items_of.items():
            for item in items:
                self._candidates[item].append(person)

    @abstractmethod
    def _add_person(self, person: str) -> None:
        """Add the person's variables and agent."""

    @abstractmethod
    def _gets(self, person: str, item: str) -> Node:
        """1 if the person gets the item, and otherwise 0."""

    @abstractmethod
    def _together(self, one: str, other: str) -> list[Node]: ...

    @abstractmethod
    def _apart(self, one: str, other: str) -> list[Node]: ...

    def build(self, places: Places) -> Problem:
        for person in self._items_of:
            self._add_person(person)
        claims_of(self._problem).update(self._wishes.claims)
        for item in self._wishes.items:
            self._builder.add_rules(item, self._places_of(item, places))
        self._add_groups()
        self._add_placings()
        kind: Any = "choices" if self._each == 1 else "plain"
        display = Display(kind, contacts=self._wishes.contacts, unlisted=self._options.unlisted)
        if display != Display("plain"):
            set_display(self._problem, display)
        return self._problem

    def _places_of(self, item: str, places: Places) -> list[Node]:
        shares = {(person, item): self._wishes.rules.share_of_item(person) for person in self._candidates[item]}
        taken = self._taken(shares.items())
        tests: list[Node] = []
        if sum(shares.values()) > places.capacities[item]:
            tests.append(comparison(taken, "<=", Constant(places.capacities[item])))
        if shares and item in places.minimums:
            tests.append(Not(Compare(("<", "<"), (ZERO, taken, Constant(places.minimums[item])))))
        return tests

    def _add_groups(self) -> None:
        rules = self._wishes.rules
        for group in rules.groups:
            pairs = [(person, item) for item in group.items for person in self._candidates[item]]
            if pairs and group.limit is not None:
                taken = self._taken([(pair, rules.share_of_group(*pair)) for pair in pairs])
                self._builder.add_rules(group.name, [comparison(taken, "<=", Constant(group.limit))])

    def _taken(self, shares: Iterable[tuple[tuple[str, str], float]]) -> Node:
        """How many places are taken, from the share that each person would take with each item."""
        terms = []
        for (person, item), share in shares:
            gets = self._gets(person, item)
            terms.append(gets if share == 1 else operation("*", Constant(share), gets))
        return terms[0] if len(terms) == 1 else sum_of(terms)

    def _add_placings(self) -> None:
        """Fixed places and partners have agents of their own, so that no person's page or part tells of them."""
        rules = self._wishes.rules
        fixed = [self._is_fixed(person, item) for person, items in self._options.fixed.items() for item in items]
        together = [test for pair in rules.together for test in self._together(*pair)]
        apart = [test for pair in rules.apart for test in self._apart(*pair)]
        self._builder.add_rules("fixed places", fixed, are_firm=True)
        self._builder.add_rules("together", together, are_firm=True)
        self._builder.add_rules("apart", apart, are_firm=True)

    def _is_fixed(self, person: str, item: str) -> Node:
        return self._gets(person, item)


class _OneEach(_Model):
    """Each person has a variable of their own name, whose values are the items."""

    @property
    def _word_for_nothing(self) -> str:
        return unused_name("nothing", self._candidates)

    def _add_person(self, person: str) -> None:
        items = list(self._items_of[person])
        table = list(map(self._options.worths[person].get, items))
        if self._nothing is not None:
            items.append(self._word_for_nothing)
            table.append(self._nothing)
        self._problem.add_variable(person, items, owner=person)
        self._problem.add_agent(person, utility={"scope": [person], "table": table})

    def _gets(self, person: str, item: str) -> Node:
        return equality(Var(person), Constant(item))

    def _together(self, one: str, other: str) -> list[Node]:
        return [equality(Var(one), Var(other))]

    def _apart(self, one: str, other: str) -> list[Node]:
        differ = comparison(Var(one), "!=", Var(other))
        if self._nothing is None:
            return [differ]
        return [Or((differ, self._gets(one, self._word_for_nothing)))]


class _SeveralEach(_Model):
    """Each person has a variable of 0 or 1 for each item."""

    def _add_person(self, person: str) -> None:
        items = self._items_of[person]
        listed = self._options.worths[person]
        ticks = [self._problem.add_variable(_tick(person, item), [0, 1], owner=person) for item in items]
        count = sum(ticks)
        gain = sum(listed.get(item, 0) * tick for item, tick in zip(items, ticks))
        barred = [{"scope": [tick], "table": [0, None]} for item, tick in zip(items, ticks) if item not in listed]
        if self._nothing is None:
            self._problem.add_agent(person, utility=[gain, *barred], require=count == self._each)
        else:
            empty = self._nothing * (self._each - count)
            self._problem.add_agent(person, utility=[gain, empty, *barred], require=count <= self._each)

    def _gets(self, person: str, item: str) -> Node:
        return Var(_tick(person, item))

    def _is_fixed(self, person: str, item: str) -> Node:
        return equality(self._gets(person, item), Constant(1))

    def _together(self, one: str, other: str) -> list[Node]:
        """They get the same items, so neither gets one that the other cannot."""
        tests: list[Node] = []
        for item in dict.fromkeys([*self._items_of[one], *self._items_of[other]]):
            first, *second = (self._gets(each, item) for each in (one, other) if item in self._items_of[each])
            tests.append(equality(first, second[0] if second else ZERO))
        return tests

    def _apart(self, one: str, other: str) -> list[Node]:
        shared = [item for item in self._items_of[one] if item in self._items_of[other]]
        both = [sum_of([self._gets(one, item), self._gets(other, item)]) for item in shared]
        return [comparison(count, "<=", Constant(1)) for count in both]


def _tick(person: str, item: str) -> str:
    return name_with_keys("gets", [person, item])
