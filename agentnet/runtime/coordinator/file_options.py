"""What the coordinator takes from its parties file, beside the names."""

from dataclasses import replace

from agentnet.formats.problems import errors_in
from agentnet.lifecycle.convener import Provisions
from agentnet.model.criteria import CRITERIA, CriterionName
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.runtime.trust.parties import Parties


def check_flags(parties: Parties, criterion: CriterionName | None, remember: int | None) -> None:
    """Raise `InputError` if a flag that was given contradicts the file."""
    policy = parties.policy
    for key, given, listed in (("criterion", criterion, policy.criterion), ("remember", remember, policy.remember)):
        if given is not None and listed not in (None, given):
            cause = f"it is {listed}, so the agents would refuse --{key} {given}"
            raise InputError(cause, (key,), file=parties.file)


def provisions_of(parties: Parties | None, options: Options, keeps_options: bool = False) -> Provisions:
    """What the file provides. Unless it `keeps_options`, its criterion and `remember` take the place of theirs."""
    if parties is None:
        return Provisions(options)
    policy = parties.policy
    if not keeps_options:
        remember = options.remember if policy.remember is None else policy.remember
        criterion = options.criterion if policy.criterion is None else CRITERIA[policy.criterion]
        with errors_in(parties.file):
            options = replace(options, criterion=criterion, remember=remember)
    return Provisions(options, policy, parties.edition, parties.signed_text)
