"""The paper's asynchronous search (sections 4.3 to 4.6), in its eight variants. It uses no other algorithm."""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.search.messages import Ask, Bounds, GiveUp, Limits, Search, Shortcut
    from agentnet.algorithms.search.node import SearchDuty
    from agentnet.algorithms.search.solver import search

    return Implementation(search, {Search: SearchDuty}, [Limits, Ask, Shortcut, Bounds, GiveUp])


SEARCH = Algorithm("search", _load, Accepts(disclosure="tables"))
