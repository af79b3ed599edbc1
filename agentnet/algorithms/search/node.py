"""Search's agent side (Algorithm 1 of the paper).

A node sends only what has changed. Clocks are part of every context, so when a variable goes from a to b
and back, the child sees a new context and answers again, as the parent that dropped its entry needs.
"""

from collections.abc import Sequence
from typing import Any

from agentnet.algorithms.search.messages import Ask, Bounds, GiveUp, Limits, Search, Shortcut
from agentnet.algorithms.search.scores import BOTTOM, TOP, Score, values_in
from agentnet.algorithms.search.space import Branch, SearchSpace
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.duty import STEP_EFFORT, TreeDuty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import COORDINATOR, NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing

_COORDINATOR = Neighbour(-1, COORDINATOR)


class SearchNode(NodeMachine):
    def __init__(self, node: Node, local: Local, task: Search) -> None:
        super().__init__(node, local)
        self._task = task
        self._space = SearchSpace(node, local, task.goal, task.keeps_witness)
        self._branch_of = {child.id: branch for child, branch in zip(node.children, self._space.branches)}
        self._place_of = {name: place for place, name in enumerate(node.separator)}
        self._context = [0] * len(node.separator)
        self._clocks = [0] * len(node.separator)
        self._new_context = True
        self._asked = self._final = node.parent is None
        self._floor = BOTTOM  # the global lower bound
        self._rest = self._space.neutral if node.parent is None else TOP  # the most that the other agents can get
        self._strict = False  # the second phase, which must not prune a tie (footnote 5)
        self._limits_awaited = {child.id for child in node.children} if task.lv else None
        self._answers: list[tuple[Branch, Bounds]] = []
        self._last_asks: list[Ask | None] = [None] * len(node.children)
        self._last_bounds: Bounds | None = None

    def receive(self, source: int, message: NodeMessage) -> None:
        branch = self._branch_of.get(source)
        if isinstance(message, Bounds) and branch:
            self._update(branch.inherited, message.context, message.clocks)
            self._answers.append((branch, message))
        elif isinstance(message, Ask) and not branch:
            self._update(range(len(self._context)), message.context, message.clocks)
            self._asked, self._final, self._floor = True, message.final, message.floor
            self._reconsider(message.rest if tuple(self._context) == message.context else TOP, message.strict)
        elif isinstance(message, Shortcut):
            self._update([self._place_of[name] for name in message.names], message.context, message.clocks)
        elif isinstance(message, Limits) and branch and self._limits_awaited:
            self._limits_awaited.discard(source)
            branch.limits = message.lower, message.upper
            branch.forget()
        elif isinstance(message, GiveUp) and not branch:
            self.feasible = False
        else:
            raise self.unexpected(source, message)

    def _update(self, places: range | list[int], context: tuple[int, ...], clocks: tuple[int, ...]) -> None:
        """Take each value that is fresher than ours, and drop what was known under the one it replaces."""
        for place, position, clock in zip(places, context, clocks):
            if clock > self._clocks[place]:
                self._clocks[place] = clock
                if position != self._context[place]:
                    self._context[place], self._new_context, self._rest = position, True, TOP
                    for branch in self._space.branches:
                        branch.exhausted = False
                        if place in branch.inherited:
                            branch.forget()

    def _reconsider(self, rest: Score, strict: bool) -> None:
        if rest > self._rest or strict != self._strict:
            for branch in self._space.branches:
                branch.exhausted = False
        self._rest, self._strict = rest, strict

    def act(self) -> Outgoing:
        node, space = self.node, self._space
        if self._limits_awaited is not None:
            if self._limits_awaited:
                return []
            self._limits_awaited = None
            if node.parent:
                return [(node.parent, Limits(*space.limits()))]
        if not self.feasible:
            return self._give_up()
        if not self._asked:
            return []
        self._take_answers()
        outgoing: Outgoing = []
        if node.parent is None:
            if space.upper == BOTTOM:
                return self._give_up()
            self._floor = space.lower if self._task.gl else BOTTOM
            self._reconsider(self._rest, space.lower == space.upper)
        option = space.settled_option() if self._final else None
        if option is not None:
            self.finished = True
            self.positions = dict(zip(node.separator, self._context)) | space.positions(option)
            if node.parent is None and self._task.goal.criterion.counts_only_the_worst:
                (self.score,) = space.lower
        for place, branch in enumerate(space.branches):
            branch.key = self._next_key(branch) if option is None else branch.key_of[option]
            self._ask(place, branch, outgoing)
        if node.parent is None or not self._final:
            bounds = Bounds(tuple(self._context), tuple(self._clocks), space.lower, space.upper, space.witness)
            if bounds != self._last_bounds:
                self._last_bounds = bounds
                outgoing.append((node.parent or _COORDINATOR, bounds))
        self.work = space.operations
        return outgoing

    def _take_answers(self) -> None:
        space, context = self._space, self._context
        if self._new_context:
            self._new_context = False
            space.enter(context)
        for branch, bounds in self._answers:
            inherited = len(branch.inherited)
            if bounds.context[:inherited] == tuple([context[place] for place in branch.inherited]):
                key = branch.key_for[bounds.context[inherited:]]
                space.tighten(branch, key, bounds.lower, bounds.upper, bounds.witness)
        self._answers.clear()

    def _next_key(self, branch: Branch) -> int:
        """Depth first: stay with a key until it is solved or pruned."""
        if not branch.exhausted:
            count = len(branch.assignments)
            for step in range(branch.key, branch.key + count):
                if self._is_open(branch, step % count):
                    return step % count
            branch.exhausted = True
        return branch.key

    def _is_open(self, branch: Branch, key: int) -> bool:
        space = self._space
        if branch.lower[key] == branch.upper[key]:
            return False
        with_key = space.best_with(branch, key)
        if with_key == BOTTOM or not self._task.gl:
            return with_key != BOTTOM
        hope = space.join((self._rest, with_key) if self._task.ou else (TOP, branch.upper[key]))
        return hope >= self._floor if self._strict else hope > self._floor

    def _ask(self, place: int, branch: Branch, outgoing: Outgoing) -> None:
        """A child's separator lists the variables from above first, then those that this node decides."""
        space, last, inherited = self._space, self._last_asks[place], len(branch.inherited)
        chosen = branch.assignments[branch.key]
        if last is None:
            ticks = (1,) * len(chosen)
        elif last.context[inherited:] == chosen:
            ticks = last.clocks[inherited:]
        else:
            before = zip(last.context[inherited:], last.clocks[inherited:])
            ticks = tuple([clock + (old != new) for (old, clock), new in zip(before, chosen)])
        ask = Ask(
            tuple([self._context[at] for at in branch.inherited]) + chosen,
            tuple([self._clocks[at] for at in branch.inherited]) + ticks,
            self._floor,
            space.join((self._rest, space.best_beside(branch, branch.key))) if self._task.ou else TOP,
            self._strict,
            self.finished,
        )
        if ask == last:
            return
        self._last_asks[place] = ask
        outgoing.append((self.node.children[place], ask))
        for route in self.node.shortcuts:
            if route.child == place:
                at = [branch.names.index(name) for name in route.names]
                if last is None or any([ticks[each] != last.clocks[inherited + each] for each in at]):
                    shortcut = Shortcut(
                        route.names, tuple([chosen[each] for each in at]), tuple([ticks[each] for each in at])
                    )
                    outgoing.append((route.target, shortcut))

    def _give_up(self) -> Outgoing:
        self.finished, self.feasible = True, False
        return [(child, GiveUp()) for child in self.node.children]

    def largest_table(self) -> int:
        return self.node.options()

    def view(self) -> dict[str, Any]:
        space, goal = self._space, self._task.goal
        context = dict(zip(self.node.separator, self._context)) if self._asked else {}
        return {"context": context, "lower": values_in(space.lower, goal), "upper": values_in(space.upper, goal)}


class SearchDuty(TreeDuty[Search, SearchNode]):
    def machine(self, node: Node, local: Local) -> SearchNode:
        return SearchNode(node, local, self.task)

    @classmethod
    def effort(cls, task: Search, nodes: Sequence[Node]) -> int:
        return sum([STEP_EFFORT + 20 * node.options() + node.own_cells // 10 for node in nodes])
