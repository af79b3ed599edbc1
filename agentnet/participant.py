"""Take part in a cluster from inside an asyncio program."""

import asyncio
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

import msgspec

from agentnet.api import problem_in
from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.problems import load_problem
from agentnet.formats.warnings import warnings_about
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError, RunError, brief
from agentnet.model.options import Disclosure, check_choice
from agentnet.model.problem import Problem
from agentnet.runtime.addresses import Address
from agentnet.runtime.control import Control

if TYPE_CHECKING:  # network code is imported only by those who use it
    from agentnet.runtime.agent.host import Host, HostSettings
    from agentnet.runtime.agent.live_parts import LiveParts


def join(
    problem: Problem | str | PathLike[str],
    *,
    coordinator: str = "127.0.0.1:8750",
    credential: str | PathLike[str] | None = None,
    parties: str | PathLike[str] | None = None,
    disclose: Disclosure | None = None,
    trustees: Sequence[str] = (),
    reveal: bool = False,
    outbound: bool = False,
    listen: str = "127.0.0.1:0",
    advertise: str | None = None,
    proxy_ca: str | PathLike[str] | None = None,
    plaintext: bool = False,
    grace: float | None = None,
    join_timeout: float | None = None,
    strict: bool = False,
    settle: float = 0,
    confirm: bool = False,
    mqtt: str | None = None,
    mqtt_topic: str | None = None,
    mqtt_password_file: str | PathLike[str] | None = None,
    mqtt_ca: str | PathLike[str] | None = None,
    mqtt_discovery: str | None = None,
) -> "Participant":
    """Take part with a problem of one agent. The settings are the flags of `agentnet agent`."""
    from agentnet.runtime.agent.host import HostSettings
    from agentnet.runtime.agent.joining import (
        check_entitled,
        mistakes_in_part,
        part_in,
        security_towards,
        warnings_about_secrecy,
    )
    from agentnet.runtime.agent.mqtt.settings import MqttFlags, mqtt_settings
    from agentnet.runtime.agent.names_under import listed_in
    from agentnet.runtime.trust.own_key import own_key
    from agentnet.runtime.trust.security import followed

    check_choice("disclosure level", disclose or "samples", Disclosure)
    address = Address.parse(coordinator)
    parties_file = followed(_path(parties))
    in_force = parties_file.parties if parties_file else None
    problem = _problem_in(problem, listed_in(in_force))
    part = part_in(problem)
    check_entitled(problem, in_force)
    Control().pass_on(warnings_about(problem, strict, mistakes_in_part(problem)))
    files = [Path(credential)] if credential else []
    security = security_towards(
        address, [part.name], files, plaintext, str(proxy_ca) if proxy_ca else None, parties_file
    )
    mqtt_flags = MqttFlags(mqtt, mqtt_topic, _path(mqtt_password_file), _path(mqtt_ca), mqtt_discovery)
    settings = HostSettings(
        coordinator=address,
        listen=Address.parse(listen),
        advertise=Address.parse(advertise) if advertise else None,
        reveals=reveal,
        grace=grace,
        join_timeout=join_timeout,
        security=security,
        disclose=disclose,
        outbound=outbound,
        key=own_key(security),
        trustees=tuple(trustees),
        settle=settle,
        confirms=confirm,
        mqtt=mqtt_settings(mqtt_flags, [part.name]),
    )
    Control().pass_on(warnings_about_secrecy([part], settings))
    return Participant(problem, settings)


def _path(given: str | PathLike[str] | None) -> Path | None:
    return Path(given) if given else None


def _as_json(data: Mapping[str, Any]) -> dict[str, Any]:
    """Entries of the data as they would come over HTTP, so that NumPy's numbers and tuples do too."""

    def listed(value: Any) -> Any:
        if isinstance(value, range):
            return list(value)
        if not hasattr(value, "tolist"):
            raise TypeError(f"{brief(value)} is none of those")
        return value.tolist()

    try:
        text = msgspec.json.Encoder(enc_hook=listed, decimal_format="number").encode(data)
        return dict(msgspec.json.decode(text, type=dict[str, Any]))
    except (TypeError, ValueError, OverflowError, RecursionError, msgspec.MsgspecError) as error:
        raise InputError(f"`data` takes a mapping from names to numbers, text, lists and mappings: {error}") from None


def _problem_in(source: Problem | str | PathLike[str], listed: PartiesByKeeper | None) -> Problem:
    return load_problem(Path(source), listed) if isinstance(source, str | PathLike) else problem_in(source)


