"""An explanation in a few plain sentences, in the problem's own words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from agentnet.formats.outcomes import Outcomes, counted, in_prose
from agentnet.formats.power.names import grid_part
from agentnet.formats.requirements import requirement_in_prose
from agentnet.formats.shares import Wording, number_text
from agentnet.formats.subjects import LeastSize, OwnList, Places, Subjects
from agentnet.model.answers.explanation import BindingLimit, Changes, Explanation
from agentnet.model.answers.result import Requirement, Result
from agentnet.model.criteria import CRITERIA, LEXIMIN, MAXIMIN, MAXIMIN_SUM, SUM
from agentnet.model.objective import is_cost
from agentnet.model.problem import Problem, aims_of
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain

MOST_REQUIREMENTS = 8
MOST_MOVES = 3

_AS_GOOD = {
    LEXIMIN: ("an equally fair decision", "is less fair", "fairest"),
    SUM: ("a decision with the same total", "has a worse total", "best"),
    MAXIMIN: ("a decision as good for the worst-off", "is worse for the worst-off", "best"),
    MAXIMIN_SUM: ("an equally good decision", "is worse for the worst-off, or in total", "best"),
}


class Reasons:
    def __init__(self, problem: Problem, result: Result) -> None:
        self._problem = problem
        self._result = result
        self._criterion = CRITERIA[result.criterion]
        self.wording = Wording(result, problem)
        self.outcomes = Outcomes(self.wording)
        self._top_priority = max([result.priorities.get(name, 0) for name in result.utilities], default=0)

    def paragraph(self, explanation: Explanation) -> str:
        return f"{self.outcomes.present(explanation.agent)} {self.reason(explanation)}"

    def reason(self, explanation: Explanation, is_discreet: bool = False) -> str:
        """One that `is_discreet` tells nothing of anyone else."""
        return f"{self._claim(explanation.agent)} {self._why(explanation, is_discreet)}".lstrip()

    def _claim(self, agent: str) -> str:
        result, claim, sentences = self._result, self.wording.claim_of(agent), []
        past = result.past.get(agent, ()) if not self._criterion.is_total else ()
        grounds = [f"the mean with {counted(len(past), 'earlier result')}"] * bool(past)
        grounds += [f"a weight of {number_text(claim.weight)}"] * (claim.weight != 1)
        if grounds:
            sentences.append(
                f"By {in_prose(grounds)}, that counts as {self._counts_as(agent, result.utilities[agent])}."
            )
        if result.priorities:
            turn = "first" if claim.priority == self._top_priority else "after all of a higher one"
            sentences.append(f"With priority {claim.priority}, {agent} is served {turn}.")
        return " ".join(sentences)

    def _counts_as(self, agent: str, utility: float) -> str:
        weight, past = self.wording.claim_of(agent).weight, self._result.past.get(agent, ())
        value = utility * weight if self._criterion.is_total else (utility + sum(past)) / (len(past) + 1) / weight
        return self.wording.utility(plain(round(value, 9)))

    def _why(self, explanation: Explanation, is_discreet: bool = False) -> str:
        agent, verdict = explanation.agent, explanation.verdict
        more = "more" if not is_cost(self._result.objective) and not self.outcomes.are_choices else "anything better"
        equal, worse, best = _AS_GOOD[self._criterion]
        if verdict == "best":
            text = self._obstacles(explanation, more, is_discreet)
        elif verdict == "tie" and not explanation.losers and self._criterion == MAXIMIN:
            text = f"Maximin looks only at the worst-off. In {equal} {self._instead(explanation, is_discreet)}."
        elif verdict == "tie":
            text = f"It was a tie, and the draw settled it. In {equal} {self._instead(explanation, is_discreet)}."
        elif verdict == "fairness":
            rivals = "Any decision with as few changes" if self._is_for_the_fewest_changes() else "Any decision"
            text = f"{rivals} that gives {agent} {more} {worse}. In the {best} of them "
            text += f"{self._instead(explanation, is_discreet)}.{self._comparison(explanation, is_discreet)}"
        elif verdict == "aim":
            text = f"In {equal} {self._instead(explanation, is_discreet)}. But {self._aims(explanation, is_discreet)}."
        elif verdict == "changes":
            text = self._more_changes(explanation, more, equal, is_discreet)
        elif explanation.gainers:
            text = f"In a better decision {self._instead(explanation, is_discreet)}."
        else:
            text = f"Whether {agent} could have {more} is not known." + " The time ran out." * (not explanation.notes)
        return " ".join([text, *explanation.notes])

    def _is_for_the_fewest_changes(self) -> bool:
        revision = self._result.revision
        return revision is not None and revision["rule"] == "fewest"

    def _aims(self, explanation: Explanation, is_discreet: bool) -> str:
        """How the alternative would serve the aims less well. A discreet one gives no numbers."""
        aims = aims_of(self._problem)
        are_costs = all(is_cost(aims[name].objective) for name in explanation.aims)
        how = "it costs more" if are_costs else "it serves an aim less well"
        if is_discreet:
            return how
        moves = [
            f"the aim of {name} goes from {number_text(now)} to {number_text(then)}"
            for name, (now, then) in explanation.aims.items()
        ]
        return f"{how}: {in_prose(moves)}"

    def _more_changes(self, explanation: Explanation, more: str, equal: str, is_discreet: bool) -> str:
        agent, moved = explanation.agent, explanation.moved
        others = counted(len(moved), "other")
        if not is_discreet:
            others += f" ({in_prose(moved)})"
        if self._is_for_the_fewest_changes():
            start = f"Any decision that gives {agent} {more} would change more of the earlier one."
            return f"{start} The nearest would move {others}." if moved else start
        start = f"In {equal} {self._instead(explanation, is_discreet)}. But it would change more of the earlier one"
        return f"{start}, and move {others}." if moved else f"{start}."

    def _obstacles(self, explanation: Explanation, more: str, is_discreet: bool) -> str:
        agent, listed = explanation.agent, explanation.requirements
        if not listed:
            return (
                "Nothing is higher on their list."
                if self.outcomes.are_choices
                else f"Nothing could be better for {agent}."
            )
        if full := self._full_parts(listed):
            return f"No decision gives {agent} more, because {in_prose(full)} can give no more."
        is_quotable = [not is_discreet or each["agent"] == agent for each in listed]
        texts = list(filter(None, map(self.requirement, listed, is_quotable)))[:MOST_REQUIREMENTS]
        texts += [f"and {counted(len(listed) - len(texts), 'more requirement')}"] * (0 < len(texts) < len(listed))
        cause = "this must hold" if len(listed) == 1 else "these must all hold"
        start = f"No decision gives {agent} {more}, because"
        return f"{start} {cause}: {'; '.join(texts)}." if texts else f"{start} of what others require."

    def _grid_part(self, name: str) -> str:
        return grid_part(name) if self.wording.kind == "power" else ""

    def _full_parts(self, requirements: Sequence[Requirement]) -> list[str]:
        """Of a grid: what leads into the buses whose balances are in the way, and is at an end of its range."""
        parts = [self.wording.parts[each["agent"]] for each in requirements if self.wording.kind == "power"]
        mentions = Counter([name for part in parts for name in part.domains])
        values = self._result.assignment
        names = [part.name for part in parts] + [
            name
            for part in parts
            for name, domain in part.domains.items()
            if (mentions[name] == 1 or domain.is_real)
            and values[name]
            and values[name] in (domain.values[0], domain.values[-1])
        ]
        return list(filter(None, map(self._grid_part, dict.fromkeys(names))))

    def requirement(self, requirement: Requirement, is_quotable: bool = True) -> str:
        """In words. Empty if that would take its text and it is not quotable, since that may tell of wishes."""
        match self._subjects.of(requirement):
            case Places(item, most):
                return f"{item} has {counted(most, 'place')}"
            case LeastSize(item, least):
                return f"{item} needs {least} people or none"
            case OwnList(agent):
                text = f"{agent} gets only what they listed"
            case _:
                text = requirement_in_prose(requirement)
        return text if is_quotable else ""

    @cached_property
    def _subjects(self) -> Subjects:
        return Subjects(self._problem, self.outcomes.are_choices)

    def _instead(self, explanation: Explanation, is_discreet: bool) -> str:
        agent, changes, losers = explanation.agent, explanation.changes, explanation.losers
        then = explanation.gainers[agent][1]
        if is_discreet:
            own = (
                self.outcomes.gain(agent, then, changes)
                if self.outcomes.are_choices
                else f"{agent} has {self.wording.utility(then)}"
            )
            return own + ", but someone else loses" * bool(losers)
        others = len(explanation.gainers) - 1
        if losers:
            losses = f"but {self._moves(losers, changes, 'lose')}"
        elif explanation.verdict == "fairness":  # as was found in fractions, with more digits than a utility has
            losses = "but others lose, by too little to show"
        else:
            losses = "and nobody loses"
        gains = f"; {counted(others, 'other gains', 'others gain')} too" * bool(others)
        return f"{self.outcomes.gain(agent, then, changes)}, {losses}{gains}"

    def _moves(self, pairs: Changes, changes: Mapping[str, Value], verb: str) -> str:
        text = self.wording.utility
        seen = [each for each in pairs.items() if self.outcomes.are_choices or text(each[1][0]) != text(each[1][1])]
        if not seen:  # by less than is shown
            who = in_prose(list(pairs), MOST_MOVES)
            return f"{who} {verb}{'s' * (len(pairs) == 1)} a little"
        shown = seen[: MOST_MOVES if len(pairs) > MOST_MOVES + 1 else None]
        clauses = [self.outcomes.move(agent, pair, changes) for agent, pair in shown]
        return in_prose(clauses + [f"{len(pairs) - len(shown):,} more {verb}"] * (len(shown) < len(pairs)), len(pairs))

    def _comparison(self, explanation: Explanation, is_discreet: bool) -> str:
        """Under leximin someone always ends where the agent is now, or lower."""
        if not self._criterion.counts_everyone or not explanation.losers:
            return ""
        wording, agent, (loser, (_, then)) = self.wording, explanation.agent, next(iter(explanation.losers.items()))
        who = "That person" if is_discreet and self.outcomes.are_choices else "That party" if is_discreet else loser
        if wording.claim_of(loser).priority > wording.claim_of(agent).priority:
            return f" {who} has a higher priority."
        is_lower = wording.standing(loser, then) < wording.standing(agent, explanation.utility)
        how = "worse off than" if is_lower else "as badly off as"
        rest = "" if is_lower else ", and the others together would be worse off"
        if is_discreet or not (self._result.weights or self._result.past):
            return f" {who} would be {how} {agent} is now{rest}."
        ours, theirs = self._counts_as(agent, explanation.utility), self._counts_as(loser, then)
        if is_lower and ours == theirs:
            return f" That would count as {theirs} too, and at equal counts the heavier comes first."
        return f" For {who} that would count as {theirs}, so {who} would be {how} {agent} is now{rest}."

    def limit_lines(self, limits: Sequence[BindingLimit]) -> list[str]:
        lines = [f"With {self._looser(each)}, {self._effect(each)}." for each in limits if each["proven"]]
        if unproven := len(limits) - len(lines):
            return [*lines, f"What one more unit would give is not known for {counted(unproven, 'limit')}."]
        return lines or ["None was found of which one more unit would help anyone."]

    def _looser(self, limit: BindingLimit) -> str:
        requirement, at, by = limit["requirement"], limit["at"], limit["by"]
        name = requirement["agent"] if requirement else str(limit["variable"])
        subject = self._subjects.of(requirement) if requirement else None
        if isinstance(subject, Places):
            return f"one more place in {subject.item}"
        if part := self._grid_part(name):
            return f"{number_text(plain(abs(by) * self.wording.display.step))} kW more from {part}"
        old, new = number_text(at), number_text(plain(round(at + by, 9)))
        if requirement:
            return f"{new} instead of {old} in {requirement_in_prose(requirement)}"
        return f"{name} allowed {'up' if by > 0 else 'down'} to {new}"

    def _effect(self, limit: BindingLimit) -> str:
        gains = self._moves(limit["gainers"], limit["changes"], "gain")
        return f"{gains}, while {self._moves(limit['losers'], limit['changes'], 'lose')}" if limit["losers"] else gains
