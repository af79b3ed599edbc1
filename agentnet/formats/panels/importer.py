"""From the two sheets to a problem, with an account of the reading."""

from collections.abc import Callable, Iterator, Sequence

from agentnet.formats.panels.pool import Pool, PoolColumns, read_pool
from agentnet.formats.panels.quotas import Quota, Quotas, read_quotas
from agentnet.formats.text.coverage import left_out_sentence
from agentnet.formats.text.sheets import errors_on
from agentnet.formats.text.sources import Frame, Sources
from agentnet.model.building import ProblemBuilder, weighted_sum, within
from agentnet.model.errors import InputError, name_list
from agentnet.model.indexed_names import name_with_keys
from agentnet.model.language.nodes import Node, Var
from agentnet.model.problem import Display, Problem, data_files_of, set_display


def panel_problem(
    sources: Sources,
    quotas: str | Frame,
    seats: int,
    tell: Callable[[str], None],
    columns: PoolColumns,
    sheet: str | None = None,
    is_revision: bool = False,
) -> Problem:
    """The problem of choosing so many of the volunteers in `sources`. `tell` is given each line of the account."""
    quota_sheet = sources.named("quotas", quotas)
    with errors_on(quota_sheet):
        read = read_quotas(quota_sheet)
    pool_sheet = sources.main.sheet(sheet, besides=quota_sheet)
    with errors_on(pool_sheet):
        pool = read_pool(pool_sheet, read, columns)
    if not 0 < seats <= len(pool.people):
        raise InputError(f"{seats:,} seats cannot be filled from {len(pool.people):,} volunteers")
    if is_revision and not pool.named_by:
        cause = "the volunteers have no names, and a line may now be another person's; name their column with --person"
        raise InputError(cause)

    left_out = [
        *pool.left_out,
        *[f"of the quotas, {phrase}" for phrase in read.left_out],
        *sources.left_out([pool_sheet, quota_sheet]),
    ]
    for line in _account(pool, read, seats, bool(columns.household), left_out):
        tell(line)
    problem = _problem(sources.name, pool, seats)
    data_files_of(problem).extend(sources.files)
    return problem


def _problem(name: str, pool: Pool, seats: int) -> Problem:
    """Each volunteer wants to be chosen. If not all can hold, only the quotas are to give way."""
    builder = ProblemBuilder(name)
    chosen = {person: name_with_keys("chosen", [person]) for person in pool.people}
    for person, variable in chosen.items():
        builder.add_variable(variable, [0, 1], owner=person)
        builder.add_utility(person, Var(variable))

    def count_of(people: Sequence[str]) -> Node:
        if not people:  # the quota must still be a limit on a sum, for a relaxation to move it
            return weighted_sum([(0, chosen[pool.people[0]])])
        return weighted_sum([(1, chosen[person]) for person in people])

    builder.add_rules("seats", [within(count_of(pool.people), seats, seats)], are_firm=True)
    for quota, people in pool.members.items():
        builder.add_rules(quota.name, [within(count_of(people), quota.least, quota.most)])
    if pool.households:
        tests = [within(count_of(household), None, 1) for household in pool.households]
        builder.add_rules("households", tests, are_firm=True)
    if pool.contacts:
        set_display(builder.problem, Display("plain", contacts=pool.contacts))
    return builder.problem


def _account(pool: Pool, quotas: Quotas, seats: int, has_addresses: bool, left_out: list[str]) -> Iterator[str]:
    named = f"named by {name_list(pool.named_by)}" if pool.named_by else "named by their lines"
    yield f"Volunteers ({len(pool.people):,}), {named}: {name_list(pool.people, 5)}"
    yield f"Seats: {seats:,}. Quotas, each with how many volunteers it counts:"
    for trait, own in quotas.by_trait().items():
        yield f"  {trait}: {', '.join(_quota_phrase(quota, len(pool.members[quota])) for quota in own)}"
    if has_addresses:
        sharing = sum(map(len, pool.households))
        yield f"Shared households ({len(pool.households):,}), each with one seat at most: {sharing:,} people in all."
    if pool.contacts:
        yield f"Contacts, for the workbook only: {len(pool.contacts):,} of {len(pool.people):,} people have one."
    yield left_out_sentence(left_out)
    for doubt in pool.doubts:
        yield f"warning: {doubt}"
    for quota, people in pool.members.items():
        if len(people) < quota.least:
            yield f"warning: {quota.name!r} needs at least {quota.least:,}, but only {len(people):,} volunteered"


def _quota_phrase(quota: Quota, volunteers: int) -> str:
    if quota.most is None:
        allowed = f"at least {quota.least}"
    elif quota.most == quota.least:
        allowed = f"exactly {quota.least}"
    else:
        allowed = f"{quota.least} to {quota.most}"
    return f"{quota.value} ({allowed} of {volunteers:,})"
