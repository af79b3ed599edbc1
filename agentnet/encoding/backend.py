"""What the encoder asks of a solver's model. `central` has one for CP-SAT, and `linear` one for HiGHS."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

from agentnet.encoding.forms import Form, minus, negation, scaled
from agentnet.model.language.nodes import Node
from agentnet.model.values.numbers import Rational


class Unencodable(Exception):
    """The solver has no way to say this `node`, or this term if there is none."""

    def __init__(self, node: Node | None = None) -> None:
        self.node = node


class TooLarge(Unencodable):
    """The numbers do not fit the solver's integers."""


class Tabulation(NamedTuple):
    """Up to how many cells a solver is given a table, with a truth for each cell."""

    numbers: int
    """Of a number, a requirement, or the truth of a test of one variable, even if its structure could be followed."""

    tests: int
    """The same, of the truth of a test of several variables."""

    last_resort: int
    """Of an expression whose structure cannot be followed."""

    terms: int
    """Of a term that is written as a table."""


class Backend(ABC):
    """A model in the making. Where a constraint has a `when`, it holds only if that truth does."""

    tabulation: ClassVar[Tabulation]

    prefers_allowed_cells: ClassVar[bool]
    """Whether a table that forbids most cells is better said by a truth for each cell than by what it forbids."""

    relaxes: ClassVar[bool]
    """Whether it is a linear program, for which a constraint that binds one way is far cheaper than an exact one."""

    @abstractmethod
    def integer(self, low: int, high: int) -> Form:
        """A new variable for the whole numbers in that range."""

    def flag(self) -> Form:
        """A new truth."""
        return self.integer(0, 1)

    @abstractmethod
    def one_of(self, count: int) -> list[Form]:
        """New truths, of which exactly one holds."""

    def is_discrete(self, form: Form) -> bool:
        """Whether all its variables are integers."""
        return True

    def named(self, whole: Form) -> Form:
        """A form with whole weights as one variable, if the solver gains by that."""
        return whole

    @abstractmethod
    def bounds(self, form: Form) -> tuple[Rational, Rational]:
        """The least and the most that it can be, by its variables' ranges."""

    @abstractmethod
    def require(self, form: Form, *, strictly: bool = False, when: Form | None = None) -> None:
        """That the form is at least 0, or more than 0."""

    @abstractmethod
    def require_zero(self, form: Form, when: Form | None = None) -> None: ...

    @abstractmethod
    def require_any(self, truths: Iterable[Form]) -> None: ...

    @abstractmethod
    def forbid(self, together: Sequence[Form], options: Sequence[Form]) -> None:
        """That none of the `options` holds `together` with all those truths. No two options ever hold at once."""

    @abstractmethod
    def all_of(self, truths: Iterable[Form]) -> Form: ...

    def any_of(self, truths: Iterable[Form]) -> Form:
        return negation(self.all_of(map(negation, truths)))

    def unless(self, truths: Sequence[Form]) -> Form:
        """A `when` that is 1 if none of these truths holds, and otherwise 0 or less. It serves for nothing else."""
        return self.all_of(map(negation, truths))

    def is_at_least_zero(self, form: Form) -> Form:
        low, high = self.bounds(form)
        if low >= 0 or high < 0:
            return Form(int(low >= 0))
        flag = self.flag()
        self.require(form, when=flag)
        self.require(scaled(form, -1), strictly=True, when=negation(flag))
        return flag

    def is_zero(self, form: Form) -> Form:
        return self.all_of([self.is_at_least_zero(form), self.is_at_least_zero(scaled(form, -1))])

    @abstractmethod
    def only_if(self, truth: Form, form: Form) -> Form:
        """The form where the truth holds, and 0 elsewhere."""

    def either(self, truth: Form, one: Form, other: Form) -> Form:
        """One form where the truth holds, and the other elsewhere."""
        return self.only_if(truth, minus(one, other)).add(other)

    @abstractmethod
    def greatest(self, forms: Sequence[Form]) -> Form: ...

    def at_least_all(self, forms: Sequence[Form]) -> Form:
        """A form that is never below their greatest, and can equal it. It serves wherever lower is better."""
        return self.greatest(forms)
