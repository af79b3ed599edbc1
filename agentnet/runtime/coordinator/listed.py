"""What the coordinator takes from its parties file, beside the names."""

from dataclasses import replace

from agentnet.model.errors import InputError
from agentnet.model.options import Criterion, Options
from agentnet.runtime.trust.parties import Parties


def check_flags(parties: Parties, criterion: Criterion | None, remember: int | None) -> None:
    """Raise `InputError` if a flag that was given contradicts the file."""
    policy = parties.policy
    for key, given, listed in (("criterion", criterion, policy.criterion), ("remember", remember, policy.remember)):
        if given is not None and listed not in (None, given):
            cause = f"it is {listed}, so the agents would refuse --{key} {given}"
            raise InputError(cause, (key,), file=parties.file)


def as_listed(options: Options, parties: Parties | None) -> Options:
    """The options, with the criterion and the number of rounds to remember that the file gives."""
    if parties is None:
        return options
    policy = parties.policy
    remember = options.remember if policy.remember is None else policy.remember
    return replace(options, criterion=policy.criterion or options.criterion, remember=remember)
