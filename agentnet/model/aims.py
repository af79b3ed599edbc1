"""Aims: what chooses among decisions besides fairness. They are met in order, each among the best for those before.

An agent's own aim comes after fairness. To change little of an earlier decision is an aim too, and it may come first.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from agentnet.model.errors import InputError
from agentnet.model.fairness.scores import positions_in, score_of, utility_in
from agentnet.model.options import Earlier
from agentnet.model.problem import AIM_KEYS, Part
from agentnet.model.revision import change_terms
from agentnet.model.terms.base import Domains
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import Rational, rational

NOBODY = ""  # who has the aim of changing little; no agent has this name


class JointAim(NamedTuple):
    """Aims that are added up. Each is given as a part whose utility it is, so higher is better as for any utility."""

    parts: Sequence[Part]

    @property
    def counts_changes(self) -> bool:
        return self.parts[0].name == NOBODY

    def score(self, assignment: Mapping[str, Value]) -> Rational:
        total: Rational = 0
        for part in self.parts:
            with blaming_the_aim(part):
                total += rational(score_of(part, positions_in(part, assignment)) or 0)
        return total


class AimOrder(NamedTuple):
    """The aims that come `before` fairness, and those that come `after` it."""

    before: Sequence[JointAim] = ()
    after: Sequence[JointAim] = ()

    @property
    def is_empty(self) -> bool:
        return not self.before and not self.after


NO_AIMS = AimOrder()


def aims_in_order(parts: Sequence[Part], priorities: Mapping[str, int], earlier: Earlier | None) -> AimOrder:
    """The parts' aims from the highest priority down, with that of staying near an earlier decision in its place."""
    by_priority: dict[int, list[Part]] = {}
    for part in parts:
        if part.aim:
            by_priority.setdefault(priorities.get(part.name, 0), []).append(aim_as_part(part))
    own = [JointAim(by_priority[priority]) for priority in sorted(by_priority, reverse=True)]
    if earlier is None:
        return AimOrder(after=own)

    domains = {name: domain for part in parts for name, domain in part.domains.items()}
    changes = JointAim([changes_as_part(domains, earlier.assignment)])
    if earlier.place == "before_fairness":
        return AimOrder(before=[changes], after=own)
    if earlier.place == "after_aims":
        return AimOrder(after=[*own, changes])
    return AimOrder(after=[changes, *own])


def aim_as_part(part: Part) -> Part:
    """A part with the agent's aim for its utility, and no requirement."""
    assert part.aim is not None
    domains = {name: part.domains[name] for term in part.aim.terms for name in term.scope}
    return Part(part.name, part.aim.objective, part.aim.terms, (), domains, {})


def changes_as_part(domains: Domains, earlier: Mapping[str, Value]) -> Part:
    """A part whose cost is the number of changes from the earlier values."""
    kept = {name: domain for name, domain in domains.items() if name in earlier}
    return Part(NOBODY, "min", tuple(change_terms(kept, earlier)), (), kept, {})


def aim_value(part: Part, assignment: Mapping[str, Value]) -> float:
    """What the agent's aim comes to, as it is written."""
    aim = aim_as_part(part)
    with blaming_the_aim(aim):
        return utility_in(aim, assignment) or 0


@contextmanager
def blaming_the_aim(aim: Part) -> Iterator[None]:
    """Give an error in the utility of an `aim_as_part` the place at which the aim is written."""
    try:
        yield
    except InputError as error:
        if error.path[2:3] == ("utility",):
            error.path = (*error.path[:2], "aim", AIM_KEYS[aim.objective], *error.path[3:])
        raise
