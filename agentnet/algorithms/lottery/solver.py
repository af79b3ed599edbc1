"""The lottery's coordinator side. HiGHS is imported only once there is one to find."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.exact.simplex import OutOfBudget
from agentnet.algorithms.linear.sizes import badly_scaled, encoding_for
from agentnet.model.errors import InputError
from agentnet.protocol.algorithm import Algorithm
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.welfare.goal import Goal


def lottery(
    algorithms: Mapping[str, Algorithm], run: Run, agents: Sequence[str], goal: Goal
) -> Script[Solution | None]:
    """It leaves the lottery in `run.best.tickets`."""
    from agentnet.algorithms.lottery.sampled_lottery import SampledLottery

    _check_allowed(run)
    solver = algorithms[run.options.algorithm].solve
    if not goal.criterion.optimises:  # to name a conflict
        return (yield from solver(run, agents, goal))

    encoding = yield from _as_a_program(run, agents)
    if encoding is None:
        is_found = yield from SampledLottery(run, solver).solve()
    else:
        run.method.algorithm = "linear"
        is_found = yield from _in_the_open(run, encoding)
    return Solution({}, {}, []) if is_found else None


def _check_allowed(run: Run) -> None:
    refusing = run.refusing("samples")
    if not refusing and run.options.algorithm == "secret":
        refusing = "--algorithm secret reveals no sample"
    if refusing:
        raise InputError(f"--lottery needs --disclose samples, and {refusing}")
    if run.options.algorithm == "prices":
        raise InputError("--lottery does not go with --algorithm prices; leave the algorithm to auto")
    if run.census.reals and run.refusing("open"):
        raise InputError(f"--lottery over real variables needs --disclose open, and {run.refusing('open')}")
    lacking = run.lacking("lottery")
    if lacking:
        raise InputError(lacking)


def _as_a_program(run: Run, agents: Sequence[str]) -> Script[Encoding | None]:
    """None if the parts are not open to that, or make no linear program and need not."""
    if run.options.algorithm not in ("auto", "linear") or run.refusing("open"):
        return None
    parts = yield from open_parts(run, agents)
    try:
        return encoding_for(run, parts)
    except InputError:
        if run.options.algorithm == "linear" or run.census.reals:
            raise
    return None


def _in_the_open(run: Run, encoding: Encoding) -> Script[bool]:
    """In floats, unless the numbers are too unlike in size for those, or they fail. False if there is no decision."""
    from agentnet.algorithms.linear.accuracy import suits_floats
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.linear.strategy import first_budget, last_budget
    from agentnet.algorithms.lottery.exact_open_lottery import ExactOpenLottery
    from agentnet.algorithms.lottery.open_lottery import OpenLottery

    if not suits_floats(encoding.program) and not encoding.has_computed_numbers:
        with suppress(OutOfBudget):
            return (yield from ExactOpenLottery(run, encoding, first_budget(encoding)).solve())
    with suppress(Imprecise):
        return (yield from OpenLottery(run, encoding).solve())
    with suppress(OutOfBudget):
        return (yield from ExactOpenLottery(run, encoding, last_budget(encoding)).solve())
    raise badly_scaled(encoding)
