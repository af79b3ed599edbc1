"""`agentnet agent`. Network code is imported late."""

import asyncio
import logging
import signal
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument, flag
from agentnet.cli.messages import start_logging
from agentnet.cli.results import INTERRUPTED, exit_code, explain_failure
from agentnet.model.answers.share import Share
from agentnet.model.errors import AgentnetError, name_list
from agentnet.model.objective import measure_of
from agentnet.model.problem import Part
from agentnet.presentation.prose import number_text, printable
from agentnet.presentation.sentences.infeasibility import failure_text
from agentnet.runtime.control import Control
from agentnet.showing.writing import json_text

if TYPE_CHECKING:
    from agentnet.runtime.agent.host import HostSettings
    from agentnet.runtime.agent.part_files import PartFiles

log = logging.getLogger("agentnet")


def agent(
    files: Annotated[list[Path], Argument(metavar="PART...", help="A file per agent that this process hosts.")],
    coordinator: Annotated[
        str, flag("--coordinator", "Where the coordinator listens.", metavar="URL")
    ] = "127.0.0.1:8750",
    stay: Annotated[bool, flag("--stay", "Stay for later rounds, and follow changes to the part.")] = False,
    settle: Annotated[
        float, flag("--settle", "How long its equipment takes to follow a setpoint.", metavar="SECONDS", min=0)
    ] = 0,
    confirm: Annotated[bool, flag("--confirm", "Its equipment says when it has followed, over HTTP or MQTT.")] = False,
    mqtt: Annotated[
        str | None, flag("--mqtt", "A broker for its setpoint and its data, as in mqtts://USER@HOST.", metavar="URL")
    ] = None,
    mqtt_topic: Annotated[
        str | None, flag("--mqtt-topic", "The start of its topics. [default: agentnet/AGENT]", metavar="PREFIX")
    ] = None,
    mqtt_password_file: Annotated[
        Path | None, flag("--mqtt-password-file", "Or set AGENTNET_MQTT_PASSWORD.", metavar="FILE")
    ] = None,
    mqtt_ca: Annotated[
        Path | None, flag("--mqtt-ca", "Who vouches for the broker. [default: the system's]", metavar="FILE")
    ] = None,
    mqtt_discovery: Annotated[
        str | None, flag("--mqtt-discovery", "Home Assistant's prefix. [default: homeassistant]", metavar="PREFIX|none")
    ] = None,
    outbound: Annotated[bool, flag("--outbound", "Accept no connection from other parties.")] = False,
    listen: flags.Listen = "127.0.0.1:0",
    advertise: Annotated[
        str | None, flag("--advertise", "How others reach this process. [default: --listen]", metavar="URL")
    ] = None,
    as_json: flags.Json = False,
    reveal: Annotated[
        bool, flag("--reveal", "Let the result name this agent's utility and private variables.")
    ] = False,
    disclose: flags.Allowed = None,
    strict: flags.Strict = False,
    trustees: flags.Trustees = None,
    grace: Annotated[float | None, flag("--grace", "[default: the coordinator's]", metavar="SECONDS", min=0.01)] = None,
    join_timeout: flags.JoinTimeout = None,
    credentials: Annotated[
        list[Path] | None, flag("--credential", "One per part. It turns TLS on.", metavar="FILE")
    ] = None,
    parties: flags.Parties = None,
    proxy_ca: Annotated[
        str | None, flag("--proxy-ca", "Who vouches for a proxy before the coordinator.", metavar="FILE|system")
    ] = None,
    plaintext: flags.Plaintext = False,
    log_format: flags.LogFormat = "text",
) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0 if stay else INTERRUPTED))  # a container's first has no default

    from agentnet.runtime.addresses import Address
    from agentnet.runtime.agent.host import HostSettings
    from agentnet.runtime.agent.joining import security_towards, warnings_about_secrecy
    from agentnet.runtime.agent.mqtt.settings import MqttFlags, mqtt_settings
    from agentnet.runtime.agent.part_files import PartFiles
    from agentnet.runtime.transport.network import run_loop
    from agentnet.runtime.trust.own_key import own_key
    from agentnet.runtime.trust.security import followed

    start_logging(logging.INFO, as_json=log_format == "json")
    address = Address.parse(coordinator)
    parties_file = followed(parties)
    own = PartFiles(files, strict, stay, parties_file.parties if parties_file else None)
    names = [part.name for part in own.parts]
    security = security_towards(address, names, credentials or [], plaintext, proxy_ca, parties_file)
    settings = HostSettings(
        coordinator=address,
        listen=Address.parse(listen),
        advertise=Address.parse(advertise) if advertise else None,
        reveals=reveal,
        disclose=disclose,
        grace=grace,
        join_timeout=join_timeout,
        security=security,
        stays=stay,
        outbound=outbound,
        key=own_key(security),
        trustees=flags.names(trustees, "AGENTNET_TRUSTEE"),
        settle=settle,
        confirms=confirm,
        mqtt=mqtt_settings(MqttFlags(mqtt, mqtt_topic, mqtt_password_file, mqtt_ca, mqtt_discovery), names),
    )
    with own.locating():
        Control().pass_on(warnings_about_secrecy(own.parts, settings))
        share = run_loop(_take_part(own, settings, as_json))
    raise SystemExit(0 if stay else exit_code(share.status) if share else INTERRUPTED)


