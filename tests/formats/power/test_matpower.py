"""What a case file may hold besides plain buses, generators and branches."""

import pytest

import agentnet
from agentnet.formats.power.matpower import read_matpower

CASE = """function mpc = small
mpc.bus = [1 3 0; 2 1 0.1; 3 {kind} 0.2];
mpc.gen = [1 0 0 0 0 1 1 1 0.5 0; 3 0 0 0 0 1 1 1 {most} {least}];
mpc.branch = [1 2 0 0 0 0 0 0 0 0 1; 2 3 0 0 0 0 0 0 0 0 1];
"""


def read(tmp_path, more=b"", kind=1, most=0.25, least=0):
    (tmp_path / "case.m").write_bytes(CASE.format(kind=kind, most=most, least=least).encode() + more)
    return read_matpower(tmp_path / "case.m")


def test_an_isolated_bus_is_left_out_and_named(tmp_path, caplog):
    grid = read(tmp_path, kind=4)
    assert (grid.loads, grid.sources, len(grid.lines)) == ({1: 0, 2: 100}, [(1, 500)], 1)
    assert "isolated bus 3" in caplog.text


def test_a_dispatchable_load_is_a_load(tmp_path):
    grid = read(tmp_path, most=0, least=-0.25)
    assert (grid.loads[3], grid.sources) == (450, [(1, 500)])


@pytest.mark.parametrize(
    "statement", [b"if peak mpc.bus(2, 3) = 9; end", b"if peak, x = 1; else mpc.bus(2, 3) = 9; end"]
)
def test_a_statement_after_a_one_line_branch_is_not_dropped(tmp_path, statement):
    with pytest.raises(agentnet.InputError, match="line 5: cannot apply"):
        read(tmp_path, statement)


def test_a_stray_byte_in_a_comment_is_harmless(tmp_path):
    assert read(tmp_path, b"% \x81\xcf\xf0\xe8\xe2\xe5\xf2\n") == read(tmp_path)
