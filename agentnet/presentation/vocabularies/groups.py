"""Agents that each join a group, or stay alone."""

from agentnet.model.problem import ALONE
from agentnet.presentation.document import Items, Section, text_of
from agentnet.presentation.prose import counted, in_prose, joined, natural_key
from agentnet.presentation.vocabularies.displayed import Displayed

MOST_MEMBERS = 60  # of a group, on the terminal


class Groups(Displayed):
    kind = "groups"
    gets_heading = "Group"
    item_heading = "Group"

    def outcome(self, agent: str) -> str:
        group = text_of(self.gets(agent))
        if not group:
            return super().outcome(agent)
        place = "stays alone" if group == ALONE else f"is in {group}"
        return f"{agent} {place}{self._besides(agent)}{self._worth(agent)}."

    def holders(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for agent in self.solved.by_name:
            members.setdefault(text_of(self.gets(agent)), []).append(agent)
        groups = sorted(members, key=lambda group: (group == ALONE, natural_key(group)))
        return {group: members[group] for group in groups}

    def brief_sections(self) -> list[Section]:
        lines = [f"{group}: {in_prose(members, MOST_MEMBERS)}" for group, members in self.holders().items()]
        return [Section("groups", "", [Items(lines)])]

    def summary(self) -> str:
        count = len(self.holders().keys() - {ALONE})
        start = f"They form {counted(count, 'group')}." if count else ""
        return joined(start, super().summary())
