"""A process's status as Prometheus metrics."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from agentnet.model.answers.result import seconds_at
from agentnet.protocol.messages import Phase

Status = dict[str, Any]


class _Gauge(NamedTuple):
    """`measure` turns the status's field of that `key` into a number."""

    key: str
    name: str
    meaning: str
    measure: Callable[[Any], float]


_GAUGES = [
    _Gauge("missing", "missing", "Agents that have not joined, or are out of reach", float),
    _Gauge("round", "round", "The last round that ended", float),
    _Gauge("proven", "proven", "Worst-off values proven optimal", float),
    _Gauge("decided", "last_decision_timestamp_seconds", "When the last decision was made", seconds_at),
    _Gauge("connected", "connected", "1 while the link to the coordinator is up", bool),
    _Gauge("broker_connected", "broker_connected", "1 while the connection to the MQTT broker is up", bool),
    _Gauge("rejected", "part_rejected", "1 if the latest edit of the part was not taken", bool),
    _Gauge("infeasible", "infeasible", "1 if the last round found that no decision exists", bool),
    _Gauge("shedding", "shedding", "1 while load is shed", bool),
    _Gauge("waiting_seconds", "handover_waiting_seconds", "How long a handover has been waiting", float),
    _Gauge("certificate_ends", "certificate_end_timestamp_seconds", "When an issued certificate ends", seconds_at),
]


class _Snapshot(Collector):
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        yield from _phases(status)
        yield from _counters(status)
        yield from _gauges(status)
        if "setpoint" in status:
            yield from _setpoint(status["setpoint"]["values"])
            yield from _limits(status["limits"])
            yield _readings(status.get("readings", {}))


def _phases(status: Status) -> Iterator[Metric]:
    phase = GaugeMetricFamily("agentnet_phase", "1 for the process's current phase", labels=["phase"])
    agents = GaugeMetricFamily("agentnet_agents", "Agents in each phase", labels=["phase"])
    for name in get_args(Phase):
        phase.add_metric([name], status["phase"] == name)
        agents.add_metric([name], sum(agent["phase"] == name for agent in status["agents"]))
    yield from (phase, agents)


def _counters(status: Status) -> Iterator[Metric]:
    traffic = status["traffic"]
    sent = CounterMetricFamily("agentnet_messages_sent", "Messages to other agents", labels=["agent", "type"])
    for agent, counts in traffic["sent"].items():
        for kind, count in counts.items():
            sent.add_metric([agent, kind], count)
    received = CounterMetricFamily("agentnet_messages_received", "Messages from other agents", labels=["agent"])
    for agent in status["agents"]:
        received.add_metric([agent["name"]], traffic["received"].get(agent["name"], 0))
    yield from (sent, received)
    yield CounterMetricFamily("agentnet_sent_bytes", "Bytes sent to other agents' processes", traffic["bytes"])
    if "failures" in status:
        yield CounterMetricFamily("agentnet_failed_rounds", "Rounds that failed", status["failures"])
    if "sheds" in status:
        yield CounterMetricFamily("agentnet_sheds", "Times that load was shed", status["sheds"])


def _gauges(status: Status) -> Iterator[Metric]:
    absent = GaugeMetricFamily("agentnet_absent", "1 for each party that rounds go on without", labels=["party"])
    for name in status["absent"]:
        absent.add_metric([name], 1)
    yield absent
    # An agent that stays has its fallbacks from its start, as it has after a lapse.
    is_at_fallbacks = "setpoint" in status and status["setpoint"]["source"] == "fallback"
    has_lapsed = status["lapsed"] or is_at_fallbacks
    yield GaugeMetricFamily("agentnet_lapsed", "1 while the fallbacks apply", float(has_lapsed))
    for key, name, meaning, measure in _GAUGES:
        if key in status and (status[key] is not None or measure is bool):
            yield GaugeMetricFamily(f"agentnet_{name}", meaning, float(measure(status[key])))


def _setpoint(values: dict[str, Any]) -> Iterator[Metric]:
    numbers = GaugeMetricFamily("agentnet_setpoint", "The value in force", labels=["variable"])
    words = GaugeMetricFamily(
        "agentnet_setpoint_text", "1 for a value in force that is text", labels=["variable", "value"]
    )
    for name, value in values.items():
        if isinstance(value, str):
            words.add_metric([name, value], 1)
        else:
            numbers.add_metric([name], value)
    yield from (numbers, words)


def _limits(limits: list[dict[str, Any]]) -> Iterator[Metric]:
    labels = ["agent", "limit"]
    holds = GaugeMetricFamily("agentnet_limit_holds", "1 if it holds for all values that may be in use", labels=labels)
    load = GaugeMetricFamily("agentnet_limit_load", "The worst load that may be on a limit", labels=labels)
    bound = GaugeMetricFamily("agentnet_limit_bound", "What that load is compared with", labels=labels)
    for limit in limits:
        names = [limit["agent"], limit["name"]]
        holds.add_metric(names, limit["holds"])
        if "load" in limit:
            load.add_metric(names, limit["load"])
            bound.add_metric(names, limit["bound"])
    yield from (holds, load, bound)


def _readings(readings: dict[str, str]) -> Metric:
    stale = GaugeMetricFamily("agentnet_reading_stale", "1 while a reading has its safe value", labels=["name"])
    for name, state in readings.items():
        stale.add_metric([name], state == "stale")
    return stale


def exposition(status: Status) -> bytes:
    """The status in Prometheus's text format, with the usual figures of a process."""
    registry = CollectorRegistry()
    registry.register(_Snapshot(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
