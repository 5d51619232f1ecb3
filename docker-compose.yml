name: wsvm

x-wsvm: &wsvm
  build:
    context: .
    args:
      ENCODERS: ${ENCODERS:-false}
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  volumes:
    - compiled:/var/cache/wsvm
  depends_on:
    postgres:
      condition: service_healthy

x-database: &database
  WSVM_DATABASE_URL: postgresql://wsvm:${POSTGRES_PASSWORD:-wsvm}@postgres/wsvm

services:
  api:
    <<: *wsvm
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--no-worker"]
    environment:
      <<: *database
      WSVM_API_KEYS: ${WSVM_API_KEYS:-}
      WSVM_PREDICT_KEYS: ${WSVM_PREDICT_KEYS:-}
      # With no keys, the other services of this file still reach it as api:8000.
      WSVM_ALLOWED_HOSTS: ${WSVM_ALLOWED_HOSTS:-localhost,api}
      # Safe only while the port is published on loopback. Remove it before you change `ports`.
      WSVM_ALLOW_ANONYMOUS: "true"
    # Longer than WSVM_SHUTDOWN_SECONDS, so that requests under way can finish.
    stop_grace_period: 30s
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *wsvm
    command: ["worker"]
    environment: *database
    # The image's check asks the API, which a worker does not run.
    healthcheck:
      disable: true

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: wsvm
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-wsvm}
      POSTGRES_DB: wsvm
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "wsvm"]
      interval: 2s
      retries: 30

volumes:
  database:
  compiled:
