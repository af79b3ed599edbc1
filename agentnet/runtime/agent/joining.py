"""A host's settings, from what a user says on the command line or in Python."""

from collections.abc import Sequence
from pathlib import Path

from agentnet.model.errors import InputError
from agentnet.model.problem import Part, Problem, check_whole, file_of, parts_of
from agentnet.runtime.addresses import Address
from agentnet.runtime.trust.security import SYSTEM, Security, security_for


def part_in(problem: Problem) -> Part:
    if len(problem.agents) > 1:
        cause = f"a part has one agent, but this has {len(problem.agents)}; `agentnet split` makes parts"
        raise InputError(cause, file=file_of(problem))
    check_whole(problem)
    return parts_of(problem)[0]


def security_towards(
    coordinator: Address, agents: Sequence[str], credentials: Sequence[Path], plaintext: bool, proxy_ca: str | None
) -> Security:
    """An address with a path is a reverse proxy's."""
    return security_for(agents, credentials, plaintext, proxy_ca or (SYSTEM if coordinator.path else None))
