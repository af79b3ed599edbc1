"""What a requirement is about, where people get items: an item's places, its least size, or someone's own list.

That is read from the requirement's compiled form, so no spelling of a name or order of terms can hide it.
"""

import math
from typing import NamedTuple

from agentnet.formats.requirements import described, requirements_of
from agentnet.model.answers.result import Requirement
from agentnet.model.compile.clauses import Row, alternatives, compile_test
from agentnet.model.compile.sums import Sum
from agentnet.model.compile.terms import clauses_in
from agentnet.model.language.nodes import Node
from agentnet.model.problem import Part, Problem, domains_of, parts_of
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value


class Places(NamedTuple):
    """At most so many people get the item."""

    item: Value
    most: int


class LeastSize(NamedTuple):
    """The item goes to at least so many people, or to none."""

    item: Value
    least: int


class OwnList(NamedTuple):
    """A table by which an agent rules out items."""

    agent: str


Subject = Places | LeastSize | OwnList


class _HeadCount(NamedTuple):
    """From `least` to `most` people get the item."""

    item: Value
    least: float
    most: float


class Subjects:
    """Finds the subject of a requirement. If they `are_choices`, each person has one variable for their item."""

    def __init__(self, problem: Problem, are_choices: bool) -> None:
        self._problem = problem
        self._are_choices = are_choices
        self._parts = {part.name: part for part in parts_of(problem)}
        self._choices = {name for part in self._parts.values() for name in part.utility_scope}
        self._known: dict[str, dict[tuple[str, str], Subject | None]] = {}

    def of(self, requirement: Requirement) -> Subject | None:
        agent = requirement["agent"]
        if agent not in self._known:
            self._known[agent] = self._of_part(self._parts[agent]) if agent in self._parts else {}
        return self._known[agent].get(_key(requirement))

    def _of_part(self, part: Part) -> dict[tuple[str, str], Subject | None]:
        written = list(requirements_of(self._problem, part))
        pairs = zip(described(self._problem, written), written)
        return {_key(each): self._of_term(own.terms[0], part) for each, own in pairs if len(own.terms) == 1}

    def _of_term(self, term: Term, part: Part) -> Subject | None:
        if isinstance(term, Table | Rows):
            return OwnList(part.name) if self._are_choices else None
        clauses = clauses_in(term) if isinstance(term, Expression) else ()
        if len(clauses) != 1:
            return None
        (clause,) = clauses
        if isinstance(clause, Row):
            count = self._head_count(clause, part)
            if count is None or count.least > 0 or count.most == math.inf:
                return None
            return Places(count.item, int(count.most))
        return self._least_size(alternatives(clause.node) or [], part)

    def _least_size(self, options: list[Node], part: Part) -> LeastSize | None:
        """If one option is that nobody gets an item, and the other that at least so many do."""
        clauses = [clause for option in options for clause in compile_test(option, part.domains)]
        counts = [count for each in clauses if isinstance(each, Row) and (count := self._head_count(each, part))]
        if not len(options) == len(clauses) == len(counts) == 2:
            return None
        nobody, several = sorted(counts, key=lambda count: count.most)
        if nobody.item != several.item or nobody.most != 0 or several.least < 1 or several.most < math.inf:
            return None
        return LeastSize(several.item, int(several.least))

    def _head_count(self, row: Row, part: Part) -> _HeadCount | None:
        if -1 in (*row.total.weights, *row.total.counted_weights):  # the count stands on the right
            row = row.negated()
        item = self._item_counted(row.total, part)
        lows, highs = zip(*[bound.less(row.total.constant).whole_ends() for bound in row.bounds])
        return None if item is None else _HeadCount(item, max(lows), min(highs))

    def _item_counted(self, total: Sum, part: Part) -> Value | None:
        """The item, if the sum counts everyone who gets it."""
        if total.rest or {*total.weights, *total.counted_weights} != {1}:
            return None
        if not total.counted:  # the importer's form where people get several items, with a tick for each
            are_ticks = all(name.startswith("gets[") and name.endswith(f",{part.name}]") for name in total.variables)
            return part.name if are_ticks else None
        item = total.counted_values[0]
        if not self._are_choices or total.variables or set(total.counted_values) != {item}:
            return None
        domains = domains_of(self._problem)
        uncounted = self._choices.difference(total.counted)
        return None if any(domains[name].find(item) is not None for name in uncounted) else item


def _key(requirement: Requirement) -> tuple[str, str]:
    return requirement["text"], repr(requirement["indices"])
