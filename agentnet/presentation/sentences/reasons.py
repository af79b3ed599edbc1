"""Why an agent gets what it does, in a few plain sentences.

A reason has up to three parts: how the agent's utility is counted, the plain facts that stand in its way, and the
verdict. Where no verdict was proven, it says what optimality alone guarantees. A *discreet* reason tells nothing
private of anyone else.
"""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.model.answers.explanation import BindingLimit, Changes, Explanation
from agentnet.model.criteria import LEXIMIN, MAXIMIN, MAXIMIN_SUM, SUM
from agentnet.model.objective import is_cost
from agentnet.model.problem import aims_of
from agentnet.model.revision import STEADY
from agentnet.model.values.numbers import plain
from agentnet.presentation.prose import counted, in_prose, joined, number_text
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.presentation.sentences.headline import chances_text
from agentnet.presentation.vocabularies.base import Assignment, Facts, Vocabulary

MOST_REQUIREMENTS = 8
MOST_MOVES = 3


class _Comparing(NamedTuple):
    """How a criterion's sentences compare two decisions."""

    equal: str
    worse: str
    best: str
    no_better: str


_COMPARING = {
    LEXIMIN: _Comparing("an equally fair decision", "is less fair", "fairest", "is no fairer"),
    SUM: _Comparing("a decision with the same total", "has a worse total", "best", "has no better total"),
    MAXIMIN: _Comparing(
        "a decision as good for the worst-off", "is worse for the worst-off", "best", "is no better for the worst-off"
    ),
    MAXIMIN_SUM: _Comparing(
        "an equally good decision",
        "is worse for the worst-off, or in total",
        "best",
        "is worse for the worst-off, or no better in total",
    ),
}


