"""Whether the parts of an attempt's hosts fit each other, and the coordinator's parties file."""

from collections.abc import Collection, Sequence

from agentnet.lifecycle.absence import fallbacks_stated_by
from agentnet.lifecycle.frames import POLICY, Held
from agentnet.lifecycle.seating import Seat
from agentnet.model.errors import InputError
from agentnet.planning.census import Census, Disagreement, check_fallbacks
from agentnet.planning.owners_domains import changed_domains, narrowed_by_owners
from agentnet.planning.policy import Policy
from agentnet.planning.shapes import RegisteredDomain, Registration
from agentnet.planning.stakes import Cover, Stakes, Uncovered, unlimited

MOST_NOTES = 10


class Admission:
    """The `agents` as they take part, with the domains that their owners have `narrowed`.

    The variables of those that wait for a keeper are `held`, as the `notes` say. Making one raises `Disagreement`,
    which blames a later seat before an earlier one.
    """

    def __init__(self, seats: Sequence[Seat], absent: Collection[str], policy: Policy, standing: bool) -> None:
        self.agents = {name: agent for seat in seats for name, agent in seat.agents.items()}
        self.narrowed: dict[str, RegisteredDomain] = {}
        self.held: dict[str, Held] = {}
        self.notes: list[str] = []
        for agent in self.agents.values():
            _check_claim(agent, policy)
        check_fallbacks(self.agents.values())
        self._narrow(seats, standing)
        if policy.optional.intersection(self.agents):  # or else planning finds the same, off the event loop
            Census(self.agents.values(), keeps_order=True)
        agents = list(self.agents.values())
        cover = Cover(agents, absent, policy)
        _check_none_is_copied(cover)
        self._hold(cover.uncovered(), policy.optional)
        for party, name in unlimited(agents, policy).items():
            self.notes.append(f"agent {party!r} is under no keeper, and no other party's requirement limits {name!r}")
        del self.notes[MOST_NOTES:]

    def _narrow(self, seats: Sequence[Seat], standing: bool) -> None:
        """A host of release 0.2.0 cannot narrow its domains, and so still disagrees."""
        able = {name for seat in seats if POLICY in seat.abilities for name in seat.agents}
        for agent in narrowed_by_owners(list(self.agents.values()), keeps_ranks=standing):
            if agent.name in able and agent is not self.agents[agent.name]:
                self.narrowed |= changed_domains(self.agents[agent.name], agent)
                self.agents[agent.name] = agent

    def _hold(self, gaps: Sequence[Uncovered], optional: Collection[str]) -> None:
        """Keep the parties that wait at their fallbacks. An optional one must not thereby hold up another."""
        if not gaps:
            return
        fallbacks = fallbacks_stated_by(self.agents.values())
        stakes = Stakes(list(self.agents.values()))
        for party, _, reason, shared in reversed(gaps):
            for name in shared:
                if party in optional and stakes.is_anothers(name, self.agents[party]):
                    raise Disagreement(f"agent {party!r} shares {name!r} with another party, and {reason}", party)
                if name not in fallbacks:
                    raise Disagreement(f"agent {party!r} has no fallback for {name!r}, and {reason}", party)
                self.held[name] = Held(fallbacks[name])
            self.notes.append(f"agent {party!r} stays at its fallbacks, since {reason}")


def _check_none_is_copied(cover: Cover) -> None:
    found = cover.copied_parts()
    if found:
        party, name = found.popitem()
        cause = (
            f"agent {party!r} is under a keeper, but owns no shared variable and has another party's {name!r} in its "
            "utility; if its part was copied, rename that variable and its owner"
        )
        raise Disagreement(cause, party)


def _check_claim(agent: Registration, policy: Policy) -> None:
    try:
        policy.check_claim(agent.name, agent.claim)
    except InputError as error:
        raise Disagreement(str(error), agent.name) from None
    if agent.digest_of_claims not in ("", policy.digest_of_claims()):
        cause = f"the parties file of agent {agent.name!r} lists other weights or priorities than the coordinator's"
        raise Disagreement(cause, agent.name)
