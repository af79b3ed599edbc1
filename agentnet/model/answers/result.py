"""What a run returns."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from fractions import Fraction
from html import escape
from typing import Any, Literal, NotRequired, TypedDict

from agentnet.model.errors import InputError
from agentnet.model.formulas import Formula, Variable, node_of, real_domains_in
from agentnet.model.language.nodes import variables_in
from agentnet.model.language.operations import exact
from agentnet.model.language.scalar import value_of
from agentnet.model.language.tolerance import Evaluation
from agentnet.model.objective import measure_of, names_worst_first
from agentnet.model.values.domain import Domain, Value
from agentnet.model.variables import Variables

RESULT_FORMAT = "agentnet-result/1"
NOTEBOOK_ROWS = 30

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
DECIDED = ("optimal", "feasible")


class Requirement(TypedDict):
    """As it is written, with the values of its indices."""

    agent: str
    text: str
    indices: dict[str, Any]
    line: int | None


class Relaxed(Requirement):
    """A requirement whose `number` would have to rise `by` so much. That is negative if it would have to fall."""

    number: float
    by: float


class Shortage(TypedDict):
    """What some requirements of a clash need, and the others offer. `needing` counts the former, which come first."""

    needed: float
    offered: float
    needing: int


class Cause(TypedDict):
    """Why a revision changes a variable. docs/revising.md describes the kinds."""

    kind: Literal["impossible", "broken", "room", "knock-on", "better"]
    requirement: Requirement | None


class Afresh(TypedDict):
    """What solving afresh would give in the place of a revision. `change_count` is from the earlier one."""

    is_better: bool
    is_proven: bool
    gainers: dict[str, list[float]]
    losers: dict[str, list[float]]
    aims: dict[str, float]
    change_count: int
    moved: int


class Revision(TypedDict):
    """How a decision was revised. docs/revising.md describes the fields."""

    rule: str | float
    freeze: list[str]
    added: list[str]
    removed: dict[str, Value]
    joined: list[str]
    left: list[str]
    causes: dict[str, Cause]
    afresh: Afresh | None
    origin: NotRequired[str]
    number: NotRequired[int]
    earlier_utilities: NotRequired[dict[str, float]]
    superseded: NotRequired[dict[str, list[Value]]]


class Ticket(TypedDict):
    probability: float
    assignment: dict[str, Value]


@dataclass(kw_only=True)
class Stats:
    seconds: float = 0.0
    processes: int = 1
    messages: dict[str, int] = field(default_factory=lambda: {"UTIL": 0, "VALUE": 0, "SHORTCUT": 0})
    bytes: int = 0
    largest_table: int = 0
    cycles: int | None = None
    ncops: int | None = None
    vector_length: float | None = None
    vector_runs: float | None = None
    price_rounds: int | None = None


@dataclass(kw_only=True)
class Result:
    """A decision and what it gives each agent. docs/format.md describes the fields."""

    status: Status
    criterion: str
    algorithm: str
    objective: str = "max"
    assignment: dict[str, Value] = field(default_factory=dict)
    utilities: dict[str, float] = field(default_factory=dict)
    vector: list[float] = field(default_factory=list)
    total: float | None = None
    proven: int = 0
    bound: list[float] | None = None
    total_bound: float | None = None
    conflict: list[str] = field(default_factory=list)
    clash: list[Requirement] = field(default_factory=list)
    disclosed: str | None = None
    notes: list[str] = field(default_factory=list)
    draw: str = ""
    lottery: list[Ticket] = field(default_factory=list)
    expected: dict[str, float] = field(default_factory=dict)
    ties: list[list[str]] = field(default_factory=list)
    weights: dict[str, float] = field(default_factory=dict)
    priorities: dict[str, int] = field(default_factory=dict)
    past: dict[str, list[float]] = field(default_factory=dict)
    remember: int = 0
    assumed: list[str] = field(default_factory=list)
    gainers: dict[str, list[float]] = field(default_factory=dict)
    losers: dict[str, list[float]] = field(default_factory=dict)
    round: int = 1
    parties: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    excluded: dict[str, str] = field(default_factory=dict)
    time: str | None = None
    valid_until: str | None = None
    trustees: list[str] = field(default_factory=list)
    error: str | None = None
    aims: dict[str, float] = field(default_factory=dict)
    changes: dict[str, list[Value]] = field(default_factory=dict)
    revision: Revision | None = None
    relaxation: list[Relaxed] = field(default_factory=list)
    shortage: Shortage | None = None
    stats: Stats = field(default_factory=Stats)
    name: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {"format": RESULT_FORMAT, **vars(self), "stats": asdict(self.stats)}

    def value(self, of: Formula | Variables) -> Any:
        """A variable's or formula's value under the decision, or a family's values by key.

        In a comparison with a real variable, sides that differ by no more than the tolerance count as equal.
        """
        if not self.assignment:
            raise InputError(f"there is no decision, because the status is {self.status}")
        if isinstance(of, Variables):
            return {key: self.assignment[variable.name] for key, variable in of.items()}
        if isinstance(of, Variable):
            return self.assignment[of.name]
        tree = node_of(of)
        values = {name: self.assignment[name] for name in variables_in(tree)}
        real_domains = real_domains_in(of)
        if real_domains:
            listed_domains = {name: Domain([value]) for name, value in values.items() if name not in real_domains}
            tree = Evaluation(real_domains | listed_domains, values).with_ties_settled(tree)
        value = value_of(tree, {name: exact(value) for name, value in values.items()})
        return float(value) if isinstance(value, Fraction) else value

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        ranked = [(name, self.utilities[name]) for name in names_worst_first(self.utilities, self.objective)]
        total = "" if self.total is None else f", total {self.total}"
        clash = f": the requirements of {', '.join(self.conflict)} clash" if self.conflict else ""
        return (
            f"<p><b>{escape(self.status)}</b> under {escape(self.criterion + total + clash)}</p>"
            + _html_table(("Agent, worst-off first", measure_of(self.objective).capitalize()), ranked)
            + _html_table(("Variable", "Value"), list(self.assignment.items()))
        )


def earlier_decision(result: Result) -> dict[str, Value]:
    """The decision that this one revises, in the variables that both have."""
    added = set(result.revision["added"] if result.revision else ())
    kept = {name: value for name, value in result.assignment.items() if name not in added}
    return kept | {name: values[0] for name, values in result.changes.items()}


def superseded_values(result: Result) -> dict[str, list[Value]]:
    """For each variable that any revision up to this one has changed or removed, the values that it had before."""
    return result.revision.get("superseded", {}) if result.revision else {}


def origin_of(result: Result) -> str:
    """A mark that a decision shares with all its revisions. It goes by the first one's name and variables."""
    if result.revision and "origin" in result.revision:
        return result.revision["origin"]
    return hashlib.sha256(json.dumps([result.name, sorted(result.assignment)]).encode()).hexdigest()[:16]


def revision_number(result: Result) -> int:
    """How often the first decision has been revised, up to this one."""
    return result.revision.get("number", 1) if result.revision else 0


def timestamp(seconds: float) -> str:
    """Of seconds since 1970."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def seconds_at(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()


def _html_table(headings: tuple[str, str], rows: Sequence[tuple[str, object]]) -> str:
    shown = [*rows[:NOTEBOOK_ROWS], *[(f"... {len(rows) - NOTEBOOK_ROWS:,} more", "")] * (len(rows) > NOTEBOOK_ROWS)]
    body = "".join(f"<tr><td>{escape(name)}</td><td>{escape(str(value))}</td></tr>" for name, value in shown)
    return f"<table><tr><th>{headings[0]}</th><th>{headings[1]}</th></tr>{body}</table>" if rows else ""
