"""A decision that goes as far as an open end allows. That is the sign of a model that nothing bounds."""

from collections.abc import Mapping

from agentnet.model import limits
from agentnet.model.errors import name_list
from agentnet.model.values.domain import Domain, Value

NEARLY = 1 - 1e-6  # of the end, since solvers round


def notes_on_open_ends(assignment: Mapping[str, Value], domains: Mapping[str, Domain]) -> list[str]:
    names = [name for name, value in assignment.items() if _is_at_an_open_end(value, domains[name])]
    if not names:
        return []
    advice = "a bound or a requirement is probably missing, and the decision should not be used"
    return [f"the model is unbounded, since nothing stops {name_list(names)} short of an open end; {advice}"]


def _is_at_an_open_end(value: Value, domain: Domain) -> bool:
    if isinstance(value, str) or abs(value) < NEARLY * limits.OPEN_INTEGER:
        return False
    if domain.is_real:
        return abs(value) >= NEARLY * limits.REAL
    return isinstance(domain.values, range) and limits.OPEN_INTEGER in map(abs, domain.ends())
