"""The items that each person may get, once fixed places and partners are taken into account."""

import logging
from typing import NamedTuple

from agentnet.formats.preferences.wishes import Wishes
from agentnet.model.errors import InputError, name_list

log = logging.getLogger("agentnet")


class Options(NamedTuple):
    """`worths` has each person's items with their ratings or ranks, and `fixed` the items that some must get.

    A fixed item that its person has not listed is worth `unlisted`, which is None if there is no such item.
    """

    worths: dict[str, dict[str, float]]
    fixed: dict[str, list[str]]
    unlisted: float | None


def options_of(wishes: Wishes, each: int) -> Options:
    """People who are to be together share their fixed places."""
    fixed = dict(wishes.rules.fixed)
    teams = _teams(wishes)
    for team in teams:
        shared = list(dict.fromkeys(item for person in team for item in fixed.get(person, ())))
        if len(shared) > each:
            raise InputError(f"{name_list(team)} are to be together, but are fixed to {name_list(shared)}")
        if shared:
            fixed |= dict.fromkeys(team, shared)
        elif not set.intersection(*[set(wishes.people[person]) for person in team]):
            log.warning("%s are to be together, but list no item in common, so they get nothing", name_list(team))
    _check_apart(wishes, teams)

    worths = dict(wishes.people)
    unlisted = None
    for person, items in fixed.items():
        if len(items) > each:
            raise InputError(f"{person!r} is fixed to {name_list(items)}, but gets only {each}; see --each")
        missing = [item for item in items if item not in worths[person]]
        if missing:
            unlisted = wishes.worth_of_the_unlisted()
            worths[person] = worths[person] | dict.fromkeys(missing, unlisted)
    return Options(worths, fixed, unlisted)


def _teams(wishes: Wishes) -> list[list[str]]:
    """Those who are to be together, directly or through others."""
    if not wishes.rules.together:
        return []
    import networkx as nx  # late, since most sheets name no partners

    return [sorted(team) for team in nx.connected_components(nx.Graph(wishes.rules.together))]


def _check_apart(wishes: Wishes, teams: list[list[str]]) -> None:
    team_of = {person: team for team in teams for person in team}
    for one, other in wishes.rules.apart:
        if other in team_of.get(one, ()):
            raise InputError(f"{one!r} and {other!r} are to be apart, but {name_list(team_of[one])} are to be together")
