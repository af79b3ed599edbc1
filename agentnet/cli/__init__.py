"""The `agentnet` command: a module per group of commands. It may use every package, and none uses it."""

import gc
import sys


def main() -> None:
    try:
        gc.disable()  # imports leave no garbage, and looking for it slows every start and exit
        if sys.argv[1:] == ["health"]:
            sys.exit(_health())
        from agentnet.cli.app import run

        gc.freeze()
        gc.enable()
        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)


def _health() -> int:
    from agentnet.cli.health import check_health_by_environment
    from agentnet.model.errors import AgentnetError, InputError

    try:
        check_health_by_environment()
    except AgentnetError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
