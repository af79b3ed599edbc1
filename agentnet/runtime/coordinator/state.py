"""What a coordinator keeps on disk: who takes part, the decision once there is one, and who has had it."""

import hashlib
from pathlib import Path

import msgspec

from agentnet.formats.text.files import make_folder, read_bytes, write_atomically
from agentnet.model.errors import InputError
from agentnet.model.limits import DOMAIN_SIZE
from agentnet.model.numbers import plain
from agentnet.model.result import Result
from agentnet.planning.shapes import Registration, Span, values_of

STATE_FORMAT = "agentnet-state/1"
LONGEST_SPELT = 64  # a longer range counts by its ends, since a grid has thousands that are very long


class State(msgspec.Struct, kw_only=True):
    """`parties` maps each agent's name to the digest of its variables."""

    format: str = STATE_FORMAT
    criterion: str
    parties: dict[str, str] = {}
    result: Result | None = None
    positions: dict[str, int] = {}
    delivered: set[str] = set()


class _Version(msgspec.Struct):
    format: str


def digest(agent: Registration, longest_spelt: int = LONGEST_SPELT) -> str:
    """Of what gives a stored position its meaning, and nothing that a later release might work out otherwise."""
    domains = sorted(
        (name, domain if isinstance(domain, Span) and domain.size > longest_spelt else list(values_of(domain)))
        for name, domain in agent.domains.items()
    )
    return hashlib.sha256(msgspec.json.encode([agent.objective, domains])).hexdigest()


def is_digest_of(agent: Registration, stored: str | None) -> bool:
    """Some stored digests spell out every range."""
    return stored == digest(agent) or stored == digest(agent, DOMAIN_SIZE)


def load_state(folder: Path | None, criterion: str, agents: int) -> State:
    if folder is None:
        return State(criterion=criterion)
    make_folder(folder)
    path = folder / "state.json"
    if not path.exists():
        save_state(folder, State(criterion=criterion))  # better to learn now that it cannot be written
    data = read_bytes(path)
    try:
        if (found := msgspec.json.decode(data, type=_Version).format) != STATE_FORMAT:
            raise InputError(f"this release reads {STATE_FORMAT}, not {found!r}", file=str(path))
        state = msgspec.json.decode(data, type=State)
    except msgspec.DecodeError as error:
        raise InputError(
            f"the saved state is damaged ({error}); move it away to start afresh", file=str(path)
        ) from None
    if state.result is None:
        return State(criterion=criterion, parties=state.parties if len(state.parties) == agents else {})
    if state.criterion != criterion or len(state.parties) != agents:
        cause = (
            f"it holds a {state.criterion} decision among {len(state.parties)} agents; use a new folder for a new one"
        )
        raise InputError(cause, file=str(path))
    result = state.result  # whole numbers were read back as floats
    result.vector, result.total = [plain(v) for v in result.vector], result.total and plain(result.total)
    result.utilities = {name: plain(value) for name, value in result.utilities.items()}
    return state


def save_state(folder: Path | None, state: State) -> None:
    if folder is not None:
        write_atomically(folder / "state.json", msgspec.json.encode(state), secret=True)
