FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/sgfa \
    && /opt/sgfa/bin/pip install --no-cache-dir --no-deps --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY sgfa sgfa
COPY worker worker
COPY service service
RUN /opt/sgfa/bin/pip install --no-cache-dir --no-deps . && /opt/sgfa/bin/pip check

FROM python:3.11-slim-bookworm
RUN useradd --no-log-init --uid 10001 sgfa \
    && install --directory --owner sgfa /data /var/cache/sgfa
COPY --from=build /opt/sgfa /opt/sgfa
# numba needs a cache that it can write to, even when it finds its kernels there.
ENV PATH="/opt/sgfa/bin:$PATH" NUMBA_CACHE_DIR=/var/cache/sgfa
USER 10001
WORKDIR /data
RUN python -c "from sgfa._pipeline.warm_up import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz')"]
# This listens beyond loopback, so it starts only with SGFA_API_KEYS or SGFA_ALLOW_ANONYMOUS.
CMD ["sgfa", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
