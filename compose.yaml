# Ambit and its Postgres. docs/operating/deployment.md says what goes into .env.
name: ambit

services:
  ambit:
    build: .
    init: true
    restart: unless-stopped
    # Longer than AMBIT_DRAIN_TIMEOUT, or Docker would kill the server while it drains.
    stop_grace_period: 30s
    ports:
      - 127.0.0.1:3000:3000
    env_file:
      - path: .env
        required: false
    environment:
      DATABASE_URL: postgres://ambit:${POSTGRES_PASSWORD:?Set it in .env}@postgres/ambit
      AMBIT_SECRET: ${AMBIT_SECRET:?Set it in .env}
      AMBIT_DRAIN_TIMEOUT: ${AMBIT_DRAIN_TIMEOUT:-20}
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: ambit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, since the server that runs during the first set-up listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=ambit]
      interval: 2s
      retries: 30

volumes:
  postgres:
