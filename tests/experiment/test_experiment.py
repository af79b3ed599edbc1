import csv

import pytest

from agentnet.experiment.jobs import jobs, run_job
from agentnet.experiment.published import TREE_MEASURES
from agentnet.experiment.tables import tables


def test_table_2_is_within_2_of_the_paper():
    rows = tables(dict(run_job(job) for job in jobs(25, quick=True) if job.what == "tree"))["table2"]
    assert len(rows) == 6
    for row in rows:
        assert all(abs(row[measure] - row[f"paper_{measure}"]) <= 2 for measure in TREE_MEASURES), row


@pytest.mark.slow
def test_a_quick_experiment_writes_its_tables_and_resumes(commands):
    arguments = "experiment", "--quick", "--instances", 1, "--out", "runs"
    assert "29 of 29 runs to do" in commands.run(*arguments)[1]
    folder = commands.folder / "runs"
    table = (folder / "table1.csv").read_text()
    assert len(list(csv.DictReader(table.splitlines()))) == 16
    assert (folder / "cycles.png").read_bytes().startswith(b"\x89PNG")
    journal = folder / "runs.jsonl"
    journal.write_text(journal.read_text()[:-20])  # as a crash in the middle of a line leaves it
    assert "1 of 29 runs to do" in commands.run(*arguments)[1]
    assert (folder / "table1.csv").read_text() == table
