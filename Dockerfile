FROM python:3.11-slim-bookworm AS build
# hadolint ignore=DL3008
RUN apt-get update && apt-get install --yes --no-install-recommends binutils \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/sgfa \
    && /opt/sgfa/bin/pip install --no-cache-dir --no-compile --no-deps --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY sgfa sgfa
COPY worker worker
COPY service service
RUN /opt/sgfa/bin/pip install --no-cache-dir --no-deps . && /opt/sgfa/bin/pip check \
    && /opt/sgfa/bin/pip uninstall --yes pip setuptools

# Drop what never runs: tests, sources of extensions, Arrow's network clients, and symbol tables.
# NumPy and SciPy keep their symbols, since stripping can break the libraries that they bundle.
WORKDIR /opt/sgfa/lib/python3.11/site-packages
RUN find . -type d -name tests -prune -exec rm -r {} + \
    && find . -type f -regex '.*\.\(pyi\|pyx\|pxd\|pxi\|h\|c\|cc\|cpp\)' -delete \
    && rm -r pyarrow/*flight* pyarrow/*s3* \
    && find llvmlite obstore pandas pyarrow uvloop -name '*.so*' -exec strip --strip-unneeded {} +
# This compiles the kernels, and the bytecode of just those modules that the service imports.
RUN NUMBA_CACHE_DIR=/var/cache/sgfa /opt/sgfa/bin/python -c \
    "import service.cli, service.launch.supervisor, service.api.app, uvicorn, worker.main; \
    import service.parser_pool.fork_server, worker.broker, celery.apps.worker; \
    from sgfa._pipeline.warm_up import warm_up; warm_up()"

FROM python:3.11-slim-bookworm
RUN useradd --no-log-init --uid 10001 sgfa && install --directory --owner sgfa /data
COPY --from=build /opt/sgfa /opt/sgfa
# On another kind of processor the kernels compile again, and are saved here if the root allows it.
COPY --from=build --chown=10001 /var/cache/sgfa /var/cache/sgfa
ENV PATH="/opt/sgfa/bin:$PATH" NUMBA_CACHE_DIR=/var/cache/sgfa
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s CMD ["sgfa", "serve", "--check"]
# This listens beyond loopback, so it starts only with SGFA_API_KEYS or SGFA_ALLOW_ANONYMOUS.
CMD ["sgfa", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
