"""A failure ends every rank with one message, and leaves the last checkpoint whole."""

import os
import resource
import signal

QUICK = ["--eps", 0.3, "--atoms", 40000, "--tol", 1e-2, "--quiet"]


def messages(errors):
    return [
        line
        for line in errors.splitlines()
        if line.startswith("cosink: ") and "resuming from" not in line
    ]


def first_job(cosink, command, ranks=1):
    assert cosink("solve", *command, "--max-time", 1e-6, ranks=ranks, check=False).returncode == 75


def test_full_disk(clouds, cosink, solve, small_disk):
    checkpoint = small_disk / "run.h5"
    command = [clouds / "x.npy", clouds / "y.npy", *QUICK, "--checkpoint", checkpoint]
    first_job(cosink, command, ranks=2)
    saved = checkpoint.read_bytes()
    disk = os.statvfs(small_disk)
    (small_disk / "filler").write_bytes(bytes(disk.f_bavail * disk.f_frsize - 100_000))

    done = cosink("solve", *command, "--checkpoint-every", 0, ranks=2, check=False)
    assert done.returncode == 1
    assert messages(done.stderr) == [f"cosink: cannot write {checkpoint}: No space left on device"]
    assert checkpoint.read_bytes() == saved
    (small_disk / "filler").unlink()
    assert cosink("solve", *command).returncode == 0


def test_file_size_limit(clouds, cosink, start, tmp_path):
    checkpoint = tmp_path / "run.h5"
    command = [clouds / "x.npy", clouds / "y.npy", *QUICK, "--checkpoint", checkpoint]
    first_job(cosink, command)
    saved = checkpoint.read_bytes()
    process = start(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))
    )
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 1
    assert messages(errors) == [f"cosink: cannot write {checkpoint}: File too large"]
    assert checkpoint.read_bytes() == saved
    assert list(tmp_path.iterdir()) == [checkpoint]


def test_history_on_a_full_device(clouds, cosink):
    inputs = [clouds / "x.npy", clouds / "y.npy"]
    done = cosink("solve", *inputs, "--quiet", "--history", "/dev/full", ranks=2, check=False)
    assert done.returncode == 1
    assert messages(done.stderr) == ["cosink: cannot write /dev/full: No space left on device"]


def test_unwritable_folder_is_found_before_the_work(clouds, start, tmp_path):
    never_fed = tmp_path / "pipe"
    os.mkfifo(never_fed)
    # Modes do not bind root, but nobody can make a file in this folder.
    process = start(
        never_fed, clouds / "y.npy", "--out", "/proc/self/result.h5", "--quiet", ranks=2
    )
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 2
    [message] = messages(errors)
    assert "--out /proc/self/result.h5: cannot write in the folder /proc/self" in message


def test_bad_row_that_only_the_last_rank_reads(clouds, cosink, start, tmp_path):
    table = tmp_path / "x.csv"
    table.write_bytes((clouds / "x.csv").read_bytes() * 3 + b"1,NA,3\n")
    checkpoint = tmp_path / "run.h5"
    command = [table, clouds / "y.npy", *QUICK, "--checkpoint", checkpoint]
    process = start(*command, "--checkpoint-every", 0, ranks=2)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 2
    [message] = messages(errors)
    assert "x.csv, line 900001" in message
    again = cosink("solve", *command, check=False)
    assert f"resuming from {checkpoint}," in again.stderr
    assert messages(again.stderr) == [message]


def test_killed_rank(clouds, cosink, start, wait_for, tmp_path):
    checkpoint = tmp_path / "run.h5"
    command = [clouds / "x.npy", clouds / "y.npy", "--method", "sinkhorn", "--quiet"]
    command += ["--checkpoint", checkpoint]
    process = start(*command, "--checkpoint-every", 0, ranks=2)
    wait_for(checkpoint.exists)
    os.kill(process.rank_ids()[1], signal.SIGKILL)
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 137
    assert " ".join(errors.split()).count("exited on signal 9") == 1
    again = cosink("solve", *command, "--max-time", 1e-6, check=False)
    assert again.returncode == 75
    assert f"resuming from {checkpoint}," in again.stderr


def test_memory_limit_is_named_at_the_start(clouds, start):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    inputs = [clouds / "x.npy", clouds / "y.npy"]
    process = start(*inputs, "--method", "online", "--samples", 1e9, preexec_fn=limit_memory)
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 2
    assert "ulimit -v allows 2.15 GB; lower --samples" in errors
