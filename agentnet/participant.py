"""Take part in a cluster from inside an asyncio program."""

import asyncio
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from agentnet.api import problem_in
from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.native.reading import relisted
from agentnet.formats.problems import load_problem
from agentnet.formats.warnings import warnings_about
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError, RunError
from agentnet.model.options import Disclosure, check_choice
from agentnet.model.problem import Problem
from agentnet.runtime.addresses import Address
from agentnet.runtime.control import Control

if TYPE_CHECKING:  # network code is imported only by those who use it
    from agentnet.runtime.agent.host import Host, HostSettings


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
    from agentnet.runtime.agent.names_under import listed_in
    from agentnet.runtime.trust.own_key import own_key
    from agentnet.runtime.trust.security import followed

    check_choice("disclosure level", disclose or "samples", Disclosure)
    address = Address.parse(coordinator)
    parties_file = followed(Path(parties) if parties else None)
    in_force = parties_file.parties if parties_file else None
    problem = _problem_in(problem, listed_in(in_force))
    part = part_in(problem)
    check_entitled(problem, in_force)
    Control().pass_on(warnings_about(problem, strict, mistakes_in_part(problem)))
    files = [Path(credential)] if credential else []
    security = security_towards(
        address, [part.name], files, plaintext, str(proxy_ca) if proxy_ca else None, parties_file
    )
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
    )
    Control().pass_on(warnings_about_secrecy([part], settings))
    return Participant(problem, settings)


def _problem_in(source: Problem | str | PathLike[str], listed: PartiesByKeeper | None) -> Problem:
    return load_problem(Path(source), listed) if isinstance(source, str | PathLike) else problem_in(source)


class Participant:
    """Await it for one decision, or enter it with `async with` to stay for many."""

    def __init__(self, problem: Problem, settings: "HostSettings") -> None:
        from agentnet.runtime.agent.names_under import listed_in
        from agentnet.runtime.agent.share_reader import ShareReader

        self._settings = settings
        self._listed = listed_in(settings.security.parties)
        self._take(problem)
        self._running: tuple[Host, asyncio.Task[None]] | None = None
        self._unread = asyncio.Event()
        self._reader = ShareReader()
        self._waiting = 0  # calls of `decision`
        self._is_iterated = False

    def _take(self, problem: Problem) -> None:
        from agentnet.runtime.agent.joining import Judged, part_in

        self._problem = problem
        self._part = part_in(problem)
        self._judged = Judged.of(problem)

    def __await__(self) -> Generator[Any, None, Share]:
        return self._once().__await__()

    def _host(self, stays: bool) -> "Host":
        from agentnet.runtime.agent.host import Host

        host = Host([self._part], replace(self._settings, stays=stays, prefers_fresh=True))
        host.listed = self._listed
        host.on_parties = partial(self._take_listed_names, host)
        return host

    def _take_listed_names(self, host: "Host") -> None:
        """Give the part the names that are now listed under its keepers."""
        self._listed = host.listed
        try:
            problem = relisted(self._problem, host.listed or {})
            if problem is not self._problem:
                self._take(problem)
                host.revise([self._part])
        except InputError as error:
            host.member.publisher.reject(str(error))

    async def _once(self) -> Share:
        host = self._host(stays=False)
        await host.run()
        assert host.member.share is not None
        return host.member.share

    async def __aenter__(self) -> Self:
        if self._running:
            raise RunError("this participant has already joined")
        host = self._host(stays=True)
        host.on_share = self._note_share
        running = asyncio.create_task(host.run())
        try:
            await _unless_ended(host.listens, running)
        except BaseException:
            running.cancel()
            raise
        self._running = host, running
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
        host.leave()
        await asyncio.gather(running, return_exceptions=True)

    def _joined(self) -> "tuple[Host, asyncio.Task[None]]":
        if self._running is None:
            raise RunError("use this inside `async with agentnet.join(...) as participant`")
        return self._running

    def update(self, problem: Problem | str | PathLike[str]) -> None:
        """Replace the part. If it differs, a new round follows, whose share `decision` then waits for."""
        from agentnet.runtime.agent.joining import check_entitled, judge_edit, part_in

        host = self._joined()[0]
        try:
            problem = _problem_in(problem, host.listed)
            part = part_in(problem)
            check_entitled(problem, host.parties)
            judge_edit(problem, self._judged, host.member.share.notes if host.member.share else ())
            is_new = host.revise([part])
        except InputError as error:
            host.member.publisher.reject(str(error))
            raise
        share = host.latest()
        self._take(problem)
        # A program that follows its shares must hear of new values, since others count on its equipment to have them.
        is_followed = self._waiting > 0 or self._is_iterated
        must_be_read = share is not None and (
            share.lapsed or (is_followed and self._reader.has_missed(host.setpoint()))
        )
        if is_new and not must_be_read:
            self._unread.clear()
        elif not is_new and share and not share.outdated:
            self._unread.set()  # so that whoever now awaits a decision for this part gets it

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
        self._joined()[0].confirm(share.serial)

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
