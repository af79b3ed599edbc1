"""From a MATPOWER case to a problem, with an account of the reading."""

from collections.abc import Callable
from pathlib import Path

from agentnet.formats.power.dc import dc_problem
from agentnet.formats.power.grid import ration
from agentnet.formats.power.matpower import read_matpower
from agentnet.model.errors import InputError
from agentnet.model.problem import Problem


def power_problem(
    path: Path, tell: Callable[[str], None], supply: str | None, step: float | None, neutral: bool, physics: str
) -> Problem:
    """`tell` is given each line of the account. The other arguments are the command's flags."""
    if physics == "dc":
        if neutral or step is not None:
            flag = "--neutral" if neutral else "--step"
            raise InputError(f"--physics dc has real amounts, solved in the open, so it takes no {flag}")
        return dc_problem(read_matpower(path, for_dc=True), supply)
    problem, note, warning = ration(read_matpower(path), supply, step, neutral)
    tell(note)
    if warning:
        tell(f"warning: {warning}")
    return problem
