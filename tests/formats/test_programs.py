"""`import program`, on files that PuLP and Pyomo write, and on the forms of other tools."""

import gzip
from itertools import product
from random import Random

import pulp
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet

VALUES = range(-2, 5)


class Model:
    """Three integers, of which the first is free, under ranges. Each utility is a sum of them."""

    def __init__(self, chance):
        def weights():
            return [chance.choice([-2, -1, 1, 2, 3]) for _ in range(3)]

        self.ranges = [([1, 0, 0], VALUES[0], VALUES[-1]), (weights(), -3, chance.randint(0, 6))]
        self.utilities = [[weight / 2 for weight in weights()] for _ in range(2)]
        self.objective = weights()
        self.maximises = chance.random() < 0.5

    def best(self, are_costs):
        """The fairest vector, and the best objective that goes with it, by trying every point."""
        sign = -1 if are_costs else 1
        direction = 1 if self.maximises else -1
        points = [x for x in product(VALUES, repeat=3) if all(low <= dot(w, x) <= high for w, low, high in self.ranges)]
        vector, aim = max(
            (sorted(sign * dot(w, x) for w in self.utilities), direction * dot(self.objective, x)) for x in points
        )
        return [sign * each for each in vector], direction * aim

    def by_pulp(self, path):
        model = pulp.LpProblem("model", pulp.LpMaximize if self.maximises else pulp.LpMinimize)
        ends = [(None, None), (VALUES[0], VALUES[-1]), (VALUES[0], VALUES[-1])]
        x = [model.add_variable(f"x_{number}", *own, cat="Integer") for number, own in enumerate(ends)]
        model += dot(self.objective, x)
        for weights, low, high in self.ranges:
            model += dot(weights, x) >= low
            model += dot(weights, x) <= high
        for number, weights in enumerate(self.utilities):
            model += model.add_variable(f"u_{number}") == dot(weights, x)
        (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))
        return ["x_0", "x_1", "x_2"]

    def by_pyomo(self, path):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(
            range(3), within=pyo.Integers, bounds=lambda _, n: (VALUES[0], VALUES[-1]) if n else (None, None)
        )
        model.u = pyo.Var(range(2))
        x = list(model.x.values())
        model.goal = pyo.Objective(expr=dot(self.objective, x), sense=pyo.maximize if self.maximises else pyo.minimize)
        model.rows = pyo.ConstraintList()
        for weights, low, high in self.ranges:
            model.rows.add((low, dot(weights, x), high))
        for number, weights in enumerate(self.utilities):
            model.rows.add(model.u[number] == dot(weights, x))
        model.write(str(path), io_options={"symbolic_solver_labels": True})
        return ["x(0)", "x(1)", "x(2)"]


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values))


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("write", [Model.by_pulp, Model.by_pyomo])
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), are_costs=st.booleans())
def test_a_written_model_gives_the_optimum_of_trying_every_point(write, ending, seed, are_costs, tmp_path_factory):
    model = Model(Random(seed))
    path = tmp_path_factory.mktemp("model") / f"model.{ending}"
    names = write(model, path)
    agentnet.save(agentnet.import_program(path, "u*", costs=are_costs), path.with_suffix(".yaml"))
    result = agentnet.solve(path.with_suffix(".yaml"))
    vector, objective = model.best(are_costs)
    assert (result.status, result.vector) == ("optimal", vector)
    assert dot(model.objective, map(result.assignment.get, names)) == objective == result.aims["objective"]


def lp(rows, rest=""):
    return f"Maximize\n obj: u_a\nSubject To\n{rows}\n{rest}\nEnd\n"


MPS = """NAME two
OBJSENSE
    MAX
ROWS
 N obj
 L both
 N spare
COLUMNS
    u_a obj 1 both 1
    u_b both 2 spare 1
RHS
    RHS both 6 obj -5
RANGES
    RNG both 1
BOUNDS
 UP BND u_b 1
ENDATA
"""


