"""A command is a function, and its annotations say what its arguments and flags are. Click does the parsing."""

import gc
import inspect
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import click

DESTINATIONS = ("out", "report", "handout")
YOUNG_OBJECTS = 50_000  # between collections; at the default, a large model is scanned again and again


class Option:
    """Without `names` it is spelt as its parameter is, and a switch then has a --no- form too."""

    def __init__(
        self,
        *names: str,
        help: str = "",
        metavar: str | None = None,
        envvar: str | None = None,
        min: float | None = None,
        max: float | None = None,
    ) -> None:
        self.names, self.help, self.metavar, self.envvar, self.ends = names, help, metavar, envvar, (min, max)


class Argument(Option):
    pass


def flag(name: str, help: str, **more: Any) -> Option:
    """An option that can also come from the environment: --time-limit from AGENTNET_TIME_LIMIT."""
    return Option(name, help=help, envvar="AGENTNET_" + name.removeprefix("--").upper().replace("-", "_"), **more)


class Commands(click.Group):
    """Each is given by its module in `agentnet.cli` and its summary, and imported only if it is run."""

    def __init__(self, table: Mapping[str, tuple[str, str]], **settings: Any) -> None:
        super().__init__(**settings)
        self._table = table
        self.commands = {name: click.Command(name, help=summary) for name, (_, summary) in table.items()}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._table)

    def load(self, name: str) -> click.Command:
        module, summary = self._table[name]
        found = getattr(import_module(f"agentnet.cli.{module}"), "import_" if name == "import" else name)
        return Commands(found, name=name, help=summary) if isinstance(found, dict) else _command(found, name, summary)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        command = self.load(name) if name else None
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        gc.enable()  # `main` has paused it for the imports
        return name, command, rest


def _command(function: Callable[..., None], name: str, summary: str) -> click.Command:
    declared = inspect.signature(function).parameters.values()
    marks = [each.annotation.__metadata__[0] for each in declared]
    lines = [f"  {mark.metavar}  {mark.help}" for mark in marks if isinstance(mark, Argument) and mark.help]
    text = "\n\n".join([summary, *["\n".join(["\b", *lines])] * bool(lines)])
    return click.Command(name, callback=function, params=list(map(_parameter, declared)), help=text)


def _parameter(declared: inspect.Parameter) -> click.Parameter:
    (kind, mark), default = get_args(declared.annotation), declared.default
    if get_origin(kind) in (Union, UnionType):
        (kind,) = [each for each in get_args(kind) if each is not NoneType]
    settings: dict[str, Any] = {"metavar": mark.metavar, "envvar": mark.envvar}
    settings |= {"required": True} if default is declared.empty else {"default": default}
    if is_list := get_origin(kind) is list:
        (kind,), settings["callback"] = get_args(kind), lambda context, parameter, values: list(values or ()) or None
    if isinstance(mark, Argument):
        return click.Argument([declared.name], type=_type(kind, mark), nargs=-1 if is_list else 1, **settings)
    name = declared.name.replace("_", "-")
    names = [*(mark.names or [f"--{name}" + f"/--no-{name}" * (kind is bool)]), declared.name]
    if kind is bool:
        return click.Option(names, is_flag=True, help=mark.help, **settings)
    settings |= {"help": mark.help, "multiple": is_list, "show_default": default not in (None, "")}
    if declared.name in DESTINATIONS and not is_list:
        settings |= {"multiple": True, "callback": _the_only_one}
        if settings.get("default") is not None:
            settings["default"] = [default]
    return click.Option(names, type=_type(kind, mark), **settings)


def _the_only_one(context: click.Context, parameter: click.Parameter, values: Sequence[Path]) -> Path | None:
    """Most commands write to each `--out`. Where a destination cannot be repeated, none is dropped in silence."""
    if len(values) > 1:
        raise click.BadParameter("this command takes only one")
    return values[0] if values else None


def _type(kind: Any, mark: Option) -> Any:
    if get_origin(kind) is Literal:
        return click.Choice(get_args(kind))
    if any(end is not None for end in mark.ends):
        ends: Any = mark.ends
        return click.IntRange(*ends) if kind is int else click.FloatRange(*ends)
    return click.Path(path_type=Path, readable=False) if kind is Path else kind
