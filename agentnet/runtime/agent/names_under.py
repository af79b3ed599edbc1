"""The names that a host's parts get for `{under: KEEPER}`."""

from collections.abc import Collection, Sequence

from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.handover.ledger import Ledger
from agentnet.model.problem import Part
from agentnet.runtime.trust.parties import Parties


def listed_in(parties: Parties | None) -> PartiesByKeeper | None:
    return parties.policy.parties_by_keeper() if parties else None


def with_former(
    listed: PartiesByKeeper, before: PartiesByKeeper, still_counted: Collection[str] | None
) -> PartiesByKeeper:
    """The names that are listed, and those that have been struck off since but are `still_counted`; all, for None.

    A struck party may go on using its last values until they lapse, so a limit must cover it until then.
    """
    extended = dict(listed)
    for keeper, names in before.items():
        struck = [name for name in names if name not in listed and (still_counted is None or name in still_counted)]
        if struck:
            extended[keeper] = (*listed.get(keeper, ()), *struck)
    return extended


def counted_parties(ledger: Ledger, parts: Sequence[Part]) -> set[str]:
    """The parties of whose values a keeper's ledger has a record, also where one host has several of them."""
    variables: set[str] = set()
    for account in ledger.accounts.values():
        variables.update(account.variables())
    parties = set(ledger.accounts)
    for part in parts:
        parties.update(part.owners[name] for name in variables.intersection(part.owners))
    return parties
