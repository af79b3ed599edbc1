"""What it costs to wait for the network, in the table cells that could be joined meanwhile.

Round trips are counted and never timed, so that a run repeats.
"""

from collections.abc import Mapping

from agentnet.planning.tree import Tree

ROUND_TRIP_CELLS = 500_000  # some 50 ms


class Latency:
    """`processes` gives each agent's process. With none, waiting costs nothing."""

    def __init__(self, processes: Mapping[str, int]) -> None:
        self._processes = processes
        self.round_trip = ROUND_TRIP_CELLS if processes else 0

    def of_pass(self, tree: Tree) -> int:
        """One round trip from the coordinator, and one for each link on the longest way up and down the tree."""
        if not self._processes:
            return 0
        links_to_root = [0] * len(tree)
        for node in reversed(tree):
            if node.parent:
                is_apart = self._processes.get(node.agent) != self._processes.get(node.parent.agent)
                links_to_root[node.id] = links_to_root[node.parent.id] + is_apart
        return self.round_trip * (1 + max(links_to_root, default=0))
