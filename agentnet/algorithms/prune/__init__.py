"""Relax and prune: many small DPOP passes, exact far past the width that one pass can take.

Agents answer surveys (`survey`), run trials (`trial_duty`, `packed_node`), estimate moves (`sampling`, `gauge`) and
quote at prices (`pricing`). The rest is the coordinator's side, from `solver` down.
"""

from agentnet.algorithms.prune.messages import (
    Check,
    Findings,
    Handover,
    Packed,
    Pool,
    Quote,
    Quoted,
    Sample,
    Samples,
    Survey,
    Trial,
    Verdict,
    Weigh,
    Weight,
)
from agentnet.algorithms.prune.pricing import PoolDuty, QuoteDuty, WeighDuty
from agentnet.algorithms.prune.sampling import CheckDuty, SampleDuty
from agentnet.algorithms.prune.solver import prune
from agentnet.algorithms.prune.survey import SurveyDuty
from agentnet.algorithms.prune.trial_duty import TrialDuty
from agentnet.protocol.algorithm import Algorithm, proven_so_far

PRUNE = Algorithm(
    "prune",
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
    many_passes=True,
    needs="samples",
)
