"""--dry-run sizes a job and checks its paths, and changes nothing."""

import json
import os
import sys

import numpy as np
import pytest


@pytest.fixture
def clouds():
    draw = np.random.default_rng(0)
    np.savetxt("x.csv", draw.standard_normal((150_000, 3)), fmt="%.6f", delimiter=",")
    np.save("y.npy", draw.standard_normal((200, 3)))
    return ["x.csv", "y.npy"]


def test_it_gives_sizes_and_leaves_no_trace(clouds, cosink, folder):
    (folder / "run.h5.0123abcd.partial").write_text("of a job that is running")
    before = sorted(folder.iterdir())
    files = ["--out", "a.h5", "--checkpoint", "run.h5", "--history", "h.csv", "--plan", "p.csv"]
    text = cosink("solve", *clouds, *files, "--dry-run", "--backend", "cuda").stdout
    assert sorted(folder.iterdir()) == before
    assert "x.csv: about 1" in text
    assert "y.npy: 200 points in 3 dimensions" in text
    assert "upper bounds" in text


@pytest.mark.parametrize("method", ["corrective", "sinkhorn"])
def test_its_figures_bound_those_of_the_run(method, clouds, cosink, solve, program, folder):
    command = [*clouds, "--method", method, "--out", "a.h5", "--checkpoint", "run.h5"]
    sizing = solve(*command, "--dry-run")
    assert sizing["source_points"] == pytest.approx(150_000, rel=0.01)
    # Through a small process, since a child starts with the peak of its parent.
    measure = "import os, sys; print(os.wait4(os.spawnv(1, sys.argv[1], sys.argv[1:]), 0)[2][2])"
    with os.popen(f"{sys.executable} -S -c '{measure}' {program} solve {' '.join(command)}") as run:
        peak = 1024 * int(run.read().split()[-1])
    assert peak < sizing["memory_bytes"]
    assert (folder / "run.h5").stat().st_size < sizing["checkpoint_bytes"]
    assert (folder / "a.h5").stat().st_size < sizing["result_bytes"]
    assert json.loads(cosink("solve", *command, "--dry-run", "--json").stdout)["resumes"]


def test_it_refuses_what_the_run_would(cosink, refusal):
    dry = ["solve", "x.csv", "y.csv", "--dry-run"]
    assert "does not exist" in refusal(*dry, "--out", "no/a.h5")
    assert "cannot open z.csv" in refusal("solve", "x.csv", "z.csv", "--dry-run")
    assert "cannot read none.h5" in refusal(*dry, "--init", "none.h5")
    cosink("solve", "x.csv", "y.csv", "--checkpoint", "run.h5")
    assert "checkpoint of another run" in refusal(*dry, "--checkpoint", "run.h5", "--eps", 3)


def test_it_leaves_a_pipe_unopened(solve, refusal):
    os.mkfifo("pipe")
    assert "--samples" in refusal("solve", "pipe", "y.csv", "--dry-run")
    assert solve("pipe", "y.csv", "--dry-run", "--samples", 1e9)["source_points"] == 1e9


def test_it_sizes_an_endless_source(solve, folder):
    (folder / "run.toml").write_text('[source]\nkind = "gaussian"\nmean = [0]\ncovariance = 1\n')
    sizing = solve("--config", "run.toml", "y.csv", "--plan-tol", 0.1, "--dry-run")
    assert (sizing["target_points"], sizing["points_estimated"]) == (3, True)
