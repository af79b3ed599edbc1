"""What is public in a secret run: each agent's outline, and all of them together."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agentnet.algorithms.secret.messages import Form, Outline
from agentnet.algorithms.secret.sums import Grid, Rewriting, grid_of
from agentnet.model.errors import RunError
from agentnet.model.fairness.draw import in_order
from agentnet.model.fairness.standing import Footing
from agentnet.model.language.nodes import Node, sum_of
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain
from agentnet.planning.shapes import registered, values_of

LONG_RULE = 2**12  # cells, past which a table over a sum is the cheaper
LONG_UTILITY = 2**18  # only past this is it told that a utility goes by a sum


def outline_of(part: Part, footing: Footing | None = None) -> Outline:
    """It says neither how its terms are written, nor in what order."""
    forms = [factor.form for factor in factors_of(part)]
    domains = {name: registered(part.domains[name].values) for name in in_order(part.domains, part.draw)}
    return Outline(part.name, domains, forms, part.claim._replace(weight=float(part.claim.weight)), footing)


class OutlinedFactor(NamedTuple):
    """A utility or a requirement, with its `number` among the party's factors, and its `tree` as `form_of` gives it."""

    number: int
    form: Form
    tree: Node | None


def factors_of(part: Part) -> list[OutlinedFactor]:
    """In the order of the outline. That follows from the forms alone, since the part's own depends on its constants."""
    groups = [part.utility] * bool(part.utility) + [(term,) for term in part.require]
    factors = [OutlinedFactor(number, *form_of(part, terms)) for number, terms in enumerate(groups)]
    places = {name: place for place, name in enumerate(in_order(part.domains, part.draw))}

    def public_key(factor: OutlinedFactor) -> tuple[bool, list[int], list[tuple[int, int]]]:
        form = factor.form
        addends = [(int(each.sign), -1 if each.counted is None else each.counted) for each in form.addends]
        return not form.is_utility, [places[name] for name in form.scope], addends

    return sorted(factors, key=public_key)


def form_of(part: Part, terms: tuple[Term, ...]) -> tuple[Form, Node | None]:
    """With its terms as a function of their plain sum, if they go by one."""
    is_utility = terms is part.utility
    scope = tuple(in_order({name for term in terms for name in term.scope if len(part.domains[name]) > 1}, part.draw))
    cells = math.prod([len(part.domains[name]) for name in scope])
    trees = [term.tree for term in terms if isinstance(term, Expression)]
    if len(scope) > 1 and len(trees) == len(terms) and (cells > LONG_UTILITY or not is_utility):
        rewriting = Rewriting(scope, part.domains)
        tree = rewriting.of(sum_of(trees) if is_utility else trees[0])
        if tree and (cells > LONG_RULE or all(each.counted is None for each in rewriting.addends)):
            return Form(is_utility, scope, rewriting.addends), tree
    return Form(is_utility, scope), None


class Public:
    """Agents are kept in the order of the draw, so that the coordinator and every trustee plan alike."""

    def __init__(self, outlines: Iterable[Outline]) -> None:
        by_name = {each.name: each for each in outlines}
        footing, *others = {each.footing for each in by_name.values()} or {None}
        self.draw = footing.draw if footing else None
        self.outlines = {name: by_name[name] for name in in_order(by_name, self.draw)}
        if others:
            raise RunError("the coordinator has misstated the draw, or the weights and priorities")
        self.domains: dict[str, Domain] = {}
        self.mentions = Counter([name for each in self.outlines.values() for name in each.domains])
        self.holders: dict[str, str] = {}
        for agent, outline in self.outlines.items():
            for name, domain in outline.domains.items():
                first = self.outlines[self.holders.setdefault(name, agent)].domains[name]
                if name not in self.domains:
                    self.domains[name] = Domain(values_of(domain))
                elif first != domain and list(values_of(first)) != list(values_of(domain)):
                    raise RunError(f"agents {self.holders[name]!r} and {agent!r} disagree on the domain of {name!r}")
        self.sizes = {name: len(domain) for name, domain in self.domains.items()}
        self._grids: dict[Form, Grid] = {}

    def grid(self, form: Form) -> Grid:
        if form not in self._grids:
            self._grids[form] = grid_of(form, self.domains)
        return self._grids[form]

    def utilities(self) -> Sequence[str]:
        return [name for name, outline in self.outlines.items() if outline.has_utility]
