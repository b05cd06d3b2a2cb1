# Build from the project root: docker build -f cluster/Dockerfile -t islands .
# Every node must run this same image: Ray needs one Python patch version throughout.
FROM python:3.13-slim

# KubeRay's probes use wget, and the cluster launcher uses rsync and ssh.
RUN apt-get update && apt-get install -y --no-install-recommends openssh-client rsync wget \
    && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml README.md LICENSE /source/
COPY islands /source/islands
COPY solvers /source/solvers
# Ray's "default" extra has the job server and the autoscaler.
RUN pip install --no-cache-dir /source "ray[default]" && rm -rf /source
COPY examples /examples

# Kernels are compiled for each node's own processor, on first use.
ENV NUMBA_CACHE_DIR=/tmp/numba RAY_USAGE_STATS_ENABLED=0
CMD ["islands", "--help"]
