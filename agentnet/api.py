"""The functions of the public API."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, Unpack, cast, overload

from agentnet.formats.problems import load_problem, save_problem
from agentnet.formats.results import Stored, pasts_in, result_in
from agentnet.model.answers.explanation import Explanation, Overview
from agentnet.model.answers.result import Result
from agentnet.model.criteria import CriterionName
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.formulas import Formula
from agentnet.model.options import (
    DEFAULT_MEMORY_LIMIT,
    Disclosure,
    Options,
    Runtime,
    TreeKind,
    Variant,
    check_choice,
    criterion_named,
    parse_size,
)
from agentnet.model.problem import Problem
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement
from agentnet.runtime.launch.simulation import Simulation
from agentnet.solving import revision_asked, solve_as_asked

if TYPE_CHECKING:
    import pandas

    from agentnet.showing.comparison import Comparison
    from agentnet.showing.tradeoff import Tradeoff

N = TypeVar("N", int, float)
T = TypeVar("T")
File = str | PathLike[str]
Source = Problem | File
FrameKind = Literal["agents", "variables", "limits"]


class ComparisonSettings(TypedDict, total=False):
    algorithm: str
    variant: Variant
    tree: TreeKind | None
    runtime: Runtime
    hosts: int | None
    scheduler: str | None
    time_limit: float | None
    memory_limit: int | str
    disclose: Disclosure
    strict: bool
    draw: str


class Settings(ComparisonSettings, total=False):
    criterion: CriterionName
    delay: int
    seed: int
    lottery: bool
    after: Stored | Iterable[Stored]
    assume: str | Formula | Iterable[str | Formula]
    revise: Stored
    changes: Literal["fewest", "fair"] | float
    freeze: str | Iterable[str]


def load(path: str | PathLike[str]) -> Problem:
    """Read a problem file."""
    return load_problem(Path(path))


def save(problem: Problem, path: str | PathLike[str]) -> None:
    """Write a problem file: JSON if the name ends in .json, or else YAML. Functions are written as tables."""
    save_problem(problem_in(problem), Path(path))


def solve(problem: Source, **settings: Unpack[Settings]) -> Result:
    """Find the best decision. The settings are the flags of `agentnet solve`, but the runtime defaults to inline."""
    options, placement = _split(settings)
    problem = problem_in(problem)
    options = replace(options, after=pasts_in(settings.get("after", ()), problem))
    control = Control()
    return _beside_any_event_loop(lambda: _solved(problem, settings, options, placement, control), placement, control)


def _beside_any_event_loop(work: Callable[[], T], placement: Placement, control: Control) -> T:
    """Do the work, in a thread if it needs an event loop: the caller's may be running, as in a notebook."""
    if placement.runtime in ("inline", "cycles"):
        return work()
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(work).result()
        finally:
            control.abort = True


async def solve_async(problem: Source, **settings: Unpack[Settings]) -> Result:
    """As `solve`, without blocking the event loop. Cancelling it ends the run and its processes."""
    (options, placement), problem = _split(settings), await asyncio.to_thread(problem_in, problem)
    options, control = replace(options, after=pasts_in(settings.get("after", ()), problem)), Control()
    pool = ThreadPoolExecutor(1)
    running: Future[Result] = pool.submit(_solved, problem, settings, options, placement, control)
    try:
        return await asyncio.wrap_future(running)
    finally:
        control.abort = True
        await asyncio.to_thread(pool.shutdown)


def _solved(problem: Problem, settings: Settings, options: Options, placement: Placement, control: Control) -> Result:
    assumed = settings.get("assume", ())
    assumptions = list(assumed) if isinstance(assumed, Iterable) and not isinstance(assumed, str) else [assumed]
    revision = revision_asked(problem, settings.get("revise"), settings.get("changes"), settings.get("freeze"))
    result, _ = solve_as_asked(problem, options, placement, control, assumptions, revision)
    control.pass_on(result.notes)
    return result


@overload
def explain(problem: Source, result: Stored, agent: str, *, time_limit: float | None = None) -> Explanation: ...


@overload
def explain(problem: Source, result: Stored, agent: None = None, *, time_limit: float | None = None) -> Overview: ...


def explain(
    problem: Source, result: Stored, agent: str | None = None, *, time_limit: float | None = None
) -> Explanation | Overview:
    """Why the result gives an agent what it does. With no agent: everyone's reason, and the limits that bind."""
    from agentnet.explaining.inquiry import Inquiry, check_every_part, effort_for

    problem = problem_in(problem)
    check_every_part(problem)
    options = _with_time_limit(time_limit)
    inquiry = Inquiry(problem, result_in(result), options, effort_for(options.time_limit, Control()))
    if not isinstance(result, Result):
        inquiry.check_optimal()
    return inquiry.overview() if agent is None else inquiry.explain(agent)


def draw(problem: Source, result: Stored, text: str, *, time_limit: float | None = None) -> Result:
    """Pick the decision from a published lottery, as `solve` would have with that draw.

    Its status is `optimal` only if the lottery is confirmed to be the fairest. Otherwise a warning is logged.
    """
    from agentnet.showing.stored import drawn

    options, _ = _split({"draw": text, "time_limit": time_limit})
    return drawn(problem_in(problem), result_in(result), options.draw or "", options, Control()).result


def show(
    problem: Source,
    result: Stored,
    *,
    out: File | Iterable[File] = (),
    report: File | None = None,
    handout: File | None = None,
    changed_only: bool = False,
    time_limit: float | None = None,
) -> None:
    """Write a result as data, as the organiser's report, or as pages to hand out, like `agentnet show`."""
    from agentnet.showing.destinations import Destinations
    from agentnet.showing.stored import to_show
    from agentnet.showing.writing import Publisher, write_data

    files = [Path(out)] if isinstance(out, str | PathLike) else list(map(Path, out))
    destinations = Destinations(files, _path(report), _path(handout), changed_only)
    if not destinations.files and not handout:
        raise InputError("say where the result is to go, with out, report or handout")
    destinations.check(*[Path(each) for each in (problem, result) if isinstance(each, str | PathLike)])
    options, control = _with_time_limit(time_limit), Control()
    solved = to_show(problem_in(problem), result_in(result), destinations, options, control)
    write_data(solved, destinations)
    Publisher(solved, destinations, options, control).write()


def verify(problem: Source, result: Stored, *, time_limit: float | None = None) -> None:
    """Raise `InputError` with the reason, unless the result meets every requirement and is as fair as it says."""
    from agentnet.showing.stored import verified

    verified(problem_in(problem), result_in(result), _with_time_limit(time_limit), Control())


def frame(problem: Source, result: Stored, of: FrameKind = "agents") -> "pandas.DataFrame":
    """The result as a pandas frame, with a row for each of its `agents`, `variables` or `limits`."""
    from agentnet.explaining.consistency import validated
    from agentnet.presentation.documents.sheets import FRAMES
    from agentnet.presentation.renderers.frames import frame_of
    from agentnet.presentation.solved import Solved
    from agentnet.presentation.vocabularies import vocabulary_for

    check_choice("kind of frame", of, FrameKind)
    problem = problem_in(problem)
    solved = Solved(problem, validated(problem, result_in(result)), is_checked=False, is_rounded=False)
    return frame_of(FRAMES[of](vocabulary_for(solved)))


def compare(problem: Source, **settings: Unpack[ComparisonSettings]) -> "Comparison":
    """Solve under all four criteria, like `agentnet compare`. Raises `InputError` if there is no decision."""
    from agentnet.showing.comparison import comparison_of, under_each_criterion

    _check_names(settings, ComparisonSettings)
    options, placement = _split(cast(Settings, settings))
    problem = problem_in(problem)
    control = Control()
    results = _beside_any_event_loop(
        lambda: under_each_criterion(problem, options, placement, control), placement, control
    )
    control.pass_on(results[-1].notes)
    return comparison_of(problem, results)


def tradeoff(problem: Source, *, points: int = 11, time_limit: float | None = None, draw: str = "") -> "Tradeoff":
    """The curve of the total against what the worst-off has, in at most so many points. Each solve has the limit."""
    from agentnet.showing.tradeoff import tradeoff_of

    if not isinstance(points, Integral) or points < 2:
        raise InputError(f"points is a whole number from 2 up, not {brief(points)}")
    options, _ = _split({"draw": draw, "time_limit": time_limit})
    return tradeoff_of(problem_in(problem), int(points), options, Control())


def _path(given: File | None) -> Path | None:
    return None if given is None else Path(given)


def _with_time_limit(seconds: float | None) -> Options:
    return Options(time_limit=_number({"time_limit": seconds}, "time_limit", float))


def problem_in(given: object) -> Problem:
    if isinstance(given, str | PathLike):
        return load(given)
    if not isinstance(given, Problem):
        raise InputError(f"expected a Problem or the path of a problem file, but found {brief(given)}")
    return given


def _number(settings: Mapping[str, Any], name: str, kind: type[N]) -> N | None:
    """Also from text, as the command line has it."""
    try:
        return None if settings.get(name) is None else kind(settings[name])
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {brief(settings[name])}") from None


def _check_names(settings: Mapping[str, object], known: type) -> None:
    for name in settings:
        if name not in known.__annotations__:
            raise TypeError(f"unknown setting {name!r}{suggestion(name, known.__annotations__)}")


def _split(settings: Settings) -> tuple[Options, Placement]:
    _check_names(settings, Settings)
    options = Options(
        criterion=criterion_named(settings.get("criterion", "leximin")),
        algorithm=settings.get("algorithm", "auto"),
        variant=settings.get("variant", "lvglousv"),
        tree=settings.get("tree"),
        time_limit=_number(settings, "time_limit", float),
        memory_limit=parse_size(settings.get("memory_limit", DEFAULT_MEMORY_LIMIT)),
        disclose=settings.get("disclose", "open"),
        strict=settings.get("strict", False),
        draw=str(draw) if isinstance(draw := settings.get("draw", ""), int) else draw or "",
        lottery=bool(settings.get("lottery", False)),
    )
    simulation = Simulation(_number(settings, "delay", int) or 0, _number(settings, "seed", int) or 0)
    check_choice("runtime", runtime := settings.get("runtime", "inline"), Runtime)
    return options, Placement(runtime, _number(settings, "hosts", int), simulation, settings.get("scheduler"))
