"""Solving on secret shares. Agents share their tables among three *trustees*, who compute on them and see nothing.

From the public `outlines` follows a `scheme`: DPOP, by `planner` and `program`, or nested limits, by `nesting` and
`rationing`. Before they compute, the trustees agree on the round's `terms`. `sharing` and `circuits` are all the
cryptography. docs/privacy.md says what it promises, and when.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.secret.duty import DescribeDuty, SecretDuty
    from agentnet.algorithms.secret.messages import Answer, Computed, Describe, Gates, Key, Outline, Secret, Tables
    from agentnet.algorithms.secret.solver import progress, secret

    return Implementation(
        secret, {Describe: DescribeDuty, Secret: SecretDuty}, [Outline, Computed, Tables, Key, Gates, Answer], progress
    )


SECRET = Algorithm("secret", _load, Accepts(disclosure="secret"))
