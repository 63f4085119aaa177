#!/bin/bash
# Runs `cosink solve` with this script's arguments once for each value in EPS, as a job array:
#   COSINK=build/cosink EPS="4 2 1" sbatch --array=0-2 jobs/sweep.sbatch a.npy b.npy
# Each value gets eps-VALUE.h5, .json and .checkpoint.h5 in the folder SWEEP (default: sweep-JOB).
#
# ---- Set for your site, here or on sbatch's command line ----
##SBATCH --account=...
##SBATCH --partition=...
##SBATCH --mem=0
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
# ---- The signal comes 180 s before the time limit; allow more if a checkpoint takes longer ----
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --job-name=cosink-sweep
#SBATCH --output=cosink-%A_%a.log

# ---- Set for your site: modules, the program, and SLURM's MPI plugin (srun --mpi=list) ----
# module load openmpi hdf5
: "${COSINK:=cosink}" "${SLURM_MPI_TYPE:=pmix}"
# ---- Nothing below depends on the site ----

read -ra values <<<"${EPS:-1 0.5 0.2 0.1}"
if ((SLURM_ARRAY_TASK_MAX >= ${#values[@]})); then
  echo "EPS has ${#values[@]} values: submit with --array=0-$((${#values[@]} - 1))" >&2
  exit 2
fi
eps=${values[SLURM_ARRAY_TASK_ID]}
folder=${SWEEP:-sweep-$SLURM_ARRAY_JOB_ID}
mkdir -p "$folder" || exit
name=$folder/eps-$eps
set -- "$@" --eps "$eps" --out "$name.h5" --checkpoint "$name.checkpoint.h5" --json

# Every rank exits with 75 after a checkpoint, so the first to do so must not get the rest killed.
export SLURM_MPI_TYPE OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
srun --cpus-per-task="$OMP_NUM_THREADS" --kill-on-bad-exit=0 --wait=10 \
  "$COSINK" solve "$@" >"$name.json" &
step=$!
trap 'kill -USR1 $step' USR1
while kill -0 $step 2>/dev/null; do wait $step; done
wait $step
status=$?

# 75 is a stop at a checkpoint, and 69 the loss of a node that SLURM may not have noticed yet.
if ((status == 75 || status == 69)); then scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; fi
exit $status
