"""Signals and --max-time save the run, and the same command continues it."""

import json
import os
import signal
import subprocess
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


def test_scale_std_is_stopped_and_resumed_while_it_reads(clouds, cosink, solve, tmp_path):
    inputs = [clouds / "x.csv", clouds / "y.npy", *QUICK, "--scale", "std"]
    unbroken = solve(*inputs)
    checkpoint = tmp_path / "run.h5"
    command = ["solve", *inputs, "--checkpoint", checkpoint]
    read = []
    for _ in range(5):
        assert cosink(*command, "--max-time", 1e-6, check=False).returncode == 75
        with h5py.File(checkpoint) as file:
            sides = file["state/scaling"].values()
            read.append(sum(side["stream/points_read"][0] for side in sides))
    assert read == sorted(set(read))
    saved = checkpoint.read_bytes()
    resumed = solve(*command[1:])
    assert (resumed["scale"], resumed["value"]) == (unbroken["scale"], unbroken["value"])
    checkpoint.write_bytes(saved)
    assert solve(*command[1:], ranks=2)["scale"] == pytest.approx(unbroken["scale"], rel=1e-14)


@pytest.mark.parametrize("table_ends", [True, False], ids=["soon", "never"])
def test_signal_in_the_first_reading_gives_75_only_with_progress(
    table_ends, clouds, start, tmp_path
):
    table = (clouds / "x.csv").read_text()
    checkpoint = tmp_path / "run.h5"
    inputs = ["-", clouds / "y.npy", "--method", "online", "--eps", 1, "--samples", 4e5]
    process = start(*inputs, "--checkpoint", checkpoint, stdin=subprocess.PIPE)
    process.stdin.write(table)
    process.stdin.flush()
    process.send_signal(signal.SIGUSR1)
    if table_ends:
        process.stdin.close()
    assert (process.wait(60), checkpoint.exists()) == ((75, True) if table_ends else (1, False))
    if not table_ends:
        assert "before this job had anything new to save" in process.stderr.read()
        return
    again = start(*inputs, "--checkpoint", checkpoint, "--max-time", 1e-6, stdin=subprocess.PIPE)
    assert "resuming from" in again.communicate(table, timeout=60)[1]
    assert again.returncode == 75


@pytest.mark.parametrize(("points", "atoms"), [(33_000, 8000), (290_000, 3000)])
def test_checkpoint_of_eight_ranks_is_at_most_twice_that_of_one(
    points, atoms, clouds, start, tmp_path
):
    """With 33,000 points, one rank has just emptied its buffer."""
    command = [clouds / "x.npy", clouds / "y.npy", "--samples", points, "--atoms", atoms]
    sizes = {}
    for ranks in (1, 8):
        checkpoint = tmp_path / f"{ranks}.h5"
        process = start(*command, "--eps", 3, "--checkpoint", checkpoint, ranks=ranks)
        assert process.wait(120) == 0
        sizes[ranks] = checkpoint.stat().st_size
    assert sizes[8] <= 2 * sizes[1]
