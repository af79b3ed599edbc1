"""Domains are public, so one that was made to fit a utility gives that utility away."""

from collections.abc import Sequence

import numpy as np

from agentnet.model.errors import InputError, name_list
from agentnet.model.problem import Part
from agentnet.model.values.domain import FEW, grid
from agentnet.planning.factors import Utility

_CAUSES = {
    "order": "lists its values from best to worst, which tells of the ranking; list them alike for all",
    "end": "ends where the utility reaches 1, which tells of the need; give all one range",
}


def mirror_warnings(parts: Sequence[Part]) -> list[str]:
    """Where several have one domain, it will suit some of them by chance."""
    signs: dict[object, list[tuple[str, str, str]]] = {}
    for part in parts:
        if len(scope := Utility(part).scope) == 1:
            signs.setdefault(part.domains[scope[0]].values, []).append((part.name, scope[0], _sign(part, scope[0])))
    telling = [each for alike in signs.values() if all(sign for _, _, sign in alike) for each in alike]
    warnings = []
    for kind, cause in _CAUSES.items():
        if found := [(agent, name) for agent, name, sign in telling if sign == kind]:
            others = f" The same goes for agent {name_list([agent for agent, _ in found[1:]], 3)}." * (len(found) > 1)
            text = f"the domain of {found[0][1]!r} is public, and {cause}, as `import --neutral` does.{others}"
            warnings.append(str(InputError(text, ("agents", found[0][0]))))
    return warnings


def _sign(part: Part, name: str) -> str:
    domain, utility = part.domains[name], Utility(part)
    if domain.has_text():
        if not 2 < len(domain) <= FEW:
            return ""
        steps = np.diff(utility.evaluate(grid([name], [len(domain)])).clip(-1e300))
        return "order" if (steps <= 0).all() and (steps < 0).sum() > 1 else ""
    before, last = utility.evaluate({name: np.array([max(0, len(domain) - 2), len(domain) - 1])})
    return "end" if len(domain) > 2 and before < last == 1 else ""
