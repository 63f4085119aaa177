"""Signals and --max-time save the run, and the same command continues it."""

import json
import os
import signal
import time

import h5py
import pytest

# Each softmin takes minutes, and so a stop within seconds is one in the middle of a step.
LONG_STEPS = ["--method", "sinkhorn", "--eps", 1, "--backend", "reference"]
QUICK = ["--eps", 0.3, "--atoms", 4000, "--tol", 1e-2]


def journal_rounds(checkpoint):
    with h5py.File(checkpoint) as file:
        return len(file["state/journal/tags"])


@pytest.mark.parametrize(
    ("sent", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, 1), (signal.SIGINT, 1)]
)
def test_signal_to_one_rank_stops_all(sent, ranks, clouds, start, wait_for, tmp_path):
    checkpoint = tmp_path / "run.h5"
    saving = ["--checkpoint", checkpoint, "--checkpoint-every", 0]
    process = start(clouds / "x.npy", clouds / "y.npy", *LONG_STEPS, *saving, ranks=ranks)
    wait_for(checkpoint.exists)
    os.kill(process.rank_ids()[-1], sent)
    output, errors = process.communicate(timeout=30)
    assert (process.returncode, output) == (75, "")
    assert errors.count("the same command continues the run") == 1


def test_step_longer_than_max_time_still_advances(clouds, cosink, tmp_path):
    checkpoint = tmp_path / "run.h5"
    command = ["solve", clouds / "x.npy", clouds / "y.npy", *LONG_STEPS, "--samples", 5e4]
    command += ["--checkpoint", checkpoint, "--max-time", 0.5]
    rounds = []
    while len(rounds) < 2:
        began = time.monotonic()
        assert cosink(*command, check=False).returncode == 75
        assert time.monotonic() - began < 30
        rounds += [count for count in [journal_rounds(checkpoint)] if count > 0]
    assert rounds[1] > rounds[0]


@pytest.mark.parametrize("jobs", [1, 12], ids=["reading", "solving"])
def test_saved_on_two_ranks_resumes_on_one_and_three(jobs, clouds, cosink, solve, tmp_path):
    inputs = [clouds / "x.csv", clouds / "y.npy", *QUICK]
    unbroken = solve(*inputs)
    checkpoint = tmp_path / "run.h5"
    command = ["solve", *inputs, "--checkpoint", checkpoint]
    for job in range(jobs):
        done = cosink(*command, "--max-time", 1e-6, ranks=2 if job == jobs - 1 else 1, check=False)
        assert done.returncode == 75
    with h5py.File(checkpoint) as file:
        assert ("estimation" in file["state"]) == (jobs > 1)
    saved = checkpoint.read_bytes()
    for ranks in (1, 3):
        checkpoint.write_bytes(saved)
        resumed = solve(*command[1:], ranks=ranks)
        assert (resumed["resumed"], resumed["source_points"]) == (True, 300_000)
        assert resumed["value"] == pytest.approx(unbroken["value"], abs=resumed["error"])


def test_damaged_checkpoint_falls_back_with_a_notice(clouds, cosink, solve, tmp_path):
    inputs = [clouds / "x.npy", clouds / "y.npy", *QUICK]
    checkpoint = tmp_path / "run.h5"
    command = ["solve", *inputs, "--checkpoint", checkpoint, "--json"]
    for _ in range(2):
        assert cosink(*command, "--max-time", 1e-6, check=False).returncode == 75
    os.truncate(checkpoint, checkpoint.stat().st_size // 2)
    done = cosink(*command)
    assert "run.h5 is damaged" in done.stderr
    assert "using the previous checkpoint" in done.stderr
    assert json.loads(done.stdout)["value"] == solve(*inputs)["value"]


def test_pipe_resumes_when_it_is_fed_again_from_its_start(clouds, cosink, solve, tmp_path):
    table = (clouds / "x.csv").read_bytes()
    inputs = ["-", clouds / "y.npy", *QUICK]
    saving = ["--checkpoint", tmp_path / "run.h5"]
    stopped = cosink("solve", *inputs, *saving, "--max-time", 1e-6, stdin=table, check=False)
    assert stopped.returncode == 75
    other = cosink("solve", *inputs, *saving, stdin=b"9,9,9\n" + table, check=False)
    assert other.returncode == 2
    assert solve(*inputs, *saving, stdin=table)["value"] == solve(*inputs, stdin=table)["value"]
