# Build from the project root: docker build -f cluster/Dockerfile -t islands .
# Every node must run this same image: Ray needs one Python patch version throughout.
ARG BASE=debian:12-slim

FROM $BASE AS system
# KubeRay's probes use wget, and the cluster launcher uses rsync and ssh.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates openssh-client python3-venv rsync wget \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m venv /opt/islands

# The dependencies have a layer of their own, which outlasts changes to the source.
FROM system AS listed
COPY pyproject.toml /
RUN python3 -c 'import tomllib; print(*tomllib.load(open("/pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
    | grep -v '^ray\b' > /requirements.txt

FROM system
# The same as rayVersion in rayjob.yaml. The "default" extra has the job server and the autoscaler.
ARG RAY_VERSION=2.61.0
COPY --from=listed /requirements.txt /opt/islands/
RUN /opt/islands/bin/pip install --no-cache-dir -r /opt/islands/requirements.txt \
    "ray[default]==$RAY_VERSION"

COPY pyproject.toml hatch_build.py README.md LICENSE /source/
COPY islands /source/islands
COPY solvers /source/solvers
COPY examples /source/examples
COPY examples /examples
# The solvers are compiled for the building machine's level of processor; see docs/install.md.
ARG ISLANDS_COMPILE=
# Links, since KubeRay and the launcher use login shells, which reset PATH.
RUN /opt/islands/bin/pip install --no-cache-dir /source "ray==$RAY_VERSION" && rm -rf /source \
    && ln -s /opt/islands/bin/islands /opt/islands/bin/ray /usr/local/bin/ \
    && mkdir -m 777 /results && echo '{}' > /root/ray_bootstrap_config.yaml

# Without that last file a head asks cloud metadata addresses where it is, and with a usable URL it
# reports even that statistics are off. What the image lacks is compiled on first use.
ENV HOME=/root PATH=/opt/islands/bin:$PATH NUMBA_CACHE_DIR=/tmp/numba \
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=off
WORKDIR /results
CMD ["islands", "--help"]
