x-fairslot: &fairslot
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    SECRET_KEY: ${SECRET_KEY:?Set SECRET_KEY in .env}
    FAIRSLOT_URL: ${FAIRSLOT_URL:?Set FAIRSLOT_URL in .env}
    DATABASE_URL: postgres://fairslot:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres:5432/fairslot
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis:6379/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-pace: &pace
  interval: 20s
  timeout: 15s
  retries: 3
  start_period: 30s

services:
  migrate:
    <<: *fairslot
    command: [fairslot, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *fairslot
    command: [fairslot, web, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *pace
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *fairslot
    command: [fairslot, worker]
    # A process's niceness counts only inside its container; this is what lets the site come first.
    cpu_shares: 128
    healthcheck:
      <<: *pace
      test: [CMD, fairslot, health, worker]

  reaper:
    <<: *fairslot
    command: [fairslot, reaper]
    healthcheck:
      <<: *pace
      test: [CMD, fairslot, health, reaper]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: fairslot
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *pace
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fairslot]

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    volumes: ["redis:/data"]
    healthcheck:
      <<: *pace
      interval: 5s
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

volumes:
  postgres:
  redis:
