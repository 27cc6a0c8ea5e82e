# Start with: sh deploy/secrets.sh && docker compose up --build --detach --wait
# Settings go into .env. docs/operations.md explains them.
name: millplan

x-container: &container
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "5"}

x-millplan: &millplan
  <<: *container
  # The gateway's entry builds it, once for all.
  image: ${COMPOSE_PROJECT_NAME:-millplan}:local
  pull_policy: never
  init: true
  read_only: true
  tmpfs: ["/tmp:size=512m,mode=1777"]
  cap_drop: [ALL]
  stop_grace_period: 30s

x-common-settings: &common-settings
  MILLPLAN_SERVICE_SECRET: ${MILLPLAN_SERVICE_SECRET:?run sh deploy/secrets.sh}
  MILLPLAN_LOG_LEVEL: ${MILLPLAN_LOG_LEVEL:-}
  MILLPLAN_MAX_BODY_MB: ${MILLPLAN_MAX_BODY_MB:-}

x-service-settings: &service-settings
  <<: *common-settings
  SSL_CERT_FILE: ${SSL_CERT_FILE:-}
  MILLPLAN_BROKER_URL: redis://:${REDIS_PASSWORD:?run sh deploy/secrets.sh}@redis:6379/0
  MILLPLAN_CALLBACK_SECRET: ${MILLPLAN_CALLBACK_SECRET:-}
  MILLPLAN_CALLBACK_HOSTS: ${MILLPLAN_CALLBACK_HOSTS:-}
  MILLPLAN_CONCURRENCY: ${MILLPLAN_CONCURRENCY:-}
  MILLPLAN_MAX_THREADS: ${MILLPLAN_MAX_THREADS:-}
  MILLPLAN_SHORT_JOB_S: ${MILLPLAN_SHORT_JOB_S:-}
  MILLPLAN_LEASE_S: ${MILLPLAN_LEASE_S:-}
  MILLPLAN_RETENTION_DAYS: ${MILLPLAN_RETENTION_DAYS:-}
  MILLPLAN_MAX_UNPACKED_MB: ${MILLPLAN_MAX_UNPACKED_MB:-}
  MILLPLAN_MAX_ROWS: ${MILLPLAN_MAX_ROWS:-}
  MILLPLAN_MAX_TIME_LIMIT_S: ${MILLPLAN_MAX_TIME_LIMIT_S:-}
  MILLPLAN_MAX_QUEUE: ${MILLPLAN_MAX_QUEUE:-}
  MILLPLAN_MAX_SOLVE_MEMORY_MB: ${MILLPLAN_MAX_SOLVE_MEMORY_MB:-}

x-service: &service
  <<: *millplan
  mem_limit: ${API_MEMORY:-2g}
  depends_on:
    databases: {condition: service_completed_successfully}
    redis: {condition: service_healthy}
  volumes:
    # The host's file, under the same name.
    - ${SSL_CERT_FILE:-/dev/null}:${SSL_CERT_FILE:-/etc/no-certificates}:ro

x-worker: &worker
  <<: *service
  # Above MILLPLAN_CONCURRENCY × MILLPLAN_MAX_SOLVE_MEMORY_MB, so that a large solve fails alone.
  mem_limit: ${WORKER_MEMORY:-5g}

