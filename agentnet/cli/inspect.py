"""`agentnet plan` and `agentnet schema`, which solve nothing."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from agentnet.algorithms.auto import DpopPlan
from agentnet.algorithms.dpop.nested.solver import NestedPlan
from agentnet.algorithms.dpop.nested.tree import is_limit, summed_by
from agentnet.cli import flags
from agentnet.cli.results import PLAN_FORMAT
from agentnet.cli.secret_plan import plan_in_secret
from agentnet.formats.native.schema import json_schema
from agentnet.formats.problems import errors_of, load_problem
from agentnet.formats.warnings import warnings_about
from agentnet.model.criteria import CRITERIA
from agentnet.model.gc_pause import collector_paused
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, TreeKind, format_count, format_size, parse_size
from agentnet.model.problem import Part, parts_of
from agentnet.planning.census import Census
from agentnet.planning.cost import fits, holder_of, predict
from agentnet.planning.elimination import TooWide
from agentnet.planning.planner import Plan, plan_for
from agentnet.planning.tree import Draft, Node, Tree, depths, number
from agentnet.presentation.prose import printable
from agentnet.runtime.control import Control
from agentnet.runtime.launch.foresight import foresee
from agentnet.showing.writing import json_text
from agentnet.welfare.goal import Goal, first_goal

MOST_LINES = 60


def plan(
    file: flags.File,
    as_json: flags.Json = False,
    criterion: flags.Criterion = "leximin",
    tree: flags.Tree = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
    disclose: flags.Disclose = "open",
    strict: flags.Strict = False,
) -> None:
    options = Options(CRITERIA[criterion], tree=tree, memory_limit=parse_size(memory_limit), disclose=disclose)
    problem = load_problem(file)
    warnings = warnings_about(problem, strict)
    try:
        with errors_of(problem), collector_paused():
            (plan_in_secret if disclose == "secret" else _plan)(parts_of(problem), options, as_json, warnings)
    finally:
        Control().pass_on(warnings)


def _plan(parts: list[Part], options: Options, as_json: bool, warnings: list[str]) -> None:
    limit, kind = options.memory_limit, options.tree or "narrow"
    choice, census = foresee(parts, options)
    made = (
        Plan([], predict([], False))
        if census.reals
        else choice.plan or _plan_or_widest_join(census, kind, first_goal(options.criterion))
    )
    is_nested = isinstance(made, NestedPlan)
    first, *fallbacks = choice.algorithms
    summary = _summary(made, limit) | {
        "algorithm": first.name,
        "fallbacks": [each.name for each in fallbacks],
        "reason": choice.reason,
        "disclosed": first.accepts.disclosure,
        "notes": [choice.missed, *warnings] if choice.missed else warnings,
        "tree": "nested" if is_nested else kind,
        "agents": len(census.agents),
        "variables": len(census.domains),
    }
    if as_json:
        print(json_text(summary | {"nodes": [_node_entry(node) for node in made.tree]}))
        return
    if is_nested or census.knows_pieces:  # or else the choice needed no tree, and one of whole sums would mislead
        _print_tree(made, summary, limit)
    print(f"{summary['agents']:,} agents, {summary['variables']:,} variables")
    print(f"solve would use {summary['algorithm']}, which discloses {summary['disclosed']}: {choice.reason}.")
    for each in fallbacks:
        print(f"If that takes long, it goes on with {each.name}, which discloses {each.accepts.disclosure}.")
    if choice.missed:
        print(printable(f"Note: {choice.missed}."))


def _print_tree(made: DpopPlan, summary: dict[str, Any], limit: int) -> None:
    for line in islice(_drawing(made.tree), MOST_LINES):
        print(printable(line))
    if len(made.tree) > MOST_LINES:
        print(f"... and {len(made.tree) - MOST_LINES:,} more nodes; --json lists them all.")
    print(f"\nTree: {summary['tree']}, {len(made.tree):,} nodes, {summary['depth']:,} deep")
    print(f"Widest join: {summary['width']} variables")
    print(printable(f"Largest table: {format_count(made.cost.largest)} cells, at agent {summary['largest_at']!r}"))
    verdict = "within" if summary["fits"] else "past"
    print(f"Predicted memory for DPOP: {format_size(made.cost.memory)}, {verdict} the limit of {format_size(limit)}\n")


def _plan_or_widest_join(census: Census, kind: TreeKind, goal: Goal) -> Plan:
    try:
        return plan_for(census, list(census.agents), kind, goal)
    except TooWide as wide:  # the one join at which planning gave up stands for the tree
        tree = number([Draft(holder_of(wide, census), (), list(wide.bag))], census.sizes)
        return Plan(tree, predict(tree, goal.criterion.counts_everyone))


def _summary(made: DpopPlan, limit: int) -> dict[str, Any]:
    return {
        "format": PLAN_FORMAT,
        "depth": max(depths(made.tree), default=0),
        "width": max((len(node.sizes) for node in made.tree), default=0),
        "largest_table": min(made.cost.largest, 10**300),
        "largest_at": made.cost.widest.agent if made.cost.widest else None,
        "memory": min(made.cost.memory, 10**300),
        "fits": fits(made.cost, limit),
    }


def _node_entry(node: Node) -> dict[str, Any]:
    return {
        "id": node.id,
        "agent": node.agent,
        "parent": node.parent.id if node.parent else None,
        "decided": node.decided,
        "separator": node.separator,
        "cells": node.own_cells if is_limit(node) else min(node.cells(), 10**300),
    }


def _drawing(tree: Tree) -> Iterator[str]:
    """Top down. An only child is not indented, so that a long chain stays on the screen."""
    stack = [(node, "", "") for node in tree if node.parent is None]
    while stack:
        node, first, rest = stack.pop()
        decides = f" decides {_some(node.decided)}" if node.decided else ""
        given = f" given {_some(node.separator)}" if node.separator else ""
        yield f"{first}{node.agent}{decides}{given} ({_join_at(node)})"
        for place, child in enumerate(node.children):
            marks = ("│ ", "") if len(node.children) == 1 else ("├─", "│ ") if place else ("└─", "  ")
            stack.append((tree[child.id], rest + marks[0], rest + marks[1]))


def _join_at(node: Node) -> str:
    if node.forwards:
        return "an equation"
    if is_limit(node):
        return f"a limit on {len(summed_by(node)):,} variables"
    return f"{format_count(node.cells())} cells"


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def schema() -> None:
    print(json.dumps(json_schema(), indent=2))
