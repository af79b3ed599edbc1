"""The problem file's structure as types. They check every file, and generate the published JSON Schema."""

from typing import Annotated, Any, Generic, Literal, TypeVar, get_origin

import msgspec
from msgspec import Meta, Struct

from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.mistakes.kinds import KINDS, Kind
from agentnet.model.values.domain import Value

FORMAT = "agentnet/1"


Loops = Annotated[
    dict[str, Any] | list[Any] | str, Meta(description="a list of data, or a mapping from index names to data")
]
Truth = Annotated[
    bool | Literal["true", "false", "True", "False", "TRUE", "FALSE", "yes", "no"], Meta(description="true or false")
]


class VariableEntry(Struct, forbid_unknown_fields=True):
    """A variable, with one of `domain`, `range` and `real`. With `for`, one for each combination of indices."""

    domain: (
        Annotated[list[Value] | str, Meta(description="a list of numbers or strings, or the name of one")] | None
    ) = None
    range: Annotated[tuple[Value, Value], Meta(description="two numbers, both ends included")] | None = None
    real: Annotated[tuple[Value, Value], Meta(description="two numbers, both ends included")] | None = None
    step: Annotated[Value, Meta(description="a positive number")] | None = None
    owner: Annotated[str | int, Meta(description="an agent's name")] | None = None
    private: Truth = False
    fallback: Annotated[Value, Meta(description="one of its values")] | None = None
    for_: Loops | None = msgspec.field(default=None, name="for")
    dwell: Annotated[float | str, Meta(description="a number of seconds")] | None = None


class ReadingEntry(Struct, forbid_unknown_fields=True):
    """An entry of the data that is measured. When the last value is older than `max_age`, the `safe` one applies."""

    max_age: Annotated[float, Meta(gt=0, le=1e8, description="a positive number of seconds")]
    safe: Any


class TermEntry(Struct, forbid_unknown_fields=True):
    """A term with either `table`, nested in scope order, or `rows`. A null forbids its tuple."""

    scope: list[str | int]
    table: Any = None
    rows: list[list[Value | None]] | str | None = None
    default: float | None = None


class DisplayEntry(Struct, forbid_unknown_fields=True):
    """How a result reads. It changes no answer."""

    kind: Annotated[
        Literal["plain", "power", "groups", "choices", "program"],
        Meta(description="plain, power, groups, choices or program"),
    ]
    step: Annotated[float, Meta(gt=0, le=1e15, description="the kW in one unit, a positive number")] = 1.0
    loads: Annotated[dict[str, float], Meta(description="by agent, the most kW to show")] = {}
    contacts: Annotated[dict[str, str], Meta(description="by agent, an address")] = {}
    unlisted: Annotated[float, Meta(description="the worth of an item that its person has not listed")] | None = None
    labels: Annotated[dict[str, str], Meta(description="by variable, the name of the thing that it chooses")] = {}
    votes: Annotated[dict[str, float], Meta(description="by variable, the votes for the thing that it chooses")] = {}


Term = TypeVar("Term")
Entry = TypeVar("Entry")
Variable = TypeVar("Variable")
Measured = TypeVar("Measured")


class AimEntry(Struct, Generic[Term], forbid_unknown_fields=True):
    """One of `minimize` and `maximize`, with terms that are summed."""

    minimize: Annotated[list[Term] | str | float, Meta(description="a list of terms")] | None = None
    maximize: Annotated[list[Term] | str | float, Meta(description="a list of terms")] | None = None


class AgentEntry(Struct, Generic[Term], forbid_unknown_fields=True):
    """The terms of `utility` are summed. Every term of `require` must hold. An `aim` chooses among the fairest."""

    utility: Annotated[list[Term] | str | float, Meta(description="a list of terms")] | None = None
    require: Annotated[list[Term] | str, Meta(description="a list of expressions")] | None = None
    weight: Annotated[float | str, Meta(description="a positive number")] = 1
    priority: Annotated[int | str, Meta(description="a whole number")] = 0
    for_: Annotated[dict[str, Any], Meta(description="a mapping from index names to data")] | None = msgspec.field(
        default=None, name="for"
    )
    aim: Annotated[AimEntry[Term], Meta(description="either {minimize: TERMS} or {maximize: TERMS}")] | None = None
    firm: Truth = False


class ProblemFile(Struct, Generic[Variable, Entry, Measured], forbid_unknown_fields=True, kw_only=True):
    """An agentnet problem."""

    schema: Annotated[str, Meta(description="the address of a JSON Schema")] = msgspec.field(default="", name="$schema")
    format: Annotated[Literal["agentnet/1"], Meta(description=FORMAT)]
    name: Annotated[str | float | int, Meta(description="a piece of text")] | None = None
    objective: Annotated[Literal["max", "min"], Meta(description="'max' or 'min'")] = "max"
    display: (
        Annotated[DisplayEntry, Meta(description="{kind: power, step: KW}, {kind: groups} or {kind: choices}")] | None
    ) = None
    intended: Annotated[list[Kind], Meta(description=f"a list of kinds of warning, among {', '.join(KINDS)}")] = []
    data: Annotated[dict[str, Any], Meta(description="a mapping from names to data")] | None = None
    readings: Annotated[dict[str, Measured], Meta(description="a mapping from names of data to {max_age, safe}")] = {}
    variables: Annotated[dict[str, Variable], Meta(description="a mapping from names to domains")] = {}
    agents: Annotated[dict[str, Entry], Meta(description="a mapping from names to agents")]


def json_schema() -> dict[str, Any]:
    whole = ProblemFile[list[Value] | str | VariableEntry, AgentEntry[str | float | TermEntry] | None, ReadingEntry]
    (_,), definitions = msgspec.json.schema_components([whole], ref_template="#/$defs/{name}")
    text = msgspec.json.encode(definitions).decode()
    for generated in sorted(definitions, key=len, reverse=True):
        text = text.replace(generated, generated.split("_")[0])
    definitions = msgspec.json.decode(text)
    for name, definition in definitions.items():
        definition["title"] = name
    root = definitions.pop("ProblemFile")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root, "$defs": definitions}


S = TypeVar("S", bound=Struct)


def checked(entry: object, kind: type[S]) -> S:
    """One level of a document as its type, or an error in the file's own words."""
    try:
        return msgspec.convert(entry, kind)
    except msgspec.ValidationError:
        pass
    fields = {field.encode_name: field for field in msgspec.structs.fields(kind)}
    if not isinstance(entry, dict):
        keys = ", ".join(key for key in fields if key != "$schema")
        raise InputError(f"expected a mapping with the keys {keys}, but found {brief(entry)}")
    for key in entry:
        if key not in fields:
            raise InputError(f"unknown key {brief(key)}{suggestion(key, fields)}", (key,))
    for key, value in entry.items():
        try:
            msgspec.convert(value, fields[key].type)
        except msgspec.ValidationError:
            expected = _annotated(fields[key].type)
            inner = get_origin(expected.__origin__) or expected.__origin__
            if isinstance(inner, type) and issubclass(inner, Struct):
                try:
                    checked(value, inner)
                except InputError as error:
                    raise error.under(key) from None
            raise InputError(
                f"expected {expected.__metadata__[0].description}, but found {brief(value)}", (key,)
            ) from None
    raise InputError(
        f"the key {next(key for key, f in fields.items() if f.required and key not in entry)!r} is missing"
    )


def _annotated(annotation: Any) -> Any:
    while not hasattr(annotation, "__metadata__"):
        annotation = annotation.__args__[0]
    return annotation
