"""Encode a run's parts with ranges of sensible sizes, and word the refusal where sizes still defeat the solvers."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.aims import NO_AIMS, AimOrder
from agentnet.model.errors import LimitError
from agentnet.model.problem import EVEN, Part
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Run

NO_CAPS: Mapping[str, int] = MappingProxyType({})
FAR_TOO_WIDE = 100  # a range, beside what the rows allow


def encoding_for(
    run: Run, parts: Sequence[Part], aims: AimOrder = NO_AIMS, open_caps: Mapping[str, int] = NO_CAPS
) -> Encoding:
    """The parts as one program. `open_caps` has the greatest sizes of variables with open ends."""
    if run.options.criterion.heeds_claims:
        claims = {part.name: run.census.agents[part.name].claim for part in parts}
    else:
        claims = {part.name: EVEN for part in parts}
    encoding = Encoding(parts, claims, open_caps, aims)
    if not encoding.program.is_integer.any():
        return encoding
    # Big-M rows are as large as the ranges, so one of 1e9 that only means "no limit" would spoil them.
    caps = _caps_for_wide_ranges(encoding)
    return Encoding(parts, claims, {**open_caps, **caps}, aims) if caps else encoding


def ample_sizes(tight: Program) -> Floats:
    """For each column of a tightened program, a whole number so far above its size that it is in no solution's way."""
    return np.asarray(2 * np.ceil(tight.reaches()) + 1)


def _caps_for_wide_ranges(encoding: Encoding) -> dict[str, int]:
    """For each real variable whose range is far wider than the rows allow, a size that it stays well below."""
    declared = encoding.program.reaches()
    ample = ample_sizes(tightened(encoding.program))
    caps = {}
    for name, column in encoding.variables.columns.items():
        cap = int(ample[column])
        if encoding.variables.domains[name].is_real and declared[column] > FAR_TOO_WIDE * cap:
            caps[name] = cap
    return caps


def badly_scaled(encoding: Encoding) -> LimitError:
    """The refusal of a program for which no answer can be trusted, with the likeliest cause."""
    program = encoding.program
    reaches = program.reaches()
    sizes = program.by_row(abs(program.values) * reaches[program.columns])[program.agent != NOBODY]
    start = "its numbers differ too much in size for an answer that can be trusted"

    nonzero_sizes = np.where(sizes > 0, sizes, np.inf)
    if len(sizes) and sizes.max() > 1e6 * nonzero_sizes.min():
        large, small = encoding.names[sizes.argmax()], encoding.names[nonzero_sizes.argmin()]
        cause = f"{start}: this can reach {sizes.max():.1g}, and that of agent {small!r} {nonzero_sizes.min():.1g}"
        advice = "measure both in like units, such as shares of a demand"
        return LimitError(f"{cause}; {advice}", ("agents", large, "utility"))

    columns = encoding.variables.columns
    widest = max(columns, key=lambda name: reaches[columns[name]])
    advice = "give real variables ranges near their values, or try --criterion maximin-sum"
    return LimitError(f"{start}; {advice}", ("variables", widest))
