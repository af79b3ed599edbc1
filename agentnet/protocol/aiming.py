"""What a run says where its method cannot meet the aims, or cannot stay near an earlier decision."""

from dataclasses import replace

from agentnet.model.errors import InputError, name_list
from agentnet.protocol.passes import Run


def refusal_of_aims(run: Run, reason: str) -> InputError:
    """The error for a run that has aims, and for this reason cannot meet them."""
    if run.census.with_aims:
        return InputError(f"the aim of agent {name_list(run.census.with_aims, 3)} cannot be met: {reason}")
    return InputError(f"{'--steady' if run.options.steady else '--revise'} cannot be done: {reason}")


def refuse_or_drop_steadiness(run: Run, reason: str) -> None:
    """Refuse the run. But if only steadiness is lost, go on without it: equipment needs a decision in any case."""
    if run.census.with_aims or not run.options.steady:
        raise refusal_of_aims(run, reason)
    run.notes.add(f"--steady had no effect in this round: {reason}")
    run.options = replace(run.options, earlier=None, steady=False)
