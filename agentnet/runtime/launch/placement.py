"""Solve a whole problem on the chosen runtime. Network code is imported only by the runtimes that use it."""

import time
from dataclasses import dataclass

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.auto import AUTO
from agentnet.formats.problems import errors_of
from agentnet.formats.warnings import warnings_about
from agentnet.model.answers.result import Result, timestamp
from agentnet.model.deadline import Deadline
from agentnet.model.errors import AgentnetError, InputError
from agentnet.model.fairness.ties import ties_in
from agentnet.model.gc_pause import collector_paused
from agentnet.model.mistakes.open_ends import check_bounded
from agentnet.model.options import Earlier, Options, Runtime, check_choice
from agentnet.model.problem import Part, Problem, aims_of, check_whole, domains_of, parts_of
from agentnet.model.revision import changes_between
from agentnet.protocol.hints import Hints
from agentnet.runtime.control import Control, deadline_in
from agentnet.runtime.launch.infeasibility import Diagnosis
from agentnet.runtime.launch.inline import InlineRun
from agentnet.runtime.launch.nursery import can_fork, cores, host_processes, pack
from agentnet.runtime.launch.simulation import ORDERLY, Simulation

MOST_SEPARATE_AGENTS = 64


@dataclass(frozen=True)
class Placement:
    """Where the agents run. With no `runtime`: in processes, unless they would only send their parts back."""

    runtime: Runtime | None = "inline"
    hosts: int | None = None
    simulation: Simulation = ORDERLY
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.runtime == "dask" and not self.scheduler:
            raise InputError("the dask runtime needs the address of a scheduler")
        if self.simulation.delay < 0:
            raise InputError("the delay cannot be negative")
        if self.runtime != "cycles" and self.simulation.delay:
            raise InputError("delays are simulated, so they need the cycles runtime")
        if self.hosts is not None and self.hosts < 1:
            raise InputError(f"the number of hosts must be at least 1, not {self.hosts}")


def launch(problem: Problem, options: Options, placement: Placement, control: Control) -> Result:
    """Warnings about the problem end up in the result's notes. They are best told last, by the caller."""
    check_choice("algorithm", options.algorithm, ALGORITHMS)
    with errors_of(problem):
        check_whole(problem)
    with collector_paused():
        parts, warnings = parts_of(problem), warnings_about(problem, options.strict)
    diagnosis = Diagnosis(problem, parts)
    hints = Hints(known_conflict=diagnosis.known_conflict)

    def completed(result: Result) -> Result:
        if result.status in ("optimal", "feasible"):
            check_bounded(result.assignment, domains_of(problem))
            _put_in_order(result, problem, options.earlier)
            if result.status == "optimal" and not result.lottery and not options.earlier:
                result.ties = ties_in(result, parts)
        elif result.conflict and not result.clash:
            diagnosis.add_to(result, options, control)
        result.name = problem.name
        result.time = result.time or timestamp(time.time())
        result.notes = list(dict.fromkeys(result.notes + warnings))
        return result

    if control.stay:
        show = control.on_result
        control.on_result = lambda result: show(completed(result))
    try:
        with errors_of(problem):
            return completed(_run(parts, options, placement, control, hints))
    except AgentnetError:
        control.pass_on(warnings)  # one of them may be the cause
        raise


def _run(parts: list[Part], options: Options, placement: Placement, control: Control, hints: Hints) -> Result:
    if placement.runtime in (None, "processes") and not can_fork():
        placement = _without_processes(placement, control)
    if placement.runtime == "inline":
        with collector_paused():  # until the run's millions of objects are gone
            return InlineRun(parts, options, control, hints=hints).run()
    if placement.runtime == "cycles":
        from agentnet.runtime.launch.cycles import CycleRun

        return CycleRun(parts, options, control, placement.simulation).run()
    if placement.runtime == "dask":
        from agentnet.runtime.launch.dask_cluster import solve_on_dask

        return solve_on_dask(parts, options, control, placement.scheduler or "", placement.hosts)
    deadline = deadline_in(options.time_limit)
    if placement.runtime is None and placement.hosts is None:
        with collector_paused():
            result = _inline_if_open(parts, options, control, deadline, hints)
        if result:
            return result
    return _in_processes(parts, options, placement.hosts, control, deadline)


def _without_processes(placement: Placement, control: Control) -> Placement:
    """Inline instead, which gives the same decision. Only someone who asked for processes is told."""
    if control.stay:
        raise InputError("--dashboard needs agents in processes of their own, which this system cannot fork")
    if placement.runtime == "processes" or placement.hosts:
        control.on_notice("This system cannot fork processes, so the agents run inline.")
    return Placement("inline")


def _inline_if_open(
    parts: list[Part], options: Options, control: Control, deadline: Deadline, hints: Hints
) -> Result | None:
    """Solve inline where the agents would only send their parts back. None if they have work of their own."""
    if options.disclose != "open":
        return None
    algorithm = ALGORITHMS[options.algorithm]
    if algorithm.is_open or (algorithm is AUTO and options.lottery):  # such a lottery starts by opening all parts
        return InlineRun(parts, options, control, deadline, hints).run()
    if algorithm is not AUTO or not _is_worth_asking(parts, options):
        return None
    inline = InlineRun(parts, options, control, deadline, hints)
    chosen = inline.foresee()
    if chosen is None or chosen.is_open:  # a run that is already stopped needs no processes either
        return inline.run()
    return None


def _is_worth_asking(parts: list[Part], options: Options) -> bool:
    """Whether to ask for auto's choice. A large problem of small tables is not planned twice to find that out."""
    return (
        len(parts) <= MOST_SEPARATE_AGENTS or bool(options.earlier) or any(part.require or part.aim for part in parts)
    )


def _in_processes(
    parts: list[Part], options: Options, hosts: int | None, control: Control, deadline: Deadline
) -> Result:
    if hosts is None and len(parts) > MOST_SEPARATE_AGENTS:
        hosts = cores()
        control.on_notice(f"Packing {len(parts):,} agents into {hosts} processes, one per core; --hosts changes that.")
    groups = pack(parts, hosts or len(parts))
    with host_processes(len(groups)) as lifelines:  # first: they need no thread or socket of ours
        from agentnet.runtime.launch.processes import solve_in_processes
        from agentnet.runtime.transport.network import run_loop

        return run_loop(solve_in_processes(groups, lifelines, options, control, deadline))


def _put_in_order(result: Result, problem: Problem, earlier: Earlier | None) -> None:
    """In the problem's own. A variable that nobody mentions keeps its earlier value, or else takes its first."""
    domains = domains_of(problem)
    before = earlier.assignment if earlier else {}
    firsts = {name: domain.values[0] for name, domain in domains.items()}
    kept = {name: value for name, value in before.items() if domains[name].find(value) is not None}
    result.assignment = firsts | kept | result.assignment
    result.changes = changes_between(before, result.assignment) if before else {}
    for ticket in result.lottery:
        ticket["assignment"] = firsts | ticket["assignment"]
    result.utilities = {name: result.utilities[name] for name in problem.agents if name in result.utilities}
    result.aims = {name: result.aims[name] for name in aims_of(problem) if name in result.aims}
    result.expected = {name: result.expected[name] for name in result.utilities if name in result.expected}