class Participant:
    """Await it for one decision, or enter it with `async with` to stay for many."""

    def __init__(self, problem: Problem, settings: "HostSettings") -> None:
        from agentnet.runtime.agent.live_part import LivePart
        from agentnet.runtime.agent.names_under import listed_in
        from agentnet.runtime.agent.share_reader import ShareReader

        self._settings = settings
        self._listed = listed_in(settings.security.parties)
        self._first_part = LivePart.as_written(problem)  # of its next host
        self._parts: LiveParts  # of its latest host
        self._running: tuple[Host, asyncio.Task[None]] | None = None
        self._thread = 0  # of the event loop on which it has joined
        self._unread = asyncio.Event()
        self._reader = ShareReader()
        self._waiting = 0  # calls of `decision`
        self._is_iterated = False

    def __await__(self) -> Generator[Any, None, Share]:
        return self._once().__await__()

    def _host(self, stays: bool) -> "Host":
        from agentnet.runtime.agent.host import Host
        from agentnet.runtime.agent.live_parts import LiveParts

        first = self._first_part
        if stays and first.readings:
            first = first.without_readings()
        host = Host([first.part], replace(self._settings, stays=stays, prefers_fresh=True))
        host.listed = self._listed
        self._parts = LiveParts(host, [[first]])
        return host

    async def _once(self) -> Share:
        host = self._host(stays=False)
        await host.run()
        assert host.member.share is not None
        return host.member.share

    async def __aenter__(self) -> Self:
        from agentnet.runtime.agent.staying import jobs_for

        if self._running:
            raise RunError("this participant has already joined")
        host = self._host(stays=True)
        host.on_share = self._note_share
        running = asyncio.create_task(host.run(*jobs_for(host, self._parts)))
        try:
            await _unless_ended(host.listens, running)
        except BaseException:
            running.cancel()
            raise
        self._running = host, running
        self._thread = threading.get_ident()
        return self

    def _note_share(self, share: Share) -> None:
        """Wake the program, unless the share tells its equipment nothing and a better one is to come."""
        setpoint = self._running[0].member.handover.setpoints.latest if self._running else None
        has_news = share.lapsed or (setpoint is not None and self._reader.has_missed(setpoint))
        lacks_values = any(name not in share.assignment for name in share.pending)
        if has_news or not lacks_values:
            self._unread.set()

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        host, running = self._joined()
        self._running = None
        self._first_part = self._parts.in_force[0]
        self._listed = host.listed
        host.leave()
        await asyncio.gather(running, return_exceptions=True)

    def _joined(self) -> "tuple[Host, asyncio.Task[None]]":
        if self._running is None:
            raise RunError("use this inside `async with agentnet.join(...) as participant`")
        return self._running

    def update(
        self, problem: Problem | str | PathLike[str] | None = None, *, data: Mapping[str, Any] | None = None
    ) -> None:
        """Replace the part, or else the named entries of its `data`.

        If that makes a difference, a new round follows, whose share `decision` then waits for.
        """
        self._on_its_loop(partial(self._update, problem, data))

    def _on_its_loop(self, work: Callable[[], None]) -> None:
        """Do the work on the participant's event loop. A meter's library may well call from a thread of its own."""

        async def on_the_loop() -> None:
            work()

        loop = self._joined()[1].get_loop()
        if threading.get_ident() == self._thread:
            work()
        else:
            asyncio.run_coroutine_threadsafe(on_the_loop(), loop).result()

    def _update(self, problem: Problem | str | PathLike[str] | None, data: Mapping[str, Any] | None) -> None:
        host = self._joined()[0]
        if problem is not None and data is None:
            is_new = self._replace_part(problem)
        elif data is not None and problem is None:
            is_new = self._parts.patch_at_once(_as_json(data))
        else:
            raise InputError("`update` takes either a problem or `data`")
        share = host.latest()
        # A program that follows its shares must hear of new values, since others count on its equipment to have them.
        is_followed = self._waiting > 0 or self._is_iterated
        must_be_read = share is not None and (
            share.lapsed or (is_followed and self._reader.has_missed(host.setpoint()))
        )
        if is_new and not must_be_read:
            self._unread.clear()
        elif not is_new and share and not share.outdated:
            self._unread.set()  # so that whoever now awaits a decision for this part gets it

    def _replace_part(self, given: Problem | str | PathLike[str]) -> bool:
        """Returns whether the new part differs."""
        from agentnet.runtime.agent import clock
        from agentnet.runtime.agent.joining import check_entitled, judge_edit
        from agentnet.runtime.agent.live_part import LivePart

        host = self._joined()[0]
        (before,) = self._parts.in_force
        with self._parts.noting_outcome():
            problem = _problem_in(given, host.listed)
            written = LivePart.as_written(problem)
            check_entitled(problem, host.parties)
            judge_edit(problem, before.judged, host.member.share.notes if host.member.share else ())
            return self._parts.take([written.in_place_of(before, clock.now(), keeps_lasting_entries=False)])

    async def decision(self) -> Share:
        """The latest share, once there is a new one: after a round, a change of the values in force, or a lapse."""
        host, running = self._joined()
        self._waiting += 1
        try:
            while not self._unread.is_set():
                await _unless_ended(self._unread, running)
        finally:
            self._waiting -= 1
        share = host.latest()
        self._unread.clear()
        assert share is not None
        return self._reader.read(share, host.member.handover.setpoints.latest)

    def applied(self, share: Share) -> None:
        """Say that the equipment has followed that share. It is for a participant that joined with `confirm=True`."""
        self._on_its_loop(partial(self._joined()[0].confirm, share.serial))

    def __aiter__(self) -> Self:
        self._is_iterated = True
        return self

    async def __anext__(self) -> Share:
        return await self.decision()


async def _unless_ended(event: asyncio.Event, running: asyncio.Task[None]) -> None:
    waiting = asyncio.create_task(event.wait())
    try:
        await asyncio.wait([waiting, running], return_when=asyncio.FIRST_COMPLETED)
    finally:
        waiting.cancel()
    if running.done() and not event.is_set():
        running.result()
        raise RunError("this participant has left")
