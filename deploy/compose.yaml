# examples/heating.yaml as a standing cluster: `docker compose up` in this folder, then open https://localhost:8750.
# The dashboard takes any user name, and the output of `docker compose exec coordinator agentnet password`.
#
# Each keygen-* service makes one party's key, once, and lists its fingerprint in the parties file.
# The floors are optional, and turn their heat off when a decision lapses. The attic plays a party behind a firewall.

x-service: &service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    args: {BASE: "${AGENTNET_BASE:-python:3.12-slim}"}
  read_only: true
  cap_drop: [ALL]

# A party is healthy while a decision is in force there, so `docker compose up --wait` returns once the site runs.
x-party: &party
  <<: *service
  restart: unless-stopped
  healthcheck: {test: [CMD, agentnet, health, --ready], interval: 5s, timeout: 30s, retries: 4, start_period: 60s}
  environment:
    AGENTNET_COORDINATOR: https://coordinator:8750
    AGENTNET_LISTEN: 0.0.0.0:8750
    AGENTNET_CREDENTIAL: /credential/own.pem
    AGENTNET_PARTIES: /parties/parties.yaml
    XDG_STATE_HOME: /state
  depends_on:
    keygen-coordinator: &done {condition: service_completed_successfully}
    keygen-boiler: *done
    keygen-ground: *done
    keygen-middle: *done
    keygen-attic: *done

services:
  keygen-coordinator:
    <<: *service
    command: [keygen, --out, /credential/own.pem, --parties, /parties/parties.yaml]
    volumes: ["coordinator-key:/credential", "parties:/parties"]
  coordinator:
    <<: *party
    command: [coordinator, --standing, --state, /state,
              --grace, "${AGENTNET_GRACE:-15}", --valid-for, "${AGENTNET_VALID_FOR:-60}",
              --optional, ground floor, --optional, middle floor, --optional, attic]
    volumes: ["coordinator-key:/credential:ro", "parties:/parties:ro", "state:/state"]
    ports: ["127.0.0.1:${AGENTNET_PORT:-8750}:8750"]

  keygen-boiler:
    <<: *service
    command: [keygen, boiler, --out, /credential/own.pem, --parties, /parties/parties.yaml]
    volumes: ["boiler-key:/credential", "parties:/parties"]
  boiler:
    <<: *party
    command: [agent, /part/part.yaml, --stay, --reveal, --advertise, "https://boiler:8750"]
    volumes: ["./parts/boiler:/part:ro", "boiler-key:/credential:ro", "parties:/parties:ro", "boiler-state:/state"]

  keygen-ground:
    <<: *service
    command: [keygen, ground floor, --out, /credential/own.pem, --parties, /parties/parties.yaml]
    volumes: ["ground-key:/credential", "parties:/parties"]
  ground:
    <<: *party
    command: [agent, /part/part.yaml, --stay, --reveal, --advertise, "https://ground:8750"]
    volumes: ["./parts/ground:/part:ro", "ground-key:/credential:ro", "parties:/parties:ro", "ground-state:/state"]

  keygen-middle:
    <<: *service
    command: [keygen, middle floor, --out, /credential/own.pem, --parties, /parties/parties.yaml]
    volumes: ["middle-key:/credential", "parties:/parties"]
  middle:
    <<: *party
    command: [agent, /part/part.yaml, --stay, --reveal, --advertise, "https://middle:8750"]
    volumes: ["./parts/middle:/part:ro", "middle-key:/credential:ro", "parties:/parties:ro", "middle-state:/state"]

  keygen-attic:
    <<: *service
    command: [keygen, attic, --out, /credential/own.pem, --parties, /parties/parties.yaml]
    volumes: ["attic-key:/credential", "parties:/parties"]
  attic:
    <<: *party
    command: [agent, /part/part.yaml, --stay, --reveal, --outbound]
    volumes: ["./parts/attic:/part:ro", "attic-key:/credential:ro", "parties:/parties:ro", "attic-state:/state"]

volumes:
  parties:
  state:
  coordinator-key:
  boiler-key:
  boiler-state:
  ground-key:
  ground-state:
  middle-key:
  middle-state:
  attic-key:
  attic-state:
