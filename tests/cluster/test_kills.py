"""A run that is killed at random moments ends on the same bits as one left alone.

COSINK_KILLS sets the kills for each case; the default is a quick seeded few.
"""

import os
import random
import time

import pytest

KILLS = int(os.environ.get("COSINK_KILLS", "2"))
MOST_MISSES = 30
COMPRESSED = "--method compressed --eps 1 --samples 2e4"
CASES = {
    "corrective": (1, "x.csv", "y.npy", "--eps 0.3 --atoms 4000 --tol 1e-2 --divergence"),
    "corrective on 2": (2, "parts", "y.h5", "--eps 0.3 --atoms 4000 --tol 1e-2"),
    "sinkhorn on 3": (3, "x.npy", "y.h5", "--method sinkhorn --eps 0.3 --samples 4000"),
    "sparse": (1, "x.npy", "y.npy", "--eps 0.002 --samples 6000 --plan-tol 1e-4"),
    "sparse on 2": (2, "x.npy", "y.h5", "--eps 0.002 --samples 4000 --plan-tol 1e-4 --rho 1"),
    "exact": (1, "x.npy", "y.npy", "--eps 0 --samples 4000 --tol 1e-5"),
    "online": (1, "x.npy", "y.npy", "--method online --eps 1 --samples 1e4"),
    "local on 2": (2, "x.csv", "y.npy", COMPRESSED),
    "gauss": (1, "x1.npy", "y1.npy", f"{COMPRESSED} --compress gauss"),
    "fourier": (1, "x.npy", "y.npy", f"{COMPRESSED} --compress fourier --atoms 150"),
}


def without_seconds(history):
    return [row.rsplit(",", 1)[0] for row in history.read_text().splitlines()]


def identity_of(path):
    try:
        return path.stat().st_mtime_ns
    except FileNotFoundError:
        return None


@pytest.mark.parametrize("case", CASES)
def test_killed_run_ends_on_the_same_bits(case, clouds, start, bits, wait_for, tmp_path):
    ranks, source, target, options = CASES[case]
    out, history, checkpoint = tmp_path / "out.h5", tmp_path / "steps.csv", tmp_path / "run.h5"
    partial = tmp_path / "run.h5.partial"
    command = [clouds / source, clouds / target, *options.split(), "--quiet", "--threads", 1]
    command += ["--out", out, "--history", history]

    def finish(process):
        _, errors = process.communicate(timeout=120)
        assert process.returncode == 0, errors
        assert "damaged" not in errors
        return bits(out), without_seconds(history)

    unbroken = finish(start(*command, ranks=ranks))
    command += ["--checkpoint", checkpoint, "--checkpoint-every", 0.01]
    moments = random.Random(case)
    kills = inside_a_write = 0
    while kills < KILLS or inside_a_write == 0:
        assert kills < KILLS + MOST_MISSES, "no kill has landed inside a write"
        before, stale = identity_of(checkpoint), identity_of(partial)
        process = start(*command, ranks=ranks)

        def saved_or_ended(process=process, before=before):
            return process.poll() is not None or identity_of(checkpoint) != before

        wait_for(saved_or_ended, pause=0.001)
        time.sleep(moments.uniform(0, 0.02 if kills < 2 else 0.15))
        if kills % 2 == 0 or kills >= KILLS:
            wait_for(
                lambda p=process, s=stale: (
                    p.poll() is not None or identity_of(partial) not in (None, s)
                ),
                pause=0.0002,
            )
            time.sleep(moments.uniform(0, 0.002) if kills < KILLS else 0)
        process.kill_every_rank()
        if process.returncode == 0:
            assert finish(process) == unbroken
            checkpoint.unlink()
            continue
        assert process.returncode in (-9, 137), process.communicate()
        kills += 1
        inside_a_write += identity_of(partial) not in (None, stale)
    assert finish(start(*command, ranks=ranks)) == unbroken
    assert not partial.exists()
