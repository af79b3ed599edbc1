# examples/heating.yaml as a standing cluster: `docker compose up` in this folder, then open https://localhost:8750.
# The dashboard takes any user name, and the output of `docker compose exec coordinator agentnet password`.
# The invite-* services run once, so that no secret is kept in the repository. The attic plays a party behind a firewall.

x-service: &service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    args: {BASE: "${AGENTNET_BASE:-python:3.12-slim}"}
  read_only: true
  cap_drop: [ALL]

x-agent: &agent
  <<: *service
  restart: unless-stopped
  environment:
    AGENTNET_COORDINATOR: https://coordinator:8750
    AGENTNET_LISTEN: 0.0.0.0:8750
    AGENTNET_CREDENTIAL: /credential/agent.pem

services:
  coordinator:
    <<: *service
    restart: unless-stopped
    command: [coordinator, --standing, --state, /state,
              --expect, boiler, --expect, ground floor, --expect, middle floor, --expect, attic]
    environment:
      AGENTNET_LISTEN: 0.0.0.0:8750
      AGENTNET_CREDENTIAL: /authority/coordinator.pem
    volumes: ["authority:/authority:ro", "state:/state"]
    ports: ["127.0.0.1:${AGENTNET_PORT:-8750}:8750"]
    depends_on: {invite-boiler: {condition: service_completed_successfully}}

  invite-boiler:
    <<: *service
    command: [invite, boiler, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "boiler:/credential"]
  boiler:
    <<: *agent
    command: [agent, /part.yaml, --stay, --reveal, --advertise, "https://boiler:8750"]
    volumes: ["./parts/boiler.yaml:/part.yaml:ro", "boiler:/credential:ro"]
    depends_on: {invite-boiler: {condition: service_completed_successfully}}

  invite-ground:
    <<: *service
    command: [invite, ground floor, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "ground:/credential"]
  ground:
    <<: *agent
    command: [agent, /part.yaml, --stay, --reveal, --advertise, "https://ground:8750"]
    volumes: ["./parts/ground.yaml:/part.yaml:ro", "ground:/credential:ro"]
    depends_on: {invite-ground: {condition: service_completed_successfully}}

  invite-middle:
    <<: *service
    command: [invite, middle floor, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "middle:/credential"]
  middle:
    <<: *agent
    command: [agent, /part.yaml, --stay, --reveal, --advertise, "https://middle:8750"]
    volumes: ["./parts/middle.yaml:/part.yaml:ro", "middle:/credential:ro"]
    depends_on: {invite-middle: {condition: service_completed_successfully}}

  invite-attic:
    <<: *service
    command: [invite, attic, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "attic:/credential"]
  attic:
    <<: *agent
    command: [agent, /part.yaml, --stay, --reveal, --outbound]
    volumes: ["./parts/attic.yaml:/part.yaml:ro", "attic:/credential:ro"]
    depends_on: {invite-attic: {condition: service_completed_successfully}}

volumes: {authority: {}, state: {}, boiler: {}, ground: {}, middle: {}, attic: {}}
