"""A revision in words: who moves and why, and what solving afresh would give."""

from functools import cached_property
from typing import NamedTuple

from agentnet.formats.moves import count_moved, moved_by
from agentnet.model.answers.result import Afresh, Cause
from agentnet.model.indexed_names import family_of, keys_of
from agentnet.model.revision import limit_in_words
from agentnet.model.values.domain import Value
from agentnet.presentation.prose import in_prose, number_text
from agentnet.presentation.vocabularies import Vocabulary
from agentnet.welfare.nearness import ACCURACY, are_near

MOST_NAMED = 2  # agents that one change moves
MOST_LISTED = 12


class Move(NamedTuple):
    """`what` is empty where it is plain from `who`. The `requirement` goes with the words of `why`."""

    who: str
    what: str
    before: str
    after: str
    why: str
    requirement: str

    def reason(self) -> str:
        return f"{self.why}: {self.requirement}" if self.requirement else self.why


class RevisionWording:
    def __init__(self, vocabulary: Vocabulary) -> None:
        assert vocabulary.result.revision is not None
        self._vocabulary = vocabulary
        self._solved = vocabulary.solved
        self._result = vocabulary.result
        self._revision = vocabulary.result.revision
        self.left = self._revision["left"]
        self.joined = set(self._revision["joined"])
        self._fairer = "fairer" if self._solved.criterion.counts_everyone else "better"

    def turnover(self) -> list[str]:
        """Sentences on who has left and joined, and on what those who stay have lost with a removed variable."""
        sentences = []
        for verb, agents in (("Left", self._revision["left"]), ("Joined", self._revision["joined"])):
            if agents:
                sentences.append(f"{verb}: {in_prose(agents, MOST_LISTED)}.")
        losses = [f"{agent} loses {in_prose(lost)}" for agent, lost in self.losses.items()]
        if losses:
            sentences.append(f"With what the problem no longer has, {in_prose(losses, MOST_LISTED)}.")
        return sentences

    @cached_property
    def losses(self) -> dict[str, list[str]]:
        """By agent, what it had in variables that the problem no longer has."""
        losses: dict[str, list[str]] = {}
        for name, value in self._solved.removed.items():
            loser, lost = self._loss(name, value)
            if loser and not self._vocabulary.tells_of_removed(name):
                losses.setdefault(loser, []).append(lost)
        return losses

    def _loss(self, variable: str, value: Value) -> tuple[str | None, str]:
        """The agent that is its value or among its keys, and words for what that had. A value of 0 is no loss."""
        agent_named = self._solved.families.agent_named
        keys = keys_of(variable)
        own_key = next((key for key in keys if agent_named(key)), None)
        thing = ", ".join(key for key in keys if key != own_key) or family_of(variable) or variable
        if own_key is None:
            return agent_named(value) if isinstance(value, str) else None, thing
        if value == 0 or str(value).casefold() == "no":
            return None, ""
        return agent_named(own_key), thing if value in (1, "yes") else f"{variable} = {value}"

    def concerned(self) -> list[str]:
        """The agents for whom something is new, in the order of a register."""
        new = {*self.joined, *self.losses}
        readers = self._vocabulary.readers()
        return [each for each in readers if each in new or self._vocabulary.changes_for(each) or self.side_effect(each)]

    def side_effect(self, agent: str) -> str:
        """A clause, if the agent's utility has changed with what others get."""
        before = self._solved.earlier_utilities.get(agent)
        if before is None or not any(name in self._result.changes for name in self._solved.scopes[agent]):
            return ""
        now = self._result.utilities[agent]
        if are_near(before, now, ACCURACY):
            return ""
        text = self._vocabulary.utility_text
        return f"their {self._vocabulary.measure} goes from {text(before)} to {text(now)}"

    def summary(self) -> str:
        """A sentence on how much changes."""
        result = self._result
        if not result.changes:
            return f"Nothing {'else ' if self.turnover() else ''}of the earlier decision changes."
        size = self._size(len(result.changes), count_moved(result.changes, self._solved.problem))
        start = f"Beside that, this revision {size}" if self.losses else f"This revision {size}"
        rule = self._revision["rule"]
        if not self._solved.is_optimal:
            return f"{start}."
        if not isinstance(rule, str):
            return f"{start}, with {limit_in_words(rule)} allowed."
        rivals = "no revision" if rule == "fewest" else "no revision that is as good as solving afresh"
        domains = self._solved.domains
        if any(domains[name].is_real for name in result.changes):
            return f"{start}, and {rivals} stays nearer to the earlier amounts."
        return f"{start}, and {rivals} changes less."

    def _size(self, changes: int, moved: int, verb_ending: str = "s") -> str:
        verb, amount = self._vocabulary.size_of_revision(changes, moved)
        return f"{verb}{verb_ending} {amount}"

    def moves(self) -> list[Move]:
        """The changes that were forced come first."""
        causes = self._revision["causes"]
        is_forced = {name for name, cause in causes.items() if cause["kind"] in ("impossible", "broken")}
        moved = moved_by(self._result.changes, self._solved.problem)
        names = sorted(self._result.changes, key=lambda name: name not in is_forced)
        return [self._move(name, moved[name], causes.get(name)) for name in names]

    def _move(self, name: str, agents: list[str], cause: Cause | None) -> Move:
        what, before, after = self._vocabulary.change_of(name)
        if self._vocabulary.has_ranks or agents == [what]:
            what = ""
        why = self._why(name, before, cause) if cause else ""
        broken = cause["requirement"] if cause else None
        requirement = self._vocabulary.requirement_words(broken) if broken else ""
        return Move(in_prose(agents, MOST_NAMED), what, before, after, why, requirement)

    def _why(self, name: str, before: str, cause: Cause) -> str:
        match cause["kind"]:
            case "impossible" if self._solved.domains[name].is_real:
                return f"{before} is out of its range"
            case "impossible" if before == "nothing":
                return "everyone can now have a place"
            case "impossible":
                return f"{before} is no longer an option"
            case "broken":
                return "forced"
            case "room":
                return "makes room for what is new"
            case "knock-on":
                return "follows from other changes"
        return f"makes the decision {self._fairer}" if self._solved.is_optimal else "not forced"

    def afresh(self) -> str:
        """A sentence on what solving afresh would gain, and how many it would move."""
        afresh = self._revision["afresh"]
        if afresh is None:
            return "There was no time to find what solving afresh would give."
        start = "Solving afresh" if afresh["is_proven"] else "Solving afresh, as far as a short search shows,"
        size = self._size(afresh["change_count"], afresh["moved"], verb_ending="")
        if not afresh["is_better"]:
            return f"{start} would be no {self._fairer}, and would {size}.{self._aims(afresh)}"
        return f"{start} would {self._gain(afresh)}, but it would {size}.{self._aims(afresh)}"

    def _aims(self, afresh: Afresh) -> str:
        """A further sentence, if an aim would come to another value."""
        phrases = []
        for agent, now in self._result.aims.items():
            then = afresh["aims"][agent]
            if not are_near(now, then, ACCURACY):
                phrases.append(f"{number_text(then)} for {agent}, and not {number_text(now)}")
        return f" The aim would then come to {in_prose(phrases)}." if phrases else ""

    def _gain(self, afresh: Afresh) -> str:
        """It names the gainer that is worst off now."""
        gainers = afresh["gainers"]
        agent = min(gainers, key=lambda name: self._solved.standing(name, gainers[name][0]))
        lift = self._vocabulary.lift(agent, *gainers[agent])
        return f"take {agent} {lift}, with {len(gainers):,} better off and {len(afresh['losers']):,} worse off in all"