class Reasons:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._solved = vocabulary.solved
        self._result = vocabulary.result
        self._criterion = vocabulary.solved.criterion
        self._comparing = _COMPARING[self._criterion]
        priorities = [self._solved.claim_of(agent).priority for agent in self._result.utilities]
        self._top_priority = max(priorities, default=0)

    def paragraph(self, explanation: Explanation) -> str:
        """What the agent gets, and why."""
        agent = explanation.agent
        return joined(self._vocabulary.outcome(agent), self.reason(agent, explanation))

    def reason(self, agent: str, explanation: Explanation | None, is_discreet: bool = False) -> str:
        if self._result.lottery:
            return self._luck(agent)
        explanation = explanation or Explanation(agent=agent, verdict="unknown", utility=self._result.utilities[agent])
        facts = self._facts(explanation, is_discreet)
        verdict = "" if facts.is_conclusive else self._verdict(explanation, is_discreet)
        if not facts.text and not verdict:  # as for someone who is on the panel
            return ""
        return joined(self._vocabulary.context(agent), self._claim(agent), facts.text, verdict, *explanation.notes)

    def _luck(self, agent: str) -> str:
        if agent not in self._result.expected:
            return ""
        chances = chances_text(self._vocabulary, agent)
        if chances:
            return f"The chances were {chances}."
        return f"The chance was {self._vocabulary.expectation_text(self._result.expected[agent])}."

    def _claim(self, agent: str) -> str:
        """How its weight, its past and its priority count."""
        result = self._result
        claim = self._solved.claim_of(agent)
        grounds = []
        if result.past.get(agent) and not self._criterion.is_total:
            grounds.append(f"the mean with {counted(len(result.past[agent]), 'earlier result')}")
        if claim.weight != 1:
            grounds.append(f"a weight of {number_text(claim.weight)}")
        sentences = []
        if grounds:
            counts_as = self._counts_as(agent, result.utilities[agent])
            sentences.append(f"By {in_prose(grounds)}, that counts as {counts_as}.")
        if result.priorities:
            turn = "first" if claim.priority == self._top_priority else "after all of a higher one"
            sentences.append(f"With priority {claim.priority}, {agent} is served {turn}.")
        return joined(*sentences)

    def _counts_as(self, agent: str, utility: float) -> str:
        return self._vocabulary.utility_text(self._solved.counts_as(agent, utility))

    def _facts(self, explanation: Explanation, is_discreet: bool) -> Facts:
        is_best = explanation.verdict == "best"
        if is_best and not explanation.requirements:  # nothing stands in its way
            return Facts()
        facts = self._vocabulary.facts(explanation.agent, is_discreet, has_proof=explanation.verdict != "unknown")
        verdict_says_it_all = is_best and all(self._obstacle_words(explanation, is_discreet))
        return Facts() if verdict_says_it_all and not facts.is_conclusive else facts

    def _verdict(self, explanation: Explanation, is_discreet: bool) -> str:
        if explanation.verdict == "best":
            return self._obstacles(explanation, is_discreet)
        if explanation.verdict == "unknown" and not explanation.gainers:
            return self._guarantee(explanation.agent)

        agent, equal = explanation.agent, self._comparing.equal
        instead = self._instead(explanation, is_discreet)
        match explanation.verdict:
            case "tie" if self._criterion == MAXIMIN and not explanation.losers:
                return f"Maximin looks only at the worst-off. In {equal} {instead}."
            case "tie":
                return f"It was a tie, and the draw settled it. In {equal} {instead}."
            case "fairness":
                rivals = "Any decision with as few changes" if self._is_for_the_fewest_changes() else "Any decision"
                return joined(
                    f"{rivals} that gives {agent} {self._vocabulary.more} {self._comparing.worse}.",
                    f"In the {self._comparing.best} of them {instead}.",
                    self._comparison(explanation, is_discreet),
                )
            case "aim":
                return f"In {equal} {instead}. But {self._aims(explanation, is_discreet)}."
            case "changes":
                return self._more_changes(explanation, is_discreet)
        return f"In a better decision {instead}."

    def _guarantee(self, agent: str) -> str:
        """What follows from optimality alone.

        Under leximin, suppose that the agent gains, and all who lose stay above where it is now. Then fewer are at that
        level or below, and none of them is lower than before. So that decision would be fairer than the fairest.
        """
        more = self._vocabulary.more
        if not self._solved.is_optimal:
            return f"The decision is not proven to be the best, so another may be better for {agent}."
        if self._criterion.counts_everyone:
            loser = "someone else"
            if self._solved.claim_of(agent).priority < self._top_priority:
                loser = "someone of a higher priority would have to lose, or someone else"
            price = f"{loser} would have to lose, and end at least as badly off as {agent} is now"
            if self._solved.is_weighted:
                price += f", counted {self._vocabulary.how_counted()}"
            sentence = f"To give {agent} {more}, {price}."
        else:
            sentence = f"Any decision that gives {agent} {more} {self._comparing.no_better}."
        revision = self._result.revision
        if revision and (revision["freeze"] or revision["rule"] not in ("fair", STEADY)):
            return f"{sentence} Or else more of the earlier decision would have to change."
        return sentence

    def _is_for_the_fewest_changes(self) -> bool:
        revision = self._result.revision
        return revision is not None and revision["rule"] == "fewest"

    def _aims(self, explanation: Explanation, is_discreet: bool) -> str:
        """How the alternative would serve the aims less well. A discreet one gives no numbers."""
        aims = aims_of(self._solved.problem)
        are_costs = all(is_cost(aims[name].objective) for name in explanation.aims)
        how = "it costs more" if are_costs else "it serves an aim less well"
        if is_discreet:
            return how
        moves = [
            f"the aim of {name} goes from {number_text(now)} to {number_text(then)}"
            for name, (now, then) in explanation.aims.items()
        ]
        return f"{how}: {in_prose(moves)}"

    def _more_changes(self, explanation: Explanation, is_discreet: bool) -> str:
        agent, moved = explanation.agent, explanation.moved
        others = counted(len(moved), "other")
        if not is_discreet:
            others += f" ({in_prose(moved)})"
        if self._is_for_the_fewest_changes():
            start = f"Any decision that gives {agent} {self._vocabulary.more} would change more of the earlier one."
            return f"{start} The nearest would move {others}." if moved else start
        instead = self._instead(explanation, is_discreet)
        start = f"In {self._comparing.equal} {instead}. But it would change more of the earlier one"
        return f"{start}, and move {others}." if moved else f"{start}."

    def _obstacle_words(self, explanation: Explanation, is_discreet: bool) -> list[str]:
        """For each requirement in the way. One that must not be told has none."""
        return [
            self._vocabulary.requirement_words(each, is_quotable=not is_discreet or each["agent"] == explanation.agent)
            for each in explanation.requirements
        ]

    def _obstacles(self, explanation: Explanation, is_discreet: bool) -> str:
        agent, listed = explanation.agent, explanation.requirements
        if not listed:
            return self._vocabulary.at_its_best(agent)
        start = f"No decision gives {agent} {self._vocabulary.more}, because"
        full = self._vocabulary.full_parts(listed)
        if full:
            return f"{start} {in_prose(full)} can give no more."
        texts = list(filter(None, self._obstacle_words(explanation, is_discreet)))[:MOST_REQUIREMENTS]
        if not texts:
            return f"{start} of what others require."
        if len(texts) < len(listed):
            texts.append(f"and {counted(len(listed) - len(texts), 'more requirement')}")
        cause = "this must hold" if len(listed) == 1 else "these must all hold"
        return f"{start} {cause}: {'; '.join(texts)}."

    def _instead(self, explanation: Explanation, is_discreet: bool) -> str:
        """A clause on the alternative: what the agent gains, and who loses."""
        agent, changes, losers = explanation.agent, explanation.changes, explanation.losers
        _, then = explanation.gainers[agent]
        gain = self._vocabulary.gain(agent, then, changes, is_discreet)
        if is_discreet:
            return f"{gain}, but someone else loses" if losers else gain
        if losers:
            losses = f"but {self._moves(losers, changes, 'lose')}"
        elif explanation.verdict == "fairness":  # as was found in fractions, with more digits than a utility has
            losses = "but others lose, by too little to show"
        else:
            losses = "and nobody loses"
        others = len(explanation.gainers) - 1
        gains = f"; {counted(others, 'other gains', 'others gain')} too" if others else ""
        return f"{gain}, {losses}{gains}"

    def _moves(self, pairs: Changes, changes: Assignment, verb: str) -> str:
        """Clauses on the first few of these agents. The `verb` is "gain" or "lose"."""
        clauses = []
        for agent, (now, then) in pairs.items():
            before, after = self._vocabulary.state(agent, now), self._vocabulary.state(agent, then, changes)
            if before != after:
                clauses.append(f"{agent} goes from {before} to {after}")
            if len(clauses) == MOST_MOVES and len(pairs) > MOST_MOVES + 1:
                break
        if not clauses:  # by less than is shown
            return f"{in_prose(list(pairs), MOST_MOVES)} {verb if len(pairs) > 1 else verb + 's'} a little"
        if len(clauses) < len(pairs):
            clauses.append(f"{len(pairs) - len(clauses):,} more {verb}")
        return in_prose(clauses, None)

    def _comparison(self, explanation: Explanation, is_discreet: bool) -> str:
        """Under leximin someone always ends where the agent is now, or lower."""
        if not self._criterion.counts_everyone or not explanation.losers:
            return ""
        solved, agent = self._solved, explanation.agent
        loser, (_, then) = next(iter(explanation.losers.items()))
        who = f"That {self._vocabulary.someone}" if is_discreet else loser
        if solved.claim_of(loser).priority > solved.claim_of(agent).priority:
            return f"{who} has a higher priority."
        is_lower = solved.standing(loser, then) < solved.standing(agent, explanation.utility)
        if is_lower:
            comparison = f"{who} would be worse off than {agent} is now."
        else:
            comparison = f"{who} would be as badly off as {agent} is now, and the others together would be worse off."
        if is_discreet or not solved.is_weighted:
            return comparison
        ours, theirs = self._counts_as(agent, explanation.utility), self._counts_as(loser, then)
        if is_lower and ours == theirs:
            return f"That would count as {theirs} too, and at equal counts the heavier comes first."
        return f"For {who} that would count as {theirs}, so {comparison}"

    def limit_lines(self, limits: Sequence[BindingLimit]) -> list[str]:
        """A sentence on what one more unit of each binding limit would give."""
        lines = [f"With {self._looser(each)}, {self._effect(each)}." for each in limits if each["proven"]]
        untried = len(limits) - len(lines)
        if untried:
            lines.append(
                f"{counted(untried, 'limit was', 'limits were')} not tried; a --time-limit gives time for that."
            )
        return lines or ["None was found of which one more unit would help anyone."]

    def _looser(self, limit: BindingLimit) -> str:
        requirement, at, by = limit["requirement"], limit["at"], limit["by"]
        name = requirement["agent"] if requirement else str(limit["variable"])
        words = self._vocabulary.one_more(name, requirement, by)
        if words:
            return words
        old, new = number_text(at), number_text(plain(round(at + by, 9)))
        if requirement:
            return f"{new} instead of {old} in {requirement_in_prose(requirement)}"
        return f"{name} allowed {'up' if by > 0 else 'down'} to {new}"

    def _effect(self, limit: BindingLimit) -> str:
        gains = self._moves(limit["gainers"], limit["changes"], "gain")
        return f"{gains}, while {self._moves(limit['losers'], limit['changes'], 'lose')}" if limit["losers"] else gains
