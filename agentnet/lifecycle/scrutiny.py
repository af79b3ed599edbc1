"""A host's check of an attempt against its own parties file, before it does any work for it."""

from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.frames import AIMS, POLICY, Start, Welcome
from agentnet.model.errors import RunError


def check_start(start: Start, welcome: Welcome | None, edition: Edition) -> None:
    """Raise `RunError` if the host must refuse the attempt."""
    policy = edition.policy
    knows_policy = welcome is not None and POLICY in welcome.abilities
    for agent in edition.registrations:
        if not knows_policy and (policy.criterion or agent.under or agent.digest_of_claims):
            raise RunError(
                f"agent {agent.name!r} refuses the coordinator, whose release 0.2.0 would not keep to all that its "
                "parties file says; upgrade it"
            )
        if agent.has_aim and (welcome is None or AIMS not in welcome.abilities):
            raise RunError(
                f"agent {agent.name!r} refuses the coordinator, whose release 0.2.0 would pass over its aim; upgrade it"
            )
        policy.check_criterion(agent.name, start.criterion)
