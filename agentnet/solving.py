"""A whole problem solved as the user has asked: as it stands, under assumptions, or as a revision."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from agentnet.formats.results import Stored
from agentnet.model.answers.result import Result
from agentnet.model.formulas import Formula
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch

if TYPE_CHECKING:
    from agentnet.revising.request import Request


def revision_asked(
    problem: Problem, earlier: Stored | None, changes: str | float | None, freeze: str | Iterable[str] | None
) -> "Request | None":
    """The revision that these settings ask for, if any. Raises `InputError` if they do not fit the problem."""
    if earlier is None and changes is None and not freeze:
        return None
    from agentnet.revising.request import request_for

    return request_for(problem, earlier, changes, freeze)


def solve_as_asked(
    problem: Problem,
    options: Options,
    placement: Placement,
    control: Control,
    assumptions: Sequence[str | Formula] = (),
    revision: "Request | None" = None,
) -> tuple[Result, Result | None]:
    """The result, and the one without the assumptions if it is to be compared with that."""
    if revision is None and not assumptions:
        return launch(problem, options, placement, control), None
    from agentnet.explaining.assumptions import assuming, solve_assuming
    from agentnet.revising.revision import revise

    if revision is None:
        return solve_assuming(problem, assumptions, options, placement, control)
    narrowed, texts = assuming(problem, assumptions)
    result = revise(narrowed, revision, options, placement, control)
    result.assumed = texts
    return result, None