services:
  gateway:
    <<: *millplan
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: [serve, gateway]
    mem_limit: 1g
    ports: ["${GATEWAY_ADDRESS:-0.0.0.0}:${GATEWAY_PORT:-8000}:8000"]
    environment:
      <<: *common-settings
      # Without either kind of key, it refuses to start.
      MILLPLAN_API_KEYS: ${MILLPLAN_API_KEYS:-}
      MILLPLAN_NAMED_KEYS: ${MILLPLAN_NAMED_KEYS:-}
      MILLPLAN_PATH_PREFIX: ${MILLPLAN_PATH_PREFIX:-}
      MILLPLAN_SERVICE_URLS: >-
        slitting-rolling=http://slitting-rolling:8000,
        galvanizing=http://galvanizing:8000,
        compartment-knapsack=http://compartment-knapsack:8000,
        steelmaking-sequencing=http://steelmaking-sequencing:8000,
        furniture-lotsizing=http://furniture-lotsizing:8000

  slitting-rolling:
    <<: *service
    command: [serve, slitting-rolling]
    environment: &slitting-rolling
      <<: *service-settings
      MILLPLAN_DATABASE_URL: postgresql://{service}:${SLITTING_ROLLING_DB_PASSWORD:-${POSTGRES_PASSWORD}}@postgres:5432/{service}
  slitting-rolling-worker:
    <<: *worker
    command: [worker, slitting-rolling]
    environment: *slitting-rolling

  galvanizing:
    <<: *service
    command: [serve, galvanizing]
    environment: &galvanizing
      <<: *service-settings
      MILLPLAN_DATABASE_URL: postgresql://{service}:${GALVANIZING_DB_PASSWORD:-${POSTGRES_PASSWORD}}@postgres:5432/{service}
  galvanizing-worker:
    <<: *worker
    command: [worker, galvanizing]
    environment: *galvanizing

  compartment-knapsack:
    <<: *service
    command: [serve, compartment-knapsack]
    environment: &compartment-knapsack
      <<: *service-settings
      MILLPLAN_DATABASE_URL: postgresql://{service}:${COMPARTMENT_KNAPSACK_DB_PASSWORD:-${POSTGRES_PASSWORD}}@postgres:5432/{service}
  compartment-knapsack-worker:
    <<: *worker
    command: [worker, compartment-knapsack]
    environment: *compartment-knapsack

  steelmaking-sequencing:
    <<: *service
    command: [serve, steelmaking-sequencing]
    environment: &steelmaking-sequencing
      <<: *service-settings
      MILLPLAN_DATABASE_URL: postgresql://{service}:${STEELMAKING_SEQUENCING_DB_PASSWORD:-${POSTGRES_PASSWORD}}@postgres:5432/{service}
  steelmaking-sequencing-worker:
    <<: *worker
    command: [worker, steelmaking-sequencing]
    environment: *steelmaking-sequencing

  furniture-lotsizing:
    <<: *service
    command: [serve, furniture-lotsizing]
    environment: &furniture-lotsizing
      <<: *service-settings
      MILLPLAN_DATABASE_URL: postgresql://{service}:${FURNITURE_LOTSIZING_DB_PASSWORD:-${POSTGRES_PASSWORD}}@postgres:5432/{service}
  furniture-lotsizing-worker:
    <<: *worker
    command: [worker, furniture-lotsizing]
    environment: *furniture-lotsizing

  # Makes the services' databases and roles, or brings them up to date, and exits.
  databases:
    <<: *container
    image: postgres:16-alpine
    restart: "no"
    entrypoint: [sh, /deploy/databases.sh]
    mem_limit: 256m
    read_only: true
    # In place of the volume that the image would leave behind at each run.
    tmpfs: [/var/lib/postgresql/data]
    depends_on:
      postgres: {condition: service_healthy}
    volumes:
      - ./deploy/databases.sh:/deploy/databases.sh:ro
      - ./deploy/databases.sql:/deploy/databases.sql:ro
    environment:
      PGHOST: postgres
      PGUSER: millplan
      PGPASSWORD: ${POSTGRES_PASSWORD:?run sh deploy/secrets.sh}
      SLITTING_ROLLING_DB_PASSWORD: ${SLITTING_ROLLING_DB_PASSWORD:-${POSTGRES_PASSWORD}}
      GALVANIZING_DB_PASSWORD: ${GALVANIZING_DB_PASSWORD:-${POSTGRES_PASSWORD}}
      COMPARTMENT_KNAPSACK_DB_PASSWORD: ${COMPARTMENT_KNAPSACK_DB_PASSWORD:-${POSTGRES_PASSWORD}}
      STEELMAKING_SEQUENCING_DB_PASSWORD: ${STEELMAKING_SEQUENCING_DB_PASSWORD:-${POSTGRES_PASSWORD}}
      FURNITURE_LOTSIZING_DB_PASSWORD: ${FURNITURE_LOTSIZING_DB_PASSWORD:-${POSTGRES_PASSWORD}}

  postgres:
    <<: *container
    image: postgres:16-alpine
    # Each replica and each worker opens 8 connections at most.
    command: [postgres, -c, max_connections=400]
    mem_limit: 2g
    shm_size: 256m
    environment:
      POSTGRES_USER: millplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run sh deploy/secrets.sh}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which opens only once a new volume has been set up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, millplan]
      interval: 5s
      start_period: 60s

  redis:
    <<: *container
    image: redis:7.4-alpine
    # It saves nothing: a lost message is sent again from its job's row.
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?run sh deploy/secrets.sh}", --save, ""]
    mem_limit: 256m
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run sh deploy/secrets.sh}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

volumes:
  postgres:
