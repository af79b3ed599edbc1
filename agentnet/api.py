"""The functions of the public API."""

import asyncio
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

from agentnet.formats.problems import load_problem, save_problem
from agentnet.formats.results import Stored, pasts_in, result_in
from agentnet.model.answers.explanation import Explanation, Overview
from agentnet.model.answers.result import Result
from agentnet.model.criteria import CriterionName
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.fairness.lottery import redrawn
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

N = TypeVar("N", int, float)
Source = Problem | str | PathLike[str]


class Settings(TypedDict, total=False):
    criterion: CriterionName
    algorithm: str
    variant: Variant
    tree: TreeKind | None
    runtime: Runtime
    hosts: int | None
    scheduler: str | None
    delay: int
    seed: int
    time_limit: float | None
    memory_limit: int | str
    disclose: Disclosure
    strict: bool
    draw: str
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
    (options, placement), problem = _split(settings), problem_in(problem)
    options, control = replace(options, after=pasts_in(settings.get("after", ()), problem)), Control()
    if placement.runtime in ("inline", "cycles"):
        return _solved(problem, settings, options, placement, control)
    # A thread has room for an event loop even where the caller's is running, as in a notebook.
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(_solved, problem, settings, options, placement, control).result()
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
    from agentnet.explaining.effort import Effort
    from agentnet.explaining.inquiry import Inquiry, check_every_part

    check_every_part(problem := problem_in(problem))
    options = Options(time_limit=_number({"time_limit": time_limit}, "time_limit", float))
    inquiry = Inquiry(problem, result_in(result), options, Effort(options.time_limit, Control()))
    if not isinstance(result, Result):
        inquiry.check_optimal()
    return inquiry.overview() if agent is None else inquiry.explain(agent)


def draw(problem: Source, result: Stored, text: str) -> Result:
    """Pick the decision from a published lottery, as `solve` would have with that draw."""
    return redrawn(problem_in(problem), result_in(result), _split({"draw": text})[0].draw or "")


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


def _split(settings: Settings) -> tuple[Options, Placement]:
    for name in settings.keys() - Settings.__annotations__.keys():
        raise TypeError(f"unknown setting {name!r}{suggestion(name, Settings.__annotations__)}")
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
