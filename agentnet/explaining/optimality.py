"""Compare other decisions with one that is said to be optimal, and object if one of them is better."""

from functools import cached_property

from agentnet.explaining.decision import ANOTHER_PROBLEM, Assignment, Decision
from agentnet.explaining.effort import Effort
from agentnet.model.answers.result import DECIDED
from agentnet.model.errors import InputError, name_list
from agentnet.model.language.syntax import Node, constant, equality
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.welfare.merit import Merit
from agentnet.welfare.nearness import ACCURACY


class NotOptimal(InputError):
    """A result says that it is optimal, and a better decision was found."""


class Optimality:
    def __init__(self, decision: Decision, effort: Effort) -> None:
        self._decision = decision
        self._effort = effort
        self._is_claimed = decision.result.status == "optimal"

    def check(self) -> None:
        """Solve the problem anew, and raise `NotOptimal` if that gives a better decision."""
        if self._is_claimed and not self._decision.residual:  # which checks a flow by itself
            self._refute_if_better(self._optimum)

    def order_of(self, other: Decision) -> int:
        """1 if the other is better, -1 if it is worse, and otherwise 0. Raises `NotOptimal` where 1 would refute it."""
        changes = self._decision.changes_to(other.result.assignment)
        if self._is_claimed and other.exact_merit is not None and self._optimum.exact_merit is not None:
            self.check()
            return self._exact_order(other.exact_merit, self._optimum.exact_merit, changes)

        order = self._decision.compare(changes)
        if order <= 0 or not self._is_claimed:
            return order
        if not self._decision.reals:
            raise self.refuted_by(changes)
        # Either the decision is not optimal, or the other's loss is spread too thinly to show. The best amounts for the
        # other's listed values tell which, since they are at least as good as the other.
        self._refute_if_better(self._with_listed_values_of(other))
        return -1

    def _exact_order(self, merit: Merit, best: Merit, changes: Assignment) -> int:
        if merit.rounded() > best.rounded() and merit > best:
            raise self.refuted_by(changes)
        # Listed values bring tables, whose last digits may be noise. Amounts alone are compared exactly.
        if merit >= best or (merit.rounded() == best.rounded() and not self._decision.reals.issuperset(changes)):
            return 0
        return -1

    @cached_property
    def _optimum(self) -> Decision:
        return self._decision.solved_with({}, self._effort)

    def _with_listed_values_of(self, other: Decision) -> Decision:
        if self._decision.is_convex:
            return self._optimum
        pinned = {
            name: _with_listed_values(part, other.result.assignment) for name, part in self._decision.parts.items()
        }
        return self._decision.solved_with(pinned, self._effort)

    def _refute_if_better(self, other: Decision) -> None:
        if other.result.status in DECIDED:
            changes = self._decision.changes_to(other.result.assignment)
            if self._decision.compare(changes, ACCURACY) > 0:
                raise self.refuted_by(changes)

    def refuted_by(self, changes: Assignment) -> NotOptimal:
        """The error for changes that make the decision better."""
        gainers, losers = self._decision.gainers_and_losers(changes)
        cause = f"{ANOTHER_PROBLEM}: this one has a better decision"
        for agent, (now, then) in list(gainers.items())[:1]:
            cause += f", in which agent {agent!r} goes from {now} to {then}"
        losing = name_list(list(losers), 3) if losers else "nobody"
        return NotOptimal(f"{cause} and {losing} would lose. If the problem is unchanged, the result is not optimal")


def _with_listed_values(part: Part, assignment: Assignment) -> Part:
    """The part, with requirements that its listed variables have these values."""
    listed = [name for name, domain in part.domains.items() if not domain.is_real]
    tests = [equality(Node("variable", name), constant(assignment[name])) for name in listed]
    pins = [Expression(None, test, part.domains, True) for test in tests]
    return part._replace(require=(*part.require, *pins))
