"""DPOP (section 4.2 of the paper): tables go up the tree, values come down. Other algorithms may build on it."""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.dpop.aims import AIMS_IN_TABLES
    from agentnet.algorithms.dpop.aims.duties import AimingDuty, SummandsDuty
    from agentnet.algorithms.dpop.aims.messages import JoinWithAims, ListSummands, Summands
    from agentnet.algorithms.dpop.messages import Dpop, Util, Value
    from agentnet.algorithms.dpop.nested import NESTED_LIMITS
    from agentnet.algorithms.dpop.nested.examination import ExamineDuty
    from agentnet.algorithms.dpop.nested.messages import Entries, ExamineLimits, Forecast, JoinLimits, LimitsExamined
    from agentnet.algorithms.dpop.nested.nodes import JoinDuty
    from agentnet.algorithms.dpop.node import DpopDuty
    from agentnet.algorithms.dpop.solver import dpop, progress

    return Implementation(
        dpop,
        {
            Dpop: DpopDuty,
            ExamineLimits: ExamineDuty,
            JoinLimits: JoinDuty,
            ListSummands: SummandsDuty,
            JoinWithAims: AimingDuty,
        },
        [Util, Value, Forecast, LimitsExamined, Entries, Summands],
        progress,
        abilities=[NESTED_LIMITS, AIMS_IN_TABLES],
    )


DPOP = Algorithm("dpop", _load, Accepts(disclosure="tables", aims=True))
