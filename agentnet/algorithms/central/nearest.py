"""Of the decisions that are as good as a given one, one that moves few agents from another decision."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.largest import Largest
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Question
from agentnet.algorithms.central.stages import stages_for
from agentnet.algorithms.central.supervision import within_limits
from agentnet.encoding.forms import Form, scaled, total
from agentnet.model.fairness.scores import score_of
from agentnet.model.problem import Part
from agentnet.model.values.numbers import SCALE, billionths
from agentnet.protocol.opening import aims_for
from agentnet.protocol.passes import Run
from agentnet.welfare.goal import first_goal


def nearest_positions(
    run: Run, parts: Sequence[Part], given: dict[str, int], wanted: Mapping[str, int]
) -> dict[str, int]:
    """It takes one slice of work, so it is sure only of small problems."""
    goal = first_goal(run.options.criterion)
    encoding = Encoding(parts, aims_for(run, parts, goal))
    points = _points(encoding, parts, wanted)
    search = Search(run, encoding, goal, math.inf)
    with within_limits(search):
        search.start_from(given)
        search.held = stages_for(search, run.options.criterion)
        search.stage = Largest(search, points)
        search.session.race(Question(search.branch(), points))
    assert search.best is not None
    return encoding.variables.positions_in(search.best)


def _points(encoding: Encoding, parts: Sequence[Part], wanted: Mapping[str, int]) -> Form:
    """A point for each agent that does not lose, and one for each that does not move."""
    model = encoding.model
    points = []
    for part in parts:
        level = score_of(part._replace(require=()), wanted)
        if level is not None:
            floor = Fraction(2 * billionths(level) - 1, 2 * SCALE)
            points.append(model.is_at_least_zero(scaled(encoding.utilities[part.name], 1, -floor)))
            points.append(model.all_of([encoding.variables.is_at(name, wanted[name]) for name in part.utility_scope]))
    return total(points)
