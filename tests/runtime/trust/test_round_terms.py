"""A coordinator that plans a whole secret round on false terms, and so finds nothing amiss itself."""

import numpy as np
import pytest
from msgspec.structs import replace

from agentnet.algorithms.secret.messages import Answer, Gates, Secret, Tables
from agentnet.lifecycle import admission, lineup
from agentnet.lifecycle.absence import without
from agentnet.lifecycle.frames import Held, Mail
from agentnet.model.fairness.standing import Footing
from agentnet.planning.census import Census
from agentnet.planning.shapes import Span
from agentnet.protocol import preparing
from agentnet.protocol.messages import Begin
from agentnet.runtime.agent.host import Host
from agentnet.runtime.transport.link import Link
from tests.support.listed_site import ListedSite, amps, charger, fuse, part

NEEDED = {"main": {}, "van": {}, "car": {}}
PARTS = [fuse(32, "van", "car"), charger("van"), charger("car")]


@pytest.fixture
def said(monkeypatch):
    """All that agents hand to their links. A test may set `said.alter` to change each message first."""

    class Said(list):
        alter = staticmethod(lambda envelope: None)

    envelopes, send = Said(), Host.send

    def noting(host, some):
        for envelope in some:
            envelopes.alter(envelope)
        envelopes.extend(some)
        return send(host, some)

    monkeypatch.setattr(Host, "send", noting)
    return envelopes


async def error_of_first_round(folder, documents=PARTS, parties=NEEDED):
    site = ListedSite(folder, parties, secret=True)
    async with site.running() as run:
        for document in documents:
            site.start(document)
        shares = await run.round(1)
        assert not any(host.member.publisher.decided for host in run.hosts.values())
        return shares["main"].error


def has_computed(said):
    return any(isinstance(each.body, Gates | Answer) for each in said)


def hold(monkeypatch, held_by_agent):
    """Have the coordinator tell each of those agents what to hold, and plan accordingly."""
    start_for = lineup.Lineup.start_for

    def false_start(self, seat, *arguments):
        (name,) = seat.agents
        return replace(start_for(self, seat, *arguments), held=held_by_agent.get(name, {}))

    def solving(self):
        return [without(agent, held_by_agent.get(name, {})) for name, agent in self.agents.items()]

    monkeypatch.setattr(lineup.Lineup, "start_for", false_start)
    monkeypatch.setattr(lineup.Lineup, "solving", solving)


@pytest.mark.parametrize(
    ("holders", "cause"),
    [
        (["main"], "has 'amps[van]' held, but not by agent 'van'"),
        (["van"], "has 'amps[van]' held, but not by agent 'main'"),
        (["main", "van"], "has 'amps[van]' held, though its party takes part"),
    ],
)
async def test_it_cannot_hold_the_variable_of_a_party_that_takes_part(holders, cause, tmp_path, monkeypatch, said):
    hold(monkeypatch, {name: {"amps[van]": Held(0)} for name in holders})
    assert cause in await error_of_first_round(tmp_path)
    assert not has_computed(said)


def unowned(name, **terms):
    return part(name, {"x": {"range": [0, 8], "fallback": 0}}, **terms)


UNOWNED = [unowned("main", require=["x <= 6"]), unowned("van", utility=["x"]), unowned("car", utility=["x"])]


async def test_nor_one_without_an_owner_while_nobody_is_absent(tmp_path, monkeypatch):
    hold(monkeypatch, {name: {"x": Held(0)} for name in NEEDED})
    assert "has 'x' held, though its party takes part" in await error_of_first_round(tmp_path, UNOWNED)


async def test_it_cannot_have_parties_hold_a_variable_at_different_values(tmp_path, monkeypatch):
    site = ListedSite(tmp_path, NEEDED | {"car": {"optional": True}}, secret=True)
    async with site.running(grace=1) as run:
        for document in UNOWNED:
            site.start(document)
        await run.share("van", lambda share: share.assignment == {"x": 6} and not share.absent)
        run.hosts["car"].leave()
        run.service.ask_for_round()
        assert (await run.share("van", lambda share: share.absent)).assignment == {"x": 6}
        hold(monkeypatch, {"main": {"x": Held(0)}, "van": {"x": Held(None, since=1)}})
        run.service.ask_for_round()
        assert "do not hold 'x' at the same value" in (await run.share("van", lambda share: share.error)).error


