#!/bin/bash
# Starts Ray on the job's nodes and runs one islands command on the first of them:
#
#   sbatch cluster/slurm.sh solve tai100a.dat --seconds 7200 --out runs/long
#   sbatch cluster/slurm.sh resume runs/long
#   sbatch cluster/slurm.sh campaign study.toml --out runs/study
#
# Submit it with the environment that has islands active. Two minutes before the time limit Slurm
# sends SIGTERM, on which islands writes a checkpoint and ends.
#SBATCH --job-name=islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head=$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 { print $1 }')
export RAY_ADDRESS=$head:$((6379 + SLURM_JOB_ID % 1000))

# This script runs on the first node. Slurm ends every step when the script ends.
ray start --head --node-ip-address="$head" --port="${RAY_ADDRESS#*:}" --include-dashboard=false \
    --num-cpus="$SLURM_CPUS_ON_NODE"
for node in "${nodes[@]:1}"; do
    # shellcheck disable=SC2016  # each node has its own count
    srun --nodes=1 --ntasks=1 --nodelist="$node" --no-kill \
        sh -c 'exec ray start --address="$RAY_ADDRESS" --num-cpus="$SLURM_CPUS_ON_NODE" --block' &
done

# A run takes the CPUs that are there when it starts, so wait for every node.
python - "${#nodes[@]}" <<'PYTHON'
import sys, time, ray
ray.init(logging_level="ERROR")
deadline = time.monotonic() + 300
while sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[1]):
    if time.monotonic() > deadline:
        sys.exit("not every node joined Ray within 5 minutes; see the output of srun above")
    time.sleep(1)
PYTHON

islands "$@" &
driver=$!
trap 'kill -TERM "$driver"; wait "$driver"; exit' TERM
wait "$driver"
