"""Each field of each frame that a coordinator sends is altered in turn, in a secret round.

The round must fail, or be unchanged, or do what docs/privacy.md lists. A new field must be given a line in `FIELDS`.
"""

import contextlib
import dataclasses
from typing import NamedTuple, get_args

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.secret.messages import Addend, Answer, Describe
from agentnet.handover.messages import Side
from agentnet.lifecycle import frames
from agentnet.lifecycle.frames import Failure, Forget, Held, Probe, Start
from agentnet.model.problem import Claim
from agentnet.planning.shapes import Span
from agentnet.planning.tree import Neighbour, Route
from agentnet.protocol.messages import Begin, Finish, Task
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.wire import decode, encode
from tests.support.harness import until
from tests.support.listed_site import TRUSTEES, ListedSite, amps, charger, fuse, part
from tests.support.samples import ROOT

# The van has twice the weight of the bus, so they share 18 A as 12 and 6. The car waits for a keeper, and is held.
PARTIES = {"main": {}, "van": {"weight": 2, "under": ["main"]}, "bus": {}, "car": {"under": ["first"]}}
VAN = part(
    "van",
    {"amps[van]": amps("van", most=16), "mode": {"domain": ["slow", "fast"], "private": True}},
    utility=["var('amps[van]') / 32 if mode == 'fast' else 0"],
)
PARTS = [fuse(18, "van", "bus", "car"), VAN, charger("bus"), charger("car")]
DECIDED = {
    "main": {"assignment": {"amps[van]": 12, "amps[bus]": 6, "amps[car]": 0}},
    "van": {"assignment": {"amps[van]": 12, "mode": "fast"}, "utilities": {"van": 0.375}, "weights": {"van": 2}},
    "bus": {"assignment": {"amps[bus]": 6}, "utilities": {"bus": 0.1875}},
    "car": {"assignment": {"amps[car]": 0}, "utilities": {"car": 0}},
    "first": {},
    "second": {},
}
IN_EVERY_SHARE = {
    "status": "optimal",
    "assignment": {},
    "utilities": {},
    "conflict": [],
    "disclosed": "secret",
    "notes": ["agent 'car' stays at its fallbacks, since no requirement of its keeper 'first' mentions 'amps[car]'"],
    "draw": "",
    "weights": {},
    "priorities": {},
    "parties": sorted(DECIDED),
    "trustees": TRUSTEES,
    "absent": [],
    "excluded": {},
}
STALL_SECONDS = 1.5  # for which a round that may never end is watched


class Alteration(NamedTuple):
    """`change` is the field's new value, or a function of its old one.

    One that is `listed` in docs/privacy.md may change those fields of a share. One that `stalls` may end no round.
    """

    change: object
    listed: tuple[str, ...] | None = None
    stalls: bool = False

    def applied_to(self, value):
        return self.change(value) if callable(self.change) else self.change


def harmless(change):
    return Alteration(change)


def stalling(change):
    return Alteration(change, stalls=True)


def listed(change, *fields):
    return Alteration(change, fields)


def plus_one(number):
    return number + 1


def flipped(truth):
    return not truth


def backwards(items):
    return items[::-1]


def without_last(items):
    return items[:-1]


FIELDS = {
    "Welcome.grace": harmless(1e6),
    "Welcome.largest_message": stalling(1),
    "Welcome.standing": harmless(flipped),
    "Welcome.abilities": listed([], "notes"),
    "SignedParties.text": harmless(lambda text: text.replace('"weight":"2"', '"weight":"9"')),
    "Start.attempt": stalling(plus_one),
    "Start.edition": harmless(plus_one),
    "Start.held": harmless(lambda held: held | {"amps[bus]": Held(0)}),
    "Start.roles": listed(None),
    "Start.criterion": harmless("sum"),
    "Start.narrowed": harmless(lambda narrowed: narrowed | {"amps[bus]": Span(0, 1, 3)}),
    "Start.released": listed([Side("amps[bus]", is_at_fallback=False)]),
    "Held.value": harmless(32),
    "Held.since": harmless(plus_one),
    "Roles.keepers": listed({}),
    "Roles.appliers": listed({}),
    "Roles.foreign": listed(["amps[van]"]),
    "Roles.absent": listed(["main"]),
    "Roles.valid_for": listed(0.001),
    "Roles.is_first": listed(flipped),
    "Span.start": harmless(plus_one),
    "Span.step": harmless(plus_one),
    "Span.size": harmless(lambda size: size - 8),
    "Span.bottom": harmless(plus_one),
    "Span.real": harmless((0.0, 4.0)),
    "Introduce.key": stalling(backwards),
    "Introduce.agents": stalling(["bus"]),
    "Introduce.leads": stalling(flipped),
    "Introduce.relayed": stalling(flipped),
    "Introduce.address": stalling(lambda address: f"{address}/elsewhere"),
    "Introduce.for_handover": harmless(flipped),
    "Forget.agents": stalling([]),
    "Probe.number": harmless(plus_one),
    "Mail.envelopes": stalling(lambda envelopes: envelopes * 2),
    "Mail.attempt": stalling(plus_one),
    "Mail.sent_bytes": harmless(plus_one),
    "Envelope.sender": stalling("first"),
    "Envelope.recipient": stalling("bus"),
    "Envelope.number": stalling(1),
    "Envelope.body": stalling(Answer(np.zeros(8, np.uint8))),
    "Envelope.source": harmless(plus_one),
    "Envelope.target": harmless(plus_one),
    "Begin.task": stalling(Describe()),
    "Begin.nodes": harmless(backwards),
    "Begin.private": harmless(("amps[van]",)),
    "Node.id": stalling(plus_one),
    "Node.agent": harmless("bus"),
    "Node.parent": harmless(Neighbour(9, "")),
    "Node.children": harmless(backwards),
    "Node.separator": harmless(("amps[bus]",)),
    "Node.decided": harmless(("amps[bus]",)),
    "Node.sizes": harmless({"amps[bus]": 2}),
    "Node.factors": harmless((0,)),
    "Node.derived": harmless(("amps[bus]",)),
    "Node.forwards": harmless(flipped),
    "Node.utilities": harmless(plus_one),
    "Node.own_cells": harmless(plus_one),
    "Node.asks": harmless((("amps[bus]",),)),
    "Node.shortcuts": harmless((Route(0, Neighbour(9, ""), ("amps[bus]",)),)),
    "Node.shortcut_senders": harmless((Neighbour(9, ""),)),
    "Neighbour.id": harmless(plus_one),
    "Neighbour.agent": harmless(""),
    "Route.child": harmless(plus_one),
    "Route.target": harmless(Neighbour(0, "")),
    "Route.names": harmless(()),
    "Prepare.footing": harmless(lambda footing: type(footing)()),
    "Prepare.past": harmless([5.0]),
    "Footing.draw": listed("another", "draw"),
    "Footing.is_sum": harmless(flipped),
    "Footing.weights": harmless(()),
    "Footing.priorities": harmless((0, 1)),
    "Footing.remember": listed(plus_one),
    "Footing.scale": harmless(plus_one),
    "Footing.span": harmless(plus_one),
    "Footing.whole": harmless(flipped),
    "Footing.flat": harmless(flipped),
    "Secret.method": harmless(lambda method: "limits" if method == "tables" else "tables"),
    "Secret.criterion": listed("maximin", "assignment", "utilities"),
    "Secret.inputs": harmless(without_last),
    "Secret.summands": harmless(10**10),
    "Secret.effort": harmless(10**9),
    "Secret.outlines": harmless(without_last),
    "Input.factors": harmless(lambda factors: factors * 2),
    "Input.scope": harmless(without_last),
    "Input.own": harmless(without_last),
    "Input.by_sum": harmless(flipped),
    "Input.role": harmless("limit"),
    "Outline.name": harmless(lambda name: {"van": "bus", "bus": "van"}.get(name, name)),
    "Outline.domains": harmless(lambda domains: domains | {"extra": (0, 1)}),
    "Outline.forms": harmless(without_last),
    "Outline.claim": harmless(Claim(1.0, 0)),
    "Outline.footing": harmless(None),
    "Form.is_utility": harmless(flipped),
    "Form.scope": harmless(backwards),
    "Form.addends": harmless(lambda addends: () if addends else (Addend(1),)),
    "Addend.sign": harmless(-1),
    "Addend.counted": harmless(0),
    "Verdict.round": listed(plus_one),
    "Verdict.parties": listed(without_last, "parties"),
    "Verdict.stamps": listed({}, "notes"),
    "Verdict.envelopes": stalling([]),
    "Verdict.failure": harmless(Failure("run", "nothing is amiss")),
    "Verdict.absent": listed(["bus"], "absent"),
    "Verdict.time": listed(None),
    "Verdict.valid_until": listed("2000-01-01T00:00:00.000Z"),
    "Verdict.lasts": listed(0.0),
    "Verdict.excluded": listed({"bus": "for no reason"}, "excluded"),
    "Verdict.narrowed": harmless({"amps[bus]": Span(0, 1, 3)}),
    "Finish.status": harmless("infeasible"),
    "Finish.positions": harmless({"amps[van]": 16, "amps[bus]": 32, "amps[car]": 32, "mode": 0}),
    "Finish.conflict": harmless(["van"]),
    "Finish.notes": listed(["all is well"], "notes"),
    "Finish.disclosed": harmless("open"),
    "Finish.trustees": harmless(["van", "bus", "car"]),
    "Finish.draw": harmless("another"),
    "Finish.remember": harmless(plus_one),
    "Failure.kind": harmless("edit"),
    "Failure.cause": harmless(backwards),
    "Failure.path": harmless(("agents", "main")),
}
FROM_HOSTS = {"Hello", "Offer", "Activities", "Fault", "Receipt", "Notice", "Usage", "Permit"}

# An honest round has none of these frames, so one is slipped in after each `Start`.
SLIPPED_IN = {"Forget": Forget(["van"]), "Probe": Probe(1), "Failure": Failure("run", "go away")}


def secret_tasks():
    """An agent that allows only secret runs refuses every other task."""
    tasks = [kind for kind in ALGORITHMS.message_types() if issubclass(kind, Task)]
    blanks = [kind(*[None] * len(kind.__struct_fields__)) for kind in tasks]
    return [type(task) for task in blanks if ALGORITHMS.duty_for(task)[1] == "secret"]


def fields_within(kind, found):
    """Add the fields of that type to those found, and the fields of all structs that it can hold."""
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
        for field in msgspec.structs.fields(kind):
            if f"{kind.__name__}.{field.name}" not in found:
                found.add(f"{kind.__name__}.{field.name}")
                fields_within(field.type, found)
    for inner in get_args(kind):
        fields_within(inner, found)


def test_every_field_that_a_coordinator_sends_is_classified():
    sent = [kind for kind in get_args(frames.Frame) if kind.__name__ not in FROM_HOSTS]
    found = set()
    for kind in [*sent, Begin, Finish, *secret_tasks()]:
        fields_within(kind, found)
    assert found == FIELDS.keys()


def test_what_may_change_is_listed_in_the_manual():
    manual = (ROOT / "docs/privacy.md").read_text()
    for name in [name for name, alteration in FIELDS.items() if alteration.listed is not None]:
        field = "Start.roles" if name.startswith("Roles.") else name
        assert f"`{field}`" in manual


class Forger:
    """Alters one field, wherever it occurs in a frame. It counts the values that it has really changed."""

    def __init__(self, name):
        self.kind, self.field = name.split(".")
        self.alteration = FIELDS[name]
        self.changes = 0

    def frames_for(self, frame):
        frame = decode(encode(frame))  # the original may be shared between hosts
        if self.kind == "Route":
            frame = Forger("Node.shortcuts").altered(frame)
        slipped_in = [SLIPPED_IN[self.kind]] if isinstance(frame, Start) and self.kind in SLIPPED_IN else []
        return [self.altered(each) for each in (frame, *slipped_in)]

    def altered(self, value):
        if isinstance(value, dict):
            return {key: self.altered(each) for key, each in value.items()}
        if type(value) in (list, tuple):
            return type(value)(map(self.altered, value))
        if not isinstance(value, msgspec.Struct):
            return value
        fields = {name: self.altered(each) for name, each in msgspec.structs.asdict(value).items()}
        if type(value).__name__ == self.kind:
            old = fields[self.field]
            fields[self.field] = self.alteration.applied_to(old)
            self.changes += repr(fields[self.field]) != repr(old)
        return replace(value, **fields)


async def decisions_under(frames_for, victims, stalls, folder, monkeypatch):
    """By party, the decision that it has taken, if any. The victims get what `frames_for` makes of each frame."""
    site = ListedSite(folder, PARTIES, secret=True, entitlements="listed")
    site.appoint_registrar()
    site.sign()
    send = Link.send

    def send_forged(link, frame):
        seats = site.run.service.seating.by_agent
        is_to_victim = any(name in seats and seats[name].link is link for name in victims)
        for each in frames_for(frame) if is_to_victim else [frame]:
            send(link, each)

    async with site.running(valid_for=600) as run:
        monkeypatch.setattr(Link, "send", send_forged)
        for document in PARTS:
            site.start(document)
        members = {name: host.member for name, host in run.hosts.items()}

        def has_ended():
            has_left = any(member.stage == "gone" for member in members.values())
            return has_left or all(member.publisher.outcome for member in members.values())

        with contextlib.suppress(*[TimeoutError] * stalls):
            await until(has_ended, STALL_SECONDS if stalls else 30)
        return {name: member.publisher.decided for name, member in members.items() if member.publisher.decided}


def differences(name, share):
    expected = IN_EVERY_SHARE | DECIDED[name]
    found = dataclasses.asdict(share)
    return {field: found[field] for field in expected if found[field] != expected[field]}


async def test_unaltered_frames_give_the_decision(tmp_path, monkeypatch):
    decisions = await decisions_under(lambda frame: [frame], DECIDED, False, tmp_path, monkeypatch)
    assert {name: differences(name, share) for name, share in decisions.items()} == {name: {} for name in DECIDED}


@pytest.mark.slow
@pytest.mark.parametrize("name", FIELDS)
async def test_an_altered_field_fails_the_round_or_changes_only_what_is_listed(name, tmp_path_factory, monkeypatch):
    forger = Forger(name)
    for victims in (["main"], DECIDED):
        with monkeypatch.context() as patch:
            folder = tmp_path_factory.mktemp("site")
            decisions = await decisions_under(forger.frames_for, victims, forger.alteration.stalls, folder, patch)
        for party, share in decisions.items():
            assert differences(party, share).keys() <= set(forger.alteration.listed or ()), (party, victims)
        amounts = {pair for share in decisions.values() for pair in share.assignment.items() if pair[0] != "mode"}
        assert len(dict(amounts)) == len(amounts) and sum(dict(amounts).values()) <= 18
    assert forger.changes
