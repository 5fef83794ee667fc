FROM python:3.12-slim-bookworm AS build
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends npm && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY portal portal
COPY scheduler scheduler
COPY migrations migrations
RUN python -m venv /opt/portal \
    && /opt/portal/bin/pip install --no-cache-dir -c constraints.txt . \
    && /opt/portal/bin/portal graphiql

FROM python:3.12-slim-bookworm
RUN useradd --system --uid 10001 portal && install -d -o portal /data
COPY --from=build /opt/portal /opt/portal
ENV PATH="/opt/portal/bin:$PATH" PORTAL_HOST=0.0.0.0
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen(f'http://127.0.0.1:{os.getenv(\"PORTAL_PORT\", 8000)}/readyz')"]
ENTRYPOINT ["portal"]
CMD ["serve"]
