"""Hosts in network namespaces of their own, on a bridge that has no way out."""

import os
import secrets
import shutil
import subprocess

import pytest


def _ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True)


class Network:
    def __init__(self, hosts):
        self._tag = f"agentnet-{secrets.token_hex(3)}"
        self.addresses = {host: f"10.99.0.{number}" for number, host in enumerate(hosts, start=1)}
        self._made = []

    def _add(self, name):
        _ip("netns", "add", f"{self._tag}-{name}")
        self._made.append(f"{self._tag}-{name}")
        return self._made[-1]

    def __enter__(self):
        if os.geteuid() or not shutil.which("ip"):
            pytest.skip("network namespaces need root and iproute2")
        try:
            self._switch = self._add("switch")
            _ip("-n", self._switch, "link", "add", "lan", "up", "type", "bridge")
            for host, address in self.addresses.items():
                space, port = self._add(host), self._port(host)
                _ip("-n", self._switch, "link", "add", port, "type", "veth", "peer", "name", "eth0", "netns", space)
                _ip("-n", self._switch, "link", "set", port, "master", "lan", "up")
                _ip("-n", space, "address", "add", f"{address}/24", "dev", "eth0")
                _ip("-n", space, "link", "set", "eth0", "up")
                _ip("-n", space, "link", "set", "lo", "up")
        except subprocess.CalledProcessError as error:
            self.__exit__()
            pytest.skip(f"cannot create network namespaces here: {error.stderr.decode().strip()}")
        return self

    def __exit__(self, *error):
        for space in self._made:
            _ip("netns", "delete", space)

    def _port(self, host):
        return "port" + self.addresses[host].rpartition(".")[2]

    def on(self, host):
        """The prefix that runs a command on that host."""
        return ["ip", "netns", "exec", f"{self._tag}-{host}"]

    def isolate(self, host):
        """Its packets vanish without a word, as in a real partition."""
        _ip("-n", self._switch, "link", "set", self._port(host), "nomaster")

    def reconnect(self, host):
        _ip("-n", self._switch, "link", "set", self._port(host), "master", "lan")
