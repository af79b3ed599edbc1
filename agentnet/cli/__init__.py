"""The `agentnet` command: a module per group of commands. It may use every package, and none uses it."""

import gc
import sys


def main() -> None:
    try:
        gc.disable()  # imports leave no garbage, and looking for it slows every start and exit
        from agentnet.cli.app import run

        gc.freeze()
        gc.enable()
        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)
