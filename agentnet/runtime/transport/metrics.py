"""A process's status as Prometheus metrics."""

from collections.abc import Callable, Iterator
from typing import Any, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from agentnet.model.answers.result import seconds_at
from agentnet.protocol.messages import Phase

_GAUGES: dict[str, tuple[str, str, Callable[[Any], float]]] = {
    "missing": ("missing", "Agents that have not joined, or are out of reach", float),
    "round": ("round", "The last round that ended", float),
    "proven": ("proven", "Worst-off values proven optimal", float),
    "decided": ("last_decision_timestamp_seconds", "When the last decision was made", seconds_at),
    "connected": ("connected", "1 while the link to the coordinator is up", bool),
    "rejected": ("part_rejected", "1 if the latest edit of the part was not taken", bool),
    "lapsed": ("lapsed", "1 if the last decision has run out", bool),
    "certificate_ends": ("certificate_end_timestamp_seconds", "When an issued certificate ends", seconds_at),
}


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
        if "failures" in status:
            yield CounterMetricFamily("agentnet_failed_rounds", "Rounds that failed", status["failures"])
        absent = GaugeMetricFamily("agentnet_absent", "1 for each party that rounds go on without", labels=["party"])
        for name in status["absent"]:
            absent.add_metric([name], 1)
        yield absent
        for key, (name, meaning, measure) in _GAUGES.items():
            if key in status and (status[key] is not None or measure is bool):
                yield GaugeMetricFamily(f"agentnet_{name}", meaning, float(measure(status[key])))


def exposition(status: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshot(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
