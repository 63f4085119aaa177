"""Runs over TCP between two network namespaces, and the loss of one."""

import contextlib
import json
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

import two_nodes

NFS, LUSTRE = 0x6969, 0x0BD00BD0
TIMEOUT = 3
SHIFTED = ["--eps", 0.2, "--method", "sinkhorn", "--divergence", "--tol", 1e-5, "--threads", 1]


@pytest.fixture
def nodes():
    try:
        with two_nodes.two_nodes() as made:
            yield made
    except two_nodes.NoNamespacesError as reason:
        pytest.skip(str(reason))


@pytest.fixture
def launch(nodes, program):
    def run(*args, ranks=(1, 1), variables=None, wrapper=()):
        settings = [f"{name}={value}" for name, value in (variables or {}).items()]
        command = [*nodes.launcher(*ranks), "env", *settings, *wrapper, program, *args]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(list(map(str, command)), text=True, **pipes)

    return run


def finish(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return output, errors


def is_a_rank(process):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/comm").read_text() == "cosink\n"


@pytest.fixture
def shifted(tmp_path):
    """A cloud and its copy 3 away, so that the divergence is 9."""
    x = np.random.default_rng(0).standard_normal((2500, 3))
    np.save(tmp_path / "x.npy", x)
    np.save(tmp_path / "y.npy", np.add(x, [1, 2, 2]))
    return [tmp_path / "x.npy", tmp_path / "y.npy", *SHIFTED, "--json"]


@pytest.mark.parametrize(("kind", "writers"), [(NFS, {0}), (LUSTRE, {0, 1, 2})])
def test_only_a_parallel_file_system_is_written_by_both(
    kind, writers, launch, shifted, site, cosink, clouds, tmp_path
):
    how = {"ranks": (1, 2), "variables": site.variables(kind=kind, locks=37)}
    files = ["--out", site / "out.h5", "--checkpoint", site / "run.h5", "--samples", 500]
    output, errors = finish(launch("solve", *shifted, *files, **how))
    assert "cosink: 3 ranks on 2 nodes, 1 thread a rank, back end cpu" in errors
    assert json.loads(output)["divergence"] == pytest.approx(9, rel=1e-4)

    evaluate = ["eval", site / "out.h5", clouds / "x.npy", "--what", "map", "--out"]
    finish(launch(*evaluate, site / "moved.h5", **how))
    cosink(*evaluate, tmp_path / "moved.npy")
    with h5py.File(site / "moved.h5") as file:
        np.testing.assert_allclose(file["map"], np.load(tmp_path / "moved.npy"), atol=1e-3)
    assert {rank for rank, _ in site.events("write")} == writers
    striped = site.events("layout-0bd10bd0-2")
    assert striped == site.events("open-delayed")
    assert bool(striped) == (kind == LUSTRE)


@pytest.mark.parametrize("loss", ["link", "killed", "frozen"])
def test_loss_ends_the_job_and_other_ranks_finish_it(
    loss, nodes, launch, shifted, solve, wait_for, tmp_path
):
    checkpoint = tmp_path / "run.h5"
    command = [*shifted, "--checkpoint", checkpoint]
    watched = ["--checkpoint-every", 0, "--node-timeout", TIMEOUT, "--backend", "reference"]
    tell_code = ["sh", "-c", '"$@"; code=$?; echo "code $code" >&2; exit $code', "sh"]
    job = launch("solve", *command, *watched, ranks=(1, 2), wrapper=tell_code)
    wait_for(lambda: checkpoint.with_suffix(".h5.previous").exists() or job.poll() is not None)
    if loss == "link":
        nodes.cut_link()
    else:
        nodes.send(2, signal.SIGKILL if loss == "killed" else signal.SIGSTOP)
    # Without the watchdog, the two that TCP does not report would take a quarter of an hour.
    assert job.wait(60) != 0
    wait_for(lambda: not nodes.processes(1))
    if loss == "link":
        wait_for(lambda: not any(map(is_a_rank, nodes.processes(2))))
    nodes.send(2)
    _, errors = job.communicate()
    if loss != "killed":
        assert f"no word from node node2 (rank 1) for {TIMEOUT} s" in errors
        assert "code 69" in errors

    report = solve(*command, ranks=2 if loss == "link" else 1)
    assert report["resumed"]
    assert report["divergence"] == pytest.approx(9, rel=1e-4)


def test_a_node_that_waits_for_its_input_is_not_lost(launch, shifted, tmp_path):
    subprocess.run(["mkfifo", tmp_path / "pipe"], check=True)
    job = launch("solve", tmp_path / "pipe", *shifted[1:], "--samples", 500, "--node-timeout", 2)
    assert "2 ranks on 2 nodes" in job.stderr.readline()
    with pytest.raises(subprocess.TimeoutExpired):
        job.wait(5)
    (tmp_path / "pipe").write_bytes(shifted[0].read_bytes())
    assert json.loads(finish(job)[0])["divergence"] == pytest.approx(9, rel=1e-4)
