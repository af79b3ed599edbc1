# For `promtool test rules`. Each series has a sample a minute.
rule_files: [../../deploy/prometheus/rules.yml]
tests:
- interval: 1m
  input_series:
  - {series: 'up{job="site", instance="fuse"}', values: 1 1 0x10}
  - {series: 'agentnet_round{job="site", instance="fuse"}', values: 1 2 stale}
  - {series: 'up{job="agentnet", instance="van"}', values: 0x12}
  - {series: 'up{job="node", instance="router"}', values: 0x12}
  promql_expr_test:
  - expr: ALERTS{alertname="AgentnetProcessDown", alertstate="firing"}
    eval_time: 10m
    exp_samples:
    - {labels: 'ALERTS{alertname="AgentnetProcessDown", alertstate="firing", job="site", instance="fuse"}', value: 1}
    - {labels: 'ALERTS{alertname="AgentnetProcessDown", alertstate="firing", job="agentnet", instance="van"}', value: 1}
- interval: 1m
  input_series:
  - {series: 'agentnet_round{instance="waiting"}', values: 0x10}
  - {series: 'agentnet_round{instance="well"}', values: 1+1x10}
  - {series: 'agentnet_last_decision_timestamp_seconds{instance="well"}', values: 0+60x10}
  - {series: 'agentnet_sheds_total{instance="well"}', values: 3x10}
  - {series: 'agentnet_shedding{instance="well"}', values: 0x10}
  - {series: 'agentnet_handover_waiting_seconds{instance="well"}', values: 0 5 0 30 0x6}
  - {series: 'agentnet_sheds_total{instance="briefly shed"}', values: 0 0 1x8}
  - {series: 'agentnet_shedding{instance="shed"}', values: 1x10}
  - {series: 'agentnet_handover_waiting_seconds{instance="stuck"}', values: 0+60x10}
  promql_expr_test:
  - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
    eval_time: 8m
    exp_samples:
    - {labels: '{alertname="AgentnetNeverDecided", instance="waiting"}', value: 1}
    - {labels: '{alertname="AgentnetLoadShed", instance="briefly shed"}', value: 1}
    - {labels: '{alertname="AgentnetLoadShed", instance="shed"}', value: 1}
    - {labels: '{alertname="AgentnetHandoverStuck", instance="stuck"}', value: 1}
