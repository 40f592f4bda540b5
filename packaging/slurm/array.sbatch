#!/bin/bash
# One sweep as a job array, which must count from 0 without gaps:
#   sbatch array.sbatch SWEEP.toml [OPTION]...
# When all tasks have ended:
#   gpusweep merge results/SWEEP results/SWEEP/shard-*
# Submitting the whole array again finishes what is missing; finished shards simulate nothing.
#SBATCH --job-name=gpusweep
#SBATCH --array=0-15
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --requeue
exec gpusweep "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --threads "$SLURM_CPUS_PER_TASK"
