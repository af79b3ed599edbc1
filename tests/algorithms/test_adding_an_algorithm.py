import pytest

import agentnet
from agentnet.algorithms import ALGORITHMS
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from tests.algorithms.ballot import BALLOT
from tests.support import oracle
from tests.support.harness import cluster
from tests.support.samples import mixed_document, paper_document


@pytest.fixture(autouse=True)
def one_line_in_the_table(monkeypatch):
    monkeypatch.setitem(ALGORITHMS, BALLOT.name, BALLOT)


@pytest.mark.parametrize("runtime", ["inline", "cycles"])
def test_a_new_algorithm_solves_and_names_conflicts(runtime):
    conflicts = []
    for document in (mixed_document(seed, 3) for seed in range(25)):
        result = agentnet.solve(problem_from(document), algorithm="ballot", runtime=runtime)
        oracle.assert_optimal(document, result)
        conflicts += result.conflict
    assert conflicts


async def test_a_new_algorithm_runs_over_sockets():
    document = paper_document(4, 5)
    async with cluster(document, Options(algorithm="ballot")) as run:
        run.start_rest(reveals=True)
        result = await run.result
    oracle.assert_optimal(document, result)
    assert result.algorithm == "ballot"
    assert result.stats.bytes > 81 * 3 * 9  # a mark for each of 81 candidates crossed each of three links


def test_no_two_messages_share_a_tag():
    kinds = set(ALGORITHMS.message_types())
    assert len({kind.__name__ for kind in kinds}) == len(kinds)


def test_an_unknown_name_is_answered_from_the_table():
    with pytest.raises(agentnet.InputError, match="did you mean 'ballot'"):
        agentnet.solve(problem_from(paper_document(2, 1)), algorithm="balot")
