"""Solving on secret shares. Agents share their tables among three *trustees*, who compute on them and see nothing.

From the public `outlines` follows a `scheme`, with one of three methods: DPOP on any tables, by `planner` and
`program`; nested limits unit by unit, by `nesting` and `rationing`; or nested limits on any amounts, by `knapsack`.
Before they compute, the trustees agree on the round's `terms`. `sharing` is the cryptography, and the circuits are
built on its one gate. docs/privacy.md says what it promises, and when.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.secret.duty import DescribeDuty, SecretDuty
    from agentnet.algorithms.secret.messages import (
        KNAPSACK_ABILITY,
        Answer,
        Computed,
        Describe,
        Gates,
        Key,
        Outline,
        Secret,
        Tables,
    )
    from agentnet.algorithms.secret.solver import progress, secret

    return Implementation(
        secret,
        duties={Describe: DescribeDuty, Secret: SecretDuty},
        messages=[Outline, Computed, Tables, Key, Gates, Answer],
        progress=progress,
        abilities=[KNAPSACK_ABILITY],
    )


SECRET = Algorithm("secret", _load, Accepts(disclosure="secret"))
