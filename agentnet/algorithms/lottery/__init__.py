"""The chances over decisions that make expected standings leximin-optimal.

`master` raises levels over the decisions that are known, and its prices say which to look for next: the one with the
largest priced total (Hartman, Aumann, Hassidim and Segal-Halevi, AAAI 2025). Any algorithm can find that, through
`pricing`, as in `sampled_lottery`. `open_lottery` is for parts that make a linear program: `look_alikes` are merged,
`rounding` takes the optimum in real amounts apart into decisions, and `rotation` has look-alikes take turns.

For numbers of very unlike sizes, `exact_master` and `exact_open_lottery` do the same in fractions.
"""

from collections.abc import Mapping
from functools import partial

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Duties, Implementation, proven_so_far


def _load(algorithms: Mapping[str, Algorithm]) -> Implementation:
    from agentnet.algorithms.lottery.pricing import Appraise, Appraised, AppraiseDuty, Price, Priced, PriceDuty
    from agentnet.algorithms.lottery.solver import lottery

    duties: Duties = {Price: PriceDuty, Appraise: AppraiseDuty}
    return Implementation(partial(lottery, algorithms), duties, [Priced, Appraised], proven_so_far)


def lottery_among(algorithms: Mapping[str, Algorithm]) -> Algorithm:
    accepts = Accepts(disclosure="samples", reals=True, any_size=True)
    return Algorithm("lottery", partial(_load, algorithms), accepts, many_passes=True)
