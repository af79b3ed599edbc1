# Alerts for a standing cluster. Each party loads them for the processes that it scrapes. See docs/operating.md.
groups:
- name: agentnet
  rules:
  - alert: AgentnetProcessDown
    # A target counts as ours by its job's name, or by having served our metrics in the last week.
    expr: up{job=~".*agentnet.*"} == 0 or (up == 0 and on (job, instance) max_over_time(agentnet_round[7d]))
    for: 1m
    annotations:
      summary: The process at {{ $labels.instance }} does not answer.
  - alert: AgentnetNeverDecided
    expr: agentnet_round unless agentnet_last_decision_timestamp_seconds
    for: 5m
    annotations:
      summary: This process has had no decision yet. The dashboard says who is missing, or why rounds fail.
  - alert: AgentnetLoadShed
    # The counter catches an episode between two scrapes.
    expr: agentnet_shedding == 1 or increase(agentnet_sheds_total[10m]) > 0
    annotations:
      summary: Load was shed, because no decision in force kept a limit. The keeper's page says which.
  - alert: AgentnetHandoverStuck
    # For equipment that follows sooner than this.
    expr: agentnet_handover_waiting_seconds > 120
    annotations:
      summary: A handover has waited for two minutes. The agent's page says for whom.
  - alert: AgentnetLimitExceeded
    expr: agentnet_limit_holds == 0
    for: 1m
    annotations:
      summary: The values that may be in use break limit {{ $labels.limit }} of {{ $labels.agent }}.
  - alert: AgentnetInfeasible
    expr: agentnet_infeasible == 1
    for: 1m
    annotations:
      summary: No decision meets all requirements.
  - alert: AgentnetPartyAbsent
    expr: agentnet_absent == 1
    for: 5m
    annotations:
      summary: Rounds go on without {{ $labels.party }}.
  - alert: AgentnetRoundsFail
    expr: increase(agentnet_failed_rounds_total[10m]) > 0
    annotations:
      summary: A round has failed. The dashboard says why.
  - alert: AgentnetDecisionOld
    # For a cluster that decides more often than this, by --every or --valid-for.
    expr: time() - agentnet_last_decision_timestamp_seconds > 3600
    annotations:
      summary: There has been no decision for an hour.
  - alert: AgentnetShareLapsed
    # An agent has its fallbacks for a moment at each start.
    expr: agentnet_lapsed == 1
    for: 30s
    annotations:
      summary: No decision is in force, and the fallbacks apply.
  - alert: AgentnetCoordinatorAway
    expr: agentnet_connected == 0
    for: 2m
    annotations:
      summary: The agent has no link to the coordinator.
  - alert: AgentnetReadingStale
    expr: agentnet_reading_stale == 1
    for: 1m
    annotations:
      summary: There is no recent reading of {{ $labels.name }}, so its safe value applies.
  - alert: AgentnetBrokerAway
    expr: agentnet_broker_connected == 0
    for: 1m
    annotations:
      summary: The agent has no connection to its MQTT broker.
  - alert: AgentnetPartRejected
    expr: agentnet_part_rejected == 1
    annotations:
      summary: An edit was not taken, and the last good part applies. The agent's page says why.
  - alert: AgentnetCertificateEnds
    expr: agentnet_certificate_end_timestamp_seconds - time() < 30 * 86400
    annotations:
      summary: A certificate ends within 30 days. Renew it with agentnet invite.
