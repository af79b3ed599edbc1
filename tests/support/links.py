"""Many demands on shared links, with needs of unlike sizes. Progressive filling in fractions gives the exact answer."""

import random
from fractions import Fraction

import agentnet

NO_LIMIT = 1e12


class Links:
    """Each agent's utility is the share of its need that it gets. Some have a minimum, which may use a link up."""

    def __init__(self, seed, count, most_digits=4):
        chance = random.Random(seed)
        self.agents = range(count)
        self.needs = [chance.choice([1, 3, 7]) * 10 ** chance.randint(0, most_digits) for _ in self.agents]
        self.minimums = [Fraction(chance.choice([0, 0, 0, 1]), 10) for _ in self.agents]
        self.weights = chance.choices(chance.choice([[1], [1, 2, 3]]), k=count)
        self.priorities = chance.choices(chance.choice([[0], [0, 1, 2]]), k=count)
        self.has_computed_numbers = chance.random() < 0.5

        users = [[] for _ in range(count // 4)]
        for agent in self.agents:
            for link in chance.sample(users, chance.randint(1, 3)):
                link.append(agent)
        self.links = []
        for link in filter(None, users):
            wanted = chance.choice([sum(self.needs[agent] for agent in link), self.needs[link[0]]])
            spare = Fraction(chance.choice([0, 1, 3, 5, 7, 9, 9]), 10) * wanted
            self.links.append((link, sum(self.minimums[agent] for agent in link) + spare))

    def problem(self):
        problem = agentnet.Problem()
        amounts = []
        for agent, need in enumerate(self.needs):
            amount = problem.add_variable(f"x{agent}", agentnet.Real(float(self.minimums[agent]), NO_LIMIT))
            share = amount * (1 / need) if self.has_computed_numbers else amount / need
            claim = {"weight": self.weights[agent], "priority": self.priorities[agent]}
            problem.add_agent(f"a{agent}", utility=agentnet.minimum(1, share), **claim)
            amounts.append(amount)
        limits = [sum(amounts[agent] for agent in link) <= float(capacity) for link, capacity in self.links]
        problem.add_agent("links", require=limits)
        return problem

    def fairest(self):
        """Each agent's utility. Tier by tier, all rise together, and whoever meets a limit first stays there."""
        amounts = self.minimums.copy()
        for priority in sorted(set(self.priorities), reverse=True):
            rising = {agent for agent in self.agents if self.priorities[agent] == priority}
            while rising:
                stops = [(Fraction(1, self.weights[agent]), [agent]) for agent in rising]
                for link, capacity in self.links:
                    users = [agent for agent in link if agent in rising]
                    if users:
                        stops.append((self._level_that_fills(users, capacity - sum(amounts[at] for at in link)), users))
                level, stopped = min(stops)
                for agent in stopped:
                    amounts[agent] = max(self.minimums[agent], level * self._rate(agent))
                rising.difference_update(stopped)
        return {f"a{agent}": float(min(1, amounts[agent] / self.needs[agent])) for agent in self.agents}

    def _rate(self, agent):
        """The amount that it takes for each unit of the level."""
        return self.needs[agent] * self.weights[agent]

    def _level_that_fills(self, users, spare):
        """An agent takes more only once the level has passed what its minimum gives it."""
        level, rate = None, 0
        for agent in sorted(users, key=lambda agent: self.minimums[agent] / self._rate(agent)):
            if level is not None and level <= self.minimums[agent] / self._rate(agent):
                break
            spare += self.minimums[agent]
            rate += self._rate(agent)
            level = spare / rate
        return level