async def test_it_cannot_give_a_decision_to_a_party_that_waits_for_its_keeper(tmp_path, monkeypatch):
    monkeypatch.setattr(admission.Admission, "_hold", lambda *arguments: None)
    error = await error_of_first_round(tmp_path, [fuse(32, "van"), *PARTS[1:]], NEEDED | {"car": {"under": "main"}})
    assert "agent 'car' must stay at its fallbacks until 'main' covers it" in error


async def test_it_cannot_narrow_a_domain(tmp_path, monkeypatch):
    def narrowed(agents, keeps_ranks):
        return [replace(agent, domains=dict.fromkeys(agent.domains, Span(0, 1, 3))) for agent in agents]

    monkeypatch.setattr(admission, "narrowed_by_owners", narrowed)
    assert "has misstated the domain of 'x'" in await error_of_first_round(tmp_path, UNOWNED)


async def test_it_cannot_let_a_party_see_anothers_private_variable(tmp_path, monkeypatch, said):
    census = Census.__init__

    def careless(self, agents, **settings):
        census(self, [replace(agent, private=()) for agent in agents], **settings)

    monkeypatch.setattr(Census, "__init__", careless)
    van = part("van", {"x": {"range": [0, 8], "private": True}}, utility=["x"])
    error = await error_of_first_round(tmp_path, [part("main", {}), van, UNOWNED[2]])
    assert "'x' is private to agent 'van', but agent 'car' mentions it" in error
    assert not has_computed(said)


def with_a_priority(utility):
    van = charger("van", priority=1)
    van["agents"]["van"]["utility"] = [f"var('amps[van]') / 32 * {utility}"]
    return [PARTS[0], van, PARTS[2]]


MANY_WEIGHTS = tuple(map(float, range(1, 2001)))  # the more there are, the lower the bound on a utility


@pytest.mark.parametrize(
    "footing",
    [
        Footing(),
        Footing(weights=(1.0,), priorities=(0, 1), flat=True),
        Footing(weights=(1.0,), priorities=(0, 1), is_sum=True),
        Footing(weights=MANY_WEIGHTS, priorities=(0, 1)),
        Footing(weights=(1.0, 1e13), priorities=(0, 1), flat=True),
    ],
    ids=["no weights", "flat", "a total", "many weights", "a huge factor"],
)
@pytest.mark.parametrize("utility", [1, 292.4])
async def test_a_false_footing_fails_in_one_way_whatever_the_utility_is(footing, utility, tmp_path, monkeypatch, said):
    monkeypatch.setattr(preparing, "footing_of", lambda *arguments: footing)
    error = await error_of_first_round(tmp_path, with_a_priority(utility))
    assert error.endswith("refuses the round's terms: the coordinator has misstated how standings are worked out")
    assert not has_computed(said)


async def test_it_cannot_skip_the_standings(tmp_path, monkeypatch):
    monkeypatch.setattr("agentnet.protocol.course.prepare", lambda run: iter(()))
    assert "has not had the standings worked out" in await error_of_first_round(tmp_path, with_a_priority(1))


async def test_under_true_terms_a_utility_that_is_too_large_is_refused_and_nobody_gets_values(tmp_path, said, caplog):
    assert "is past a limit" in await error_of_first_round(tmp_path, with_a_priority(10**6))
    assert "with priorities, this utility must stay below" in caplog.text
    reports = [each.body.report for each in said if hasattr(each.body, "report")]
    assert not any(report.decision.feasible for report in reports if getattr(report, "decision", None))


async def test_it_cannot_begin_an_agent_twice_under_one_number(tmp_path, monkeypatch):
    send = Link.send

    def twice(link, frame):
        send(link, frame)
        begins = [each.body for each in frame.envelopes if isinstance(each.body, Begin)] if type(frame) is Mail else []
        if any(isinstance(begin.task, Secret) for begin in begins):
            send(link, frame)

    monkeypatch.setattr(Link, "send", twice)
    assert "refuses to begin pass 3 after pass 3" in await error_of_first_round(tmp_path)


