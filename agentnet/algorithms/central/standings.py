"""Agents' utilities as the search sees them. Here a *level* is a utility as a whole number of billionths."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.lp_relaxation import weights_of
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.session import Session
from agentnet.encoding.forms import Form, in_units, scaled, total, value_in
from agentnet.model.values.numbers import SCALE, Indices
from agentnet.solvers.lp import LinearProgram

NOBODY = -1


class Standing:
    """The utility that some `agents` have in common, as `constant + unit * whole`.

    The *whole* is a sum that takes only whole numbers, from `low` to `high`. Where exactly one of some Booleans is
    true and sets it, as when the agent gets one of some projects, `options` maps each Boolean to the whole's value.
    """

    def __init__(self, model: Model, form: Form, agents: Sequence[str]) -> None:
        self.agents = agents
        self.count = len(agents)
        self.constant = form.constant
        self.whole, self.unit = in_units(form)
        self.options = {truth: int(self.whole.weights.get(truth, 0)) for truth in model.choice_behind(self.whole)}
        low, high = model.bounds(self.whole)
        self.low = min(self.options.values(), default=int(low))
        self.high = max(self.options.values(), default=int(high))
        self.least = cache(self._least)
        self.level = cache(self._level)

    @property
    def ceiling(self) -> int:
        """The highest level that it can have."""
        return self.level(self.high)

    def whole_in(self, solution: Sequence[int]) -> int:
        return int(value_in(solution, self.whole))

    def level_in(self, solution: Sequence[int]) -> int:
        return self.level(self.whole_in(solution))

    def is_at_least(self, whole: int) -> Form:
        """The truth that its whole is so high. It must have `options`."""
        enough = [truth for truth, value in self.options.items() if value >= whole]
        if 2 * len(enough) <= len(self.options):
            return Form(0, dict.fromkeys(enough, 1))
        return Form(1, {truth: -1 for truth, value in self.options.items() if value < whole})

    def require_at_least(self, model: Model, whole: int) -> None:
        """With `options`, this rules out the lower ones."""
        if self.options:
            model.require(scaled(self.is_at_least(whole), 1, -1))
        else:
            model.require(scaled(self.whole, 1, -whole))

    def _level(self, whole: int) -> int:
        return round((self.constant + self.unit * whole) * SCALE)

    def _least(self, level: int) -> int:
        """The lowest whole at which it has that level or more."""
        whole = math.ceil((Fraction(2 * level - 1, 2 * SCALE) - self.constant) / self.unit)
        return whole if self.level(whole) >= level else whole + 1


def standings_of(encoding: Encoding) -> list[Standing]:
    """One for each utility. Agents whose utilities are the same share it."""
    agents_with: dict[object, list[str]] = {}
    for agent, form in encoding.utilities.items():
        agents_with.setdefault((form.constant, tuple(sorted(form.weights.items()))), []).append(agent)
    return [Standing(encoding.model, encoding.utilities[agents[0]], agents) for agents in agents_with.values()]


def lower_the_ceilings(standings: Sequence[Standing], encoding: Encoding, session: Session) -> None:
    """Lower each standing's `high` to what its agent could have if it were alone.

    Only the rows whose variables are all one agent's are kept. The program then falls apart into one for each agent,
    so a single solve serves all, and its bound can be split among them.
    """
    model = encoding.model
    owners = np.full(model.variable_count, NOBODY)
    for number, standing in enumerate(standings):
        if not standing.options:
            owners[encoding.own_variables(standing.agents[0])] = number
    alone = [number for number, each in enumerate(standings) if (owners[list(each.whole.weights)] == number).all()]
    program = session.lp_of(model) if (owners != NOBODY).any() else None
    if program is None:
        return

    row_owners = _owners_of_rows(program, owners)
    is_owned_row = row_owners != NOBODY
    if not is_owned_row.any():
        return

    objective = weights_of(total(standings[number].whole for number in alone), model.variable_count)
    optimum = session.solve_lp(program.with_only(is_owned_row), objective)
    if optimum is None:
        return
    is_owned_column = owners != NOBODY
    bounds = np.bincount(row_owners[is_owned_row], optimum.bound.by_row, len(standings))
    bounds += np.bincount(owners[is_owned_column], optimum.bound.by_column[is_owned_column], len(standings))
    for number in alone:
        standings[number].high = min(standings[number].high, math.floor(bounds[number]))


def _owners_of_rows(program: LinearProgram, owners: Indices) -> Indices:
    """For each row, the one owner of all its columns, or else `NOBODY`."""
    first_owner = np.full(len(program.least), owners.max() + 1)
    last_owner = np.full(len(program.least), NOBODY)
    np.minimum.at(first_owner, program.rows, owners[program.columns])
    np.maximum.at(last_owner, program.rows, owners[program.columns])
    return np.where(first_owner == last_owner, last_owner, NOBODY)
