# Temporal on PostgreSQL, its web UI, an S3 server and Atlas's workers, for one machine. See docs/operations.md.
#   docker compose up --detach --scale worker=3
x-s3-keys: &s3-keys
  AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:-atlas}
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:-atlas-secret}

services:
  postgres:
    image: postgres:16.10
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-temporal}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, as a first start answers on the local socket before it restarts.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 3s
      retries: 40

  schema:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PASSWORD: ${POSTGRES_PASSWORD:-temporal}
    volumes:
      - ./docker:/atlas:ro
    entrypoint: [/bin/sh, /atlas/set-up-schema.sh]

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    depends_on:
      schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${POSTGRES_PASSWORD:-temporal}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /atlas/dynamic-config.yaml
    volumes:
      - ./docker:/atlas:ro
    ports:
      - 127.0.0.1:7233:7233
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
      interval: 3s
      retries: 40

  namespace:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - ./docker:/atlas:ro
    entrypoint: [/bin/sh, /atlas/set-up-namespace.sh]

  ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_CSRF_COOKIE_INSECURE: "true"
    ports:
      - 127.0.0.1:8233:8080
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/"]
      interval: 5s
      retries: 20

  s3:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    command: [mini, -dir=/data, -bucket=lake, -master.telemetry=false, -admin.ui=false, -webdav=false]
    environment: *s3-keys
    volumes:
      - s3:/data
    ports:
      - 127.0.0.1:8333:8333
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]
      interval: 3s
      retries: 40

  worker:
    build: .
    restart: unless-stopped
    init: true
    depends_on:
      namespace: { condition: service_completed_successfully }
      s3: { condition: service_healthy }
    command: [worker, --log-format, json, --metrics-port, "9464", --metrics-host, 0.0.0.0]
    environment:
      <<: *s3-keys
      AWS_ENDPOINT_URL: http://s3:8333
      AWS_REGION: us-east-1
      TEMPORAL_ADDRESS: temporal:7233
      ATLAS_HASH_KEY: ${ATLAS_HASH_KEY:-}
    volumes:
      - cache:/cache
    # Running tasks have 25 s to finish, and the worker 5 s more to leave.
    stop_grace_period: 40s
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/metrics').then((answer) => process.exit(answer.ok ? 0 : 1))"]
      interval: 15s
      retries: 4

volumes:
  postgres:
  s3:
  cache:
