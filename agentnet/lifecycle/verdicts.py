"""What a host is told of the end of a round."""

from collections.abc import Mapping

from agentnet.lifecycle.frames import Failure, Verdict
from agentnet.lifecycle.record import Record, is_digest_of
from agentnet.model.answers.result import Result, seconds_at, timestamp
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
    if result and not error:
        error = _left_out(agents, result)
    if error or result is None:
        failure = Failure.of(error or RunError("there is no decision"))
        absent, excluded = (result.absent, result.excluded) if result else ([], {})
        return Verdict(number, parties, failure=failure, absent=absent, time=timestamp(now), excluded=excluded)
    stamps = {name: record.stamps[name] for name in agents if name in record.stamps}
    for name, agent in agents.items():
        if name in record.digests and not is_digest_of(agent, record.digests[name]):
            stamps[name] = "other variables"
    envelopes = [farewell(Ending(result, record.positions), agent, AFTER_ALL_PASSES) for agent in agents.values()]
    return Verdict(
        round=record.round,
        parties=result.parties,
        stamps=stamps,
        envelopes=envelopes,
        absent=result.absent,
        time=result.time,
        valid_until=result.valid_until,
        lasts=seconds_at(result.valid_until) - now if result.valid_until else None,
        excluded=result.excluded,
        narrowed={name: each for name, each in record.narrowed.items() if _mentions(agents, name)},
    )


def _mentions(agents: Mapping[str, Registration], name: str) -> bool:
    return any(name in agent.domains for agent in agents.values())


def _left_out(agents: Mapping[str, Registration], result: Result) -> RunError | None:
    """Why the result is not for these agents, if it is not."""
    missed = [name for name in agents if name in result.absent]
    if not missed:
        return None
    if missed[0] in result.excluded:
        return RunError(f"agent {name_list(missed)} is excluded: {result.excluded[missed[0]]}")
    return RunError(f"the decision was made without agent {name_list(missed)}, which was absent")
