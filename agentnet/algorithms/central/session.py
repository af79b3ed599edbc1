"""One call of a solver after another: repeatable, stoppable, and within an allowance of work.

*Work* is counted in CP-SAT's deterministic seconds, and never by a clock. Each call of CP-SAT has two threads.

No one setting suits all problems, and CP-SAT's own parallel search does not repeat. So a proof races two settings for
a slice of work. If the *leader* finishes, its answer stands and the other is ignored, whichever was first by the clock.
Otherwise the other leads from then on, and if neither finished, slices grow.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from agentnet.algorithms.central.lp_relaxation import LpBuilder, LpOptimum, weights_of
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.proto import Fixings
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import Form
from agentnet.model.interruption import Interrupted, checkpoint
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Exhausted, Run
from agentnet.solvers.cp_sat import QUICK_RESTARTS, Job, Response, solve_at_once
from agentnet.solvers.lp import Basis, LinearProgram, maximise, safe_bound, seek_whole_point

LEAST_MEMORY = 2**28  # a lower limit is meant for tables
CELLS_PER_SECOND = 20_000_000  # that DPOP joins during one second of work
PIVOTED_ENTRIES_PER_SECOND = 10**9  # HiGHS's iterations times its program's entries, likewise
LOADED_VARIABLES_PER_SECOND = 100_000  # CP-SAT does not count the work of reading a model
LARGEST_IN_A_RELAXATION = 2**45  # floats hold such numbers exactly, and their sums too

# These were tuned on the benchmark's families. They bear on speed alone.
FIRST_SLICE = 0.1  # seconds of work
GROWTH = 1.7  # of a slice after one in which no setting finished
LEAST_WORK_FOR_A_RELAXATION = 2.0
FEW_STEPS = 20  # for HiGHS, which finds a point early or else takes seconds
MANY_ITERATIONS = 2000  # from which a relaxation's basis is worth keeping
MOST_FIXED_FOR_A_START = 1 / 3  # of a relaxation's variables
MIDDLING_MODEL = 1000  # variables, past which the search is not led by its hint
LARGE_MODEL = 2000  # variables, past which presolve and relaxations always pay

HANDBACK_SECONDS = 0.05  # before a deadline, for the solver to hand back what it has

Settings = dict[str, Any]

_COMMON = {"num_workers": 1, "catch_sigint_signal": False, "absolute_gap_limit": 0}
# Most models are small and calls are many, so what precedes the search costs more than it saves.
_BARE = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
_PRESOLVED = {"cp_model_presolve": True, "max_presolve_iterations": 1}  # which drops the variables that are fixed
# The hint is then only a solution to beat. In a large model, to search around it takes far longer than it saves.
_NOT_LED = {"hint_conflict_limit": 0, "use_optimization_hints": False}
_FULL_LP = {"linearization_level": 2, "add_lp_constraints_lazily": False, "root_lp_iterations": 100_000}
_RESTARTING = {"search_branching": QUICK_RESTARTS}
_BRANCH_AND_BOUND = _BARE | _FULL_LP | {"cut_level": 0}
_RESTARTS_WITH_CUTS = _BARE | _PRESOLVED | _FULL_LP | _RESTARTING
_RESTARTS_WITHOUT_LP = _BARE | _PRESOLVED | _RESTARTING | {"linearization_level": 0}
SETTINGS: list[Settings] = [_BRANCH_AND_BOUND, _RESTARTS_WITH_CUTS, _RESTARTS_WITHOUT_LP]
LOCAL_SEARCH = {"use_ls_only": True}  # it finds a roster that the others take seconds for, but proves nothing
NEIGHBOURHOODS = {"use_lns_only": True, "interleave_search": True}  # large neighbourhood search
FIRST_SOLUTION = {"stop_after_first_solution": True}
FOR_A_SUBPROBLEM = _BARE | _PRESOLVED | _FULL_LP | _NOT_LED


class Question(NamedTuple):
    """A model, and an objective with whole weights to make largest in it. Without one, any solution does."""

    model: Model
    objective: Form | None


Subproblems = Sequence[tuple[Question, Fixings]]  # each is a question in which some variables are fixed


class Outcome(NamedTuple):
    """`bound` is the most that the objective can be. Unless the call `finished`, there may be a better solution."""

    solutions: list[list[int]]
    bound: float
    finished: bool


def memory_limit(run: Run) -> int:
    """The bytes that the solver may take."""
    return max(LEAST_MEMORY, run.options.memory_limit)


class Session:
    """Once its work is spent, a call returns what it has, and the next one raises `Exhausted`.

    `hear` is given every solution that counts. A call ends `reserved_seconds` before the `deadline` at the latest,
    and then raises `Interrupted`.
    """

    def __init__(self, run: Run, most_cells: float, hear: Callable[[list[int]], None]) -> None:
        self.deadline = run.venue.deadline
        self.reserved_seconds: Callable[[], float] = lambda: 0
        self.work = 0.0
        self.most_work = most_cells / CELLS_PER_SECOND
        self.slice = FIRST_SLICE
        self._run = run
        self._hear = hear
        self._settings = list(SETTINGS)
        self._calls = 0
        self._lp_builder = LpBuilder()
        self._basis: Basis | None = None

    def seconds_left(self) -> float:
        return self.deadline.seconds_left() - self.reserved_seconds()

    def is_out_of_time(self) -> bool:
        return self.seconds_left() <= HANDBACK_SECONDS

    def race(self, question: Question) -> Outcome:
        """Work on the question for one slice."""
        leader, challenger, *others = self._settings
        settings = [leader, challenger]
        is_large = question.model.variable_count > LARGE_MODEL
        if question.model.variable_count > MIDDLING_MODEL:
            settings = [each | _NOT_LED for each in settings]
        if is_large:
            settings = [each | _PRESOLVED for each in settings]
        if not question.model.hint and self._calls % 2 == 0:
            # Every other search for a first solution tries local search.
            # That never finishes where there is no solution, so it leads only where the others are slow.
            settings = [LOCAL_SEARCH, settings[0]] if is_large else [leader, LOCAL_SEARCH]
        sections = _sections(question, {})
        responses = self._solve([self._job(sections, each, self.slice) for each in settings], enough=None)

        spent = responses[0].deterministic_seconds
        self._spend(spent, question)
        if responses[0].finished:
            self.slice = max(FIRST_SLICE, 2 * spent, self.slice / GROWTH)
        else:
            self._settings = [challenger, *others, leader]
            if not responses[-1].finished:
                self.slice *= GROWTH
        solutions = [response.solution for response in responses if response.solution is not None]
        return Outcome(solutions, min(response.bound for response in responses), responses[-1].finished)

    def improve_subproblems(self, subproblems: Subproblems, work: float, enough: float = math.inf) -> list[Response]:
        """Optimise two at once, each for so long. The second is given up if the first's objective is `enough`."""
        return self._solve_subproblems(subproblems, FOR_A_SUBPROBLEM, work, enough)

    def find_in_subproblems(self, subproblems: Subproblems, work: float) -> list[Response]:
        """Look for any solution in two at once, each for so long. The second is given up if the first has one."""
        return self._solve_subproblems(subproblems, FOR_A_SUBPROBLEM | FIRST_SOLUTION, work, enough=-math.inf)

    def search_from_the_hint(self, question: Question, method: Settings, work: float) -> bool:
        """Run one of the solver's own heuristics with two seeds. False if it finds no solution."""
        job = self._job(_sections(question, {}), _BARE | method, work)
        other = job._replace(parameters={**job.parameters, "random_seed": -self._calls - 1})
        responses = self._solve([job, other], enough=None)
        self._spend(responses[0].deterministic_seconds, question)
        return any(response.solution for response in responses)

    def solve_lp_of(self, question: Question) -> LpOptimum | None:
        """The optimum of its linear relaxation, if that says anything and is found."""
        model, objective = question
        if objective is None or not objective.weights:
            return None
        program = self.lp_of(model)
        if program is None:
            return None
        optimum = self.solve_lp(program, weights_of(objective, model.variable_count))
        return optimum and optimum._replace(constant=int(objective.constant))

    def lp_of(self, model: Model) -> LinearProgram | None:
        """None if it would leave products out, or its numbers are too large for floats."""
        if model.sat.has_products:
            return None
        program = self._lp_builder.program(model.sat)
        reaches = abs(program.lower).clip(abs(program.upper)).clip(1)
        largest = (abs(program.values) * reaches[program.columns]).max(initial=0)
        return program if largest <= LARGEST_IN_A_RELAXATION else None

    def solve_lp(self, program: LinearProgram, objective: Floats) -> LpOptimum | None:
        """It may take about as much work as all calls before it."""
        self._check_work()
        work_of_an_iteration = _work_of_an_iteration(program)
        most_iterations = max(LEAST_WORK_FOR_A_RELAXATION, self.work) / work_of_an_iteration
        # A start saves about half of the iterations. But it rules out presolve, which gains more where much is fixed.
        start = self._basis if (program.lower == program.upper).mean() < MOST_FIXED_FOR_A_START else None
        solved, iterations = maximise(program, objective, int(min(most_iterations, 10**6)), start)
        self.work += iterations * work_of_an_iteration
        if solved is None:
            return None
        if iterations > MANY_ITERATIONS:
            self._basis = solved.basis
        return LpOptimum(program, solved.point, safe_bound(program, objective, solved.prices), constant=0)

    def propose_by_highs(self, program: LinearProgram, objective: Floats) -> list[int] | None:
        """A point of whole numbers in the relaxation, by a short branch and bound. It need not be a solution."""
        self._check_work()
        answers: list[tuple[Floats | None, int]] = []
        work = partial(seek_whole_point, program, objective, FEW_STEPS)
        self._run.venue.isolate(work, answers.append, memory_limit(self._run))
        ((point, iterations),) = answers
        self.work += iterations * _work_of_an_iteration(program)
        return None if point is None else point.astype(int).tolist()

    def _solve_subproblems(
        self, subproblems: Subproblems, settings: Settings, work: float, enough: float
    ) -> list[Response]:
        jobs = [self._job(_sections(question, fixings), settings, work) for question, fixings in subproblems]
        responses = self._solve(jobs, enough)
        first_question, _ = subproblems[0]
        self._spend(max(response.deterministic_seconds for response in responses), first_question)
        return responses

    def _check_work(self) -> None:
        checkpoint()
        if self._calls and self.work >= self.most_work:
            raise Exhausted

    def _spend(self, seconds: float, question: Question) -> None:
        self.work += seconds + question.model.variable_count / LOADED_VARIABLES_PER_SECOND

    def _job(self, sections: list[str], settings: Settings, work: float) -> Job:
        parameters = _COMMON | settings | {"max_deterministic_time": work, "random_seed": self._calls + 1}
        if self.deadline.end < math.inf:
            parameters["max_time_in_seconds"] = max(0.0, self.seconds_left() - HANDBACK_SECONDS)
        return Job(sections, parameters)

    def _solve(self, jobs: list[Job], enough: float | None) -> list[Response]:
        """The responses that count. CP-SAT can ignore a request to stop and grow without bound, so it is isolated."""
        self._check_work()
        self._calls += 1
        responses: list[Response] = []
        self._run.venue.isolate(partial(solve_at_once, jobs, enough), responses.append, memory_limit(self._run))
        if any(response.invalid for response in responses):
            raise TooLarge
        is_out_of_time = self.is_out_of_time()
        for response in responses:
            if response.solution is not None:
                self._hear(response.solution)
        # What a clock has cut short would not repeat, so nothing may be built on it.
        is_cut_short = not all(response.finished for response in responses)
        if is_cut_short and is_out_of_time:
            raise Interrupted
        return responses


def _work_of_an_iteration(program: LinearProgram) -> float:
    return (len(program.values) + len(program.lower)) / PIVOTED_ENTRIES_PER_SECOND


def _sections(question: Question, fixings: Fixings) -> list[str]:
    """The question in the solver's text."""
    model = question.model.branch()
    if question.objective is not None and question.objective.weights:
        model.sat.maximise(model.expression(question.objective))
    model.fix(fixings)
    if model.hint:
        model.sat.hint(model.hint)
    return [section.text for section in model.sat.sections()]
