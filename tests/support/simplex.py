"""Linear programs in fractions. A form is a list of weights, and a row `(form, limit)` says `form @ x <= limit`."""

from fractions import Fraction


def _pivot(table, basis, row, column):
    table[row] = [each / table[row][column] for each in table[row]]
    for at, other in enumerate(table):
        if at != row and (factor := other[column]):
            table[at] = [one - factor * two if two else one for one, two in zip(other, table[row])]
    basis[row] = column


def _climb(table, basis, costs):
    """By Bland's rule."""
    table.append([*costs, 0])
    for row, column in enumerate(basis):
        _pivot(table, basis, row, column)
    while (column := next((at for at, gain in enumerate(table[-1][:-1]) if gain > 0), None)) is not None:
        ratios = [(line[-1] / line[column], basis[at], at) for at, line in enumerate(table[:-1]) if line[column] > 0]
        _pivot(table, basis, min(ratios)[2], column)
    return -table.pop()[-1]


def largest(form, rows):
    """Over all `x >= 0`. None if no point meets the rows."""
    width, height = len(form), len(rows)
    table = [
        [*map(Fraction, [-1, *weights, *[0] * (width - len(weights)), *[at == row for at in range(height)], limit])]
        for row, (weights, limit) in enumerate(rows)
    ]
    basis = [1 + width + row for row in range(height)]
    if rows and (lowest := min((limit, row) for row, (_, limit) in enumerate(rows)))[0] < 0:
        _pivot(table, basis, lowest[1], 0)
        if _climb(table, basis, [-1] + [0] * (width + height)) < 0:
            return None
        for row in [row for row, column in enumerate(basis) if column == 0]:
            _pivot(table, basis, row, next(at for at in range(1, width + height + 1) if table[row][at]))
    for line in table:
        line[0] = 0
    return _climb(table, basis, [0, *form] + [0] * height)


def at_least(affine, level):
    """An affine function is a form and a constant."""
    return [-each for each in affine[0]], affine[1] - level


def highest_level(affines, rows):
    """That all of them can reach at once."""
    width, depth = len(affines[0][0]), 10**60
    rising = [([*at_least(each, 0)[0], 1], each[1] + depth) for each in affines]
    level = largest([0] * width + [1], rows + rising)
    return None if level is None else level - depth


def leximin(affines, priorities, rows):
    """Each one's value at the optimum. One is frozen only once it is seen that it cannot be higher."""
    levels = {}
    while free := [at for at in range(len(affines)) if at not in levels]:
        tier = [at for at in free if priorities[at] == max(priorities[each] for each in free)]
        held = rows + [at_least(affines[at], level) for at, level in levels.items()]
        if (level := highest_level([affines[at] for at in tier], held)) is None:
            return None
        held += [at_least(affines[at], level) for at in tier]
        levels |= {at: level for at in tier if largest(affines[at][0], held) + affines[at][1] == level}
    return [levels[at] for at in range(len(affines))]


def largest_total(affines, rows):
    """None if no point meets the rows."""
    total = largest([sum(each) for each in zip(*[form for form, _ in affines])], rows)
    return None if total is None else total + sum(constant for _, constant in affines)
