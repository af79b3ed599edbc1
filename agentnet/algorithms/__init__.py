"""The table of algorithms. Each is a folder with its messages, its agent side and its coordinator side.

The command line's choices and the wire's types come from this table. An algorithm may use `protocol` and all below
it, and of the other algorithms only DPOP, or `linear` for linear programs. `auto` alone knows them all.
"""

from agentnet.algorithms.auto import AUTO
from agentnet.algorithms.central import CENTRAL
from agentnet.algorithms.dpop import DPOP
from agentnet.algorithms.dpop.best_response import best_response
from agentnet.algorithms.flow import FLOW
from agentnet.algorithms.linear import LINEAR
from agentnet.algorithms.lottery import lottery_among
from agentnet.algorithms.prices import PRICES
from agentnet.algorithms.prune import PRUNE
from agentnet.algorithms.search import SEARCH
from agentnet.algorithms.secret import SECRET
from agentnet.protocol.algorithm import Repertoire
from agentnet.protocol.party import Party


def _private_positions(party: Party, known: dict[str, int]) -> dict[str, int]:
    """All positions of a party that is told only the shared ones."""
    if not any(domain.is_real for domain in party.part.domains.values()):
        return best_response(party, known)
    from agentnet.algorithms.linear.best_response import best_amounts

    return best_amounts(party.part, known)


ALGORITHMS = Repertoire(
    AUTO,
    DPOP,
    SEARCH,
    PRUNE,
    FLOW,
    CENTRAL,
    LINEAR,
    PRICES,
    SECRET,
    alone=_private_positions,
    lottery=lottery_among,
)
