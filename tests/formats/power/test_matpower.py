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


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (b"mpc.gen(2, PMIN) = 0.1;", "(PMIN) is not kept, so a generator may run below it at bus 3"),
        (b"mpc.bus = [1 3 0 0 0; 2 1 0.1 0 0.01; 3 1 0.2 0 0];", "shunt (GS) at bus 2"),
        (b"mpc.branch = [1 2 0 0 0 0 0 0 0 0 1 -30 30];", "ANGMIN"),
        (b"mpc.if.map = [1 1]; mpc.if.lims = [1 -5 5];", "interface flow limits in mpc.if"),
        (b"mpc.A = sparse(1, 4, 1);", "constraints in mpc.A"),
        (b"mpc.bus(3, BUS_TYPE) = NONE;", "isolated bus 3"),
    ],
)
def test_what_is_left_out_is_named_once(tmp_path, caplog, statement, words):
    read(tmp_path, statement)
    (message,) = caplog.messages
    assert words in message


def test_what_is_out_of_service_or_empty_gets_no_warning(tmp_path, caplog):
    statements = b"""mpc.gen(2, [GEN_STATUS, PMIN]) = [0, 1];
mpc.branch = [1 2 0 0 0 0 0 0 0 0 0 -30 30; 2 3 0 0 0 0 0 0 0 0 1 -360 360];
mpc.A = [];
"""
    read(tmp_path, statements)
    assert caplog.messages == []


def test_a_generator_that_could_take_power_in_is_named_under_dc_flow(tmp_path, caplog):
    read(tmp_path, least=-0.1)
    assert caplog.messages == []
    read_matpower(tmp_path / "case.m", for_dc=True)
    assert "PMIN is negative, at bus 3" in caplog.text


def test_only_dc_lines_in_service_are_refused(tmp_path):
    off = b"mpc.dcline = [1 3 0 10 10];"
    assert read(tmp_path, off) == read(tmp_path)
    for statements in (b"mpc.dcline = [1 3 0 10 10; 1 2 1 10 10];", off + b"mpc.dcline(1, 3) = 1;"):
        with pytest.raises(agentnet.InputError, match="DC lines"):
            read(tmp_path, statements)
