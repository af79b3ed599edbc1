"""The `agentnet` command: a module per group of commands. It may use every package, and none uses it."""

import sys


def main() -> None:
    try:
        from agentnet.cli.app import run

        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)
