"""What a requirement is about, where people get items: an item's places, a fixed place, two partners, and so on.

That is read from the requirement's compiled form, so no spelling of a name or order of terms can hide it.
"""

import math
from typing import NamedTuple

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.answers.result import Requirement
from agentnet.model.compile.clauses import Row, alternatives, compile_test
from agentnet.model.compile.sums import Sum
from agentnet.model.compile.terms import clauses_in
from agentnet.model.language.nodes import Compare, Constant, Node, Or, Var
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value
from agentnet.presentation.prose import counted, in_prose, is_nothing
from agentnet.presentation.solved import Solved


class Places(NamedTuple):
    """At most so many people get the item."""

    item: str
    most: int


class SharedPlaces(NamedTuple):
    """At most so many people get any of the items, as under one supervisor."""

    items: tuple[str, ...]
    most: int


class LeastSize(NamedTuple):
    """The item goes to at least so many people, or to none."""

    item: str
    least: int


class OwnList(NamedTuple):
    """A table by which an agent rules out items."""

    agent: str


class FixedPlace(NamedTuple):
    person: str
    item: str


class Partners(NamedTuple):
    """Two people get the same item, or else different ones."""

    one: str
    other: str
    are_together: bool


Subject = Places | SharedPlaces | LeastSize | OwnList | FixedPlace | Partners


def subject_words(subject: Subject | None, is_quotable: bool) -> str:
    """A clause, or nothing for no subject. What tells of single people is told only if it `is_quotable`."""
    match subject:
        case Places(item, most):
            return f"{item} has {counted(most, 'place')}"
        case SharedPlaces(items, most):
            return f"{in_prose(items)} have {counted(most, 'place')} together"
        case LeastSize(item, least):
            return f"{item} needs {least} people or none"
        case OwnList(agent) if is_quotable:
            return f"{agent} gets only what they listed"
        case FixedPlace(person, item) if is_quotable:
            return f"{person} has a fixed place in {item}"
        case Partners(one, other, are_together) if is_quotable:
            return f"{one} and {other} are to be {'together' if are_together else 'apart'}"
    return ""


class _HeadCount(NamedTuple):
    """From `least` to `most` people get one of the items."""

    items: tuple[str, ...]
    least: float
    most: float


class Subjects:
    """Finds the subject of a requirement. If they `are_choices`, each person has one variable for their item."""

    def __init__(self, solved: Solved, are_choices: bool) -> None:
        self._solved = solved
        self._are_choices = are_choices
        # Each person by the variable that says which item they get.
        self._people = {name: agent for agent, scope in solved.scopes.items() for name in scope}
        self._known: dict[str, dict[tuple[str, str], Subject | None]] = {}

    def of(self, requirement: Requirement) -> Subject | None:
        agent = requirement["agent"]
        if agent not in self._known:
            part = self._solved.parts.get(agent)
            self._known[agent] = self._of_part(part) if part else {}
        return self._known[agent].get(_key(requirement))

    def _of_part(self, part: Part) -> dict[tuple[str, str], Subject | None]:
        problem = self._solved.problem
        written = list(requirements_of(problem, part))
        return {_key(each): self.of_written(own, part) for each, own in zip(described(problem, written), written)}

    def of_written(self, written: Written, part: Part) -> Subject | None:
        term, *others = written.terms
        if others:
            return None
        if isinstance(term, Table | Rows):
            is_own = self._are_choices and term.scope == part.utility_scope
            return OwnList(part.name) if is_own else None
        if not isinstance(term, Expression):
            return None
        placing = self._placing(term.written) if self._are_choices else None
        if placing:
            return placing
        clauses = clauses_in(term)
        if len(clauses) != 1:
            return None
        (clause,) = clauses
        if isinstance(clause, Row):
            return self._places(clause, part)
        return self._least_size(alternatives(clause.node) or [], part)

    def _placing(self, test: Node) -> FixedPlace | Partners | None:
        people = self._people
        match test:
            case Compare(("==",), (Var(name), Constant(item))) if name in people:
                return FixedPlace(people[name], str(item))
            case Compare(("==" | "!=" as symbol,), (Var(one), Var(other))) if one in people and other in people:
                return Partners(people[one], people[other], are_together=symbol == "==")
            case Or((Compare(("!=",)) as differ, Compare(("==",), (Var(), Constant(item))))) if is_nothing(str(item)):
                return self._placing(differ)  # two who are apart may both go without
        return None

    def _places(self, row: Row, part: Part) -> Places | SharedPlaces | None:
        count = self._head_count(row, part)
        if count is None or count.least > 0 or count.most == math.inf:
            return None
        if len(count.items) == 1:
            return Places(count.items[0], int(count.most))
        return SharedPlaces(count.items, int(count.most))

    def _least_size(self, options: list[Node], part: Part) -> LeastSize | None:
        """If one option is that nobody gets an item, and the other that at least so many do."""
        clauses = [clause for option in options for clause in compile_test(option, part.domains)]
        counts = list(filter(None, [self._head_count(each, part) for each in clauses if isinstance(each, Row)]))
        if not len(options) == len(clauses) == len(counts) == 2:
            return None
        nobody, several = sorted(counts, key=lambda count: count.most)
        if nobody.items != several.items or len(several.items) > 1:
            return None
        if nobody.most != 0 or several.least < 1 or several.most < math.inf:
            return None
        return LeastSize(several.items[0], int(several.least))

    def _head_count(self, row: Row, part: Part) -> _HeadCount | None:
        if -1 in (*row.total.weights, *row.total.counted_weights):  # the count stands on the right
            row = row.negated()
        items = self._items_counted(row.total, part)
        lows, highs = zip(*[bound.less(row.total.constant).whole_ends() for bound in row.bounds])
        return _HeadCount(items, max(lows), min(highs)) if items else None

    def _items_counted(self, total: Sum, part: Part) -> tuple[str, ...]:
        """The items, if the sum counts everyone who gets one of them. Otherwise none."""
        if total.rest or {*total.weights, *total.counted_weights} != {1}:
            return ()
        if not total.counted:  # the importer's form where people get several items, with a tick for each
            are_ticks = all(name.startswith("gets[") and name.endswith(f",{part.name}]") for name in total.variables)
            return (part.name,) if are_ticks else ()
        if not self._are_choices or total.variables or not self._people.keys() >= set(total.counted):
            return ()
        counted_by_item: dict[Value, set[str]] = {}
        for name, item, _ in total.counts():
            counted_by_item.setdefault(item, set()).add(name)
        domains = self._solved.domains
        for item, names in counted_by_item.items():
            if any(domains[name].find(item) is not None for name in self._people.keys() - names):
                return ()
        return tuple(map(str, counted_by_item))


def _key(requirement: Requirement) -> tuple[str, str]:
    return requirement["text"], repr(requirement["indices"])
