"""agentnet's commands in forked processes, which spares each a second of imports."""

import multiprocessing
import os
import sys

from agentnet.cli import main

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(
    ["agentnet.cli.agent", "agentnet.cli.cluster", "agentnet.runtime.coordinator.service", "tests.support.forking"]
)


def command_process(arguments, output, prepare=None, append=False):
    """A process, not yet started, that writes to `output` with .out and .err added. It calls `prepare` first."""
    return _processes.Process(target=_run, args=(list(map(str, arguments)), str(output), prepare, append))


def _run(arguments, output, prepare, append):
    for descriptor, suffix in ((1, ".out"), (2, ".err")):
        mode = os.O_WRONLY | os.O_CREAT | (os.O_APPEND if append else os.O_TRUNC)
        os.dup2(os.open(output + suffix, mode), descriptor)
    if prepare:
        prepare()
    sys.argv[1:] = arguments
    main()