async def _take_part(own: "PartFiles", settings: "HostSettings", as_json: bool) -> Share | None:
    from agentnet.runtime.agent.host import Host
    from agentnet.runtime.agent.staying import jobs_for

    host = Host(own.parts, settings)
    live_parts = own.attach(host)
    printer = _Printer(as_json, settings.stays)

    def show(share: Share) -> None:
        own.note_share(share)
        share = replace(share, notes=share.notes + own.warnings)
        printer.print(share, host.member.edition.parts)
        printer.log(share, logged=[note.text for note in host.member.delivery.notes.lasting])
        if not settings.stays and not share.lapsed:
            explain_failure(share.status, share.conflict)

    def complain(error: AgentnetError) -> None:
        try:
            with own.locating():
                raise error
        except AgentnetError:
            log.error("%s", error, extra={"event": "fault"})

    host.on_share = show
    host.on_fault = complain
    with suppress(NotImplementedError):  # on Windows, where no other process can send it
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, host.leave)
    if settings.stays:
        host.on_put = own.put
        await host.run(own.follow, *jobs_for(host, live_parts))
    else:
        await host.run()
    return host.member.share


class _Printer:
    """Prints shares and logs their remarks. What would only repeat the last is left out."""

    def __init__(self, as_json: bool, stays: bool) -> None:
        self._as_json = as_json
        self._stays = stays
        self._last_line = ""
        self._remarks: dict[str, list[str]] = {}

    def print(self, share: Share, parts: Sequence[Part]) -> None:
        if self._as_json:
            print(json_text(share.to_dict()), flush=True)
        elif self._stays or share.lapsed:
            line = printable(_line(share, parts))
            if line != self._last_line:
                print(line, flush=True)
            self._last_line = line
        else:
            _print_blocks(share, parts)

    def log(self, share: Share, logged: Sequence[str]) -> None:
        """`logged` are the notes that are in the log already."""
        remarks = _remarks(share)
        for event, lines in remarks.items():
            level = logging.WARNING if event == "note" else logging.INFO
            fields = {"event": event, "disclosed": share.disclosed, "round": share.round}
            for line in lines:
                if line not in logged and line not in self._remarks.get(event, ()):
                    log.log(level, "%s", line, extra=fields)
        self._remarks.update(remarks)


def _remarks(share: Share) -> dict[str, list[str]]:
    """What the log is to say of a share, by the name of each event."""
    if share.error or share.lapsed:
        return {}
    return {
        "parties": [f"the parties were {name_list(share.parties, 50)}"],
        "absent": [f"absent: {name_list(share.absent, 50)}"] if share.absent else [],
        "excluded": [f"agent {name!r} is excluded: {cause}" for name, cause in share.excluded.items()],
        "trustees": [f"the trustees were {name_list(share.trustees)}"] if share.trustees else [],
        "draw": [f"any ties were settled by the draw {share.draw!r}"] if share.draw else [],
        "note": share.notes,
        "disclosed": [f"the run disclosed: {share.disclosed}"] if share.disclosed else [],
    }


def _gets(share: Share, part: Part) -> list[str]:
    """The agent's standing, and then its variables."""
    word = measure_of(part.objective)
    standing = [f"{part.name}: {share.status} decision"]
    if part.name in share.utilities:
        standing.append(f"{word} {number_text(share.utilities[part.name])}")
    if part.name in share.weights:
        standing.append(f"weight {number_text(share.weights[part.name])}")
    if part.name in share.priorities:
        standing.append(f"priority {share.priorities[part.name]}")
    return [", ".join(standing), *_values(share, part.domains)]


def _values(share: Share, names: Iterable[str]) -> list[str]:
    pending = set(share.pending)
    values = []
    for name in names:
        if name in share.assignment:
            values.append(f"{name} = {share.assignment[name]}" + (" (pending)" if name in pending else ""))
        elif name in pending:
            values.append(f"{name} is pending")
    return values


def _print_blocks(share: Share, parts: Sequence[Part]) -> None:
    for part in parts if share.status in ("optimal", "feasible") else ():
        print(printable("\n  ".join(_gets(share, part))), flush=True)
    if share.valid_until:
        print(f"This holds until {share.valid_until}.", flush=True)


def _line(share: Share, parts: Sequence[Part]) -> str:
    """A share as one line."""
    failure = f"failed: {share.error}" if share.error else failure_text(share.status, share.conflict)
    values = ", ".join(_values(share, share.assignment))
    if share.lapsed:
        text = f"the decision has lapsed; fallbacks: {values or 'none'}"
        if share.error or share.status == "infeasible":
            text = f"{failure.rstrip('.')}; {text}"
    elif failure:
        text = f"{failure.rstrip('.')}; in force: {values}" if values else failure
    else:
        text = "; ".join(", ".join(_gets(share, part)) for part in parts)
        if share.outdated:
            text += " (outdated)"
    return f"round {share.round}: {' '.join(text.splitlines())}"
