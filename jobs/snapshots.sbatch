#!/bin/bash
# The worked case of docs/tutorials/snapshots.md. In the current folder, it writes two snapshots,
# compares them, and gives each particle of the first its share of the difference:
#   COSINK=build/cosink PARTICLES=1e7 sbatch --nodes=2 jobs/snapshots.sbatch .
# The argument is the folder that holds cosink's inputs/ and jobs/. Any more go to `cosink solve`.
#
# ---- Set for your site, here or on sbatch's command line; see cpu.sbatch ----
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --job-name=cosink-snapshots
#SBATCH --output=cosink-%j.log
: "${COSINK:=cosink}" "${SLURM_MPI_TYPE:=pmix}" "${PYTHON:=python3}" "${PARTICLES:=1e5}"
# ---- Nothing below depends on the site ----

set -e
home=${1:?name the folder that holds inputs/ and jobs/}
shift
export COSINK SLURM_MPI_TYPE OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}

# The run file comes last, so a requeued job knows by it that the snapshots are whole.
if [[ ! -e compare.toml ]]; then
  "$PYTHON" "$home/inputs/snapshots/generate.py" --particles "$PARTICLES"
  cp "$home/inputs/snapshots/compare.toml" .
fi
# Exit code 3 means a result that missed its tolerance, which is still worth a look.
bash "$home/jobs/cpu.sbatch" --config compare.toml "$@" || status=$?
((${status:-0} == 0 || status == 3)) || exit "$status"
srun --cpus-per-task="$OMP_NUM_THREADS" "$COSINK" eval result.h5 'wind/snap.*.hdf5:/PartType1' \
  --what debiased-potential --out excess.npy
