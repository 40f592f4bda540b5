#!/bin/bash
# One sweep over several nodes: sbatch mpi.sbatch SWEEP.toml [OPTION]...
# If the job is cut short, submit it again, with any number of tasks.
# On GPU nodes, add --gpus-per-node and ask for one task for each GPU.
#SBATCH --job-name=gpusweep
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --requeue
exec mpirun --bind-to none gpusweep-mpi "$@" --threads "$SLURM_CPUS_PER_TASK"
