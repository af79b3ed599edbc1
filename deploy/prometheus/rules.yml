# Alerts for a standing cluster. Each party loads them for the processes that it scrapes. See docs/operating.md.
groups:
- name: agentnet
  rules:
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
    expr: agentnet_lapsed == 1
    annotations:
      summary: The decision has run out, and the fallbacks apply.
  - alert: AgentnetCoordinatorAway
    expr: agentnet_connected == 0
    for: 2m
    annotations:
      summary: The agent has no link to the coordinator.
  - alert: AgentnetPartRejected
    expr: agentnet_part_rejected == 1
    annotations:
      summary: An edit was not taken, and the last good part applies. The agent's page says why.
  - alert: AgentnetCertificateEnds
    expr: agentnet_certificate_end_timestamp_seconds - time() < 30 * 86400
    annotations:
      summary: A certificate ends within 30 days. Renew it with agentnet invite.
