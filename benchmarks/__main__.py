"""`scripts/benchmark [NAME ...]` prints the tables of docs/performance.md."""

import sys

from benchmarks import dpop

BENCHMARKS = {"dpop": dpop.against_the_peer, "scale": dpop.at_scale, "processes": dpop.in_processes}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if not BENCHMARKS.keys() >= set(names):
        sys.exit(f"Choose from: {' '.join(BENCHMARKS)}")
    for name in names:
        BENCHMARKS[name]()
