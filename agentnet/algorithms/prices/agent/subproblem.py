"""A party's part as a linear program, divided into what it tells and what it keeps."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from agentnet.algorithms.linear.building import in_floats
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.exact.program import Column, ExactProgram, Row
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import Program
from agentnet.algorithms.linear.sizes import FAR_TOO_WIDE, ample_sizes
from agentnet.algorithms.prices.messages import Declare, LinearLimits, Numbers, number_type, packed
from agentnet.model.errors import RunError, name_list
from agentnet.model.problem import EVEN, Part
from agentnet.model.values.numbers import Rational


class Subproblem:
    """The program that a party keeps to itself, `exact` and in `floats`, with its `ports`, and the `limits` it tells.

    A *plan* is a value for each column of that program. A keeper that has told all its requirements proposes nothing.
    """

    def __init__(self, part: Part, task: Declare) -> None:
        _check_shared(part, task.own + task.foreign)
        self.is_exact = task.is_exact
        encoding = Encoding([part], {part.name: EVEN})
        self.variables = encoding.variables
        self._own = [column for name in task.own for column in self.variables.columns_of(name)]
        self._foreign = [column for name in task.foreign for column in self.variables.columns_of(name)]
        self._place_of = {column: place for place, column in enumerate(self._own + self._foreign)}

        self.exact = encoding.exact_but_for_noise() if task.is_exact else encoding.exact
        self.floats: Program = encoding.program
        self.limits: LinearLimits | None = None
        self.is_proposer = True
        has_a_stake = part.utility or part.private or part.name in part.owners.values()
        if task.foreign and not has_a_stake:  # with no other party's variable, it is rather a load that must run
            self._tell_limits_if_keeper(part)
        self.ports = self._ports()
        self._port_columns = np.array([column for port in self.ports for column in port], np.intp)
        self._port_numbers = np.repeat(np.arange(len(self.ports)), [len(port) for port in self.ports])

        self._standing: Numbers = np.zeros(len(self.exact.columns), number_type(self.is_exact))
        self._constant: Rational | float = 0
        for form in self.exact.standings:
            self._standing[list(form.weights)] = list(form.weights.values())
            self._constant = form.constant if self.is_exact else float(form.constant)

    def _tell_limits_if_keeper(self, part: Part) -> None:
        """A keeper has no variable of its own to choose. It tells the rows that are over shared columns alone."""
        unshared = {column for name in part.domains for column in self.variables.columns_of(name)}
        unshared.difference_update(self._place_of)
        program = _at_their_easiest(self.exact, unshared)
        if program is None:
            return
        told = [row for row in program.rows if self._place_of.keys() >= row.weights.keys()]
        kept = [row for row in program.rows if not self._place_of.keys() >= row.weights.keys()]
        self.limits = self._as_limits(told)
        self.exact = program._replace(rows=kept)
        self.floats = in_floats(self.exact)

        # The master has no integer columns, so some party must propose each listed variable.
        needed = {column for row in kept for column in row.weights}
        needed.update([column for column in self._own if program.columns[column].is_integer])
        self._own = [column for column in self._own if column in needed]
        self._foreign = [column for column in self._foreign if column in needed]
        self.is_proposer = bool(needed)

    def _as_limits(self, rows: Sequence[Row]) -> LinearLimits:
        one_sided = []
        for row in rows:
            one_sided.append(row)
            if row.most is not None and row.most != row.least:
                negated = {column: -weight for column, weight in row.weights.items()}
                one_sided.append(Row(negated, -row.most, None))
        kind = number_type(self.is_exact)
        return LinearLimits(
            rows=np.repeat(np.arange(len(one_sided)), [len(row.weights) for row in one_sided]),
            columns=np.array([self._place_of[column] for row in one_sided for column in row.weights], np.intp),
            weights=packed(np.array([weight for row in one_sided for weight in row.weights.values()], kind)),
            least=packed(np.array([row.least for row in one_sided], kind)),
            is_equation=[row.most == row.least for row in one_sided],
        )

    def _ports(self) -> list[list[int]]:
        """A port for each shared column, but just one for other parties' amounts that count only by their sum.

        A battery that guards a fuse then proposes a total for each hour. To agree on every car's own amount would take
        as many rounds as there are amounts.
        """
        entries: dict[int, list[tuple[int, Rational]]] = {column: [] for column in self._foreign}
        if entries:
            forms = [row.weights for row in self.exact.rows] + [form.weights for form in self.exact.standings]
            for number, weights in enumerate(forms):
                for column in weights.keys() & entries.keys():
                    entries[column].append((number, weights[column]))

        ports = [[column] for column in self._own]
        alike = defaultdict(list)
        for column in self._foreign:
            if self.exact.columns[column].is_integer:
                ports.append([column])
            else:
                alike[tuple(entries[column])].append(column)
        return ports + list(alike.values())

    def declared_ports(self) -> list[list[int]]:
        """The ports, with the shared columns numbered as the coordinator knows them."""
        return [[self._place_of[column] for column in port] for port in self.ports]

    def rough_sizes(self) -> dict[int, float]:
        """By shared column, the sizes of its own amounts whose ranges are far too wide. Others would propose those."""
        reaches = self.floats.reaches()
        if self.is_exact or reaches[self._own].max(initial=0) <= FAR_TOO_WIDE:
            return {}
        sizes = 10 ** np.ceil(np.log10(ample_sizes(tightened(self.floats))))
        is_too_wide = (reaches > FAR_TOO_WIDE * sizes) & ~self.floats.is_integer
        return {self._place_of[column]: float(sizes[column]) for column in self._own if is_too_wide[column]}

    def proposal_of(self, plan: Numbers) -> Numbers:
        """The plan's value at each port, and last its standing."""
        proposal = np.zeros(len(self.ports) + 1, plan.dtype)
        np.add.at(proposal, self._port_numbers, plan[self._port_columns])
        proposal[-1] = self._standing @ plan + self._constant
        return proposal

    def objective_at(self, prices: Numbers) -> Numbers:
        """What a unit of each column is worth, given a price for each entry of a proposal."""
        objective: Numbers = self._standing * prices[-1]
        objective[self._port_columns] += prices[self._port_numbers]
        return objective


