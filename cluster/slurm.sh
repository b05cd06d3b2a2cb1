#!/bin/bash
# Starts Ray on the job's nodes and runs any islands command on the first of them:
#
#   sbatch cluster/slurm.sh solve tai100a.dat --seconds 3000 --out runs/long
#
# Submit it with the environment that has islands active. Two minutes before the time limit it writes
# a checkpoint and ends. `islands submit` writes a script that also requeues the job and goes on.
#SBATCH --job-name=islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
#SBATCH --signal=TERM@120
exec python -P -m islands.slurm.job 0 "$@"
