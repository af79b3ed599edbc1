"""A revision in words: who moves and why, and what solving afresh would give."""

from typing import NamedTuple

from agentnet.formats.moves import count_moved, moved_by
from agentnet.formats.outcomes import counted, in_prose, ordinal
from agentnet.formats.reasons import Reasons
from agentnet.model.answers.result import Afresh, Cause, Result
from agentnet.model.criteria import CRITERIA
from agentnet.model.problem import Problem, domains_of
from agentnet.model.revision import limit_in_words

MOST_NAMED = 2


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
    def __init__(self, problem: Problem, result: Result) -> None:
        assert result.revision is not None
        self._problem = problem
        self._result = result
        self._revision = result.revision
        self._reasons = Reasons(problem, result)
        self._fairer = "fairer" if CRITERIA[result.criterion].counts_everyone else "better"

    def summary(self) -> str:
        """A sentence on how much changes."""
        result = self._result
        if not result.changes:
            return "Nothing of the earlier decision changes."
        size = self._size(len(result.changes), count_moved(result.changes, self._problem))
        rule = self._revision["rule"]
        if result.status != "optimal":
            return f"This revision {size}."
        if rule == "fewest":
            return f"This revision {size}, and no revision changes less."
        if isinstance(rule, str):
            return f"This revision {size}, which is the least for a decision as good as solving afresh."
        return f"This revision {size}, with {limit_in_words(rule)} allowed."

    def _size(self, changes: int, moved: int, verb_ending: str = "s") -> str:
        if self._reasons.outcomes.are_choices:
            return f"move{verb_ending} {counted(moved, 'person', 'people')}"
        concerned = f" for {counted(moved, 'agent')}" if moved else ""
        return f"change{verb_ending} {counted(changes, 'value')}{concerned}"

    def moves(self) -> list[Move]:
        """The changes that were forced come first."""
        causes = self._revision["causes"]
        is_forced = {name for name, cause in causes.items() if cause["kind"] in ("impossible", "broken")}
        moved = moved_by(self._result.changes, self._problem)
        names = sorted(self._result.changes, key=lambda name: name not in is_forced)
        return [self._move(name, moved[name], causes.get(name)) for name in names]

    def _move(self, name: str, agents: list[str], cause: Cause | None) -> Move:
        reasons = self._reasons
        before, after = (str(reasons.wording.value(name, value)) for value in self._result.changes[name])
        what = "" if reasons.outcomes.are_choices or agents == [name] else name
        why = self._why(name, before, cause) if cause else ""
        requirement = reasons.requirement(cause["requirement"]) if cause and cause["requirement"] else ""
        return Move(in_prose(agents, MOST_NAMED), what, before, after, why, requirement)

    def _why(self, name: str, before: str, cause: Cause) -> str:
        match cause["kind"]:
            case "impossible" if domains_of(self._problem)[name].is_real:
                return f"{before} is out of its range"
            case "impossible":
                return f"{before} is no longer an option"
            case "broken":
                return "forced"
            case "knock-on":
                return "follows from other changes"
        return f"makes the decision {self._fairer}" if self._result.status == "optimal" else "not forced"

    def afresh(self) -> str:
        """A sentence on what solving afresh would gain, and how many it would move."""
        afresh = self._revision["afresh"]
        if afresh is None:
            return "There was no time to find what solving afresh would give."
        start = "Solving afresh" if afresh["is_proven"] else "Solving afresh, as far as a short search shows,"
        size = self._size(afresh["change_count"], afresh["moved"], verb_ending="")
        if not afresh["is_better"]:
            return f"{start} would be no {self._fairer}, and would {size}."
        return f"{start} would {self._gain(afresh)}, but it would {size}."

    def _gain(self, afresh: Afresh) -> str:
        """It names the gainer that is worst off now."""
        wording, outcomes = self._reasons.wording, self._reasons.outcomes
        gainers = afresh["gainers"]
        agent = min(gainers, key=lambda name: wording.standing(name, gainers[name][0]))
        now, then = gainers[agent]
        if outcomes.are_choices:
            lift = f"from {outcomes.state(agent, now)} to their {ordinal(outcomes.rank(agent, then, '') or 1)} choice"
        else:
            lift = f"from a {outcomes.measure} of {wording.utility(now)} to {wording.utility(then)}"
        return f"take {agent} {lift}, with {len(gainers):,} better off and {len(afresh['losers']):,} worse off in all"
