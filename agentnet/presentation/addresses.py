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
            for address in filter(None, addresses):
                self._stand_ins[address] = _stand_in(address, addresses, has_a_name=bool(rest))

    def hidden_in(self, text: str) -> str:
        if not self._stand_ins or "@" not in text:
            return text
        return _WITH_ITS_SETTING.sub(self._replacement, text).strip()

    def _replacement(self, found: re.Match[str]) -> str:
        stand_in = self._stand_ins.get(found["address"])
        if stand_in is None:
            return found[0]
        return found["gap"] + stand_in if stand_in else ""


def _stand_in(address: str, namesakes: list[str], has_a_name: bool) -> str:
    """`namesakes` has the address of everyone with the same name, this one included."""
    if has_a_name and len(namesakes) == 1:
        return ""
    length = 1 if has_a_name else address.index("@") + 1
    others = [other for other in namesakes if other != address and other.startswith(address[:length])]
    while length < len(address) and any(other.startswith(address[:length]) for other in others):
        length += 1
    start = f"{address[:length]}…"
    return f"({start})" if has_a_name else start
