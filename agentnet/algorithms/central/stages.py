"""The stages of a search, in their order."""

from agentnet.algorithms.central.fairest import Fairest
from agentnet.algorithms.central.largest import Largest, LargestTotal
from agentnet.algorithms.central.search import Search, Stage
from agentnet.model.criteria import Criterion


def stages_for(search: Search, criterion: Criterion) -> list[Stage]:
    """The aims that come first, the criterion, and the aims that choose among its best."""
    encoding = search.encoding
    stages: list[Stage] = [Largest(search, aim) for aim in encoding.aims_before]
    if criterion.optimises and search.standings:
        for each in criterion.passes:
            stages.append(LargestTotal(search) if each.is_total else Fairest(search, each))
    stages += [Largest(search, aim) for aim in encoding.aims_after]
    return stages
