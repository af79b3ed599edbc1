from agentnet.algorithms import ALGORITHMS
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.editions import Edition
from agentnet.model.problem import parts_of
from agentnet.protocol.agent import Agent
from agentnet.protocol.party import Party
from agentnet.runtime.transport.wire import decode, encode
from tests.support.samples import lone_part, part_from, substation


def enlist(part):
    return Agent(Party(part, False, "tables"), ALGORITHMS)


def edition(limit, key, nonce):
    return Edition(1, [part_from(substation(limit))], enlist, key, nonce)


def test_only_the_holder_of_the_key_can_test_a_guess_against_a_stamp():
    stamps = edition(40, b"own", "first").stamps
    assert edition(40, b"own", "second").stamps != stamps
    assert [limit for limit in range(81) if not edition(limit, b"own", "second").misfits(stamps)] == [40]
    assert all(edition(limit, b"other", "first").stamps != stamps for limit in range(81))


def test_a_domain_that_many_agents_mention_travels_once():
    variables = {"x": [f"value {number}" for number in range(500)]}
    whole = problem_from(
        lone_part("a", variables) | {"agents": {f"a{n}": {"require": ["x != ''"]} for n in range(100)}}
    )
    odd = part_from(lone_part("odd", {"x": ["other"]}, require=["x != ''"]))
    host = Edition(1, [*parts_of(whole), odd], enlist, None, "nonce")
    assert (sent := encode(host.offer())).count(b"value 499") == 1
    assert decode(sent).registrations() == [agent.registration for agent in host.agents.values()]
