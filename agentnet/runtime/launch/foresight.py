"""What `auto` would choose for a whole problem, found without solving it."""

from collections.abc import Mapping, Sequence

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.auto import Choice, choose
from agentnet.model.errors import InputError
from agentnet.model.fairness.standing import footing_for
from agentnet.model.interruption import stoppable
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.planning.census import Census
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Pass, Reports, Run
from agentnet.welfare.goal import first_goal


def foresee(parts: Sequence[Part], options: Options) -> tuple[Choice, Census]:
    footing = footing_for(parts, options)
    parties = {part.name: Party(part, True, options.disclose, footing=footing) for part in parts}
    run = Run(Census(party.registration for party in parties.values()), options)
    return first_choice(run, parties), run.census


def first_choice(run: Run, parties: Mapping[str, Party]) -> Choice:
    """Of a run that has not begun. The parties are asked directly, and the run keeps what they tell."""
    script = choose(run, list(run.census.agents), first_goal(run.options.criterion))
    try:
        question = next(script)
        while True:
            question = script.send(_answers(question, run, parties))
    except StopIteration as end:
        choice: Choice = end.value
        return choice
    except InputError as error:
        error.path = run.as_written(error.path)
        raise


def _answers(question: Pass, run: Run, parties: Mapping[str, Party]) -> Reports:
    if not question.begins:
        return {}
    duty_type, disclosure = ALGORITHMS.duty_for(question.task)
    run.method.disclose(disclosure)
    duties = {}
    machines: list[NodeMachine] = []
    for name, begin in stoppable(question.begins.items(), 16):
        duties[name] = duty_type(parties[name], begin.task, begin)
        machines += duties[name].machines
    _sweep_up(machines)
    reports = {}
    for name, duty in stoppable(duties.items(), 16):
        reports[name] = duty.report()
        if duty.party.doubts:
            run.notes.doubts[name] = duty.party.doubts
    return reports


def _sweep_up(machines: Sequence[NodeMachine]) -> None:
    """Run nodes that only write to their parents. Those have the higher numbers."""
    by_number = {machine.node.id: machine for machine in machines}
    for number in stoppable(sorted(by_number), 16):
        for parent, message in by_number[number].act():
            by_number[parent.id].receive(number, message)
