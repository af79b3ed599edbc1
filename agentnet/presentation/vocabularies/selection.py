"""Decisions that choose some of a list: projects for a budget, or candidates for seats."""

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property

from agentnet.model.compile.sums import Sum
from agentnet.model.compile.terms import sum_in
from agentnet.model.indexed_names import family_of, keys_of
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import PLACES, plain
from agentnet.presentation.binary import is_yes
from agentnet.presentation.document import Cell, Column, Figure, Paragraph, Section, Sheet, Table
from agentnet.presentation.limits import Limit
from agentnet.presentation.prose import in_prose, joined, natural_key, number_text
from agentnet.presentation.vocabularies.base import NOTHING, Assignment, Change, Facts, Vocabulary
from agentnet.presentation.vocabularies.most_votes import Ballots, most_votes_first, outcome_of

MOST_CHOSEN = 12  # that a summary names


class Selection(Vocabulary):
    """Each variable is 1 if its thing is chosen, and each agent's utility adds up those that it backs."""

    names_agents_in_public = False

    def fits(self) -> bool:
        solved = self.solved
        if solved.sign < 0 or not self._is_one_list():
            return False
        return all(_adds_up_binaries(term) for agent in solved.scopes for term in solved.parts[agent].utility)

    def _is_one_list(self) -> bool:
        """Whether the things' variables are all binary, and of one family with one index, or all without any."""
        families = [self.solved.families.of(name) for name in self._things]
        if len({family.name if family else None for family in families}) != 1:
            return False
        family = families[0]
        return (family is None or family.axes == 1) and all(map(self.solved.is_binary, self._things))

    @cached_property
    def _things(self) -> dict[str, str]:
        """By variable, the thing's name. Things that nobody backs count too."""
        solved = self.solved
        backed = {name for scope in solved.scopes.values() for name in scope}
        families = {family.name for family in map(solved.families.of, backed) if family}
        things = {}
        for name in solved.domains:
            family = solved.families.of(name)
            if family and family.name in families:
                things[name] = family.members[name][0]
            elif name in backed or (not families and solved.is_binary(name)):
                things[name] = name
        return {name: solved.display.labels.get(name, thing) for name, thing in things.items()}

    @property
    def covered(self) -> Collection[str]:
        return self._things

    def _chosen(self, variables: Collection[str], values: Assignment) -> list[str]:
        return [self._things[name] for name in variables if is_yes(values.get(name))]

    def gets(self, agent: str) -> Cell:
        return ", ".join(self._chosen(self.solved.scopes[agent], self.result.assignment)) or NOTHING

    def gets_in_public(self, agent: str) -> Cell:
        return ""  # it would tell how the agent voted

    def outcome(self, agent: str) -> str:
        backed = self.solved.scopes[agent]
        chosen = self._chosen(backed, self.result.assignment)
        if not backed:
            return f"{agent} backed nothing."
        if not chosen:
            return f"{agent} gets none of what they backed."
        if len(chosen) == len(backed):
            return f"{agent} gets {in_prose(chosen, None)}, which is all that they backed."
        return f"{agent} gets {in_prose(chosen, None)}: {len(chosen):,} of the {len(backed):,} that they backed."

    def details(self, agent: str) -> list[Section]:
        backed = self.solved.scopes[agent]
        missed = [self._things[name] for name in backed if not is_yes(self.result.assignment[name])]
        sections = [Section("missed", "Not chosen", [Paragraph(f"{in_prose(missed, None)}.")])] if missed else []
        return sections + super().details(agent)

    def _differences(self, agent: str, changes: Assignment) -> list[str]:
        changed = [name for name in self.solved.scopes[agent] if name in changes]
        return [f"{'with' if is_yes(changes[name]) else 'without'} {self._things[name]}" for name in changed]

    def changes_for(self, agent: str) -> list[Change]:
        changes = self._changes_among(self.solved.scopes[agent])
        # The problem no longer says who backed a withdrawn thing. Whoever did has another utility, or something new.
        if changes or agent in self.solved.earlier_utilities:
            changes += self._withdrawn
        return changes + super().changes_for(agent)

    def _changes_among(self, variables: Collection[str]) -> list[Change]:
        changes = [self.change_of(name) for name in variables if name in self.result.changes]
        new = [name for name in variables if name not in self.solved.earlier]
        return changes + [Change(thing, "not listed", "chosen") for thing in self._chosen(new, self.result.assignment)]

    @cached_property
    def _withdrawn(self) -> list[Change]:
        family = family_of(next(iter(self._things)))
        gone = [name for name, value in self.solved.removed.items() if family_of(name) == family and is_yes(value)]
        return [Change(", ".join(keys_of(name)) or name, "chosen", "withdrawn") for name in gone]

    def change_of(self, variable: str) -> Change:
        if variable not in self._things:
            return super().change_of(variable)
        before, after = ("chosen" if is_yes(value) else "not chosen" for value in self.result.changes[variable])
        return Change(self._things[variable], before, after)

    def public_changes(self) -> list[tuple[str, Change]]:
        own = [*self._changes_among(self._things), *self._withdrawn]
        return [("", change) for change in own] + super().public_changes()

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        if self._budget is None:
            return super().facts(agent, is_discreet, has_proof)
        spent, _, available = self._budget.use
        missed = [name for name in self.solved.scopes[agent] if not is_yes(self.result.assignment[name])]
        too_dear = [name for name in missed if self._costs.get(name, 0) > available - spent]
        if not too_dear:
            return Facts()
        prices = [f"{self._things[name]} costs {number_text(self._costs[name])}" for name in too_dear]
        listed = in_prose(prices, rest="{} more cost too much as well")
        return Facts(f"{listed}. Of {number_text(available)}, only {self._left} is left.")

    @cached_property
    def _costs(self) -> dict[str, float]:
        return _costs_in(self._budget) if self._budget else {}

    @property
    def _left(self) -> str:
        assert self._budget is not None
        return number_text(plain(round(self._budget.use.most - self._budget.use.load, PLACES)))

    @cached_property
    def _budget(self) -> Limit | None:
        """The one limit that gives the things their costs, if there is just one."""
        budgets = []
        for limit in self.limits.shared:
            costs = _costs_in(limit)
            is_over_things = not limit.row.total.rest and self._things.keys() >= costs.keys()
            if is_over_things and set(costs.values()) != {1} and limit.use.share is not None:
                budgets.append(limit)
        widest = max((len(limit.variables) for limit in budgets), default=0)
        budgets = [limit for limit in budgets if len(limit.variables) == widest]
        return budgets[0] if len(budgets) == 1 else None

    def remark(self) -> str:
        chosen = self._chosen(self._things, self.result.assignment)
        count = f"{len(chosen):,} of {len(self._things):,} {'is' if len(chosen) == 1 else 'are'} chosen"
        sentence = f"{count}: {in_prose(chosen, None)}." if 0 < len(chosen) <= MOST_CHOSEN else f"{count}."
        if self._budget is None:
            return sentence
        spent, _, available = self._budget.use
        return f"{sentence} That spends {number_text(spent)} of {number_text(available)}, and leaves {self._left}."

    def summary(self) -> str:
        empty_handed = sum(utility == 0 for utility in self.result.utilities.values())
        if empty_handed:
            served = f"{empty_handed:,} of {len(self.result.utilities):,} get none of what they backed."
        else:
            served = "Everyone gets some of what they backed."
        return joined(self.remark(), served)

    def sections(self, is_public: bool) -> list[Section]:
        values = self.result.assignment
        variables = sorted(self._things, key=lambda name: (not is_yes(values[name]), natural_key(self._things[name])))
        columns = [
            Column(self.item_heading, [self._things[name] for name in variables], "name"),
            Column("Chosen", ["yes" if is_yes(values[name]) else "no" for name in variables]),
        ]
        if self._budget:
            columns.append(Column("Cost", [_figure(self._costs.get(name, 0)) for name in variables], "number"))
        if is_public:
            return [Section("items", "What is chosen", [Paragraph(self.remark()), Table(columns)])]
        backers = Counter(name for scope in self.solved.scopes.values() for name in scope)
        columns.append(Column("Backers", [_figure(backers[name]) for name in variables], "number"))
        if self._by_most_votes is not None:
            if any(self._votes.get(name, 0) != backers[name] for name in variables):
                columns.append(Column("Points", [_figure(self._votes.get(name, 0)) for name in variables], "number"))
            usual = ["yes" if name in self._by_most_votes else "no" for name in variables]
            columns.append(Column("By most votes", usual))
        return [Section("items", "What is chosen", [Table(columns)]), *self.brief_sections()]

    def brief_sections(self) -> list[Section]:
        """The decision beside that of the usual rule."""
        if self._by_most_votes is None:
            return []
        chosen = {name for name in self._things if is_yes(self.result.assignment[name])}
        columns = [Column("", ["Get nothing", f"Mean {self.measure}", "Chosen", "Spent"], "name")]
        for heading, funded in (("This decision", chosen), ("Most votes first", self._by_most_votes)):
            outcome = outcome_of(funded, self._ballots, self._costs)
            figures = [outcome.unserved, round(outcome.mean_utility, 2), len(funded), outcome.spent]
            columns.append(Column(heading, [_figure(plain(figure)) for figure in figures], "number"))
        return [Section("usual", "Beside the usual rule, which funds by votes while the money lasts", [Table(columns)])]

    @cached_property
    def _by_most_votes(self) -> set[str] | None:
        """None unless the budget is all that is required, since that rule heeds nothing else."""
        requirements = sum(len(part.require) for part in self.solved.parts.values())
        if self._budget is None or requirements != 1 or self._budget.has_siblings or self._budget.use.least > 0:
            return None
        return most_votes_first(self._votes, self._costs, self._budget.use.most)

    @cached_property
    def _ballots(self) -> Ballots:
        ballots: dict[str, dict[str, float]] = {}
        for agent in self.solved.scopes:
            ballot = ballots[agent] = {}
            for term in self.solved.parts[agent].utility:
                assert isinstance(term, Expression)
                for name, worth in _worths_in(sum_in(term)).items():
                    ballot[name] = ballot.get(name, 0) + worth
        return ballots

    @cached_property
    def _votes(self) -> Mapping[str, float]:
        """As the `display` has them, or else what each thing is worth to all agents together."""
        if self.solved.display.votes:
            return {name: self.solved.display.votes.get(name, 0) for name in self._things}
        votes = dict.fromkeys(self._things, 0.0)
        for ballot in self._ballots.values():
            for name, worth in ballot.items():
                votes[name] += worth
        return {name: plain(round(count, PLACES)) for name, count in votes.items()}

    def sheets(self) -> list[Sheet]:
        section, *_ = self.sections(is_public=False)
        return [Sheet("Chosen", block) for block in section.blocks if isinstance(block, Table)]

    def data_tables(self) -> list[Table]:
        family = self.solved.families.of(next(iter(self._things)))
        chosen = ", ".join(self._chosen(self._things, self.result.assignment)) or NOTHING
        table = Table([Column(family.name if family else "", ["chosen"]), Column("", [chosen])], is_grid=True)
        return [table, *self.grids()]


def _adds_up_binaries(term: Term) -> bool:
    if not isinstance(term, Expression):
        return False
    total = sum_in(term)
    are_ones = all(map(is_yes, total.counted_values))
    weights = [*total.weights, *total.counted_weights]
    return are_ones and not total.rest and not total.constant and all(weight > 0 for weight in weights)


def _costs_in(limit: Limit) -> dict[str, float]:
    """What each variable adds to the limit's sum if it is chosen. The sum may stand on either side of its number."""
    return _worths_in(limit.row.total)


def _worths_in(total: Sum) -> dict[str, float]:
    """By how much each variable changes the sum if it is chosen."""
    weights = dict(total.amounts()) | {name: weight for name, value, weight in total.counts() if is_yes(value)}
    return {name: plain(abs(float(weight))) for name, weight in weights.items()}


def _figure(number: float) -> Figure:
    return Figure(number, number_text(number))
