#!/bin/bash
# Runs `cosink solve` on GPUs with this script's arguments, over as many time limits as it takes:
#   COSINK=build/cosink sbatch --nodes=4 jobs/gpu.sbatch a.npy b.npy --out result.h5
# Keep one rank a GPU. Ask for GPUs by node: --gpus-per-task hides a rank's peers from NCCL.
#
# ---- Set for your site, here or on sbatch's command line ----
##SBATCH --account=...
##SBATCH --partition=...
##SBATCH --mem=0
#SBATCH --nodes=1
#SBATCH --gpus-per-node=4
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
# ---- The signal comes 180 s before the time limit; allow more if a checkpoint takes longer ----
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --job-name=cosink
#SBATCH --output=cosink-%j.log

# ---- Set for your site: modules, the program, and SLURM's MPI plugin (srun --mpi=list) ----
# module load openmpi hdf5 cuda nccl
: "${COSINK:=cosink}" "${SLURM_MPI_TYPE:=pmix}"
# ---- Nothing below depends on the site ----

# A requeued job keeps its number, and so finds this checkpoint again.
has_checkpoint() {
  for word; do
    [[ $word == --checkpoint || $word == --checkpoint=* ]] && return
    [[ $word == *.toml ]] && grep -qs '^ *checkpoint *=' "${word#--config=}" && return
  done
  false
}
has_checkpoint "$@" || set -- "$@" --checkpoint "cosink-$SLURM_JOB_ID.checkpoint.h5"

# The default back end would fall back to the CPU, and leave the GPUs idle.
[[ " $*" == *" --backend"* ]] || set -- "$@" --backend cuda

# Every rank exits with 75 after a checkpoint, so the first to do so must not get the rest killed.
export SLURM_MPI_TYPE OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
srun --cpus-per-task="$OMP_NUM_THREADS" --kill-on-bad-exit=0 --wait=10 \
  "$COSINK" solve "$@" &
step=$!
trap 'kill -USR1 $step' USR1
while kill -0 $step 2>/dev/null; do wait $step; done
wait $step
status=$?

# 75 is a stop at a checkpoint, and 69 the loss of a node that SLURM may not have noticed yet.
if ((status == 75 || status == 69)); then scontrol requeue "$SLURM_JOB_ID"; fi
exit $status
