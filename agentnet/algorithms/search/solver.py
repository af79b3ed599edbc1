"""Search's coordinator side: one pass, in which it follows the roots' bounds."""

from collections.abc import Sequence

from agentnet.algorithms.search.messages import Bounds, Search
from agentnet.algorithms.search.scores import scoring_for, values_in
from agentnet.algorithms.search.tree import add_shortcuts, check_search_memory, plan_search
from agentnet.planning.cost import refusal_of
from agentnet.planning.elimination import TooWide
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.passes import Run, Script, Solution, decide
from agentnet.protocol.split import prepare_tables
from agentnet.welfare.goal import Goal


def search(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    options = run.options
    gl, ou, sv, lv = (switch in options.variant for switch in ("gl", "ou", "sv", "lv"))
    if options.tree == "narrow":
        yield from prepare_tables(run)
    try:
        tree = plan_search(run.census, agents, options.tree or "dfs")
    except TooWide as wide:
        raise refusal_of(wide, run.census, options.memory_limit) from None
    check_search_memory(tree, options.memory_limit)
    if sv:
        add_shortcuts(tree)
    roots: dict[int, Bounds | None] = {node.id: None for node in tree if node.parent is None}
    unheard, join = set(roots), scoring_for(goal).join

    def watch(root: int, bounds: NodeMessage) -> None:
        if root not in roots or not isinstance(bounds, Bounds) or not goal.criterion.optimises:
            return
        roots[root] = bounds
        unheard.discard(root)
        if not unheard:
            heard = [each for each in roots.values() if each]
            witnesses = [each.witness for each in heard if each.witness]
            if goal.floor is None:
                run.best.vector = values_in(join([each.lower for each in heard]), goal)
                run.bounds.vector = values_in(join([each.upper for each in heard]), goal)
            if len(witnesses) == len(heard):
                found = {name: at for witness in witnesses for name, at in witness.positions.items()}
                run.best.positions = {name: found.get(name, 0) for name in run.census.domains}

    task = Search(goal, gl, ou, lv, keeps_witness=options.time_limit is not None and goal.criterion.optimises)
    return (yield from decide(run.over(tree, task)._replace(watch=watch)))
