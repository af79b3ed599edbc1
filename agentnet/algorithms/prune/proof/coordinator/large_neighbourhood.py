"""A part of the search space around an assignment that is small enough to solve exactly."""

from collections.abc import Mapping
from random import Random

from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.algorithms.prune.proof.coordinator.table_limit import TableLimit, longest_fit
from agentnet.planning.census import Census
from agentnet.planning.elimination import Order

SPREAD = 0.3  # the chance of freeing a variable elsewhere, and not the next one nearby


def neighbourhood(
    region: Region, centre: Mapping[str, int], census: Census, limit: TableLimit, random: Random
) -> Region:
    """Free as many variables as fit, in a random cluster, and hold the rest at the centre."""
    items = [item for unit in region.open_units() for item in unit.items]
    names = _clustered([name for name in census.domains if region.sizes[name] > 1], census, random)

    def fit(count: int) -> Order | None:
        return limit.order_within(items, region.sizes | dict.fromkeys(names[count:], 1))

    count, _ = longest_fit(len(names), fit, len(names) // 2)
    near = region.branch()
    for name in names[:count]:  # in a random order, which varies how ties break
        near.restrict(name, random.sample(region.positions(name), region.sizes[name]))
    for name in names[count:]:
        near.fix(name, centre[name])
    return near


def _clustered(names: list[str], census: Census, random: Random) -> list[str]:
    random.shuffle(names)
    waiting, ordered = dict.fromkeys(names), []
    frontier: list[str] = []
    while waiting:
        nearby = frontier and random.random() > SPREAD
        name = frontier.pop(random.randrange(len(frontier))) if nearby else next(iter(waiting))
        if name in waiting:
            del waiting[name]
            ordered.append(name)
            frontier += [
                other for other in census.agents[random.choice(census.mentions[name])].domains if other in waiting
            ]
    return ordered
