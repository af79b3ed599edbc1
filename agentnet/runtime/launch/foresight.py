"""What `auto` would choose for a whole problem, found without solving it."""

from collections.abc import Sequence

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.auto import Choice, choose
from agentnet.model.fairness.standing import footing_for
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.planning.census import Census
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Run
from agentnet.welfare.goal import first_goal


def foresee(parts: Sequence[Part], options: Options) -> tuple[Choice, Census]:
    """Choosing takes only passes in which agents answer by themselves."""
    footing = footing_for(parts, options)
    parties = {part.name: Party(part, True, options.disclose, footing=footing) for part in parts}
    run = Run(Census(party.registration for party in parties.values()), options)
    script = choose(run, list(run.census.agents), first_goal(options.criterion))
    try:
        begins = next(script).begins
        while True:
            duties = {
                name: ALGORITHMS.duty_for(each.task)[0](parties[name], each.task, each) for name, each in begins.items()
            }
            begins = script.send({name: duty.report() for name, duty in duties.items()}).begins
    except StopIteration as end:
        return end.value, run.census
