"""An agent's aim, split into summands that each fit into a small table."""

from agentnet.model.aims import aim_as_part
from agentnet.model.compile.terms import sum_in
from agentnet.model.language.nodes import Constant, Node, Var, equality, fraction, operation, sum_of
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression


def summands_of(part: Part) -> list[Part]:
    """A part for each set of variables in the aim, with all summands over that set for its utility."""
    aim = aim_as_part(part)
    by_scope: dict[frozenset[str], list[Term]] = {}
    for term in aim.utility:
        for summand in _split(term, aim):
            by_scope.setdefault(frozenset(summand.scope), []).append(summand)
    by_scope.pop(frozenset(), None)  # a constant chooses nothing

    # A variable that cancels out still needs a node that gives it a value.
    for name in sorted(set(aim.domains).difference(*by_scope), key=list(part.domains).index):
        nothing = operation("*", Constant(0), equality(Var(name), Var(name)))
        by_scope[frozenset([name])] = [Expression(None, nothing, aim.domains, requirement=False)]
    return [aim._replace(utility=tuple(terms)) for terms in by_scope.values()]


def _split(term: Term, aim: Part) -> list[Term]:
    if not isinstance(term, Expression) or len(term.scope) < 2:
        return [term]
    by_scope: dict[frozenset[str], list[Node]] = {}
    for leaf, weight in sum_in(term).leaves():
        weighted = operation("*", fraction(weight.numerator, weight.denominator), leaf)
        scope = Expression(None, leaf, aim.domains, requirement=False).scope
        by_scope.setdefault(frozenset(scope), []).append(weighted)
    return [Expression(None, sum_of(leaves), aim.domains, requirement=False) for leaves in by_scope.values()]