async def test_trustees_do_not_compute_on_shares_from_two_sharings(tmp_path, said):
    def alter(envelope):
        if isinstance(envelope.body, Tables) and (envelope.sender, envelope.recipient) == ("van", "first"):
            envelope.body.tag = "of another sharing"

    said.alter = alter
    assert "do not have the same terms and the same shares" in await error_of_first_round(tmp_path)
    assert not any(isinstance(each.body, Answer) for each in said)


@pytest.mark.parametrize(
    ("kind", "field", "cause"),
    [
        (Gates, "execution", "do not have the same terms and the same shares"),
        (Answer, "execution", "they are not all to the shares that it gave"),
        (Answer, "tag", "they are not all to the shares that it gave"),
    ],
)
async def test_a_message_from_another_computation_is_refused(kind, field, cause, tmp_path, said):
    def alter(envelope):
        if isinstance(envelope.body, kind) and envelope.sender == "first":
            setattr(envelope.body, field, "of another computation")

    said.alter = alter
    assert cause in await error_of_first_round(tmp_path)


def with_a_bit_flipped(piece):
    """It is the lowest of the first position."""
    return piece ^ np.eye(1, len(piece), 4, np.uint8)[0]


@pytest.mark.slow
@pytest.mark.parametrize("trustee", ["main", "first", "second"])
@pytest.mark.parametrize("flipped", [["data"], [0], [1], ["data", 0], ["data", 1], ["data", "no pieces"]], ids=str)
async def test_a_flipped_bit_in_an_answer_is_noticed(trustee, flipped, tmp_path, said):
    def alter(envelope):
        answer = envelope.body
        if isinstance(answer, Answer) and (envelope.sender, envelope.recipient) == (trustee, "van"):
            pieces = [with_a_bit_flipped(each) if at in flipped else each for at, each in enumerate(answer.pieces)]
            answer.pieces = () if "no pieces" in flipped else tuple(pieces)
            answer.data = with_a_bit_flipped(answer.data) if "data" in flipped else answer.data

    said.alter = alter
    assert "agent 'van' refuses the trustees' answers: they contradict" in await error_of_first_round(tmp_path)


async def test_a_keeper_checks_its_own_limit_against_the_values_that_it_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("agentnet.algorithms.secret.contributor.combined", lambda answers: all_at_twenty(answers[0]))
    assert "agent 'main' rejects the decision" in await error_of_first_round(tmp_path)


def all_at_twenty(answer):
    """What trustees that cheat together might answer: a decision exists, and each position is 20."""
    return [1, *[20] * (answer.data.nbytes // 4 - 1)]


async def test_it_cannot_count_on_the_variable_of_an_absent_party(tmp_path, monkeypatch):
    monkeypatch.setattr(lineup, "held_for", lambda *arguments: {})
    variables = {"amps[van]": amps("van"), "supply": amps("battery")}
    site = ListedSite(tmp_path, {"main": {}, "van": {}, "battery": {"optional": True}}, secret=True)
    monkeypatch.setattr(lineup.Ownership, "held", lambda self: {})
    async with site.running(grace=1) as run:
        site.start(part("main", variables, require=["var('amps[van]') - supply <= 16"]))
        site.start(charger("van"))
        share = await run.share("van", lambda share: share.absent)
    assert "does not have 'supply' held, whose owner is absent" in share.error


async def test_a_waiting_party_that_takes_held_values_on_trust_is_still_checked(tmp_path, monkeypatch):
    hold(monkeypatch, {"car": {"amps[car]": Held(32)}})
    site = ListedSite(tmp_path, NEEDED | {"car": {"under": "main"}}, secret=True)
    async with site.running():
        site.start(fuse(32, "van"))
        site.start(charger("van"))
        site.start(charger("car"), disclose="tables")
        assert "agent 'car' must stay at its fallbacks" in (await site.result()).error
