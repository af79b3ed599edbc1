"""A decision that goes as far as an open end allows. That is the sign of a model that nothing bounds."""

from collections.abc import Mapping, Sequence

from agentnet.model import limits
from agentnet.model.errors import name_list
from agentnet.model.values.domain import Domain, Value, has_open_end

NEARLY = 1 - 1e-6  # of the end, since solvers round


def notes_on_open_ends(assignment: Mapping[str, Value], domains: Mapping[str, Domain]) -> list[str]:
    names = [name for name, value in assignment.items() if _is_at_an_open_end(value, domains[name])]
    return [f"{unbounded_by(names)}, and the decision should not be used"] if names else []


def unbounded_by(names: Sequence[str]) -> str:
    return f"the model is unbounded: nothing stops {name_list(names)}, so a bound or a requirement is missing"


def _is_at_an_open_end(value: Value, domain: Domain) -> bool:
    end = limits.REAL if domain.is_real else limits.OPEN_INTEGER
    return not isinstance(value, str) and abs(value) >= NEARLY * end and has_open_end(domain)
