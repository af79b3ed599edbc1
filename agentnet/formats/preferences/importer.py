"""From a file of wishes to a problem, with an account of the reading."""

from collections.abc import Callable
from pathlib import Path

from agentnet.formats.preferences import preflib
from agentnet.formats.preferences.account import account_of
from agentnet.formats.preferences.allocation import allocation_problem, can_be_neutral
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.places import places_for
from agentnet.formats.preferences.sheet import Ask, read_wishes
from agentnet.formats.text.sources import Source, Sources
from agentnet.model.problem import Problem, data_files_of


def import_wishes(
    source: Source,
    layout: SheetLayout,
    tell: Callable[[str], None],
    each: int = 1,
    neutral: bool | None = None,
    ask: Ask | None = None,
) -> Problem:
    """`tell` is given each line of the account. Unless it is settled, the problem is `neutral` if that costs little."""
    sources = Sources(source, layout.encoding)
    if isinstance(source, Path) and source.suffix.lower() in preflib.SUFFIXES:
        wishes = preflib.read_by_layout(source, sources, layout)
    else:
        wishes = read_wishes(sources, layout, ask)
    for line in account_of(wishes, places_for(wishes, layout.capacity, layout.minimum)):
        tell(line)
    if neutral is None:
        neutral = can_be_neutral(wishes)
        if not neutral:
            tell("Each person's domain lists what they accept, and is public. For separate parties, add --neutral.")
    problem = allocation_problem(wishes, layout.capacity, each, neutral, layout.minimum)
    data_files_of(problem).extend(sources.files)
    return problem
