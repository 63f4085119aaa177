"""What a job makes of its launcher, and what it says at its start."""

import json
import os
import subprocess

import pytest

SOLVE = ["solve", "x.csv", "y.csv"]
CORES = len(os.sched_getaffinity(0))
needs_two_cores = pytest.mark.skipif(CORES < 2, reason="one core cannot be wasted")


@pytest.mark.parametrize(
    "variables",
    [
        {"PMI_RANK": "1"},
        {"PMI_RANK": "0", "PMI_SIZE": "4"},
        {"PMI_PORT": "unused"},
        {"PMI_PORT": "unused", "PMI_ID": "2", "SLURM_STEP_NUM_TASKS": "1"},
        {"PALS_RANKID": "3"},
        {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "2"},
        {"ALPS_APP_PE": "1"},
    ],
    ids="+".join,
)
def test_copies_that_mpi_cannot_join_write_nothing(variables, cosink, folder):
    done = cosink(*SOLVE, "--out", "result.h5", env=variables, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "MPI did not join them" in done.stderr
    assert not (folder / "result.h5").exists()


def test_a_launchers_only_process_runs(cosink):
    assert "1 rank" in cosink(*SOLVE, env={"PMI_RANK": "0", "PMI_SIZE": "1"}).stdout


def test_help_starts_no_mpi_and_is_printed_once(cosink):
    step = {"SLURM_STEP_NUM_TASKS": "4", "PMIX_RANK": "0", "OMPI_MCA_pml": "none such"}
    assert "Usage" in cosink("--help", env=step).stdout
    assert cosink("--version", ranks=2).stdout.count("cosink") == 1


def test_a_plain_runs_log_starts_with_what_it_got(cosink):
    first = cosink(*SOLVE, "--threads", 3).stderr.splitlines()[0]
    assert "1 rank on 1 node, 3 threads, back end cpu" in first


def under_mpirun(program, binding, *options):
    command = ["mpirun", "-n", "1", "--bind-to", binding, program, *SOLVE, *options]
    plain = {name: text for name, text in os.environ.items() if "hwloc_base" not in name}
    plain.pop("OMP_NUM_THREADS", None)
    return subprocess.run(command, env=plain, capture_output=True, text=True, check=True).stderr


@needs_two_cores
def test_a_binding_that_wastes_cores_is_named(program):
    errors = under_mpirun(program, "hwthread")
    assert errors.startswith("cosink: 1 rank on 1 node, 1 thread, back end cpu")
    assert "warning: each rank is bound to 1 core, which leaves" in errors
    assert "4 threads share 1 core" in under_mpirun(program, "hwthread", "--threads", "4")
    assert "warning" not in under_mpirun(program, "none")


@needs_two_cores
def test_threads_follow_a_cpu_quota(program):
    """The quota is a stand-in, in a mount namespace of the test's own."""
    script = """mount -t tmpfs tmpfs /sys/fs/cgroup && cd /sys/fs/cgroup && mkdir cpu || exit 77
        echo 50000 100000 | tee cpu.max >cpu/cpu.max && cd - >/dev/null && exec "$@" """
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True, check=False).returncode:
        pytest.skip("this user may not make a mount namespace")
    command = ["unshare", "--mount", "sh", "-c", script, "sh", "env", "-u", "OMP_NUM_THREADS"]
    done = subprocess.run([*command, program, *SOLVE, "--json"], capture_output=True, check=True)
    assert json.loads(done.stdout)["threads"] == 1
