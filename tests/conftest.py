"""Fixtures for the tests that run the built program, and import the built package."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

MPI_ON_A_SMALL_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMP_WAIT_POLICY": "passive",
    # Spares each start the search for networks and devices.
    "OMPI_MCA_pml": "ob1",
    "HWLOC_COMPONENTS": "-gl,-opencl,-pci,-linuxio",
}
os.environ.update(MPI_ON_A_SMALL_MACHINE)
# NumPy's threads spin while they wait, which beside another test costs minutes.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

ROOT = Path(__file__).parents[1]
PACKAGE = Path(os.environ.get("COSINK", ROOT / "build/cosink")).resolve().parent / "python"
sys.path.insert(0, str(PACKAGE))


@pytest.fixture(scope="session")
def program():
    return Path(os.environ.get("COSINK", Path(__file__).parents[1] / "build/cosink")).resolve()


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("COSINK_TEST_DATA")
    if not folder:
        pytest.skip("COSINK_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cosink(program):
    def run(*args, ranks=1, check=True, stdin=None, env=None):
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run(
            [*launcher, program, *map(str, args)],
            input=stdin.encode() if isinstance(stdin, str) else stdin or b"",
            capture_output=True,
            env={**os.environ, **(env or {})},
            timeout=300,
            check=False,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert not check or done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def solve(cosink):
    def run(*args, **how):
        return json.loads(cosink("solve", *args, "--json", "--quiet", **how).stdout)

    return run


@pytest.fixture(scope="session")
def run_program(cosink):
    """The program, under a name that does not hide the package."""
    return cosink


@pytest.fixture(scope="session")
def python_environment():
    return {**os.environ, "PYTHONPATH": str(PACKAGE), "MPLBACKEND": "agg"}
