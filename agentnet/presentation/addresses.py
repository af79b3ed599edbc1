"""Keep e-mail addresses off what is handed out, where a sheet has made them part of people's names."""

import re
from collections.abc import Iterable

_ADDRESS = re.compile(r"[\w.%+'-]+@[\w-]+(?:\.[\w-]+)+")
_WITH_ITS_SETTING = re.compile(rf"(?P<gap>\s*)(?P<opening>[(<])?(?P<address>{_ADDRESS.pattern})(?(opening)[)>]?)")


def address_in(name: str) -> str:
    """The e-mail address in an agent's name, or else nothing."""
    found = _ADDRESS.search(name) if "@" in name else None
    return found[0] if found else ""


class Addresses:
    """An address is left out of a name. Only namesakes keep as much of its start as tells them apart."""

    def __init__(self, agents: Iterable[str]) -> None:
        namesakes: dict[str, list[str]] = {}
        for agent in agents:
            rest = _WITH_ITS_SETTING.sub("", agent) if "@" in agent else agent
            namesakes.setdefault(rest.strip().casefold(), []).append(address_in(agent))
        self._stand_ins: dict[str, str] = {}
        for rest, addresses in namesakes.items():
            ordered = sorted(addresses)  # so each has the most in common with its neighbours
            for at, address in enumerate(ordered):
                neighbours = [*ordered[max(0, at - 1) : at], *ordered[at + 1 : at + 2]]
                if address:
                    self._stand_ins[address] = _stand_in(address, neighbours, has_a_name=bool(rest))

    def hidden_in(self, text: str) -> str:
        if not self._stand_ins or "@" not in text:
            return text
        return _WITH_ITS_SETTING.sub(self._replacement, text).strip()

    def _replacement(self, found: re.Match[str]) -> str:
        stand_in = self._stand_ins.get(found["address"])
        if stand_in is None:
            return found[0]
        return found["gap"] + stand_in if stand_in else ""


def _stand_in(address: str, others: list[str], has_a_name: bool) -> str:
    """The start of the address that tells it from those `others` of namesakes. Without a name, at least up to the @."""
    if has_a_name and not others:
        return ""
    in_common = max((_common_start(address, other) for other in others), default=0)
    if has_a_name:
        return f"({address[: in_common + 1]}…)"
    return f"{address[: max(in_common, address.index('@')) + 1]}…"


def _common_start(one: str, other: str) -> int:
    """How many characters both begin with."""
    differing = (at for at, (ours, theirs) in enumerate(zip(one, other)) if ours != theirs)
    return next(differing, min(len(one), len(other)))
