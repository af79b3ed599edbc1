"""`agentnet coordinator`, `agent` and `health`: the processes of a cluster. Network code is imported late."""

import logging
import signal
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from agentnet.cli import flags
from agentnet.cli.flags import flag
from agentnet.cli.results import check_out, exit_code, explain_failure, json_text, present
from agentnet.cli.terminal import attended, printable, start_logging
from agentnet.formats.problems import errors_in, load_problem
from agentnet.formats.shares import number_text
from agentnet.model.errors import InputError, RunError
from agentnet.model.options import DEFAULT_GRACE, DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.model.problem import Part, parts_of
from agentnet.model.result import Result, Status
from agentnet.protocol.agent import Agent

log = logging.getLogger("agentnet")

Listen = Annotated[str, flag("--listen", "Anything but loopback needs a credential.", metavar="HOST:PORT")]
Credential = Annotated[Path | None, flag("--credential", "From split or invite. It turns TLS on.", metavar="FILE")]
Plaintext = Annotated[bool, flag("--plaintext", "No TLS, for a network that encrypts by itself.")]
JoinTimeout = Annotated[
    float | None,
    flag("--join-timeout", "Give up if the run has not begun. [default: never]", metavar="SECONDS", min=0.01),
]
LogFormat = Annotated[Literal["text", "json"], flag("--log-format", "Of the log, on stderr.")]


def coordinator(
    agents: Annotated[int, flag("--agents", "How many agents take part.", metavar="N", min=1)],
    listen: Listen = "127.0.0.1:8750",
    as_json: flags.Json = False,
    out: flags.Out = None,
    criterion: flags.Criterion = "leximin",
    algorithm: flags.Algorithm = "auto",
    variant: flags.Variant = "lvglousv",
    tree: flags.Tree = None,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
    disclose: flags.Disclose = "open",
    stay: Annotated[bool, flag("--stay", "Go on serving after the run.")] = False,
    state: Annotated[
        Path | None, flag("--state", "Keep the decision here, to survive a restart.", metavar="DIR")
    ] = None,
    grace: Annotated[
        float, flag("--grace", "How long a party may be away.", metavar="SECONDS", min=0.01)
    ] = DEFAULT_GRACE,
    join_timeout: JoinTimeout = None,
    credential: Credential = None,
    plaintext: Plaintext = False,
    log_format: LogFormat = "text",
) -> None:
    """Wait for separately started agents, and lead them to a decision."""
    from agentnet.runtime.addresses import Address
    from agentnet.runtime.coordinator.service import Service, ServiceSettings
    from agentnet.runtime.transport.network import run_loop
    from agentnet.runtime.trust import security

    start_logging(logging.INFO, as_json=log_format == "json")
    options = Options(criterion, algorithm, variant, tree, time_limit, parse_size(memory_limit), disclose)
    credentials = [security.Credential.load(credential, "coordinator")] if credential else []
    settings = ServiceSettings(
        agents, Address.parse(listen), grace, join_timeout, state, security.Security(credentials, plaintext)
    )
    check_out(out)

    async def serve() -> Result:
        service = Service(settings, options, control)
        async with service.serving() as address:
            return await service.see_through(address)

    with attended() as control:
        control.stay = stay
        control.on_listening = lambda url: log.info(
            "listening on %s for %d agents", url, agents, extra={"event": "listening", "url": url}
        )
        control.on_result = lambda result: present(result, None, as_json=as_json, out=out)
        result = run_loop(serve())
    raise typer.Exit(exit_code(result.status))


