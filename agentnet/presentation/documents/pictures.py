"""A report's charts: how the utilities are spread, and who depends on whom."""

from agentnet.model.answers.result import Result
from agentnet.model.problem import owners_of
from agentnet.planning.agent_graph import agent_graph
from agentnet.presentation.document import BarChart, Network, Node, Section
from agentnet.presentation.vocabularies import Vocabulary

MOST_AGENTS = 40  # each has its name beside it
MOST_PHYSICAL = 150  # nodes of a real network, whose shape tells something even without names
MOST_EDGES_EACH = 1.6


def pictures(vocabulary: Vocabulary, by_sum: Result | None) -> list[Section]:
    """Those that would show anything. `by_sum` is the decision with the best total, where that differs."""
    if vocabulary.result.lottery:
        return _chances(vocabulary)
    if vocabulary.has_ranks:
        return []
    return _utilities(vocabulary, by_sum) + _network(vocabulary)


def _chances(vocabulary: Vocabulary) -> list[Section]:
    expected = dict(sorted(vocabulary.result.expected.items(), key=lambda pair: vocabulary.solved.sign * pair[1]))
    if len(set(expected.values())) < 2:
        return []
    chart = BarChart(list(expected), list(expected.values()), "this lottery", vocabulary.expectation_text)
    what = "Chance" if vocabulary.is_yes_or_no else f"Expected {vocabulary.measure}"
    return [Section("chart", f"{what}, from worst to best", [chart])]


def _utilities(vocabulary: Vocabulary, by_sum: Result | None) -> list[Section]:
    solved = vocabulary.solved
    levels = solved.compared(solved.result.utilities)
    if len(set(levels.values())) < 2:
        return []
    line = solved.levels(by_sum) if by_sum else []
    chart = BarChart(
        list(levels), list(levels.values()), "this decision", vocabulary.utility_text, line, "the best total"
    )
    what = vocabulary.worth_column([]).heading
    if solved.is_weighted:
        what += f", counted {vocabulary.how_counted()}"
    return [Section("chart", f"{what}, from worst to best", [chart])]


def _network(vocabulary: Vocabulary) -> list[Section]:
    """None where it would be a tangle, or a star that shows only that all share one limit."""
    solved = vocabulary.solved
    is_physical = bool(vocabulary.network_heading)
    parts = solved.parts
    if not 2 < len(parts) <= (MOST_PHYSICAL if is_physical else MOST_AGENTS) or not solved.result.utilities:
        return []
    near = agent_graph({name: parts[name].domains for name in sorted(parts)}, owners_of(solved.problem))
    edges = [(name, other) for name in sorted(parts) for other in sorted(near[name]) if name < other]
    is_star = len(edges) == len(parts) - 1 == max(map(len, near.values()))
    if not 0 < len(edges) <= MOST_EDGES_EACH * len(parts) or (is_star and not is_physical):
        return []

    levels = solved.compared(solved.result.utilities)
    ordered = list(levels.values())
    worst, best = ordered[0], ordered[-1]
    nodes = []
    for name in parts:
        if name in levels:
            rank = (levels[name] - worst) / (best - worst) if best != worst else 1
            nodes.append(Node(name, vocabulary.utility_text(levels[name]), rank))
        else:
            nodes.append(Node(name, "only sets requirements", None))
    network = Network(nodes, edges, vocabulary.utility_text(worst), vocabulary.utility_text(best))
    return [Section("network", vocabulary.network_heading or "Who depends on whom", [network])]
