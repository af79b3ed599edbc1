"""The `agentnet` command: a module per group of commands. It may use every package, and none uses it."""

import gc
import os
import sys


def main() -> None:
    try:
        gc.disable()  # imports leave no garbage, and looking for it slows every start and exit
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no work here repays starting its threads
        sys.exit(_run())
    except KeyboardInterrupt:
        sys.exit(130)


def _run() -> int:
    """Returns the exit code."""
    import logging

    import click

    from agentnet.cli.app import app
    from agentnet.cli.messages import complain, start_logging
    from agentnet.model.errors import AgentnetError, InputError
    from agentnet.model.gc_pause import claim_collector

    claim_collector()
    start_logging(logging.WARNING)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app.main(prog_name="agentnet", standalone_mode=False)
    except click.Abort:
        return 130
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except AgentnetError as error:
        complain(str(error))
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        complain("the machine ran out of memory; lower --memory-limit")
        return 2
    return 0
