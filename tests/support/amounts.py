"""Small random problems in real and listed variables, with their exact answers."""

import itertools
import random
from fractions import Fraction

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support import simplex
from tests.support.oracle import exact, python_value

FLOOR = -(10**12)  # below every utility


class Amounts:
    """A utility is the least of some pieces. A piece, like a requirement's side, is linear once the listed are set.

    With `units`, each real variable is measured in its own, from millionths to billions.
    """

    def __init__(self, seed, listed=0, claims=True, units=False):
        self._chance = chance = random.Random(seed)
        self.sign = chance.choice([1, 1, -1])
        self.units = {f"x{at}": chance.choice([-6, 0, 3, 9]) * units for at in range(chance.randint(1, 4))}
        self.ends = {name: (chance.choice([0, 0, 0, -3, 1]), chance.choice([1, 4, 10, 25.5])) for name in self.units}
        self.listed = {f"k{at}": chance.choice([[0, 1], [0, 1, 2], [1, 2, 5]]) for at in range(listed)}
        self.names = [f"a{at}" for at in range(chance.randint(1, 4))]
        self.pieces = {name: [self._side() for _ in range(chance.choice([1, 1, 2]))] for name in self.names}
        self.rules = [self._rule() for _ in range(chance.randint(1, 3))]
        weights, tiers = chance.choice([[1], [1, 2, 0.5]]), chance.choice([[0], [0], [0, 1]])
        self.claims = {
            name: (chance.choice(weights), chance.choice(tiers)) if claims else (1, 0) for name in self.names
        }
        self.past = {self.names[0]: chance.randint(-4, 9)} if claims and chance.random() < 0.3 else {}

    def _side(self):
        chance = self._chance
        terms = [
            f"{chance.choice([1, 1, 2, 3, -1, 0.25, 0.1])}e{-self.units[name]} * {name}"
            for name in chance.sample(list(self.units), chance.randint(1, len(self.units)))
        ]
        for name, values in self.listed.items():
            test, value = f"{name} == {chance.choice(values)}", chance.randint(-3, 6)
            options = [
                f"{value} * {name}",
                f"{value} * ({test})",
                f"{name} * {terms[0]}",
                f"({terms[0]} if {test} else 1)",
            ]
            terms += chance.sample(options, chance.randint(0, 1))
        return " + ".join([*terms, str(chance.choice([0, 0, 2]))])

    def _rule(self):
        chance = self._chance
        excuse = f"k0 == {chance.choice(self.listed['k0'])}" if self.listed and chance.random() < 0.3 else None
        return excuse, self._side(), chance.choice(["<=", "<=", "<=", "<=", ">=", "=="]), chance.choice([2, 4, 7.5, 12])

    def problem(self):
        def utility(pieces):
            least = f"min({', '.join(pieces)})" if pieces[1:] else pieces[0]
            return least if self.sign > 0 else f"-({least})"

        agents = {
            name: {"utility": [utility(self.pieces[name])], "weight": weight, "priority": priority}
            for name, (weight, priority) in self.claims.items()
        }
        for at, (excuse, side, symbol, limit) in enumerate(self.rules):
            agents[f"rule{at}"] = {"require": [f"{excuse} or " * bool(excuse) + f"{side} {symbol} {limit}"]}
        reals = {name: {"real": [float(f"{end}e{self.units[name]}") for end in self.ends[name]]} for name in self.ends}
        objective = "max" if self.sign > 0 else "min"
        return problem_from(
            {"format": "agentnet/1", "objective": objective, "variables": reals | self.listed, "agents": agents}
        )

    def solve(self, **settings):
        objective, past = (
            "max" if self.sign > 0 else "min",
            {name: self.sign * each for name, each in self.past.items()},
        )
        earlier = agentnet.Result(
            status="optimal", criterion="leximin", algorithm="dpop", objective=objective, utilities=past
        )
        return agentnet.solve(self.problem(), after=[earlier] * bool(past), **settings)

    def _affine(self, text, values):
        """Over each real variable's height above its low end, and then a column for each agent's utility."""
        units = {name: Fraction(10) ** power for name, power in self.units.items()}
        lows = {name: exact(low) * units[name] for name, (low, _) in self.ends.items()}
        start = python_value(text, values | lows)
        slopes = [python_value(text, values | lows | {name: lows[name] + units[name]}) - start for name in lows]
        return [*slopes, *[0] * len(self.names)], start

    def programs(self):
        """For each assignment of the listed variables, the rows and each agent's utility, to be made high."""
        width = len(self.ends) + len(self.names)
        columns = [[int(at == column) for at in range(width)] for column in range(width)]
        utilities = [(column, FLOOR) for column in columns[len(self.ends) :]]
        for chosen in itertools.product(*self.listed.values()):
            values = dict(zip(self.listed, chosen))
            rows = [(column, exact(high) - low) for column, (low, high) in zip(columns, self.ends.values())]
            for excuse, side, symbol, limit in self.rules:
                if not (excuse and python_value(excuse, values)):
                    form, start = self._affine(side, values)
                    rows += [(form, exact(limit) - start)] * (symbol != ">=")
                    rows += [simplex.at_least((form, start), exact(limit))] * (symbol != "<=")
            for name, (column, _) in zip(self.names, utilities):
                for form, start in [self._affine(piece, values) for piece in self.pieces[name]]:
                    rows.append(([one - other for one, other in zip(column, form)], start - FLOOR))
            yield rows, utilities

    def standing(self, name, utility):
        past = [self.past[name]] if name in self.past else []
        return (utility + sum(past)) / Fraction(1 + len(past)) / exact(self.claims[name][0])

    def ranked(self, standings):
        """Worst-off first."""
        order = sorted(
            (-self.claims[name][1], each, -self.claims[name][0]) for name, each in zip(self.names, standings)
        )
        return [(each, lightness) for _, each, lightness in order]

    def _standings(self, utilities):
        return [
            ([each * (self.standing(name, 1) - self.standing(name, 0)) for each in form], self.standing(name, start))
            for name, (form, start) in zip(self.names, utilities)
        ]

    def fairest(self, more=lambda utilities: []):
        """The ranked standings, with `more` rows. None if there is no decision."""
        priorities = [priority for _, priority in self.claims.values()]
        found = [
            simplex.leximin(self._standings(each), priorities, rows + more(each)) for rows, each in self.programs()
        ]
        return max([self.ranked(each) for each in found if each], default=None)

    def best_total(self, floor=None):
        totals = []
        for rows, utilities in self.programs():
            rows += [simplex.at_least(each, floor) for each in utilities if floor is not None]
            total = simplex.largest([sum(each) for each in zip(*[form for form, _ in utilities])], rows)
            totals += [] if total is None else [total + FLOOR * len(utilities)]
        return max(totals, default=None)

    def ranked_in(self, result):
        return self.ranked([self.standing(name, self.sign * exact(result.utilities[name])) for name in self.names])

    def assert_allowed(self, result):
        values = {name: exact(value) for name, value in result.assignment.items()}
        for name, (low, high) in self.ends.items():
            assert exact(low) <= values[name] / Fraction(10) ** self.units[name] <= exact(high)
        for excuse, side, symbol, limit in self.rules:
            if not (excuse and python_value(excuse, values)):
                gap = python_value(side, values) - exact(limit)
                assert {"<=": gap, ">=": -gap, "==": abs(gap)}[symbol] <= 1e-7
        for name, pieces in self.pieces.items():
            assert abs(min(python_value(each, values) for each in pieces) - self.sign * result.utilities[name]) < 1e-8
