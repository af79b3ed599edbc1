"""The fallbacks that an applier goes by, while its parts are being edited."""

from collections.abc import Callable, Collection, Mapping

from agentnet.model.values.domain import Value

IsHarder = Callable[[str, Value | None], bool]
"""Whether a variable's new fallback, or the lack of one, is harder on some limit than its present fallback."""


class Fallbacks:
    """`values` are the fallbacks that it goes by. They can be behind those that the parts state.

    A fallback needs no permit, since keepers count on it. So one that an edit has made harder on a limit is taken up
    only while a later decision is in force for its variable. Then the keepers hear of it before it is used.
    """

    def __init__(self, is_harder: IsHarder) -> None:
        self.values: dict[str, Value] = {}
        self._stated: Mapping[str, Value] = {}
        self._is_harder = is_harder
        self._has_decided_since_edit = False

    def revise(self, stated: Mapping[str, Value]) -> None:
        """Take the fallbacks of edited parts, apart from those that must wait."""
        self._stated = stated
        self._has_decided_since_edit = False
        self.catch_up(in_force=())

    def note_decision(self) -> None:
        self._has_decided_since_edit = True

    @property
    def can_catch_up(self) -> bool:
        """Whether some are behind, and a decision has come since the edit."""
        return self._has_decided_since_edit and self.values != self._stated

    def catch_up(self, in_force: Collection[str]) -> None:
        """Take up each stated fallback that is no harder, or for whose variable a decision is `in_force`."""
        values = dict(self._stated)
        for name, present in self.values.items():
            stated = self._stated.get(name)
            if stated != present and name not in in_force and self._is_harder(name, stated):
                values[name] = present
        self.values = values
