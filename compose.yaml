# POSTGRES_PASSWORD=... docker compose up. Put a proxy with TLS in front: the port is open to this machine alone.
services:
  portal:
    build: .
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      PORTAL_DATABASE: postgres://portal:${POSTGRES_PASSWORD:?set it to letters and digits}@database/portal
      PORTAL_WORKERS: "2"
      # Passed on if they are set. A proxy on this machine is seen as the gateway of Docker's network.
      PORTAL_PUBLIC_URL:
      PORTAL_TRUSTED_PROXIES:
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - files:/data
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "portal"]
      interval: 5s

volumes:
  database:
  files:
