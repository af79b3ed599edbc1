"""A process's status as Prometheus metrics."""

from collections.abc import Iterator
from typing import Any, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from agentnet.protocol.messages import Phase


class _Snapshot(Collector):
    def __init__(self, status: dict[str, Any]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        phase = GaugeMetricFamily("agentnet_phase", "1 for the process's current phase", labels=["phase"])
        agents = GaugeMetricFamily("agentnet_agents", "Agents in each phase", labels=["phase"])
        for name in get_args(Phase):
            phase.add_metric([name], status["phase"] == name)
            agents.add_metric([name], sum(agent["phase"] == name for agent in status["agents"]))
        sent = CounterMetricFamily("agentnet_messages_sent", "Messages to other agents", labels=["agent", "type"])
        received = CounterMetricFamily("agentnet_messages_received", "Messages from other agents", labels=["agent"])
        for agent in status["agents"]:
            received.add_metric([agent["name"]], agent["messages"]["received"])
            for kind, count in agent["messages"]["sent"].items():
                sent.add_metric([agent["name"], kind], count)
        yield from (phase, agents, sent, received)
        yield CounterMetricFamily("agentnet_sent_bytes", "Bytes sent to other agents' processes", status["bytes"])
        for key, meaning in (
            ("missing", "Agents yet to join"),
            ("round", "The last round that ended"),
            ("proven", "Worst-off values proven optimal"),
        ):
            if key in status:
                yield GaugeMetricFamily(f"agentnet_{key}", meaning, status[key])


def exposition(status: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshot(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