def _check_shared(part: Part, shared: Collection[str]) -> None:
    """Raise `RunError` if the coordinator takes a private variable for a shared one."""
    private = set(part.private).intersection(shared)
    if private:
        raise RunError(f"agent {part.name!r} refuses to propose values for {name_list(sorted(private))}: it is private")


def _at_their_easiest(program: ExactProgram, columns: Collection[int]) -> ExactProgram | None:
    """The program with each of these columns fixed at the end that is best for every row. None if one has no such end.

    That is so of the hours in a fuse's sums at which a car is away.
    """
    if not columns:
        return program
    directions: dict[int, set[bool]] = {column: set() for column in columns}
    for row in program.rows:
        for column in row.weights.keys() & directions.keys():
            directions[column].add(row.weights[column] > 0)
            if row.most is not None:
                directions[column].add(row.weights[column] < 0)
    if any(len(each) > 1 for each in directions.values()):
        return None

    ends: dict[int, Rational] = {}
    fixed = list(program.columns)
    for column, helps_when_high in directions.items():
        lower, upper, _ = program.columns[column]
        ends[column] = upper if True in helps_when_high else lower
        fixed[column] = Column(ends[column], ends[column], is_integer=False)
    rows = []
    for weights, least, most in program.rows:
        moved = sum([weights[column] * ends[column] for column in weights.keys() & ends.keys()])
        rest = {column: weight for column, weight in weights.items() if column not in ends}
        rows.append(Row(rest, least - moved, most))
    return program._replace(columns=fixed, rows=rows)
