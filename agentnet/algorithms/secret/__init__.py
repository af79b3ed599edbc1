"""DPOP on secret shares. Agents share their tables among three *trustees*, who compute on them and see nothing.

`sharing` and `circuits` are all the cryptography. docs/privacy.md says what it promises, and on what assumptions.
"""

from agentnet.algorithms.secret.duty import SecretDuty
from agentnet.algorithms.secret.messages import Answer, Gates, Key, Secret, Tables
from agentnet.algorithms.secret.solver import progress, secret
from agentnet.protocol.algorithm import Algorithm

SECRET = Algorithm("secret", secret, {Secret: SecretDuty}, [Tables, Key, Gates, Answer], progress, needs="secret")
