"""`scripts/benchmark [NAME ...]` prints the tables of docs/performance.md."""

import sys

from benchmarks import (
    amounts,
    anytime,
    devices,
    dpop,
    equipment,
    explaining,
    fairness,
    handover,
    in_the_open,
    panels,
    planning,
    prune,
    readers,
    rounds,
    search,
    secret,
    sites,
    waits,
)

BENCHMARKS = {
    "waits": waits.waits,
    "dpop": dpop.against_the_peer,
    "scale": dpop.at_scale,
    "million": dpop.a_million,
    "processes": dpop.in_processes,
    "planning": planning.long_sum,
    "simulator": search.simulator,
    "messages": search.across_processes,
    "prune": prune.against_the_peers,
    "large": prune.large,
    "sums": prune.sums,
    "anytime": anytime.anytime,
    "families": prune.families,
    "devices": devices.devices,
    "everyday": in_the_open.everyday,
    "fairness": fairness.fairness,
    "revisions": fairness.revisions,
    "networks": in_the_open.networks,
    "amounts": amounts.against_a_sequence,
    "cvxpy": amounts.against_cvxpy,
    "mixed": amounts.with_switches,
    "dc": amounts.dc_grid,
    "panels": panels.panels,
    "pools": panels.large_pools,
    "explain": explaining.one_agent,
    "verdicts": explaining.everyone,
    "handouts": explaining.handouts,
    "rounds": rounds.rounds,
    "handover": handover.handover,
    "sites": sites.whole_rounds,
    "equipment": equipment.from_meter_to_limit,
    "writes": equipment.writes,
    "prices": sites.against_a_sequence,
    "minimums": sites.with_minimums,
    "secret": secret.across_hosts,
    "kernel": secret.kernel,
    "readers": readers.growth,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if not BENCHMARKS.keys() >= set(names):
        sys.exit(f"Choose from: {' '.join(BENCHMARKS)}")
    for name in names:
        BENCHMARKS[name]()
