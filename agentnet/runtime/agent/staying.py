"""The work that a staying host does beside its rounds, whether a command or a Python program has started it."""

from agentnet.runtime.agent.host import Host, Job
from agentnet.runtime.agent.live_parts import LiveParts


def jobs_for(host: Host, parts: LiveParts) -> list[Job]:
    """Have the host take new data, and return the jobs for its `run`."""
    host.on_patch = parts.patch
    jobs: list[Job] = [parts.run]
    if host.settings.mqtt:
        from agentnet.runtime.agent.mqtt.bridge import Bridge

        jobs.append(Bridge(host.settings.mqtt, host, parts).run)
    return jobs
