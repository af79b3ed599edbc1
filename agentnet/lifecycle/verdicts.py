"""What a host is told of the end of a round."""

from collections.abc import Mapping

from agentnet.lifecycle.frames import Failure, Verdict
from agentnet.lifecycle.record import Record, is_digest_of
from agentnet.model.answers.result import seconds_at, timestamp
from agentnet.model.errors import AgentnetError, RunError, name_list
from agentnet.planning.shapes import Registration
from agentnet.protocol.course import Ending, farewell

AFTER_ALL_PASSES = 2**31


def verdict_for(
    agents: Mapping[str, Registration],
    record: Record,
    error: AgentnetError | None,
    number: int,
    parties: list[str],
    now: float,
) -> Verdict:
    """`number` and `parties` are those of a round that failed."""
    result = record.result
    if result and not error and (late := [name for name in agents if name in result.absent]):
        error = RunError(f"the decision was made without agent {name_list(late)}, which was absent")
    if error or result is None:
        failure = Failure.of(error or RunError("there is no decision"))
        return Verdict(number, parties, failure=failure, absent=result.absent if result else [], time=timestamp(now))
    stamps = {name: record.stamps[name] for name in agents if name in record.stamps}
    for name, agent in agents.items():
        if name in record.digests and not is_digest_of(agent, record.digests[name]):
            stamps[name] = "other variables"
    envelopes = [farewell(Ending(result, record.positions), agent, AFTER_ALL_PASSES) for agent in agents.values()]
    lasts = seconds_at(result.valid_until) - now if result.valid_until else None
    return Verdict(
        record.round, result.parties, stamps, envelopes, None, result.absent, result.time, result.valid_until, lasts
    )
