# Build from the repository's root: docker build -f deploy/Dockerfile -t hushgraph .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/hushgraph \
    && /opt/hushgraph/bin/pip install --no-cache-dir --constraint requirements/pins.txt ".[schemas]"

FROM python:3.11-slim
COPY --from=build /opt/hushgraph /opt/hushgraph
# /tmp is the one folder that has to be writable.
ENV PATH="/opt/hushgraph/bin:$PATH" NUMBA_CACHE_DIR=/tmp/numba PYTHONUNBUFFERED=1
RUN useradd --uid 10001 --user-group --no-log-init --home-dir /tmp hushgraph
USER 10001:10001
WORKDIR /tmp
EXPOSE 9464
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9464/healthz', timeout=8)"]
ENTRYPOINT ["hushgraph"]
CMD ["serve", "/etc/hushgraph/worker.toml"]
