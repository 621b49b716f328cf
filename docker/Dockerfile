# From the repository's root: docker build --file docker/Dockerfile --tag odmts .
ARG BASE_IMAGE=python:3.11.13-slim-bookworm
FROM ${BASE_IMAGE}

# osmium's wheel links to libexpat. Debian serves one version of it, so a pin would soon name nothing.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home odmts \
    && install --directory --owner odmts --group odmts /workspace \
    && python3 -m venv /opt/odmts

# Kernels for a generic processor are reused on every host, not only on the kind that built the image.
ENV PATH=/opt/odmts/bin:${PATH} \
    PIP_NO_CACHE_DIR=1 \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/opt/odmts/kernels \
    NUMBA_CPU_NAME=generic \
    ODMTS_WORKSPACE=/workspace \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS=false

# The libraries come first, so that a change to the code does not install them again.
WORKDIR /usr/src/odmts
COPY pyproject.toml requirements.txt ./
RUN python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], *project['optional-dependencies']['dask'], sep='\n')" > libraries.txt \
    && pip install --quiet --constraint requirements.txt --requirement libraries.txt

COPY README.md scripts/compile_kernels.py ./
COPY platform platform
COPY simulation simulation
COPY flows flows
RUN pip install --quiet --no-deps . && python compile_kernels.py

USER 1000:1000
WORKDIR /workspace
ENTRYPOINT ["odmts"]
CMD ["--help"]
