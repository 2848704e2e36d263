# A Prefect server on PostgreSQL, and one worker. docs/deployment.md has the steps.
# There are no default passwords: give the variables in deploy/.env.
name: sunweir

x-sunweir: &sunweir
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_DB: prefect
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in deploy/.env, in letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      retries: 24

  server:
    <<: *sunweir
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${DATABASE_PASSWORD:?}@database:5432/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_LOGIN:?set it in deploy/.env, as USER:PASSWORD}
      PREFECT_SERVER_UI_API_URL: /api
    ports:
      - 127.0.0.1:4200:4200
    depends_on:
      database: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health', trust_env=False).raise_for_status()"]
      interval: 5s
      retries: 36

  worker:
    <<: *sunweir
    command: [prefect, worker, start, --pool, sunweir, --type, process, --limit, "2"]
    user: ${PROJECTS_OWNER:?set it in deploy/.env, as the UID:GID that owns the projects}
    environment:
      PREFECT_API_URL: http://server:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_LOGIN:?}
    volumes:
      - ${PROJECTS:?set it in deploy/.env, to the folder that holds the projects}:/projects
      - cache:/var/lib/sunweir
    depends_on:
      server: { condition: service_healthy }

volumes:
  database:
  cache:
