# Copy steadybeat.env.example to .env beside this file, fill it in, and run: docker compose up --detach
# Put a proxy that ends TLS in front of 127.0.0.1:8000.
name: steadybeat

x-steadybeat: &steadybeat
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  env_file: .env
  environment:
    DATABASE_URL: postgresql://steadybeat:${POSTGRES_PASSWORD:?set it in .env}@postgres/steadybeat
    CELERY_BROKER_URL: redis://redis/0
  volumes:
    - data:/data
    - backups:/backups
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  migrate:
    <<: *steadybeat
    command: migrate
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *steadybeat
    command: web --host 0.0.0.0
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/?only=database')"]
      start_period: 60s

  worker:
    <<: *steadybeat
    command: worker

  postgres:
    image: postgres:15
    # By default its log quotes the statement and the row behind an error.
    command: postgres -c log_error_verbosity=terse -c log_min_error_statement=panic
    environment:
      POSTGRES_USER: steadybeat
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, steadybeat]
      interval: 5s
      retries: 24
    restart: unless-stopped

  redis:
    image: redis:7
    command: [redis-server, --save, "", --appendonly, "no"] # it holds only hints
    restart: unless-stopped

volumes:
  backups:
  data:
  database:
