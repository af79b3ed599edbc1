"""Variables that can exchange their values in any decision, such as those of two equal chargers behind one fuse.

A proof need only look at decisions in which their values are in order. That spares it every other arrangement.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.model import Model
from agentnet.encoding.forms import Form, minus, value_in
from agentnet.model.interruption import stoppable

Entries = Iterable[tuple[int, Hashable]]
"""The solver's variables in a constraint or a form, each with its *role* there: a coefficient, or a condition."""


class LookAlikes:
    """`aims` are the forms beside the utilities that an exchange must leave as they are."""

    def __init__(self, encoding: Encoding, aims: Sequence[Form]) -> None:
        self._variables = encoding.variables
        self._indices = {name: self._variables.indices_of(name) for name in self._variables.domains}
        self._places = {
            index: (name, place) for name, indices in self._indices.items() for place, index in enumerate(indices)
        }
        self._marks: dict[str, list[Hashable]] = defaultdict(list)
        for number, (entries, shape) in enumerate(stoppable(_constraints_and_utilities(encoding))):
            self._mark(entries, number, shape)
        for number, aim in enumerate(aims):
            self._mark(aim.weights.items(), ("aim", number), shape=None)

        alike: dict[Hashable, list[str]] = {}
        for name, indices in self._indices.items():
            if indices:
                alike.setdefault(self._signature(name, encoding.model), []).append(name)
        self._groups = [names for names in alike.values() if len(names) > 1]

    def _signature(self, name: str, model: Model) -> Hashable:
        """All that the model says of a variable: its ranges, how they encode its value, and its role everywhere.

        If two have the same, an exchange leaves each shared constraint and form as it is, and swaps those of their own.
        """
        ranges = tuple(model.ranges[index] for index in self._indices[name])
        position = self._locally(self._variables.position(name).weights.items())
        roles = tuple(sorted(map(repr, self._marks[name])))
        return ranges, position, roles

    def _mark(self, entries: Entries, identity: Hashable, shape: Hashable) -> None:
        """Note each variable's role in one constraint or form.

        If it concerns one variable alone, a look-alike needs one of the same `shape`. Otherwise it needs the same role
        in this very one.
        """
        by_name: dict[str | None, list[tuple[int, Hashable]]] = defaultdict(list)
        for index, role in entries:
            name, _ = self._places.get(index, (None, 0))
            by_name[name].append((index, role))
        if len(by_name) == 1 and shape is not None:
            identity = shape
        for name, own in by_name.items():
            if name is not None:
                self._marks[name].append((identity, self._locally(own)))

    def _locally(self, entries: Entries) -> Hashable:
        """One variable's entries, by their places among the solver's variables for it."""
        return tuple(sorted((self._places[index][1], repr(role)) for index, role in entries))

    def require_order(self, model: Model) -> None:
        for names in self._groups:
            for one, other in pairwise(names):
                model.require(minus(self._variables.position(one), self._variables.position(other)))

    def in_order(self, solution: list[int]) -> list[int]:
        """The solution with its look-alikes' values exchanged so that they meet `require_order`."""
        ordered = list(solution)
        for names in self._groups:
            sources = sorted(names, key=lambda name: -value_in(solution, self._variables.position(name)))
            for name, source in zip(names, sources):
                for index, source_index in zip(self._indices[name], self._indices[source]):
                    ordered[index] = solution[source_index]
        return ordered


def _constraints_and_utilities(encoding: Encoding) -> Iterator[tuple[Entries, Hashable]]:
    """The entries of each, and all else that there is to it."""
    first, *_ = encoding.model.sat.sections()
    for row in first.rows:
        conditions = [(literal, "if") if literal >= 0 else (~literal, "unless") for literal in row.only_if]
        yield [*zip(row.variables, row.coefficients), *conditions], ("row", row.least, row.most)
    for form in encoding.utilities.values():
        yield form.weights.items(), ("utility", form.constant)
