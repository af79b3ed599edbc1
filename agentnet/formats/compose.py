"""A Compose file for a split problem.

Each container mounts its own folder and nothing else. A single mounted file would stay as it was when an editor
replaced it.
"""

import re
from collections.abc import Mapping
from typing import Any

import yaml

COMPOSE_FILE = "compose.yml"  # no part can have this name
PORT = 8750
COORDINATOR_FOLDER = "coordinator"
PART, CREDENTIAL, PARTIES = "part.yaml", "credential.pem", "parties.yaml"
_FROM_THE_SHELL = dict.fromkeys(["AGENTNET_GRACE", "AGENTNET_VALID_FOR", "AGENTNET_EVERY"])


def folder_of(stem: str) -> str:
    return f"parties/{stem}"


def compose_text(stems: Mapping[str, str], user: str, reveal: bool) -> str:
    """`user` owns the mounted files, which nobody else may read."""

    def service(command: list[str], folder: str, volume: str, **environment: str | None) -> dict[str, Any]:
        return {
            "image": "${AGENTNET_IMAGE:-agentnet}",
            "pull_policy": "never",
            "restart": "unless-stopped",
            "user": user,
            "read_only": True,
            "cap_drop": ["ALL"],
            "command": command,
            "healthcheck": {"test": ["CMD", "agentnet", "health", "--ready"]},  # so that `up --wait` awaits a decision
            "environment": {
                "AGENTNET_LISTEN": f"0.0.0.0:{PORT}",
                "AGENTNET_CREDENTIAL": f"/own/{CREDENTIAL}",
                **environment,
            },
            "volumes": [
                {"type": "bind", "source": "./" + folder.replace("$", "$$"), "target": "/own", "read_only": True},
                {"type": "volume", "source": volume, "target": "/state"},
            ],
        }

    command = ["coordinator", "--standing", "--state", "/state", "--parties", f"/own/{PARTIES}"]
    services = {"coordinator": service(command, COORDINATOR_FOLDER, "state", **_FROM_THE_SHELL)}
    services["coordinator"]["ports"] = [f"127.0.0.1:${{AGENTNET_PORT:-{PORT}}}:{PORT}"]
    volumes: dict[str, dict[str, str]] = {"state": {}}
    for number, (agent, stem) in enumerate(stems.items(), start=1):
        host = "-".join(["agent", str(number), *re.findall(r"[a-z0-9]+", agent.lower()[:30])])
        volumes[host] = {}
        services[host] = service(
            ["agent", f"/own/{PART}", "--stay", *["--reveal"] * reveal],
            folder_of(stem),
            host,
            AGENTNET_COORDINATOR=f"https://coordinator:{PORT}",
            AGENTNET_ADVERTISE=f"https://{host}:{PORT}",
            XDG_STATE_HOME="/state",
        )
    return yaml.safe_dump({"services": services, "volumes": volumes}, sort_keys=False, allow_unicode=True)