@pytest.fixture
def program(tmp_path):
    def imported(text, name="model.lp", **flags):
        (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return agentnet.import_program(tmp_path / name, "u*", **flags)

    return imported


@pytest.mark.parametrize("name", ["model.mps", "model.mps.gz", "model.txt"])
def test_an_mps_file_keeps_its_range_and_its_objectives_constant(name, program, caplog):
    problem = program(MPS, name)
    assert "the further objectives 'spare'" in caplog.text
    result = agentnet.solve(problem)
    assert (result.assignment, result.aims) == ({"u_a": 4, "u_b": 1}, {"objective": 9})
    assert agentnet.solve(program(MPS, name, costs=True)).assignment == {"u_a": 3, "u_b": 1}
    assert "if they are utilities, leave out --costs" in caplog.text


@pytest.mark.parametrize(("costs", "value"), [(False, 4), (True, 1)])
@pytest.mark.parametrize("row", ["c[1]: 2 <= u_a + u[x,2027-02-01] <= 8", "8 >= u_a\n + u[x,2027-02-01] >= 2"])
def test_ranges_and_names_with_brackets_are_read(row, costs, value, program):
    result = agentnet.solve(program(lp(row), costs=costs))
    assert result.assignment == {"u_a": value, "u[x,2027-02-01]": value}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp(" c: u_a + [ u_a ^ 2 ] <= 4"), "line 4: the model has quadratic terms"),
        (lp(" c: b = 1 -> u_a <= 4"), "line 4: the model has indicator constraints"),
        (lp(" c: u_a <= 4", "SOS\n s: S1 :: u_a:1"), r"line 5: the model has special ordered sets \(SOS\)"),
        (
            lp(" c: u_a <= 4", "General Constraints\n g: u_a = MAX ( x , 1 )"),
            "line 5: the model has general constraints",
        ),
        (lp(" c: u_a <= 4", "Lazy Constraints\n d: u_a <= 1"), "line 5: the model has lazy constraints"),
        (lp(" c: u_a <= 4", "Bounds\n 1 <= u_a <= 3\nSemi-continuous\n u_a"), "'u_a' is semi-continuous"),
        (lp(" c: u_a + 3 <= 4"), "line 4: a constant on the left-hand side of a constraint is not allowed"),
        (lp(" c: u_a x[1] <= 4"), r"line 4: expected .*x\[1\]"),
        (lp(" c: u_a + 1e-13 x <= 4"), "a coefficient's size is not between"),
        (lp(" c: u_a <= 4", "Bounds\n u_a <= -2"), "the lower bound of 'u_a', 0, is above its upper bound, -2"),
        (lp(" c: u_a <= 4").removesuffix("End\n"), "may have been cut short"),
        (lp(" c: x_1 <= 4").replace("u_a", "y"), r"no variable fits --utility 'u\*'; the model has 'y' and 'x_\*'"),
        (MPS.replace("ENDATA", "QUADOBJ\n    u_a u_a 2\nENDATA"), "line 17: the model has a quadratic objective"),
        (MPS.replace("u_b both", "u_b bath"), "'u_b bath 2 spare 1' names a row that is not among the ROWS"),
        ("/* lp_solve */\nmax: u_a;\n", "no LP file of the kind that begins with Minimize or Maximize"),
    ],
)
def test_what_is_no_linear_program_is_refused_by_name(text, cause, program):
    with pytest.raises(agentnet.InputError, match=f"model.lp.*{cause}"):
        program(text)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("model.mzn", "var 1..3: x;\nsolve maximize x;", "this is a MiniZinc model"),
        ("model.lp", lp(" c: u_a <= 4"), "agentnet import program FILE --utility"),
        ("town.pb", "META\nkey;value", "agentnet import pabulib FILE"),
    ],
)
def test_another_format_in_the_place_of_a_problem_is_named(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.load(tmp_path / name)


def test_a_problem_of_ours_opens_under_any_such_ending(tmp_path):
    (tmp_path / "ours.mod").write_text("format: agentnet/1\nvariables: {x: [0, 1]}\nagents: {a: {utility: [x]}}")
    assert agentnet.solve(tmp_path / "ours.mod").vector == [1]


def test_the_command_hands_back_every_value_under_its_own_name(commands):
    commands.write("model.lp", lp(" c: u_a + u_b - 2 x[1,a] = 0", "Bounds\n x[1,a] <= 3\nGenerals\n x[1,a]"))
    commands.run("import", "program", "model.lp", "--utility", "u_*", "--solve", "--out", "values.csv")
    rows = (commands.folder / "values.csv").read_text(encoding="utf-8-sig").splitlines()
    assert rows == ["variable,value", "u_a,3", "u_b,3", '"x[1,a]",3']


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_shares_that_pulp_has_rounded_still_add_up_to_one(ending, tmp_path):
    needs = [6, 7, 15, 1337]
    model = pulp.LpProblem("shares")
    given = [model.add_variable(f"x_{need}", 0, cat="Integer") for need in needs]
    model += sum(given) <= sum(needs)
    for need, amount in zip(needs, given):
        model += model.add_variable(f"u_{need}", 0, 1) == amount * (1 / need)
    (model.writeLP if ending == "lp" else model.writeMPS)(str(tmp_path / f"model.{ending}"))
    assert agentnet.solve(agentnet.import_program(tmp_path / f"model.{ending}", "u_*")).vector == [1] * 4


def test_the_noise_of_floats_cuts_off_no_solution(program):
    ranged = "NAME\nROWS\n N obj\n L c\nCOLUMNS\n u c 1.4\nRHS\n R c 9.4\nRANGES\n R c 8\nBOUNDS\n UI B u 9\nENDATA\n"
    assert agentnet.solve(program(ranged, costs=True)).vector == [1]
    assert agentnet.solve(program(lp(" c: 4.8000000000000007 u_a <= 9.6", "Generals\n u_a"))).vector == [2]


def test_a_number_that_is_no_simple_fraction_is_warned_of_beside_integers(program, caplog):
    program(lp(" c: 3.14159265359 u_a <= 7", "Generals\n u_a"))
    assert "numbers such as 3.14159265359 are taken as they are written" in caplog.text


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE", "OBJSENSE MAX", "OBJSENSE\n  MAXIMIZE", "*SENSE:Maximize"])
def test_each_way_to_say_maximise_is_heeded(sense, program):
    text = f"NAME\n{sense}\nROWS\n N obj\nCOLUMNS\n u obj 0\n z obj 1\nBOUNDS\n UP B u 1\n UP B z 5\nENDATA\n"
    assert agentnet.solve(program(text)).assignment["z"] == 5


def test_a_comment_ends_with_its_line(program):
    assert agentnet.solve(program(lp("\\* first\n c: u_a <= 5\n\\* second *\\\n d: 2u_a =< 18"))).vector == [5]


@pytest.mark.parametrize("keyword", ["quadobj", " QUADOBJ"])
def test_no_spelling_hides_a_quadratic_objective(keyword, program):
    with pytest.raises(agentnet.InputError, match="a quadratic objective"):
        program(MPS.replace("ENDATA", f"{keyword}\n    u_a u_a -2\nENDATA"))


def test_a_revision_freezes_variables_by_a_pattern(program):
    rows = " c: u_a - x_1 - x_2 - y = 0\n d: x_1 + x_2 <= 4\n e: y <= {}\n f: x_1 <= {}\n g: x_2 <= 1"
    published = agentnet.solve(program(lp(rows.format(1, 2))))
    revised = agentnet.solve(program(lp(rows.format(2, 3))), revise=published, changes="fair", freeze="x_*")
    assert revised.assignment == {"u_a": 5, "x_1": 2, "x_2": 1, "y": 2}
