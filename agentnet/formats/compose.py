"""A Compose file for a split problem. Each container mounts its own part and credential, and nothing else."""

import re
from collections.abc import Mapping
from typing import Any

import yaml

COMPOSE_FILE = "compose.yml"  # no part can have this name
PORT = 8750


def compose_text(stems: Mapping[str, str], user: str, reveal: bool) -> str:
    """`user` owns the mounted files, which nobody else may read."""

    def service(command: list[str], mounts: Mapping[str, str], **environment: str) -> dict[str, Any]:
        return {
            "image": "${AGENTNET_IMAGE:-agentnet}",
            "pull_policy": "never",
            "restart": "unless-stopped",
            "user": user,
            "read_only": True,
            "cap_drop": ["ALL"],
            "command": command,
            "environment": {
                "AGENTNET_LISTEN": f"0.0.0.0:{PORT}",
                "AGENTNET_CREDENTIAL": "/credential.pem",
                **environment,
            },
            "volumes": [
                {"type": "bind", "source": "./" + source.replace("$", "$$"), "target": target, "read_only": True}
                for target, source in mounts.items()
            ],
        }

    command = [
        "coordinator",
        "--standing",
        "--state",
        "/state",
        *[f"--expect={name.replace('$', '$$')}" for name in stems],
    ]
    services = {"coordinator": service(command, {"/credential.pem": "credentials/coordinator.pem"})}
    services["coordinator"]["ports"] = [f"127.0.0.1:${{AGENTNET_PORT:-{PORT}}}:{PORT}"]
    services["coordinator"]["volumes"].append({"type": "volume", "source": "state", "target": "/state"})
    for number, (agent, stem) in enumerate(stems.items(), start=1):
        host = "-".join(["agent", str(number), *re.findall(r"[a-z0-9]+", agent.lower()[:30])])
        services[host] = service(
            ["agent", "/part.yaml", "--stay", *["--reveal"] * reveal],
            {"/part.yaml": f"{stem}.yaml", "/credential.pem": f"credentials/agents/{stem}.pem"},
            AGENTNET_COORDINATOR=f"https://coordinator:{PORT}",
            AGENTNET_ADVERTISE=f"https://{host}:{PORT}",
        )
    return yaml.safe_dump({"services": services, "volumes": {"state": {}}}, sort_keys=False, allow_unicode=True)
