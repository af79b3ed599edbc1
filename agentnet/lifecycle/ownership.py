"""The variables of a standing cluster whose `owner` does not apply them, or is in dispute."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice

from agentnet.lifecycle.absence import Use, fallbacks_stated_by
from agentnet.lifecycle.frames import Held
from agentnet.model.errors import name_list
from agentnet.planning.shapes import Registration
from agentnet.planning.stakes import wanted_by

MOST_NOTES = 10


class Ownership:
    """A variable is *unapplied* if no party wants it, and its owner is none of the parties or does not mention it.

    No equipment follows it. So a fuse must not count on a battery that only the fuse's part mentions.
    """

    def __init__(self, present: Sequence[Registration], absent: Collection[str], uses: Mapping[str, Use]) -> None:
        self._present = {agent.name: agent for agent in present}
        self._absent = absent
        self._uses = uses
        self._named_owners: dict[str, set[str]] = {}
        for agent in present:
            for name, owner in agent.owners.items():
                self._named_owners.setdefault(name, set()).add(owner)
        wanted = wanted_by(present)
        self._unapplied = [
            name
            for name, owners in self._named_owners.items()
            if name not in wanted and not any(self._mentions(owner, name) for owner in owners)
        ]
        self._fallbacks = fallbacks_stated_by(present)

    def _mentions(self, party: str, name: str) -> bool:
        """Whether the party's part mentions the variable. One that has never come is taken to."""
        if party in self._present:
            return name in self._present[party].domains
        if party not in self._absent:
            return False
        use = self._uses.get(party)
        return use is None or not use.round or name in use.values

    def held(self) -> dict[str, Held]:
        """The unapplied variables, at their fallbacks."""
        return {name: Held(self._fallbacks[name]) for name in self._unapplied if name in self._fallbacks}

    def notes(self) -> list[str]:
        """The warnings for all parties."""
        return list(islice(self._notes(), MOST_NOTES))

    def _notes(self) -> Iterator[str]:
        for name in self._unapplied:
            owner = min(self._named_owners[name])
            is_party = owner in self._present or owner in self._absent
            fault = "does not mention it" if is_party else "takes no part"
            if name in self._fallbacks:
                was_struck_off = not is_party and owner in self._uses
                when = " once its last value has lapsed" if was_struck_off else ""
                yield f"{owner!r} owns {name!r}, but {fault}, so it stays at its fallback{when}"
            elif is_party:  # or else the planner says so
                yield f"{owner!r} owns {name!r}, but {fault}, so no equipment may follow it; give it a fallback"
        for name, owners in self._named_owners.items():
            claimants = [owner for owner in sorted(owners) if self._claims(owner, name)]
            if len(claimants) > 1:
                yield f"agents {name_list(claimants)} each own {name!r}; all follow it, and a limit counts it only once"

    def _claims(self, party: str, name: str) -> bool:
        """Whether the party's own part says that it owns the variable."""
        return party in self._present and self._present[party].owners.get(name) == party
