"""Real agentnet processes for tests."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request

import psutil

from tests.support.samples import ROOT

AGENTNET = [sys.executable, "-m", "agentnet"]
_handed_out = set()


class Commands:
    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.started:
            process.kill()
            process.communicate()

    def start(self, *arguments, prefix=(), env=None, **options):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("AGENTNET_")}
        process = subprocess.Popen(
            [*prefix, *AGENTNET, *map(str, arguments)],
            cwd=self.folder,
            env=inherited | {"PYTHONPATH": str(ROOT)} | (env or {}),
            text=True,
            **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        self.started.append(process)
        return process

    def finish(self, process, code=0):
        """The process's output, once it has exited with that code."""
        out, err = process.communicate(timeout=120)
        self.started.remove(process)
        assert "Traceback" not in err, err
        assert process.returncode == code, err
        return out, err

    def run(self, *arguments, code=0, **options):
        return self.finish(self.start(*arguments, **options), code)

    def write(self, name, document):
        (self.folder / name).write_text(document if isinstance(document, str) else json.dumps(document))
        return name


def eventually(condition, seconds=60):
    """Poll for a state that no event announces, and return the first true answer."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if answer := condition():
                return answer
        except (OSError, psutil.NoSuchProcess):
            pass
        assert time.monotonic() < deadline, "the state was never reached"
        time.sleep(0.02)


def fetch(url, context=None, data=None, method=None, **headers):
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
    request = urllib.request.Request(url, data, headers, method=method)
    with urllib.request.build_opener(*handlers).open(request, timeout=10) as reply:
        body = reply.read().decode()
        return json.loads(body) if reply.headers.get_content_type() == "application/json" else body


def free_port():
    """Below the range that the system hands out, so that it is still free when a process restarts."""
    while True:
        port = 10_000 + secrets.randbelow(20_000)
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            if port not in _handed_out:
                _handed_out.add(port)
                return port


def served_url(pid):
    ports = [each.laddr.port for each in psutil.Process(pid).net_connections() if each.status == psutil.CONN_LISTEN]
    return ports and f"http://127.0.0.1:{ports[0]}"


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for_line(process, words):
    """The next line of its log that has them."""
    return next(line for line in iter(process.stderr.readline, "") if words in line)
