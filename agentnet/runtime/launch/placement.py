"""Solve a whole problem on the chosen runtime. Network code is imported only by the runtimes that use it."""

from dataclasses import dataclass

from agentnet.algorithms import ALGORITHMS
from agentnet.formats.problems import errors_in
from agentnet.model.collector import collector_paused
from agentnet.model.errors import InputError
from agentnet.model.options import Options, Runtime, check_choice
from agentnet.model.problem import Part, Problem, check_whole, domains_of, file_of, origins_of, parts_of
from agentnet.model.result import Result
from agentnet.runtime.control import Control, Stopwatch
from agentnet.runtime.launch.cycles import ORDERLY, CycleRun, Simulation
from agentnet.runtime.launch.inline import InlineRun
from agentnet.runtime.launch.nursery import cores, host_processes, pack

MOST_SEPARATE_AGENTS = 64


@dataclass(frozen=True)
class Placement:
    """Where the agents run."""

    runtime: Runtime = "inline"
    hosts: int | None = None
    simulation: Simulation = ORDERLY
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_choice("runtime", self.runtime, Runtime)
        if self.runtime == "dask" and not self.scheduler:
            raise InputError("the dask runtime needs the address of a scheduler")
        if self.simulation.delay < 0:
            raise InputError("the delay cannot be negative")
        if self.runtime != "cycles" and self.simulation.delay:
            raise InputError("delays are simulated, so they need the cycles runtime")
        if self.hosts is not None and self.hosts < 1:
            raise InputError(f"the number of hosts must be at least 1, not {self.hosts}")


def launch(problem: Problem, options: Options, placement: Placement, control: Control) -> Result:
    check_choice("algorithm", options.algorithm, ALGORITHMS)
    with errors_in(file_of(problem), origins=origins_of(problem)):
        check_whole(problem)
        with collector_paused():
            parts = parts_of(problem)
        show = control.on_result
        control.on_result = lambda result: show(_completed(result, problem))
        if placement.runtime == "inline":
            with collector_paused():  # until the run's millions of objects are gone
                result = InlineRun(parts, options, control).run()
        elif placement.runtime == "cycles":
            result = CycleRun(parts, options, control, placement.simulation).run()
        elif placement.runtime == "dask":
            from agentnet.runtime.launch.dask_cluster import solve_on_dask

            result = solve_on_dask(parts, options, control, placement.scheduler or "", placement.hosts)
        else:
            result = _in_processes(parts, options, placement, control)
    return _completed(result, problem)


def _in_processes(parts: list[Part], options: Options, placement: Placement, control: Control) -> Result:
    stopwatch, hosts = Stopwatch(options.time_limit), placement.hosts
    if hosts is None and len(parts) > MOST_SEPARATE_AGENTS:
        hosts = cores()
        control.on_notice(f"Packing {len(parts):,} agents into {hosts} processes, one per core; --hosts changes that.")
    groups = pack(parts, hosts or len(parts))
    with host_processes(len(groups)) as lifelines:  # first, so that their imports overlap ours
        from agentnet.runtime.launch.processes import solve_in_processes
        from agentnet.runtime.transport.network import run_loop

        return run_loop(solve_in_processes(groups, lifelines, options, control, stopwatch))


def _completed(result: Result, problem: Problem) -> Result:
    """In the problem's own order, and with the first value of each variable that nobody mentions."""
    if result.status in ("optimal", "feasible"):
        found = result.assignment
        result.assignment = {name: found.get(name, domain.values[0]) for name, domain in domains_of(problem).items()}
        result.utilities = {name: result.utilities[name] for name in problem.agents if name in result.utilities}
    return result
