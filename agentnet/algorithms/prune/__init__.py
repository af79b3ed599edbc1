"""Relax and prune: many small DPOP passes, exact far past the width that one pass can take.

It has three methods, each with its messages, an agent's side and a coordinator's: the `proof`, the `local_search` that
takes `turns` with it, and `cost_shifting` for sums. They share the `incumbent`.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation, proven_so_far


def _load() -> Implementation:
    from agentnet.algorithms.prune.cost_shifting.agent import PoolDuty, QuoteDuty, WeighDuty
    from agentnet.algorithms.prune.cost_shifting.messages import Handover, Pool, Quote, Quoted, Weigh, Weight
    from agentnet.algorithms.prune.local_search.agent.duties import CheckDuty, SampleDuty
    from agentnet.algorithms.prune.local_search.messages import Check, Sample, Samples
    from agentnet.algorithms.prune.proof.agent.survey import SurveyDuty
    from agentnet.algorithms.prune.proof.agent.trial import TrialDuty
    from agentnet.algorithms.prune.proof.messages import Findings, Packed, Survey, Trial, Verdict
    from agentnet.algorithms.prune.solver import prune

    return Implementation(
        prune,
        {
            Survey: SurveyDuty,
            Trial: TrialDuty,
            Sample: SampleDuty,
            Check: CheckDuty,
            Weigh: WeighDuty,
            Pool: PoolDuty,
            Quote: QuoteDuty,
        },
        [Findings, Packed, Verdict, Samples, Weight, Handover, Quoted],
        proven_so_far,
    )


PRUNE = Algorithm("prune", _load, Accepts(disclosure="samples", any_size_with_time_limit=True), many_passes=True)
