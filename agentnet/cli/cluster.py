"""`agentnet coordinator` and `health`. Network code is imported late."""

import logging
import math
from pathlib import Path
from typing import Annotated

from agentnet.algorithms import ALGORITHMS
from agentnet.cli import flags
from agentnet.cli.declaring import Option, flag
from agentnet.cli.messages import start_logging
from agentnet.cli.results import INTERRUPTED, exit_code, present
from agentnet.cli.terminal import attended
from agentnet.model.answers.result import Result
from agentnet.model.criteria import CRITERIA, CriterionName
from agentnet.model.errors import InputError, suggestion
from agentnet.model.interruption import Interrupted
from agentnet.model.options import DEFAULT_GRACE, DEFAULT_MEMORY_LIMIT, MOST_REMEMBERED, Options, parse_size
from agentnet.presentation.solved import Solved
from agentnet.showing.destinations import Destinations
from agentnet.showing.writing import Publisher

log = logging.getLogger("agentnet")


def coordinator(
    expect: Annotated[
        list[str] | None,
        Option("--expect", metavar="NAME", help="A party; repeat it for each. No other may join."),
    ] = None,
    optional: Annotated[
        list[str] | None, Option("--optional", metavar="NAME", help="A party that rounds may go on without.")
    ] = None,
    parties: flags.Parties = None,
    agents: Annotated[
        int | None, flag("--agents", "Without --expect: the first N to come.", metavar="N", min=1)
    ] = None,
    standing: Annotated[bool, flag("--standing", "Decide again when a part changes, and on POST /rounds.")] = False,
    every: Annotated[
        float | None, flag("--every", "With --standing: also this often.", metavar="SECONDS", min=0.01)
    ] = None,
    valid_for: Annotated[
        float | None,
        flag("--valid-for", "How long a decision holds. [default: for ever]", metavar="SECONDS", min=0.01, max=10**9),
    ] = None,
    listen: flags.Listen = "127.0.0.1:8750",
    as_json: flags.Json = False,
    out: flags.Out = None,
    criterion: Annotated[
        CriterionName | None, flag("--criterion", "What best means. [default: the parties file's, or leximin]")
    ] = None,
    draw: flags.Draw = "",
    lottery: flags.Lottery = False,
    remember: Annotated[
        int | None,
        flag("--remember", "Each agent's last N decided rounds count too.", metavar="N", min=0, max=MOST_REMEMBERED),
    ] = None,
    steady: Annotated[bool, flag("--steady", "Of equally fair decisions, take one nearest to the last.")] = False,
    algorithm: flags.Algorithm = "auto",
    variant: flags.Variant = "lvglousv",
    tree: flags.Tree = None,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
    disclose: flags.Allowed = None,
    strict: flags.Strict = False,
    trustees: flags.Trustees = None,
    stay: Annotated[bool, flag("--stay", "Go on serving after the run.")] = False,
    state: Annotated[
        Path | None, flag("--state", "Keep the decision here, to survive a restart.", metavar="DIR")
    ] = None,
    grace: Annotated[
        float, flag("--grace", "How long a party may be away.", metavar="SECONDS", min=0.01)
    ] = DEFAULT_GRACE,
    join_timeout: flags.JoinTimeout = None,
    credential: flags.Credential = None,
    plaintext: flags.Plaintext = False,
    log_format: flags.LogFormat = "text",
) -> None:
    from agentnet.lifecycle.convener import Rules
    from agentnet.runtime.addresses import Address
    from agentnet.runtime.coordinator.file_options import check_flags
    from agentnet.runtime.coordinator.service import Service, ServiceSettings
    from agentnet.runtime.transport.network import run_loop
    from agentnet.runtime.trust.credentials import Credential
    from agentnet.runtime.trust.security import Security, followed

    start_logging(logging.INFO, as_json=log_format == "json")
    chosen = flags.names(trustees, "AGENTNET_TRUSTEE")
    level = disclose or ("secret" if chosen else "open")
    options = Options(
        CRITERIA[criterion or "leximin"],
        algorithm,
        variant,
        tree,
        time_limit,
        parse_size(memory_limit),
        level,
        chosen,
        strict,
        draw,
        remember=remember or 0,
        lottery=lottery,
        steady=steady,
    )
    if steady:
        _check_steady(options, standing)
    credentials = [Credential.load(credential, "coordinator").in_force()] if credential else []
    security = Security(credentials, plaintext, parties_file=followed(parties)).checked()
    if security.parties:
        check_flags(security.parties, criterion, remember)
    if security.parties and (expect or agents):
        raise InputError("--parties takes the place of --expect and --agents")
    spared = flags.names(optional, "AGENTNET_OPTIONAL")
    names = security.parties.names if security.parties else _expected(expect, spared, agents)
    for name in [name for name in spared if name not in names]:
        raise InputError(f"--optional names {name!r}, which is not one of the parties{suggestion(name, names)}")
    if every and not (standing and every < math.inf):
        raise InputError("--every takes a number of seconds, and needs --standing")
    rules = Rules(agents or len(names), names, grace, join_timeout, standing, every)
    rules = rules._replace(
        optional={*spared, *(security.parties.policy.optional if security.parties else ())}, valid_for=valid_for
    )
    if standing and rules.optional and valid_for and grace >= valid_for / 2:
        text = (
            "--grace is half of --valid-for or more, so all shares may lapse while a round waits for an optional party"
        )
        log.warning(text, extra={"event": "note"})
    settings = ServiceSettings(
        rules,
        Address.parse(listen),
        state,
        security,
        disclose_with_trustees=disclose or "secret",
        optional_by_flag=spared,
    )
    destinations = Destinations(out or ())
    destinations.check()
    destinations.check_for(None, is_revision=False)

    def announce(result: Result) -> None:
        solved = Solved(None, result, is_checked=True)
        present(solved, destinations, as_json=as_json, title=f"Round {result.round}" if standing else None)
        Publisher(solved, destinations, options, control).write()

    async def serve() -> Result:
        service = Service(settings, options, control)
        async with service.serving() as address:
            return await service.see_through(address)

    with attended(may_leave=True) as control:
        control.stay = stay
        control.on_listening = lambda url: log.info(
            "listening on %s for %d agents", url, rules.agents, extra={"event": "listening", "url": url}
        )
        control.on_result = announce
        try:
            code = exit_code(run_loop(serve()).status)
        except Interrupted:
            log.info("left without a decision", extra={"event": "left"})
            code = INTERRUPTED
    raise SystemExit(0 if standing else code)


def _check_steady(options: Options, standing: bool) -> None:
    """Refuse at the start what would never have any effect."""
    if not standing:
        raise InputError("--steady keeps each round near the last, so it needs --standing")
    if options.lottery:
        raise InputError("--steady does not go with --lottery, which is meant to vary the decision")
    if "secret" in (options.disclose, options.algorithm):
        raise InputError("--steady does not go with a secret run, whose last decision the coordinator does not know")
    if not ALGORITHMS[options.algorithm].accepts.aims:
        raise InputError(f"--steady does not go with --algorithm {options.algorithm}; leave the algorithm to auto")


def _expected(given: list[str] | None, optional: tuple[str, ...], count: int | None) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(flags.names(given, "AGENTNET_EXPECT") + optional))
    if not names and not count:
        raise InputError(
            "say who takes part, with --parties FILE or --expect NAME for each, or how many, with --agents N"
        )
    if names and count not in (None, len(names)):
        raise InputError(f"--agents is {count}, but --expect names {len(names)}")
    return names
