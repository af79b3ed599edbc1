# examples/heating.yaml as a cluster: `docker compose up` in this folder, then open https://localhost:8750.
# The dashboard takes any user name, and the output of `docker compose exec coordinator agentnet password`.
# The invite-* services run once, so that no secret is kept in the repository.
name: agentnet

x-service: &service
  build: {context: .., dockerfile: deploy/Dockerfile}
  read_only: true
  cap_drop: [ALL]

x-agent-environment: &agent-environment
  AGENTNET_COORDINATOR: https://coordinator:8750
  AGENTNET_LISTEN: 0.0.0.0:8750
  AGENTNET_CREDENTIAL: /credential/agent.pem

services:
  coordinator:
    <<: *service
    command: [coordinator, --agents, "4", --stay]
    environment:
      AGENTNET_LISTEN: 0.0.0.0:8750
      AGENTNET_CREDENTIAL: /authority/coordinator.pem
    volumes: ["authority:/authority:ro"]
    ports: ["127.0.0.1:8750:8750"]
    depends_on: {invite-boiler: {condition: service_completed_successfully}}

  invite-boiler:
    <<: *service
    command: [invite, boiler, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "boiler:/credential"]
  boiler:
    <<: *service
    command: [agent, /part.yaml, --reveal, --advertise, "https://boiler:8750"]
    environment: *agent-environment
    volumes: ["./parts/boiler.yaml:/part.yaml:ro", "boiler:/credential:ro"]
    depends_on: {invite-boiler: {condition: service_completed_successfully}}

  invite-ground:
    <<: *service
    command: [invite, ground floor, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "ground:/credential"]
  ground:
    <<: *service
    command: [agent, /part.yaml, --reveal, --advertise, "https://ground:8750"]
    environment: *agent-environment
    volumes: ["./parts/ground.yaml:/part.yaml:ro", "ground:/credential:ro"]
    depends_on: {invite-ground: {condition: service_completed_successfully}}

  invite-middle:
    <<: *service
    command: [invite, middle floor, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "middle:/credential"]
  middle:
    <<: *service
    command: [agent, /part.yaml, --reveal, --advertise, "https://middle:8750"]
    environment: *agent-environment
    volumes: ["./parts/middle.yaml:/part.yaml:ro", "middle:/credential:ro"]
    depends_on: {invite-middle: {condition: service_completed_successfully}}

  invite-attic:
    <<: *service
    command: [invite, attic, --credentials, /authority, --out, /credential/agent.pem]
    volumes: ["authority:/authority", "attic:/credential"]
  attic:
    <<: *service
    command: [agent, /part.yaml, --reveal, --advertise, "https://attic:8750"]
    environment: *agent-environment
    volumes: ["./parts/attic.yaml:/part.yaml:ro", "attic:/credential:ro"]
    depends_on: {invite-attic: {condition: service_completed_successfully}}

volumes: {authority: {}, boiler: {}, ground: {}, middle: {}, attic: {}}
