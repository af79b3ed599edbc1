"""The `agentnet` command."""

import sys


def main() -> None:
    try:
        from agentnet.cli.app import run

        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)
