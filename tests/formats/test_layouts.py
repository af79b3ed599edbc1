import csv

from agentnet.formats.shares import Wording

import agentnet


def sheet(problem):
    return list(csv.reader(Wording(agentnet.solve(problem), problem).csv_text().lstrip("\ufeff").splitlines()))


def test_two_indices_make_a_table():
    problem = agentnet.Problem()
    shift = problem.add_variables("shift", ["Smith, J", "=A1"], [9, 10], domain=["early", "late"])
    problem.add_agent("ward", utility=[each == ("late" if hour == 9 else "early") for (_, hour), each in shift.items()])
    assert sheet(problem)[-3:] == [["shift", "9", "10"], ["Smith, J", "late", "early"], ["'=A1", "late", "early"]]


def test_owners_of_things_get_bundles():
    problem = agentnet.Problem()
    owner = problem.add_variables("owner", ["boat", "car", "clock"], domain=["p", "q"])
    problem.add_agent("p", utility=(owner["boat"] == "p") + (owner["clock"] == "p"))
    problem.add_agent("q", utility=3 * (owner["car"] == "q"))
    assert sheet(problem) == [["agent", "gets", "utility"], ["p", "boat, clock", "2"], ["q", "car", "3"]]


def test_ticks_list_what_was_chosen():
    problem = agentnet.Problem()
    elected = problem.add_variables("elected", ["A", "B", "C"], domain=[0, 1])
    problem.add_agent("north", utility=elected["A"])
    problem.add_agent("south", utility=elected["C"] - elected["B"])
    assert sheet(problem)[1:] == [["north", "", "1"], ["south", "", "1"], [], ["elected", ""], ["chosen", "A, C"]]


def test_an_agent_gets_the_plain_variables_that_name_it():
    problem, goods = agentnet.Problem(), ["piano", "car", "boat", "clock", "desk"]
    for good in goods:
        problem.add_variable(good, ["elder", "younger"])
    problem.add_agent("elder", utility=[f"{9 if good == 'desk' else 1} * ({good} == 'elder')" for good in goods])
    problem.add_agent("younger", utility=[f"{good} == 'younger'" for good in goods])
    shares = Wording(agentnet.solve(problem), problem).shares()
    assert [(each.agent, each.gets) for each in shares] == [("younger", "piano, car, boat, clock"), ("elder", "desk")]
