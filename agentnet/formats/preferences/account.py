"""How a sheet of wishes was read, line by line, for the user to check."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice

from agentnet.formats.preferences.places import Places
from agentnet.formats.preferences.wishes import Group, Rules, Wishes
from agentnet.formats.text.coverage import left_out_sentence
from agentnet.model.errors import name_list
from agentnet.model.objective import is_cost, sign_of

MOST_ITEMS = 40
MOST_PEOPLE = 8


def account_of(wishes: Wishes, places: Places) -> Iterator[str]:
    yield f"People ({len(wishes.people):,}): {name_list(wishes.people, 5)}"
    items = _shortened(list(map(places.text, wishes.items)), MOST_ITEMS)
    yield f"Items ({len(wishes.items):,}), with their places: {items}"
    yield f"Read as {wishes.form}."
    if wishes.people:
        yield _example(wishes)
    yield from _claims(wishes)
    yield from _groups(wishes.rules.groups)
    yield from _sizes(wishes.rules)
    yield from _placings(wishes.rules)
    if wishes.contacts:
        yield f"Contacts, for the workbook only: {len(wishes.contacts):,} of {len(wishes.people):,} people have one."
    yield left_out_sentence(wishes.left_out)
    for doubt in wishes.doubts:
        yield f"warning: {doubt}"
    if wishes.flags:
        yield f"These flags repeat this reading: {wishes.flags}"


def _example(wishes: Wishes) -> str:
    """The wishes on the early row that shows the most: different values, and items that it leaves out."""

    def how_much_it_shows(name: str) -> int:
        listed = wishes.people[name]
        return min(2, len(set(listed.values()))) + (len(listed) < len(wishes.items))

    name = max(islice(wishes.people, 10), key=how_much_it_shows)
    listed = wishes.people[name]
    best_first = sorted(listed, key=lambda item: -sign_of(wishes.objective) * listed[item])
    tiers = [_either(list(tier)) for _, tier in groupby(best_first, listed.get)]
    if len(tiers) > 5:
        tiers = [*tiers[:3], "...", tiers[-1]]
    sentence = f"For example, {name}: {', then '.join(tiers)}"
    refused = [item for item in wishes.items if item not in listed]
    return f"{sentence}; not {_either(refused)}." if refused else f"{sentence}."


def _claims(wishes: Wishes) -> Iterator[str]:
    weights = {name: claim.weight for name, claim in wishes.claims.items() if claim.weight != 1}
    priorities = {name: claim.priority for name, claim in wishes.claims.items() if claim.priority}
    if weights:
        heavier = "bears worse ranks" if is_cost(wishes.objective) else "gets more"
        yield f"Weights (a heavier person {heavier}): {_numbers(weights)}"
    if priorities:
        yield f"Priorities (higher is served first): {_numbers(priorities)}"


def _groups(groups: Sequence[Group]) -> Iterator[str]:
    for kind, own in groupby(groups, lambda group: group.kind):
        phrases = [f"{group.name} ({'no limit' if group.limit is None else group.limit})" for group in own]
        yield f"Groups by {kind!r} ({len(phrases):,}), with their places: {_shortened(phrases, MOST_ITEMS)}"


def _sizes(rules: Rules) -> Iterator[str]:
    if rules.sizes:
        whose = "a group's places, and one of the item's own" if rules.groups else "an item's places"
        yield f"Sizes (how many of {whose}): {_numbers(rules.sizes)}"
    if rules.item_sizes:
        yield f"Sizes (how many of a group's places each person with the item takes): {_numbers(rules.item_sizes)}"


def _placings(rules: Rules) -> Iterator[str]:
    phrases = {
        "Fixed": [f"{person} gets {' and '.join(items)}" for person, items in rules.fixed.items()],
        "Together": [" with ".join(pair) for pair in rules.together],
        "Apart": [" from ".join(pair) for pair in rules.apart],
    }
    for rule, own in phrases.items():
        if own:
            yield f"{rule} ({len(own):,}): {_shortened(own, MOST_PEOPLE)}"


def _numbers(numbers: Mapping[str, float]) -> str:
    return _shortened([f"{name} {number}" for name, number in numbers.items()], MOST_PEOPLE)


def _shortened(phrases: Sequence[str], most: int) -> str:
    shown = ", ".join(phrases[:most])
    return f"{shown}, ..." if len(phrases) > most else shown


def _either(items: list[str]) -> str:
    if len(items) > 4:
        items = [*items[:3], f"{len(items) - 3:,} more"]
    return " or ".join(items)
