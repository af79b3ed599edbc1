# A car park: `docker compose up` in this folder, then open http://localhost:8080. docs/car-park.md is its guide.
#
#   meter ──▶ broker ◀──▶ agents: main, north, south and bay1 to bay6, with their coordinator
#               ▲
#               └──▶ central-system ◀── OCPP ──▶ north-row, south-row: the charge points
#
# The meter and the two rows are simulated. All parties share one volume of keys, since one operator runs them all.

x-program: &program
  image: ${AGENTNET_IMAGE:-agentnet-car-park}
  pull_policy: never  # the service `keys` builds it
  entrypoint: [python]
  working_dir: /site
  volumes: [".:/site:ro"]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_signal: SIGINT
  healthcheck: {disable: true}
  logging: {driver: json-file, options: {max-size: 10m}}
  depends_on:
    keys: {condition: service_completed_successfully}

x-party: &party
  <<: *program
  entrypoint: [agentnet]
  volumes: [".:/site:ro", "keys:/credential:ro", "state:/state"]
  stop_signal: SIGTERM
  environment:
    AGENTNET_PARTIES: /credential/parties.yaml
    AGENTNET_COORDINATOR: https://coordinator:8750
    AGENTNET_OUTBOUND: "true"
    AGENTNET_MQTT: mqtt://broker
    XDG_STATE_HOME: /state

services:
  keys:
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
      args: {BASE: "${AGENTNET_BASE:-python:3.12-slim}", EXTRAS: ocpp}
    image: ${AGENTNET_IMAGE:-agentnet-car-park}
    pull_policy: build
    entrypoint: [python, /site/make_keys.py, /credential]
    volumes: [".:/site:ro", "keys:/credential"]
    healthcheck: {disable: true}

  broker:
    image: ${MOSQUITTO_IMAGE:-eclipse-mosquitto:2}
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    user: "1883:1883"
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    restart: unless-stopped

  coordinator:
    <<: *party
    command: [coordinator, --standing, --valid-for, "20", --grace, "5", --remember, "1", --state, /state/coordinator,
              --listen, "0.0.0.0:8750", --credential, /credential/coordinator.pem]

  main:
    <<: *party
    command: [agent, parts/main.yaml, --stay, --credential, /credential/main.pem]
  north:
    <<: *party
    command: [agent, parts/north.yaml, --stay, --credential, /credential/north.pem]
  south:
    <<: *party
    command: [agent, parts/south.yaml, --stay, --credential, /credential/south.pem]

  bay1:
    <<: *party
    command: [agent, parts/bay1.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay1.pem]
  bay2:
    <<: *party
    command: [agent, parts/bay2.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay2.pem]
  bay3:
    <<: *party
    command: [agent, parts/bay3.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay3.pem]
  bay4:
    <<: *party
    command: [agent, parts/bay4.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay4.pem]
  bay5:
    <<: *party
    command: [agent, parts/bay5.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay5.pem]
  bay6:
    <<: *party
    command: [agent, parts/bay6.yaml, --stay, --confirm, --settle, "3", --credential, /credential/bay6.pem]

  central-system:
    <<: *program
    command: [central_system.py, --broker, "mqtt://broker", --host, 0.0.0.0, bay1, bay2, bay3, bay4, bay5, bay6]
  monitor:
    <<: *program
    command: [monitor.py, --broker, "mqtt://broker", --host, 0.0.0.0]
    ports: ["127.0.0.1:${AGENTNET_PORT:-8080}:8080"]

  meter:
    <<: *program
    command: [simulated_meter.py, "mqtt://broker"]
  north-row:
    <<: *program
    command: [simulated_charge_points.py, "ws://central-system:9000", bay1, bay2, bay3]
  south-row:
    <<: *program
    command: [simulated_charge_points.py, "ws://central-system:9000", bay4, bay5, bay6]

volumes:
  keys:
  state:
