"""Other ways to the same amounts. Each returns the sorted utilities."""

import highspy
import numpy as np

from benchmarks.amounts_problems import Amounts


def plain_sequence(amounts: Amounts) -> list[float]:
    """Raise a level, freeze the agents with a price, and go on from the same basis by the primal simplex."""
    highs, level = highspy.Highs(), len(amounts.upper)
    highs.silent()
    highs.setOptionValue("simplex_strategy", 4)
    highs.addVars(level + 1, np.zeros(level + 1), np.array([*amounts.upper, np.inf], float))
    highs.changeColCost(level, -1)
    for row in amounts.utilities:
        highs.addRow(0, np.inf, len(row) + 1, np.array([*row, level]), np.array([*row.values(), -1], float))
    for row, room in amounts.limits:
        highs.addRow(-np.inf, room, len(row), np.array([*row]), np.array([*row.values()], float))
    free, levels = set(range(len(amounts.utilities))), []
    while free:
        highs.run()
        solution = highs.getSolution()
        height, prices = solution.col_value[level], solution.row_dual
        frozen = [agent for agent in free if abs(prices[agent]) > 1e-9]
        assert frozen, highs.getModelStatus()
        for agent in frozen:
            highs.changeCoeff(agent, level, 0)
            highs.changeRowBounds(agent, height, np.inf)
        free.difference_update(frozen)
        levels += [height] * len(frozen)
    return sorted(levels)


def cvxpy_leximin(amounts: Amounts) -> list[float]:
    import cvxpy
    from cvxpy_leximin import Leximin, Problem

    x = cvxpy.Variable(len(amounts.upper))
    utilities = [np.array([*row.values()]) @ x[[*row]] for row in amounts.utilities]
    limits = [np.array([*row.values()]) @ x[[*row]] <= room for row, room in amounts.limits]
    Problem(Leximin(utilities), [x >= 0, x <= np.array(amounts.upper), *limits]).solve()
    return sorted(float(each.value) for each in utilities)
