"""Small random problems in real and listed variables, with their exact answers.

The answers come from a simplex method in fractions, run for every choice of the listed variables.
"""

import itertools
import random
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support import simplex
from tests.support.oracle import CRITERIA, exact, python_value

FLOOR = -(10**30)  # below every utility

SIZES = ["plain", "units", "no limit", "unlike"]
"""All numbers near 1; each variable in its own unit; ranges far past what is allowed; utilities of unlike sizes."""


class Rule(NamedTuple):
    """`side symbol limit`, unless the excuse holds."""

    excuse: str | None
    side: str
    symbol: str
    limit: str

    def __str__(self):
        test = f"{self.side} {self.symbol} {self.limit}"
        return f"{self.excuse} or {test}" if self.excuse else test


class Choice(NamedTuple):
    """The linear program for one choice of the listed variables. Its last columns are the utilities, above `FLOOR`."""

    rows: list
    utilities: list


def _decimal(number):
    """As text that a problem and `Fraction` both read. One with too many digits is rounded."""
    if number.denominator % 3 == 0 or number.denominator % 7 == 0:
        return f"{number.numerator}/{number.denominator}"
    return f"{Decimal(number.numerator) / number.denominator:.14g}"


class Amounts:
    """A problem and the settings to solve it under. Whatever is not given is drawn from the seed.

    A utility is the least of some pieces. A piece, like a rule's side, is linear once the listed variables are set.
    """

    def __init__(self, seed, **given):
        self._chance = chance = random.Random(seed)
        drawn = {
            "reals": chance.choice([0, 1, 2, 2, 3, 4]),
            "listed": chance.choice([0, 1, 1, 2, 2]),
            "sizes": chance.choice(SIZES),
            "criterion": chance.choice(["leximin", "leximin", *CRITERIA]),
            "lottery": chance.random() < 0.2,
            "assumes": chance.random() < 0.2,
        } | given
        self.sizes = drawn["sizes"]
        self.lottery = drawn["lottery"]
        self.criterion = "leximin" if self.lottery else drawn["criterion"]
        self.sign = chance.choice([1, 1, -1])
        self.draw = str(chance.randrange(1000))

        self._draw_variables(drawn["reals"], drawn["listed"] if drawn["reals"] else 2)
        self._draw_agents()
        self.rules = [self._pool(), *[self._rule() for _ in range(chance.choice([0, 0, 1, 1, 2]))]]
        self.assumed = [self._rule()] if drawn["assumes"] else []

        self.settings = {"algorithm": "linear"}
        if not self.ends and chance.random() < 0.5:
            self.settings = {"disclose": "samples"} if self.lottery else {}

    def _draw_variables(self, reals, listed):
        chance = self._chance
        self.units = {}  # powers of ten
        self.ends = {}
        for name in [f"x{at}" for at in range(reals)]:
            unit = self.units[name] = chance.choice([-3, 0, 3, 6, 9, 11]) if self.sizes == "units" else 0
            low, high = chance.choice([0, 0, 0, -3, 1]), chance.choice([1, 4, 10, 2.5])
            if self.sizes in ("no limit", "unlike") and chance.random() < 0.6:
                high = chance.choice([10**6, 10**9, 10**12])
            elif self.sizes == "unlike" and chance.random() < 0.3:
                low, high = 0, 0.001
            self.ends[name] = (float(f"{low}e{unit}"), float(f"{high}e{unit}"))
        lists = [[0, 1], [0, 1], [0, 1, 2], [1, 2, 5], [0, 1, 2, 3]]
        if self.lottery and reals:  # the exact lottery has a copy of every amount for each choice
            lists = [[0, 1]]
        self.listed = {f"k{at}": chance.choice(lists) for at in range(listed)}

    def _draw_agents(self):
        chance = self._chance
        self.names = [f"a{at}" for at in range(chance.choice([1, 2, 2, 3, 3, 4]))]
        self.pieces, self.utilities = {}, {}
        for name in self.names:
            self.pieces[name], self.utilities[name] = self._utility()
        weights = chance.choice([[1], [1], [2], [1, 2, 0.5], [1, 3]])
        priorities = [0] if self.criterion == "sum" else chance.choice([[0], [0], [0, 1], [0, 1, 2]])
        self.weights = {name: chance.choice(weights) for name in self.names}
        self.priorities = {name: chance.choice(priorities) for name in self.names}
        self.past = {}
        if chance.random() < 0.3:
            self.past = {name: chance.randint(-4, 9) for name in self.names if chance.random() < 0.6}

    def _utility(self):
        """Its pieces, and its text."""
        chance = self._chance
        factor = chance.choice([0.001, 1, 1, 1000, 10**6, 10**9]) if self.sizes == "unlike" else 1
        if any(high > 1000 for _, high in self.ends.values()):  # or a utility could pass the largest that is allowed
            factor = min(factor, 1)
        side = f"{factor} * ({self._side()})"
        kind = chance.choice(["linear", "linear", "least", "capped", "peak"])
        if kind == "linear":
            return [side], side
        if kind == "peak":
            gap = f"{side} - {factor} * {chance.choice([1, 3, 7.5])}"
            return [gap, f"-({gap})"], f"-abs({gap})"
        other = f"{factor} * ({self._side() if kind == 'least' else chance.choice([1, 2, 6])})"
        return [side, other], f"min({side}, {other})"

    def _side(self):
        chance = self._chance
        reals = chance.sample(list(self.ends), min(len(self.ends), chance.choice([0, 1, 1, 1, 2, 3])))
        terms = [f"{chance.choice([1, 1, 1, 2, 3, -1, 0.25, 0.1])}e{-self.units[name]} * {name}" for name in reals]
        for name, values in self.listed.items():
            test, value = f"{name} == {chance.choice(values)}", chance.randint(-3, 6)
            options = [f"{value} * {name}", f"{value} * ({test})", f"min(1, {name} / {chance.choice([3, 4, 7])})"]
            if reals:
                options += [f"{name} * {terms[0]}", f"({terms[0]} if {test} else 1)"]
            terms += chance.sample(options, chance.choice([0, 0, 1]))
        if not terms:
            return self._side()
        return " + ".join([*terms, str(chance.choice([0, 0, 2]))])

    def _pool(self):
        """A limit on all variables together, for which the agents compete."""
        chance = self._chance
        terms = [f"{chance.choice([1, 1, 2, 0.1])}e{-unit} * {name}" for name, unit in self.units.items()]
        terms += [f"{chance.choice([1, 1, 3])} * {name}" for name in self.listed]
        side = " + ".join(terms)
        lowest = {name: low for name, (low, _) in self.ends.items()} | {
            name: min(each) for name, each in self.listed.items()
        }
        room = chance.choice([0, 1, 2, 3, 3, 4.5, 7, 45])
        if self.sizes == "unlike" and self.ends and chance.random() < 0.5:
            room = chance.choice([0.001, 17000, 10**6, 10**9, 10**12])
        return Rule(None, side, chance.choice(["<="] * 5 + ["=="]), _decimal(python_value(side, lowest) + exact(room)))

    def _rule(self):
        chance = self._chance
        side, excuse = self._side(), None
        if self.listed and chance.random() < 0.3:
            excuse = f"k0 == {chance.choice(self.listed['k0'])}"
        limit = Fraction(chance.choice([2, 4, 7.5, 12]))
        if chance.random() < 0.3:  # one that a corner of the ranges meets exactly, most often the lowest
            corner = {name: chance.choice([low, low, low, high]) for name, (low, high) in self.ends.items()}
            corner |= {name: chance.choice(values) for name, values in self.listed.items()}
            limit = Fraction(python_value(side, corner))
        symbol = chance.choice(["<=", "<=", "<=", "<=", ">=", "=="])
        return Rule(excuse, side, symbol, _decimal(limit))

    def document(self):
        agents = {}
        for name, text in self.utilities.items():
            utility = text if self.sign > 0 else f"-({text})"
            agents[name] = {"utility": [utility], "weight": self.weights[name], "priority": self.priorities[name]}
        for at, rule in enumerate(self.rules):
            agents[f"rule{at}"] = {"require": [str(rule)]}
        variables = {name: {"real": list(ends)} for name, ends in self.ends.items()} | self.listed
        return {"format": "agentnet/1", "objective": self._objective(), "variables": variables, "agents": agents}

    def _objective(self):
        return "max" if self.sign > 0 else "min"

    def problem(self):
        return problem_from(self.document())

    def solve(self):
        after = []
        if self.past:
            past = {name: self.sign * each for name, each in self.past.items()}
            fields = {"criterion": "leximin", "algorithm": "dpop", "objective": self._objective()}
            after = [agentnet.Result(status="optimal", utilities=past, **fields)]
        settings = {"criterion": self.criterion, "lottery": self.lottery, "draw": self.draw} | self.settings
        return agentnet.solve(self.problem(), after=after, assume=list(map(str, self.assumed)), **settings)

    def standing(self, name, utility):
        """Utilities here are to be made high. The scale is such that no standing is smaller than its utility."""
        weight = exact(self.weights[name])
        if self.criterion == "sum":
            return utility * Fraction(weight) / exact(min(self.weights.values()))
        past = [self.past[name]] if name in self.past else []
        return Fraction(utility + sum(past), 1 + len(past)) / weight * exact(max(self.weights.values()))

    def choices(self):
        width = len(self.ends) + len(self.names)
        columns = [[int(at == column) for at in range(width)] for column in range(width)]
        utilities = [(column, FLOOR) for column in columns[len(self.ends) :]]
        for chosen in itertools.product(*self.listed.values()):
            values = dict(zip(self.listed, chosen))
            rows = [(column, exact(high) - exact(low)) for column, (low, high) in zip(columns, self.ends.values())]
            for rule in self.rules + self.assumed:
                rows += self._rows_of(rule, values)
            for name, (column, _) in zip(self.names, utilities):
                for form, start in [self._affine(piece, values) for piece in self.pieces[name]]:
                    rows.append(([one - other for one, other in zip(column, form)], start - FLOOR))
            yield Choice(rows, utilities)

    def _rows_of(self, rule, values):
        if rule.excuse and python_value(rule.excuse, values):
            return []
        form, start = self._affine(rule.side, values)
        at_most = (form, Fraction(rule.limit) - start)
        at_least = simplex.at_least((form, start), Fraction(rule.limit))
        return {"<=": [at_most], ">=": [at_least], "==": [at_most, at_least]}[rule.symbol]

    def _affine(self, text, values):
        """Over each real variable's height above its low end, and then a column for each agent's utility."""
        lows = {name: exact(low) for name, (low, _) in self.ends.items()}
        start = python_value(text, values | lows)
        slopes = [python_value(text, values | lows | {name: low + 1}) - start for name, low in lows.items()]
        return [*slopes, *[0] * len(self.names)], start

    def _standings(self, utilities):
        """From affine functions for the utilities, those for the standings."""
        standings = []
        for name, (form, start) in zip(self.names, utilities):
            slope = self.standing(name, 1) - self.standing(name, 0)
            standings.append(([slope * each for each in form], self.standing(name, start)))
        return standings

    def merit(self, standings):
        """Pairs of a level and minus a weight, and last the total. The greater of two such lists is the better."""
        keys = [(-self.priorities[name], each, -self.weights[name]) for name, each in zip(self.names, standings)]
        places = [(level, minus_weight) for _, level, minus_weight in sorted(keys)]
        total = [(sum(standings), 0)]
        by_criterion = {"leximin": places, "maximin": places[:1], "sum": total, "maximin-sum": places[:1] + total}
        return by_criterion[self.criterion]

    def best(self, more=None):
        """The merit of the optimum, or None. `more` is an agent and a utility that it must have at least."""
        merits = []
        for rows, utilities in self.choices():
            if more:
                rows.append(simplex.at_least(utilities[self.names.index(more[0])], more[1]))
            merits.append(self._best_for(rows, self._standings(utilities)))
        return max(filter(None, merits), default=None)

    def _best_for(self, rows, standings):
        if self.criterion == "sum":
            total = simplex.largest_total(standings, rows)
            return None if total is None else [(total, 0)]
        levels = simplex.leximin(standings, list(self.priorities.values()), rows)
        if levels is None:
            return None
        merit = self.merit(levels)
        if self.criterion != "maximin-sum":
            return merit
        first = [each for name, each in zip(self.names, standings) if self.priorities[name] == self._top_priority()]
        floors = [simplex.at_least(each, merit[0][0]) for each in first]
        return [merit[0], (simplex.largest_total(standings, rows + floors), 0)]

    def _top_priority(self):
        return max(self.priorities.values())

    def best_lottery(self):
        """Each agent's expected standing, or None. Each choice has a probability, and amounts that are scaled by it."""
        choices = [each for each in self.choices() if simplex.largest([0] * len(each.utilities[0][0]), each.rows) == 0]
        if not choices:
            return None
        if not self.ends:
            return self._best_lottery_of_points(choices)
        width = len(choices[0].utilities[0][0]) + 1
        rows = []
        for at, choice in enumerate(choices):
            before, after = [0] * (at * width), [0] * ((len(choices) - at - 1) * width)
            rows += [([*before, *form, -limit, *after], 0) for form, limit in choice.rows]
        chances = ([0] * (width - 1) + [1]) * len(choices)
        rows += [(chances, 1), simplex.at_least((chances, 0), 1)]
        expected = [([*form, 0] * len(choices), start) for form, start in choices[0].utilities]
        return simplex.leximin(self._standings(expected), list(self.priorities.values()), rows)

    def _best_lottery_of_points(self, choices):
        expected = [([], 0) for _ in self.names]
        for rows, utilities in choices:
            for (form, start), (row, _) in zip(utilities, expected):
                row.append(simplex.largest(form, rows) + start)
        ones = [1] * len(choices)
        rows = [(ones, 1), simplex.at_least((ones, 0), 1)]
        return simplex.leximin(self._standings(expected), list(self.priorities.values()), rows)
