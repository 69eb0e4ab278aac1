# The whole system on one machine, with the sample fleet and the radio emulator, published on loopback only.
#
#   docker compose up --wait
#   export $(docker compose exec -T admin grep ADMIN_TOKEN /secrets/mcptt.env)
#   npm run -s mcptt -- check --url http://127.0.0.1:8080 --server 127.0.0.1:5060
#   npm run -s mcptt -- console --url http://127.0.0.1:8080
#
# With a collector, Prometheus (port 9090) and Grafana (port 3000):
#
#   OTEL_EXPORTER_OTLP_ENDPOINT=http://collector:4318 docker compose --profile telemetry up --wait

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped

x-settings: &settings
  MCPTT_BIND_HOST: 0.0.0.0
  MCPTT_NATS_URL: nats://nats:4222
  MCPTT_NATS_USER: mcptt
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}
  OTEL_TRACES_SAMPLER_ARG: '1'

x-store-settings: &store-settings
  <<: *settings
  MCPTT_REDIS_URL: redis://redis:6379

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 60s

x-servers: &servers
  nats: { condition: service_healthy }
  redis: { condition: service_healthy }

x-service: &service
  <<: *confined
  image: mcptt:local
  pull_policy: never
  environment: *store-settings
  volumes: ['secrets:/secrets:ro']
  depends_on: *servers
  stop_grace_period: 15s
  healthcheck:
    <<: *health
    test: [CMD, node, /app/tools/deploy/dist/main.js, probe, 'http://127.0.0.1:9464/readyz']

services:
  # Builds the image, and makes random passwords and keys at the first start.
  secrets:
    <<: *confined
    image: mcptt:local
    build: { context: ., dockerfile: deploy/Dockerfile }
    pull_policy: build
    command: [make-secrets, /secrets/mcptt.env]
    volumes: ['secrets:/secrets']
    restart: 'no'

  nats:
    <<: *confined
    image: nats:2.10.29-alpine
    user: '1000:1000'
    entrypoint: [sh, -c]
    # NATS parses a variable as it does its file, so the password needs quotes of its own.
    command:
      - . /secrets/mcptt.env && export QUOTED_PASSWORD="'$$MCPTT_NATS_PASSWORD'" && exec nats-server -c /etc/nats.conf
    volumes: ['secrets:/secrets:ro', './deploy/compose/nats.conf:/etc/nats.conf:ro']
    depends_on:
      secrets: { condition: service_completed_successfully }
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8222/healthz']

  redis:
    <<: *confined
    image: redis:7.2.11-alpine
    user: '999:1000'
    entrypoint: [sh, -c]
    command:
      - |
        . /secrets/mcptt.env && exec redis-server - <<END
        dir /data
        appendonly yes
        appendfsync always
        save ""
        requirepass $$MCPTT_REDIS_PASSWORD
        END
    volumes: ['secrets:/secrets:ro', 'redis:/data']
    depends_on:
      secrets: { condition: service_completed_successfully }
    healthcheck:
      <<: *health
      test: [CMD-SHELL, '. /secrets/mcptt.env && REDISCLI_AUTH=$$MCPTT_REDIS_PASSWORD redis-cli ping | grep -q PONG']

  radio:
    <<: *confined
    image: mcptt:local
    pull_policy: never
    command: [radio]
    environment: { MCPTT_BIND_HOST: 0.0.0.0 }
    ports: ['127.0.0.1:5103:5103', '127.0.0.1:5104:5104/udp']
    depends_on:
      secrets: { condition: service_completed_successfully }
    healthcheck:
      <<: *health
      test: [CMD, node, /app/tools/deploy/dist/main.js, probe, 'http://127.0.0.1:5103/readyz']

  admin:
    <<: *service
    command: [admin, /secrets/mcptt.env]
    environment:
      <<: *store-settings
      MCPTT_FLEET_FILE: /app/tools/stack/assets/sample-fleet.yaml
      MCPTT_CONSOLE_SIP_URL: ws://127.0.0.1:5066
      MCPTT_CONSOLE_MEDIA_URL: ws://127.0.0.1:5067
    ports: ['127.0.0.1:8080:8080']

  registration:
    <<: *service
    command: [registration, /secrets/mcptt.env]

  call-control:
    <<: *service
    command: [call-control, /secrets/mcptt.env]

  floor-control:
    <<: *service
    command: [floor-control, /secrets/mcptt.env]

  paging:
    <<: *service
    command: [paging, /secrets/mcptt.env]

  mbms-gateway:
    <<: *service
    command: [mbms-gateway, /secrets/mcptt.env]
    environment:
      <<: *store-settings
      MCPTT_BMSC: radio:3868
    depends_on:
      <<: *servers
      radio: { condition: service_healthy }

  # To the edges, a handset on the host is behind a NAT: Docker relays its packets from the network's gateway. Media is
  # only taken from the address that SIP comes from, so both edges have to be on this one network and on no other.
  media-edge:
    <<: *service
    command: [media-edge, /secrets/mcptt.env]
    environment:
      <<: *settings
      MCPTT_ADVERTISED_HOST: 127.0.0.1
      MCPTT_MEDIA_WS_PORT: '5067'
    ports:
      - 127.0.0.1:5067:5067
      # Speech and floor control of four lanes, which any number of calls shares.
      - 127.0.0.1:20000:20000/udp
      - 127.0.0.1:20002:20002/udp
      - 127.0.0.1:20004:20004/udp
      - 127.0.0.1:20006:20006/udp
      - 127.0.0.1:20008:20008/udp
      - 127.0.0.1:20010:20010/udp
      - 127.0.0.1:20012:20012/udp
      - 127.0.0.1:20014:20014/udp

  # Last to start and first to stop, so that handsets only ever meet a whole system.
  sip-edge:
    <<: *service
    command: [sip-edge, /secrets/mcptt.env]
    environment:
      <<: *settings
      MCPTT_ADVERTISED_HOST: 127.0.0.1
      MCPTT_SIP_WS_PORT: '5066'
    ports: ['127.0.0.1:5060:5060', '127.0.0.1:5060:5060/udp', '127.0.0.1:5066:5066']
    depends_on:
      admin: { condition: service_healthy }
      registration: { condition: service_healthy }
      call-control: { condition: service_healthy }
      floor-control: { condition: service_healthy }
      media-edge: { condition: service_healthy }

  # Prints the traces that it gets: docker compose logs collector
  collector:
    <<: *confined
    profiles: [telemetry]
    image: otel/opentelemetry-collector:0.123.0
    command: [--config, /etc/collector.yaml]
    volumes: ['./deploy/compose/collector.yaml:/etc/collector.yaml:ro']

  prometheus:
    <<: *confined
    profiles: [telemetry]
    image: prom/prometheus:v3.5.0
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - ./deploy/compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./helm/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']

  grafana:
    <<: *confined
    profiles: [telemetry]
    image: grafana/grafana:12.1.0
    ports: ['127.0.0.1:3000:3000']
    # Anybody on this machine may look, and there is no account with a default password.
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_DISABLE_LOGIN_FORM: 'true'
      GF_AUTH_BASIC_ENABLED: 'false'
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/mcptt.json
    tmpfs: [/tmp]
    volumes:
      - ./deploy/compose/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/mcptt.yaml:ro
      - ./deploy/compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/mcptt.yaml:ro
      - ./helm/files/dashboard.json:/etc/dashboards/mcptt.json:ro
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']

volumes:
  secrets:
  redis:
  prometheus:
  grafana:
