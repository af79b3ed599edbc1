"""Compare other decisions with one that is said to be optimal, and object if one of them is better."""

from functools import cached_property

from agentnet.explaining.decision import ANOTHER_PROBLEM, Assignment, Decision, NotOptimal
from agentnet.explaining.effort import Effort
from agentnet.model.answers.result import DECIDED
from agentnet.model.errors import name_list
from agentnet.model.language.nodes import Constant, Var, equality
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.welfare.merit import Merit
from agentnet.welfare.nearness import ACCURACY


class Optimality:
    def __init__(self, decision: Decision, effort: Effort) -> None:
        self._decision = decision
        self._effort = effort
        self._is_claimed = decision.result.status == "optimal"

    def check(self) -> bool:
        """Solve the problem anew, and raise `NotOptimal` if that gives a better decision.

        Returns whether the result is now known to be what it says, which it is not if that solve was cut short.
        """
        if not self._is_claimed or self._decision.residual:  # a flow is checked when its residual network is made
            return True
        self._refute_if_better(self._optimum)
        best = self._optimum.exact_merit
        if best is not None and self._own_merit is not None and best.rounded() > self._own_merit.rounded():
            raise self.refuted_by(self._changes_to(self._optimum))
        return self._optimum.result.status == "optimal"

    def is_exact(self) -> bool:
        """Whether the problem is one that is solved in fractions."""
        return self._optimum.exact_merit is not None

    def compare_or_refute(self, other: Decision) -> int:
        """1 if the other is better, -1 if it is worse, and otherwise 0. It may take further solves.

        It raises `NotOptimal` if the other is better by more than the accuracy, and the decision says it is optimal.
        """
        decision, changes = self._decision, self._changes_to(other)
        if self._is_claimed and other.exact_merit is not None and self._optimum.exact_merit is not None:
            self.check()
            return self._exact_order(other.exact_merit, self._optimum.exact_merit, changes)

        order = decision.compare(changes)
        if order <= 0 or not self._is_claimed:
            return order
        if not decision.reals:
            raise self.refuted_by(changes)
        # It may only look better: if an agent gains 1e-5 from one that has a million, that loss is below the noise.
        # The best amounts for the other's listed values are at least as good as the other, and so settle it.
        self._refute_if_better(self._with_listed_values_of(other))
        return -1

    def _exact_order(self, merit: Merit, best: Merit, changes: Assignment) -> int:
        if merit.rounded() > best.rounded() and merit > best:
            raise self.refuted_by(changes)
        # Listed values bring tables, whose last digits may be noise. Amounts alone are compared exactly.
        if merit >= best or (merit.rounded() == best.rounded() and not self._decision.reals.issuperset(changes)):
            return 0
        return -1

    def _changes_to(self, other: Decision) -> Assignment:
        return self._decision.changes_to(other.result.assignment)

    @cached_property
    def _optimum(self) -> Decision:
        return self._decision.solved_with({}, self._effort)

    @cached_property
    def _own_merit(self) -> Merit | None:
        """The best that the decision's listed values allow, if that is found in fractions."""
        return self._with_listed_values_of(self._decision).exact_merit

    def _with_listed_values_of(self, other: Decision) -> Decision:
        """The best decision that has them."""
        if self._decision.is_convex:
            return self._optimum
        parts = self._decision.parts
        pinned = {name: _with_listed_values(part, other.result.assignment) for name, part in parts.items()}
        return self._decision.solved_with(pinned, self._effort)

    def _refute_if_better(self, other: Decision) -> None:
        if other.result.status in DECIDED and self._decision.compare(self._changes_to(other), ACCURACY) > 0:
            raise self.refuted_by(self._changes_to(other))
        self._effort.check()  # a solve that ran out of time has shown nothing

    def refuted_by(self, changes: Assignment) -> NotOptimal:
        """The error for changes that make the decision better."""
        gainers, losers = self._decision.gainers_and_losers(changes, tolerance=0)
        cause = f"the decision is not optimal. Perhaps {ANOTHER_PROBLEM}: this one has a better decision"
        if not gainers:
            return NotOptimal(cause)
        agent, (now, then) = next(iter(gainers.items()))
        losing = name_list(list(losers), 3) if losers else "nobody"
        return NotOptimal(f"{cause}, in which agent {agent!r} goes from {now} to {then} and {losing} would lose")


def _with_listed_values(part: Part, assignment: Assignment) -> Part:
    """The part, with requirements that its listed variables have these values."""
    listed = [name for name, domain in part.domains.items() if not domain.is_real]
    tests = [equality(Var(name), Constant(assignment[name])) for name in listed]
    pins = [Expression(None, test, part.domains, True) for test in tests]
    return part._replace(require=(*part.require, *pins))
