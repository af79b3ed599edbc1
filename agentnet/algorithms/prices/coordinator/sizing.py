"""The sizes of a master's numbers. No party tells how large its own can be, so they are judged by its proposals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.accuracy import meets_the_rows, polished, suits_floats
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.prices.coordinator.coupling import Entries, program_of
from agentnet.algorithms.prices.coordinator.proposals import Mixture, Proposal
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.model.values.numbers import Floats

LEAST_SPREAD = 1e-9  # of a standing, relative to its size or to 1; a smaller one is only rounding


def _port_sizes(proposers: Proposers) -> Floats:
    """How large each port can be. No port counts as larger than all that its party has proposed."""
    coupling = proposers.coupling
    sizes = np.maximum(abs(coupling.lower), abs(coupling.upper))
    for ports, largest in zip(coupling.port_ranges, proposers.largest_ports):
        if largest > LEAST_SPREAD * sizes[ports].min(initial=0):
            sizes[ports] = sizes[ports].clip(max=largest)
    return np.asarray(sizes)


def _standing_sizes(proposers: Proposers) -> Floats:
    """By proposer, how far its standings lie apart. If they are all one, it is the size of that one."""
    spreads = proposers.standing_spreads
    magnitudes = abs(proposers.bests).clip(1)
    return np.where(spreads > LEAST_SPREAD * magnitudes, spreads, magnitudes)


def _master(proposers: Proposers, entries: Entries, lower: Floats, upper: Floats) -> Program:
    """A program with a master's rows, and these columns."""
    coupling = proposers.coupling
    count = len(proposers.names)
    order = np.argsort(entries.rows, kind="stable")
    least = np.concatenate([coupling.least, np.ones(count), np.full(count, -np.inf)])
    is_equation = np.concatenate([coupling.is_equation, np.ones(count, bool), np.zeros(count, bool)])
    program = program_of(Entries(*[each[order] for each in entries]), least, is_equation, lower, upper)
    agent = np.full(len(least), NOBODY)
    agent[proposers.standing_rows[proposers.with_utility]] = proposers.with_utility
    return replace(program, agent=agent, agents=proposers.agents()._replace(constants=proposers.bests))


def entries_of(proposals: Sequence[Proposal]) -> Entries:
    """The entries of a master's columns for these proposals, sorted by column."""
    return Entries(
        rows=np.concatenate([np.zeros(0, np.intp), *[each.rows for each in proposals]]),
        columns=np.repeat(np.arange(len(proposals)), [len(each.rows) for each in proposals]),
        values=np.concatenate([np.zeros(0), *[each.entries for each in proposals]]),
    )


def empty_master(proposers: Proposers) -> Program:
    """A master with no proposal yet. After the direct columns comes one that only gives each row its size."""
    coupling = proposers.coupling
    sizes = _port_sizes(proposers)
    coupling_sizes = coupling.program(-sizes, sizes).row_sizes(sizes)
    row_sizes = np.concatenate([coupling_sizes, np.ones(len(proposers.names)), _standing_sizes(proposers)])
    (direct,) = coupling.blocks([coupling.direct])
    lower = coupling.lower[coupling.direct]
    upper = coupling.upper[coupling.direct]
    sizing = Entries(np.arange(len(row_sizes)), np.full(len(row_sizes), len(lower)), row_sizes)
    entries = Entries(*map(np.append, direct, sizing))
    return _master(proposers, entries, np.append(lower, 0), np.append(upper, 1))


def suit_floats(proposers: Proposers) -> bool:
    """Whether no tolerance can swallow a term beside a larger one, by all that the parties have shown so far."""
    if not all(proposers.proposals):
        return proposers.suit_floats
    standings = Entries(
        rows=proposers.standing_rows,
        columns=len(proposers.coupling.lower) + np.arange(len(proposers.names)),
        values=np.ones(len(proposers.names)),
    )
    entries = Entries(*map(np.append, proposers.coupling.entries, standings))
    sizes = np.append(_port_sizes(proposers), _standing_sizes(proposers))
    return proposers.suit_floats and suits_floats(_master(proposers, entries, -sizes, sizes))


def meeting_the_limits(proposers: Proposers, mixture: Mixture) -> Mixture:
    """The mixture, corrected if the solver's tolerance has left a limit broken. Raises `Imprecise` if it cannot be."""
    coupling = proposers.coupling
    limits = coupling.program(coupling.lower, coupling.upper)
    if meets_the_rows(limits, proposers.port_values(mixture)):
        return mixture

    (direct,) = coupling.blocks([coupling.direct])
    width = len(mixture.direct)
    count = len(mixture.proposals)
    used = entries_of(mixture.proposals)
    used = used._replace(columns=width + used.columns)
    lower = np.append(coupling.lower[coupling.direct], np.zeros(count))
    upper = np.append(coupling.upper[coupling.direct], np.ones(count))
    program = _master(proposers, Entries(*map(np.append, direct, used)), lower, upper)
    point = polished(program, np.append(mixture.direct, mixture.shares), program.reaches())
    return Mixture(mixture.proposals, point[width:], point[:width])
