"""The paper's asynchronous search (sections 4.3 to 4.6), in its eight variants. It uses no other algorithm."""

from agentnet.algorithms.search.messages import Ask, Bounds, GiveUp, Limits, Search, Shortcut
from agentnet.algorithms.search.node import SearchDuty
from agentnet.algorithms.search.solver import search
from agentnet.protocol.algorithm import Algorithm

SEARCH = Algorithm("search", search, {Search: SearchDuty}, [Limits, Ask, Shortcut, Bounds, GiveUp])