def agent(
    files: Annotated[list[Path], typer.Argument(metavar="PART...", help="A file per agent that this process hosts.")],
    coordinator: Annotated[
        str, flag("--coordinator", "Where the coordinator listens.", metavar="URL")
    ] = "127.0.0.1:8750",
    listen: Listen = "127.0.0.1:0",
    advertise: Annotated[
        str | None, flag("--advertise", "How others reach this process. [default: --listen]", metavar="URL")
    ] = None,
    as_json: flags.Json = False,
    reveal: Annotated[
        bool, flag("--reveal", "Let the result name this agent's utility and private variables.")
    ] = False,
    disclose: flags.Disclose = "samples",
    grace: Annotated[float | None, flag("--grace", "[default: the coordinator's]", metavar="SECONDS", min=0.01)] = None,
    join_timeout: JoinTimeout = None,
    credentials: Annotated[
        list[Path] | None, flag("--credential", "One per part. It turns TLS on.", metavar="FILE")
    ] = None,
    plaintext: Plaintext = False,
    log_format: LogFormat = "text",
) -> None:
    """Take part in a decision. This process gives away no more than --disclose allows."""
    from agentnet.runtime.addresses import Address
    from agentnet.runtime.agent.host import Host, HostSettings
    from agentnet.runtime.transport.network import run_loop
    from agentnet.runtime.trust.security import security_for

    start_logging(logging.INFO, as_json=log_format == "json")
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))  # also as a container's first process
    parts = _parts(files)
    settings = HostSettings(
        coordinator=Address.parse(coordinator),
        listen=Address.parse(listen),
        advertise=Address.parse(advertise) if advertise else None,
        reveals=reveal,
        disclose=disclose,
        grace=grace,
        join_timeout=join_timeout,
        security=security_for(list(parts), credentials or [], plaintext),
    )
    endings: list[Status] = []

    async def serve() -> None:
        await Host(
            [part for part, _ in parts.values()], settings, lambda done: endings.append(_present(done, as_json))
        ).run()

    try:
        run_loop(serve())
    except InputError as error:
        own_file = parts[str(error.path[1])][1] if error.path[1:] and error.path[1] in parts else None
        with errors_in(str(own_file) if own_file else None):
            raise
    raise typer.Exit(exit_code(endings[0]))


def _parts(files: list[Path]) -> dict[str, tuple[Part, Path]]:
    parts: dict[str, tuple[Part, Path]] = {}
    for file in files:
        part, *others = parts_of(load_problem(file))
        if others:
            raise InputError(
                f"a part has one agent, but this has {len(others) + 1}; `agentnet split` makes parts", file=str(file)
            )
        if part.name in parts:
            raise InputError(f"agent {part.name!r} is also in {parts[part.name][1]}", file=str(file))
        parts[part.name] = part, file
    return parts


def _present(agents: list[Agent], as_json: bool) -> Status:
    finish, shares = agents[0].finish, [each.outcome() for each in agents]
    assert finish is not None
    if as_json:
        content: dict[str, Any] = {
            "format": "agentnet-share/1",
            "status": finish.status,
            "assignment": {name: value for share in shares for name, value in share["assignment"].items()},
            "utilities": {share["name"]: share["utility"] for share in shares if share["utility"] is not None},
            "conflict": finish.conflict,
            "disclosed": finish.disclosed,
            "notes": finish.notes,
        }
        print(json_text(content), flush=True)
    elif finish.status in ("optimal", "feasible"):
        word = "utility" if agents[0].part.objective == "max" else "cost"
        for share in shares:
            utility = "" if share["utility"] is None else f", {word} {number_text(share['utility'])}"
            lines = "".join(f"\n  {name} = {value}" for name, value in share["assignment"].items())
            print(printable(f"{share['name']}: {finish.status} decision{utility}{lines}"), flush=True)
    for note in finish.notes:
        log.warning("%s", note, extra={"event": "note"})
    if finish.disclosed:
        log.info("the run disclosed: %s", finish.disclosed, extra={"event": "disclosed", "disclosed": finish.disclosed})
    explain_failure(finish.status, finish.conflict)
    return finish.status


def health(listen: Listen = "127.0.0.1:8750", credential: Credential = None, plaintext: Plaintext = False) -> None:
    """Exit 0 if the process with these flags answers /healthz on this machine."""
    from agentnet.runtime.addresses import Address
    from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, run_loop
    from agentnet.runtime.trust import security

    own = security.Security([security.Credential.load(credential)] if credential else [], plaintext)
    address = Address.parse(listen)
    if address.wildcard:
        address = address._replace(host="::1" if ":" in address.host else "127.0.0.1")

    async def ask() -> str:
        dialler = Dialler(own)
        try:
            return await dialler.instance_at(own.permitted(address, "the address"), "localhost")
        except CONNECT_ERRORS:
            return ""
        finally:
            await dialler.close()

    if not run_loop(ask()):
        raise RunError(f"no agentnet process answers at {address}")
